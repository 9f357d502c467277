import { randomUUID } from 'node:crypto';
import { readdir, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { ArcmillError, type Problem, problemOf } from '../../config/errors.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { Verification } from '../../hil-sim/verify/verification.js';
import type { PlannedJob } from '../../planner/plan-job.js';
import type { RunReport, StoredJob } from '../motion/messages.js';
import type { JournalEntry } from '../store/journal.js';
import type { PlanningNews, PlanningTask } from './planning-worker.js';

/** A job as it is published. */
export interface Job {
  id: string;
  name: string;
  state:
    | 'queued'
    | 'planning'
    | 'refused'
    | 'cancelled'
    | 'exported'
    | 'ready'
    | 'running'
    | 'completed'
    | 'stopped'
    | 'faulted';
  planning?: { stage: string; fraction: number } | undefined;
  summary?: PlannedJob['summary'];
  estimatedSeconds?: number;
  /** What was checked before the job could start, and what could not be. A job that failed a check has it too. */
  verification?: Verification | undefined;
  /** Its own. Without one it runs at the offset that is active then. */
  workOffsetMm?: Vec3 | undefined;
  run?: Omit<RunReport, 'number' | 'job' | 'outcome' | 'fault'>;
  error?: Problem | undefined;
}

interface Entry {
  job: Job;
  task?: PlanningTask | undefined;
  /** Of its plan, once there is one. */
  file?: string | undefined;
  /** Starts that the motion process has not answered yet. */
  starts: number;
}

const MAX_WAITING = 16;
const MAX_JOBS = 100;

function inUse({ job, starts }: Entry): boolean {
  return starts > 0 || job.state === 'running';
}

/** A file that cannot be removed now is swept up by the next daemon. */
function remove(file: string | undefined): void {
  if (file) rm(file, { force: true }).catch(() => {});
}

function crashOf(error: unknown): Problem {
  if ((error as NodeJS.ErrnoException).code !== 'ERR_WORKER_OUT_OF_MEMORY') return problemOf(error);
  return {
    code: 'PLANNING_OUT_OF_MEMORY',
    message: 'Planning ran out of memory.',
    remedy: 'Raise the scallop or the tolerance, use a larger cutter, or split the part.',
  };
}

/** The daemon's jobs. They are planned one at a time, each in a worker of its own, whose memory goes with it. */
export class JobList {
  private readonly entries = new Map<string, Entry>();
  /** The last that was heard of a run. */
  private followed = '';
  /** The job in the journal, whose plan must outlive this daemon. */
  private unfinished: string | undefined;
  private planning: { entry: Entry; worker: Worker } | undefined;

  constructor(
    private readonly folder: string,
    private readonly onChange: (job: Job) => void,
    private readonly onExport: (job: string, program: Uint8Array) => void,
  ) {}

  /** Takes over from an earlier daemon: its unfinished job is kept, and its other plans go. */
  async open(left: JournalEntry | undefined): Promise<void> {
    if (left) {
      const job: Job = { id: left.job, name: left.name, state: left.cause === 'stopped' ? 'stopped' : 'faulted' };
      this.entries.set(job.id, { job, starts: 0, file: join(this.folder, left.plan) });
    }
    this.unfinished = left?.job;
    await this.sweep();
  }

  list(): Job[] {
    return [...this.entries.values()].map(({ job }) => job);
  }

  submit(id: string, task: Omit<PlanningTask, 'file'>, workOffsetMm: Vec3 | undefined): void {
    if (this.entries.has(id))
      throw new ArcmillError({
        code: 'ID_REUSED',
        message: `There is a job "${id}" already.`,
        remedy: 'Use a new id.',
      });
    if (this.list().filter(({ state }) => state === 'queued').length >= MAX_WAITING)
      throw new ArcmillError({
        code: 'QUEUE_FULL',
        message: `${MAX_WAITING} jobs are waiting to be planned.`,
        remedy: 'Wait for one to finish, or cancel one.',
      });
    if (this.entries.size >= MAX_JOBS) this.forgetOne();
    const job: Job = { id, name: task.name, state: 'queued', workOffsetMm };
    this.entries.set(id, { job, starts: 0, task: { ...task, file: join(this.folder, `${randomUUID()}.moves`) } });
    this.onChange(job);
    this.planNext();
  }

  /** `forget` is to take the job out of the journal, before its plan goes. */
  async cancel(id: string, forget: () => Promise<void>): Promise<void> {
    const entry = this.find(id);
    if (inUse(entry))
      throw new ArcmillError({ code: 'JOB_RUNNING', message: `Job "${id}" is running.`, remedy: 'Send stop first.' });
    if (this.planning?.entry === entry) void this.planning.worker.terminate();
    const { file } = entry;
    entry.task = entry.file = undefined;
    this.update(entry, { state: 'cancelled', planning: undefined });
    await forget();
    remove(file);
  }

  /** Hands a job's plan to `begin`, and keeps the job from being cancelled or forgotten meanwhile. */
  async start(id: string, begin: (stored: StoredJob) => Promise<void>): Promise<void> {
    const entry = this.find(id);
    if (!entry.file)
      throw new ArcmillError({
        code: 'JOB_NOT_READY',
        message: `Job "${id}" is ${entry.job.state}.`,
        remedy: entry.task ? 'Wait until its state is ready.' : 'Submit it again.',
      });
    entry.starts++;
    try {
      await begin({ file: entry.file, workOffsetMm: entry.job.workOffsetMm });
    } finally {
      entry.starts--;
    }
  }

  /** Publishes a job when its run begins and when it ends. */
  follow(report: RunReport | undefined, interrupted: JournalEntry | undefined): void {
    this.unfinished = report?.outcome === 'active' && !report.dryRun ? report.job : interrupted?.job;
    if (!report) return;
    const { number, job: id, outcome, fault, ...run } = report;
    const entry = this.entries.get(id);
    if (!entry || this.followed === `${number} ${outcome}`) return;
    this.followed = `${number} ${outcome}`;
    this.update(entry, { state: outcome === 'active' ? 'running' : outcome, run, error: fault });
  }

  /** Leaves only the unfinished job's plan, or every plan if it is not `certain` which job that is. */
  async close(certain: boolean): Promise<void> {
    for (const entry of this.entries.values()) entry.task = undefined;
    await this.planning?.worker.terminate();
    for (const { job, file } of certain ? this.entries.values() : []) if (job.id !== this.unfinished) remove(file);
  }

  private async sweep(): Promise<void> {
    const kept = [...this.entries.values()].map(({ file }) => file && basename(file));
    for (const name of await readdir(this.folder))
      if (/\.moves(\.\d+\.tmp)?$/.test(name) && !kept.includes(name)) remove(join(this.folder, name));
  }

  private find(id: string): Entry {
    const entry = this.entries.get(id);
    if (entry) return entry;
    throw new ArcmillError({
      code: 'JOB_UNKNOWN',
      message: `There is no job "${id}".`,
      remedy: 'Give the id that submit answered with, not the name of a file; status lists them all.',
    });
  }

  /** The oldest job goes, but one that is waiting to be run only if there is no other. */
  private forgetOne(): void {
    const spare = [...this.entries.values()].filter(
      (entry) => !entry.task && !inUse(entry) && entry.job.id !== this.unfinished,
    );
    const oldest = spare.find(({ job }) => job.state !== 'ready') ?? spare[0];
    if (!oldest) return;
    remove(oldest.file);
    this.entries.delete(oldest.job.id);
  }

  private update(entry: Entry, change: Partial<Job>): void {
    entry.job = { ...entry.job, ...change };
    this.onChange(entry.job);
  }

  private planNext(): void {
    const entry = this.planning ? undefined : [...this.entries.values()].find(({ task }) => task);
    if (!entry) return;
    const worker = new Worker(new URL('./planning-worker.js', import.meta.url), { workerData: entry.task });
    this.planning = { entry, worker };
    this.update(entry, { state: 'planning' });
    worker.on('message', (news: PlanningNews) => this.hear(entry, news));
    worker.on('error', (error) => this.hear(entry, { type: 'refused', problem: crashOf(error) }));
    worker.on('exit', () => {
      this.hear(entry, { type: 'refused', problem: problemOf('The planner ended without a result.') });
      this.planning = undefined;
      this.planNext();
    });
  }

  private hear(entry: Entry, news: PlanningNews): void {
    if (!entry.task) return;
    if (news.type === 'progress') {
      this.update(entry, { planning: { stage: news.stage, fraction: news.fraction } });
      return;
    }
    const { file } = entry.task;
    entry.task = undefined;
    if (news.type === 'refused')
      this.update(entry, {
        state: 'refused',
        planning: undefined,
        error: news.problem,
        verification: news.verification,
      });
    else if (news.type === 'exported') {
      // The program goes first, so that whoever hears of the state has it already.
      this.onExport(entry.job.id, news.program);
      this.update(entry, { state: 'exported', planning: undefined, summary: news.summary });
    } else {
      const { summary, estimatedSeconds, verification } = news;
      entry.file = file;
      this.update(entry, { state: 'ready', planning: undefined, summary, estimatedSeconds, verification });
    }
  }
}
