import { ArcmillError, type Problem } from '../../../config/errors.js';
import { startSideWork } from '../../jobs/side-work.js';
import { Lane } from '../../store/lane.js';
import { CLOSING } from '../requests.js';
import { STUDY_LIMIT_S } from '../verbs/studies.js';
import type { Study } from './study-worker.js';

const MAX_WAITING = 4;

const TOO_LONG: Problem = {
  code: 'STUDY_TOO_LONG',
  message: `There was no result within ${STUDY_LIMIT_S} s.`,
  remedy: 'Run the command of the same name on another computer, where it has no limit.',
};

/** Runs studies one at a time, each in a worker, so that the main loop never reads a user's file. */
export class StudyQueue {
  private readonly lane = new Lane();
  private closed = false;
  private endPresent: ((why: Problem) => void) | undefined;

  /** `prepare` is called in the study's turn, so that only one study's files are in memory. */
  async run<Result>(prepare: () => Promise<Study>): Promise<Result> {
    if (this.lane.length >= MAX_WAITING)
      throw new ArcmillError({
        code: 'STUDY_BUSY',
        message: `${MAX_WAITING} requests of this kind are under way.`,
        remedy: 'Send it again when one has been answered.',
      });
    const dueMs = performance.now() + 1000 * STUDY_LIMIT_S;
    return this.lane.run(async () => {
      const study = await prepare();
      if (this.closed) throw new ArcmillError(CLOSING);
      const { result, end } = startSideWork<Result>(new URL('./study-worker.js', import.meta.url), study);
      let cutShort: Problem | undefined;
      this.endPresent = (why) => {
        cutShort = why;
        end();
      };
      const timer = setTimeout(this.endPresent, Math.max(0, dueMs - performance.now()), TOO_LONG);
      try {
        return await result;
      } catch (error) {
        throw cutShort ? new ArcmillError(cutShort) : error;
      } finally {
        clearTimeout(timer);
      }
    });
  }

  close(): Promise<void> {
    this.closed = true;
    this.endPresent?.(CLOSING);
    return this.lane.settled();
  }
}
