import { join } from 'node:path';
import { ArcmillError, type Problem, problemOf } from '../../config/errors.js';
import type { RunReport, StoredJob } from '../motion/messages.js';
import { requireRoom } from '../store/disk.js';
import type { JournalEntry } from '../store/journal.js';
import { isKnown, isWaiting, type Job, MADE_FILES, type Order, type Target } from './job.js';
import { JobFolder, type JobRecord, type Sources } from './job-folder.js';
import { basisOf, Planner } from './planner.js';
import { type Retention, storeFull, surplusOf } from './retention.js';

export type { Job };

const MAX_WAITING = 16;

/** Refusals that say nothing against the job itself. */
const MISHAPS = ['PLANNING_INTERRUPTED', 'STORE_UNWRITABLE'];

export interface JobListSetup {
  storeFolder: string;
  retention: Retention;
  isQueued(id: string): boolean;
  onChange(job: Job): void;
  /** Comes before the job's new state, so that whoever hears of that has the program already. */
  onExport(id: string, programFile: string): Promise<void>;
  /** What a planning made is about to be removed. */
  onDiscard(madeFolder: string): Promise<void>;
  /** A change to a job could not be stored, or with no problem, has been. */
  onSaved(id: string, problem: Problem | undefined): void;
}

/** Stores a new job's files. `bytes` is their size. */
export type Keep = (order: Order, sources: Sources, bytes: number) => Promise<void>;

function inUse({ job, starts }: JobFolder): boolean {
  return starts > 0 || job.state === 'running';
}

/** The daemon's jobs, and the changes of their states. Calls take effect in the order they are made. */
export class JobList {
  private readonly folders = new Map<string, JobFolder>();
  private readonly planner: Planner;
  private readonly removals = new Set<Promise<void>>();
  private lastNumber = 0;
  /** The job in the journal, whose plan must stay as it is. */
  private unfinished: string | undefined;
  private basis: string | undefined;

  constructor(private readonly setup: JobListSetup) {
    this.planner = new Planner(setup.storeFolder, {
      waiting: () => this.stored().filter(({ job }) => job.state === 'queued'),
      onProgress: (folder, planning) => this.update(folder, { state: 'planning', planning }),
      onEnd: (folder, record) => this.conclude(folder, record),
    });
  }

  open(folders: JobFolder[], left: JournalEntry | undefined): void {
    for (const folder of folders) this.folders.set(folder.job.id, folder);
    this.lastNumber = folders.at(-1)?.number ?? 0;
    this.unfinished = left?.job;
  }

  async close(): Promise<void> {
    await this.planner.close();
    await Promise.all([...this.removals, ...[...this.folders.values()].map((folder) => folder.settled())]);
  }

  list(): Job[] {
    return this.stored().map(({ job }) => job);
  }

  find(id: string): JobFolder {
    const folder = this.folders.get(id);
    if (folder) return folder;
    throw new ArcmillError({
      code: 'JOB_UNKNOWN',
      message: `There is no job "${id}".`,
      remedy: 'Give the id that submit answered with, not the name of a file; status lists them all.',
    });
  }

  has(id: string): boolean {
    return this.folders.has(id);
  }

  /** Nothing is planned before the first call. Jobs that are ready for another target are planned again. */
  aimAt(target: Target): void {
    this.basis = isKnown(target) ? basisOf(target) : undefined;
    for (const folder of this.stored()) if (folder.job.state === 'ready') this.renew(folder);
    this.planner.aimAt(target);
  }

  /** Resolves once the job would outlast a crash. `gather` is called at once, and is to call `keep`. */
  async submit(record: JobRecord, gather: (keep: Keep) => Promise<void>): Promise<void> {
    const { id } = record.job;
    const { storeFolder, retention } = this.setup;
    if (this.folders.has(id))
      throw new ArcmillError({
        code: 'ID_REUSED',
        message: `There is a job "${id}" already.`,
        remedy: 'Use a new id.',
      });
    if ([...this.folders.values()].filter(({ job }) => job.state === 'queued').length >= MAX_WAITING)
      throw new ArcmillError({
        code: 'QUEUE_FULL',
        message: `${MAX_WAITING} jobs are waiting to be planned.`,
        remedy: 'Wait for one to finish, or cancel one.',
      });
    const folder = new JobFolder(storeFolder, ++this.lastNumber, record);
    const creation = gather(async (order, sources, bytes) => {
      if (!surplusOf(this.stored(), (one) => this.isSpare(one), retention, { bytes }).fits) throw storeFull(retention);
      await requireRoom(storeFolder, 0);
      folder.bytes = bytes;
      await folder.create(order, sources);
    });
    folder.awaitCreation(creation);
    // A cancel may follow before the disk is done.
    this.folders.set(id, folder);
    try {
      await creation;
    } catch (error) {
      this.folders.delete(id);
      throw error;
    }
    this.setup.onChange(folder.job);
    this.trim(folder);
    this.planner.next();
  }

  /** `forget` is to take the job out of the journal, before its plan goes. */
  async cancel(id: string, forget: () => Promise<void>): Promise<void> {
    const folder = this.find(id);
    if (inUse(folder))
      throw new ArcmillError({ code: 'JOB_RUNNING', message: `Job "${id}" is running.`, remedy: 'Send stop first.' });
    const { planFile, madeFolder, record } = folder;
    folder.record = { job: { ...record.job, state: 'cancelled', planning: undefined }, digest: record.digest };
    folder.damage = undefined;
    const saving = folder.save().then(
      () => true,
      () => false,
    );
    this.setup.onChange(folder.job);
    await Promise.all([forget(), this.planner.abandon(folder), madeFolder && this.setup.onDiscard(madeFolder)]);
    await folder.tidy(planFile);
    // On a full disk, there may be room only now.
    if (await saving) this.setup.onSaved(id, undefined);
    else await this.save(folder);
  }

  /** Refuses a job that will never be ready. One that is outdated, or met a mishap, is planned again. */
  prepare(id: string): void {
    const folder = this.find(id);
    const { job, record, planFile } = folder;
    if (record.exports) throw notReady(job);
    if (isWaiting(job) || planFile) this.renew(folder);
    else if (job.state === 'refused' && MISHAPS.includes(job.error!.code)) this.planAgain(folder);
    else throw notReady(job);
  }

  /** Hands a job's plan to `begin`, and keeps the job from being cancelled or dropped meanwhile. */
  async start(id: string, begin: (stored: StoredJob) => Promise<void>, { restarts = false } = {}): Promise<void> {
    const folder = this.find(id);
    const { planFile: file, job } = folder;
    if (!file) throw notReady(job);
    if (!restarts && this.isOutdated(folder))
      throw new ArcmillError({
        code: 'JOB_OUTDATED',
        message: `Job "${id}" was planned and verified for other settings of the machine or its firmware.`,
        remedy: this.renew(folder)
          ? 'It is being planned again. Start it once it is ready.'
          : 'Submit it again, or send restart to go on with it as it was planned.',
      });
    folder.starts++;
    try {
      await begin({ file, workOffsetMm: job.workOffsetMm });
    } finally {
      folder.starts--;
    }
    await folder.settled();
  }

  followJournal(report: RunReport | undefined, interrupted: JournalEntry | undefined): void {
    this.unfinished = report?.outcome === 'active' && !report.dryRun ? report.job : interrupted?.job;
  }

  /** A run has begun or ended. */
  followRun({ number: _, job: id, outcome, fault, ...run }: RunReport): void {
    const folder = this.find(id);
    this.update(folder, { state: outcome === 'active' ? 'running' : outcome, run, error: fault });
    void this.save(folder);
  }

  /** For a job whose last change could not be stored. One that waits is stored when its planning ends. */
  async saveAgain(id: string): Promise<void> {
    const folder = this.folders.get(id);
    if (folder && !isWaiting(folder.job)) await this.save(folder);
  }

  /** Drops what is beyond the limits, but not the job that has just come or grown. */
  trim(newest?: JobFolder): void {
    const spare = (folder: JobFolder): boolean => folder !== newest && this.isSpare(folder);
    for (const folder of surplusOf(this.stored(), spare, this.setup.retention).surplus) {
      const { job, madeFolder } = folder;
      this.folders.delete(job.id);
      this.setup.onChange({ ...job, dropped: true });
      const removal = (madeFolder ? this.setup.onDiscard(madeFolder) : Promise.resolve())
        .then(() => folder.remove())
        .then(() => undefined, problemOf)
        .then((problem) => {
          this.removals.delete(removal);
          this.setup.onSaved(job.id, problem);
        });
      this.removals.add(removal);
    }
  }

  private stored(): JobFolder[] {
    return [...this.folders.values()].filter(({ stored, job }) => stored || job.id === this.unfinished);
  }

  private isSpare(folder: JobFolder): boolean {
    const { job, damage } = folder;
    return !isWaiting(job) && !inUse(folder) && !damage && job.id !== this.unfinished && !this.setup.isQueued(job.id);
  }

  private isOutdated({ record: { plan, basis } }: JobFolder): boolean {
    return plan !== undefined && basis !== undefined && this.basis !== undefined && basis !== this.basis;
  }

  /** Has an outdated job planned again, unless its plan is needed as it is. Returns whether it did. */
  private renew(folder: JobFolder): boolean {
    if (!this.isOutdated(folder) || inUse(folder) || folder.job.id === this.unfinished) return false;
    this.planAgain(folder);
    return true;
  }

  private planAgain(folder: JobFolder): void {
    const { planFile, madeFolder, record } = folder;
    const { id, name, submittedAt, workOffsetMm } = record.job;
    folder.record = { job: { id, name, state: 'queued', submittedAt, workOffsetMm }, digest: record.digest };
    this.setup.onChange(folder.job);
    if (madeFolder) void this.setup.onDiscard(madeFolder);
    void this.save(folder);
    void folder.tidy(planFile);
    this.planner.next();
  }

  /** The new state is told only once it is on disk, so that a job that was heard to be ready stays so. */
  private async conclude(folder: JobFolder, record: JobRecord): Promise<void> {
    const cancelled = (): boolean => !isWaiting(folder.job);
    await this.save(folder, record);
    if (record.exports?.published && record.job.state === 'exported' && !cancelled())
      await this.setup.onExport(record.job.id, join(folder.path, record.made!, MADE_FILES.program));
    if (cancelled()) return;
    folder.record = record;
    if (!this.renew(folder)) this.setup.onChange(folder.job);
    await folder.tidy();
    this.trim(folder);
  }

  private async save(folder: JobFolder, record?: JobRecord): Promise<void> {
    this.setup.onSaved(folder.job.id, await folder.save(record).then(() => undefined, problemOf));
  }

  private update(folder: JobFolder, change: Partial<Job>): void {
    folder.record = { ...folder.record, job: { ...folder.job, ...change } };
    this.setup.onChange(folder.job);
  }
}

export function notReady(job: Job): ArcmillError {
  return new ArcmillError({
    code: 'JOB_NOT_READY',
    message: `Job "${job.id}" is ${job.state}.`,
    remedy: isWaiting(job) ? 'Wait until its state is ready.' : 'Submit it again.',
  });
}
