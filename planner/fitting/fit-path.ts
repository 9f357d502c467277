import { axesOf } from '../../config/machine.js';
import { findSpan } from '../../geometry/nurbs/basis.js';
import { type Curve, lineBetween } from '../../geometry/nurbs/curve.js';
import { intervalOf, lookUp } from '../../geometry/solvers/tables.js';
import { type CurveMove, type FeedMove, trimMove } from '../../geometry/toolpath.js';
import { refitByArcLength } from './by-arc-length.js';
import { type Chain, chainOf, type PathSection, sourceOf, speedAt } from './chain.js';
import { fair } from './fair.js';
import type { FitOptions, Fitted } from './fit.js';
import { extract, partition, type Reach } from './partition.js';
import { draftSpline } from './place-knots.js';
import { racingLine } from './racing/racing-line.js';
import { fitSingleSpan } from './single-span.js';

export type { FitOptions, PathSection };

export interface Fit {
  moves: CurveMove[];
  /** The bound that the curves reached; at most the tolerance. */
  errorMm: number;
}

/** The share of the tolerance spent on dropping repeated and collinear points. */
const THINNING_SHARE = 0.005;
/**
 * The machine that paths are shaped for. It only decides where smoothing is worth leaving the polyline, which goes
 * with the cube root of the jerk, so one figure serves every machine and plans stay portable.
 */
const TYPICAL_MACHINE = { accelerationMmPerS2: 800, jerkMmPerS3: 30_000 };
/** A draft with more spans than this will not fit one polynomial. */
const SINGLE_SPAN_DRAFT = 32;
/** Too short to move any machine, or to give a direction. */
const NOTHING_MM = 1e-9;

/** One curve for a reach, or else the place where it has to be split by a stop. */
function fitReach(chain: Chain, reach: Reach, options: FitOptions): Fitted | { stopMm: number } {
  const { local: path, originMm, endMm } = extract(chain.path, reach);
  if (path.segments === 1) {
    const curve = lineBetween(originMm, endMm);
    return { curve, errorMm: 0, alongMm: path.alongMm, parameters: curve.knots.slice(1, 3) };
  }
  const draft = draftSpline(path, reach, options.toleranceMm);
  if (!reach.start && !reach.end && draft.spline.spans <= SINGLE_SPAN_DRAFT) {
    const single = fitSingleSpan(path, originMm, Math.max(...draft.spline.bends()), options);
    if (single) return single;
  }
  const { machine, toleranceMm } = options;
  const feedAt = (alongMm: number): number => speedAt(chain, reach.fromMm + alongMm);
  const setting = { path, ends: reach, originMm };
  fair(draft, toleranceMm, { ...TYPICAL_MACHINE, speedAt: feedAt });
  const racing = machine && racingLine(draft, setting, { axes: axesOf(machine), speedAt: feedAt }, options);
  const fitted = racing ?? refitByArcLength(draft.spline, setting, options);
  if ('curve' in fitted) return fitted;
  const segment = intervalOf(path.alongMm, fitted.failsAtMm);
  const nearest = segment + Math.round((fitted.failsAtMm - path.alongMm[segment]!) / path.segmentMm(segment));
  const vertex = Math.max(1, Math.min(path.segments - 1, nearest));
  return { stopMm: chain.path.alongMm[intervalOf(chain.path.alongMm, reach.fromMm) + vertex]! };
}

/** A cut just beside a knot would leave a sliver of a span, so it moves onto the knot. */
function snapped({ knots, degree }: Curve, u: number, withinMm: number): number {
  const span = findSpan(knots, degree, u);
  const [before, after] = [knots[span]!, knots[span + 1]!];
  const nearest = u - before < after - u ? before : after;
  return Math.abs(u - nearest) <= Math.min(withinMm, 0.1 * (after - before)) ? nearest : u;
}

/** Cuts a fitted curve where the kind of move or the feed changes. */
function movesOf(chain: Chain, reach: Reach, fitted: Fitted, toleranceMm: number): FeedMove[] {
  const { sections, boundsMm } = chain;
  const { curve } = fitted;
  const source = sourceOf(chain, reach, fitted);
  const lengthMm = curve.knots.at(-1)!;
  const moves: FeedMove[] = [];
  for (let i = intervalOf(boundsMm, reach.fromMm), from = 0; from < lengthMm; i++) {
    const { kind, feed } = sections[i]!;
    const last = boundsMm[i + 1]! >= reach.toMm;
    if (!last && sections[i + 1]!.kind === kind && sections[i + 1]!.feed === feed) continue;
    const to = last
      ? lengthMm
      : snapped(curve, lookUp(fitted.alongMm, fitted.parameters, boundsMm[i + 1]! - reach.fromMm), toleranceMm / 10);
    if (!last && to - from < THINNING_SHARE * toleranceMm) continue;
    moves.push(trimMove({ kind, feed, curve, ...(source && { source }) }, from, to));
    from = to;
  }
  return moves;
}

/** Fits sections that have no stop between them, and hands over each curve in turn with the moves cut from it. */
export function fitChain(
  sections: readonly PathSection[],
  options: FitOptions,
  onCurve: (curve: { chain: Chain; reach: Reach; fitted: Fitted; moves: FeedMove[] }) => void,
): { errorMm: number } {
  const thinningMm = THINNING_SHARE * options.toleranceMm;
  const fitOptions = { ...options, toleranceMm: options.toleranceMm - thinningMm };
  const chain = chainOf(sections, thinningMm);
  const pending =
    chain.path.lengthMm > NOTHING_MM
      ? partition(chain.path, options.toleranceMm, (mm) => speedAt(chain, mm)).reverse()
      : [];
  let errorMm = 0;
  for (let reach = pending.pop(); reach; reach = pending.pop()) {
    const fitted = fitReach(chain, reach, fitOptions);
    if ('stopMm' in fitted) {
      pending.push({ ...reach, fromMm: fitted.stopMm, start: undefined });
      pending.push({ ...reach, toMm: fitted.stopMm, end: undefined });
      continue;
    }
    errorMm = Math.max(errorMm, fitted.errorMm);
    onCurve({ chain, reach, fitted, moves: movesOf(chain, reach, fitted, options.toleranceMm) });
  }
  return { errorMm: errorMm + thinningMm };
}

/**
 * Turns polylines into curves that are parameterized by arc length and continuous in curvature from stop to stop.
 * docs/motion.md describes the method.
 */
export function fitPath(sections: readonly PathSection[], options: FitOptions): Fit {
  const moves: CurveMove[] = [];
  let errorMm = 0;
  for (let first = 0, last = 0; last < sections.length; last++) {
    if (!sections[last]!.stop && last < sections.length - 1) continue;
    const fit = fitChain(sections.slice(first, last + 1), options, (curve) => {
      for (const move of curve.moves) moves.push(move);
    });
    first = last + 1;
    errorMm = Math.max(errorMm, fit.errorMm);
    if (sections[last]!.stop && moves.length > 0) moves.at(-1)!.stop = true;
  }
  return { moves, errorMm };
}
