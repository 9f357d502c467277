import type { Cutter } from '../../geometry/cutter/cutter.js';
import { planeStepMm } from '../finishing/step-over.js';

/** Seen from above, a strip on a wall has no width to measure. */
const STEEPEST_RAD = (89.9 * Math.PI) / 180;

/**
 * The width on a plane of the strip that one pass leaves within the scallop. `feedRad` is the angle, seen from above,
 * between the feed and the steepest slope. It is measured on the cutter's true outline: the effective radius of
 * Redonnet (2013) agrees on slopes, but grows without bound towards level.
 */
export function stripWidthMm(cutter: Cutter, scallopMm: number, slopeRad: number, feedRad: number): number {
  const slope = Math.tan(Math.min(slopeRad, STEEPEST_RAD));
  const [along, across] = [slope * Math.cos(feedRad), slope * Math.abs(Math.sin(feedRad))];
  return (planeStepMm(cutter, scallopMm, along, across) * Math.hypot(1, slope)) / Math.hypot(1, along);
}

/** Up to this angle off the steepest slope, `cutter` takes the wider strip. It is 0 if it never does. */
export function widerUpToRad(cutter: Cutter, other: Cutter, scallopMm: number, slopeRad: number): number {
  const wider = (feedRad: number): boolean =>
    stripWidthMm(cutter, scallopMm, slopeRad, feedRad) > stripWidthMm(other, scallopMm, slopeRad, feedRad);
  let [low, high] = [0, Math.PI / 2];
  if (wider(high)) return high;
  while (high - low > 1e-4) {
    const middle = (low + high) / 2;
    if (wider(middle)) low = middle;
    else high = middle;
  }
  return low;
}
