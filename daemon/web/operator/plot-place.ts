import { distance, distanceToSegment, pointAt, type Vec3 } from '../../../geometry/vector.js';

/** The plots' points cut corners, so a length along them is only right to about this share of the whole. */
const DOUBT_SHARE = 0.02;

/** Finds where a running job is on the plots of its planned motion. Its clock will not do: overrides and holds stretch that. */
export class PlotPlace {
  private readonly alongMm: Float64Array;

  /** `xyz` is where the tip is as each stretch of the plots ends. */
  constructor(private readonly xyz: Float32Array) {
    this.alongMm = new Float64Array(xyz.length / 3);
    for (let i = 1; i < this.alongMm.length; i++)
      this.alongMm[i] = this.alongMm[i - 1]! + distance(pointAt(xyz, i - 1), pointAt(xyz, i));
  }

  /** `fraction` is the share of the path's length behind the tool. Its tip, if it is on the path, settles the doubt. */
  stretchOf(fraction: number, tipMm: Vec3 | undefined): number {
    const { alongMm, xyz } = this;
    const totalMm = alongMm.at(-1)!;
    const reach = (share: number): number => alongMm.findIndex((mm) => mm >= Math.min(1, share) * totalMm);
    let nearest = reach(fraction);
    if (!tipMm || fraction === 0) return nearest;
    let leastMm = Infinity;
    for (let i = Math.max(1, reach(fraction - DOUBT_SHARE)), last = reach(fraction + DOUBT_SHARE); i <= last; i++) {
      const offMm = distanceToSegment(tipMm, pointAt(xyz, i - 1), pointAt(xyz, i));
      if (offMm < leastMm) [nearest, leastMm] = [i, offMm];
    }
    return nearest;
  }
}
