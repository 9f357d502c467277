import { NumberList } from '../../geometry/number-list.js';
import { withoutRepeats } from '../../geometry/points/outliers.js';
import { cross, minus, norm, plusScaled, pointAt, type Vec3 } from '../../geometry/vector.js';

/** However coarse a mesh is, it is measured at about this many points. */
const LEAST_POINTS = 50_000;
/** Steps that spread points evenly over a square (Roberts 2018). */
const STEPS = [0.7548776662, 0.569840291] as const;

/**
 * The points at which a scanned mesh is measured. A scanner's corners are what it saw. A simplified mesh also has
 * large facets, which its corners alone would pass over.
 */
export function pointsOfMesh(triangles: Float64Array): Float64Array {
  const count = triangles.length / 9;
  const sidesOf = (triangle: number): [Vec3, Vec3, Vec3] => {
    const a = pointAt(triangles, 3 * triangle);
    return [a, minus(pointAt(triangles, 3 * triangle + 1), a), minus(pointAt(triangles, 3 * triangle + 2), a)];
  };
  const areas = Float64Array.from({ length: count }, (_, triangle) => {
    const [, u, v] = sidesOf(triangle);
    return norm(...cross(u, v));
  });
  const total = areas.reduce((sum, area) => sum + area, 0);
  const points = new NumberList();
  for (const value of withoutRepeats(triangles.slice())) points.push(value);
  for (let triangle = 0; triangle < count; triangle++) {
    const wanted = Math.floor((LEAST_POINTS * areas[triangle]!) / total);
    if (!(wanted > 1)) continue;
    const [a, u, v] = sidesOf(triangle);
    for (let k = 1; k <= wanted; k++) {
      const [s, t] = [(k * STEPS[0]) % 1, (k * STEPS[1]) % 1];
      const folded = s + t > 1;
      points.push3(...plusScaled(plusScaled(a, folded ? 1 - s : s, u), folded ? 1 - t : t, v));
    }
  }
  return points.view();
}
