import { plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import { frameOf } from '../curvature/local-gouging.js';
import { type Placer, UP } from './placer.js';

/** Thicknesses are found to this share of themselves. */
const THICKNESS_SHARE = 0.02;

/** In a corner the nearest cut surface lies off to one side, so these leanings from the normal are tried too. */
const LEANINGS = 8;

/** Whether a cutter gets within `thicknessMm` of a point, in any of a few directions. */
export function leavesAtMost(placer: Placer, point: Vec3, normal: Vec3, thicknessMm: number): boolean {
  if (placer.reaches(point, normal, thicknessMm)) return true;
  const [uphill, across] = frameOf(normal);
  for (let k = 0; k < LEANINGS; k++) {
    const rad = (2 * Math.PI * k) / LEANINGS;
    const leaning = unit(plusScaled(plusScaled(normal, Math.cos(rad), uphill), Math.sin(rad), across));
    if (leaning[2] >= 0 && placer.reaches(point, leaning, thicknessMm)) return true;
  }
  return normal[2] < 1 && placer.reaches(point, UP, thicknessMm);
}

/** The thickness that the best of the cutters leaves on a point, if that is between `leastMm` and `mostMm`. */
export function leftOn(placers: readonly Placer[], point: Vec3, normal: Vec3, leastMm: number, mostMm: number): number {
  const within = (mm: number): boolean => placers.some((placer) => leavesAtMost(placer, point, normal, mm));
  if (leastMm >= mostMm || within(leastMm)) return leastMm;
  let [low, high] = [leastMm, mostMm];
  while (high > (1 + THICKNESS_SHARE) * low) {
    const middle = Math.sqrt(low * high);
    if (within(middle)) high = middle;
    else low = middle;
  }
  return high;
}
