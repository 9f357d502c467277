import type { Axis } from '../config/machine.js';

/** Taking up backlash may use at most this share of each of an axis's limits; motion along the path has the rest. */
const SHARE = 0.25;
/** An axis has reversed once it has come back this far: above rounding noise, and below any step. */
const REVERSAL_MM = 1e-5;

/**
 * Backlash compensation for one axis. The motor runs `backlashMm` behind the table while the axis travels in the
 * negative direction, and level with it in the positive. The switch between the two passes through three moving
 * averages of n periods, so its velocity, acceleration and jerk never exceed B/nT, 2B/(nT)² and 4B/(nT)³, however
 * quickly reversals follow each other. Integer sums keep it free of drift.
 */
export class BacklashFilter {
  /** What is left of the axis's limits for motion along the path. */
  readonly remaining: { velocity: number; acceleration: number; jerk: number };
  offsetMm: number;
  private readonly backlashMm: number;
  private readonly width: number;
  /** The last 3n values of `behind`. */
  private readonly history: Uint8Array;
  private readonly sums = new Float64Array(3);
  private head = 0;
  private unsettled = 0;
  private furthestMm: number;

  constructor(
    axis: Axis,
    periodS: number,
    startMm: number,
    /** Whether the axis last travelled in the negative direction. */
    public behind: boolean,
  ) {
    const { backlashMm, maxVelocity, maxAcceleration, maxJerk } = axis;
    const leastS = Math.max(
      backlashMm / (SHARE * maxVelocity),
      Math.sqrt((2 * backlashMm) / (SHARE * maxAcceleration)),
      Math.cbrt((4 * backlashMm) / (SHARE * maxJerk)),
    );
    this.backlashMm = backlashMm;
    this.width = Math.max(1, Math.ceil(leastS / periodS));
    const seconds = this.width * periodS;
    this.remaining = {
      velocity: maxVelocity - backlashMm / seconds,
      acceleration: maxAcceleration - (2 * backlashMm) / seconds ** 2,
      jerk: maxJerk - (4 * backlashMm) / seconds ** 3,
    };
    this.history = new Uint8Array(3 * this.width).fill(behind ? 1 : 0);
    this.sums[2] = behind ? this.width ** 3 : 0;
    this.offsetMm = behind ? -backlashMm : 0;
    this.furthestMm = startMm;
  }

  get settled(): boolean {
    return this.unsettled === 0;
  }

  /** Takes the axis's next position on the path, from `positionMm[index]`, and updates `offsetMm`. */
  advance(positionMm: Float64Array, index: number): void {
    const { history, width, sums, head } = this;
    if (this.backlashMm === 0) return;
    const onwardMm = (positionMm[index]! - this.furthestMm) * (this.behind ? -1 : 1);
    if (onwardMm < -REVERSAL_MM) {
      this.behind = !this.behind;
      this.unsettled = history.length;
    }
    if (onwardMm > 0 || onwardMm < -REVERSAL_MM) this.furthestMm = positionMm[index]!;
    if (this.unsettled > 0) this.unsettled--;
    const now = this.behind ? 1 : 0;
    const oneBack = history[(head + 2 * width) % history.length]!;
    const twoBack = history[(head + width) % history.length]!;
    sums[0]! += now - 3 * oneBack + 3 * twoBack - history[head]!;
    sums[1]! += sums[0]!;
    sums[2]! += sums[1]!;
    history[head] = now;
    this.head = (head + 1) % history.length;
    this.offsetMm = (-this.backlashMm * sums[2]!) / (width * width * width);
  }
}
