import { nextCorner, type Patch, STRIDE } from './patch.js';

/** The gradient of a field at each vertex, packed as x, y, z: the mean of its triangles', by their areas. */
export function gradientsOf(patch: Patch, field: Float64Array): Float64Array {
  const { vertices: p, triangles } = patch;
  const gradients = new Float64Array(3 * patch.count);
  const weights = new Float64Array(patch.count);
  const [area, sum] = [new Float64Array(3), new Float64Array(3)];
  for (let first = 0; first < triangles.length; first += 3) {
    const areaMm2 = patch.areaOf(first / 3, area);
    if (areaMm2 === 0) continue;
    sum.fill(0);
    for (let corner = first; corner < first + 3; corner++) {
      const [from, to] = [STRIDE * triangles[corner]!, STRIDE * triangles[nextCorner(corner)]!];
      const opposite = field[triangles[nextCorner(nextCorner(corner))]!]! - field[triangles[first]!]!;
      for (let k = 0; k < 3; k++) sum[k]! += (opposite * (p[to + k]! - p[from + k]!)) / (2 * areaMm2);
    }
    for (let corner = first; corner < first + 3; corner++) {
      const vertex = triangles[corner]!;
      gradients[3 * vertex]! += area[1]! * sum[2]! - area[2]! * sum[1]!;
      gradients[3 * vertex + 1]! += area[2]! * sum[0]! - area[0]! * sum[2]!;
      gradients[3 * vertex + 2]! += area[0]! * sum[1]! - area[1]! * sum[0]!;
      weights[vertex]! += areaMm2;
    }
  }
  for (let at = 0; at < gradients.length; at++) gradients[at]! /= weights[Math.floor(at / 3)] || 1;
  return gradients;
}
