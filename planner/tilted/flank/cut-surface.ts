/** The surface that a pass really cuts, as NURBS: a fit to the exact envelope, with knots added where it errs. */
import { ArcmillError } from '../../../config/errors.js';
import { type Surface, surfaceEvaluator } from '../../../geometry/nurbs/surface.js';
import { distance, dot, minus, type Vec3 } from '../../../geometry/vector.js';
import { formatPoint } from '../guard.js';
import { countOf, fitNet, type Grid, type Net, type Spacing } from './fit-net.js';
import { grazingCurveOf, type Motion } from './motion.js';
import { slideNet } from './slide-net.js';

export interface CutSurface {
  /** u runs along the pass and v up the tool. */
  surface: Surface;
  /** The greatest distance from a sample of the envelope to the surface. */
  errorMm: number;
}

interface Trial extends CutSurface {
  net: Net;
  grid: Grid;
  /** By u and then v, as the grid's points. */
  gapsMm: number[][];
  rmsMm: number;
}

const SAMPLES = { least: 32, perSpan: 6 };
const EVENING_ROUNDS = 24;
/** Each way to improve on least squares is tried on a fit that misses by no more than its factor. */
const GAINS = { even: 2, slide: 20 };
/** Sliding only saves control points, and on more samples than this it is not worth its time. */
const MOST_SLIDING = 8000;
/** Control points along the pass, and up the tool. */
const MOST_POINTS = [1000, 40];
const MOST_REFINEMENTS = 40;
/** Of the whole. A knot span is at least twice as long, so it always has samples. */
const SHORTEST_SAMPLED = 1e-4;
const FOOT_STEPS = 3;
const DIFFERENCE = 1e-6;

/** None lies on an inner break, where the grazing curve may jump. */
function samplesOver(breaks: number[]): number[] {
  const sorted = [...new Set(breaks)].sort((a, b) => a - b);
  const inner = sorted.slice(1).flatMap((to, i) => {
    const from = sorted[i]!;
    const count = Math.max(SAMPLES.perSpan, Math.ceil(SAMPLES.least * (to - from)));
    return to - from < SHORTEST_SAMPLED
      ? []
      : Array.from({ length: count }, (_, k) => from + ((k + 0.5) * (to - from)) / count);
  });
  return [0, ...inner, 1];
}

/** Where a rail's curvature jumps the grazing curves slip along the surface, so a gap is measured to the nearest point. */
function gapOfMm(at: (u: number, v: number) => Vec3, point: Vec3, [u, v]: [number, number]): number {
  let here = at(u, v);
  let leastMm = distance(here, point);
  for (let step = 0; step < FOOT_STEPS; step++) {
    const [byU, byV, arm] = [
      minus(at(u + DIFFERENCE, v), here),
      minus(at(u, v + DIFFERENCE), here),
      minus(point, here),
    ];
    const [uu, uv, vv, toU, toV] = [dot(byU, byU), dot(byU, byV), dot(byV, byV), dot(arm, byU), dot(arm, byV)];
    const scale = DIFFERENCE / (uu * vv - uv * uv);
    u = Math.max(0, Math.min(1, u + scale * (vv * toU - uv * toV)));
    v = Math.max(0, Math.min(1, v + scale * (uu * toV - uv * toU)));
    here = at(u, v);
    const mm = distance(here, point);
    if (!(mm < leastMm)) break;
    const isSettled = mm > 0.9 * leastMm;
    leastMm = mm;
    if (isSettled) break;
  }
  return leastMm;
}

function gridOf(motion: Motion, [alongU, alongV]: Net): Grid {
  const [us, vs] = [samplesOver([...alongU.breaks, ...motion.breaks]), samplesOver(alongV.breaks)];
  const points = us.map((u) => {
    const curve = grazingCurveOf(motion, u);
    return vs.map((v) => {
      const point = curve(v);
      if (point) return point;
      throw new ArcmillError({
        code: 'RAILS_UNUSABLE',
        message: `With its tip at ${formatPoint(motion.stationAt(u).pose.tip)}, the tool moves more along its axis than across it, and its side leaves no surface.`,
        remedy: 'Make the rails run side by side, with points of equal parameter opposite one another.',
      });
    });
  });
  return { us, vs, points };
}

const FITS = {
  plain: (grid: Grid, net: Net): Surface => fitNet(grid, net, 1),
  even: (grid: Grid, net: Net): Surface => fitNet(grid, net, EVENING_ROUNDS),
  slide: (grid: Grid, net: Net): Surface => slideNet(fitNet(grid, net, 1), grid),
};

function tryNet(net: Net, grid: Grid, fit: keyof typeof FITS): Trial {
  const surface = FITS[fit](grid, net);
  const at = surfaceEvaluator(surface);
  const gapsMm = grid.us.map((u, i) => grid.vs.map((v, j) => gapOfMm(at, grid.points[i]![j]!, [u, v])));
  const all = gapsMm.flat();
  const rmsMm = Math.sqrt(all.reduce((sum, mm) => sum + mm * mm, 0) / all.length);
  return { surface, net, grid, gapsMm, rmsMm, errorMm: all.reduce((most, mm) => Math.max(most, mm), 0) };
}

/** A quadratic becomes a cubic, and a cubic has those of its spans halved that hold one of the `missed` parameters. */
function refined({ degree, breaks }: Spacing, missed: number[]): Spacing {
  if (degree < 3) return { degree: degree + 1, breaks };
  const isMissed = (from: number, to: number): boolean =>
    to - from > 4 * SHORTEST_SAMPLED && missed.some((at) => at >= from && at <= to);
  return {
    degree,
    breaks: breaks.flatMap((to, i) => (i > 0 && isMissed(breaks[i - 1]!, to) ? [(breaks[i - 1]! + to) / 2, to] : [to])),
  };
}

/** A surface on a given net. An `even` one keeps the pass's own parameter. */
export function surfaceOnNet(motion: Motion, net: Net, fit: keyof typeof GAINS = 'even'): CutSurface {
  const { surface, errorMm } = tryNet(net, gridOf(motion, net), fit);
  return { surface, errorMm };
}

/** From 3 × 3 points on, each step refines the direction that gains more. */
export function cutSurfaceOf(motion: Motion, toleranceMm: number): CutSurface {
  const plain = (net: Net): Trial => tryNet(net, gridOf(motion, net), 'plain');
  const quadratic = { degree: 2, breaks: [0, 1] };
  let trial = plain([quadratic, quadratic]);
  for (let step = 0; step < MOST_REFINEMENTS; step++) {
    const { net, grid, gapsMm, errorMm } = trial;
    let best = trial;
    for (const fit of grid.us.length * grid.vs.length > MOST_SLIDING
      ? (['even'] as const)
      : (['even', 'slide'] as const))
      if (best.errorMm > toleranceMm && errorMm < GAINS[fit] * toleranceMm) best = tryNet(net, grid, fit);
    if (best.errorMm <= toleranceMm) return { surface: best.surface, errorMm: best.errorMm };
    const limitMm = Math.max(toleranceMm, errorMm / 8);
    const missedU = grid.us.filter((_, i) => gapsMm[i]!.some((mm) => mm > limitMm));
    const missedV = grid.vs.filter((_, j) => gapsMm.some((row) => row[j]! > limitMm));
    const nets: Net[] = [
      [refined(net[0], missedU), net[1]],
      [net[0], refined(net[1], missedV)],
    ];
    const allowed = nets.filter((one) => one.every((spacing, k) => countOf(spacing) <= MOST_POINTS[k]!));
    if (allowed.length < nets.length) break;
    trial = allowed.map(plain).reduce((a, b) => (b.rmsMm < a.rmsMm ? b : a));
  }
  const worst = trial.grid.points.flat()[Math.max(0, trial.gapsMm.flat().indexOf(trial.errorMm))]!;
  throw new ArcmillError({
    code: 'SURFACE_TOO_FINE',
    message: `No surface of up to ${MOST_POINTS.join(' × ')} points follows the flank pass within ${Number(toleranceMm.toPrecision(2))} mm: the best errs by ${Number(trial.errorMm.toPrecision(2))} mm at ${formatPoint(worst)}.`,
    remedy: 'Smooth the rails there, and part any control points that coincide. Or give a larger --tolerance.',
  });
}

/** The same surface with ∂u × ∂v towards the tool, which takes u against the pass if the tool is on its left. */
export function facingTheTool(surface: Surface, { hand }: Motion): Surface {
  if (hand === -1) return surface;
  const knotsU = surface.knotsU.map((knot) => 1 - knot).reverse();
  return { ...surface, knotsU, controlPoints: [...surface.controlPoints].reverse() };
}
