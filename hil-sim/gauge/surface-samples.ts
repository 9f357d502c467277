import { cross, distance, minus, norm, pointAt, unit, type Vec3 } from '../../geometry/vector.js';
import type { Obstacle } from './obstacle.js';

/** How far off a face the view upwards is tested, so that the face itself is not in the way. */
const STAND_OFF_MM = 1e-3;
/** A face whose normal is within this of level is a wall, and either side of it may be the outside. */
export const WALL_SINE = 1e-3;
/** A triangle is halved until it holds no more samples than this, so that one sample lies near the next. */
const MOST_IN_ONE = 8;

/** The additive sequence of the plastic number spreads points evenly in a square (Roberts 2018). */
const PLASTIC = 1.324717957244746;

function faceOf(mesh: Obstacle, triangle: number): { corners: [Vec3, Vec3, Vec3]; normal: Vec3; areaMm2: number } {
  const corners = [0, 1, 2].map((k) => pointAt(mesh.xyz, 3 * triangle + k)) as [Vec3, Vec3, Vec3];
  const twice = cross(minus(corners[1], corners[0]), minus(corners[2], corners[0]));
  return { corners, normal: unit(twice), areaMm2: norm(...twice) / 2 };
}

export function areaOf(mesh: Obstacle): number {
  return mesh.tree.order.reduce((sum, triangle) => sum + faceOf(mesh, triangle).areaMm2, 0);
}

/** The side of a face that is in view from above, if either is. How the triangle is wound does not matter. */
export function sideInView(mesh: Obstacle, point: Vec3, normal: Vec3): Vec3 | undefined {
  const upward = normal[2] < -WALL_SINE ? -1 : 1;
  for (const sign of Math.abs(normal[2]) > WALL_SINE ? [upward] : [1, -1]) {
    const side: Vec3 = [sign * normal[0], sign * normal[1], sign * normal[2]];
    const [x, y, z] = point;
    if (!mesh.covers([x + STAND_OFF_MM * side[0], y + STAND_OFF_MM * side[1], z + STAND_OFF_MM])) return side;
  }
  return undefined;
}

/** Visits evenly spread points of a mesh, one for each `eachMm2`, with the normal that the winding gives. */
export function sampleSurface(mesh: Obstacle, eachMm2: number, visit: (point: Vec3, normal: Vec3) => void): void {
  let [owed, index] = [0.5, 0];
  const spread = (a: Vec3, b: Vec3, c: Vec3, count: number, normal: Vec3): void => {
    if (count > MOST_IN_ONE) {
      const [ab, bc, ca] = [distance(a, b), distance(b, c), distance(c, a)];
      const [p, q, r] = ab >= bc && ab >= ca ? [a, b, c] : bc >= ca ? [b, c, a] : [c, a, b];
      const middle: Vec3 = [(p[0] + q[0]) / 2, (p[1] + q[1]) / 2, (p[2] + q[2]) / 2];
      spread(p, middle, r, count / 2, normal);
      spread(middle, q, r, count / 2, normal);
      return;
    }
    for (owed += count; owed >= 1; owed--) {
      let s = (++index / PLASTIC) % 1;
      let t = (index / PLASTIC ** 2) % 1;
      if (s + t > 1) [s, t] = [1 - s, 1 - t];
      const along = (k: number): number => a[k]! + s * (b[k]! - a[k]!) + t * (c[k]! - a[k]!);
      visit([along(0), along(1), along(2)], normal);
    }
  };
  for (const triangle of mesh.tree.order) {
    const { corners, normal, areaMm2 } = faceOf(mesh, triangle);
    spread(...corners, areaMm2 / eachMm2, normal);
  }
}
