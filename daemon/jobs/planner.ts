import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { type Problem, problemOf } from '../../config/errors.js';
import { discard, sha256Of } from '../store/disk.js';
import { plansFolderOf } from '../store/store.js';
import { abridge } from './abridge.js';
import { isKnown, type Target } from './job.js';
import type { JobFolder, JobRecord } from './job-folder.js';
import type { PlanningOutcome, PlanningTask } from './planning-worker.js';
import { type Progress, type SideWork, startSideWork } from './side-work.js';

/** A daemon may be killed twice by chance while it plans one job. A third time, the job is taken for the cause. */
const MAX_ATTEMPTS = 3;

/** Planning can kill the daemon only by taking the computer's memory, so one that took less is never held to blame. */
const SUSPECT_BYTES = 150e6;
const MEMORY_POLL_MS = 50;

const MAX_PROBLEM_BYTES = 4000;

const GIVEN_UP: Problem = {
  code: 'PLANNING_INTERRUPTED',
  message: `The daemon died ${MAX_ATTEMPTS} times while it planned this job, so the job may be the cause.`,
  remedy: 'Check whether the computer ran out of memory. To have it planned again, put it in the queue.',
};

export function basisOf(target: Target): string {
  return sha256Of(JSON.stringify(target));
}

interface Listener {
  waiting(): JobFolder[];
  onProgress(folder: JobFolder, progress: Progress | undefined): void;
  /** `record` is what the job's is to become. Never rejects. */
  onEnd(folder: JobFolder, record: JobRecord): Promise<void>;
}

interface Planning {
  folder: JobFolder;
  abandoned: boolean;
  work?: SideWork<PlanningOutcome>;
  done?: Promise<void>;
}

/** Plans the waiting jobs, one at a time. */
export class Planner {
  private target: Target | undefined;
  private planning: Planning | undefined;
  private closed = false;

  constructor(
    private readonly storeFolder: string,
    private readonly listener: Listener,
  ) {}

  aimAt(target: Target): void {
    this.target = target;
    this.next();
  }

  next(): void {
    const { target } = this;
    if (this.planning || this.closed || !target) return;
    // A job that may have killed a daemon goes last, so that it cannot keep the others from their turn.
    const [folder] = this.listener
      .waiting()
      .filter(({ record }) => record.exports || isKnown(target))
      .sort((a, b) => a.attempts - b.attempts);
    if (!folder) return;
    const planning: Planning = { folder, abandoned: false };
    this.planning = planning;
    planning.done = this.plan(planning, target).then(() => {
      this.planning = undefined;
      this.next();
    });
  }

  /** Resolves once nothing more will be written for that job. */
  async abandon(folder: JobFolder): Promise<void> {
    const { planning } = this;
    if (planning?.folder !== folder) return;
    planning.abandoned = true;
    planning.work?.end();
    await planning.done;
  }

  /** The job that is being planned stays waiting, for the next daemon. */
  async close(): Promise<void> {
    this.closed = true;
    const folder = this.planning?.folder;
    if (!folder) return;
    await this.abandon(folder);
    await folder.forgiveAttempts();
  }

  private async plan(planning: Planning, target: Target): Promise<void> {
    const { folder } = planning;
    const made = randomUUID();
    const plan = `${made}.moves`;
    const planFile = join(plansFolderOf(this.storeFolder), plan);
    this.listener.onProgress(folder, undefined);
    await folder.settled();
    const task = { ...target, folder: folder.path, made, planFile };
    const outcome = planning.abandoned ? undefined : await this.outcomeOf(planning, task);
    if (outcome && !planning.abandoned) {
      const { programSha256, ...change } = outcome;
      const { state, verification, error } = change;
      const job = { ...folder.job, ...change, planning: undefined, error: error && abridge(error, MAX_PROBLEM_BYTES) };
      folder.attempts = 0;
      await this.listener.onEnd(folder, {
        ...folder.record,
        job,
        ...((state !== 'refused' || verification) && { made }),
        ...(state === 'ready' && { plan, basis: basisOf(target) }),
        programSha256,
      });
    }
    if (folder.record.plan !== plan) await discard(planFile);
  }

  private async outcomeOf(planning: Planning, task: PlanningTask): Promise<PlanningOutcome> {
    if (planning.folder.attempts >= MAX_ATTEMPTS) return { state: 'refused', error: GIVEN_UP };
    const beforeBytes = process.memoryUsage.rss();
    const watch = setInterval(() => {
      if (process.memoryUsage.rss() - beforeBytes < SUSPECT_BYTES) return;
      clearInterval(watch);
      void planning.folder.countAttempt();
    }, MEMORY_POLL_MS);
    try {
      planning.work = startSideWork(new URL('./planning-worker.js', import.meta.url), task, (progress) => {
        if (!planning.abandoned) this.listener.onProgress(planning.folder, progress);
      });
      return await planning.work.result;
    } catch (error) {
      return { state: 'refused', error: problemOf(error) };
    } finally {
      clearInterval(watch);
    }
  }
}
