import { pointAt } from '../../geometry/vector.js';
import { thin } from './thin.js';
import { type Doing, Trail } from './trail.js';

const MOST_WAITING = 512;

/** Makes a trail of positions as they come, keeping only those that it needs to stay within a tolerance of them all. */
export class Recorder {
  private readonly trail = new Trail();
  /** The last point of the trail, and those that have come since. */
  private readonly waiting = new Float64Array(3 * MOST_WAITING);
  private count = 0;
  private readonly doing: Doing = { operation: 0, rapid: false, spinning: false };
  private line = 0;

  constructor(private readonly toleranceMm: number) {}

  /** `doing` and `line` describe the way from the last position to this one. */
  add(pointMm: Float64Array, { operation, rapid, spinning }: Doing, line: number): void {
    const { doing } = this;
    const isSame = operation === doing.operation && rapid === doing.rapid && spinning === doing.spinning;
    if (!isSame || line !== this.line || this.count === MOST_WAITING) this.flush();
    doing.operation = operation;
    doing.rapid = rapid;
    doing.spinning = spinning;
    this.line = line;
    for (let c = 0; c < 3; c++) this.waiting[3 * this.count + c] = pointMm[c]!;
    this.count++;
  }

  finish(): Trail {
    this.flush();
    return this.trail;
  }

  private flush(): void {
    const { waiting, trail, count, line } = this;
    if (count < 2) return;
    trail.begin(this.doing, pointAt(waiting, 0));
    thin(waiting, 0, count - 1, this.toleranceMm, (i) =>
      trail.add(waiting[3 * i]!, waiting[3 * i + 1]!, waiting[3 * i + 2]!, line),
    );
    waiting.copyWithin(0, 3 * count - 3, 3 * count);
    this.count = 1;
  }
}
