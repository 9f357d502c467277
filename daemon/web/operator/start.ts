/** The questions that come before a job moves the machine. */
import type { StateView } from '../../api/views.js';
import type { Job } from '../../jobs/job-list.js';
import { verdictOf } from '../../report/verdict.js';
import { box, facts, field, NumberInput } from './controls.js';
import type { Desk } from './desk.js';
import { formatClock, formatPoint, formatShare, loadedToolName, systemName, toolName } from './words.js';

const RUNNABLE: Job['state'][] = ['ready', 'completed', 'stopped', 'faulted'];

export const isRunnable = (job: Job | undefined): boolean => job !== undefined && RUNNABLE.includes(job.state);

/** And a scene. A job that failed a check has them, to show where. */
export const hasReport = (job: Job): boolean =>
  isRunnable(job) || job.state === 'running' || (job.state === 'refused' && job.verification !== undefined);

/** A plan keeps the lines of the program that it was made from. */
const hasLines = ({ summary }: Job): boolean => /G-code|plan/i.test(summary?.input.format ?? '');

const lineInput = (placeholder: string): NumberInput =>
  new NumberInput({ least: 1, most: 1e9, whole: true }, placeholder);

function originOf({ workOffsetMm }: Job, { workSystem, offsets, simulated }: StateView): string {
  if (workOffsetMm) return `the job's own, at machine ${formatPoint(workOffsetMm)}`;
  const mm = offsets.find(({ system }) => system === workSystem)?.mm;
  if (mm) return `${systemName(workSystem)}, at machine ${formatPoint(mm)}`;
  return `${workSystem} is not set${simulated ? ', so the simulator places the job' : ''}`;
}

export function askToStart(desk: Desk, job: Job): void {
  const state = desk.state!;
  const { summary, verification, estimatedSeconds } = job;
  const line = lineInput('first');
  const home = state.abilities.home && !state.homed;
  const start = (dryRun: boolean) => (): unknown =>
    line.check() && desk.send('start', { job: job.id, line: line.value, dryRun, home });
  const replaced = state.interrupted;
  desk.choose(job.id);
  desk.ask({
    title: `Start ${job.name}?`,
    body: [
      facts([
        ['Checks', verification && verdictOf(verification).word],
        ['Origin', originOf(job, state)],
        ['Tools', summary?.tools.map(toolName).join(', ')],
        ['Loaded', !!summary?.tools.length && loadedToolName(state.tool)],
        [
          'Time',
          estimatedSeconds !== undefined &&
            `${formatClock((100 * estimatedSeconds) / state.feedPercent)} at ${state.feedPercent}% feed`,
        ],
        ['First', home && 'the machine homes'],
        ['Note', replaced && `a cut forgets where ${replaced.name} had got to`],
        ['From line', hasLines(job) && Object.assign(line.node, { ariaLabel: 'From line' })],
      ]),
      box('p', 'remedy', 'A dry run goes above the work, with the spindle off.'),
    ],
    answers: [
      { label: 'Start cutting', act: start(false) },
      { label: 'Dry run', act: start(true) },
    ],
  });
}

export function askToRestart(desk: Desk, stopped: NonNullable<StateView['interrupted']>): void {
  const { job, name, fraction } = stopped;
  const line = lineInput('where it stopped');
  desk.choose(job);
  desk.ask({
    title: `Restart ${name} at ${formatShare(fraction)}?`,
    body: [
      box('p', '', 'The tool rises, the spindle starts, and the tool comes down to the path from above.'),
      box(
        'p',
        'remedy',
        'The machine homes first if its position is in doubt. If the tool broke, change it and touch it off before this.',
      ),
      stopped.line !== null && field('From line', line.node),
    ],
    answers: [{ label: 'Restart cutting', act: () => line.check() && desk.send('restart', { line: line.value }) }],
  });
}
