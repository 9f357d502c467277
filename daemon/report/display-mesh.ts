import { firstOfEach, mix } from '../../geometry/mesh/first-of-each.js';
import { NumberList } from '../../geometry/number-list.js';
import {
  type Box,
  cross,
  distance,
  dot,
  minus,
  norm,
  plusScaled,
  pointAt,
  unit,
  type Vec3,
} from '../../geometry/vector.js';
import { emptyBox, growBox } from '../../planner/plan-file/plan.js';
import type { MeshData } from './view-data.js';

/** A tablet turns this many smoothly. */
const MOST_TRIANGLES = 300_000;
/** Colours are found at about this many places, besides the mesh's own corners. */
const SAMPLES = 120_000;
const CREASE_COSINE = 0.8;
/** A mesh with more of either is a scan or has been lightened, and its folds are noise. */
const CREASED = { triangles: 100_000, creases: 20_000 };

export function boundsOfPoints(...lists: ArrayLike<number>[]): Box {
  const box = emptyBox();
  for (const xyz of lists) for (let at = 0; at < xyz.length; at += 3) growBox(box, xyz, at);
  return box;
}

/** Corners in one cell of a grid become the first of them, which keeps every vertex on the surface. */
function welded(triangles: ArrayLike<number>, { min }: Box, cellMm: number): MeshData {
  const cells = new Int32Array(triangles.length);
  for (let at = 0; at < cells.length; at++) cells[at] = Math.round((triangles[at]! - min[at % 3]!) / cellMm);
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
  for (let cells = triangles.length / 9 > MOST_TRIANGLES ? 500 : 1e6; ; ) {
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
  const lineOf = (from: number, to: number, triangle: number): number[] => {
    const [a, b] = [pointAt(xyz.view(), from), pointAt(xyz.view(), to)];
    const parts = Math.max(1, Math.ceil(distance(a, b) / stepMm));
    const inner = Array.from({ length: parts - 1 }, (_, k) => {
      xyz.push3(...plusScaled(a, (k + 1) / parts, minus(b, a)));
      return triangleOf.push(triangle) - 1;
    });
    return [from, ...inner, to];
  };
  // Neighbours share the vertices of their common side, or light would show through between them.
  const sides = new Map<number, number[]>();
  const sideOf = (from: number, to: number, triangle: number): number[] => {
    if (from > to) return sideOf(to, from, triangle).toReversed();
    const key = from * mesh.xyz.length + to;
    const side = sides.get(key) ?? lineOf(from, to, triangle);
    if (side.length > 2) sides.set(key, side);
    return side;
  };
  const add = (a: number, b: number, c: number): void => {
    if (a !== b && b !== c && c !== a) corners.push3(a, b, c);
  };
  for (const [triangle, { apex }] of shapes.entries()) {
    const [a, b, c] = [0, 1, 2].map((k) => mesh.corners[3 * triangle + ((apex + k) % 3)]!) as Vec3;
    triangleOf[a] = triangleOf[b] = triangleOf[c] = triangle;
    const [left, right] = [sideOf(a, b, triangle), sideOf(a, c, triangle)];
    const rows = Math.max(left.length, right.length) - 1;
    for (let row = 1, above = [a]; row <= rows; row++) {
      const endOn = (side: number[]): number => side[Math.ceil((row * (side.length - 1)) / rows)]!;
      const below = row === rows ? sideOf(b, c, triangle) : lineOf(endOn(left), endOn(right), triangle);
      const [upper, lower] = [above.length - 1, below.length - 1];
      for (let i = 0, j = 0; i < upper || j < lower; )
        if (i === upper || (j < lower && j * upper <= i * lower)) add(above[i]!, below[j]!, below[++j]!);
        else add(above[i]!, below[j]!, above[++i]!);
      above = below;
    }
  }
  return { xyz: new Float32Array(xyz.view()), corners: new Uint32Array(corners.view()), triangleOf };
}

/** Pairs of vertices, for each edge at which the mesh folds. */
export function creasesOf({ xyz, corners }: MeshData): Uint32Array {
  if (corners.length > 3 * CREASED.triangles) return new Uint32Array(0);
  const next = (edge: number): number => corners[edge % 3 === 2 ? edge - 2 : edge + 1]!;
  const [low, high] = [
    corners.map((from, edge) => Math.min(from, next(edge))),
    corners.map((from, edge) => Math.max(from, next(edge))),
  ];
  const first = firstOfEach(
    corners.length,
    (edge) => mix(mix(0, low[edge]!), high[edge]!),
    (a, b) => low[a] === low[b] && high[a] === high[b],
  );
  const normalAt = (edge: number): Vec3 => {
    const [from, third] = [pointAt(xyz, low[edge]!), pointAt(xyz, corners[edge % 3 === 0 ? edge + 2 : edge - 1]!)];
    return unit(cross(minus(pointAt(xyz, high[edge]!), from), minus(third, from)));
  };
  const ends: number[] = [];
  for (const [edge, other] of first.entries())
    if (other !== edge && Math.abs(dot(normalAt(edge), normalAt(other))) < CREASE_COSINE)
      ends.push(low[edge]!, high[edge]!);
  return Uint32Array.from(ends.length > 2 * CREASED.creases ? [] : ends);
}
