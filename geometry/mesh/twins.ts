import { firstOfEach, mix } from './first-of-each.js';

const WELDS_PER_MM = 1e5;

export const nextCorner = (corner: number): number => (corner % 3 === 2 ? corner - 2 : corner + 1);

/** For each edge, named by its first corner, an edge of another triangle with the same middle, or else itself. */
export function twinsOf(triangles: Float64Array): Int32Array {
  const cell = (edge: number, axis: number): number =>
    Math.round((triangles[3 * edge + axis]! + triangles[3 * nextCorner(edge) + axis]!) * WELDS_PER_MM);
  const twins = firstOfEach(
    triangles.length / 3,
    (edge) => [0, 1, 2].reduce((hash, axis) => mix(hash, cell(edge, axis)), 0),
    (one, other) => [0, 1, 2].every((axis) => cell(one, axis) === cell(other, axis)),
  );
  for (const [edge, first] of twins.entries()) if (first < edge) twins[first] = edge;
  return twins;
}
