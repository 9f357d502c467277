import { basename } from 'node:path';
import type { Machine } from '../../config/machine.js';
import { exceedsLimits } from '../../hil-sim/measure/limit-meter.js';
import type { Setup } from '../../hil-sim/verify/job.js';
import type { Inspection, Verification } from '../../hil-sim/verify/verification.js';
import type { PlannedJob } from '../../planner/plan-job.js';
import { formatCount, formatDuration, formatError } from '../cli/output.js';
import { formatLimitUse, motionRows, planRows } from '../cli/summary-rows.js';
import { formatFinished } from '../cli/verification-rows.js';
import type { Simulation } from '../offline/simulate.js';
import { cutterTable } from './cutter-table.js';
import { jobScene, operationSwatches, toolNumbersOf } from './job-scene.js';
import { type Content, html } from './markup.js';
import type { MotionRecorder } from './motion-recorder.js';
import { facts, markerList, type Page, renderPage, section, sentences, table } from './page.js';
import { type Verdict, verdictOf } from './verdict.js';
import type { MotionData, SceneData, Tone } from './view-data.js';

export interface SimulatedJob {
  job: PlannedJob;
  setup: Setup;
  machine: Machine;
  simulation: Simulation;
  recorder: MotionRecorder;
  inspection: Inspection;
}

function verdictOfRun({ limitUse }: Simulation, verification: Verification): Verdict {
  return exceedsLimits(limitUse)
    ? { tone: 'bad', word: 'Failed', text: `The motion exceeds a limit: ${formatLimitUse(limitUse)}.` }
    : verdictOf(verification);
}

function figuresOf({ job, simulation, machine, inspection }: SimulatedJob): Page['figures'] {
  const { gouge, leftover, contourError, toleranceMm, findings } = inspection.verification;
  const toneOf = (kind: string): Tone | undefined => {
    const worst = findings.find((finding) => finding.kind === kind);
    return worst && (worst.fails ? 'bad' : 'warn');
  };
  const { limitUse } = simulation;
  const [name, use] = (['velocity', 'acceleration', 'jerk'] as const)
    .map((quantity) => [quantity, limitUse[quantity]] as const)
    .reduce((most, one) => (one[1] <= most[1] ? most : one));
  const { cut, link, rapid } = job.summary.lengthMm;
  const metres = (mm: number): string => (mm < 1000 ? `${mm.toFixed(1)} mm` : `${(mm / 1000).toFixed(1)} m`);
  return [
    { label: 'Cycle time', value: formatDuration(simulation.seconds), note: `on ${machine.name}, without pauses` },
    gouge && {
      label: 'Deepest gouge',
      value: formatError(gouge.mm),
      note: `tolerance ${toleranceMm} mm`,
      tone: toneOf('gouge'),
    },
    leftover && {
      label: 'Most left, in reach',
      value: formatError(leftover.most.mm),
      note: `99% under ${formatError(leftover.p99Mm)}`,
      tone: toneOf('leftover'),
    },
    leftover?.finishedShare === undefined
      ? undefined
      : { label: 'Finished', value: formatFinished(leftover.finishedShare), note: 'of the wanted area' },
    contourError && { label: 'Contour error', value: formatError(contourError.mm), note: 'of the axes, at feed' },
    { label: 'Path at feed', value: metres(cut + link), note: `and ${metres(rapid)} of rapids` },
    {
      label: 'Nearest limit',
      value: `${(100 * use).toFixed(1)}%`,
      note: name,
      tone: exceedsLimits(limitUse) ? ('bad' as const) : undefined,
    },
  ].filter((figure) => figure !== undefined);
}

function times({ operations, seconds }: MotionData): Content {
  const durationsS = operations.map(({ fromS }, i) => (operations[i + 1]?.fromS ?? seconds) - fromS);
  const longestS = durationsS.reduce((most, one) => Math.max(most, one), 1e-9);
  return section(
    'Time per operation',
    html`<ul class="times">${operations.map(
      ({ label, colour }, i) =>
        html`<li><span>${label}</span><span>${formatDuration(durationsS[i]!)}</span><i style="width:${((100 * durationsS[i]!) / longestS).toFixed(1)}%;background:${colour}"></i></li>`,
    )}</ul>`,
  );
}

function cuts({ operations }: Verification, { operations: swatches }: MotionData): Content {
  if (operations.every(({ removedMm3 }) => removedMm3 === undefined)) return undefined;
  const length = (extreme: { mm: number } | undefined): string => (extreme ? `${extreme.mm.toFixed(2)} mm` : '–');
  return section(
    'What each operation cuts',
    table(
      ['Operation', 'Removed', 'Deepest cut', 'Widest cut', 'Least allowance'],
      operations.map(({ removedMm3 = 0, deepest, widest, allowance }, i) => [
        swatches[i]!.label,
        `${(removedMm3 / 1000).toFixed(2)} cm³`,
        ...[deepest, widest, allowance].map(length),
      ]),
    ),
  );
}

/** What the 3D view and the plots show of a job, in its report and on the operator page. */
export function jobView({ job, setup, recorder, inspection }: SimulatedJob): { scene: SceneData; motion: MotionData } {
  const { startsS, ...recorded } = recorder.read();
  const operations = operationSwatches(job.plan).map((one, i) => ({
    ...one,
    fromS: startsS[i] ?? recorded.seconds,
    tool: job.plan.operations[i]!.tool,
  }));
  return { scene: jobScene(job, setup, inspection), motion: { ...recorded, operations } };
}

export function jobPage(simulated: SimulatedJob, { scene, motion } = jobView(simulated)): string {
  const { job, machine, simulation, inspection } = simulated;
  const { plan, summary } = job;
  const { verification } = inspection;
  const cutters = summary.part?.cutters;
  const tools = toolNumbersOf(plan).length;
  const counts = [formatCount(plan.operations.length, 'operation'), ...(tools > 0 ? [formatCount(tools, 'tool')] : [])];
  const name = basename(summary.input.name);
  // The choice of tools has a table of its own.
  const rows = planRows({ ...summary, input: { ...summary.input, name } }).filter(
    ([label]) => label && label !== 'Choice',
  );
  return renderPage({
    kind: 'job report',
    title: name,
    subtitle: [summary.input.format, ...counts, formatCount(summary.moves, 'move')].join(' · '),
    verdict: verdictOfRun(simulation, verification),
    figures: figuresOf(simulated),
    beside: [
      scene.markers.length > 0 && section('Findings', markerList(scene.markers)),
      times(motion),
      sentences('Not checked', verification.unchecked),
    ],
    below: [
      sentences('Warnings', summary.warnings),
      section('Motion', html`<div id="plots"></div>`),
      cuts(verification, motion),
      cutters && cutters.tools.length > 1 && cutterTable(cutters),
      section('The job', facts([...rows, ...motionRows(simulation, machine)])),
    ],
    view: { scene, motion },
  });
}
