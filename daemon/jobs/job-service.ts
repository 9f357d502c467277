import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import type { DaemonConfig } from '../../config/daemon.js';
import { ArcmillError, type Problem, problemOf } from '../../config/errors.js';
import type { Machine } from '../../config/machine.js';
import type { ToolLibrary } from '../../config/tools.js';
import type { Hear } from '../api/announcer.js';
import { digestOf } from '../api/answers.js';
import type { Handlers } from '../api/handlers.js';
import type { RequestOf } from '../api/requests.js';
import { Uploads } from '../api/uploads.js';
import { damagedInTransit, type FILE_VERBS, type FileKind } from '../api/verbs/files.js';
import type { JOB_VERBS } from '../api/verbs/jobs.js';
import { fitToController } from '../motion/controller-limits.js';
import type { MachineReport, RunReport } from '../motion/messages.js';
import { NOT_CONNECTED, NOTHING_UNFINISHED } from '../motion/refusals.js';
import { sha256Of } from '../store/disk.js';
import { lockStore } from '../store/lock.js';
import { isKnown, isWaiting, type Job, type Order, type SourceName, type Target } from './job.js';
import { JobFiles } from './job-files.js';
import { jobsFolderOf, type Sources } from './job-folder.js';
import { JobList, notReady } from './job-list.js';
import { RunHistory } from './run-history.js';
import { RunQueue } from './run-queue.js';
import { takeOver } from './take-over.js';

export interface JobServiceSetup {
  config: DaemonConfig;
  machine: Machine;
  storeFolder: string;
  log: Logger;
  /** For jobs that bring none. */
  tools(): ToolLibrary | undefined;
  report(): MachineReport;
  publish: Hear;
  /** To be called when `queue` or `warnings` has changed. */
  onStateChange(): void;
}

/** The state is one message, however many jobs are in trouble. The log has them all. */
const MAX_WARNINGS = 10;

const CATCH_UP_MS = 2000;

/** Performs the verbs for files and jobs. */
export class JobService {
  readonly uploads: Uploads;
  private readonly jobs: JobList;
  private readonly files = new JobFiles((folder) => this.jobs.trim(folder));
  private readonly runQueue: RunQueue;
  private readonly history: RunHistory;
  /** By what each is about, so that it goes when that is mended. */
  private readonly troubles = new Map<string, string>();
  /** Writes that the disk did not take, as `troubles` names them. Else a restart would bring back what was undone. */
  private readonly arrears = new Map<string, () => Promise<void>>();
  private catchingUp: NodeJS.Timeout | undefined;
  private followed: { run: string; limits?: string } | undefined;
  private unlock: (() => void) | undefined;

  readonly handlers: Handlers<keyof typeof JOB_VERBS | keyof typeof FILE_VERBS> = {
    upload: async ({ id, bytes }) => {
      await this.uploads.put(id, bytes);
      return { bytes: bytes.length };
    },
    'upload-begin': ({ upload, bytes, sha256 }) => this.uploads.begin(upload, bytes, sha256),
    'upload-chunk': ({ upload, offset, data, sha256 }) => {
      const bytes = Buffer.from(data, 'base64');
      if (sha256 !== undefined && sha256Of(bytes) !== sha256) throw damagedInTransit('The chunk');
      return this.uploads.add(upload, offset, bytes);
    },
    download: ({ job, file, offset }) => this.files.chunkOf(this.jobs.find(job), file, offset),
    submit: async (request) => {
      await this.submit(request);
      return { job: request.id };
    },
    job: ({ job }) => this.jobs.find(job).job,
    history: ({ limit, before }) => this.history.list(limit, before),
    queue: async ({ job, position }) => {
      this.jobs.prepare(job);
      await this.runQueue.put(job, position);
      this.warnOfWrite('the run queue', undefined);
      return { queue: this.queue };
    },
    unqueue: async ({ job }) => {
      this.jobs.find(job);
      await this.unqueue(job);
      return { queue: this.queue };
    },
    cancel: async (request, { drive }) => {
      await this.jobs.cancel(request.job, async () => {
        await Promise.all([drive(request), this.unqueue(request.job)]);
      });
      return {};
    },
    start: async (request, { drive }) => {
      const job = this.jobToRun(request);
      await this.jobs.start(job, (stored) => drive({ ...request, job, ...stored }));
      await this.settled();
      return { job };
    },
    restart: async (request, { drive }) => {
      const job = this.setup.report().interrupted?.job;
      const begin = (): Promise<void> => drive(request);
      await (job === undefined ? begin() : this.jobs.start(job, begin, { restarts: true }));
      await this.settled();
      return { job };
    },
  };

  constructor(private readonly setup: JobServiceSetup) {
    const { storeFolder, config } = setup;
    this.uploads = new Uploads(join(storeFolder, 'uploads'));
    this.runQueue = new RunQueue(join(storeFolder, 'queue.json'), setup.onStateChange);
    this.history = new RunHistory(join(storeFolder, 'history.jsonl'));
    this.jobs = new JobList({
      storeFolder,
      retention: config.retention,
      isQueued: (id) => this.queue.includes(id),
      onChange: (job) => this.onJob(job),
      onExport: (id, file) =>
        readFile(file).then(
          (program) => setup.publish(`exports/${id}`, program),
          (error) => setup.log.warn({ job: id, error: problemOf(error) }, 'cannot read the program'),
        ),
      onDiscard: (madeFolder) => this.files.abandon(madeFolder),
      onSaved: (id, problem) => this.warnOfWrite(`job ${id}`, problem, () => this.jobs.saveAgain(id)),
    });
  }

  /** The ids of the jobs that wait to be run, in order. */
  get queue(): string[] {
    return this.runQueue.ids;
  }

  /** What is wrong with the store. */
  get warnings(): string[] {
    return [...this.troubles.values()].slice(0, MAX_WARNINGS);
  }

  async open(): Promise<void> {
    const { storeFolder } = this.setup;
    // The motion process has the store's lock, but this process goes on writing after that one has ended.
    this.unlock = await lockStore(jobsFolderOf(storeFolder));
    const left = this.setup.report().interrupted;
    const [{ folders, begun, damaged }, historyWarning] = await Promise.all([
      takeOver(storeFolder, left),
      this.history.open(left),
      this.uploads.open(),
    ]);
    this.jobs.open(folders, left);
    const gone = (id: string): boolean => begun.includes(id) || this.jobs.find(id).job.state === 'cancelled';
    this.warn('the run queue', await this.runQueue.open((id) => this.jobs.has(id), gone));
    this.warn('old history', historyWarning);
    for (const { job, problem } of damaged)
      this.warn(`job ${job}`, `The record of job "${job}" cannot be used: ${problem.place?.file}. ${problem.message}`);
    this.jobs.trim();
    this.catchingUp = setInterval(() => this.catchUp(), CATCH_UP_MS).unref();
    this.followed = { run: '' };
    this.follow(this.setup.report());
  }

  async close(): Promise<void> {
    clearInterval(this.catchingUp);
    await Promise.all([this.uploads.close(), this.catchUp()]);
    await Promise.all([this.files.abandon(), this.jobs.close(), this.settled()]);
    this.unlock?.();
  }

  list(): Job[] {
    return this.jobs.list();
  }

  follow({ run, interrupted, limits }: MachineReport): void {
    const before = this.followed;
    if (!before) return;
    this.followed = { run: run ? `${run.number} ${run.outcome}` : '', limits: JSON.stringify(limits ?? null) };
    this.jobs.followJournal(run, interrupted);
    if (this.followed.limits !== before.limits) this.jobs.aimAt(this.target());
    if (run && this.followed.run !== before.run && this.jobs.has(run.job)) this.onRun(run);
  }

  /** The job that a request would run. Throws if there is none that can be run. */
  jobToRun(request: RequestOf<'start' | 'restart'>): string {
    if (request.verb === 'start') {
      const { job, planFile } = this.jobs.find(request.job ?? this.runQueue.first());
      if (planFile) return job.id;
      const problem = problemOf(notReady(job));
      // The next job may count on this one having been cut, so it is never passed over.
      if (this.queue[0] === job.id && !isWaiting(job))
        problem.remedy = `It holds up the queue. See why with "arcmill job ${job.id}", and take it out with "arcmill unqueue ${job.id}".`;
      throw new ArcmillError(problem);
    }
    const left = this.setup.report().interrupted;
    if (!left) throw new ArcmillError(NOTHING_UNFINISHED);
    return left.job;
  }

  async fileOf(job: string, kind: FileKind): Promise<string> {
    return this.files.pathOf(this.jobs.find(job), kind);
  }

  private target(): Target {
    const { limits, abilities } = this.setup.report();
    const { machine } = fitToController(this.setup.machine, limits);
    return { machine, limits, refitted: abilities.timing === 'firmware' };
  }

  private async submit(request: RequestOf<'submit'>): Promise<void> {
    const { id, upload, text, optionsUpload, workOffsetMm, export: dialect, part, maxLeftMm } = request;
    const digest = digestOf(request);
    if (this.jobs.has(id) && this.jobs.find(id).record.digest === digest) return;
    // The plan is made for the firmware's limits, and timed by them.
    if (!dialect && !isKnown(this.target())) throw new ArcmillError(NOT_CONNECTED);
    const { abilities, homed } = this.setup.report();
    const tools = this.setup.tools();
    const name = request.name ?? upload ?? id;
    const order: Order = {
      name,
      options: { ...(tools && { tools }), ...request.options },
      partName: part && (part.name ?? part.upload),
      maxLeftMm,
      checkAtMm: homed || abilities.home ? workOffsetMm : undefined,
      dialect,
      sha256: {},
    };
    const job: Job = { id, name, state: 'queued', submittedAt: new Date().toISOString(), workOffsetMm };
    const exports = dialect && { published: request.publish ?? true };
    const uploads: [SourceName, string | undefined][] = [
      ['input', upload],
      ['part', part?.upload],
      ['options', optionsUpload],
    ];
    try {
      await this.jobs.submit({ job, digest, exports }, (keep) =>
        this.uploads.use((fileOf) => {
          const sources: Sources = {};
          let bytes = 0;
          for (const [source, uploaded] of uploads) {
            const data = source === 'input' && text !== undefined ? Buffer.from(text) : undefined;
            const file = data ? { data, bytes: data.length, sha256: sha256Of(data) } : uploaded && fileOf(uploaded);
            if (!file) continue;
            sources[source] = file;
            order.sha256[source] = file.sha256;
            bytes += file.bytes;
          }
          return keep(order, sources, bytes);
        }),
      );
    } catch (error) {
      // A request to queue it may have come while it was being stored.
      if (!this.jobs.has(id)) await this.unqueue(id);
      throw error;
    }
  }

  private onRun(run: RunReport): void {
    // Before anyone hears that the job runs, so that nobody can take it for the next one too.
    if (run.outcome === 'active' && !run.dryRun) void this.unqueue(run.job);
    void this.history
      .record(run, this.jobs.find(run.job).job.name)
      .then(() => undefined, problemOf)
      .then((problem) => this.warnOfWrite('the history', problem));
    this.jobs.followRun(run);
  }

  private async unqueue(id: string): Promise<void> {
    if (this.queue.includes(id)) await this.followQueueWrite(this.runQueue.remove(id));
  }

  private async followQueueWrite(write: Promise<void>): Promise<void> {
    const problem = await write.then(() => undefined, problemOf);
    this.warnOfWrite('the run queue', problem, () => this.followQueueWrite(this.runQueue.save()));
  }

  /** A write that fails again comes back by itself, so a disk that hangs gets no more of them. */
  private async catchUp(): Promise<void> {
    const writes = [...this.arrears.values()];
    this.arrears.clear();
    await Promise.all(writes.map((write) => write()));
  }

  private async settled(): Promise<void> {
    await Promise.all([this.runQueue.settled(), this.history.settled()]);
  }

  private onJob(job: Job): void {
    const { id, name, state, planning, run, error, dropped } = job;
    this.setup.log[planning ? 'debug' : 'info']({ job: id, file: name, state, planning, run, error, dropped }, 'job');
    this.setup.publish(`jobs/${id}`, job);
  }

  private warnOfWrite(subject: string, problem: Problem | undefined, again?: () => Promise<void>): void {
    if (problem && again) this.arrears.set(subject, again);
    else this.arrears.delete(subject);
    this.warn(subject, problem && `The store is behind on ${subject} (${problem.code}). ${problem.message}`);
  }

  private warn(subject: string, warning: string | undefined): void {
    if (this.troubles.get(subject) === warning) return;
    if (warning === undefined) this.troubles.delete(subject);
    else {
      this.troubles.set(subject, warning);
      this.setup.log.warn(warning);
    }
    this.setup.onStateChange();
  }
}
