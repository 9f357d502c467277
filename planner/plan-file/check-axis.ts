import { controlPoint, halve } from '../../geometry/nurbs/bezier.js';
import { type Curve, domainOf } from '../../geometry/nurbs/curve.js';
import { spansOf } from '../../geometry/nurbs/span.js';
import { angleBetweenRad } from '../../geometry/tilt/pose.js';
import { type CurveMove, tipRests } from '../../geometry/toolpath.js';
import { dot, norm, plusScaled, unit, type Vec3 } from '../../geometry/vector.js';

/** Near zero, a small change of the vector would whip its direction round. */
const LEAST_LENGTH = 0.1;
const MOST_LENGTH = 10;
const MOST_HALVINGS = 6;
/** A fitted turn runs a little ahead of its parameter in places. */
const TURN_SLACK = { factor: 1.1, degrees: 2 };
const SAMPLES_PER_SPAN = 8;

/** A Bézier curve is no shorter than the least of its control points along any one direction. */
function staysLong(bezier: ArrayLike<number>, origin: Vec3, halvings: number): boolean {
  const points = Array.from({ length: bezier.length / 4 }, (_, i) => controlPoint(bezier, i, origin));
  const middle = unit(plusScaled(points[0]!, 1, points.at(-1)!));
  if (points.every((point) => dot(point, middle) >= LEAST_LENGTH)) return true;
  return halvings > 0 && halve(bezier, 4).every((half) => staysLong(half, origin, halvings - 1));
}

function degreesTurned(axis: Curve): number {
  let [rad, before] = [0, axis.controlPoints[0]!];
  for (const span of spansOf(axis))
    for (let i = 1; i <= SAMPLES_PER_SPAN; i++) {
      const here = span.point(i / SAMPLES_PER_SPAN);
      rad += angleBetweenRad(before, here);
      before = here;
    }
  return (rad * 180) / Math.PI;
}

/** What is wrong with a move's axis, which is known to be a clamped NURBS curve. */
export function faultOfAxis(move: CurveMove, axis: Curve): string | undefined {
  const [[from, to], [axisFrom, axisTo]] = [domainOf(move.curve), domainOf(axis)];
  if (from !== axisFrom || to !== axisTo)
    return `The axis runs from ${axisFrom} to ${axisTo}, but the tip's curve from ${from} to ${to}; they must share one parameter.`;
  if (axis.controlPoints.some((point) => norm(...point) > MOST_LENGTH))
    return `A control point of the axis is longer than ${MOST_LENGTH}; an axis is a direction, of about unit length.`;
  for (const span of spansOf(axis))
    if (!staysLong(span.bezier, span.origin, MOST_HALVINGS))
      return `Between the knots ${span.start} and ${span.end} the axis gets shorter than ${LEAST_LENGTH}, and so has no sure direction.`;
  if (!tipRests(move)) return undefined;
  const degrees = degreesTurned(axis);
  return degrees > TURN_SLACK.factor * (to - from) + TURN_SLACK.degrees
    ? `Where the tip rests, knots are degrees turned. These span ${to - from}, but the axis turns ${degrees.toFixed(1)}°.`
    : undefined;
}
