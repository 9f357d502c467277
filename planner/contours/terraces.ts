import earcut from 'earcut';
import { extentOf, partsOf, type Region, rectangleOf, within, without } from '../../geometry/offset/regions.js';

/** A slab of a solid, from its own top down to that of the next. It covers at least what the one above does. */
export interface Terrace {
  topZ: number;
  region: Region;
}

/** Triangles across a whole face would be long slivers, each of which lies near a cutter almost anywhere. */
const MOST_TILE_POINTS = 48;
const SMALLEST_TILE_MM = 1;

function tilesOf(region: Region): Region[] {
  const points = region.flat();
  const { min, max } = extentOf(points);
  const axis = max.x - min.x > max.y - min.y ? 'x' : 'y';
  if (points.length <= MOST_TILE_POINTS || max[axis] - min[axis] < SMALLEST_TILE_MM) return [region];
  const middle = (min[axis] + max[axis]) / 2;
  const around = extentOf(points, SMALLEST_TILE_MM);
  return [
    { ...around, max: { ...around.max, [axis]: middle } },
    { ...around, min: { ...around.min, [axis]: middle } },
  ].flatMap((half) => tilesOf(within(region, [rectangleOf(half)])));
}

function addLevel(xyz: number[], region: Region, z: number, facing: 'up' | 'down'): void {
  for (const part of tilesOf(region).flatMap(partsOf)) {
    const points = part.flat();
    let count = 0;
    const holeStarts = part.slice(0, -1).map(({ length }) => (count += length));
    const corners = earcut(
      points.flatMap(({ x, y }) => [x, y]),
      holeStarts,
    );
    for (const i of facing === 'up' ? corners : corners.reverse()) xyz.push(points[i]!.x, points[i]!.y, z);
  }
}

/** The surface of terraces given from the top down, with nine numbers a triangle, facing outwards. */
export function meshOfTerraces(terraces: Terrace[], bottomZ: number): Float64Array {
  const xyz: number[] = [];
  for (const [i, { topZ, region }] of terraces.entries()) {
    addLevel(xyz, without(region, terraces[i - 1]?.region ?? []), topZ, 'up');
    const footZ = terraces[i + 1]?.topZ ?? bottomZ;
    for (const polygon of region)
      for (const [k, b] of polygon.entries()) {
        const a = polygon.at(k - 1)!;
        xyz.push(a.x, a.y, footZ, b.x, b.y, footZ, b.x, b.y, topZ, a.x, a.y, footZ, b.x, b.y, topZ, a.x, a.y, topZ);
      }
  }
  addLevel(xyz, terraces.at(-1)!.region, bottomZ, 'down');
  return Float64Array.from(xyz);
}
