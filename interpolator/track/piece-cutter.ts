import { ArcmillError } from '../../config/errors.js';
import type { Heading } from '../../geometry/nurbs/curve.js';
import { headingOf } from '../../geometry/nurbs/heading.js';
import type { Span } from '../../geometry/nurbs/span.js';
import { distance, norm, pointAt, type Vec3 } from '../../geometry/vector.js';
import { FRAME, Piece, type PieceSource } from './piece.js';

/** How far a piece may lie from the plan's curve: a hundredth of the finest common step. */
const POSITION_ERROR_MM = 1e-6;
/** How far a piece's parameter may be from arc length; the feed is then right to 0.01% with room to spare. */
const SPEED_ERROR = 1e-5;
/** Jumps this small are rounding in the plan, and the next piece absorbs them. Anything larger is a stop. */
const SMOOTH_ANGLE_RAD = 1e-6;
const SMOOTH_CURVATURE_PER_MM = 1e-5;
const LARGEST_GAP_MM = 1e-5;
/** Below this a gap or a span is floating-point noise, and bending a piece to follow it would only add jerk. */
const NOISE_MM = 1e-11;
const SHORTEST_SPAN_MM = 1e-9;
const MAX_DEPTH = 12;

interface Station extends Heading {
  t: number;
  /** From the span's origin. */
  pointMm: Vec3;
}

function stationAt(span: Span, t: number): Station {
  span.evaluate(t);
  const { tangent, curvature } = headingOf(span.value);
  return { t, pointMm: pointAt(span.value, 0), tangent, curvature };
}

function continues(from: Heading, to: Heading): boolean {
  return (
    distance(from.tangent, to.tangent) <= SMOOTH_ANGLE_RAD &&
    distance(from.curvature, to.curvature) <= SMOOTH_CURVATURE_PER_MM * (1 + norm(...to.curvature))
  );
}

/** Cuts consecutive spans into pieces, which removes what is left of the plan's parameterization error. */
export class PieceCutter {
  private heading: Heading | undefined;
  private readonly scratch = new Float64Array(FRAME);

  constructor(private endMm: Vec3) {}

  /** Makes the next span start from rest. */
  breakRun(): void {
    this.heading = undefined;
  }

  /** `smooth` tells whether the span continues the one before with continuous tangent and curvature. */
  cut(span: Span, source: PieceSource): { pieces: Piece[]; smooth: boolean } {
    const pieces: Piece[] = [];
    const lengthMm = span.length(0, 1);
    if (lengthMm < SHORTEST_SPAN_MM) return { pieces, smooth: true };
    const first = stationAt(span, 0);
    const last = stationAt(span, 1);
    const { origin } = span;
    const standingMm: Vec3 = [this.endMm[0] - origin[0], this.endMm[1] - origin[1], this.endMm[2] - origin[2]];
    const gapMm = distance(standingMm, first.pointMm);
    if (!(gapMm <= LARGEST_GAP_MM))
      throw new ArcmillError({
        code: 'PATH_GAP',
        message: `Move ${source.moveIndex + 1} starts ${gapMm.toPrecision(3)} mm from where the tool stands.`,
        remedy: 'Plan the job again, so that each move starts where the one before ends.',
      });
    if (gapMm > NOISE_MM) first.pointMm = standingMm;
    const smooth = this.heading !== undefined && continues(this.heading, first);
    if (this.heading && smooth) {
      first.tangent = this.heading.tangent;
      first.curvature = this.heading.curvature;
    }
    const divide = (from: Station, to: Station, depth: number): void => {
      const middle = stationAt(span, (from.t + to.t) / 2);
      const halfMm = span.length(from.t, middle.t);
      const [a, b] = [from.pointMm, to.pointMm];
      const piece = new Piece(
        source,
        span.start + from.t * (span.end - span.start),
        halfMm + span.length(middle.t, to.t),
        {
          startMm: [origin[0] + a[0], origin[1] + a[1], origin[2] + a[2]],
          shiftMm: [b[0] - a[0], b[1] - a[1], b[2] - a[2]],
          from,
          to,
        },
      );
      if (depth === MAX_DEPTH || this.follows(piece, halfMm, middle.pointMm, origin)) pieces.push(piece);
      else {
        divide(from, middle, depth + 1);
        divide(middle, to, depth + 1);
      }
    };
    divide(first, last, 0);
    this.heading = last;
    this.endMm = [origin[0] + last.pointMm[0], origin[1] + last.pointMm[1], origin[2] + last.pointMm[2]];
    return { pieces, smooth };
  }

  /** A Hermite quintic errs most in position at its middle, and in speed near 28% from each end. */
  private follows(piece: Piece, halfMm: number, middleMm: Vec3, origin: Vec3): boolean {
    const v = this.scratch;
    piece.position(halfMm, v);
    const offMm = norm(
      v[0]! - origin[0] - middleMm[0],
      v[1]! - origin[1] - middleMm[1],
      v[2]! - origin[2] - middleMm[2],
    );
    if (offMm > POSITION_ERROR_MM) return false;
    for (let share = 0.28; share < 0.8; share += 0.22) {
      piece.derivatives(share * piece.lengthMm, v);
      if (Math.abs(norm(v[0]!, v[1]!, v[2]!) - 1) > SPEED_ERROR) return false;
    }
    return true;
  }
}
