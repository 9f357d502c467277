import type { Logger } from 'pino';
import type { DaemonConfig } from '../../config/daemon.js';
import { ArcmillError } from '../../config/errors.js';
import type { Machine } from '../../config/machine.js';
import type { ToolLibrary } from '../../config/tools.js';
import type { JobFile } from '../api/gateway.js';
import type { Handlers } from '../api/handlers.js';
import type { Hear } from '../api/news.js';
import type { RequestOf } from '../api/requests.js';
import { Uploads } from '../api/uploads.js';
import type { FILE_VERBS } from '../api/verbs/files.js';
import type { JOB_VERBS } from '../api/verbs/jobs.js';
import { fitToController } from '../motion/controller-limits.js';
import type { MachineReport } from '../motion/messages.js';
import { NOT_CONNECTED } from '../motion/refusals.js';
import { plansFolderOf } from '../store/store.js';
import { type Job, JobList } from './job-list.js';

export interface JobServiceSetup {
  config: DaemonConfig;
  machine: Machine;
  storeFolder: string;
  log: Logger;
  /** For jobs that bring none. */
  tools(): ToolLibrary | undefined;
  report(): MachineReport;
  publish: Hear;
  /** To be called when `queue` has changed. */
  onStateChange(): void;
}

/** Performs the verbs for files and jobs. */
export class JobService {
  /** The ids of the jobs that wait to be run, in order. */
  readonly queue: string[] = [];
  private readonly uploads = new Uploads();
  private readonly jobs: JobList;

  readonly handlers: Handlers<keyof typeof JOB_VERBS | keyof typeof FILE_VERBS> = {
    upload: ({ id, bytes }) => {
      this.uploads.put(id, bytes);
      return { bytes: bytes.length };
    },
    submit: (request) => {
      this.submit(request);
      return { job: request.id };
    },
    cancel: async (request, { drive }) => {
      await this.jobs.cancel(request.job, () => drive(request));
      return {};
    },
    start: async (request, { drive }) => {
      await this.jobs.start(request.job, (stored) => drive({ ...request, ...stored }));
      return {};
    },
    restart: async (request, { drive }) => {
      const job = this.setup.report().interrupted?.job;
      const begin = (): Promise<void> => drive(request);
      await (job === undefined ? begin() : this.jobs.start(job, begin));
      return { job };
    },
  };

  constructor(private readonly setup: JobServiceSetup) {
    this.jobs = new JobList(
      plansFolderOf(setup.storeFolder),
      (job) => this.onJob(job),
      (job, program) => setup.publish(`exports/${job}`, program),
    );
  }

  open(): Promise<void> {
    return this.jobs.open(this.setup.report().interrupted);
  }

  /** It is not `certain` which job is unfinished if the motion process was lost. */
  close(certain: boolean): Promise<void> {
    return this.jobs.close(certain);
  }

  list(): Job[] {
    return this.jobs.list();
  }

  follow({ run, interrupted }: MachineReport): void {
    this.jobs.follow(run, interrupted);
  }

  async fileOf(job: string, kind: JobFile): Promise<string> {
    throw new ArcmillError({
      code: 'JOB_NOT_READY',
      message: `Job "${job}" has no ${kind}.`,
      remedy: 'Submit it again.',
    });
  }

  private submit(request: RequestOf<'submit'>): void {
    const { id, name, upload, text = '', options, workOffsetMm, export: dialect, part, maxLeftMm } = request;
    const { limits, abilities, homed } = this.setup.report();
    const tools = this.setup.tools();
    const refitted = abilities.timing === 'firmware';
    // The plan is made for the firmware's limits, and timed by them.
    if (refitted && !limits && !dialect) throw new ArcmillError(NOT_CONNECTED);
    const task = {
      name: name ?? upload ?? id,
      bytes: upload === undefined ? new TextEncoder().encode(text) : this.uploads.get(upload),
      options: { ...(tools && { tools }), ...options },
      part: part && { name: part.name ?? part.upload, bytes: this.uploads.get(part.upload) },
      maxLeftMm,
      machine: fitToController(this.setup.machine, limits).machine,
      limits,
      refitted,
      checkAtMm: homed || abilities.home ? workOffsetMm : undefined,
      dialect,
    };
    this.jobs.submit(id, task, workOffsetMm);
  }

  private onJob(job: Job): void {
    const { id, name, state, planning, run, error } = job;
    this.setup.log[planning ? 'debug' : 'info']({ job: id, file: name, state, planning, run, error }, 'job');
    this.setup.publish(`jobs/${id}`, job);
  }
}
