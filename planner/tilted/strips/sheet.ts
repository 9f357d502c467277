import { type Face, patchOf, subdivided } from '../../../geometry/faces/face.js';
import { Region } from '../../../geometry/faces/region.js';
import { placePoint } from '../../../geometry/placement.js';
import { cross, distance, dot, minus, norm, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';

/** Along the passes, and across them. Each runs from 0 to 1 over the box round a face's trims. */
export type St = [s: number, t: number];

export interface Place {
  point: Vec3;
  /** Towards the tool. */
  normal: Vec3;
  byS: Vec3;
  byT: Vec3;
}

/** How a sheet's parameters lie on the face's own. */
export interface Turn {
  swapped: boolean;
  /** `t` runs against the face's parameter. */
  flipped: boolean;
}

/** A surface over the unit square and somewhat beyond, and the part of it that is wanted. */
export interface Ground {
  pointAt(x: number, y: number): Vec3;
  has(x: number, y: number): boolean;
}

const DIFFERENCE = 1e-5;
const BEND_DIFFERENCE = 2e-3;
/** The spacing of the three points that a surface is continued from. Closer ones would magnify rounding. */
const CONTINUING = 4e-3;
const CLOSED_MM = 1e-4;
const SMOOTH_COSINE = 0.999;
const MOST_ROUNDS = 8;
/** The error in height after a round is of the order of its move squared, times the curvature. */
const SETTLED_MM = 0.005;
const SHARES = [0.1, 0.5, 0.9];

/** A curve over 0 to 1 that goes on past its ends: round again if it is closed, and else as a parabola. */
function continued(at: (x: number) => Vec3, x: number, isClosed: boolean): Vec3 {
  if (x >= 0 && x <= 1) return at(x);
  if (isClosed) return at(x - Math.floor(x));
  const [end, step] = x < 0 ? [0, CONTINUING] : [1, -CONTINUING];
  const [a, b, c, k] = [at(end), at(end + step), at(end + 2 * step), (x - end) / step];
  const first = minus(b, a);
  return plusScaled(plusScaled(a, k, first), (k * (k - 1)) / 2, minus(minus(c, b), first));
}

function closesSmoothly(at: (x: number) => Vec3): boolean {
  const [leaving, arriving] = [minus(at(DIFFERENCE), at(0)), minus(at(1), at(1 - DIFFERENCE))];
  return distance(at(0), at(1)) < CLOSED_MM && dot(unit(leaving), unit(arriving)) > SMOOTH_COSINE;
}

export function groundOf(face: Face): Ground {
  const { at, loops, low, high } = patchOf(face);
  const [width, height] = minus(high, low);
  const outlines = loops.map((loop) => loop.flatMap(({ uvAt, parameters }) => subdivided(parameters, 8).map(uvAt)));
  const region = new Region(outlines.flatMap((line) => line.map((uv, i): [Vec3, Vec3] => [line.at(i - 1)!, uv])));
  const within = (x: number, y: number): Vec3 =>
    placePoint(face.placement, at(low[0] + x * width, low[1] + y * height));
  const closedX = SHARES.every((y) => closesSmoothly((x) => within(x, y)));
  const closedY = SHARES.every((x) => closesSmoothly((y) => within(x, y)));
  return {
    pointAt: (x, y) =>
      x >= 0 && x <= 1 && y >= 0 && y <= 1
        ? within(x, y)
        : continued((onX) => continued((onY) => within(onX, onY), y, closedY), x, closedX),
    has: (x, y) => region.contains(low[0] + x * width, low[1] + y * height),
  };
}

/** One side of a surface, with one of its parameters chosen to run along the passes. */
export class Sheet {
  /** Mean lengths of the lines along `s` and along `t`. */
  readonly lengthsMm: St;
  private readonly sign: number;

  /** `side` 1 is that of ∂x × ∂y on the ground. */
  constructor(
    readonly ground: Ground,
    readonly side: 1 | -1,
    readonly turn: Turn = { swapped: false, flipped: false },
  ) {
    this.sign = turn.swapped === turn.flipped ? side : -side;
    const lengthMm = (at: (along: number, aside: number) => Vec3): number =>
      SHARES.flatMap((aside) =>
        subdivided([0, 1], 12).map((along, i) => (i > 0 ? distance(at(along, aside), at(along - 1 / 12, aside)) : 0)),
      ).reduce((sum, mm) => sum + mm / SHARES.length, 0);
    this.lengthsMm = [lengthMm((s, t) => this.pointAt(s, t)), lengthMm((t, s) => this.pointAt(s, t))];
  }

  turned(turn: Turn): Sheet {
    return new Sheet(this.ground, this.side, turn);
  }

  onGround(s: number, t: number): [x: number, y: number] {
    const across = this.turn.flipped ? 1 - t : t;
    return this.turn.swapped ? [across, s] : [s, across];
  }

  fromGround(x: number, y: number): St {
    const [s, across] = this.turn.swapped ? [y, x] : [x, y];
    return [s, this.turn.flipped ? 1 - across : across];
  }

  has(s: number, t: number): boolean {
    return this.ground.has(...this.onGround(s, t));
  }

  pointAt(s: number, t: number): Vec3 {
    return this.ground.pointAt(...this.onGround(s, t));
  }

  /** At a pole, the directions are taken a little way towards the middle. */
  placeAt(s: number, t: number): Place {
    const point = this.pointAt(s, t);
    for (let inward = 0; ; inward = inward ? 10 * inward : 1e-4) {
      const [a, b] = [s + inward * (0.5 - s), t + inward * (0.5 - t)];
      const from = inward ? this.pointAt(a, b) : point;
      const byS = plusScaled([0, 0, 0], 1 / DIFFERENCE, minus(this.pointAt(a + DIFFERENCE, b), from));
      const byT = plusScaled([0, 0, 0], 1 / DIFFERENCE, minus(this.pointAt(a, b + DIFFERENCE), from));
      const normal = cross(byS, byT);
      const area = norm(...normal);
      if (area > 1e-4 * this.lengthsMm[0] * this.lengthsMm[1] || inward > 5e-3)
        return { point, byS, byT, normal: plusScaled([0, 0, 0], this.sign / (area || 1), normal) };
    }
  }

  /** The foot of a point, by Gauss and Newton's method from a place nearby, and how high the point stands over it. */
  footOf(point: Vec3, [s, t]: St, place = this.placeAt(s, t)): { st: St; heightMm: number } {
    const up = place.normal;
    for (let round = 0; ; round++) {
      const { byS, byT, normal } = place;
      const rest = minus(point, place.point);
      const [aa, ab, bb, ar, br] = [dot(byS, byS), dot(byS, byT), dot(byT, byT), dot(byS, rest), dot(byT, rest)];
      const [ds, dt] = [(ar * bb - br * ab) / (aa * bb - ab * ab), (br * aa - ar * ab) / (aa * bb - ab * ab)];
      if (!Number.isFinite(ds + dt) || round === MOST_ROUNDS) return { st: [s, t], heightMm: Infinity };
      s += ds;
      t += dt;
      // Past a pole the parameters fold over, and the normal with them.
      if (ds * ar + dt * br < SETTLED_MM ** 2)
        return { st: [s, t], heightMm: dot(rest, normal) * Math.sign(dot(normal, up)) };
      place = this.placeAt(s, t);
    }
  }

  /** Curvature along `s`, at right angles to it, and the twist between the two. Each is per mm, and positive if hollow. */
  bendsAt(s: number, t: number): { along: number; across: number; twist: number } {
    const h = BEND_DIFFERENCE;
    const { point, normal, byS, byT } = this.placeAt(s, t);
    const rise = (i: number, j: number): number =>
      dot(minus(this.pointAt(s + i * h, t + j * h), point), normal) / h ** 2;
    const [ss, tt] = [rise(1, 0) + rise(-1, 0), rise(0, 1) + rise(0, -1)];
    const st = (rise(1, 1) + rise(-1, -1) - rise(1, -1) - rise(-1, 1)) / 4;
    const aa = dot(byS, byS);
    const skew = dot(byS, byT) / aa;
    const bb = dot(byT, byT) - skew * skew * aa;
    return {
      along: ss / aa,
      across: (tt - 2 * skew * st + skew * skew * ss) / bb,
      twist: (st - skew * ss) / Math.sqrt(aa * bb),
    };
  }
}
