import { ArcmillError } from '../../config/errors.js';
import { poseEvaluator } from '../../geometry/tilt/pose.js';
import type { CurveMove } from '../../geometry/toolpath.js';
import type { FitOptions } from '../fitting/fit.js';
import { fitPoses } from '../fitting/fit-poses.js';
import { formatPoint, type Guard } from './guard.js';
import type { Leg } from './route.js';

/** A run that fails its check is fitted again with these shares of the tolerance. */
const TIGHTENINGS = [1, 0.4, 0.1];

type Found = ReturnType<Guard['clashAlong']>;

function clashOn(moves: CurveMove[], guard: Guard, gougeMm: number): Found {
  for (const move of moves) {
    const clash = guard.clashAlong(poseEvaluator(move), move.curve.knots.at(-1)!, gougeMm);
    if (clash) return clash;
  }
  return undefined;
}

/** A leg as moves on which the flutes go no more than `gougeMm` into the part, and nothing else touches anything. */
export function fitTiltedLeg(leg: Leg, guard: Guard, gougeMm: number, options: FitOptions): CurveMove[] {
  let clash: Found;
  for (const share of Array.isArray(leg) ? TIGHTENINGS : [1]) {
    const fitting = { ...options, toleranceMm: share * options.toleranceMm, reachMm: guard.flutes.topMm };
    const moves = Array.isArray(leg) ? fitPoses(leg, fitting).moves : [leg];
    clash = clashOn(moves, guard, gougeMm);
    if (!clash) return moves;
  }
  const { what, against, mm, point } = clash!;
  throw new ArcmillError({
    code: 'GOUGE',
    message: `The tilted ${what} would come ${Number(mm.toPrecision(2))} mm past its limit against the ${against}, at ${formatPoint(point)}.`,
    remedy: 'Use a longer or slimmer tool, move the clamp, or leave that face out with --faces.',
  });
}
