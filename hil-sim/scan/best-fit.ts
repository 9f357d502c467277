import { inTurn, type Placement, placePoint, scaling, shifting, turning } from '../../geometry/placement.js';
import { quantile } from '../../geometry/points/grain.js';
import { type Box, cross, distance, minus, norm, plusScaled, pointAt, unit, type Vec3 } from '../../geometry/vector.js';
import { type Freedom, fixedModesOf, freedomOf, type Mode } from './freedom.js';
import type { Gauge } from './gauge.js';

/** With fewer points on the design, six unknowns would soak up the very deviations that are sought. */
export const LEAST_FIT_POINTS = 30;
const POINTS = { search: 400, side: 1000, rough: 3000, fine: 40_000 };
const ROUNDS = { search: 25, rough: 60, side: 6, fine: 8 };
/** Tukey's biweight ignores a point this many standard deviations off. */
const TUKEY = 4.685;
const SIDES = { count: 8, keptShare: 0.65 };
/** A fit without one side is taken only if it shrinks the scatter of this share of the points to this share. */
const CLEARLY_BETTER = { points: 0.7, scatter: 0.6 };
/** The standard deviation of normal noise over its median size. */
const SIGMA_PER_MEDIAN = 1.4826;
/** No scanner is better than this, and a perfect scan must not divide by zero. */
const LEAST_SIGMA_MM = 2e-4;
/** Faces that look one way count for at most this many times as much as those that look another. */
const MOST_WEIGHT_RATIO = 400;
const SETTLED_MM = 1e-6;
/** A fit that leaves a quarter of the points further off than this share of the design's size may be a false one. */
const DOUBTFUL_SHARE = 0.004;
const SEARCH_TURNS = 24;

export interface Fit {
  /** Takes the scan onto the design. */
  placement: Placement;
  freedom: Freedom;
  /** Where, on the design, the fitted points have their middle, and their root mean square distance from it. */
  middleMm: Vec3;
  radiusMm: number;
  /** The motions that were fitted. Each `value` is one over the variance that the points' scatter leaves it. */
  modes: Mode[];
}

interface Limits {
  rounds: number;
  reachMm: number;
  /** Nearer points count, however small the scatter is. It halves each round. */
  cutMm: number;
}

interface Match {
  point: Vec3;
  normal: Vec3;
  deviationMm: number;
  /** The axis that the surface most nearly faces along. */
  facing: number;
}

/** Up to `most` points. Steps of the golden ratio fit no scanner's row length. */
function sampleOf(xyz: Float64Array, most: number): Vec3[] {
  const count = xyz.length / 3;
  const length = Math.min(count, most);
  const step = count / length;
  return Array.from({ length }, (_, k) => pointAt(xyz, Math.floor(step * k + (step - 1) * ((k * 0.6180339887) % 1))));
}

function matchesOf(points: Vec3[], placement: Placement, gauge: Gauge, reachMm: number): Match[] {
  const matches: Match[] = [];
  for (const scanned of points) {
    const point = placePoint(placement, scanned);
    const deviationMm = gauge.measure(point, reachMm);
    if (Number.isNaN(deviationMm)) continue;
    const { normal } = gauge;
    const [x, y, z] = [Math.abs(normal[0]), Math.abs(normal[1]), Math.abs(normal[2])];
    matches.push({ point, normal, deviationMm, facing: z >= x && z >= y ? 2 : x >= y ? 0 : 1 });
  }
  return matches;
}

/**
 * The scatter of the faces that look along each axis. One figure for all would come from the floors, which are most
 * of a milled part, and would throw out the few walls that alone show a sideways shift.
 */
function sigmasOf(matches: Match[]): number[] {
  const sigmaOf = (some: Match[]): number => {
    const sizesMm = some.map(({ deviationMm }) => Math.abs(deviationMm));
    return Math.max(LEAST_SIGMA_MM, SIGMA_PER_MEDIAN * quantile(sizesMm, 0.5));
  };
  const overallMm = sigmaOf(matches);
  return [0, 1, 2].map((axis) => {
    const some = matches.filter(({ facing }) => facing === axis);
    // A handful of strays would otherwise set their own scale, and so vouch for themselves.
    return some.length < Math.max(5, 0.005 * matches.length) ? overallMm : sigmaOf(some);
  });
}

/** A turn by the vector's length in radians, about its direction (Rodrigues). */
function turningBy(vector: Vec3): Placement {
  const [axis, angleRad] = [unit(vector), norm(...vector)];
  const turned = (v: Vec3): Vec3 =>
    plusScaled(plusScaled(v, Math.sin(angleRad), cross(axis, v)), 1 - Math.cos(angleRad), cross(axis, cross(axis, v)));
  return { x: turned([1, 0, 0]), y: turned([0, 1, 0]), z: turned([0, 0, 1]), origin: [0, 0, 0] };
}

/** One Gauss-Newton step of the weighted deviations, along the motions that the shape fixes. */
function stepFrom(placement: Placement, matches: Match[], leastCutMm: number): Fit & { movedMm: number } {
  const middleMm = matches.reduce<Vec3>((sum, { point }) => plusScaled(sum, 1 / matches.length, point), [0, 0, 0]);
  const radiusMm =
    Math.sqrt(matches.reduce((sum, { point }) => sum + distance(point, middleMm) ** 2, 0) / matches.length) || 1;
  const sigmasMm = sigmasOf(matches);
  const leastSigmaMm = Math.max(...sigmasMm) / Math.sqrt(MOST_WEIGHT_RATIO);
  const square = (): number[][] => Array.from({ length: 6 }, () => [0, 0, 0, 0, 0, 0]);
  const [stiffness, precision, pull] = [square(), square(), [0, 0, 0, 0, 0, 0]];
  let total = 0;
  for (const { point, normal, deviationMm, facing } of matches) {
    const share = deviationMm / Math.max(leastCutMm, TUKEY * sigmasMm[facing]!);
    if (Math.abs(share) >= 1) continue;
    const weight = (1 - share * share) ** 2;
    const trust = weight / Math.max(leastSigmaMm, sigmasMm[facing]!) ** 2;
    const arm = cross(minus(point, middleMm), normal);
    const row = [normal[0], normal[1], normal[2], arm[0] / radiusMm, arm[1] / radiusMm, arm[2] / radiusMm];
    total += weight;
    for (let i = 0; i < 6; i++) {
      pull[i]! -= trust * row[i]! * deviationMm;
      for (let j = 0; j < 6; j++) {
        stiffness[i]![j]! += weight * row[i]! * row[j]!;
        precision[i]![j]! += trust * row[i]! * row[j]!;
      }
    }
  }
  const freedom = freedomOf(stiffness.map((row) => row.map((value) => value / total)));
  const modes = fixedModesOf(precision, freedom);
  const step = [0, 0, 0, 0, 0, 0];
  for (const { value, vector } of modes) {
    const amount = vector.reduce((sum, share, i) => sum + share * pull[i]!, 0) / value;
    for (let i = 0; i < 6; i++) step[i]! += amount * vector[i]!;
  }
  const moved = inTurn(
    placement,
    shifting(minus([0, 0, 0], middleMm)),
    turningBy(plusScaled([0, 0, 0], 1 / radiusMm, pointAt(step, 1))),
    shifting(plusScaled(middleMm, 1, pointAt(step, 0))),
  );
  return { placement: moved, freedom, middleMm, radiusMm, modes, movedMm: Math.hypot(...step) };
}

/** Iterated closest points, point to plane (Chen and Medioni 1992). */
function refine(start: Placement, points: Vec3[], gauge: Gauge, limits: Limits): Fit | undefined {
  let fit: Fit | undefined;
  for (let round = 0, { cutMm } = limits; round < limits.rounds; round++, cutMm /= 2) {
    const placement = fit?.placement ?? start;
    const matches = matchesOf(points, placement, gauge, limits.reachMm);
    if (matches.length < LEAST_FIT_POINTS) return undefined;
    const { movedMm, ...next } = stepFrom(placement, matches, cutMm);
    fit = next;
    if (movedMm < SETTLED_MM && cutMm < LEAST_SIGMA_MM) break;
  }
  return fit;
}

/** The geometric mean, over the points, of how far most of those that face the same way lie off. */
function scatterOf(matches: Match[]): number {
  const logs = [0, 1, 2].map((axis) => {
    const sizesMm = matches.flatMap(({ facing, deviationMm }) => (facing === axis ? Math.abs(deviationMm) : []));
    return sizesMm.length * Math.log(LEAST_SIGMA_MM + quantile(sizesMm, CLEARLY_BETTER.points));
  });
  return Math.exp((logs[0]! + logs[1]! + logs[2]!) / matches.length);
}

/** A large defect to one side can tilt a fit until it hides in the scatter, so the fit is also tried without each side. */
function withoutTilt(fit: Fit, points: Vec3[], gauge: Gauge, reachMm: number): Fit {
  const limits = { rounds: ROUNDS.side, reachMm, cutMm: 0 };
  const scatterAt = ({ placement }: Fit): number => scatterOf(matchesOf(points, placement, gauge, reachMm));
  let best = { fit, scatterMm: CLEARLY_BETTER.scatter * scatterAt(fit) };
  for (let side = 0; side < SIDES.count; side++) {
    const angleRad = (2 * Math.PI * side) / SIDES.count;
    const along = ([x, y]: Vec3): number => x * Math.cos(angleRad) + y * Math.sin(angleRad);
    const mostMm = quantile(points.map(along), SIDES.keptShare);
    const rest = points.filter((point) => along(point) <= mostMm);
    const other = refine(fit.placement, rest, gauge, limits);
    const scatterMm = other ? scatterAt(other) : Infinity;
    if (other && scatterMm < best.scatterMm) best = { fit: other, scatterMm };
  }
  return best.fit;
}

export function middleOf({ min, max }: Box): Vec3 {
  return plusScaled(min, 0.5, minus(max, min));
}

/** For a scan in the scanner's own frame: its top laid on the design's, middle on middle, at every bearing. */
function searchStarts(points: Vec3[], design: Box): Placement[] {
  const top = (box: Box): Vec3 => middleOf(box).with(2, box.max[2]) as Vec3;
  return Array.from({ length: SEARCH_TURNS }, (_, k) => {
    const turn = turning(2, (360 * k) / SEARCH_TURNS);
    const turned = points.map((point) => placePoint(turn, point));
    const along = (axis: number): number[] => turned.map((point) => point[axis]!);
    const corner = (share: number): Vec3 => [0, 1, 2].map((axis) => quantile(along(axis), share)) as Vec3;
    return inTurn(turn, shifting(minus(top(design), top({ min: corner(0.01), max: corner(0.99) }))));
  });
}

/** The rigid motion that best lays the scan on the design, or undefined if too few points come within `reachMm`. */
export function bestFit(xyz: Float64Array, gauge: Gauge, reachMm: number): Fit | undefined {
  const sizeMm = distance(gauge.bounds.min, gauge.bounds.max);
  const [few, some] = [sampleOf(xyz, POINTS.search), sampleOf(xyz, POINTS.rough)];
  const missOf = (fit: Fit | undefined): number => {
    const missMm = (point: Vec3): number => Math.abs(gauge.measure(placePoint(fit!.placement, point), reachMm));
    const missesMm = fit ? few.map(missMm).map((mm) => (Number.isNaN(mm) ? Infinity : mm)) : [Infinity];
    return quantile(missesMm, 0.75);
  };
  const roughly = (start: Placement): Fit | undefined =>
    refine(start, some, gauge, { rounds: ROUNDS.rough, reachMm, cutMm: reachMm });

  let fit = roughly(scaling(1));
  const missMm = missOf(fit);
  if (missMm > DOUBTFUL_SHARE * sizeMm) {
    const wide = { rounds: ROUNDS.search, reachMm: sizeMm / 4, cutMm: sizeMm };
    const tried = [scaling(1), ...searchStarts(few, gauge.bounds)].map((start) => {
      const found = refine(start, few, gauge, wide);
      return { found, missMm: missOf(found) };
    });
    // A symmetrical part fits as well turned round, so a later start must be clearly better.
    const best = tried.reduce((best, next) => (next.missMm < best.missMm / 2 ? next : best), { found: fit, missMm });
    if (best.found && best.found !== fit) fit = roughly(best.found.placement);
  }
  fit &&= withoutTilt(fit, sampleOf(xyz, POINTS.side), gauge, reachMm);
  return fit && refine(fit.placement, sampleOf(xyz, POINTS.fine), gauge, { rounds: ROUNDS.fine, reachMm, cutMm: 0 });
}
