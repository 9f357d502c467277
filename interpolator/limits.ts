/** What motion along the path may use of each joint: three, or five. For a rotary joint, read degrees for mm. */
export interface Limits {
  velocityMmPerS: number[];
  accelerationMmPerS2: number[];
  jerkMmPerS3: number[];
  /** More than the joints allow along any path in arc length. They keep guesses finite where a path hardly moves them. */
  along: { velocityMmPerS: number; accelerationMmPerS2: number; jerkMmPerS3: number };
  chordErrorMm: number;
  periodS: number;
}

export function limitsOf(
  joints: readonly { velocity: number; acceleration: number; jerk: number }[],
  chordErrorMm: number,
  periodS: number,
): Limits {
  const velocityMmPerS = joints.map(({ velocity }) => velocity);
  const accelerationMmPerS2 = joints.map(({ acceleration }) => acceleration);
  const jerkMmPerS3 = joints.map(({ jerk }) => jerk);
  const along = {
    velocityMmPerS: 2 * Math.hypot(...velocityMmPerS),
    accelerationMmPerS2: 2 * Math.hypot(...accelerationMmPerS2),
    jerkMmPerS3: 2 * Math.hypot(...jerkMmPerS3),
  };
  return { velocityMmPerS, accelerationMmPerS2, jerkMmPerS3, along, chordErrorMm, periodS };
}
