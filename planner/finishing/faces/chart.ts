import { type Face, patchOf, subdivided } from '../../../geometry/faces/face.js';
import { Region } from '../../../geometry/faces/region.js';
import { placePoint } from '../../../geometry/placement.js';
import { type Box, cross, distance, dot, minus, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import { emptyBox, growBox } from '../../plan-file/plan.js';

export type Uv = [u: number, v: number];

/** Where a point lies over a face. Past the range of the parameters, the tangent plane stands in for the surface. */
export interface Foot {
  uv: Uv;
  /** How far the point is from where it would be if it belonged to the foot. */
  offMm: number;
  /** Along ∂u × ∂v. */
  normal: Vec3;
}

/** Of each parameter's range. It must serve for second differences. */
const DIFFERENCE = 1e-4;
const MOST_ROUNDS = 10;
/** The error after a round is of the order of its move squared. */
const SETTLED_MM = 0.03;
const MOST_SAMPLES_ALONG = 200;
const CLOSED_MM = 1e-3;

/** A face's own parameters, as seen from the part's coordinates. */
export class Chart {
  readonly ranges: Uv;
  /** Whether the face meets itself at the ends of each parameter's range. Then that parameter may run on past them. */
  readonly closed: [boolean, boolean] = [false, false];
  /** Points of the face, about `spacingMm` apart, and the box round them. */
  readonly samples: { uv: Uv; point: Vec3 }[] = [];
  readonly box: Box = emptyBox();
  private readonly low: Vec3;
  private readonly region: Region;
  private readonly pointAt: (u: number, v: number) => Vec3;

  constructor(face: Face, spacingMm: number) {
    const { at, loops, low, high } = patchOf(face);
    this.pointAt = (u, v) => placePoint(face.placement, at(u, v));
    this.low = low;
    this.ranges = [high[0] - low[0], high[1] - low[1]];
    const outlines = loops.map((loop) => loop.flatMap(({ uvAt, parameters }) => subdivided(parameters, 8).map(uvAt)));
    this.region = new Region(outlines.flatMap((line) => line.map((uv, i): [Vec3, Vec3] => [line.at(i - 1)!, uv])));
    const inBox = (s: number, t: number): Uv => [low[0] + s * this.ranges[0], low[1] + t * this.ranges[1]];
    const [columns, rows] = ([0, 1] as const).map((axis) => {
      const lines = [0.25, 0.75].map((aside) =>
        subdivided([0, 1], 8).map((along) => this.pointAt(...(axis === 0 ? inBox(along, aside) : inBox(aside, along)))),
      );
      this.closed[axis] = lines.every((line) => distance(line[0]!, line.at(-1)!) < CLOSED_MM);
      const lengthsMm = lines.map((line) =>
        line.reduce((sum, point, i) => sum + distance(point, line[i - 1] ?? point), 0),
      );
      return Math.min(MOST_SAMPLES_ALONG, 2 + Math.ceil(Math.max(...lengthsMm) / spacingMm));
    }) as [number, number];
    for (let i = 0; i < columns * rows; i++) {
      const uv = inBox(((i % columns) + 0.5) / columns, (Math.floor(i / columns) + 0.5) / rows);
      if (!this.has(uv)) continue;
      this.samples.push({ uv, point: this.pointAt(...uv) });
      growBox(this.box, this.samples.at(-1)!.point);
    }
  }

  /** Whether the trims enclose a pair of parameters. */
  has([u, v]: Uv): boolean {
    return this.region.contains(this.wrapped(u, 0), this.wrapped(v, 1));
  }

  /**
   * The place on the face that `standOff`, given the normal there, carries to a point. It is found by Gauss and
   * Newton's method from a place nearby.
   */
  footOf(point: Vec3, from: Uv, standOff: (normal: Vec3) => Vec3): Foot {
    const [du, dv] = [DIFFERENCE * this.ranges[0], DIFFERENCE * this.ranges[1]];
    for (let u = this.held(from[0], 0), v = this.held(from[1], 1), round = 0; ; round++) {
      const at = (i: number, j: number): Vec3 => this.pointAt(this.wrapped(u + i * du, 0), this.wrapped(v + j * dv, 1));
      const [origin, byU, byV, byBoth] = [at(0, 0), at(1, 0), at(0, 1), at(1, 1)];
      const normal = normalOf(origin, byU, byV);
      const here = plusScaled(origin, 1, standOff(normal));
      const a = minus(plusScaled(byU, 1, standOff(normalOf(byU, at(2, 0), byBoth))), here);
      const b = minus(plusScaled(byV, 1, standOff(normalOf(byV, byBoth, at(0, 2)))), here);
      const rest = minus(point, here);
      const [aa, ab, bb, ar, br] = [dot(a, a), dot(a, b), dot(b, b), dot(a, rest), dot(b, rest)];
      const [s, t] = [(ar * bb - br * ab) / (aa * bb - ab * ab), (br * aa - ar * ab) / (aa * bb - ab * ab)];
      if (!Number.isFinite(s + t)) return { uv: [u, v], offMm: Infinity, normal };
      const uv: Uv = [u + s * du, v + t * dv];
      const [nextU, nextV] = [this.held(uv[0], 0), this.held(uv[1], 1)];
      const settled = ((nextU - u) / du) ** 2 * aa + ((nextV - v) / dv) ** 2 * bb < SETTLED_MM ** 2;
      if (settled) return { uv, offMm: distance(rest, plusScaled(plusScaled([0, 0, 0], s, a), t, b)), normal };
      if (round === MOST_ROUNDS) return { uv: from, offMm: Infinity, normal };
      [u, v] = [nextU, nextV];
    }
  }

  private wrapped(value: number, axis: 0 | 1): number {
    const range = this.ranges[axis];
    return this.closed[axis] ? value - range * Math.floor((value - this.low[axis]) / range) : value;
  }

  /** Far enough within the range for differences, and off a pole. */
  private held(value: number, axis: 0 | 1): number {
    const [low, range] = [this.low[axis], this.ranges[axis]];
    if (this.closed[axis]) return value;
    return Math.max(low + 3 * DIFFERENCE * range, Math.min(low + (1 - 3 * DIFFERENCE) * range, value));
  }
}

const normalOf = (origin: Vec3, byU: Vec3, byV: Vec3): Vec3 => unit(cross(minus(byU, origin), minus(byV, origin)));
