import type { Limits } from '../limits.js';
import { BEND, type Piece } from '../track/piece.js';

/** The share of each limit that the solver aims for. The rest covers what happens between its sample points. */
export const AIM = 0.998;

/** Part of a piece under one speed cap. A window is a list of these. */
export interface Stretch {
  piece: Piece;
  fromMm: number;
  toMm: number;
  /** The feed with its override; infinite for a rapid. */
  feedMmPerS: number;
  /** The share of the axes' velocity limits: the rapid override. */
  velocityShare: number;
}

/** Speed and acceleration along the path. */
export interface PathState {
  speedMmPerS: number;
  accelerationMmPerS2: number;
}

/** The acceleration and jerk along the path at which the first axis reaches its limit. */
export interface PathLimits {
  accelerationMmPerS2: number;
  jerkMmPerS3: number;
}

/** The speed allowed by the axes' velocity limits and the chord error, from `Piece.derivatives` at `at`. */
export function machineSpeedCap(stretch: Stretch, frame: Float64Array, at: number, limits: Limits): number {
  let cap = Math.sqrt((8 * limits.chordErrorMm) / frame[at + BEND]!) / limits.periodS;
  for (let c = 0; c < limits.velocityMmPerS.length; c++)
    cap = Math.min(cap, (stretch.velocityShare * limits.velocityMmPerS[c]!) / Math.abs(frame[at + c]!));
  return cap;
}

export function speedCap(stretch: Stretch, frame: Float64Array, at: number, limits: Limits): number {
  return Math.min(stretch.feedMmPerS, AIM * machineSpeedCap(stretch, frame, at, limits));
}

export function pathLimitsOf(frame: Float64Array, limits: Limits): PathLimits {
  let { accelerationMmPerS2, jerkMmPerS3 } = limits.along;
  for (let c = 0; c < limits.velocityMmPerS.length; c++) {
    accelerationMmPerS2 = Math.min(accelerationMmPerS2, limits.accelerationMmPerS2[c]! / Math.abs(frame[c]!));
    jerkMmPerS3 = Math.min(jerkMmPerS3, limits.jerkMmPerS3[c]! / Math.abs(frame[c]!));
  }
  return { accelerationMmPerS2, jerkMmPerS3 };
}

/** The least distance, on a straight line, in which `state` can settle at a lower speed. */
export function brakingDistanceMm(state: PathState, targetMmPerS: number, limits: PathLimits): number {
  const jerk = limits.jerkMmPerS3;
  let speed = state.speedMmPerS;
  let acceleration = Math.max(state.accelerationMmPerS2, -limits.accelerationMmPerS2);
  // The speed at which this ramp of acceleration passes, or passed, through zero.
  const dropMmPerS = Math.max(0, speed + (acceleration * acceleration) / (2 * jerk) - targetMmPerS);
  const peak = Math.min(limits.accelerationMmPerS2, Math.sqrt(dropMmPerS * jerk));
  let distanceMm = 0;
  const phase = (seconds: number, rate: number): void => {
    const t = Math.max(0, seconds);
    distanceMm += t * (speed + t * (acceleration / 2 + (t * rate) / 6));
    speed += t * (acceleration + (t * rate) / 2);
    acceleration += t * rate;
  };
  phase((acceleration + peak) / jerk, -jerk);
  if (peak > 0) phase(dropMmPerS / peak - peak / jerk, 0);
  phase(-acceleration / jerk, jerk);
  return distanceMm;
}
