/**
 * A tool that touches two rails at equal parameters (Bedi's placement, as Li 2007 uses it). The side touches a rail where
 * one of its balls does, with a normal that is square to the rail and has that ring's slope to the axis. Given the axis,
 * each rail so fixes the tip. Newton's method finds the axis, and the height of the upper ring, at which they agree.
 */
import { cross, dot, minus, norm, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { Side, Station } from '../sweeps/contact.js';

/** A curve from 0 to 1. */
export type Rail = (u: number) => Vec3;

/** 1 for a tool on the left of its travel, seen from the spindle, which climbs. -1 for one on the right. */
export type Hand = 1 | -1;

export interface Rails {
  /** The one at the tool's tip. */
  lower: Rail;
  upper: Rail;
  /** From 0 to 1: where either rail may be less than smooth. */
  breaks: number[];
  hand: Hand;
}

export interface RailPoint {
  point: Vec3;
  tangent: Vec3;
}

/** `normals` point from the lower and the upper rail to the tool. */
export interface Placed extends Station {
  normals: [Vec3, Vec3];
}

/** Poses are differences of the rails and are differenced again, so a shorter step would magnify rounding. */
const DIFFERENCE = 1e-4;
const NUDGE_MM = 1e-6;
/** Poses are differentiated, so they are solved almost to rounding. */
const SETTLED_MM = 1e-11;
const MOST_STEPS = 30;
const ZERO: Vec3 = [0, 0, 0];

/** A derivative that looks at nothing outside 0 to 1. Where a curve starts from rest, it is that of a short chord. */
export function slopeOf(at: (u: number) => Vec3, u: number): Vec3 {
  const middle = Math.max(DIFFERENCE, Math.min(1 - DIFFERENCE, u));
  const [before, after] = [at(middle - DIFFERENCE), at(middle + DIFFERENCE)];
  const chord = plusScaled(ZERO, 0.5 / DIFFERENCE, minus(after, before));
  if (middle === u) return chord;
  const bend = plusScaled(plusScaled(before, 1, after), -2, at(middle));
  const slope = plusScaled(chord, (u - middle) / DIFFERENCE ** 2, bend);
  return norm(...slope) > norm(...chord) / 2 ? slope : chord;
}

export const railPointOf = (rail: Rail, u: number): RailPoint => ({ point: rail(u), tangent: unit(slopeOf(rail, u)) });

/** The lower rail touches `dropMm` above the side's low end. Undefined if no pose touches both. */
export function placeBetween(
  side: Side,
  hand: Hand,
  [lower, upper]: [RailPoint, RailPoint],
  dropMm = 0,
): Placed | undefined {
  const touch = ({ point, tangent }: RailPoint, axis: Vec3, upMm: number): { tip: Vec3; normal: Vec3 } => {
    const { centreMm, radiusMm, rise } = side.ballAt(side.lowMm + dropMm + upMm);
    const aside = cross(axis, tangent);
    const [outward, share] = [unit(aside), rise / norm(...aside)];
    const level = plusScaled(ZERO, hand * Math.sqrt(1 - share * share), outward);
    const normal = plusScaled(level, share, cross(tangent, outward));
    return { tip: plusScaled(plusScaled(point, radiusMm, normal), -centreMm, axis), normal };
  };
  // The unknown is the stretch of the axis between the two rings.
  const missOf = (span: Vec3): Vec3 =>
    minus(touch(upper, unit(span), norm(...span)).tip, touch(lower, unit(span), 0).tip);
  let span = minus(upper.point, lower.point);
  const settledMm = SETTLED_MM * Math.max(1, norm(...upper.point) / 1000);
  for (let step = 0; step < MOST_STEPS; step++) {
    const miss = missOf(span);
    if (norm(...miss) < settledMm) {
      const axis = unit(span);
      const { tip, normal } = touch(lower, axis, 0);
      const normals: Placed['normals'] = [normal, touch(upper, axis, norm(...span)).normal];
      return { pose: { tip, axis }, reachMm: dropMm + norm(...span), normals };
    }
    const column = (k: number): Vec3 => minus(missOf(span.with(k, span[k]! + NUDGE_MM) as Vec3), miss);
    const [x, y, z] = [column(0), column(1), column(2)];
    const cofactors: Vec3 = [dot(miss, cross(y, z)), dot(miss, cross(z, x)), dot(miss, cross(x, y))];
    const move = plusScaled(ZERO, -NUDGE_MM / dot(x, cross(y, z)), cofactors);
    span = plusScaled(span, Math.min(1, norm(...span) / 2 / norm(...move)), move);
  }
  return undefined;
}

export function placeOn(side: Side, { lower, upper, hand }: Rails, u: number): Placed | undefined {
  return placeBetween(side, hand, [railPointOf(lower, u), railPointOf(upper, u)]);
}

/** The angle about the axis from one rail's contact to the other's. */
export function twistRadOf({ pose: { axis }, normals: [lower, upper] }: Placed): number {
  const [from, to] = [cross(axis, lower), cross(axis, upper)];
  return Math.atan2(norm(...cross(from, to)), dot(from, to));
}
