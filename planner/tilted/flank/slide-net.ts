/**
 * Improves a fitted surface by letting each sample slide along u, so that only its distance across the pass counts. The
 * parameter then runs as suits the spline and not as the rails do, which on an arc gains two orders of convergence.
 * Each round is a Gauss-Newton step in which a move along u is only damped.
 */
import { basisAt, findSpan } from '../../../geometry/nurbs/basis.js';
import { type Surface, surfaceEvaluator } from '../../../geometry/nurbs/surface.js';
import { factorBand, solveBand } from '../../../geometry/solvers/banded.js';
import { dot, minus, plusScaled, pointAt, unit, type Vec3 } from '../../../geometry/vector.js';
import type { Grid } from './fit-net.js';

/** A sample's nearest point on its line of constant v. `along` is zero at the ends, which do not slide. */
interface Foot {
  u: number;
  v: number;
  miss: Vec3;
  along: Vec3;
}

const ROUNDS = 7;
const FIRST_DAMPING = 1e-2;
const DAMPING_FACTOR = 30;
const FOOT_STEPS = 2;
const DIFFERENCE = 1e-6;
const ZERO: Vec3 = [0, 0, 0];

function feetOf(surface: Surface, { vs, points }: Grid, startOf: (i: number, j: number) => number): Foot[][] {
  const at = surfaceEvaluator(surface);
  return points.map((row, i) =>
    row.map((point, j) => {
      let [u, v, byU] = [startOf(i, j), vs[j]!, ZERO];
      let here = at(u, v);
      for (let step = 0; step < FOOT_STEPS && i > 0 && i < points.length - 1; step++) {
        byU = minus(at(u + DIFFERENCE, v), at(u - DIFFERENCE, v));
        u += (2 * DIFFERENCE * dot(minus(point, here), byU)) / dot(byU, byU);
        here = at(u, v);
      }
      return { u, v, miss: minus(point, here), along: unit(byU) };
    }),
  );
}

/** Infinite if a gap between two samples has halved or doubled: the surface could then hide a fault there. */
function costOf(feet: Foot[][], { us }: Grid): number {
  let cost = 0;
  for (const [i, row] of feet.entries())
    for (const [j, { u, miss }] of row.entries()) {
      const stretch = i > 0 ? (u - feet[i - 1]![j]!.u) / (us[i]! - us[i - 1]!) : 1;
      cost += stretch > 0.5 && stretch < 2 ? dot(miss, miss) : Infinity;
    }
  return cost;
}

function stepped(surface: Surface, feet: Foot[], damping: number): Surface {
  const { degreeU, degreeV, knotsU, knotsV, controlPoints } = surface;
  const columns = controlPoints[0]!.length;
  const [size, width] = [3 * controlPoints.length * columns, 3 * (degreeU * columns + degreeV + 1)];
  const [band, move] = [new Float64Array(size * width), new Float64Array(size)];
  const [basisU, basisV] = [new Float64Array(degreeU + 1), new Float64Array(degreeV + 1)];
  const count = basisU.length * basisV.length;
  const [rows, shares, metric] = [new Int32Array(count), new Float64Array(count), new Float64Array(9)];
  for (const { u, v, miss, along } of feet) {
    const [spanU, spanV] = [findSpan(knotsU, degreeU, u), findSpan(knotsV, degreeV, v)];
    basisAt(knotsU, degreeU, spanU, u, basisU);
    basisAt(knotsV, degreeV, spanV, v, basisV);
    for (let k = 0; k < count; k++) {
      const [i, j] = [(k / basisV.length) | 0, k % basisV.length];
      rows[k] = 3 * ((spanU - degreeU + i) * columns + spanV - degreeV + j);
      shares[k] = basisU[i]! * basisV[j]!;
    }
    for (let k = 0; k < 9; k++) metric[k] = (k % 4 ? 0 : 1) - (1 - damping) * along[(k / 3) | 0]! * along[k % 3]!;
    const across = plusScaled(miss, -dot(miss, along), along);
    for (let p = 0; p < count; p++)
      for (let c = 0; c < 3; c++) {
        const row = rows[p]! + c;
        move[row]! += shares[p]! * across[c]!;
        for (let q = p; q < count; q++)
          for (let d = q === p ? c : 0; d < 3; d++)
            band[row * width + rows[q]! + d - row]! += shares[p]! * shares[q]! * metric[3 * c + d]!;
      }
  }
  factorBand(band, width, 0, size);
  solveBand(band, { width, from: 0, to: size }, move);
  const moved = controlPoints.map((row, i) =>
    row.map((point, j) => plusScaled(point, 1, pointAt(move, i * columns + j))),
  );
  return { ...surface, controlPoints: moved };
}

export function slideNet(start: Surface, grid: Grid): Surface {
  let [surface, feet, damping] = [start, feetOf(start, grid, (i) => grid.us[i]!), FIRST_DAMPING];
  for (let round = 0; round < ROUNDS; round++) {
    const next = stepped(surface, feet.flat(), damping);
    const nextFeet = feetOf(next, grid, (i, j) => feet[i]![j]!.u);
    const isBetter = costOf(nextFeet, grid) < costOf(feet, grid);
    if (isBetter) [surface, feet] = [next, nextFeet];
    damping *= isBetter ? 1 / DAMPING_FACTOR : Math.sqrt(DAMPING_FACTOR);
  }
  return surface;
}
