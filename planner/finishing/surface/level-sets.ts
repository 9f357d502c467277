import { NORMAL, nextCorner, type Patch, STRIDE } from './patch.js';

/** A curve on a patch. Each point is the tip's x, y and z, and then the normal's. A closed one does not repeat its first. */
export interface Contour {
  points: number[];
  closed: boolean;
  /** The index of its level. */
  level: number;
}

export const POINT = 6;

/** How many of the rising levels lie at or below a value. */
export function bandOf(levels: readonly number[], value: number): number {
  let [low, high] = [0, levels.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (levels[middle]! <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Where a field takes each of the rising levels. Seen from outside, the higher values lie to the right of a contour. */
export function levelSets(patch: Patch, field: Float64Array, levels: readonly number[]): Contour[] {
  const { triangles, twins, vertices } = patch;
  const bands = Int32Array.from(field, (value) => bandOf(levels, value));
  const from = (edge: number): number => bands[triangles[edge]!]!;
  const to = (edge: number): number => bands[triangles[nextCorner(edge)]!]!;
  // A contour enters a triangle by the half-edge that rises through its level.
  const firstOf = new Int32Array(triangles.length + 1);
  for (let edge = 0; edge < triangles.length; edge++)
    firstOf[edge + 1] = firstOf[edge]! + Math.max(0, to(edge) - from(edge));
  const entered = new Uint8Array(firstOf.at(-1)!);

  const follow = (start: number, level: number): Contour => {
    const points: number[] = [];
    const cross = (edge: number): void => {
      const [a, b] = [triangles[edge]!, triangles[nextCorner(edge)]!];
      const share = (levels[level]! - field[a]!) / (field[b]! - field[a]!);
      for (let k = 0; k < NORMAL + 3; k++)
        points.push(vertices[STRIDE * a + k]! + share * (vertices[STRIDE * b + k]! - vertices[STRIDE * a + k]!));
    };
    for (let edge = start; ; ) {
      entered[firstOf[edge]! + level - from(edge)] = 1;
      cross(edge);
      const second = nextCorner(edge);
      const exit = to(second) <= level ? second : nextCorner(second);
      edge = twins[exit]!;
      if (edge < 0) cross(exit);
      if (edge < 0 || edge === start) return { points, closed: edge === start, level };
    }
  };
  const contours: Contour[] = [];
  for (const onBorder of [true, false])
    for (let edge = 0; edge < triangles.length; edge++)
      if (twins[edge]! < 0 === onBorder)
        for (let level = from(edge), end = to(edge); level < end; level++)
          if (!entered[firstOf[edge]! + level - from(edge)]) contours.push(follow(edge, level));
  return contours;
}
