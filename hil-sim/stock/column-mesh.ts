import type { Box } from '../../geometry/vector.js';

/** Upright rods in rows, each in the middle of a cell `xMm` by `yMm`. */
export interface Columns {
  bounds: Box;
  across: number;
  rows: number;
  xMm: number;
  yMm: number;
  tops: Float32Array;
  bottoms: Float32Array;
}

/** Level squares of up to this many cells a side become one fan of triangles. */
const LARGEST_BLOCK = 64;

/**
 * A closed mesh through the ends of the rods. Each square of four rods is a cell of it. A fan uses every rod on its rim,
 * so that its neighbours meet it edge to edge.
 */
export function meshColumns({ bounds, across, rows, xMm, yMm, tops, bottoms }: Columns): Float32Array {
  const { min, max } = bounds;
  // The outermost rods stand for the stock out to its sides.
  const xOf = (i: number): number => (i === 0 ? min[0] : i === across - 1 ? max[0] : min[0] + (i + 0.5) * xMm);
  const yOf = (j: number): number => (j === 0 ? min[1] : j === rows - 1 ? max[1] : min[1] + (j + 0.5) * yMm);
  const isSolid = (i: number, j: number): boolean => {
    if (i < 0 || j < 0 || i >= across - 1 || j >= rows - 1) return false;
    const k = j * across + i;
    return Math.min(tops[k]!, tops[k + 1]!, tops[k + across]!, tops[k + across + 1]!) > -Infinity;
  };
  let numbers = new Float32Array(9 * 1024);
  let size = 0;
  const put = (i: number, j: number, ends: Float32Array): void => {
    if (size === numbers.length) {
      const larger = new Float32Array(2 * size);
      larger.set(numbers);
      numbers = larger;
    }
    numbers[size++] = xOf(i);
    numbers[size++] = yOf(j);
    numbers[size++] = ends[j * across + i]!;
  };
  /** Anticlockwise from above. */
  const face = (ends: Float32Array, i0: number, j0: number, i1: number, j1: number, i2: number, j2: number): void => {
    if (ends === tops) put(i0, j0, ends);
    put(i1, j1, ends);
    if (ends !== tops) put(i0, j0, ends);
    put(i2, j2, ends);
  };
  const isLevel = (ends: Float32Array, i0: number, j0: number, side: number): boolean => {
    if (i0 + side >= across || j0 + side >= rows) return false;
    for (let j = j0; j <= j0 + side; j++)
      for (let k = j * across + i0; k <= j * across + i0 + side; k++)
        if (ends[k] !== ends[j0 * across + i0] || tops[k] === -Infinity) return false;
    return true;
  };
  const cover = (ends: Float32Array, i: number, j: number, side: number): void => {
    const half = side / 2;
    if (side === 1) {
      if (!isSolid(i, j)) return;
      face(ends, i, j, i + 1, j, i + 1, j + 1);
      face(ends, i, j, i + 1, j + 1, i, j + 1);
    } else if (side > 2 && isLevel(ends, i, j, side))
      for (let n = 0; n < side; n++) {
        face(ends, i + half, j + half, i + n, j, i + n + 1, j);
        face(ends, i + half, j + half, i + side, j + n, i + side, j + n + 1);
        face(ends, i + half, j + half, i + n + 1, j + side, i + n, j + side);
        face(ends, i + half, j + half, i, j + n + 1, i, j + n);
      }
    else for (let n = 0; n < 4; n++) cover(ends, i + (n & 1) * half, j + (n >> 1) * half, half);
  };
  const wall = (i0: number, j0: number, i1: number, j1: number): void => {
    put(i0, j0, bottoms);
    put(i1, j1, bottoms);
    put(i1, j1, tops);
    put(i0, j0, bottoms);
    put(i1, j1, tops);
    put(i0, j0, tops);
  };
  for (let j = 0; j < rows; j += LARGEST_BLOCK)
    for (let i = 0; i < across; i += LARGEST_BLOCK)
      for (const ends of [tops, bottoms]) cover(ends, i, j, LARGEST_BLOCK);
  for (let j = 0; j < rows; j++)
    for (let i = 0; i < across; i++) {
      if (!isSolid(i, j)) continue;
      if (!isSolid(i, j - 1)) wall(i, j, i + 1, j);
      if (!isSolid(i + 1, j)) wall(i + 1, j, i + 1, j + 1);
      if (!isSolid(i, j + 1)) wall(i + 1, j + 1, i, j + 1);
      if (!isSolid(i - 1, j)) wall(i, j + 1, i, j);
    }
  return numbers.subarray(0, size);
}
