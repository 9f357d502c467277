import type { Cutter } from '../../geometry/cutter/cutter.js';
import { flatten } from '../../geometry/nurbs/flatten.js';
import { isCurveMove, type Move } from '../../geometry/toolpath.js';
import { distance, minus, plusScaled, pointAt, type Vec3 } from '../../geometry/vector.js';
import { Footprint } from './footprint.js';
import type { Remaining } from './remaining.js';

/** The cutter is put down once in each cube of this share of its radius, which leaves ridges of about 3% of it. */
const SPACING_SHARE = 0.25;
const FLATTENING_MM = 0.005;

/** Takes from the map what moves that were planned elsewhere have cut. Close passes are skipped, so it errs on the full side. */
export function cutAlong(remaining: Remaining, cutter: Cutter, moves: readonly Move[]): void {
  const doubtMm = remaining.cornerMm + FLATTENING_MM;
  const footprint = new Footprint(cutter.radiusMm - doubtMm, cutter, doubtMm);
  const spacingMm = SPACING_SHARE * cutter.radiusMm;
  const lowest = new Map<string, Vec3>();
  for (const move of moves) {
    if (!isCurveMove(move) || move.kind === 'rapid') continue;
    const xyz = flatten(move.curve, FLATTENING_MM);
    for (let i = 1, sinceMm = 0; i < xyz.length / 3; i++) {
      const [from, to] = [pointAt(xyz, i - 1), pointAt(xyz, i)];
      const lengthMm = distance(from, to);
      for (sinceMm += lengthMm; sinceMm >= spacingMm / 2; sinceMm -= spacingMm / 2) {
        const tip = plusScaled(to, (sinceMm - spacingMm / 2) / lengthMm, minus(from, to));
        const cube = tip.map((mm) => Math.floor(mm / spacingMm)).join();
        if (tip[2] < (lowest.get(cube)?.[2] ?? Infinity)) lowest.set(cube, tip);
      }
    }
  }
  // Lowest first, as there is then least to change.
  for (const [x, y, z] of [...lowest.values()].sort((a, b) => a[2] - b[2])) {
    for (const nudgeMm of [-1e-6, 1e-6])
      remaining.cut(footprint, [x, y, z + FLATTENING_MM], [x + nudgeMm, y, z + FLATTENING_MM]);
    remaining.keep();
  }
}
