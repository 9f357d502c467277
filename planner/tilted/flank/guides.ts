/** First guesses for the optimiser: the two-rail poses on the trimmed face, drawn back from floors and inside corners. */
import { subdivided } from '../../../geometry/faces/face.js';
import type { Setting } from '../sweeps/contact.js';
import type { Guide } from '../sweeps/fit-sweep.js';
import { type FaceRails, gapsAcrossMm, railPointsAt } from './face-rails.js';
import { meanNormalOf } from './rail-pass.js';
import { type Placed, placeBetween } from './two-rails.js';

export interface Guides {
  guides: Guide[];
  /** The stretch of the rails that they cover. */
  from: number;
  to: number;
  /** Something keeps the tool from the face's lower edge or from one of its ends. */
  isHindered: boolean;
}

/** The side hangs this far below the face where it may, so that the optimiser can slide it a little. */
const OVERHANG_MM = 0.5;
const LEAST_GUIDES = 24;
const HALVINGS = 12;
/** Twist makes the tool cut into the face itself, which is no obstacle. Its depth is sampled, hence the margin. */
const TWIST_MARGIN = 1.3;

/** The last value from `good` towards `bad` that passes a test. */
function lastPassing(good: number, bad: number, passes: (value: number) => boolean): number {
  let [near, far] = [good, bad];
  for (let k = 0; k < HALVINGS; k++) {
    const middle = (near + far) / 2;
    if (passes(middle)) near = middle;
    else far = middle;
  }
  return near;
}

/** Undefined if the tool is blocked everywhere, or anywhere but at the ends. */
export function guidesOf({ side, guard, gougeMm, floorZ }: Setting, rails: FaceRails): Guides | undefined {
  const { sheet, hand, breaks } = rails;
  const mostLiftMm = side.lowMm + guard.flutes.radiusMm;
  const standAt = (s: number): { placed: Placed; dropMm: number } | undefined => {
    const points = railPointsAt(sheet, s);
    const plain = placeBetween(side, hand, points);
    if (!plain) return undefined;
    const allowedMm = gougeMm + TWIST_MARGIN * Math.max(0, ...gapsAcrossMm(sheet, side, s, plain).map((mm) => -mm));
    const isClear = (dropMm: number): boolean => {
      const pose = placeBetween(side, hand, points, dropMm)?.pose;
      return pose !== undefined && guard.lowestZ(pose) >= floorZ - gougeMm / 2 && !guard.clashAt(pose, allowedMm);
    };
    const wantedMm = Math.min(OVERHANG_MM, (side.highMm - side.lowMm - plain.reachMm) / 2);
    const liftMm = Math.min(mostLiftMm, plain.reachMm / 2);
    const clearMm = [wantedMm, 0, -liftMm].find(isClear);
    if (clearMm === undefined) return undefined;
    const dropMm = clearMm < 0 && clearMm !== wantedMm ? lastPassing(clearMm, 0, isClear) : clearMm;
    return { placed: placeBetween(side, hand, points, dropMm)!, dropMm };
  };

  const ss = subdivided(breaks, Math.max(3, Math.ceil(LEAST_GUIDES / (breaks.length - 1))));
  const stands = ss.map(standAt);
  const [first, last] = [stands.findIndex(Boolean), stands.findLastIndex(Boolean)];
  if (first === last) return undefined;
  const endBy = (inner: number, outer: number): number =>
    outer in ss ? lastPassing(ss[inner]!, ss[outer]!, (s) => standAt(s) !== undefined) : ss[inner]!;
  const [from, to] = [endBy(first, first - 1), endBy(last, last + 1)];
  const isWhole = from === 0 && to === 1;
  const kept = isWhole ? stands : ss.map((s) => standAt(from + s * (to - from)));
  if (!kept.every((stand) => stand !== undefined)) return undefined;
  return {
    guides: kept.map(({ placed }) => ({ pose: placed.pose, reachMm: placed.reachMm, normal: meanNormalOf(placed) })),
    from,
    to,
    isHindered: !isWhole || kept.some(({ dropMm }) => dropMm <= 0),
  };
}
