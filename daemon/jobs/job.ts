import type { Problem } from '../../config/errors.js';
import type { DialectName } from '../../config/export.js';
import type { JobOptions } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { Verification } from '../../hil-sim/verify/verification.js';
import type { ControllerLimits } from '../../link/link.js';
import type { PlannedJob } from '../../planner/plan-job.js';
import type { RunReport } from '../motion/reports.js';

/** A job as it is published. */
export interface Job {
  id: string;
  name: string;
  /** `queued` is waiting to be planned. The run queue is another matter, and the state's `queue` gives it. */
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
  submittedAt?: string | undefined;
  planning?: { stage: string; fraction: number } | undefined;
  summary?: PlannedJob['summary'] | undefined;
  estimatedSeconds?: number | undefined;
  /** What was checked before the job could start, and what could not be. A job that failed a check has it too. */
  verification?: Verification | undefined;
  /** Lists in `summary` and `verification` were cut short to fit a message. The job's `result` file has them whole. */
  abridged?: true | undefined;
  /** Its own. Without one it runs at the offset that is active then. */
  workOffsetMm?: Vec3 | undefined;
  run?: Omit<RunReport, 'number' | 'job' | 'outcome' | 'fault'> | undefined;
  error?: Problem | undefined;
  /** Only in the last message of a job that was dropped to make room. */
  dropped?: true;
}

/** What planning found. */
export type JobResult = Pick<Job, 'summary' | 'verification'>;

/** The files that a job may bring, by their names in its folder. */
export type SourceName = 'input' | 'part' | 'options';

/** What was asked for. It never changes, so the job can be planned again from it. */
export interface Order {
  name: string;
  /** Those of an `options` file win over these. */
  options: JobOptions;
  /** The part to verify a plan or a program against. */
  partName?: string | undefined;
  maxLeftMm?: number | undefined;
  /** The offset to check the travel at, where both are known. It is checked again at the start. */
  checkAtMm?: Vec3 | undefined;
  /** Write a program in this dialect, instead of a plan to run. */
  dialect?: DialectName | undefined;
  sha256: Partial<Record<SourceName, string>>;
}

/** What a job is planned and verified for. */
export interface Target {
  machine: Machine;
  /** Of firmware that plans its own speed. */
  limits: ControllerLimits | undefined;
  /** The link will refit the plan as lines and arcs. */
  refitted: boolean;
}

/** Such firmware has not always told its limits yet. */
export function isKnown({ refitted, limits }: Target): boolean {
  return !refitted || limits !== undefined;
}

export function isWaiting({ state }: Job): boolean {
  return state === 'queued' || state === 'planning';
}

/** The names in a job's folder. */
export const JOB_RECORDS = { job: 'job.json', order: 'order.json', attempts: 'attempts.json' } as const;

/** The names in the folder of what one planning made. `work` is what plan, report and scene are later made from. */
export const MADE_FILES = {
  work: 'work.bin',
  result: 'result.json',
  program: 'program.nc',
  plan: 'plan.json',
  report: 'report.html',
  scene: 'scene.bin',
  surface: 'surface.json',
} as const;
