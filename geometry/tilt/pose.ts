import { curveEvaluator } from '../faces/exact-curve.js';
import type { Curve } from '../nurbs/curve.js';
import type { CurveMove } from '../toolpath.js';
import { cross, dot, minus, norm, plusScaled, unit, type Vec3 } from '../vector.js';

/** Where a tool is, in the part's coordinates. `axis` is a unit vector from the tip towards the spindle. */
export interface Pose {
  tip: Vec3;
  axis: Vec3;
}

export const UPRIGHT: Vec3 = [0, 0, 1];

export const angleBetweenRad = (a: Vec3, b: Vec3): number => Math.atan2(norm(...cross(a, b)), dot(a, b));

/** The pose a share of the way between two: the tip on a line, and the axis on a great circle. Axes must not be opposed. */
export function poseBetween(from: Pose, to: Pose, share: number): Pose {
  const rad = angleBetweenRad(from.axis, to.axis);
  const aside = unit(plusScaled(to.axis, -Math.cos(rad), from.axis));
  const axis = plusScaled(plusScaled([0, 0, 0], Math.cos(share * rad), from.axis), Math.sin(share * rad), aside);
  return { tip: plusScaled(from.tip, share, minus(to.tip, from.tip)), axis: unit(axis) };
}

const evaluatorOf = (curve: Curve): ((at: number) => Vec3) => curveEvaluator({ kind: 'nurbs', curve, periodic: false });

/** A function from a move's own parameter to the tool's pose. */
export function poseEvaluator({ curve, axis }: Pick<CurveMove, 'curve' | 'axis'>): (at: number) => Pose {
  const [tipAt, axisAt] = [evaluatorOf(curve), axis && evaluatorOf(axis)];
  return (at) => ({ tip: tipAt(at), axis: axisAt ? unit(axisAt(at)) : UPRIGHT });
}
