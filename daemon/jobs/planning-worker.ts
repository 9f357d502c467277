import { constants, setPriority } from 'node:os';
import { parentPort, workerData } from 'node:worker_threads';
import { type Problem, problemOf } from '../../config/errors.js';
import type { DialectName } from '../../config/export.js';
import { JOB_DEFAULTS, type JobOptions } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { Verification } from '../../hil-sim/verify/verification.js';
import type { ControllerLimits } from '../../link/link.js';
import { type ExportSummary, prepareExport } from '../../planner/export/export-job.js';
import type { PlannedJob } from '../../planner/plan-job.js';
import type { InputFile } from '../../planner/readers/read-input.js';
import { checkExportSize } from '../api/uploads.js';
import { checkTravel } from '../offline/placement.js';
import { planForChecks } from '../offline/plan-for-checks.js';
import { failureOf, verifyPlan } from '../offline/verify-plan.js';
import { preparePlan } from './prepare-plan.js';

export interface PlanningTask {
  name: string;
  /** In shared memory, so that handing it over copies nothing. */
  bytes: Uint8Array;
  options: JobOptions;
  /** To verify a plan or a program against. Its bytes are shared too. */
  part?: InputFile | undefined;
  maxLeftMm?: number | undefined;
  machine: Machine;
  /** Of firmware that plans its own speed. */
  limits: ControllerLimits | undefined;
  /** The link will refit the plan as lines and arcs. */
  refitted: boolean;
  /** The offset to check the travel at, where both are known. It is checked again at the start. */
  checkAtMm: Vec3 | undefined;
  /** Write a program in this dialect, instead of a plan to run. */
  dialect?: DialectName | undefined;
  /** Where to write the packed plan. */
  file: string;
}

export type PlanningNews =
  | { type: 'progress'; stage: string; fraction: number }
  | { type: 'planned'; summary: PlannedJob['summary']; estimatedSeconds: number; verification: Verification }
  | { type: 'exported'; summary: ExportSummary; program: Uint8Array }
  | { type: 'refused'; problem: Problem; verification?: Verification };

const PROGRESS_INTERVAL_MS = 200;

/** Of the tolerance, what a link may spend on refitting. */
const REFIT_SHARE = 1 / 3;

const tell = (news: PlanningNews): void => parentPort!.postMessage(news);

async function plan({
  name,
  bytes,
  options,
  part,
  maxLeftMm,
  machine,
  limits,
  refitted,
  checkAtMm,
  file,
  dialect,
}: PlanningTask): Promise<PlanningNews> {
  let told = { stage: '', atMs: 0 };
  const onProgress = (stage: string, fraction: number): void => {
    if (stage === told.stage && performance.now() - told.atMs < PROGRESS_INTERVAL_MS) return;
    told = { stage, atMs: performance.now() };
    tell({ type: 'progress', stage, fraction });
  };
  const input = { name, bytes: Buffer.from(bytes) };
  if (dialect) {
    const pieces: Buffer[] = [];
    let size = 0;
    const produce = await prepareExport(input, { dialect, options, machine }, onProgress);
    const summary = produce((text) => {
      size += text.length;
      checkExportSize(size);
      pieces.push(Buffer.from(text));
    });
    return { type: 'exported', summary, program: Buffer.concat(pieces) };
  }
  const toleranceShare = refitted ? 1 - REFIT_SHARE : 1;
  const { job: planned, setup } = await planForChecks(
    {
      file: input,
      options,
      machine,
      part: part && { ...part, bytes: Buffer.from(part.bytes) },
      maxLeftMm,
      toleranceShare,
    },
    onProgress,
  );
  if (checkAtMm) checkTravel(planned.plan, machine, checkAtMm);
  const { verification } = verifyPlan(planned.plan, setup, onProgress);
  const failure = failureOf(verification, name);
  if (failure) return { type: 'refused', problem: failure, verification };
  onProgress('timing', 0);
  // A program may bring its own tolerance, and a plan has none.
  const plannedMm = planned.summary.toleranceMm;
  const toleranceMm =
    REFIT_SHARE * (plannedMm ? plannedMm / (1 - REFIT_SHARE) : (options.tolerance ?? JOB_DEFAULTS.tolerance));
  const { estimatedS } = preparePlan(planned, machine, { limits, toleranceMm }, file);
  return {
    type: 'planned',
    summary: refitted ? withRefit(planned.summary, toleranceMm) : planned.summary,
    estimatedSeconds: estimatedS,
    verification,
  };
}

/** The bounds for the path that is cut, which the link may take a further `refitMm` from the plan. */
function withRefit(summary: PlannedJob['summary'], refitMm: number): PlannedJob['summary'] {
  const { toleranceMm, pathErrorMm, part } = summary;
  return {
    ...summary,
    toleranceMm: toleranceMm && Number((toleranceMm + refitMm).toPrecision(12)),
    pathErrorMm: pathErrorMm === undefined ? undefined : pathErrorMm + refitMm,
    part: part && { ...part, gougeMm: part.gougeMm + refitMm },
  };
}

try {
  // Motion comes first. Only Linux keeps a priority for each thread; elsewhere this would slow the whole daemon.
  if (process.platform === 'linux') setPriority(constants.priority.PRIORITY_LOW);
} catch {
  // The daemon was started lower still, and may not raise itself.
}
try {
  tell(await plan(workerData as PlanningTask));
} catch (error) {
  tell({ type: 'refused', problem: problemOf(error) });
}
