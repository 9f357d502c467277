import { angleBetweenRad, poseBetween } from '../tilt/pose.js';
import type { RapidMove } from '../toolpath.js';
import { plusScaled, type Vec3 } from '../vector.js';
import { RAD_PER_DEG } from './kinematics.js';

/** A rapid that turns the axis on a great circle about a resting tip. The unit axes must be neither equal nor opposed. */
export function turnInPlace(tip: Vec3, from: Vec3, to: Vec3): RapidMove {
  const rad = angleBetweenRad(from, to);
  const degrees = rad / RAD_PER_DEG;
  const { axis: middle } = poseBetween({ tip, axis: from }, { tip, axis: to }, 0.5);
  // In one plane any curve has the right directions. This cubic also turns at an even rate, to within a few percent.
  const handle = (end: Vec3): Vec3 => {
    const { axis: square } = poseBetween({ tip, axis: end }, { tip, axis: middle }, Math.PI / rad);
    return plusScaled(end, rad / 3, square);
  };
  return {
    kind: 'rapid',
    curve: { degree: 1, knots: [0, 0, degrees, degrees], controlPoints: [[...tip], [...tip]] },
    axis: {
      degree: 3,
      knots: [0, 0, 0, 0, degrees, degrees, degrees, degrees],
      controlPoints: [[...from], handle(from), handle(to), [...to]],
    },
  };
}
