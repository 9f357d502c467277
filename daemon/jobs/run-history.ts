import { problemOf } from '../../config/errors.js';
import type { PastRun } from '../api/verbs/jobs.js';
import type { RunReport } from '../motion/messages.js';
import type { JournalEntry } from '../store/journal.js';
import { LineLog } from '../store/line-log.js';
import { setAside } from '../store/record.js';
import { NewerStore } from '../store/store.js';

/** Some four thousand runs. */
const KEPT_BYTES = 2e6;

/** An answer must fit a broker's packet. */
const MAX_ANSWER_BYTES = 100_000;

/** Every run: a line when it begins, and another, which stands for both, when it ends. */
export class RunHistory {
  private readonly log: LineLog<PastRun>;
  private last: PastRun | undefined;

  constructor(file: string) {
    this.log = new LineLog(file, 'history', KEPT_BYTES);
  }

  /** Closes a run that the last daemon did not see end. Resolves with a warning if something is amiss. */
  async open(left: JournalEntry | undefined): Promise<string | undefined> {
    try {
      for (const run of await this.log.newestFirst()) {
        this.last = run;
        if (run) break;
      }
    } catch (error) {
      if (error instanceof NewerStore) throw error;
      return `The history begins anew, because ${await setAside(this.log.file)} cannot be used. ${problemOf(error).message}`;
    }
    const { last } = this;
    if (last?.outcome !== 'active') return undefined;
    const journalled = left?.job === last.job && !last.dryRun ? left : undefined;
    const fraction = journalled?.reached.fraction ?? null;
    await this.add({ ...last, outcome: journalled?.cause ?? 'lost', fraction }).catch(() => {});
    return undefined;
  }

  settled(): Promise<void> {
    return this.log.settled();
  }

  /** For the report of a run's beginning, and for that of its end. */
  record({ job, outcome, dryRun, seconds, fraction, fault }: RunReport, name: string): Promise<void> {
    const { last } = this;
    const now = new Date().toISOString();
    const ended = outcome !== 'active';
    const { run, startedAt } =
      ended && last?.outcome === 'active' ? last : { run: (last?.run ?? 0) + 1, startedAt: now };
    const figures = ended ? { endedAt: now, seconds, fraction } : { endedAt: null, seconds: null, fraction: null };
    return this.add({ run, job, name, dryRun, outcome, startedAt, ...figures, ...(fault && { error: fault }) });
  }

  /** Newest first. `damagedLines` counts what could not be read on the way. */
  async list(limit: number, before = Infinity): Promise<{ runs: PastRun[]; more: boolean; damagedLines: number }> {
    const runs: PastRun[] = [];
    let [bytes, damagedLines] = [0, 0];
    for (const run of await this.log.newestFirst()) {
      if (!run) damagedLines++;
      if (!run || run.run >= (runs.at(-1)?.run ?? before)) continue;
      bytes += Buffer.byteLength(JSON.stringify(run));
      if (runs.length === limit || bytes > MAX_ANSWER_BYTES) return { runs, more: true, damagedLines };
      runs.push(run);
    }
    return { runs, more: false, damagedLines };
  }

  private add(run: PastRun): Promise<void> {
    this.last = run;
    return this.log.append(run.run, run, { flushed: true });
  }
}
