/**
 * Fits one quintic B-spline to the offset of a smooth curve, by least squares at equal parameters. A span of length h
 * errs as h⁶, so the sixth roots of the spans' errors say both how many knots are needed and where (de Boor's
 * equidistribution).
 */
import { basisAt, clampedKnots, findSpan } from '../nurbs/basis.js';
import { type Curve, domainOf } from '../nurbs/curve.js';
import { Span } from '../nurbs/span.js';
import { factorBand, solveBand } from '../solvers/banded.js';
import { lookUp } from '../solvers/tables.js';
import { norm, type Vec3 } from '../vector.js';
import { offsetErrorBound } from './error-bound.js';

const DEGREE = 5;
const ORDER = DEGREE + 1;
const SAMPLES_PER_SPAN = 16;
/** A curve that needs more is better cut in two, which keeps the cost in step with its size. */
const MOST_SPANS = 64;
const MOST_ROUNDS = 16;
/** Times that the knots are moved before their number is changed. */
const SETTLING_ROUNDS = 3;
/** Only this share of a step towards even errors is taken, since neighbouring spans share control points. */
const DAMPING = 0.7;

export interface OffsetSpline {
  curve: Curve;
  /** Proven for the whole curve. */
  errorMm: number;
}

interface Trial {
  breaks: number[];
  curve: Curve;
  /** The largest sampled error of each span. */
  errors: number[];
}

type Target = (u: number) => Vec3;

/** The exact offset, to the right of travel for a positive distance. Not a number where the curve stands still. */
function exactOffset(base: Curve, distanceMm: number): Target {
  const span = new Span(base);
  return (u) => {
    if (!(u > span.start && u < span.end)) span.load(findSpan(base.knots, base.degree, u));
    const [x, y, z] = span.point((u - span.start) / (span.end - span.start));
    const scale = distanceMm / norm(span.value[3]!, span.value[4]!, 0);
    return [x + scale * span.value[4]!, y - scale * span.value[3]!, z];
  };
}

/** Both ends lie exactly on the target. */
function leastSquares(target: Target, breaks: number[]): Trial {
  const knots = clampedKnots(breaks, DEGREE);
  const spans = breaks.length - 1;
  const last = spans + DEGREE - 1;
  const [start, end] = [target(breaks[0]!), target(breaks[spans]!)];
  const bases = new Float64Array(spans * SAMPLES_PER_SPAN * ORDER);
  // These and the unknowns are measured from the start, which keeps their digits far from zero.
  const wanted = new Float64Array(2 * spans * SAMPLES_PER_SPAN);
  const band = new Float64Array((last + 1) * ORDER);
  const xy = new Float64Array(2 * (last + 1));
  for (let k = 0; k < spans * SAMPLES_PER_SPAN; k++) {
    const span = Math.floor(k / SAMPLES_PER_SPAN);
    const u = breaks[span]! + ((k + 0.5) / SAMPLES_PER_SPAN - span) * (breaks[span + 1]! - breaks[span]!);
    const [point, at] = [target(u), k * ORDER];
    basisAt(knots, DEGREE, span + DEGREE, u, bases, at);
    const endShare = span === spans - 1 ? bases[at + DEGREE]! : 0;
    for (let c = 0; c < 2; c++) {
      wanted[2 * k + c] = point[c]! - start[c]!;
      const rest = wanted[2 * k + c]! - endShare * (end[c]! - start[c]!);
      for (let i = 0; i < ORDER; i++) xy[2 * (span + i) + c]! += bases[at + i]! * rest;
    }
    for (let i = 0; i < ORDER; i++)
      for (let j = i; j < ORDER; j++) band[(span + i) * ORDER + j - i]! += bases[at + i]! * bases[at + j]!;
  }
  factorBand(band, ORDER, 1, last);
  for (let c = 0; c < 2; c++) {
    solveBand(band, { width: ORDER, from: 1, to: last }, xy, 2, c);
    xy[c] = 0;
    xy[2 * last + c] = end[c]! - start[c]!;
  }
  const errors = new Array<number>(spans).fill(0);
  for (let k = 0; k < spans * SAMPLES_PER_SPAN; k++) {
    const span = Math.floor(k / SAMPLES_PER_SPAN);
    let [dx, dy] = [wanted[2 * k]!, wanted[2 * k + 1]!];
    for (let i = 0; i < ORDER; i++) {
      dx -= bases[k * ORDER + i]! * xy[2 * (span + i)]!;
      dy -= bases[k * ORDER + i]! * xy[2 * (span + i) + 1]!;
    }
    errors[span] = Math.max(errors[span]!, norm(dx, dy, 0));
  }
  const controlPoints = Array.from(
    { length: last + 1 },
    (_, i): Vec3 => [start[0] + xy[2 * i]!, start[1] + xy[2 * i + 1]!, start[2]],
  );
  return { breaks, curve: { degree: DEGREE, knots, controlPoints }, errors };
}

/** For each span, how many it would have to become to meet the tolerance. */
function needsOf({ errors }: Trial, toleranceMm: number): number[] {
  return errors.map((error) => Math.max(0.3, (error / toleranceMm) ** (1 / ORDER)));
}

function respaced(trial: Trial, spans: number, toleranceMm: number): number[] {
  const shares = [0];
  for (const need of needsOf(trial, toleranceMm)) shares.push(shares.at(-1)! + need ** DAMPING);
  const breaks = Array.from({ length: spans }, (_, i) => lookUp(shares, trial.breaks, (shares.at(-1)! * i) / spans));
  return [...breaks, trial.breaks.at(-1)!];
}

/** Undefined if the curve is too long for one spline, or has a cusp. */
export function fitOffset(base: Curve, distanceMm: number, toleranceMm: number): OffsetSpline | undefined {
  const target = exactOffset(base, distanceMm);
  let trial = leastSquares(target, domainOf(base));
  const settle = (spans: number): OffsetSpline | undefined => {
    for (let round = 0; round < (spans > 1 ? SETTLING_ROUNDS : 1); round++) {
      trial = leastSquares(target, respaced(trial, spans, toleranceMm));
      if (!(Math.max(...trial.errors) <= toleranceMm)) continue;
      const errorMm = offsetErrorBound(base, trial.curve, distanceMm, toleranceMm);
      if (errorMm <= toleranceMm) return { curve: trial.curve, errorMm };
    }
    return undefined;
  };

  let [failed, spans] = [0, 1];
  let best = settle(spans);
  for (let round = 0; !best; round++) {
    failed = spans;
    spans = Math.max(spans + 1, Math.ceil(needsOf(trial, toleranceMm).reduce((sum, need) => sum + need)));
    if (round === MOST_ROUNDS || !(spans <= MOST_SPANS)) return undefined;
    best = settle(spans);
  }
  while (spans > failed + 1) {
    const middle = (failed + spans) >> 1;
    const fewer = settle(middle);
    if (fewer) [best, spans] = [fewer, middle];
    else failed = middle;
  }
  return best;
}
