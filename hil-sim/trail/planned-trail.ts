import { type Span, spansOf } from '../../geometry/nurbs/span.js';
import { isCurveMove, type Move, sourceLineAt } from '../../geometry/toolpath.js';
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

/** The trail of a machine that follows a plan exactly. */
export function plannedTrail(operations: readonly { moves: readonly Move[] }[], toleranceMm: number): Trail {
  const trail = new Trail();
  let spinning = false;
  for (const [operation, { moves }] of operations.entries())
    for (const move of moves) {
      if (move.kind === 'spindle') spinning = move.rpm !== 0;
      if (!isCurveMove(move)) continue;
      const { curve, source } = move;
      const rapid = move.kind === 'rapid';
      trail.begin(
        { operation: rapid && move.standIn ? STAND_IN : operation, rapid, spinning },
        curve.controlPoints[0]!,
      );
      for (const span of spansOf(curve)) {
        const { origin, value, start, end } = span;
        const chords = chordsFor(span, toleranceMm);
        for (let i = 1; i <= chords; i++) {
          span.evaluate(i / chords);
          const line = source
            ? sourceLineAt(source, start - curve.knots[0]! + ((end - start) * (i - 0.5)) / chords)
            : 0;
          trail.add(origin[0] + value[0]!, origin[1] + value[1]!, origin[2] + value[2]!, line);
        }
      }
    }
  return trail;
}
