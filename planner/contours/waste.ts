import { allOf, innermostAt, type Nest } from '../../geometry/offset/nesting.js';
import { offsetOutlines } from '../../geometry/offset/offset-outlines.js';
import {
  apart,
  areaOf,
  extentOf,
  grown,
  overlap,
  type Point,
  type Polygon,
  partsOf,
  perimeterOf,
  type Region,
  rectangleOf,
  turnAt,
  union,
  within,
  without,
} from '../../geometry/offset/regions.js';
import type { DrawnOutline } from './outlines.js';

/** Waste that a cutter cannot get at. */
export interface Remnant {
  at: Point;
  areaMm2: number;
  /** It only rounds a sharp inside corner, as any cutter must. */
  isCorner: boolean;
}

/** Chords turn by less than this along a curve, unless it is far tighter than any cutter. */
const SHARP_RAD = 0.2;

/** The side of the outlines that the tool works on: round them, or within them. */
export class Waste {
  readonly region: Region;
  /** The waste round parts has no end, so it is given one beyond the reach of any offset. */
  private readonly frame: Polygon | undefined;
  private readonly offsets = new Map<number, Region>();

  constructor(
    private readonly nests: Nest<DrawnOutline>[],
    side: 'outside' | 'inside',
    private readonly errorMm: number,
    furthestMm: number,
  ) {
    const drawn = allOf(nests).map(({ item, depth }) => (depth % 2 ? item.polygon.toReversed() : item.polygon));
    this.frame = side === 'outside' ? rectangleOf(extentOf(drawn.flat(), 2 * furthestMm)) : undefined;
    this.region = this.frame ? without([this.frame], drawn) : union(drawn);
  }

  /** The waste that is at least this far from every outline: where the axis of a cutter of that radius may be. */
  beyond(distanceMm: number): Region {
    let region = this.offsets.get(distanceMm);
    if (!region) {
      const offset = offsetOutlines(this.nests, this.frame ? distanceMm : -distanceMm, this.errorMm);
      region = this.frame ? without([this.frame], offset) : offset;
      this.offsets.set(distanceMm, region);
    }
    return region;
  }

  /** The borders of a region of the waste, as paths for the tool. The walls are on their right. */
  loopsOf(region: Region): Polygon[] {
    const corner = this.frame?.[0];
    return corner ? region.filter((loop) => apart(extentOf(loop).min, corner) > 1e-3) : region;
  }

  /**
   * Where the axis may be while it keeps an allowance off the walls. In necks and sharp corners, where that would leave
   * the last pass more than twice the allowance, it goes right up to them. So it does where no loop would be left that is
   * long enough to ramp on.
   */
  roughable(radiusMm: number, allowanceMm: number, shortestLoopMm: number): Region {
    const last = this.beyond(radiusMm);
    const kept = this.beyond(radiusMm + allowanceMm).filter((loop) => perimeterOf(loop) >= shortestLoopMm);
    const tight = without(last, grown(kept, 2 * allowanceMm, this.errorMm));
    return union([...kept, ...within(last, grown(tight, 3 * allowanceMm, this.errorMm))]);
  }

  /** The outlines round waste that has no room at all for the cutter. */
  tooSmallFor(radiusMm: number): DrawnOutline[] {
    const entered = new Set(this.beyond(radiusMm).map((loop) => innermostAt(this.nests, loop[0]!)));
    return allOf(this.nests)
      .filter((one) => one.depth % 2 === (this.frame ? 1 : 0) && !entered.has(one))
      .map(({ item }) => item);
  }

  /** What a cutter leaves that is thicker than `thinMm`, the largest first. */
  remnants(radiusMm: number, thinMm: number): Remnant[] {
    const left = without(this.region, grown(this.beyond(radiusMm), radiusMm + thinMm, this.errorMm));
    const corners = this.region.flatMap((polygon) =>
      polygon.filter((point, i) => turnAt(polygon.at(i - 1)!, point, polygon[(i + 1) % polygon.length]!) > SHARP_RAD),
    );
    const remnants = partsOf(left).map((part): Remnant => {
      const [outline] = part as [Polygon];
      const extent = extentOf(outline, thinMm);
      const own = corners.filter(
        (corner) =>
          overlap(extent, { min: corner, max: corner }) && outline.some((point) => apart(point, corner) < thinMm),
      );
      const areaMm2 = areaOf(...part);
      const middle = { x: (extent.min.x + extent.max.x) / 2, y: (extent.min.y + extent.max.y) / 2 };
      const at = outline.reduce((best, point) => (apart(point, middle) < apart(best, middle) ? point : best));
      return { at, areaMm2, isCorner: own.length === 1 && areaMm2 < 4 * radiusMm ** 2 };
    });
    return remnants.sort((a, b) => b.areaMm2 - a.areaMm2);
  }
}
