/**
 * A B-spline surface on given knots, fitted to a grid of points at their own parameters. Least squares first; Lawson's
 * reweighting then moves the fit towards the least greatest error, which is about half as large on the same net.
 */
import { basisAt, clampedKnots, findSpan } from '../../../geometry/nurbs/basis.js';
import type { Surface } from '../../../geometry/nurbs/surface.js';
import { factorBand, solveBand } from '../../../geometry/solvers/banded.js';
import { norm, pointAt, type Vec3 } from '../../../geometry/vector.js';

/** The spline along one direction, from 0 to 1. */
export interface Spacing {
  degree: number;
  breaks: number[];
}

export type Net = [u: Spacing, v: Spacing];

/** `points[i][j]` is at `us[i]` and `vs[j]`. */
export interface Grid {
  us: number[];
  vs: number[];
  points: Vec3[][];
}

/** Against a mean of 1. It keeps hold of control points whose samples all fit well. */
const LEAST_WEIGHT = 1e-4;

export const countOf = ({ degree, breaks }: Spacing): number => breaks.length - 1 + degree;

function basesOf({ degree, breaks }: Spacing, ats: number[]): { first: number; basis: Float64Array }[] {
  const knots = clampedKnots(breaks, degree);
  return ats.map((at) => {
    const [span, basis] = [findSpan(knots, degree, at), new Float64Array(degree + 1)];
    basisAt(knots, degree, span, at, basis);
    return { first: span - degree, basis };
  });
}

/** Gives the round whose greatest error is least. One round is plain least squares. */
export function fitNet({ us, vs, points }: Grid, [alongU, alongV]: Net, rounds: number): Surface {
  const [rows, columns] = [countOf(alongU), countOf(alongV)];
  const [size, width, local] = [rows * columns, alongU.degree * columns + alongV.degree + 1, alongV.degree + 1];
  const offsets = Int32Array.from(
    { length: (alongU.degree + 1) * local },
    (_, k) => Math.floor(k / local) * columns + (k % local),
  );
  const [basesU, basesV] = [basesOf(alongU, us), basesOf(alongV, vs)];
  const shares = new Float64Array(offsets.length);
  /** Visits each sample with its first control point, and `shares` filled in. */
  const forEach = (visit: (sample: number, first: number, point: Vec3) => void): void => {
    for (const [i, u] of basesU.entries())
      for (const [j, v] of basesV.entries()) {
        for (let k = 0; k < shares.length; k++) shares[k] = u.basis[(k / local) | 0]! * v.basis[k % local]!;
        visit(i * vs.length + j, u.first * columns + v.first, points[i]![j]!);
      }
  };

  const weights = new Float64Array(us.length * vs.length).fill(1);
  let best = { controls: new Float64Array(0), errorMm: Infinity };
  for (let round = 0; round < rounds; round++) {
    const [band, controls] = [new Float64Array(size * width), new Float64Array(3 * size)];
    forEach((sample, first, point) => {
      for (let p = 0; p < shares.length; p++) {
        const [row, share] = [first + offsets[p]!, weights[sample]! * shares[p]!];
        for (let c = 0; c < 3; c++) controls[3 * row + c]! += share * point[c]!;
        for (let q = p; q < shares.length; q++) band[row * width + offsets[q]! - offsets[p]!]! += share * shares[q]!;
      }
    });
    factorBand(band, width, 0, size);
    for (let c = 0; c < 3; c++) solveBand(band, { width, from: 0, to: size }, controls, 3, c);
    let [errorMm, sum] = [0, 0];
    forEach((sample, first, point) => {
      const miss: Vec3 = [...point];
      for (let p = 0; p < shares.length; p++)
        for (let c = 0; c < 3; c++) miss[c]! -= shares[p]! * controls[3 * (first + offsets[p]!) + c]!;
      const mm = norm(...miss);
      errorMm = Math.max(errorMm, mm);
      weights[sample]! *= mm;
      sum += weights[sample]!;
    });
    if (round === 0 || errorMm < best.errorMm) best = { controls, errorMm };
    for (let i = 0; i < weights.length; i++) weights[i] = Math.max(LEAST_WEIGHT, (weights[i]! * weights.length) / sum);
  }
  return {
    degreeU: alongU.degree,
    degreeV: alongV.degree,
    knotsU: clampedKnots(alongU.breaks, alongU.degree),
    knotsV: clampedKnots(alongV.breaks, alongV.degree),
    controlPoints: Array.from({ length: rows }, (_, i) =>
      Array.from({ length: columns }, (_, j) => pointAt(best.controls, i * columns + j)),
    ),
  };
}
