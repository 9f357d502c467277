import type { ContactQuery } from '../../../geometry/contact/contact.js';
import { NEEDLE } from '../../../geometry/cutter/shapes.js';
import { PointTree } from '../../../geometry/points/point-tree.js';
import { cross, distance, minus, norm, plusScaled, pointAt, unit, type Vec3 } from '../../../geometry/vector.js';

/** A point of the part that is seen from above, standing for an area round it. */
export interface Spot {
  point: Vec3;
  /** Of unit length, away from the material. */
  normal: Vec3;
  areaMm2: number;
  /** The one that it lies in. */
  triangle: number;
}

/** Steps by powers of the plastic number spread evenly at any count, and never line up with a groove (Roberts 2018). */
const PLASTIC = 1.324717957244746;
/** This share of a mesh's spots goes by the root of each triangle's area, since small features have small triangles. */
const DETAIL_SHARE = 0.3;
/** A part that shows little of itself gets up to this many tries for each spot. */
const MOST_TRIES = 20;
const TRIAL_SPOTS = 1000;
/** A face whose normal points further down than this is no wall, whichever way the mesh is wound. */
const WALL_SINE = 0.02;

/** Point `index` of an even spread over the unit square. */
export function evenPair(index: number): [number, number] {
  return [(0.5 + index / PLASTIC) % 1, (0.5 + index / PLASTIC ** 2) % 1];
}

/** The side of a surface that a tool from above can come within `gapMm` of, if there is one. */
export function openSide(contact: ContactQuery, point: Vec3, either: Vec3, gapMm: number): Vec3 | undefined {
  for (const sign of either[2] < 0 ? [-1, 1] : [1, -1]) {
    if (sign * either[2] < -WALL_SINE) break;
    const [x, y, z] = plusScaled(point, sign * gapMm, either);
    if (contact.drop(NEEDLE, x, y, z) <= z) return unit([sign * either[0], sign * either[1], Math.abs(either[2])]);
  }
  return undefined;
}

/** Twice the triangle's area, along its normal. */
export function areaVectorOf(triangles: Float64Array, triangle: number): Vec3 {
  const corner = pointAt(triangles, 3 * triangle);
  return cross(
    minus(pointAt(triangles, 3 * triangle + 1), corner),
    minus(pointAt(triangles, 3 * triangle + 2), corner),
  );
}

/** About `count` spots on all of a mesh that is seen from above, upright walls included. */
export function spotsOnMesh(
  contact: ContactQuery,
  triangles: Float64Array,
  count: number,
  gapMm: number,
  isWanted?: (point: Vec3, normal: Vec3) => boolean,
): Spot[] {
  const areasMm2 = new Float64Array(triangles.length / 9).map((_, i) => norm(...areaVectorOf(triangles, i)) / 2);
  const wholeMm2 = areasMm2.reduce((sum, area) => sum + area, 0);
  const rootsMm = areasMm2.reduce((sum, area) => sum + Math.sqrt(area), 0);
  if (!(wholeMm2 > 0)) return [];
  const scatter = (tries: number): Spot[] => {
    const spots: Spot[] = [];
    for (let triangle = 0, due = 0.5, tried = 0; triangle < areasMm2.length; triangle++) {
      const area = areasMm2[triangle]!;
      const share = tries * (((1 - DETAIL_SHARE) * area) / wholeMm2 + (DETAIL_SHARE * Math.sqrt(area)) / rootsMm);
      for (due += share; tried + 1 <= due; tried++) {
        const [u, v] = evenPair(tried);
        const [a, b, c] = [0, 1, 2].map((k) => pointAt(triangles, 3 * triangle + k)) as [Vec3, Vec3, Vec3];
        const [s, t] = u + v > 1 ? [1 - u, 1 - v] : [u, v];
        const point = plusScaled(plusScaled(a, s, minus(b, a)), t, minus(c, a));
        const normal = openSide(contact, point, unit(areaVectorOf(triangles, triangle)), gapMm);
        if (normal && (isWanted?.(point, normal) ?? true))
          spots.push({ point, normal, areaMm2: area / share, triangle });
      }
    }
    return spots;
  };
  const seenShare = Math.max(scatter(TRIAL_SPOTS).length / TRIAL_SPOTS, 1 / MOST_TRIES);
  return scatter(count / seenShare);
}

export function areaOf(spots: readonly Spot[], counts: (index: number) => boolean = () => true): number {
  return spots.reduce((sum, { areaMm2 }, i) => (counts(i) ? sum + areaMm2 : sum), 0);
}

/** For each spot another that is close by, though not always the closest. A lone spot has itself. */
export function neighboursOf(spots: readonly Spot[]): Int32Array {
  const neighbours = new Int32Array(spots.length).map((_, i) => i);
  if (spots.length === 0) return neighbours;
  // The tree reorders its points, so they are known again by where they are.
  const indexAt = new Map(spots.map(({ point }, i) => [point.join(), i]));
  const tree = new PointTree(Float64Array.from(spots.flatMap(({ point }) => point)));
  for (let leaf = tree.leaves; leaf < 2 * tree.leaves; leaf++) {
    const group: number[] = [];
    for (let at = tree.from(leaf); at < tree.to(leaf); at++) group.push(indexAt.get(pointAt(tree.xyz, at).join())!);
    for (const one of group) {
      const awayMm = (other: number): number =>
        other === one ? Infinity : distance(spots[one]!.point, spots[other]!.point);
      neighbours[one] = group.reduce((a, b) => (awayMm(b) < awayMm(a) ? b : a));
    }
  }
  return neighbours;
}
