import { norm } from '../../geometry/vector.js';
import type { Run, Trail } from './trail.js';

/** The place may run this far ahead of the motion, to get over rounding. */
const LEAD_MM = 0.002;
/** A tool that turns back early is nearest to path that the place has passed; this much of it stays in view. */
const LOOK_BACK_MM = 5;

/**
 * Tells from positions alone where in a plan a machine is. The place never goes back, and goes forward by little more
 * than the machine has moved, so a path that crosses or retraces itself is not mistaken.
 */
export class PlanFollower {
  step = 1;
  /** From the last position to the plan ahead. */
  offMm = 0;
  private runIndex = 0;
  private placeMm = 0;
  protected readonly xyz: Float64Array;
  /** The length of the path up to each point. There is none between runs. */
  protected readonly alongMm: Float64Array;
  protected nearestMm = 0;

  /** Further than `lostMm` from the plan, the machine is on a way of its own, and the place waits for it. */
  constructor(
    private readonly plan: Trail,
    private readonly lostMm: number,
    lengthOf?: (step: number) => number,
  ) {
    const { xyz } = plan;
    this.xyz = xyz;
    this.alongMm = new Float64Array(xyz.length / 3);
    let mm = 0;
    for (const { first, last } of plan.runs)
      for (let i = first; i <= last; i++) {
        const at = 3 * i;
        if (i > first)
          mm +=
            lengthOf?.(i) ?? norm(xyz[at]! - xyz[at - 3]!, xyz[at + 1]! - xyz[at - 2]!, xyz[at + 2]! - xyz[at - 1]!);
        this.alongMm[i] = mm;
      }
  }

  get run(): Run {
    return this.plan.runs[this.runIndex]!;
  }

  /** The length of the plan that the place has yet to pass. */
  get restMm(): number {
    return this.alongMm.at(-1)! - this.placeMm;
  }

  /** Takes a position `movedMm` from the last. True if that brought the place forward. */
  follow(pointMm: Float64Array, movedMm: number): boolean {
    const { alongMm, placeMm: fromMm } = this;
    const reachMm = fromMm + 2 * (movedMm + Math.min(this.offMm, this.lostMm)) + LEAD_MM;
    this.offMm = Infinity;
    for (let i = this.step; i < alongMm.length && alongMm[i - 1]! <= reachMm; i++) {
      const mm = this.distanceTo(i, pointMm, fromMm, reachMm);
      if (mm >= this.offMm - 1e-9) continue;
      this.offMm = mm;
      if (mm > this.lostMm) continue;
      this.step = i;
      this.placeMm = this.nearestMm;
    }
    while (this.step > this.run.last) this.runIndex++;
    return this.placeMm > fromMm;
  }

  /** The distance to the plan around the place, behind it as well. */
  errorMm(pointMm: Float64Array): number {
    let mm = this.offMm;
    for (let i = this.step; i > 0 && this.alongMm[i]! > this.placeMm - LOOK_BACK_MM; i--)
      mm = Math.min(mm, this.distanceTo(i, pointMm, 0, Infinity));
    return mm;
  }

  /** To as much of a step as lies between two lengths along the path. It sets `nearestMm`. */
  protected distanceTo(step: number, pointMm: Float64Array, fromMm: number, toMm: number): number {
    const { xyz, alongMm } = this;
    const startMm = alongMm[step - 1]!;
    const lengthMm = alongMm[step]! - startMm;
    if (lengthMm === 0) return Infinity;
    const at = 3 * step - 3;
    const x = pointMm[0]! - xyz[at]!;
    const y = pointMm[1]! - xyz[at + 1]!;
    const z = pointMm[2]! - xyz[at + 2]!;
    const dx = (xyz[at + 3]! - xyz[at]!) / lengthMm;
    const dy = (xyz[at + 4]! - xyz[at + 1]!) / lengthMm;
    const dz = (xyz[at + 5]! - xyz[at + 2]!) / lengthMm;
    const mm = Math.max(0, fromMm - startMm, Math.min(lengthMm, toMm - startMm, x * dx + y * dy + z * dz));
    this.nearestMm = startMm + mm;
    return norm(x - mm * dx, y - mm * dy, z - mm * dz);
  }
}
