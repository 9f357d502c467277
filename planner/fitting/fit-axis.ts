import { type Curve, domainOf } from '../../geometry/nurbs/curve.js';
import { trim } from '../../geometry/nurbs/trim.js';
import { intervalOf } from '../../geometry/solvers/tables.js';
import { angleBetweenRad, poseBetween } from '../../geometry/tilt/pose.js';
import type { FeedMove } from '../../geometry/toolpath.js';
import type { Vec3 } from '../../geometry/vector.js';
import { fair } from './fair.js';
import { draftSpline } from './place-knots.js';
import { Polyline } from './polyline.js';

/** Unit axes at rising parameters from zero. Between two, the axis turns evenly on a great circle. */
export interface AxisTrack {
  parameters: number[];
  axes: Vec3[];
}

/** The share of the tolerance by which a chord may cut inside its great circle. */
const SAG_SHARE = 0.05;
/** The rotary joints that axes are shaped for. As for the tip, one figure serves every machine. */
const TYPICAL_ROTARY = { accelerationRadPerS2: 15, jerkRadPerS3: 300 };
const ZERO: Vec3 = [0, 0, 0];

export const axisBetween = (from: Vec3, to: Vec3, share: number): Vec3 =>
  poseBetween({ tip: ZERO, axis: from }, { tip: ZERO, axis: to }, share).axis;

/** The track as a polyline on a sphere with the reach for its radius, so that errors are millimetres at the reach. */
function onSphere({ parameters, axes }: AxisTrack, reachMm: number, sagMm: number): Polyline {
  const widestRad = Math.sqrt((8 * sagMm) / reachMm);
  const [xyz, at] = [[...axes[0]!], [0]];
  for (let i = 1; i < axes.length; i++) {
    const count = Math.ceil(angleBetweenRad(axes[i - 1]!, axes[i]!) / widestRad);
    for (let k = 1; k < count; k++) {
      xyz.push(...axisBetween(axes[i - 1]!, axes[i]!, k / count));
      at.push(parameters[i - 1]! + (k / count) * (parameters[i]! - parameters[i - 1]!));
    }
    xyz.push(...axes[i]!);
    at.push(parameters[i]!);
  }
  return new Polyline(
    Float64Array.from(xyz, (value) => reachMm * value),
    Float64Array.from(at),
  );
}

/** Where each move starts on the parameter that runs through them all, and where the last one ends. */
export function boundsAlong(moves: readonly FeedMove[]): number[] {
  const bounds = [0];
  for (const { curve } of moves) bounds.push(bounds.at(-1)! + domainOf(curve)[1]);
  return bounds;
}

/**
 * Gives moves that run from stop to stop their pieces of one fair cubic through the track, which ends where they do.
 * Returns a bound on how far that moves the point at the reach.
 */
export function fitAxis(
  moves: readonly FeedMove[],
  track: AxisTrack,
  { toleranceMm, reachMm }: { toleranceMm: number; reachMm: number },
): number {
  const bounds = boundsAlong(moves);
  const sagMm = SAG_SHARE * toleranceMm;
  // A knot at each end of a move spares the pieces any sliver of a span.
  const draft = draftSpline(onSphere(track, reachMm, sagMm), {}, toleranceMm - sagMm, bounds);
  fair(draft, toleranceMm - sagMm, {
    speedAt: (at) => moves[intervalOf(bounds, at)]!.feed / 60,
    accelerationMmPerS2: reachMm * TYPICAL_ROTARY.accelerationRadPerS2,
    jerkMmPerS3: reachMm * TYPICAL_ROTARY.jerkRadPerS3,
  });
  const { spline, samples } = draft;
  spline.compare(samples.xyz);
  const errorMm = spline.errorBounds(spline.bends()).reduce((a, b) => Math.max(a, b)) + sagMm;
  if (!(errorMm <= toleranceMm)) throw new Error(`The tool's axis could not be fitted within ${toleranceMm} mm.`);
  const whole = spline.toCurve(ZERO);
  for (const [i, move] of moves.entries()) {
    const { degree, knots, controlPoints }: Curve = trim(whole, bounds[i]!, bounds[i + 1]!);
    move.axis = {
      degree,
      // The sum of the lengths is rounded, and the two curves must end on the very same number.
      knots: knots.fill(domainOf(move.curve)[1], controlPoints.length),
      controlPoints: controlPoints.map(([x, y, z]) => [x / reachMm, y / reachMm, z / reachMm]),
    };
  }
  return errorMm;
}
