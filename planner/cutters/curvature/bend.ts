import type { SurfaceFunction } from '../../../geometry/faces/exact-surface.js';
import { cross, dot, minus, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import { type Form, frameOf } from './local-gouging.js';

/** The part's curvature at a point, on the side that the tool comes from. */
export interface Bend {
  point: Vec3;
  normal: Vec3;
  form: Form;
  /** The index of the face or surface that it lies on. */
  face?: number;
  /** On a seam, the direction from uphill that points straight into that face. */
  inwardRad?: number;
}

/** A surface's derivatives at a point, each scaled by the steps that they were taken over. */
export class Jet {
  readonly point: Vec3;
  readonly alongU: Vec3;
  readonly alongV: Vec3;
  private readonly second: [uu: Vec3, uv: Vec3, vv: Vec3];

  constructor(at: SurfaceFunction, u: number, v: number, du: number, dv: number) {
    const point = at(u, v);
    const arm = (i: number, j: number): Vec3 => minus(at(u + i * du, v + j * dv), point);
    const [east, west, north, south] = [arm(1, 0), arm(-1, 0), arm(0, 1), arm(0, -1)];
    const diagonals = minus(plusScaled(arm(1, 1), 1, arm(-1, -1)), plusScaled(arm(1, -1), 1, arm(-1, 1)));
    const zero: Vec3 = [0, 0, 0];
    this.point = point;
    this.alongU = plusScaled(zero, 0.5, minus(east, west));
    this.alongV = plusScaled(zero, 0.5, minus(north, south));
    this.second = [plusScaled(east, 1, west), plusScaled(zero, 0.25, diagonals), plusScaled(north, 1, south)];
  }

  /** To one side or the other. Nothing at a pole, where the parameters give no normal. */
  normal(): Vec3 | undefined {
    const { alongU, alongV } = this;
    const normal = cross(alongU, alongV);
    return dot(normal, normal) > 1e-12 * (dot(alongU, alongU) + dot(alongV, alongV)) ** 2 ? unit(normal) : undefined;
  }

  /** The second fundamental form, turned into the frame of the slope. */
  form(normal: Vec3): Form {
    const { alongU, alongV } = this;
    const [e, f, g] = [dot(alongU, alongU), dot(alongU, alongV), dot(alongV, alongV)];
    const [l, m, n] = this.second.map((vector) => dot(vector, normal)) as Vec3;
    const [uphill, across] = frameOf(normal).map((tangent) => {
      const [p, q] = [dot(tangent, alongU), dot(tangent, alongV)];
      return [(g * p - f * q) / (e * g - f * f), (e * q - f * p) / (e * g - f * f)];
    }) as [[number, number], [number, number]];
    const of = (a: [number, number], b: [number, number]): number =>
      l * a[0] * b[0] + m * (a[0] * b[1] + a[1] * b[0]) + n * a[1] * b[1];
    return { uphill: of(uphill, uphill), twist: of(uphill, across), across: of(across, across) };
  }
}
