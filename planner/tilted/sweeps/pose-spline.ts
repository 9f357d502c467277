/**
 * A rigid motion as one B-spline in six numbers: the tip, and the axis times a lever that makes it a length too. It is
 * improved by Gauss-Newton steps. Each step minimises, exactly, a sum of squares of linearised rows, some of which count
 * only below zero. That is convex and piecewise quadratic, and its matrix is banded.
 */
import { basisAt, clampedKnots, findSpan } from '../../../geometry/nurbs/basis.js';
import { factorBand, solveBand } from '../../../geometry/solvers/banded.js';
import type { Pose } from '../../../geometry/tilt/pose.js';
import { dot, norm, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';

/** A length that depends on one pose, with its gradients by the tip and by the unit axis. */
export interface Row {
  mm: number;
  byTip: Vec3;
  byAxis: Vec3;
  /** The weights of its square: always, and what is added while it is negative. */
  pull: number;
  push: number;
}

/** The rows of the pose at a parameter. */
export interface Site {
  at: number;
  rows: Row[];
}

/** Rows that share their control points, from `first` on. Each is `ROW_SIZE` numbers. */
interface Block {
  first: number;
  basis: Float64Array;
  rows: Float64Array;
}

const [VALUE, PULL, PUSH, ROW_SIZE] = [6, 7, 8, 9];
const MOST_NEWTON_STEPS = 20;
const SETTLED_MM = 1e-5;
/** Rows are linearised, so no control point moves farther than this in one step. */
const MOST_MOVE_MM = 2;

export class PoseSpline {
  private readonly knots: number[];
  private readonly controls: Float64Array;

  private readonly isUpright: boolean;

  /**
   * It starts near to `guess`. Degree 0 with one span is a single pose. A guess that is exactly upright throughout stays
   * so, since the least wobble about the pole would swing a rotary joint right round.
   */
  constructor(
    readonly breaks: readonly number[],
    private readonly degree: 0 | 3,
    private readonly leverMm: number,
    guess: (at: number) => Pose,
  ) {
    this.knots = clampedKnots(breaks, degree);
    this.controls = new Float64Array(6 * (breaks.length - 1 + degree));
    for (let i = 0; 6 * i < this.controls.length; i++) {
      const { tip, axis } = guess(
        this.knots.slice(i + 1, i + 1 + degree).reduce((sum, knot) => sum + knot / degree, 0),
      );
      this.controls.set([...tip, ...plusScaled([0, 0, 0], leverMm, axis)], 6 * i);
    }
    this.isUpright = this.controls.every((mm, i) => mm === 0 || (i % 6 !== 3 && i % 6 !== 4));
  }

  poseAt(at: number): Pose {
    const [tip, lever] = this.valueOf(this.basisOf(at), this.controls);
    return { tip, axis: unit(lever) };
  }

  /** `fairing` weighs each span's third difference, and `damping` the move itself. Returns the largest move, in mm. */
  improve(sites: readonly Site[], fairing: number, damping: number): number {
    const blocks = sites.map((site) => this.blockOf(site));
    if (this.degree > 0) for (let span = 1; span < this.breaks.length; span++) blocks.push(this.jerkOf(span, fairing));
    let move: Float64Array = new Float64Array(this.controls.length);
    let cost = this.costOf(blocks, move, damping);
    for (let step = 0; step < MOST_NEWTON_STEPS; step++) {
      const next = this.solveFrom(blocks, move, damping);
      let nextCost = this.costOf(blocks, next, damping);
      for (let halving = 0; nextCost > cost && halving < 12; halving++) {
        for (let i = 0; i < next.length; i++) next[i] = (next[i]! + move[i]!) / 2;
        nextCost = this.costOf(blocks, next, damping);
      }
      const isSettled = next.every((mm, i) => Math.abs(mm - move[i]!) < SETTLED_MM);
      [move, cost] = [next, nextCost];
      if (isSettled) break;
    }
    const mostMm = move.reduce((most, mm) => Math.max(most, Math.abs(mm)), 0);
    const share = Math.min(1, MOST_MOVE_MM / mostMm);
    for (let i = 0; i < move.length; i++) this.controls[i]! += share * move[i]!;
    return mostMm;
  }

  private basisOf(at: number, span = findSpan(this.knots, this.degree, at)): Omit<Block, 'rows'> {
    const basis = new Float64Array(this.degree + 1);
    basisAt(this.knots, this.degree, span, at, basis);
    return { first: span - this.degree, basis };
  }

  private valueOf({ first, basis }: Omit<Block, 'rows'>, controls: Float64Array): [tip: Vec3, lever: Vec3] {
    const sum = (k: number): number => {
      let mm = 0;
      for (let i = 0; i < basis.length; i++) mm += basis[i]! * controls[6 * (first + i) + k]!;
      return mm;
    };
    return [
      [sum(0), sum(1), sum(2)],
      [sum(3), sum(4), sum(5)],
    ];
  }

  private blockOf({ at, rows }: Site): Block {
    const { first, basis } = this.basisOf(at);
    const [, lever] = this.valueOf({ first, basis }, this.controls);
    const [axis, lengthMm] = [unit(lever), norm(...lever)];
    const packed = new Float64Array(ROW_SIZE * (rows.length + 1));
    let row = 0;
    for (const { mm, byTip, byAxis, pull, push } of rows) {
      const along = dot(byAxis, axis);
      for (let k = 0; k < 3; k++) {
        packed[row + k] = byTip[k]!;
        packed[row + 3 + k] = this.isUpright ? 0 : (byAxis[k]! - along * axis[k]!) / lengthMm;
      }
      packed[row + VALUE] = mm;
      packed[row + PULL] = pull;
      packed[row + PUSH] = push;
      row += ROW_SIZE;
    }
    // No other row sees the lever's length.
    packed.set([...axis, lengthMm - this.leverMm, 1], row + 3);
    return { first, basis, rows: packed };
  }

  /** A span's third derivative times the cube of its length, which is exactly 27 times the difference over its thirds. */
  private jerkOf(span: number, weight: number): Block {
    const [from, to] = [this.breaks[span - 1]!, this.breaks[span]!];
    const block = { first: span - 1, basis: new Float64Array(4), rows: new Float64Array(6 * ROW_SIZE) };
    for (const [third, factor] of [-27, 81, -81, 27].entries())
      for (const [i, share] of this.basisOf(from + (third * (to - from)) / 3, span + 2).basis.entries())
        block.basis[i]! += factor * share;
    for (const [k, mm] of this.valueOf(block, this.controls).flat().entries()) {
      block.rows[ROW_SIZE * k + k] = 1;
      block.rows.set([mm, weight], ROW_SIZE * k + VALUE);
    }
    return block;
  }

  private costOf(blocks: Block[], move: Float64Array, damping: number): number {
    let cost = 0;
    for (let i = 0; i < move.length; i++) cost += damping * move[i]! ** 2;
    for (const block of blocks) {
      const [{ rows }, moved] = [block, this.valueOf(block, move)];
      for (let row = 0; row < rows.length; row += ROW_SIZE) {
        const mm = valueAfter(rows, row, moved);
        cost += (rows[row + PULL]! + (mm < 0 ? rows[row + PUSH]! : 0)) * mm * mm;
      }
    }
    return cost;
  }

  /** The best move if the rows that are negative after `move` are the ones that push. */
  private solveFrom(blocks: Block[], move: Float64Array, damping: number): Float64Array {
    const [size, width] = [move.length, 6 * (this.degree + 1)];
    const band = new Float64Array(size * width);
    const solution = new Float64Array(size);
    for (let i = 0; i < size; i++) band[i * width] = damping;
    for (const block of blocks) {
      const [{ first, basis, rows }, moved] = [block, this.valueOf(block, move)];
      STIFFNESS.fill(0);
      for (let row = 0; row < rows.length; row += ROW_SIZE) {
        const weight = rows[row + PULL]! + (valueAfter(rows, row, moved) < 0 ? rows[row + PUSH]! : 0);
        if (weight === 0) continue;
        for (let j = 0; j < 6; j++)
          for (let k = 0; k <= VALUE; k++) STIFFNESS[7 * j + k]! += weight * rows[row + j]! * rows[row + k]!;
      }
      for (let p = 0; p < 6 * basis.length; p++) {
        const share = basis[(p / 6) | 0]!;
        const local = 7 * (p % 6);
        solution[6 * first + p]! -= share * STIFFNESS[local + VALUE]!;
        for (let q = p; q < 6 * basis.length; q++)
          band[(6 * first + p) * width + q - p]! += share * basis[(q / 6) | 0]! * STIFFNESS[local + (q % 6)]!;
      }
    }
    factorBand(band, width, 0, size);
    solveBand(band, { width, from: 0, to: size }, solution);
    return solution;
  }
}

/** Scratch for one block's normal equations: six rows, each with its right-hand side. */
const STIFFNESS = new Float64Array(6 * 7);

function valueAfter(rows: Float64Array, row: number, moved: [Vec3, Vec3]): number {
  let mm = rows[row + VALUE]!;
  for (let k = 0; k < 3; k++) mm += rows[row + k]! * moved[0][k]! + rows[row + 3 + k]! * moved[1][k]!;
  return mm;
}
