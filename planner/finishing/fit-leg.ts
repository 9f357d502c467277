import { ArcmillError } from '../../config/errors.js';
import { lineBetween } from '../../geometry/nurbs/curve.js';
import type { CurveMove } from '../../geometry/toolpath.js';
import type { Vec3 } from '../../geometry/vector.js';
import { type FitOptions, fitPath, type PathSection } from '../fitting/fit-path.js';
import type { GougeCheck } from './gouge-check.js';

/** One piece of a route, from rest to rest. */
export type Leg = { kind: 'rapid'; from: Vec3; to: Vec3 } | PathSection;

/** The shares of the fitting tolerance that are tried in turn. */
const ATTEMPTS = [1, 0.5, 0.1];

/** Fits a leg and sweeps the cutter along the result. A fit that gouges is done again more tightly, or refused. */
export function fitLeg(leg: Leg | PathSection[], check: GougeCheck, options: FitOptions): CurveMove[] {
  let gouge: Vec3 | undefined;
  for (const share of ATTEMPTS) {
    const moves: CurveMove[] =
      'kind' in leg && leg.kind === 'rapid'
        ? [{ kind: 'rapid', curve: lineBetween(leg.from, leg.to) }]
        : fitPath([leg].flat(), { ...options, toleranceMm: share * options.toleranceMm }).moves;
    gouge = moves.map(({ curve }) => check.find(curve)).find(Boolean);
    if (!gouge) return moves;
  }
  throw new ArcmillError({
    code: 'GOUGE',
    message: `A move from (${gouge!.map((mm) => mm.toFixed(3)).join(', ')}) would cut into the part by more than the tolerance.`,
    remedy: 'Try another cutter or tolerance, and please report this with the part.',
  });
}
