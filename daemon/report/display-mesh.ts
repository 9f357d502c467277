import { firstOfEach, mix } from '../../geometry/mesh/first-of-each.js';
import { NumberList } from '../../geometry/number-list.js';
import { type Box, cross, distance, minus, norm, plusScaled, pointAt, type Vec3 } from '../../geometry/vector.js';
import { emptyBox, growBox } from '../../planner/plan-file/plan.js';
import type { MeshData } from './view-data.js';

/** A tablet turns this many smoothly. */
const MOST_TRIANGLES = 300_000;
/** Colours are found at about this many places, besides the mesh's own corners. */
const SAMPLES = 120_000;

export function boundsOfPoints(...lists: ArrayLike<number>[]): Box {
  const box = emptyBox();
  for (const xyz of lists) for (let at = 0; at < xyz.length; at += 3) growBox(box, xyz, at);
  return box;
}

/** Corners in one cell of a grid become the first of them, which keeps every vertex on the surface. */
function welded(triangles: ArrayLike<number>, { min }: Box, cellMm: number): MeshData {
  const cells = Int32Array.from(triangles, (value, at) => Math.round((value - min[at % 3]!) / cellMm));
  const first = firstOfEach(
    triangles.length / 3,
    (a) => mix(mix(mix(0, cells[3 * a]!), cells[3 * a + 1]!), cells[3 * a + 2]!),
    (a, b) =>
      cells[3 * a] === cells[3 * b] && cells[3 * a + 1] === cells[3 * b + 1] && cells[3 * a + 2] === cells[3 * b + 2],
  );
  const vertexOf = new Int32Array(first.length).fill(-1);
  const [xyz, corners] = [new NumberList(), new NumberList()];
  for (let at = 0; at < first.length; at += 3) {
    if (first[at] === first[at + 1] || first[at] === first[at + 2] || first[at + 1] === first[at + 2]) continue;
    for (let k = at; k < at + 3; k++) {
      const corner = first[k]!;
      if (vertexOf[corner]! < 0) {
        vertexOf[corner] = xyz.length / 3;
        xyz.push3(...pointAt(triangles, corner));
      }
      corners.push(vertexOf[corner]!);
    }
  }
  return { xyz: new Float32Array(xyz.view()), corners: new Uint32Array(corners.view()) };
}

/** Nine numbers a triangle, as a mesh light enough to draw (vertex clustering; Rossignac and Borrel 1993). */
export function displayMesh(triangles: ArrayLike<number>): MeshData {
  const box = boundsOfPoints(triangles);
  const sizeMm = distance(box.min, box.max) || 1;
  for (let cells = triangles.length / 9 > MOST_TRIANGLES ? 800 : 1e6; ; ) {
    const mesh = welded(triangles, box, sizeMm / cells);
    const excess = mesh.corners.length / 3 / MOST_TRIANGLES;
    if (excess <= 1) return mesh;
    cells *= 0.9 / Math.sqrt(excess);
  }
}

export function trianglesOfMesh({ xyz, corners }: MeshData): Float64Array {
  return Float64Array.from(
    { length: 3 * corners.length },
    (_, at) => xyz[3 * corners[Math.floor(at / 3)]! + (at % 3)]!,
  );
}

/**
 * Cuts large triangles up, so that colours at the vertices show what happens between a mesh's corners. Each is cut in
 * rows from the corner that faces its shortest side, so that a sliver costs its length and not the square of it.
 * `triangleOf` gives, for each vertex, a triangle of the first mesh that it lies in.
 */
export function subdivided(mesh: MeshData): MeshData & { triangleOf: number[] } {
  const shapes = Array.from({ length: mesh.corners.length / 3 }, (_, triangle) => {
    const ends = [0, 1, 2].map((k) => pointAt(mesh.xyz, mesh.corners[3 * triangle + k]!)) as [Vec3, Vec3, Vec3];
    const sidesMm = ends.map((_, k) => distance(ends[(k + 1) % 3]!, ends[(k + 2) % 3]!));
    const [baseMm, longestMm] = [Math.min(...sidesMm), Math.max(...sidesMm)];
    const areaMm2 = norm(...cross(minus(ends[1], ends[0]), minus(ends[2], ends[0]))) / 2;
    return { apex: sidesMm.indexOf(baseMm), baseMm, longestMm, areaMm2 };
  });
  const added = (stepMm: number): number =>
    shapes.reduce((sum, one) => sum + (Math.ceil(one.longestMm / stepMm) - 1) * (1.5 + one.baseMm / stepMm / 2), 0);
  let stepMm = Math.sqrt(shapes.reduce((sum, { areaMm2 }) => sum + areaMm2, 0) / SAMPLES) || 1;
  while (added(stepMm) > 2 * SAMPLES) stepMm *= 1.15;

  const [xyz, corners] = [new NumberList(), new NumberList()];
  for (const value of mesh.xyz) xyz.push(value);
  const triangleOf = new Array<number>(mesh.xyz.length / 3);
  for (const [triangle, { apex, baseMm, longestMm }] of shapes.entries()) {
    const ids = [0, 1, 2].map((k) => mesh.corners[3 * triangle + ((apex + k) % 3)]!);
    for (const id of ids) triangleOf[id] = triangle;
    const [a, b, c] = ids.map((id) => pointAt(mesh.xyz, id)) as [Vec3, Vec3, Vec3];
    const rows = Math.max(1, Math.ceil(longestMm / stepMm));
    for (let row = 1, above = [ids[0]!]; row <= rows; row++) {
      const share = row / rows;
      const parts = Math.max(1, Math.ceil((share * baseMm) / stepMm));
      const start = plusScaled(a, share, minus(b, a));
      const below = Array.from({ length: parts + 1 }, (_, k) => {
        if (row === rows && k % parts === 0) return ids[k === 0 ? 1 : 2]!;
        xyz.push3(...plusScaled(start, (share * k) / parts, minus(c, b)));
        return triangleOf.push(triangle) - 1;
      });
      for (let i = 0, j = 0; i < above.length - 1 || j < parts; )
        if (i === above.length - 1 || (j < parts && j * (above.length - 1) <= i * parts))
          corners.push3(above[i]!, below[j]!, below[++j]!);
        else corners.push3(above[i]!, below[j]!, above[++i]!);
      above = below;
    }
  }
  return { xyz: new Float32Array(xyz.view()), corners: new Uint32Array(corners.view()), triangleOf };
}
