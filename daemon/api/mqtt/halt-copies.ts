export type Lane = 'main' | 'express';

/** A copy that has not come by the time that this many others have is taken for lost. */
const MOST_AWAITED = 1000;

/** Enough to tell one halt from another. Two that are alike this far are as good as the same. */
const COMPARED_BYTES = 256;

/** Each hold and stop arrives on both connections. This pairs the copies, so that there is one answer. */
export class HaltCopies {
  private readonly awaited: { key: string; lane: Lane }[] = [];

  isFirst(lane: Lane, topic: string, payload: Buffer, correlation: Buffer | undefined): boolean {
    const key = [topic, ...[payload, correlation].map((bytes) => bytes?.toString('latin1', 0, COMPARED_BYTES))].join();
    const twin = this.awaited.findIndex((one) => one.lane !== lane && one.key === key);
    if (twin >= 0) this.awaited.splice(twin, 1);
    else if (this.awaited.push({ key, lane }) > MOST_AWAITED) this.awaited.shift();
    return twin < 0;
  }
}
