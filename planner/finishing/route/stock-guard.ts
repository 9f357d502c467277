import { type CutLimits, limitsOf, type Tool } from '../../../config/tools.js';
import type { Cutter } from '../../../geometry/cutter/cutter.js';
import { distance, plusScaled, pointAt, type Vec3 } from '../../../geometry/vector.js';
import { Footprint } from '../../stock/footprint.js';
import type { Remaining } from '../../stock/remaining.js';

/** Stock this deep is too much for one cut, and is to be taken in laps of this depth. */
interface Excess {
  depthMm: number;
  lapMm: number;
}

/** An excess over the points `from` to `to` of a polyline. */
export interface Overload extends Excess {
  from: number;
  to: number;
}

/** Cuts are held this far under the tool's limits, since they are judged on a coarser map than the simulator's. */
const AIM = 0.8;
const SKIM_AIM = 0.9;
/** Stock no further than this share of the diameter inside the rim is a skim of the wall, whatever its height. */
const SKIM_DIAMETERS = 0.1;

/**
 * Cuts the remaining stock along finishing moves, and finds where they would take too much: in the stairs that
 * roughing leaves, and in slots and holes that take the cutter but not the allowance.
 */
export class StockGuard {
  /** The depth that may be taken at the cutter's full width. */
  readonly lapMm: number;
  private readonly skimMm: number;
  private readonly limits: CutLimits;
  private readonly sweep: Footprint;
  private readonly core: Footprint;
  /** A cut of a smaller section is neither too wide nor too deep. */
  private readonly lightMm2: number;

  constructor(
    private readonly remaining: Remaining,
    tool: Tool,
    private readonly cutter: Cutter,
    { allowanceMm, toleranceMm }: { allowanceMm: number; toleranceMm: number },
  ) {
    const { radiusMm } = cutter;
    const doubtMm = Math.min(radiusMm / 2, remaining.cornerMm + toleranceMm);
    const skimMm = Math.min(radiusMm / 2, Math.max(SKIM_DIAMETERS * tool.diameter, 1.5 * allowanceMm));
    this.skimMm = skimMm;
    this.limits = limitsOf(tool);
    this.lapMm = AIM * this.limits.slotDepth;
    this.sweep = new Footprint(radiusMm - doubtMm, cutter, doubtMm);
    this.core = new Footprint(radiusMm - Math.max(skimMm, 2 * doubtMm), cutter, 2 * doubtMm);
    this.lightMm2 = Math.min(this.limits.stepOver * this.lapMm, AIM * skimMm * this.limits.stepDown);
  }

  /** The highest that stock may stand under the cutter at a place. */
  topAt(x: number, y: number): number {
    return this.remaining.topUnder(x, y, this.cutter.radiusMm + this.remaining.cellMm);
  }

  /** The height, not below a place, at which the cutter's end meets more than a skim on its way down to there. */
  meetsAt([x, y, z]: Vec3): number {
    return this.remaining.restOn(this.core, x, y, z);
  }

  /** The polyline with no move longer than a stretch, and its overloads in order. The stock is cut along it. */
  cut(polyline: Float64Array): { points: Vec3[]; overloads: Overload[] } {
    const stretchMm = this.cutter.radiusMm / 2;
    const points = [pointAt(polyline, 0)];
    for (let index = 1; 3 * index < polyline.length; index++) {
      const [from, to] = [points.at(-1)!, pointAt(polyline, index)];
      const pieces = Math.ceil(distance(from, to) / stretchMm);
      for (let k = 1; k < pieces; k++) points.push(plusScaled(plusScaled(from, -k / pieces, from), k / pieces, to));
      points.push(to);
    }
    const overloads: Overload[] = [];
    for (let from = 0, to = 1, lengthMm = 0; to < points.length; to++) {
      lengthMm += distance(points[to - 1]!, points[to]!);
      if (lengthMm < stretchMm && to < points.length - 1) continue;
      const excess = this.excessOn(points.slice(from, to + 1), Math.max(lengthMm, stretchMm));
      const last = overloads.at(-1);
      // Each depth is what the stretches before it left, so those of a descent do not stand for the whole of it.
      const adjoins = last && distance(points[last.to]!, points[from]!) <= 2 * stretchMm;
      if (excess && adjoins && points[last.from]![2] - points[to]![2] <= this.lapMm)
        Object.assign(last, {
          to,
          depthMm: Math.max(last.depthMm, excess.depthMm),
          lapMm: Math.min(last.lapMm, excess.lapMm),
        });
      else if (excess) overloads.push({ from, to, ...excess });
      [from, lengthMm] = [to, 0];
    }
    return { points, overloads };
  }

  /** Cuts one stretch, and tells if that was too much. */
  private excessOn(points: Vec3[], lengthMm: number): Excess | undefined {
    const { remaining, limits, lapMm } = this;
    const sectionMm2 = this.sweepAlong(points) / lengthMm;
    let [depthMm, sideMm] = [0, 0];
    if (sectionMm2 > this.lightMm2) {
      remaining.undo();
      depthMm = Math.max(...points.map((point) => this.meetsAt(point) - point[2]));
      sideMm = Math.max(...points.map(([x, y, z]) => remaining.restOn(this.sweep, x, y, z) - z));
      this.sweepAlong(points);
    }
    remaining.keep();
    const isWide = depthMm > lapMm && sectionMm2 > AIM * limits.stepOver * Math.max(limits.slotDepth, depthMm / 3);
    if (isWide) return { depthMm: Math.max(depthMm, sideMm), lapMm };
    // In a tight corner or hole the rim goes much further than the tip, and a thin skim adds up to a real cut.
    const isTight = sideMm > limits.stepDown && sectionMm2 > SKIM_AIM * this.skimMm * sideMm;
    if (depthMm <= limits.stepDown && !isTight) return undefined;
    const isNarrow = sectionMm2 < (limits.stepOver / 2) * Math.max(depthMm, sideMm / 2);
    return { depthMm: Math.max(depthMm, sideMm), lapMm: isNarrow ? AIM * limits.stepDown : lapMm };
  }

  private sweepAlong(points: Vec3[]): number {
    const { remaining, sweep } = this;
    let volumeMm3 = 0;
    for (let i = 1; i < points.length; i++) {
      const [from, to] = [points[i - 1]!, points[i]!];
      const steep = from[2] - to[2] > Math.hypot(to[0] - from[0], to[1] - from[1]);
      // Going down, the back of the cutter cuts as well as the front.
      if (steep)
        for (const nudge of [1e-6, -1e-6]) volumeMm3 += remaining.cut(sweep, to, [to[0] + nudge, to[1], to[2]]);
      else volumeMm3 += remaining.cut(sweep, from, to);
    }
    return volumeMm3;
  }
}

/** A way from the first of some points and back to it, to and fro over them and a lap lower each time. */
export function lapsOver(points: Vec3[], depthMm: number, lapMm: number): Vec3[] {
  const count = Math.ceil(depthMm / lapMm);
  const raised = (lap: number): Vec3[] => points.map(([x, y, z]) => [x, y, z + (lap * depthMm) / count]);
  const way = [points[0]!];
  // With an odd number of laps, the first one out is made in the air.
  for (let lap = count - (count % 2); lap > 0; lap--)
    for (const point of lap % 2 ? raised(lap).reverse() : raised(lap)) way.push(point);
  return [...way, points[0]!];
}
