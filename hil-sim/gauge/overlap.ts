import { CORE, type Shape } from '../tool/shape.js';

/** A vertex of the simplex: the point of the difference, the triangle's own point, and a weight. */
const VERTEX = 7;
const MOST_STEPS = 48;
/** Solids this near count as touching. */
const TOUCH_MM = 1e-6;

/**
 * Tells whether a shape, offset by some distance and swept along a step, meets a triangle (Gilbert, Johnson and Keerthi
 * 1988). The shape is taken as a core and a margin around it, so a ball is a line, and is settled in a few steps.
 */
export class Overlap {
  /** The step: where the tip starts, and how far it goes. */
  readonly step = new Float64Array(6);
  /** After a meeting: a point of the triangle within the swept shape. */
  readonly witness = new Float64Array(3);
  /** How far above its tip the shape is cut off. Nothing may reach higher. */
  topMm = 0.5;
  offsetMm = 0.5;
  private marginMm = 0.5;
  private core: Float64Array = new Float64Array(0);
  private readonly simplex = new Float64Array(4 * VERTEX);
  private size = 0;
  /** The simplex's nearest point to the origin, its square, and the weights that make it. */
  private readonly nearest = new Float64Array(8);

  constructor(
    readonly shape: Shape,
    offsetMm: number,
  ) {
    this.setOffset(offsetMm);
  }

  /** Outwards; a negative offset shrinks the shape. */
  setOffset(offsetMm: number): void {
    this.offsetMm = offsetMm;
    this.marginMm = Math.max(0, this.shape.roundingMm + offsetMm);
    this.core = this.shape.core(Math.max(this.shape.roundingMm, -offsetMm));
  }

  /** Grows the offset shape evenly all round, until the next `setOffset`. */
  pad(padMm: number): void {
    this.marginMm = Math.max(0, this.shape.roundingMm + this.offsetMm) + padMm;
  }

  /** After a meeting with all the points of `xyz`: the share of each in the witness. */
  weightsOn(xyz: Float64Array): Float64Array {
    const { simplex } = this;
    const weights = new Float64Array(xyz.length / 3);
    for (let at = 0; at < VERTEX * this.size; at += VERTEX) {
      const point = weights.findIndex((_, k) => [0, 1, 2].every((c) => xyz[3 * k + c] === simplex[at + 3 + c]));
      weights[point]! += simplex[at + 6]!;
    }
    return weights;
  }

  /**
   * The triangle is `corners` points from `xyz[at]` on. `axes[axisAt]` on is a direction that may part it from the
   * shape, and is left as one that does: the next step is near this one, so it mostly still will.
   */
  meets(xyz: Float64Array, at: number, corners: number, axes: Float32Array, axisAt: number): boolean {
    const { simplex, nearest, marginMm } = this;
    let x = axes[axisAt]!;
    let y = axes[axisAt + 1]!;
    let z = axes[axisAt + 2]!;
    let length = Math.sqrt(x * x + y * y + z * z);
    this.size = 0;
    for (let i = 0; i < MOST_STEPS; i++) {
      x /= length;
      y /= length;
      z /= length;
      const newest = VERTEX * this.size;
      this.support(x, y, z, xyz, at, corners);
      if (x * simplex[newest]! + y * simplex[newest + 1]! + z * simplex[newest + 2]! > marginMm) break;
      this.size++;
      this.reduce();
      const nextLength = Math.sqrt(nearest[3]!);
      if (nextLength <= marginMm + TOUCH_MM) {
        for (let c = 0; c < 3; c++) {
          this.witness[c] = 0;
          for (let k = 0; k < this.size; k++)
            this.witness[c]! += simplex[VERTEX * k + 6]! * simplex[VERTEX * k + 3 + c]!;
        }
        return true;
      }
      x = nearest[0]!;
      y = nearest[1]!;
      z = nearest[2]!;
      length = nextLength;
    }
    axes[axisAt] = x;
    axes[axisAt + 1] = y;
    axes[axisAt + 2] = z;
    return false;
  }

  /** Adds the point of the swept core less the triangle that lies furthest against a unit direction. */
  private support(x: number, y: number, z: number, xyz: Float64Array, at: number, corners: number): void {
    const { core, step, simplex } = this;
    const side = Math.sqrt(x * x + y * y);
    let corner = core.length - CORE;
    let heightMm = this.topMm;
    let radiusMm = core[corner]! + core[corner + 2]!;
    if (z >= 0 || this.shape.isClosed) {
      let most = -1e300;
      for (let k = 0; k < core.length; k += CORE) {
        const reach = core[k]! * side - core[k + 1]! * z + core[k + 2]!;
        if (reach <= most || z > core[k + 3]! || z < core[k + 4]!) continue;
        most = reach;
        corner = k;
      }
      radiusMm = core[corner]! + core[corner + 2]! * side;
      heightMm = core[corner + 1]! - core[corner + 2]! * z;
    }
    const out = side > 0 ? radiusMm / side : 0;
    const share = x * step[3]! + y * step[4]! + z * step[5]! < 0 ? 1 : 0;
    let best = at;
    let most = -1e300;
    for (let k = at; k < at + 3 * corners; k += 3) {
      const reach = x * xyz[k]! + y * xyz[k + 1]! + z * xyz[k + 2]!;
      if (reach <= most) continue;
      most = reach;
      best = k;
    }
    const to = VERTEX * this.size;
    simplex[to] = step[0]! + share * step[3]! - out * x - xyz[best]!;
    simplex[to + 1] = step[1]! + share * step[4]! - out * y - xyz[best + 1]!;
    simplex[to + 2] = step[2]! + share * step[5]! + heightMm - xyz[best + 2]!;
    simplex[to + 3] = xyz[best]!;
    simplex[to + 4] = xyz[best + 1]!;
    simplex[to + 5] = xyz[best + 2]!;
  }

  /** Finds the simplex's nearest point, which involves its newest vertex, and drops the vertices that it does not. */
  private reduce(): void {
    const { simplex, nearest } = this;
    const newest = this.size - 1;
    nearest[3] = Infinity;
    this.offer(0, 0, 0, 0, 0);
    for (let a = 0; a < newest; a++) {
      this.offerFace(a, a);
      for (let b = a + 1; b < newest; b++) this.offerFace(a, b);
    }
    if (newest === 3) this.offerSolid();
    this.size = 0;
    for (let k = 0; k <= newest; k++) {
      if (nearest[4 + k]! <= 0) continue;
      const to = VERTEX * this.size++;
      for (let c = 0; c < 6; c++) simplex[to + c] = simplex[VERTEX * k + c]!;
      simplex[to + 6] = nearest[4 + k]!;
    }
  }

  /** The edge from the newest vertex to `a`, if `b` is the same; else the triangle of the three. */
  private offerFace(a: number, b: number): void {
    const { simplex } = this;
    const newest = VERTEX * (this.size - 1);
    let [uu, uv, vv, uw, vw] = [0, 0, 0, 0, 0];
    for (let c = 0; c < 3; c++) {
      const w = simplex[newest + c]!;
      const u = simplex[VERTEX * a + c]! - w;
      const v = simplex[VERTEX * b + c]! - w;
      uu += u * u;
      uv += u * v;
      vv += v * v;
      uw -= u * w;
      vw -= v * w;
    }
    const determinant = uu * vv - uv * uv;
    if (a === b) this.offer(a, Math.min(1, uw / uu), a, 0, 0);
    else this.offer(a, (uw * vv - vw * uv) / determinant, b, (vw * uu - uw * uv) / determinant, 0);
  }

  private offerSolid(): void {
    const whole = this.volume(0, 1, 2) - this.volume(0, 1, 3) - this.volume(0, 3, 2) - this.volume(3, 1, 2);
    this.offer(0, -this.volume(3, 1, 2) / whole, 1, -this.volume(0, 3, 2) / whole, -this.volume(0, 1, 3) / whole);
  }

  /** Six times the signed volume between three vertices and the origin. */
  private volume(a: number, b: number, c: number): number {
    const s = this.simplex;
    const [i, j, k] = [VERTEX * a, VERTEX * b, VERTEX * c];
    return (
      s[i]! * (s[j + 1]! * s[k + 2]! - s[j + 2]! * s[k + 1]!) +
      s[i + 1]! * (s[j + 2]! * s[k]! - s[j]! * s[k + 2]!) +
      s[i + 2]! * (s[j]! * s[k + 1]! - s[j + 1]! * s[k]!)
    );
  }

  /** Keeps a blend of vertices `a`, `b`, 2 and the newest, if it lies in the simplex and is the nearest so far. */
  private offer(a: number, aWeight: number, b: number, bWeight: number, thirdWeight: number): void {
    const { simplex: s, nearest } = this;
    const weight = 1 - aWeight - bWeight - thirdWeight;
    if (!(aWeight >= 0 && bWeight >= 0 && thirdWeight >= 0 && weight >= 0)) return;
    const [i, j, k, n] = [VERTEX * a, VERTEX * b, VERTEX * 2, VERTEX * (this.size - 1)];
    const x = aWeight * s[i]! + bWeight * s[j]! + thirdWeight * s[k]! + weight * s[n]!;
    const y = aWeight * s[i + 1]! + bWeight * s[j + 1]! + thirdWeight * s[k + 1]! + weight * s[n + 1]!;
    const z = aWeight * s[i + 2]! + bWeight * s[j + 2]! + thirdWeight * s[k + 2]! + weight * s[n + 2]!;
    const squared = x * x + y * y + z * z;
    if (squared >= nearest[3]!) return;
    nearest[0] = x;
    nearest[1] = y;
    nearest[2] = z;
    nearest[3] = squared;
    nearest[4] = nearest[5] = nearest[7] = 0;
    nearest[6] = thirdWeight;
    nearest[4 + a]! += aWeight;
    nearest[4 + b]! += bWeight;
    nearest[3 + this.size]! += weight;
  }
}
