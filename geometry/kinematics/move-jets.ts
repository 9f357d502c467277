import { findSpan } from '../nurbs/basis.js';
import { type Curve, domainOf } from '../nurbs/curve.js';
import { Span } from '../nurbs/span.js';
import { UPRIGHT } from '../tilt/pose.js';
import type { CurveMove } from '../toolpath.js';
import type { Vec3 } from '../vector.js';
import { type Jet, steady, unitJet } from './jet.js';

/** Knots of the two curves that are nearer than this differ only by rounding. */
const SAME_KNOT = 1e-8;

function load(span: Span, at: number): void {
  if (!(at > span.start && at < span.end)) span.load(findSpan(span.curve.knots, span.curve.degree, at));
}

function jetOf(span: Span, at: number): Jet<Vec3> {
  const { origin, value: v } = span;
  const rate = 1 / (span.end - span.start);
  const squared = rate * rate;
  span.evaluate((at - span.start) * rate);
  return [
    [origin[0] + v[0]!, origin[1] + v[1]!, origin[2] + v[2]!],
    [v[3]! * rate, v[4]! * rate, v[5]! * rate],
    [v[6]! * squared, v[7]! * squared, v[8]! * squared],
  ];
}

function knotsBetween({ knots, degree }: Curve, from: number, to: number): number[] {
  let last = findSpan(knots, degree, from) + 1;
  const first = last;
  while (knots[last]! < to) last++;
  return knots.slice(first, last);
}

/** A move's tip and unit axis with their derivatives by its parameter, one polynomial stretch at a time. */
export class MoveJets {
  private readonly tipSpan: Span;
  private readonly axisSpan: Span | undefined;

  constructor(private readonly move: Pick<CurveMove, 'curve' | 'axis'>) {
    this.tipSpan = new Span(move.curve);
    this.axisSpan = move.axis && new Span(move.axis);
  }

  /** The ends of a range, and every knot of either curve in between. */
  breaks([from, to] = domainOf(this.move.curve)): number[] {
    const { curve, axis } = this.move;
    const knots = [...knotsBetween(curve, from, to), ...(axis ? knotsBetween(axis, from, to) : [])];
    const breaks = [from];
    for (const knot of knots.sort((a, b) => a - b))
      if (knot > breaks.at(-1)! + SAME_KNOT && knot < to - SAME_KNOT) breaks.push(knot);
    return [...breaks, to];
  }

  /** Chooses the stretch that holds `at`. What follows reads it up to its very ends, so derivatives are one-sided. */
  select(at: number): this {
    load(this.tipSpan, at);
    if (this.axisSpan) load(this.axisSpan, at);
    return this;
  }

  tip(at: number): Jet<Vec3> {
    return jetOf(this.tipSpan, at);
  }

  axis(at: number): Jet<Vec3> {
    return this.axisSpan ? unitJet(jetOf(this.axisSpan, at)) : steady(UPRIGHT);
  }

  tipLengthMm(from: number, to: number): number {
    const { start, end } = this.tipSpan;
    return this.tipSpan.length((from - start) / (end - start), (to - start) / (end - start));
  }
}
