import type { Limits } from '../limits.js';
import { FRAME, SECOND, THIRD } from '../track/piece.js';
import { restCellCap } from './limit-use.js';
import type { SpeedSpline } from './speed-spline.js';
import { AIM, speedCap } from './stretch.js';

/** A moving start inherits a state that may ride a limit, so its first cells get part of the margin to come off it. */
const START_AIM = 0.9992;
const START_CELLS = 4;
/** A cell has two speed rows, and two acceleration and three jerk rows for each joint. */
const rowsPerCell = (limits: Limits): number => 2 + 5 * limits.velocityMmPerS.length;

/** Derivatives of the path at the start, middle and end of a cell. */
const frames = new Float64Array(3 * FRAME);
/** At the same three points, the squared speed and its slope as weights on the cell's three controls. */
const squares = new Float64Array(9);
const slopes = new Float64Array(9);
const terms = new Float64Array(9);

/**
 * The limits as rows `lower ≤ value ≤ upper`, each a function of the three controls from `cell[row]` on. With b the
 * squared speed, an axis has acceleration C″b + C′b′/2, which is linear in the controls, and jerk
 * √b·(C‴b + 3C″b′/2 + C′b″/2). Each is held at both ends of a cell and at the middle Bézier value of the parabola
 * through its ends and centre, which bounds that parabola in between.
 *
 * The buffers are kept from one window to the next.
 */
export class Constraints {
  count = 0;
  cell = new Int32Array(0);
  lower = new Float64Array(0);
  upper = new Float64Array(0);
  value = new Float64Array(0);
  /** Three to a row. */
  gradient = new Float64Array(0);
  /** Each control's upper bound. */
  ceiling = new Float64Array(0);
  /** For a jerk row, the weights of its factor that is linear in the controls. */
  private linear = new Float64Array(0);
  private isJerk = new Uint8Array(0);

  build(spline: SpeedSpline, limits: Limits): void {
    const { cells, shares } = spline;
    this.reserve(cells.length, limits);
    const { ceiling } = this;
    const last = cells.length - 1;
    ceiling[0] = spline.controls[0]!;
    ceiling[1] = spline.controls[1]!;
    ceiling[last + 1] = 0;
    const nodeCaps = new Array<number>(last + 2).fill(Number.POSITIVE_INFINITY);
    if (spline.fromRest) nodeCaps[1] = restCellCap(cells[0]!, true, limits);
    nodeCaps[last] = restCellCap(cells[last]!, false, limits);
    const first = spline.fromRest ? 1 : 0;
    for (let j = first; j < last; j++) {
      const { stretch, fromMm, lengthMm } = cells[j]!;
      for (let p = 0; p < 3; p++) stretch.piece.derivatives(fromMm + (p * lengthMm) / 2, frames, FRAME * p);
      const start = speedCap(stretch, frames, 0, limits) ** 2;
      const centre = speedCap(stretch, frames, FRAME, limits) ** 2;
      const end = speedCap(stretch, frames, 2 * FRAME, limits) ** 2;
      nodeCaps[j] = Math.min(nodeCaps[j]!, start);
      nodeCaps[j + 1] = Math.min(nodeCaps[j + 1]!, end);
      if (j > 0) {
        const middle = Math.min(2 * centre - (start + end) / 2, Math.max(start, centre, end));
        ceiling[j + 1] = Math.max(middle, Math.min(start, centre, end) / 2);
        terms.fill(0)[1] = 1 / ceiling[j + 1]!;
        this.add(j, 0, 0, 1, false);
      }
      this.addAxes(spline, j, limits);
    }
    for (let j = 1; j <= last; j++) {
      const share = shares[j]!;
      if (nodeCaps[j]! >= share * ceiling[j]! + (1 - share) * ceiling[j + 1]! - 1e-9 * nodeCaps[j]!) continue;
      terms[0] = share / nodeCaps[j]!;
      terms[1] = (1 - share) / nodeCaps[j]!;
      terms[2] = 0;
      this.add(j, 0, -1, 1, false);
    }
  }

  /** Brings `value` and `gradient` up to date with the spline's controls. */
  evaluate(spline: SpeedSpline): void {
    const { controls, shares } = spline;
    const { cell, value, gradient, linear, isJerk, count } = this;
    let rooted = -1;
    for (let row = 0; row < count; row++) {
      const j = cell[row]!;
      const x0 = controls[j]!;
      const x1 = controls[j + 1]!;
      const x2 = controls[j + 2]!;
      if (!isJerk[row]) {
        value[row] = gradient[3 * row]! * x0 + gradient[3 * row + 1]! * x1 + gradient[3 * row + 2]! * x2;
        continue;
      }
      if (rooted !== j) {
        // Here `terms` holds the three speeds, and `slopes` their gradients.
        rooted = j;
        weighSquares(shares[j]!, shares[j + 1]!);
        for (let p = 0; p < 3; p++) {
          const speed = Math.sqrt(squares[3 * p]! * x0 + squares[3 * p + 1]! * x1 + squares[3 * p + 2]! * x2);
          const rate = 0.5 / speed;
          terms[p] = speed;
          for (let k = 3 * p; k < 3 * p + 3; k++) slopes[k] = squares[k]! * rate;
        }
      }
      const at = 3 * row;
      for (let p = 0; p < 3; p++) {
        const i = at + 3 * p;
        const speed = terms[p]!;
        const factor = linear[i]! * x0 + linear[i + 1]! * x1 + linear[i + 2]! * x2;
        value[row + p] = factor * speed;
        gradient[i] = linear[i]! * speed + factor * slopes[3 * p]!;
        gradient[i + 1] = linear[i + 1]! * speed + factor * slopes[3 * p + 1]!;
        gradient[i + 2] = linear[i + 2]! * speed + factor * slopes[3 * p + 2]!;
      }
      value[row + 1] = 2 * value[row + 1]! - (value[row]! + value[row + 2]!) / 2;
      toMiddleValue(gradient, at);
      row += 2;
    }
  }

  /** How far the worst row is past its bound. */
  excess(): number {
    const { value, lower, upper, count } = this;
    let excess = 0;
    for (let row = 0; row < count; row++)
      excess = Math.max(excess, value[row]! - upper[row]!, lower[row]! - value[row]!);
    return excess;
  }

  private addAxes(spline: SpeedSpline, j: number, limits: Limits): void {
    const { lengthMm } = spline.cells[j]!;
    const before = spline.shares[j]!;
    const after = spline.shares[j + 1]!;
    const aim = !spline.fromRest && j < START_CELLS ? START_AIM : AIM;
    weighSquares(before, after);
    slopes.fill(0);
    slopes[1] = (2 * before) / lengthMm;
    slopes[0] = -slopes[1]!;
    slopes[8] = (2 * (1 - after)) / lengthMm;
    slopes[7] = -slopes[8]!;
    for (let k = 0; k < 3; k++) slopes[3 + k] = (slopes[k]! + slopes[6 + k]!) / 2;
    for (let c = 0; c < limits.velocityMmPerS.length; c++) {
      // An axis that does not move in this cell needs no rows.
      if (Math.abs(frames[c]!) + Math.abs(frames[FRAME + c]!) + Math.abs(frames[2 * FRAME + c]!) < 1e-9) continue;
      for (let p = 0; p < 3; p++)
        for (let k = 3 * p; k < 3 * p + 3; k++)
          terms[k] =
            (frames[FRAME * p + SECOND + c]! * squares[k]! + (frames[FRAME * p + c]! * slopes[k]!) / 2) /
            limits.accelerationMmPerS2[c]!;
      toMiddleValue(terms, 0);
      if (j > 0) this.add(j, 0, -aim, aim, false);
      this.add(j, 3, -aim, aim, false);
      for (let p = 0; p < 3; p++) {
        for (let k = 0; k < 3; k++) {
          const bend = (slopes[6 + k]! - slopes[k]!) / lengthMm;
          const turning =
            frames[FRAME * p + THIRD + c]! * squares[3 * p + k]! +
            1.5 * frames[FRAME * p + SECOND + c]! * slopes[3 * p + k]!;
          terms[k] = (turning + (frames[FRAME * p + c]! * bend) / 2) / limits.jerkMmPerS3[c]!;
        }
        this.add(j, 0, -aim, aim, true);
      }
    }
  }

  private add(j: number, termsAt: number, lower: number, upper: number, jerk: boolean): void {
    const row = this.count++;
    this.cell[row] = j;
    this.lower[row] = lower;
    this.upper[row] = upper;
    this.isJerk[row] = jerk ? 1 : 0;
    const weights = jerk ? this.linear : this.gradient;
    for (let k = 0; k < 3; k++) weights[3 * row + k] = terms[termsAt + k]!;
  }

  private reserve(cells: number, limits: Limits): void {
    this.count = 0;
    if (this.ceiling.length >= cells + 2) return;
    const rows = 2 * cells * rowsPerCell(limits);
    this.ceiling = new Float64Array(2 * cells + 2);
    this.cell = new Int32Array(rows);
    this.isJerk = new Uint8Array(rows);
    this.lower = new Float64Array(rows);
    this.upper = new Float64Array(rows);
    this.value = new Float64Array(rows);
    this.gradient = new Float64Array(3 * rows);
    this.linear = new Float64Array(3 * rows);
  }
}

function weighSquares(before: number, after: number): void {
  squares[0] = before;
  squares[1] = 1 - before;
  squares[3] = before / 4;
  squares[4] = (3 - before + after) / 4;
  squares[5] = (1 - after) / 4;
  squares[7] = after;
  squares[8] = 1 - after;
}

/** Turns the centre one of three triples, sampled at 0, ½ and 1, into the parabola's middle Bézier value. */
function toMiddleValue(triples: Float64Array, at: number): void {
  for (let k = at; k < at + 3; k++) triples[k + 3] = 2 * triples[k + 3]! - (triples[k]! + triples[k + 6]!) / 2;
}
