import type { ProfileArc } from '../../../geometry/cutter/cutter.js';
import type { Pose } from '../../../geometry/tilt/pose.js';
import type { Profile } from '../../../geometry/tilt/profile.js';
import { dot, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { Place } from './sheet.js';

/**
 * A way in which a tool may stand on a surface. Its tilt is the angle from the normal to the axis, which also picks
 * the ring that touches. Its yaw is the way that it leans: 0 is along `s`, and π/2 is back over the finished strips.
 */
export interface Stance {
  /** Rising. */
  tiltsRad: number[];
  /** The index of the one that is taken where nothing is in the way. */
  liked: number;
  yawRad: number;
  /** The tool leans into its feed, so it leans the other way on the way back. */
  isLed: boolean;
  /** The yaw counts from square to the lines of `t`, so that on a skewed, ruled face the axis can follow the rulings. */
  isRuled?: boolean;
}

const RAD = Math.PI / 180;
const radians = (degrees: number[]): number[] => degrees.map((deg) => deg * RAD);

/** Under a degree the heel of an end mill rubs, and a strip's width hangs on the last digit of the tilt. */
const LEADS_RAD = radians([1, 1.5, 2, 3, 4, 6, 8, 11, 15, 20, 27, 35, 45]);
const BALL_TILTS_RAD = radians([5, 15, 25, 35, 45, 55, 65, 72, 78, 84]);
/** A ball's tip does not cut, so it leans by 15° at least. On a wall, 45° or 65° keeps it more upright. */
const BALL_LIKES = [1, 4, 6];
const SIDE_RUNGS = 9;
/** A side's contact keeps this many half strips from the ends of its arc, so that the whole strip lies on it. */
const END_MARGIN = 1.3;

/** The flattest arc of a profile, if it is no tighter than the tool is round. */
export function sideArcOf(profile: Profile): ProfileArc | undefined {
  const arc = profile.arcs.reduce((best, one) => (one.radiusMm > best.radiusMm ? one : best));
  return arc.radiusMm >= profile.radiusMm - 1e-9 ? arc : undefined;
}

/** On the side arc, across the feed (Lu et al.). A low contact leans the shank away, and reaches nearest to a floor. */
export function sideStances({ radiusMm, fromRad, toRad }: ProfileArc, scallopMm: number): Stance[] {
  const marginRad = Math.min(END_MARGIN * Math.sqrt((2 * scallopMm) / radiusMm), 0.45 * (toRad - fromRad));
  const highRad = toRad - marginRad;
  const lowRad = Math.min(highRad, Math.max(fromRad + marginRad, BALL_TILTS_RAD[1]!));
  const tiltsRad = Array.from({ length: SIDE_RUNGS }, (_, i) => lowRad + ((highRad - lowRad) * i) / (SIDE_RUNGS - 1));
  const [square, ...yawed] = radians([90, 78, 102, 65, 115]).map((yawRad) => ({
    tiltsRad,
    liked: 0,
    yawRad,
    isLed: false,
  }));
  return [square!, { ...square!, isRuled: true }, ...yawed];
}

/** On the end of the tool. A flat or bull-nose one cuts widest at its least lead (Tournier and Duc). */
export function endStances(profile: Profile, leadDeg: number | undefined): Stance[] {
  if (leadDeg !== undefined) return [{ tiltsRad: [leadDeg * RAD], liked: 0, yawRad: 0, isLed: true }];
  const isRound = profile.arcs[0]!.centreRadiusMm < 1e-9;
  if (!isRound) return radians([0, 30, 60]).map((yawRad) => ({ tiltsRad: LEADS_RAD, liked: 0, yawRad, isLed: true }));
  // A ball's strip is the same however it leans, so it need not swing round between passes.
  return radians([90, 45, 135]).flatMap((yawRad) =>
    BALL_LIKES.map((liked) => ({ tiltsRad: BALL_TILTS_RAD, liked, yawRad, isLed: false })),
  );
}

/** The unit vector of the tangent plane at right angles to a heading, towards greater `t`. */
export const acrossOf = ({ byT }: Place, heading: Vec3): Vec3 => unit(plusScaled(byT, -dot(byT, heading), heading));

/** The direction that a stance's yaw counts from. */
export function bearingOf({ isRuled }: Stance, { byS, byT }: Place): Vec3 {
  return unit(isRuled ? plusScaled(byS, -dot(byS, byT) / dot(byT, byT), byT) : byS);
}

export function poseOn(profile: Profile, place: Place, tiltRad: number, yawRad: number, bearing: Vec3): Pose {
  const lean = plusScaled(
    plusScaled([0, 0, 0], Math.cos(yawRad), bearing),
    -Math.sin(yawRad),
    acrossOf(place, bearing),
  );
  const axis = plusScaled(plusScaled([0, 0, 0], Math.cos(tiltRad), place.normal), Math.sin(tiltRad), lean);
  return { tip: profile.tipTouching(place.point, place.normal, axis), axis };
}

/** The clear tilt nearest to the liked one, and the blocked one that was tried before it on the same side. */
export function clearTilt(
  { tiltsRad, liked }: Stance,
  isClear: (tiltRad: number) => boolean,
): { clearRad: number; blockedRad: number | undefined } | undefined {
  for (let away = 0; away < tiltsRad.length; away++)
    for (const way of away > 0 ? [1, -1] : [0]) {
      const clearRad = tiltsRad[liked + way * away];
      if (clearRad !== undefined && isClear(clearRad))
        return { clearRad, blockedRad: way ? tiltsRad[liked + way * (away - 1)] : undefined };
    }
  return undefined;
}
