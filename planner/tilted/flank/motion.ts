import { subdivided } from '../../../geometry/faces/face.js';
import { countBelow } from '../../../geometry/faces/stations.js';
import { angleBetweenRad, type Pose, poseBetween } from '../../../geometry/tilt/pose.js';
import { grazingPoint, type PoseRate } from '../../../geometry/tilt/profile.js';
import { cross, distance, minus, norm, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { Side, Station } from '../sweeps/contact.js';
import { type Hand, slopeOf } from './two-rails.js';

/** One pass of a tool's side, from 0 to 1. */
export interface Motion {
  side: Side;
  hand: Hand;
  /** From 0 to 1: where it may be less than smooth. */
  breaks: number[];
  stationAt(u: number): Station;
}

const LEAST_STEPS = 16;
/** Where rails have a slight kink the pose jumps, and no halving closes that. */
const SHORTEST_STEP = 1e-4;

export function rateOf({ stationAt }: Motion, u: number): PoseRate {
  return { tip: slopeOf((at) => stationAt(at).pose.tip, u), axis: slopeOf((at) => stationAt(at).pose.axis, u) };
}

/** The curve along which a pose touches what the pass leaves, by the share of its reach. A ring that leaves nothing has no point. */
export function grazingCurveOf(motion: Motion, u: number): (v: number) => Vec3 | undefined {
  const { side, hand } = motion;
  const [{ pose, reachMm }, rate] = [motion.stationAt(u), rateOf(motion, u)];
  return (v) => {
    const heightMm = side.lowMm + v * reachMm;
    const { radiusMm, rise } = side.ballAt(heightMm);
    const ring = { radiusMm: radiusMm * Math.sqrt(1 - rise * rise), heightMm, normalRad: Math.acos(rise) };
    return grazingPoint(pose, rate, ring, hand === 1 ? -1 : 1)?.point;
  };
}

/** Poses between which straight steps stay within `sagMm` of the motion, over all of the side. */
export function posesOf({ side, breaks, stationAt }: Motion, sagMm: number): Pose[] {
  const poses = [stationAt(0).pose];
  const stepTo = (from: number, to: number, end: Pose): void => {
    const middle = (from + to) / 2;
    const [{ pose }, chord] = [stationAt(middle), poseBetween(poses.at(-1)!, end, 0.5)];
    const offMm = distance(pose.tip, chord.tip) + side.highMm * angleBetweenRad(pose.axis, chord.axis);
    if (offMm <= sagMm || to - from < SHORTEST_STEP / (breaks.length - 1)) return void poses.push(end);
    stepTo(from, middle, pose);
    stepTo(middle, to, end);
  };
  const us = subdivided(breaks, Math.max(3, Math.ceil(LEAST_STEPS / (breaks.length - 1))));
  for (const [i, to] of us.slice(1).entries()) stepTo(us[i]!, to, stationAt(to).pose);
  return poses;
}

/** The smooth motion of which `poses` are close samples, by how far the side has moved across itself. */
export function motionThrough(poses: Pose[], side: Side, hand: Hand, reachAt: (u: number) => number): Motion {
  const middleMm = side.lowMm + reachAt(0.5) / 2;
  const ats = [0];
  for (const [i, { tip, axis }] of poses.slice(1).entries()) {
    const moved = plusScaled(minus(tip, poses[i]!.tip), middleMm, minus(axis, poses[i]!.axis));
    ats.push(ats[i]! + Math.max(1e-9, norm(...cross(moved, axis))));
  }
  const stationAt = (u: number): Station => {
    const at = u * ats.at(-1)!;
    const first = Math.max(0, Math.min(ats.length - 4, countBelow(ats, at) - 2));
    const nodes = ats.slice(first, first + 4);
    let [tip, axis]: [Vec3, Vec3] = [
      [0, 0, 0],
      [0, 0, 0],
    ];
    // Lagrange's cubic through the nearest four.
    for (const [i, node] of nodes.entries()) {
      const share = nodes.reduce((all, other, k) => (k === i ? all : (all * (at - other)) / (node - other)), 1);
      tip = plusScaled(tip, share, poses[first + i]!.tip);
      axis = plusScaled(axis, share, poses[first + i]!.axis);
    }
    return { pose: { tip, axis: unit(axis) }, reachMm: reachAt(u) };
  };
  return { side, hand, breaks: [0, 1], stationAt };
}
