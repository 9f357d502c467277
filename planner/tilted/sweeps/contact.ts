/**
 * What a pose is judged by. A tool's side is the envelope of balls on its axis, so its gap from the part at a ring is the
 * distance of that ball's centre less its radius, whichever way the tool moves. What the balls do not see (the tip, the
 * shank, clamps, a vertex between two of them) the guard finds, and each point that it finds is kept as a witness.
 */
import type { Pose } from '../../../geometry/tilt/pose.js';
import type { Profile } from '../../../geometry/tilt/profile.js';
import { cross, dot, minus, norm, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { Clash, Guard } from '../guard.js';
import type { Row } from './pose-spline.js';
import type { Posture } from './posture.js';
import type { Foot, Sheet } from './sheet.js';

/** The ball that touches a tool along a ring. `rise` is the part along the axis of the normal from the part to the tool. */
export interface Ball {
  centreMm: number;
  radiusMm: number;
  rise: number;
}

/** The part of a tool that is to touch, between two heights above the tip. */
export interface Side {
  lowMm: number;
  highMm: number;
  ballAt(heightMm: number): Ball;
}

export interface Setting extends Posture {
  sheet: Sheet;
  side: Side;
  guard: Guard;
  gougeMm: number;
  /** The most that may be left where the side counts as touching. */
  excessMm: number;
}

/** A pose whose side is to touch from its low end up to `reachMm` above that. */
export interface Station {
  pose: Pose;
  reachMm: number;
}

export interface Touch extends Foot {
  /** Above the side's low end. */
  upMm: number;
  gapMm: number;
}

export interface Contact {
  /** From the tip up, where the side is over the sheet and within its reach. */
  touches: Touch[];
  rows: Row[];
}

/** A point that a part of the tool must stay `clearMm` from. */
export interface Witness {
  point: Vec3;
  profile: Profile;
  clearMm: number;
}

/** Chebyshev's spacing, on which least squares comes close to the least greatest gap. */
const TOUCH_SHARES = Array.from({ length: 11 }, (_, i) => (1 - Math.cos((Math.PI * i) / 10)) / 2);
const ABOVE_SHARES = [0.2, 0.45, 0.7, 1];
/** Against a pull of 1 at each ball, this leaves a gouge of about a hundredth of the gaps. */
const PUSH = 500;
/** A normal that is this far from the side's belongs to a floor or a roof. */
const MOST_MISFIT = 0.3;
/** What holds a pose where contact leaves it free: along its travel, along its axis, and in all else. */
const HOLDS = { travel: 0.1, slide: 0.01, rest: 1e-4 };
/** A witness is kept this much farther off than a clearance needs, so that its neighbours are clear too. */
const SPARE_MM = 0.2;
const UP: Vec3 = [0, 0, 1];
const ZERO: Vec3 = [0, 0, 0];

/** The row of a point on the axis, measured along a direction. */
function rowAlong(way: Vec3, heightMm: number, mm: number, pull: number, push: number): Row {
  return { mm, byTip: way, byAxis: plusScaled(ZERO, heightMm, way), pull, push };
}

export function contactOf({ sheet, side, guard, leastRise, floorZ }: Setting, { pose, reachMm }: Station): Contact {
  const { tip, axis } = pose;
  const contact: Contact = { touches: [], rows: [] };
  const measure = (upMm: number, pull: number): void => {
    const { centreMm, radiusMm, rise } = side.ballAt(side.lowMm + upMm);
    const foot = sheet.footOf(plusScaled(tip, centreMm, axis), radiusMm + (pull ? 2 : 0.5));
    if (!foot || Math.abs(dot(foot.normal, axis) - rise) > MOST_MISFIT) return;
    const gapMm = foot.distanceMm - radiusMm;
    contact.rows.push(rowAlong(foot.normal, centreMm, gapMm, pull, PUSH));
    if (pull)
      contact.touches.push({ point: foot.point, normal: foot.normal, distanceMm: foot.distanceMm, upMm, gapMm });
  };
  for (const share of TOUCH_SHARES) measure(share * reachMm, 1);
  const aboveMm = side.highMm - side.lowMm - reachMm;
  if (aboveMm > 0.05 * reachMm) for (const share of ABOVE_SHARES) measure(reachMm + share * aboveMm, 0);
  const byAxis = plusScaled(ZERO, side.highMm, UP);
  contact.rows.push({ mm: side.highMm * (axis[2] - leastRise), byTip: ZERO, byAxis, pull: 0, push: PUSH });
  if (floorZ > -Infinity)
    for (const { profile } of [{ profile: guard.flutes }, ...guard.bodies])
      contact.rows.push(floorRow(profile, pose, floorZ));
  return contact;
}

function floorRow(profile: Profile, { tip, axis }: Pose, floorZ: number): Row {
  const { radiusMm, heightMm } = profile.ringFacing(Math.acos(Math.min(1, axis[2])));
  const lean = Math.hypot(axis[0], axis[1]);
  const mm = tip[2] + heightMm * axis[2] - radiusMm * lean - floorZ;
  // A flat end that stands level has no gradient of its own, and must not be rocked from rim to rim.
  const rocking = radiusMm / Math.max(lean, 0.1);
  return { mm, byTip: UP, byAxis: [-rocking * axis[0], -rocking * axis[1], heightMm], pull: 0, push: PUSH };
}

export function meanNormalOf(touches: readonly Touch[]): Vec3 | undefined {
  return touches.length > 0 ? unit(touches.reduce((sum, { normal }) => plusScaled(sum, 1, normal), ZERO)) : undefined;
}

/** Rows that keep a pose near to a station, on a part with the given normal. */
export function holdRows(
  { side }: Setting,
  { tip, axis }: Pose,
  { pose: held, reachMm }: Station,
  normal: Vec3,
): Row[] {
  const { centreMm } = side.ballAt(side.lowMm + reachMm / 2);
  const turn = minus(axis, held.axis);
  const shift = plusScaled(minus(tip, held.tip), centreMm, turn);
  const travel = unit(cross(normal, held.axis));
  const outward = cross(held.axis, travel);
  const shifted = (way: Vec3, pull: number): Row => rowAlong(way, centreMm, dot(shift, way), pull, 0);
  const turned = (way: Vec3): Row => ({
    ...rowAlong(way, reachMm, reachMm * dot(turn, way), HOLDS.rest, 0),
    byTip: ZERO,
  });
  return [
    shifted(travel, HOLDS.travel),
    shifted(cross(travel, normal), HOLDS.slide),
    shifted(normal, HOLDS.rest),
    turned(travel),
    turned(outward),
  ];
}

export function witnessOf({ guard, gougeMm }: Setting, pose: Pose, { what, point, mm }: Clash): Witness {
  const profiles =
    what === 'cutter' ? [guard.flutes] : guard.bodies.filter(({ name }) => name === what).map(({ profile }) => profile);
  const profile = profiles.reduce((a, b) => (b.distanceFromMm(pose, point) < a.distanceFromMm(pose, point) ? b : a));
  const limitMm = profile.distanceFromMm(pose, point) + mm;
  return { point, profile, clearMm: limitMm + (limitMm > 0 ? SPARE_MM : gougeMm) };
}

export function witnessRow({ tip, axis }: Pose, { point, profile, clearMm }: Witness): Row {
  const arm = minus(point, tip);
  const heightMm = dot(arm, axis);
  const radial = plusScaled(arm, -heightMm, axis);
  const mm = profile.distanceMm(norm(...radial), heightMm) - clearMm;
  const byTip = plusScaled(plusScaled(ZERO, -profile.outward, unit(radial)), -profile.upward, axis);
  return {
    mm,
    byTip,
    byAxis: plusScaled(plusScaled(ZERO, heightMm, byTip), profile.upward, radial),
    pull: 0,
    push: PUSH,
  };
}

/** Whether a pose keeps to the limits that the guard does not know. Rows meet them only to within these slacks. */
export function isAllowed({ guard, leastRise, floorZ, reaches, gougeMm }: Setting, pose: Pose): boolean {
  return (
    reaches(pose) &&
    pose.axis[2] >= leastRise - 0.01 &&
    (floorZ === -Infinity || guard.lowestZ(pose) >= floorZ - gougeMm)
  );
}
