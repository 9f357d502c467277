/**
 * A bound on |A(u) − C(u) − d·N(u)| for every u, between samples too (after Khan 2010). N holds a square root, but
 * S = A − C and the direction T of C are rational. The error is fixed by how far |S|² is from d², and by the angle
 * between S and N, whose sine is S·T / (|S| |T|). Each of those is bounded by its Bernstein coefficients, and a stretch
 * is halved until the bound is low enough or one of its ends is out of tolerance.
 */
import { halve } from '../nurbs/bezier.js';
import type { Curve } from '../nurbs/curve.js';
import { type Span, spansOf } from '../nurbs/span.js';
import { between, derivative, type Polynomial, plus, times } from './bernstein.js';

const MAX_DEPTH = 24;

/** With w the weight of C: w, |wS|² − (wd)², wS·T, wS·N·|T|·d and |T|². */
type Terms = [weight: Polynomial, stretch: Polynomial, along: Polynomial, across: Polynomial, speed2: Polynomial];

function coordinateOf({ bezier, curve }: Span, c: number): Polynomial {
  return Array.from({ length: curve.degree + 1 }, (_, j) => bezier[4 * j + c]!);
}

function termsOf(base: Span, fitted: Span, [from, to]: [number, number], distance: number): Terms {
  const cut = (polynomial: Polynomial, { start, end }: Span): Polynomial =>
    between(polynomial, (from - start) / (end - start), (to - start) / (end - start));
  const wholeWeight = base.curve.weights ? coordinateOf(base, 3) : [1];
  const weight = cut(wholeWeight, base);
  const [x, y] = [0, 1].map((c) => {
    const own = coordinateOf(base, c);
    const moved = cut(coordinateOf(fitted, c), fitted).map((value) => value + (fitted.origin[c]! - base.origin[c]!));
    return {
      s: plus(times(moved, weight), -1, cut(own, base)),
      t: cut(plus(times(derivative(own), wholeWeight), -1, times(own, derivative(wholeWeight))), base),
    };
  });
  return [
    weight,
    plus(plus(times(x!.s, x!.s), 1, times(y!.s, y!.s)), -distance * distance, times(weight, weight)),
    plus(times(x!.s, x!.t), 1, times(y!.s, y!.t)),
    plus(times(x!.s, y!.t), -1, times(y!.s, x!.t)).map((value) => value * distance),
    plus(times(x!.t, x!.t), 1, times(y!.t, y!.t)),
  ];
}

/** Infinite or not a number where the coefficients prove nothing. */
function hullBound([weight, stretch, along, across, speed2]: Terms, radius: number): number {
  if (Math.min(...across) <= 0) return Infinity;
  const leastWeight = Math.min(...weight);
  const shortest = Math.sqrt(radius ** 2 + Math.min(0, ...stretch) / leastWeight ** 2);
  const longest = Math.sqrt(radius ** 2 + Math.max(0, ...stretch) / leastWeight ** 2);
  const sine2 = Math.max(...along.map(Math.abs)) ** 2 / ((leastWeight * shortest) ** 2 * Math.min(...speed2));
  if (sine2 < 0) return Infinity;
  // The law of cosines, with 1 − cos written so that it keeps its digits at small angles.
  const versine = sine2 / (1 + Math.sqrt(1 - sine2));
  return Math.sqrt(Math.max(radius - shortest, longest - radius) ** 2 + 2 * radius * longest * versine);
}

function boundOn(terms: Terms, radius: number, tolerance: number, depth: number): number {
  const bound = hullBound(terms, radius);
  if (bound <= tolerance) return bound;
  const atStart = hullBound(terms.map((term) => [term[0]!]) as Terms, radius);
  if (depth === MAX_DEPTH || !(atStart <= tolerance)) return Infinity;
  const halves = terms.map((term) => halve(term, 1));
  const onHalf = (side: number): number =>
    boundOn(halves.map((both) => both[side]) as Terms, radius, tolerance, depth + 1);
  const first = onHalf(0);
  return first === Infinity ? first : Math.max(first, onHalf(1));
}

/**
 * `fitted` is not rational, and runs over the same parameters as `base`. A positive distance is to the right of travel.
 * The result is at most the tolerance, or else infinite.
 */
export function offsetErrorBound(base: Curve, fitted: Curve, distance: number, tolerance: number): number {
  const [bases, fits] = [spansOf(base), spansOf(fitted)];
  let [own, other] = [bases.next(), fits.next()];
  let worst = 0;
  while (!own.done && !other.done && worst < Infinity) {
    const [from, to] = [Math.max(own.value.start, other.value.start), Math.min(own.value.end, other.value.end)];
    const terms = termsOf(own.value, other.value, [from, to], distance);
    worst = Math.max(worst, boundOn(terms, Math.abs(distance), tolerance, 0));
    if (own.value.end === to) own = bases.next();
    if (other.value.end === to) other = fits.next();
  }
  return worst;
}
