import { cross, dot, plusScaled, unit, type Vec3 } from '../../geometry/vector.js';

/**
 * A small rigid motion is six numbers: a shift, then a turn's vector times the scan's radius, so that all six are
 * lengths. A motion is free if it moves the scanned surface along its normals by less than this share of its own size.
 */
const LEAST_SENSITIVITY = 0.02;
/** A free motion with less of its square in turning than this is a shift. */
const LEAST_TURN_SHARE = 0.01;
const AXES: Vec3[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

export interface Freedom {
  /** Orthonormal directions. */
  shifts: Vec3[];
  /** Each axis passes through `offset`, which is measured from the scan's middle in radii of the scan. */
  turns: { direction: Vec3; offset: Vec3 }[];
}

export interface Mode {
  value: number;
  vector: number[];
}

const inner = (a: number[], b: number[]): number => a.reduce((sum, value, i) => sum + value * b[i]!, 0);

/** Eigenvalues and unit eigenvectors of a small symmetric matrix, by Jacobi's rotations. */
export function modesOf(matrix: number[][]): Mode[] {
  const a = matrix.map((row) => [...row]);
  const vectors = a.map((row, i) => row.map((_, j): number => (i === j ? 1 : 0)));
  for (let sweep = 0; sweep < 12; sweep++)
    for (let p = 0; p < a.length; p++)
      for (let q = p + 1; q < a.length; q++) {
        if (a[p]![q] === 0) continue;
        const angleRad = Math.atan((2 * a[p]![q]!) / (a[q]![q]! - a[p]![p]!)) / 2;
        const [cos, sin] = [Math.cos(angleRad), Math.sin(angleRad)];
        const turned = (x: number, y: number): [number, number] => [cos * x - sin * y, sin * x + cos * y];
        for (const row of a) [row[p], row[q]] = turned(row[p]!, row[q]!);
        for (const rows of [a, vectors])
          for (let k = 0; k < a.length; k++) [rows[p]![k], rows[q]![k]] = turned(rows[p]![k]!, rows[q]![k]!);
        a[p]![q] = a[q]![p] = 0;
      }
  return vectors.map((vector, i) => ({ value: a[i]![i]!, vector }));
}

/** An orthonormal basis of the span of `basis`, as near to X, Y and Z as it allows. */
function alongAxes(basis: Vec3[]): Vec3[] {
  let rest = AXES.map((axis) => basis.reduce<Vec3>((sum, one) => plusScaled(sum, dot(axis, one), one), [0, 0, 0]));
  const chosen = basis.map(() => {
    const longest = unit(rest.reduce((best, one) => (dot(one, one) > dot(best, best) + 1e-9 ? one : best)));
    rest = rest.map((one) => plusScaled(one, -dot(one, longest), longest));
    return longest;
  });
  const mainAxis = (vector: Vec3): number => vector.indexOf(Math.max(...vector));
  return chosen.sort((a, b) => mainAxis(a) - mainAxis(b));
}

/**
 * The motions that slide a surface along itself (Gelfand et al. 2003). `stiffness` is the mean, over the scan, of the
 * outer product of how each of the six numbers changes a point's deviation.
 */
export function freedomOf(stiffness: number[][]): Freedom {
  const free = modesOf(stiffness).flatMap(({ value, vector }) => (value < LEAST_SENSITIVITY ** 2 ? [vector] : []));
  // Any mix of free motions is free. These mixes turn least and most, which parts the shifts from the turns.
  const mixes = modesOf(free.map((a) => free.map((b) => inner(a.slice(3), b.slice(3))))).map(({ value, vector }) => {
    const part = (from: number): Vec3 =>
      AXES.map((_, axis) => vector.reduce((sum, share, k) => sum + share * free[k]![from + axis]!, 0)) as Vec3;
    return { turnShare: value, shift: part(0), turn: part(3) };
  });
  const turning = mixes.filter(({ turnShare }) => turnShare >= LEAST_TURN_SHARE);
  return {
    shifts: alongAxes(mixes.filter((mix) => !turning.includes(mix)).map(({ shift }) => unit(shift))),
    turns: alongAxes(turning.map(({ turn }) => unit(turn))).map((direction) => {
      const shift = turning.reduce<Vec3>(
        (sum, mix) => plusScaled(sum, dot(direction, mix.turn) / mix.turnShare, mix.shift),
        [0, 0, 0],
      );
      return { direction, offset: cross(direction, shift) };
    }),
  };
}

/** The modes of `matrix` among the motions that have no free shift and no free turn in them. */
export function fixedModesOf(matrix: number[][], { shifts, turns }: Freedom): Mode[] {
  const free = [...shifts.map((way) => [...way, 0, 0, 0]), ...turns.map(({ direction }) => [0, 0, 0, ...direction])];
  const basis = modesOf(matrix.map((row, i) => row.map((_, j) => free.reduce((sum, v) => sum + v[i]! * v[j]!, 0))))
    .filter(({ value }) => value < 0.5)
    .map(({ vector }) => vector);
  const images = basis.map((vector) => matrix.map((row) => inner(row, vector)));
  return modesOf(basis.map((a) => images.map((b) => inner(a, b)))).map(({ value, vector }) => ({
    value,
    vector: matrix.map((_, i) => vector.reduce((sum, share, k) => sum + share * basis[k]![i]!, 0)),
  }));
}
