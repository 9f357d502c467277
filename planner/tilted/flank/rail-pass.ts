/** What makes two rails a pass: the checks that they allow one, its direction, and the words for the summary. */
import { ArcmillError } from '../../../config/errors.js';
import type { Direction } from '../../../config/job.js';
import { subdivided } from '../../../geometry/faces/face.js';
import { angleBetweenRad, type Pose } from '../../../geometry/tilt/pose.js';
import { cross, dot, minus, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import { formatPoint } from '../guard.js';
import type { TiltedPass } from '../job.js';
import type { Side } from '../sweeps/contact.js';
import type { CutSurface } from './cut-surface.js';
import { type Motion, rateOf } from './motion.js';
import { type Hand, type Placed, placeOn, type Rails, slopeOf, twistRadOf } from './two-rails.js';

/** Of the tolerance. With the facets and the steps, the pass then stays within its share of the surface that it cuts. */
export const SURFACE_SHARE = 0.15;
/** Of the gouge limit, for the straight steps between poses. */
export const SAG_SHARE = 0.2;
/** A rail that turns by more than this at a point has a corner. */
const CORNER_RAD = 0.01;
const CORNER_STEP = 1e-7;
const LEAST_STATIONS = 64;
const NEAR_END = 2e-4;
/** Rounding may put a rail this far past the end of the flutes. */
const FLUTE_SLACK_MM = 1e-6;

export const rounded = (value: number, digits = 2): number => Number(value.toPrecision(digits));

export function railsUnusable(message: string, remedy: string): ArcmillError {
  return new ArcmillError({ code: 'RAILS_UNUSABLE', message, remedy });
}

/** Parameters close enough to show whatever a pass does. */
export const stationsOver = (breaks: number[]): number[] =>
  subdivided(breaks, Math.max(4, Math.ceil(LEAST_STATIONS / (breaks.length - 1))));

export function cornerOn({ lower, upper, breaks }: Rails): Vec3 | undefined {
  for (const rail of [lower, upper])
    for (const u of breaks.slice(1, -1)) {
      const [before, after] = [minus(rail(u), rail(u - CORNER_STEP)), minus(rail(u + CORNER_STEP), rail(u))];
      if (angleBetweenRad(unit(before), unit(after)) > CORNER_RAD) return rail(u);
    }
  return undefined;
}

export interface RailMotion extends Motion {
  stationAt(u: number): Placed;
}

export function motionOn(side: Side, rails: Rails): RailMotion {
  const stationAt = (u: number): Placed => {
    const placed = placeOn(side, rails, u);
    if (placed) return placed;
    throw railsUnusable(
      `No pose of the tool touches both rails at ${formatPoint(rails.lower(u))} and ${formatPoint(rails.upper(u))}.`,
      'Make the rails run side by side and apart, with points of equal parameter opposite one another, or use a thinner tool.',
    );
  };
  return { side, hand: rails.hand, breaks: rails.breaks, stationAt };
}

/** A point where a rail is hollow and tighter than the tool, which then runs backwards as its contact goes on. */
export function foldOn(motion: Motion, { lower, upper, breaks }: Rails): Vec3 | undefined {
  const us = stationsOver(breaks);
  // A curve whose first two control points are one bends without limit at its end.
  for (const u of [NEAR_END, ...us.slice(1).map((to, i) => (us[i]! + to) / 2), 1 - NEAR_END]) {
    const [{ pose, reachMm }, rate] = [motion.stationAt(u), rateOf(motion, u)];
    for (const [share, rail] of [lower, upper].entries()) {
      const { centreMm } = motion.side.ballAt(motion.side.lowMm + share * reachMm);
      const velocity = plusScaled(rate.tip, centreMm, rate.axis);
      if (dot(cross(pose.axis, velocity), cross(pose.axis, slopeOf(rail, u))) <= 0) return rail(u);
    }
  }
  return undefined;
}

/** In words, if the side is too short for one of the stations. */
export function shortfallOf({ lowMm, highMm }: Side, stations: Placed[]): string | undefined {
  const needMm = stations.reduce((most, { reachMm }) => Math.max(most, reachMm), 0);
  if (needMm <= highMm - lowMm + FLUTE_SLACK_MM) return undefined;
  return `needs flutes up to ${Math.ceil(10 * (lowMm + needMm)) / 10} mm from the tip, and the tool's side ends at ${rounded(highMm, 4)} mm`;
}

export const LONGER_FLUTES =
  'Give a tool with a longer fluteLength in --tools; one that states none is taken to cut for three diameters.';

export const meanNormalOf = ({ normals: [lower, upper] }: Placed): Vec3 => unit(plusScaled(lower, 1, upper));

/** It climbs, unless another direction is asked for. */
export function directed(poses: Pose[], ends: [Placed, Placed], hand: Hand, direction?: Direction): TiltedPass {
  const [start, end] = [meanNormalOf(ends[0]), meanNormalOf(ends[1])];
  const keeps = direction === 'both' || (hand === 1) === (direction !== 'conventional');
  return keeps ? { poses, normals: [start, end] } : { poses: [...poses].reverse(), normals: [end, start] };
}

export function describeTwist(stations: Placed[]): string {
  const degrees = stations.map((placed) => (twistRadOf(placed) * 180) / Math.PI);
  const [least, most] = [Math.min, Math.max].map((pick) => degrees.reduce((a, b) => pick(a, b)).toFixed(1));
  return least === most ? `${most}°` : `${least}° to ${most}°`;
}

export function describeSurface({ surface: { controlPoints }, errorMm }: CutSurface): string {
  const net = `${controlPoints.length} × ${controlPoints[0]!.length} control points`;
  return `${net}, within ${rounded(Math.max(1e-6, errorMm))} mm of what the pass cuts`;
}
