import { type Span, spansOf } from '../../geometry/nurbs/span.js';
import { type CurveMove, isCurveMove, type Move, sourceLineAt } from '../../geometry/toolpath.js';
import { norm } from '../../geometry/vector.js';
import { STAND_IN, Trail } from './trail.js';

/** Of a rational span, whose second derivative has no simple bound: places to read it at, and a margin for between. */
const READINGS = 8;
const MARGIN = 1.25;

/** A chord over a step h of the parameter strays from the curve by at most h²/8 times its second derivative. */
function chordsFor(span: Span, toleranceMm: number): number {
  const { bezier: b, value, curve } = span;
  const { degree } = curve;
  let most = 0;
  if (curve.weights)
    for (let i = 0; i <= READINGS; i++) {
      span.evaluate(i / READINGS);
      most = Math.max(most, MARGIN * norm(value[6]!, value[7]!, value[8]!));
    }
  else
    for (let k = 0; k < 4 * (degree - 1); k += 4) {
      const bend = norm(
        b[k]! - 2 * b[k + 4]! + b[k + 8]!,
        b[k + 1]! - 2 * b[k + 5]! + b[k + 9]!,
        b[k + 2]! - 2 * b[k + 6]! + b[k + 10]!,
      );
      most = Math.max(most, degree * (degree - 1) * bend);
    }
  return Math.max(1, Math.ceil(Math.sqrt(most / (8 * toleranceMm))));
}

type Operations = readonly { moves: readonly Move[] }[];

/** Visits each curve move, once the trail has a run for it. */
export function eachTravel(
  operations: Operations,
  trail: Trail,
  visit: (move: CurveMove, operation: number) => void,
): void {
  let spinning = false;
  for (const [operation, { moves }] of operations.entries())
    for (const move of moves) {
      if (move.kind === 'spindle') spinning = move.rpm !== 0;
      if (!isCurveMove(move)) continue;
      const rapid = move.kind === 'rapid';
      trail.begin(
        { operation: rapid && move.standIn ? STAND_IN : operation, rapid, spinning },
        move.curve.controlPoints[0]!,
      );
      visit(move, operation);
    }
}

export function addChords(trail: Trail, { curve, axis, source }: CurveMove, toleranceMm: number): void {
  if (axis) throw new Error('A tilted move needs a trail of poses.');
  for (const span of spansOf(curve)) {
    const { origin, value, start, end } = span;
    const chords = chordsFor(span, toleranceMm);
    for (let i = 1; i <= chords; i++) {
      span.evaluate(i / chords);
      const line = source ? sourceLineAt(source, start - curve.knots[0]! + ((end - start) * (i - 0.5)) / chords) : 0;
      trail.add(origin[0] + value[0]!, origin[1] + value[1]!, origin[2] + value[2]!, line);
    }
  }
}

/** The trail of a machine that follows an upright plan exactly. */
export function plannedTrail(operations: Operations, toleranceMm: number): Trail {
  const trail = new Trail();
  eachTravel(operations, trail, (move) => addChords(trail, move, toleranceMm));
  return trail;
}
