import { curveEvaluator } from '../../../geometry/faces/exact-curve.js';
import { type Curve, domainOf } from '../../../geometry/nurbs/curve.js';
import { dot } from '../../../geometry/vector.js';
import { stationsOver } from './rail-pass.js';
import { type Hand, type Rail, type Rails, railPointOf } from './two-rails.js';

/** Knots of the two rails that are closer than this share of the pass are one. */
const SAME_BREAK = 1e-6;

function railOf(curve: Curve, backwards = false): { at: Rail; breaks: number[] } {
  const [first, last] = domainOf(curve);
  const [from, to] = backwards ? [last, first] : [first, last];
  const evaluate = curveEvaluator({ kind: 'nurbs', curve, periodic: false });
  const breaks = curve.knots.map((knot) => (knot - from) / (to - from));
  return { at: (u) => evaluate(from + u * (to - from)), breaks };
}

/** They run as the first curve does. The tip goes on the one that is lower on average, or else on the first. */
export function railsOf([firstCurve, secondCurve]: [Curve, Curve], hand: Hand): Rails {
  const us = stationsOver([0, 1]);
  const sum = (term: (u: number) => number): number => us.reduce((total, u) => total + term(u), 0);
  const first = railOf(firstCurve);
  const [along, against] = [railOf(secondCurve), railOf(secondCurve, true)];
  const agreement = (other: Rail): number =>
    sum((u) => dot(railPointOf(first.at, u).tangent, railPointOf(other, u).tangent));
  const second = agreement(against.at) > agreement(along.at) ? against : along;
  const inner = [...first.breaks, ...second.breaks]
    .filter((u) => u > SAME_BREAK && u < 1 - SAME_BREAK)
    .sort((a, b) => a - b)
    .filter((u, i, all) => i === 0 || u - all[i - 1]! > SAME_BREAK);
  const [lower, upper] = sum((u) => first.at(u)[2] - second.at(u)[2]) > 0 ? [second, first] : [first, second];
  return { lower: lower.at, upper: upper.at, breaks: [0, ...inner, 1], hand };
}
