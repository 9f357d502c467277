import type { Solid } from '../../config/stock.js';
import { type Box, pointAt, type Vec3 } from '../../geometry/vector.js';
import { boxesOf } from '../gauge/box-tree.js';
import { Obstacle } from '../gauge/obstacle.js';

/** A round solid is a prism of this many sides, whose flats lie under a ten-thousandth of its radius inside it. */
const SIDES = 256;

export function boundsOfSolid(solid: Solid): Box {
  if (solid.shape === 'box') return solid;
  if (solid.shape === 'mesh') {
    const box = boxesOf(solid.triangles, solid.triangles.length / 3);
    return { min: pointAt(box, 0), max: pointAt(box, 1) };
  }
  const [[x, y], radiusMm] = [solid.centre, solid.diameter / 2];
  return { min: [x - radiusMm, y - radiusMm, solid.bottom], max: [x + radiusMm, y + radiusMm, solid.top] };
}

/** As much of a solid as a tool from above can meet first. */
export function lidOf(solid: Solid): number[] {
  if (solid.shape === 'mesh') return solid.triangles;
  if (solid.shape === 'box') {
    const [[x0, y0], [x1, y1, z]] = [solid.min, solid.max];
    return [x0, y0, z, x1, y0, z, x1, y1, z, x1, y1, z, x0, y1, z, x0, y0, z];
  }
  const [[x, y], radiusMm] = [solid.centre, solid.diameter / 2];
  const rim = (i: number): Vec3 => {
    const rad = (2 * Math.PI * i) / SIDES;
    return [x + radiusMm * Math.cos(rad), y + radiusMm * Math.sin(rad), solid.top];
  };
  return Array.from({ length: SIDES }, (_, i) => [x, y, solid.top, ...rim(i), ...rim(i + 1)]).flat();
}

/** All of a solid's surface, for a tool that tilts. */
export function skinOf(solid: Solid): number[] {
  const lid = lidOf(solid);
  if (solid.shape === 'mesh') return lid;
  const z = boundsOfSolid(solid).min[2];
  const skin = [...lid, ...lid.map((mm, i) => (i % 3 === 2 ? z : mm))];
  // Each triangle of a box's lid starts with two of its outer edges, and each of a cylinder's ends with one.
  for (let first = 0; 3 * first < lid.length; first += 3)
    for (let k = first + (solid.shape === 'box' ? 0 : 1); k < first + 2; k++) {
      const [a, b] = [pointAt(lid, k), pointAt(lid, k + 1)];
      skin.push(...a, a[0], a[1], z, b[0], b[1], z, ...a, b[0], b[1], z, ...b);
    }
  return skin;
}

/** A test for whether a point lies under the solid's top and above its lowest point. */
export function withinSolid(solid: Solid): (pointMm: Vec3) => boolean {
  const lid = new Obstacle(Float64Array.from(lidOf(solid)), 3);
  const bottomMm = boundsOfSolid(solid).min[2];
  return (pointMm) => pointMm[2] > bottomMm && lid.covers(pointMm);
}
