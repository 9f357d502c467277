import { pointAt } from '../../geometry/vector.js';
import { thin } from './thin.js';
import { type Doing, Trail } from './trail.js';

const MOST_WAITING = 512;

/** Makes a trail of positions as they come, keeping only those that it needs to stay within a tolerance of them all. */
export class Recorder {
  private readonly trail = new Trail();
  /** The last point of the trail, and those that have come since. */
  protected readonly waiting: Float64Array;
  protected count = 0;
  protected readonly doing: Doing = { operation: 0, rapid: false, spinning: false };
  protected line = 0;

  /** A position is `size` numbers. */
  constructor(
    protected readonly toleranceMm: number,
    private readonly size = 3,
  ) {
    this.waiting = new Float64Array(size * MOST_WAITING);
  }

  /** `doing` and `line` describe the way from the last position to this one. */
  add(pointMm: Float64Array, { operation, rapid, spinning }: Doing, line: number): void {
    const { doing } = this;
    const isSame = operation === doing.operation && rapid === doing.rapid && spinning === doing.spinning;
    if (!isSame || line !== this.line || this.count === MOST_WAITING) this.flush();
    doing.operation = operation;
    doing.rapid = rapid;
    doing.spinning = spinning;
    this.line = line;
    for (let c = 0; c < this.size; c++) this.waiting[this.size * this.count + c] = pointMm[c]!;
    this.count++;
  }

  finish(): Trail {
    this.flush();
    return this.trail;
  }

  protected write(): void {
    const { waiting, trail, count, line } = this;
    trail.begin(this.doing, pointAt(waiting, 0));
    thin(waiting, 0, count - 1, this.toleranceMm, (i) =>
      trail.add(waiting[3 * i]!, waiting[3 * i + 1]!, waiting[3 * i + 2]!, line),
    );
  }

  private flush(): void {
    const { size, count } = this;
    if (count < 2) return;
    this.write();
    this.waiting.copyWithin(0, size * (count - 1), size * count);
    this.count = 1;
  }
}
