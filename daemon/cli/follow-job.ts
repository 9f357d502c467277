import { type Command, Option } from 'commander';
import { ArcmillError, describeProblem, problemOf } from '../../config/errors.js';
import type { InputFile } from '../../planner/readers/read-input.js';
import type { DaemonClient, JobSettings, StartOptions } from '../api/client.js';
import { newId } from '../api/ids.js';
import type { PositionView, StateView } from '../api/views.js';
import type { Job } from '../jobs/job-list.js';
import { readNumber, untilSignalled } from './daemon-options.js';
import { formatDuration, formatError, printable, type Row } from './output.js';
import { announceConfirmations, printAnswer } from './remote.js';
import { formatLimitUse, planRows } from './summary-rows.js';
import { verificationRows } from './verification-rows.js';

/** Rewrites one line of stderr, if that is a terminal. */
function showProgress(line: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${line}`);
}

export function say(text: string): void {
  showProgress('');
  process.stderr.write(`${printable(text)}\n`);
}

export interface StartFlags {
  line?: number;
  dryRun?: boolean;
  lift?: number;
}

export function lineOption(): Option {
  return new Option('--line <number>', 'begin at this line of the file, coming from above').argParser(readNumber);
}

export function addStartOptions(command: Command): Command {
  return command
    .addOption(lineOption())
    .option('--dry-run', 'trace the path above the work, with spindle and coolant off')
    .addOption(
      new Option('--lift <mm>', 'a dry run, lifted by this much').argParser(readNumber).implies({ dryRun: true }),
    );
}

export function startOptionsOf({ line, dryRun, lift }: StartFlags): StartOptions {
  return { line, dryRun, liftMm: lift };
}

const BAR_CELLS = 24;

function clock(seconds: number): string {
  const whole = Math.round(seconds);
  const [minutes, rest] = [Math.floor(whole / 60) % 60, whole % 60].map((part) => String(part).padStart(2, '0'));
  return `${whole >= 3600 ? `${Math.floor(whole / 3600)}:` : ''}${minutes}:${rest}`;
}

function progressLine({ fraction, line, seconds, secondsLeft }: NonNullable<PositionView['progress']>): string {
  const bar = '#'.repeat(Math.floor(BAR_CELLS * fraction)).padEnd(BAR_CELLS, '-');
  return `[${bar}] ${Math.floor(100 * fraction)}%  ${clock(seconds)} done, ${clock(secondsLeft)} left${line === null ? '' : `  line ${line}`}`;
}

/** Tells the operator once of each hold and pause that is `ours`. */
export function announcePauses(client: DaemonClient, ours: (news: StateView) => boolean, hint: string): void {
  let last = '';
  client.on('state', (news) => {
    const { state, pauseMessage } = news;
    if (ours(news) && state !== last && (state === 'paused' || state === 'held'))
      say(`${pauseMessage ?? `The job is ${state}.`} ${hint}`);
    last = state;
  });
}

/** Takes a job through a daemon with progress on stderr. An interrupt cancels its planning, or stops its run. */
export class JobFollower {
  private interrupt: (() => Promise<unknown>) | undefined;
  private interrupted = false;

  constructor(
    private readonly client: DaemonClient,
    private readonly pauseHint = 'Go on with "arcmill resume".',
  ) {
    void untilSignalled()
      .then(() => {
        this.interrupted = true;
        return this.interrupt?.();
      })
      .catch((error) => say(describeProblem(problemOf(error))));
  }

  async plan(file: InputFile, settings: JobSettings): Promise<Job> {
    const { client } = this;
    const id = newId();
    // Only once the daemon has the job is there anything to cancel.
    let stored = false;
    let cancelling: Promise<unknown> | undefined;
    const cancel = (): Promise<unknown> => (cancelling ??= client.request('cancel', { job: id }));
    client.on('job', ({ id: heard, state, planning }) => {
      if (heard !== id || (state !== 'queued' && state !== 'planning')) return;
      stored = true;
      this.interrupt = cancel;
      if (this.interrupted) cancel().catch(() => {});
      showProgress(planning ? `${planning.stage} ${Math.floor(100 * planning.fraction)}%` : state);
    });
    const sending = new AbortController();
    this.interrupt = async () => sending.abort(cancelled());
    const onProgress = (fraction: number): void => showProgress(`sending ${Math.floor(100 * fraction)}%`);
    const job = await this.finish(client.plan(file, settings, id, { onProgress, signal: sending.signal })).catch(
      (error) => {
        const problem = problemOf(error);
        if (!stored || problem.code !== 'DAEMON_UNREACHABLE') throw error;
        const remedy = `It had stored the job, and plans it once it is back. Then see "arcmill job ${id}".`;
        throw new ArcmillError({ ...problem, remedy });
      },
    );
    if (job.state === 'cancelled') throw cancelled();
    // Now, since a warning is of most use before the cut.
    for (const warning of job.summary?.warnings ?? []) say(`warning: ${warning}`);
    for (const { message } of job.verification?.findings ?? []) say(`warning: ${message}`);
    return job;
  }

  /** Without an id, the first job of the queue. */
  async run(id: string | undefined, options: StartOptions = {}): Promise<Job> {
    const job = id ?? (await this.client.status()).queue[0];
    return this.follow(job, () => this.client.confirmed('start', { job, ...options }));
  }

  async restart(line: number | undefined): Promise<Job> {
    const { interrupted } = await this.client.status();
    return this.follow(interrupted?.job, () => this.client.confirmed('restart', { line }));
  }

  private async follow(id: string | undefined, begin: () => Promise<unknown>): Promise<Job> {
    const { client } = this;
    if (this.interrupted) throw cancelled();
    let running = false;
    let tenths = 0;
    client.on('state', ({ job, state }) => (running = job === id && state === 'running'));
    client.on('position', ({ progress }) => {
      if (!running || !progress) return;
      showProgress(progressLine(progress));
      // A log gets a line for each tenth instead.
      if (!process.stderr.isTTY && Math.floor(10 * progress.fraction) > tenths) say(progressLine(progress));
      tenths = Math.floor(10 * progress.fraction);
    });
    announceConfirmations(client);
    announcePauses(client, ({ job }) => job === id, this.pauseHint);
    this.interrupt = () => client.request('stop');
    return this.finish(client.untilEnded(id, begin));
  }

  private finish(job: Promise<Job>): Promise<Job> {
    return job.finally(() => {
      this.interrupt = undefined;
      showProgress('');
    });
  }
}

function cancelled(): ArcmillError {
  return new ArcmillError({
    code: 'JOB_CANCELLED',
    message: 'The job was cancelled before it began.',
    remedy: 'Submit it again.',
  });
}

function runRows({ fraction, seconds, health, measured }: NonNullable<Job['run']>): Row[] {
  const rows: Row[] = [
    [
      'Cycle time',
      `${formatDuration(seconds)}${fraction < 1 ? `, to ${(100 * fraction).toFixed(1)}% of the path` : ''}`,
    ],
  ];
  if (measured) rows.push(['Limit use', formatLimitUse(measured.limitUse)]);
  if (measured?.offPathMm !== undefined) rows.push(['Off the plan', formatError(measured.offPathMm)]);
  if (health.leastBufferMs !== null) rows.push(['Least buffer', `${health.leastBufferMs.toFixed(0)} ms`]);
  return rows;
}

export function jobRows({ id, state, summary, verification, estimatedSeconds, workOffsetMm, run }: Job): Row[] {
  const rows: Row[] = [['Job', `${id} (${state})`], ...(summary ? planRows(summary) : [])];
  if (verification) rows.push(...verificationRows(verification));
  if (estimatedSeconds !== undefined) rows.push(['Estimate', formatDuration(estimatedSeconds)]);
  if (workOffsetMm) rows.push(['Work offset', workOffsetMm.map((mm) => Number(mm.toFixed(3))).join(', ')]);
  return [...rows, ...(run ? runRows(run) : [])];
}

/** Prints what is known of a job, and fails if it ran but not to its end. */
export function reportJob(job: Job, json: boolean | undefined, restart = 'arcmill restart'): void {
  const { state, run, error } = job;
  printAnswer(job, jobRows(job), json);
  const goOn = run?.dryRun ? 'Start it again.' : `"${restart}" goes on from where it was.`;
  if (error) throw new ArcmillError({ ...error, remedy: `${error.remedy} ${goOn}` });
  if (state === 'stopped')
    throw new ArcmillError({
      code: 'JOB_STOPPED',
      message: 'The job was stopped before its end.',
      remedy: goOn,
    });
}
