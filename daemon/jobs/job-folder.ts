import { copyFile, link, mkdir, readdir, rename, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { type Problem, problemOf } from '../../config/errors.js';
import { discard, flush, flushFolder, renameDurably, writing } from '../store/disk.js';
import { Lane } from '../store/lane.js';
import { readRecord, recordText, writeRecord } from '../store/record.js';
import { NewerStore, plansFolderOf, unreadable } from '../store/store.js';
import { isWaiting, JOB_RECORDS, type Job, type Order, type SourceName } from './job.js';

/** What `job.json` holds. */
export interface JobRecord {
  job: Job;
  /** Of the request that made it, so that a repeat of that request is known. */
  digest?: string | undefined;
  /** The job is an export, and if so whether its program goes out on the `exports` topic. */
  exports?: { published: boolean } | undefined;
  /** The folder, within the job's, of what its planning made. Each planning has a new one. */
  made?: string | undefined;
  /** Its file in the store's folder of plans, if it can be run. */
  plan?: string | undefined;
  /** A hash of the target that it was planned for. A job from before such records were kept has none. */
  basis?: string | undefined;
  programSha256?: string | undefined;
}

/** A file to link, or the bytes themselves. */
export type Sources = Partial<Record<SourceName, { path: string } | { data: Uint8Array }>>;

/** The number keeps the order, and keeps apart ids that differ only in case. The id outlives any damage within. */
const FOLDER_NAME = /^(\d+)-(.+)\.job$/;

export function jobsFolderOf(storeFolder: string): string {
  return join(storeFolder, 'jobs');
}

/** One job, and its files. Its writes reach the disk in the order they are made. */
export class JobFolder {
  readonly path: string;
  /** On disk, with its plan, when last measured. */
  bytes = 0;
  /** Starts that the motion process has not answered yet. */
  starts = 0;
  /** Plannings that took much memory, and that a daemon did not outlive. */
  attempts = 0;
  /** False until the folder is on disk, and again once it is removed. */
  stored = false;
  /** Why its record cannot be read. */
  damage: Problem | undefined;
  private readonly lane = new Lane();

  constructor(
    private readonly storeFolder: string,
    readonly number: number,
    public record: JobRecord,
  ) {
    this.path = join(jobsFolderOf(storeFolder), `${number}-${record.job.id}.job`);
  }

  /** Oldest first. One that is damaged comes as a refused job that says so. */
  static async loadAll(storeFolder: string): Promise<JobFolder[]> {
    const root = jobsFolderOf(storeFolder);
    const folders: JobFolder[] = [];
    for (const name of await writing(root, () => readdir(root))) {
      const [, number, id] = FOLDER_NAME.exec(name) ?? [];
      if (id) folders.push(new JobFolder(storeFolder, Number(number), { job: { id, name: id, state: 'refused' } }));
      else if (name.endsWith('.tmp')) await discard(join(root, name));
    }
    await Promise.all(folders.map((folder) => folder.load()));
    return folders.sort((a, b) => a.number - b.number);
  }

  get job(): Job {
    return this.record.job;
  }

  get planFile(): string | undefined {
    return this.record.plan && join(plansFolderOf(this.storeFolder), this.record.plan);
  }

  get madeFolder(): string | undefined {
    return this.record.made && join(this.path, this.record.made);
  }

  /** Later writes wait for `creation`, which is to call `create`. */
  awaitCreation(creation: Promise<unknown>): void {
    void this.lane.run(() => creation.catch(() => {}));
  }

  /** The folder takes its name only when all of it is on disk. */
  create(order: Order | undefined, sources: Sources): Promise<void> {
    const draft = this.draftPath();
    return writing(this.path, async () => {
      try {
        await mkdir(draft);
        const records: [string, string][] = [[JOB_RECORDS.job, recordText('job', this.record)]];
        if (order) records.push([JOB_RECORDS.order, recordText('order', order)]);
        for (const [name, text] of records) await flush(join(draft, name), 'w', text);
        for (const [name, source] of Object.entries(sources)) {
          const file = join(draft, name);
          if ('data' in source) await flush(file, 'w', source.data);
          else await link(source.path, file).catch(() => copyFile(source.path, file).then(() => flush(file, 'r+')));
        }
        await flushFolder(draft);
        await renameDurably(draft, this.path);
        this.stored = true;
      } finally {
        if (!this.stored) await discard(draft);
      }
    });
  }

  save(record = this.record): Promise<void> {
    return this.lane.run(() =>
      this.stored ? writeRecord(join(this.path, JOB_RECORDS.job), 'job', record) : undefined,
    );
  }

  /** Removes what the record has no more use for, and measures the rest. Not while a worker writes here. */
  tidy(formerPlan?: string): Promise<void> {
    return this.lane.run(async () => {
      if (formerPlan) await discard(formerPlan);
      const { job, made } = this.record;
      const kept = (name: string): boolean =>
        name.startsWith(JOB_RECORDS.job) ||
        name === made ||
        (name === JOB_RECORDS.attempts && isWaiting(job)) ||
        (job.state !== 'cancelled' && [JOB_RECORDS.order, 'input', 'part', 'options'].includes(name));
      if (!this.damage)
        for (const name of await namesIn(this.path)) if (!kept(name)) await discard(join(this.path, name));
      await this.measure();
    });
  }

  async measure(): Promise<void> {
    const files = this.planFile ? [this.planFile] : [];
    for (const folder of [this.path, this.madeFolder])
      if (folder) files.push(...(await namesIn(folder)).map((name) => join(folder, name)));
    const sizes = await Promise.all(files.map(sizeOf));
    this.bytes = sizes.reduce((sum, size) => sum + size, 0);
  }

  /** Tells the next daemon of this planning, in case this one does not outlive it. */
  countAttempt(): Promise<void> {
    const counted = { attempts: this.attempts + 1 };
    return this.lane.run(() => writeRecord(join(this.path, JOB_RECORDS.attempts), 'attempts', counted)).catch(() => {});
  }

  /** For a planning that was ended on purpose. */
  forgiveAttempts(): Promise<void> {
    this.attempts = 0;
    return this.lane.run(() => discard(join(this.path, JOB_RECORDS.attempts)));
  }

  /** The name goes first, so that no crash leaves half a job. */
  remove(): Promise<void> {
    const { planFile } = this;
    return this.lane.run(async () => {
      this.stored = false;
      await writing(this.path, () => rename(this.path, this.draftPath()));
      await discard(this.draftPath());
      if (planFile) await discard(planFile);
    });
  }

  settled(): Promise<void> {
    return this.lane.settled();
  }

  private async load(): Promise<void> {
    const file = join(this.path, JOB_RECORDS.job);
    const { id } = this.job;
    this.stored = true;
    try {
      const record = await readRecord<JobRecord>(file, 'job');
      if (record?.job.id !== id) throw unreadable(file, record ? "The file is another job's." : 'The file is missing.');
      this.record = record;
    } catch (error) {
      if (error instanceof NewerStore) throw error;
      const remedy =
        'Put the file back from a backup and start the daemon again, or cancel the job and submit it again.';
      this.damage = this.job.error = { ...problemOf(error), remedy };
      const order = await readRecord<Order>(join(this.path, JOB_RECORDS.order), 'order').catch(() => undefined);
      this.job.name = order?.name ?? id;
    }
    if (isWaiting(this.job)) {
      const counted = readRecord<{ attempts: number }>(join(this.path, JOB_RECORDS.attempts), 'attempts');
      this.attempts = (await counted.catch(() => ({ attempts: 1 })))?.attempts ?? 0;
    }
    // A file that was being made on demand is never finished.
    const { madeFolder } = this;
    for (const name of madeFolder ? await namesIn(madeFolder) : [])
      if (name.endsWith('.tmp')) await discard(join(madeFolder!, name));
  }

  private draftPath(): string {
    return join(dirname(this.path), `.${basename(this.path)}.tmp`);
  }
}

function namesIn(folder: string): Promise<string[]> {
  return readdir(folder).catch(() => []);
}

function sizeOf(file: string): Promise<number> {
  return stat(file).then(
    (stats) => (stats.isFile() ? stats.size : 0),
    () => 0,
  );
}
