import type { Direction } from '../../../config/job.js';
import type { Machine } from '../../../config/machine.js';
import { distance, type Vec3 } from '../../../geometry/vector.js';
import { POINT } from '../surface/level-sets.js';
import { LEAD_MM } from './bridge.js';
import { inOrder } from './order.js';
import { type Family, gapMm, type Pass, sizeOf, tipAt } from './pass.js';

/** How fast the machine can go, by its weaker axes. */
export interface Pace {
  feedMmPerS: number;
  uprightMmPerS: number;
  accelerationMmPerS2: number;
  jerkMmPerS3: number;
}

/** `feed` is in mm/min. */
export function paceOf({ axes: { x, y, z } }: Machine, feed: number): Pace {
  return {
    feedMmPerS: Math.min(feed / 60, x.maxVelocity, y.maxVelocity),
    uprightMmPerS: z.maxVelocity,
    accelerationMmPerS2: Math.min(x.maxAcceleration, y.maxAcceleration),
    jerkMmPerS3: Math.min(x.maxJerk, y.maxJerk),
  };
}

/** A link is about this much longer than the straight line, and no longer than a retract takes in these seconds. */
const DETOUR = 1.3;
const RETRACT_S = 2.5;

/** Runs a point along the pass, as fast as each bend allows, and speeding up and slowing down within the limits. */
function secondsAlong(pass: Pass, pace: Pace): number {
  const { points: p } = pass;
  const size = sizeOf(pass);
  const { feedMmPerS, uprightMmPerS, accelerationMmPerS2, jerkMmPerS3 } = pace;
  const speeds = new Float64Array(size).fill(feedMmPerS);
  const lengthsMm = new Float64Array(size);
  for (let i = 1; i < size; i++) lengthsMm[i] = gapMm(p, i - 1, p, i) || 1e-9;
  for (let i = 1, at = POINT; i < size - 1; i++, at += POINT) {
    const [before, after] = [lengthsMm[i]!, lengthsMm[i + 1]!];
    let turn2 = 0;
    for (let k = at; k < at + 3; k++)
      turn2 += ((p[k + POINT]! - p[k]!) / after - (p[k]! - p[k - POINT]!) / before) ** 2;
    const radiusMm = (before + after) / (2 * Math.sqrt(turn2));
    const climbing = (uprightMmPerS * after) / Math.abs(p[at + POINT + 2]! - p[at + 2]!);
    // A bend that comes and goes within a few points asks more of the jerk than a circle does.
    const byJerk = Math.cbrt(jerkMmPerS3 * radiusMm * Math.min(radiusMm / 2, 2 * after));
    speeds[i] = Math.min(feedMmPerS, climbing, Math.sqrt(accelerationMmPerS2 * radiusMm), byJerk);
  }
  const gain = 2 * Math.min(accelerationMmPerS2, Math.sqrt(feedMmPerS * jerkMmPerS3) / 3);
  for (let i = 1; i < size; i++)
    speeds[i] = Math.min(speeds[i]!, Math.sqrt(speeds[i - 1]! ** 2 + gain * lengthsMm[i]!));
  let seconds = 0;
  for (let i = size - 1; i > 0; i--) {
    speeds[i - 1] = Math.min(speeds[i - 1]!, Math.sqrt(speeds[i]! ** 2 + gain * lengthsMm[i]!));
    seconds += (2 * lengthsMm[i]!) / (speeds[i - 1]! + speeds[i]!);
  }
  return seconds;
}

/** What slowing down adds to a turn from one pass into the next, which starts `gapMm` away. */
export function turnSeconds({ feedMmPerS, jerkMmPerS3 }: Pace, gapMm: number): number {
  const radiusMm = Math.min(gapMm / 2, LEAD_MM);
  const keptShare = Math.min(1, Math.cbrt((jerkMmPerS3 * radiusMm ** 2) / 2) / feedMmPerS);
  return 3 * Math.sqrt(feedMmPerS / jerkMmPerS3) * (1 - keptShare);
}

/** A quick simulation of cutting passes in order, links included, for choosing between layouts. */
export function secondsFor(families: Family[], pace: Pace, direction: Direction | undefined): number {
  const first = families.flatMap(({ passes }) => passes.slice(0, 1))[0];
  if (!first) return 0;
  let at: Vec3 | undefined;
  let seconds = 0;
  for (const { run } of inOrder(families, tipAt(first, 0), direction)) {
    const apartMm = at ? distance(at, tipAt(run, 0)) : 0;
    const linkS = Math.min(RETRACT_S, (DETOUR * apartMm) / pace.feedMmPerS);
    seconds += linkS + turnSeconds(pace, apartMm) + secondsAlong(run, pace);
    at = tipAt(run, sizeOf(run) - 1);
  }
  return seconds;
}
