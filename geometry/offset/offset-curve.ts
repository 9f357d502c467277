import { type Curve, domainOf, lineBetween } from '../nurbs/curve.js';
import { spansOf } from '../nurbs/span.js';
import { trim } from '../nurbs/trim.js';
import { distance, minus, norm, plusScaled, unit, type Vec3 } from '../vector.js';
import { fitOffset, type OffsetSpline } from './fit-offset.js';

/** The offset of one smooth stretch of a curve, which runs from `from` to `to`. */
export interface OffsetPiece extends OffsetSpline {
  from: Vec3;
  to: Vec3;
}

/** A stretch smaller than this share of the tolerance is a point: it has no direction worth following. */
const POINT_SHARE = 1e-3;
/** Velocities that differ by less than this share are the same, written with different rounding. */
const SAME_VELOCITY = 1e-6;
/** The samples of a fit could step over a bend among more spans than this. */
const MOST_BASE_SPANS = 24;

/** The parameters between which the curve's velocity is continuous. */
function smoothBreaks(curve: Curve): number[] {
  const breaks: number[] = [];
  let [before, spans]: [Vec3, number] = [[0, 0, 0], Infinity];
  for (const span of spansOf(curve)) {
    const velocityAt = (t: number): Vec3 => {
      span.evaluate(t);
      return [span.value[3]! / (span.end - span.start), span.value[4]! / (span.end - span.start), 0];
    };
    if (spans++ >= MOST_BASE_SPANS || distance(velocityAt(0), before) >= SAME_VELOCITY * norm(...before)) {
      breaks.push(span.start);
      spans = 1;
    }
    before = velocityAt(1);
  }
  return [...breaks, domainOf(curve)[1]];
}

function isPoint({ controlPoints }: Curve, withinMm: number): boolean {
  return controlPoints.every((point) => distance(point, controlPoints[0]!) <= withinMm);
}

/** A handle drawn on its own end point leaves the curve with no direction there, so the last speck is taken off. */
function withoutStillEnds(curve: Curve, speckMm: number): Curve {
  const { controlPoints } = curve;
  const end = domainOf(curve)[1];
  const speck = (a: number, b: number, part: (length: number) => Curve): number => {
    if (distance(controlPoints.at(a)!, controlPoints.at(b)!) > speckMm * POINT_SHARE) return 0;
    let length = end / 4;
    while (!isPoint(part(length), speckMm)) length /= 2;
    return length;
  };
  const head = speck(0, 1, (length) => trim(curve, 0, length));
  const tail = speck(-1, -2, (length) => trim(curve, end - length, end));
  return head + tail > 0 ? trim(curve, head, end - tail) : curve;
}

/** Halving a stretch that no spline fits closes in on its cusp, until what is left is a point. */
function* piecesOf(stretch: Curve, distanceMm: number, toleranceMm: number): Generator<OffsetPiece> {
  const speckMm = POINT_SHARE * toleranceMm;
  if (isPoint(stretch, speckMm)) return;
  const base = withoutStillEnds(stretch, speckMm);
  const [from, to] = [base.controlPoints[0]!, base.controlPoints.at(-1)!];
  if (base.degree === 1) {
    const [x, y] = unit(minus(to, from));
    const moved = (point: Vec3): Vec3 => plusScaled(point, distanceMm, [y, -x, 0]);
    yield { curve: lineBetween(moved(from), moved(to)), errorMm: 0, from, to };
    return;
  }
  const spline = fitOffset(base, distanceMm, toleranceMm);
  if (spline) {
    yield { ...spline, from, to };
    return;
  }
  const end = domainOf(base)[1];
  yield* piecesOf(trim(base, 0, end / 2), distanceMm, toleranceMm);
  yield* piecesOf(trim(base, end / 2, end), distanceMm, toleranceMm);
}

/**
 * The offset of a level curve, to the right of travel for a positive distance: one B-spline for each stretch between
 * corners. Lines stay exact. Loops are not trimmed here, nor corners joined.
 */
export function offsetCurve(curve: Curve, distanceMm: number, toleranceMm: number): OffsetPiece[] {
  const breaks = smoothBreaks(curve);
  return breaks.slice(1).flatMap((to, i) => [...piecesOf(trim(curve, breaks[i]!, to), distanceMm, toleranceMm)]);
}
