import { ArcmillError, problemOf } from '../../config/errors.js';
import { Lane } from '../store/lane.js';
import { readRecord, setAside, writeRecord } from '../store/record.js';
import { NewerStore } from '../store/store.js';

/** The order in which jobs are to be run. It starts nothing: it only says which job a `start` without one means. */
export class RunQueue {
  /** Replaced at each change, so that a copy that was handed out stays as it was. */
  ids: string[] = [];
  private readonly lane = new Lane();

  constructor(
    private readonly file: string,
    private readonly onChange: () => void,
  ) {}

  /** Leaves out the jobs that were `begun`, and those not `known`. Resolves with a warning if something is amiss. */
  async open(known: (id: string) => boolean, begun: (id: string) => boolean): Promise<string | undefined> {
    let stored: string[];
    try {
      stored = (await readRecord<{ jobs: string[] }>(this.file, 'queue'))?.jobs ?? [];
    } catch (error) {
      if (error instanceof NewerStore) throw error;
      const kept = await setAside(this.file);
      return `The run queue is empty, because ${kept} cannot be used. ${problemOf(error).message} Queue the jobs again.`;
    }
    this.ids = stored.filter((id) => known(id) && !begun(id));
    if (this.ids.length < stored.length) await this.save().catch(() => {});
    const missing = stored.filter((id) => !known(id));
    return missing.length > 0 ? `The run queue named jobs that the store lacks: ${missing.join(', ')}.` : undefined;
  }

  settled(): Promise<void> {
    return this.lane.settled();
  }

  first(): string {
    if (this.ids[0] !== undefined) return this.ids[0];
    throw new ArcmillError({
      code: 'QUEUE_EMPTY',
      message: 'No job was named, and the run queue is empty.',
      remedy: 'Name a job, or put one in the queue with "arcmill queue JOB".',
    });
  }

  /** Adds a job or moves it; position 1 is the first. Without a position, a job that is there keeps its place. */
  async put(id: string, position: number | undefined): Promise<void> {
    const before = this.ids;
    const others = before.filter((other) => other !== id);
    const at = position ? position - 1 : before.includes(id) ? before.indexOf(id) : others.length;
    const after = [...others.slice(0, at), id, ...others.slice(at)];
    try {
      await this.change(after);
    } catch (error) {
      if (this.ids === after) this.ids = before;
      this.onChange();
      throw error;
    }
  }

  /** The job is out even if that cannot be stored. */
  async remove(id: string): Promise<void> {
    if (this.ids.includes(id)) await this.change(this.ids.filter((other) => other !== id));
  }

  save(): Promise<void> {
    return this.lane.run(() => writeRecord(this.file, 'queue', { jobs: this.ids }));
  }

  private change(ids: string[]): Promise<void> {
    this.ids = ids;
    this.onChange();
    return this.save();
  }
}
