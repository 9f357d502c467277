/**
 * A rounded corner of an outline, in the half-plane of radius and height above the tip. Its outward normal turns from
 * `fromRad` to `toRad`, where 0 is straight down and a right angle is straight out.
 */
export interface Corner {
  radiusMm: number;
  heightMm: number;
  roundingMm: number;
  fromRad: number;
  toRad: number;
}

/** A corner as the hot loops read it: its centre and rounding, then the sine and cosine of each angle. */
const CORNER = 7;

/** A corner of a core: its centre and rounding, then the greatest and the least cosine of the normals that it has. */
export const CORE = 5;

/** A swept distance is sought until it is known this well. */
const SWEEP_PRECISION_MM = 1e-5;
const MOST_STEPS = 40;
/** A plane that parts from a side by less than this lies along it. */
const ALONG_RAD = 1e-3;

/**
 * A convex solid of revolution: a cutter, a shank or one cone of a holder. That of an upright tool reaches up without
 * end, as what comes down on the work from above meets nothing with that endless part that the real tool would miss.
 */
export class Shape {
  readonly radiusMm: number = 0;
  /** Of its lowest point. */
  readonly bottomMm: number = 0;
  /** A closed shape has a top. */
  readonly isClosed: boolean;
  readonly topMm: number = 0;
  /** The least rounding of any corner. */
  readonly roundingMm: number = 0;
  /** The outward normal that the last `distance` found. */
  normalOut = 0.5;
  normalUp = 0.5;
  /** Where along its sweep, from 0 to 1, the last `sweptDistance` came nearest. */
  nearestShare = 0.5;
  /** The derivative of the distance by that share, at the last place tried. */
  private rate = 0.5;
  private readonly packed: Float64Array;

  /** The corners run from the axis outwards, and the last ends upright, or is sharp and faces straight up to close the shape. */
  constructor(readonly corners: readonly Corner[]) {
    const [first, last] = [corners[0]!, corners.at(-1)!];
    const widest = corners.find(({ toRad }) => toRad >= Math.PI / 2) ?? last;
    this.radiusMm = widest.radiusMm + widest.roundingMm;
    this.isClosed = last.toRad === Math.PI;
    this.topMm = this.isClosed ? last.heightMm : Infinity;
    this.bottomMm = first.heightMm - first.roundingMm;
    this.roundingMm = Math.min(...corners.map(({ roundingMm }) => roundingMm));
    const turn = (rad: number): number[] => [Math.sin(rad), rad === Math.PI / 2 ? 0 : Math.cos(rad)];
    this.packed = Float64Array.from(
      corners.flatMap((c) => [c.radiusMm, c.heightMm, c.roundingMm, ...turn(c.fromRad), ...turn(c.toRad)]),
    );
  }

  /** The signed distance to a point, negative inside: the furthest that the point stands out of any tangent. */
  distance(radiusMm: number, heightMm: number): number {
    const { packed } = this;
    let most = -1e300;
    for (let at = 0; at < packed.length; at += CORNER) {
      const out = radiusMm - packed[at]!;
      const up = heightMm - packed[at + 1]!;
      let sin = packed[at + 3]!;
      let cos = packed[at + 4]!;
      const toSin = packed[at + 5]!;
      const toCos = packed[at + 6]!;
      let mm = out * sin - up * cos;
      if (out * cos + up * sin > 0 && out * toCos + up * toSin < 0) {
        mm = Math.sqrt(out * out + up * up);
        sin = out / mm;
        cos = -up / mm;
      } else if (out * toSin - up * toCos > mm) {
        mm = out * toSin - up * toCos;
        sin = toSin;
        cos = toCos;
      }
      mm -= packed[at + 2]!;
      if (mm <= most) continue;
      most = mm;
      this.normalOut = sin;
      this.normalUp = -cos;
    }
    return most;
  }

  /** The underside's height at a radius within the shape. It sets the normal too. */
  heightAt(radiusMm: number): number {
    const { packed } = this;
    let at = 0;
    while (at + CORNER < packed.length && radiusMm > packed[at]! + packed[at + 2]! * packed[at + 5]!) at += CORNER;
    const out = radiusMm - packed[at]!;
    const roundingMm = packed[at + 2]!;
    let sin = packed[at + 3]!;
    let cos = packed[at + 4]!;
    if (roundingMm > 0 && out > roundingMm * sin) {
      sin = Math.min(1, out / roundingMm);
      cos = Math.sqrt(Math.max(1e-12, 1 - sin * sin));
    }
    this.normalOut = sin;
    this.normalUp = -cos;
    return packed[at + 1]! + (Math.min(out, roundingMm) * sin - roundingMm) / cos;
  }

  /**
   * The least signed distance to a point at (x, y, z) from the tip, while the tip moves on by (dx, dy, dz). Once that is
   * known to be above `cutoffMm`, any value above it may be returned. The distance to a convex solid is convex along a
   * line, so its tangents bound it from below.
   */
  sweptDistance(x: number, y: number, z: number, dx: number, dy: number, dz: number, cutoffMm: number): number {
    const level = dx * dx + dy * dy;
    if (level < 1e-18 && (!this.isClosed || dz * dz < 1e-18)) {
      this.nearestShare = dz < 0 ? 1 : 0;
      return this.distance(Math.sqrt(x * x + y * y), dz < 0 ? z - dz : z);
    }
    // Exact for a ball, and for any shape on a level move.
    const guess = (x * dx + y * dy + (z - this.packed[1]!) * dz) / (level + dz * dz);
    let a = Math.max(0, Math.min(1, guess));
    let aMm = this.distanceAt(a, x, y, z, dx, dy, dz);
    let aRate = this.rate;
    let b = aRate < 0 ? 1 : 0;
    this.nearestShare = a;
    const floorMm = aMm + aRate * (b - a);
    if (floorMm > cutoffMm || aMm - floorMm < SWEEP_PRECISION_MM) return aMm;
    let bMm = this.distanceAt(b, x, y, z, dx, dy, dz);
    let bRate = this.rate;
    for (let i = 0; i < MOST_STEPS && aRate * bRate < 0; i++) {
      const t = (bMm - aMm + aRate * a - bRate * b) / (aRate - bRate);
      const boundMm = aMm + aRate * (t - a);
      if (boundMm > cutoffMm || Math.min(aMm, bMm) - boundMm < SWEEP_PRECISION_MM) break;
      const mm = this.distanceAt(t, x, y, z, dx, dy, dz);
      if (this.rate * aRate > 0) {
        a = t;
        aMm = mm;
        aRate = this.rate;
      } else {
        b = t;
        bMm = mm;
        bRate = this.rate;
      }
    }
    this.nearestShare = aMm < bMm ? a : b;
    return Math.min(aMm, bMm);
  }

  private distanceAt(t: number, x: number, y: number, z: number, dx: number, dy: number, dz: number): number {
    const ex = x - t * dx;
    const ey = y - t * dy;
    const radiusMm = Math.sqrt(ex * ex + ey * ey);
    const mm = this.distance(radiusMm, z - t * dz);
    this.rate = -this.normalUp * dz - (radiusMm > 0 ? (this.normalOut * (ex * dx + ey * dy)) / radiusMm : 0);
    return mm;
  }

  /** The points at least `depthMm` inside. */
  core(depthMm: number): Float64Array {
    return Float64Array.from(
      this.corners.flatMap(({ radiusMm, heightMm, roundingMm, fromRad, toRad }) => {
        const restMm = roundingMm - depthMm;
        if (restMm === 0) return [radiusMm, heightMm, 0, 2, -2];
        if (restMm > 0) {
          // The whole circle of a barrel's side is far larger than the tool, and the core's ends cut its arc shorter still.
          const lowest = Math.min(Math.cos(fromRad), (heightMm - this.bottomMm - depthMm) / restMm);
          const highest = Math.max(Math.cos(toRad), (heightMm - this.topMm + depthMm) / restMm);
          return [radiusMm, heightMm, restMm, lowest + 1e-9, highest - 1e-9];
        }
        const middleRad = (fromRad + toRad) / 2;
        const insetMm = (depthMm - roundingMm) / Math.cos(middleRad - fromRad);
        const outMm = radiusMm - insetMm * Math.sin(middleRad);
        // A corner that would cross the axis rides up its outer side instead.
        const liftMm = outMm < 0 && toRad < Math.PI / 2 ? -outMm * Math.tan(toRad) : 0;
        return [Math.max(0, outMm), heightMm + insetMm * Math.cos(middleRad) + liftMm, 0, 2, -2];
      }),
    );
  }

  /** Whether such a plane, as for `touching`, meets nothing but a sharp corner. */
  meetsWithCorner(side: number, up: number): boolean {
    const rad = Math.atan2(side, up);
    return this.corners.some((c) => c.roundingMm === 0 && rad > c.fromRad + ALONG_RAD && rad < c.toRad - ALONG_RAD);
  }

  /** The radius and height at which the shape touches a plane whose normal, into the shape, is (side, up). */
  touching(side: number, up: number): [radiusMm: number, heightMm: number] {
    const rad = Math.atan2(side, up);
    const { radiusMm, heightMm, roundingMm } = this.corners.find(({ toRad }) => rad <= toRad) ?? this.corners.at(-1)!;
    return [radiusMm + roundingMm * side, heightMm - roundingMm * up];
  }
}
