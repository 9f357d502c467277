import { TriangleTree } from '../../geometry/mesh/triangle-tree.js';
import { type Box, cross, dot, minus, norm, plusScaled, pointAt, unit, type Vec3 } from '../../geometry/vector.js';

/** CAD faces are meshed one by one, so triangles this near one another still meet. */
const SEAM_MM = 0.005;
/** A point whose way to its foot is this near the face's normal lies over the face, not off one of its edges. */
const SQUARE_COSINE = 0.95;
/** A face leans towards a point beyond its neighbour's edge by at least this, if the two make a corner. */
const CORNER_SINE = 0.05;
/** Nearer than this, the way to the foot is rounding noise. */
const TOUCH_MM = 1e-7;
/** Uneven places in a triangle, so that a ray from one meets no edge of a regular mesh. */
const PROBE_SHARES = [
  [0.1183, 0.1411],
  [0.6829, 0.1618],
  [0.1732, 0.6547],
] as const;
/** A face that leans less than this is upright. */
const UPRIGHT_SINE = 0.01;

/**
 * Signed distances to a design: positive in the air, negative in the material. The mesh may be open, unwelded or wound
 * either way, since each face's outside is found from what lies above it.
 */
export class Gauge {
  readonly bounds: Box;
  /** After a `measure` that gave a number: the nearest point of the design, and the way in which deviation grows. */
  foot: Vec3 = [0, 0, 0];
  normal: Vec3 = [0, 0, 1];
  private readonly tree: TriangleTree;
  /** NaN until needed. */
  private readonly normals: Float64Array;

  constructor(private readonly triangles: Float64Array) {
    this.tree = new TriangleTree(triangles);
    this.bounds = this.tree.bounds;
    this.normals = new Float64Array(triangles.length / 3).fill(Number.NaN);
  }

  /** NaN for a point further off than `reachMm`, or beyond an open border, where the design says nothing. */
  measure(point: Vec3, reachMm: number): number {
    const triangle = this.tree.nearest(point[0], point[1], point[2], reachMm);
    if (triangle < 0) return Number.NaN;
    this.foot = pointAt(this.tree.foot, 0);
    this.normal = this.normalOf(triangle);
    const away = minus(point, this.foot);
    const distanceMm = norm(away[0], away[1], away[2]);
    let heightMm = dot(away, this.normal);
    if (distanceMm < TOUCH_MM) return heightMm;
    if (Math.abs(heightMm) < SQUARE_COSINE * distanceMm) {
      // At an edge, the face that looks most squarely at the point tells its side.
      const faces = this.tree.within(...this.foot, SEAM_MM).map((one) => this.normalOf(one));
      for (const face of faces)
        if (Math.abs(dot(away, face)) > Math.abs(heightMm)) [this.normal, heightMm] = [face, dot(away, face)];
      const aside = unit(plusScaled(away, -heightMm, this.normal));
      const isSquare = Math.abs(heightMm) >= SQUARE_COSINE * distanceMm || distanceMm < SEAM_MM;
      if (!isSquare && !faces.some((face) => Math.sign(heightMm) * dot(face, aside) > CORNER_SINE)) return Number.NaN;
      if (distanceMm < SEAM_MM) return heightMm;
    }
    const deviationMm = heightMm < 0 && !this.isAboveAll(point) ? -distanceMm : distanceMm;
    this.normal = [away[0] / deviationMm, away[1] / deviationMm, away[2] / deviationMm];
    return deviationMm;
  }

  /** Of unit length, and out of the part. */
  normalOf(triangle: number): Vec3 {
    if (Number.isNaN(this.normals[3 * triangle])) this.normals.set(this.outwards(triangle), 3 * triangle);
    return pointAt(this.normals, triangle);
  }

  /** Such a point is in the air, even behind a stray fin of a faulty mesh. A second ray guards against a crack. */
  private isAboveAll([x, y, z]: Vec3): boolean {
    const { tree } = this;
    return (
      tree.countAbove(x, y, z) === 0 &&
      tree.countAbove(x + SEAM_MM, y + 0.618 * SEAM_MM, z) === 0 &&
      tree.countAbove(x, y, -Infinity) > 0
    );
  }

  /** Air has nothing above it, or an even number of faces. Where both sides look alike, the file's winding decides. */
  private outwards(triangle: number): Vec3 {
    const a = pointAt(this.triangles, 3 * triangle);
    const u = minus(pointAt(this.triangles, 3 * triangle + 1), a);
    const v = minus(pointAt(this.triangles, 3 * triangle + 2), a);
    const normal = unit(cross(u, v));
    const probes = PROBE_SHARES.map(([s, t]) => plusScaled(plusScaled(a, s, u), t, v));
    const cover = (way: Vec3, byMm: number): number[] =>
      probes.map((probe) => this.tree.countAbove(...plusScaled(probe, byMm, way)));
    const depth = (side: number): number =>
      cover(normal, 2 * side * SEAM_MM).reduce((sum, count) => sum + (count === 0 ? 0 : 1 + (count % 2)), 0);
    const seesSky = Math.abs(normal[2]) > UPRIGHT_SINE && cover([0, 0, 1], SEAM_MM).includes(0);
    const flipped = seesSky ? normal[2] < 0 : depth(1) > depth(-1);
    return flipped ? minus([0, 0, 0], normal) : normal;
  }
}
