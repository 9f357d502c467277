/**
 * A circular arc of a cutter's outline, in the half-plane of radius and height above the tip, continued along its
 * tangents at both ends. Angles are the outline's rise from the horizontal, so one with equal angles is a line, and one
 * with no radius is a sharp corner.
 */
export interface ProfileArc {
  centreRadiusMm: number;
  centreHeightMm: number;
  radiusMm: number;
  fromRad: number;
  toRad: number;
}

const UPRIGHT = Math.PI / 2;
/** Halvings that take an interval down to the rounding error of its ends. */
const HALVINGS = 52;
/** A smooth peak between two of this many directions is missed by under a part in a million. */
const DIRECTIONS = 720;

function arcSlope(arc: ProfileArc, radiusMm: number): number {
  const out = radiusMm - arc.centreRadiusMm;
  if (out <= arc.radiusMm * Math.sin(arc.fromRad)) return Math.tan(arc.fromRad);
  if (out >= arc.radiusMm * Math.sin(arc.toRad)) return Math.tan(arc.toRad);
  return out / Math.sqrt(arc.radiusMm ** 2 - out * out);
}

function arcHeight(arc: ProfileArc, radiusMm: number): number {
  const out = radiusMm - arc.centreRadiusMm;
  const r = arc.radiusMm;
  const along = (rad: number): number =>
    arc.centreHeightMm - r * Math.cos(rad) + (out - r * Math.sin(rad)) * Math.tan(rad);
  if (out <= r * Math.sin(arc.fromRad)) return along(arc.fromRad);
  if (arc.toRad < UPRIGHT && out >= r * Math.sin(arc.toRad)) return along(arc.toRad);
  return arc.centreHeightMm - Math.sqrt(Math.max(0, r * r - out * out));
}

/**
 * A convex solid of revolution about a vertical axis: the space above all of its arcs and within `radiusMm` of the
 * axis. It reaches up without end, so a position that is safe stays safe when raised.
 */
export class Cutter {
  // Fields that start as numbers are stored as plain doubles.
  readonly radiusMm: number = 0;
  readonly arcs: readonly ProfileArc[];
  /** The radius at which each arc hands over to the next. */
  private readonly endsMm: number[] = [];
  /** A level disc with a rounded rim (ball, flat or bull), which the next three fields describe in closed form. */
  readonly toroidal: boolean;
  readonly flatMm: number = 0;
  readonly cornerMm: number = 0;
  readonly bottomMm: number = 0;

  /**
   * The arcs run from the axis outwards, ever steeper. If the flutes narrow again over their widest place, that is
   * their `crown`. It can meet nothing first, so it matters only to what a pass finishes.
   */
  constructor(
    radiusMm: number,
    arcs: readonly ProfileArc[],
    readonly crown: readonly ProfileArc[] = [],
  ) {
    const angles = [0, ...arcs.flatMap((arc) => [arc.fromRad, arc.toRad]), UPRIGHT];
    if (!(radiusMm > 0) || arcs.length === 0 || angles.some((rad, i) => i > 0 && !(rad >= angles[i - 1]!)))
      throw new RangeError('a cutter needs a positive radius and a convex outline');
    this.radiusMm = radiusMm;
    this.arcs = arcs;
    const first = arcs[0]!;
    const rounded = first.toRad === UPRIGHT && Math.abs(first.centreRadiusMm + first.radiusMm - radiusMm) < 1e-12;
    this.toroidal = arcs.length === 1 && first.fromRad === 0 && (rounded || first.toRad === 0);
    this.cornerMm = rounded ? first.radiusMm : 0;
    this.flatMm = radiusMm - this.cornerMm < 1e-12 ? 0 : radiusMm - this.cornerMm;
    this.bottomMm = first.centreHeightMm - first.radiusMm;
    // Neighbours tie along a side that they share, so rounding may put their handovers out of order.
    for (let i = 0; i < arcs.length; i++) this.endsMm.push(Math.max(this.endsMm.at(-1) ?? 0, this.handoverMm(i)));
  }

  /** The arcs, with the corners that they leave unsaid at a point and at the cylinder: one for every normal. */
  wholeArcs(): ProfileArc[] {
    const { arcs, radiusMm } = this;
    const [{ fromRad }, { toRad }] = [arcs[0]!, arcs.at(-1)!];
    const cornerAt = (outMm: number, from: number, to: number): ProfileArc[] =>
      to > from
        ? [{ centreRadiusMm: outMm, centreHeightMm: this.heightAt(outMm), radiusMm: 0, fromRad: from, toRad: to }]
        : [];
    return [...cornerAt(0, 0, fromRad), ...arcs, ...cornerAt(radiusMm, toRad, UPRIGHT)];
  }

  /** Later arcs are steeper, so once one of them is the highest, no earlier arc is again. */
  private handoverMm(index: number): number {
    let low = 0;
    let high = this.radiusMm;
    if (index === this.arcs.length - 1) return high;
    for (let i = 0; i < HALVINGS; i++) {
      const middle = (low + high) / 2;
      const heights = this.arcs.map((arc) => arcHeight(arc, middle));
      if (heights.indexOf(Math.max(...heights)) <= index) low = middle;
      else high = middle;
    }
    return low;
  }

  private arcAt(radiusMm: number): ProfileArc {
    let i = 0;
    while (i < this.arcs.length - 1 && radiusMm >= this.endsMm[i]!) i++;
    return this.arcs[i]!;
  }

  /** The underside's height above the tip, at a radius within the cutter. */
  heightAt(radiusMm: number): number {
    if (!this.toroidal) return arcHeight(this.arcAt(radiusMm), radiusMm);
    const out = radiusMm - this.flatMm;
    if (out <= 0) return this.bottomMm;
    const squared = this.cornerMm * this.cornerMm - out * out;
    return this.bottomMm + this.cornerMm - (squared > 0 ? Math.sqrt(squared) : 0);
  }

  /** The underside's rise over run; at a corner, the lesser. */
  slopeAt(radiusMm: number): number {
    if (!this.toroidal) return arcSlope(this.arcAt(radiusMm), radiusMm);
    const out = radiusMm - this.flatMm;
    if (out <= 0 || this.cornerMm === 0) return 0;
    return out / Math.sqrt(Math.max(1e-24, this.cornerMm * this.cornerMm - out * out));
  }

  /** The radius at which the cutter touches a plane. `secant` is √(1 + slope²), which callers have at hand. */
  planeContactMm(slope: number, secant: number): number {
    return this.toroidal ? this.flatMm + (this.cornerMm * slope) / secant : this.searchPlaneContact(slope, secant);
  }

  /**
   * For a toroidal cutter on a plane of `slope` > 0: it touches this many times the plane's gradient from its axis, and
   * at a distance d from there, seen from above, it is at least d² / (2 · this) over the plane. The reason is that it
   * lies within the sphere that is tangent to it all round the circle of contact.
   */
  bendMm(slope: number, secant: number): number {
    return (this.flatMm * secant + this.cornerMm * slope) / (slope * secant);
  }

  private searchPlaneContact(slope: number, secant: number): number {
    let startMm = 0;
    for (let i = 0; i < this.arcs.length; i++) {
      const arc = this.arcs[i]!;
      const endMm = this.endsMm[i]!;
      if (slope <= arcSlope(arc, startMm)) return startMm;
      if (slope <= arcSlope(arc, endMm))
        return Math.max(startMm, Math.min(endMm, arc.centreRadiusMm + (arc.radiusMm * slope) / secant));
      startMm = endMm;
    }
    return this.radiusMm;
  }

  /** How far above a plane the tip stands when the cutter rests on it. */
  planeLiftMm(slope: number, secant: number): number {
    if (this.toroidal) return this.flatMm * slope + this.cornerMm * (secant - 1) - this.bottomMm;
    const radiusMm = this.planeContactMm(slope, secant);
    return radiusMm * slope - this.heightAt(radiusMm);
  }

  /**
   * Where the cutter touches an endless line of `slope` ≥ 0 that passes `asideMm` from the axis: the distance uphill,
   * seen from above, from the line's nearest point. `halfChordMm` is the distance at which the line leaves the cutter.
   */
  lineContactMm(asideMm: number, halfChordMm: number, slope: number): number {
    if (slope === 0) return 0;
    if (!this.toroidal) return this.searchLineContact(asideMm, halfChordMm, slope);
    if (this.flatMm === 0) return (halfChordMm * slope) / Math.sqrt(1 + slope * slope);
    return this.cornerMm === 0 ? halfChordMm : this.torusLineContact(asideMm, slope);
  }

  /** The underside is convex along the line, so its slope there passes the line's own just once. */
  private searchLineContact(asideMm: number, halfChordMm: number, slope: number): number {
    let low = 0;
    let high = halfChordMm;
    for (let i = 0; i < HALVINGS && high - low > 1e-11; i++) {
      const along = (low + high) / 2;
      const radiusMm = Math.sqrt(along * along + asideMm * asideMm);
      if (this.slopeAt(radiusMm) * along < slope * radiusMm) low = along;
      else high = along;
    }
    return low;
  }

  /**
   * With t the sine of the outline's angle and ρ = flat + corner·t, the slopes agree where
   * t²(1 − aside²/ρ²) = slope²(1 − t²). Unlike the height, this is smooth up to the rim, so Newton's method suits it.
   */
  private torusLineContact(asideMm: number, slope: number): number {
    const { flatMm, cornerMm } = this;
    const aside2 = asideMm * asideMm;
    const slope2 = slope * slope;
    let low = Math.max(0, (asideMm - flatMm) / cornerMm);
    let high = 1;
    let t = Math.max(low, Math.sqrt(slope2 / (1 + slope2 - aside2 / (this.radiusMm * this.radiusMm))));
    for (let i = 0; i < HALVINGS; i++) {
      const radiusMm = flatMm + cornerMm * t;
      const share = aside2 / (radiusMm * radiusMm);
      const excess = t * t * (1 - share + slope2) - slope2;
      if (excess < 0) low = t;
      else high = t;
      const step = excess / (2 * t * (1 - share + slope2 + (t * share * cornerMm) / radiusMm));
      t -= step;
      if (Math.abs(step) < 1e-9) break;
      if (!(t > low && t < high)) t = (low + high) / 2;
    }
    const radiusMm = flatMm + cornerMm * Math.min(1, t);
    return Math.sqrt(Math.max(0, radiusMm * radiusMm - aside2));
  }

  /**
   * The points at least `depthMm` inside this cutter, measured from the same tip. What the result does not touch
   * is less than `depthMm` inside this cutter, on walls and floors alike.
   */
  shrunk(depthMm: number): Cutter {
    // Contact tests skip whatever lies below the tip, so a cutter that reached down there would be found clear.
    if (depthMm < 0) throw new RangeError('a cutter cannot be grown below its tip');
    const arcs = this.arcs.flatMap((arc): ProfileArc[] => {
      const radiusMm = arc.radiusMm - depthMm;
      if (radiusMm > 0) return [{ ...arc, radiusMm }];
      // The arc vanishes, and its two tangents meet in a corner.
      return [...new Set([arc.fromRad, arc.toRad])]
        .filter((rad) => rad < UPRIGHT)
        .map((rad) => ({
          centreRadiusMm: arc.centreRadiusMm + radiusMm * Math.sin(rad),
          centreHeightMm: arc.centreHeightMm - radiusMm * Math.cos(rad),
          radiusMm: 0,
          fromRad: rad,
          toRad: rad,
        }));
    });
    return new Cutter(this.radiusMm - depthMm, arcs);
  }

  /**
   * A depth to shrink by that leaves no point of this cutter further than `reachMm` from the result. That is less than
   * `reachMm` where there is a sharp corner, which draws back faster than the sides beside it.
   */
  shrinkWithinMm(reachMm: number): number {
    const core = this.shrunk(reachMm);
    let furthestMm = reachMm;
    for (let i = 0; i < DIRECTIONS; i++) {
      const slope = Math.tan((i / DIRECTIONS) * UPRIGHT);
      const secant = Math.hypot(1, slope);
      furthestMm = Math.max(furthestMm, (this.planeLiftMm(slope, secant) - core.planeLiftMm(slope, secant)) / secant);
    }
    // The distance is convex in the depth, so scaling down in proportion is safe.
    return reachMm * (reachMm / furthestMm);
  }
}
