import { NumberList } from '../../geometry/number-list.js';
import { distance, norm, plusScaled, pointAt, unit, type Vec3 } from '../../geometry/vector.js';
import { BOX, BoxTree, boxesOf, STACK_SIZE } from '../gauge/box-tree.js';
import type { Nearest } from '../gauge/swept-space.js';
import type { Shape } from '../tool/shape.js';
import type { Run } from '../trail/trail.js';
import { apart, type Poses } from './poses.js';
import { SWING, Swing } from './swing.js';

/** A node's middle pose: its pivot and its axis. Then how far the pivots and the axes under it lie from those. */
const NODE = 8;
/** A piece: its step, its first and last share of that, and its operation. */
const PIECE = 4;
const MOST_PIECES = 64;
/** A distance is sought to within this much, and a long one to within this share. */
const PRECISION_MM = 2e-5;
const PRECISION_SHARE = 0.005;

/**
 * All the space that one closed cutter has swept while it tilts. Steps are sorted by a pivot on the tool's axis. Seen from
 * the tool, a point moves by no more than the pivot does plus its arm times the turn, which bounds a whole node.
 */
export class TiltedSpace {
  private readonly tree: BoxTree;
  private readonly nodes: Float64Array;
  private readonly pieces: Float64Array;
  private readonly swing: Swing;
  private readonly pivotMm: number;
  private readonly stack = new Int32Array(STACK_SIZE);
  private readonly bounds = new Float64Array(STACK_SIZE);
  private centreMm = 0.5;
  /** The piece that was nearest last time. */
  private hint = 0;

  /** The runs must hold at least one step. */
  constructor(
    private readonly cutter: Shape,
    poses: Poses,
    runs: readonly Run[],
  ) {
    this.pivotMm = cutter.touching(1, 0)[1];
    const pieces = new NumberList();
    for (const { first, last, operation } of runs)
      for (let step = first + 1; step <= last; step++) {
        const count = Math.min(MOST_PIECES, Math.ceil(apart(poses.xyz, step - 1, step) / cutter.radiusMm) || 1);
        for (let i = 0; i < count; i++) {
          pieces.push3(step, i / count, (i + 1) / count);
          pieces.push(operation);
        }
      }
    this.pieces = pieces.view();
    const size = pieces.length / PIECE;
    const swing = new Swing(new Float64Array(SWING * size));
    const [pivots, axes] = [new Float64Array(6 * size), new Float64Array(6 * size)];
    for (let piece = 0; piece < size; piece++) {
      const [step, low, high] = pointAt(this.pieces.subarray(PIECE * piece), 0);
      swing.at = SWING * piece;
      swing.set(poses, step - 1, step, low, high);
      for (const end of [0, 1] as const) {
        axes.set(swing.axis(end), 6 * piece + 3 * end);
        pivots.set(plusScaled(swing.tip(end), this.pivotMm, swing.axis(end)), 6 * piece + 3 * end);
      }
    }
    this.swing = swing;
    this.tree = new BoxTree(boxesOf(pivots, 2));
    this.nodes = new Float64Array(NODE * this.tree.nodes);
    this.fit(0, 0, pivots, axes);
  }

  /** As `SweptSpace.lower`. */
  lower([x, y, z]: Vec3, nearest: Nearest, enoughMm = -Infinity): void {
    const { stack, bounds, hint } = this;
    const { first, count, order } = this.tree;
    this.lowerBy(hint, x, y, z, nearest);
    stack[0] = 0;
    bounds[0] = -Infinity;
    for (let size = 1; size > 0 && nearest.mm > enoughMm; ) {
      const node = stack[--size]!;
      if (bounds[size]! > (nearest.mm > 0 ? nearest.mm * (1 - PRECISION_SHARE) : nearest.mm) - PRECISION_MM) continue;
      const child = first[node]!;
      if (count[node] === 0) {
        const leftMm = this.boundOf(child, x, y, z);
        const leftCentreMm = this.centreMm;
        const rightMm = this.boundOf(child + 1, x, y, z);
        // The child whose middle pose is nearer goes first.
        const left = leftCentreMm < this.centreMm ? 1 : 0;
        stack[size + left] = child;
        bounds[size + left] = leftMm;
        stack[size + 1 - left] = child + 1;
        bounds[size + 1 - left] = rightMm;
        size += 2;
      }
      for (let i = child; i < child + count[node]!; i++)
        if (order[i] !== hint) this.lowerBy(order[i]!, x, y, z, nearest);
    }
  }

  private boundOf(node: number, x: number, y: number, z: number): number {
    const { nodes } = this;
    const at = NODE * node;
    const ex = x - nodes[at]!;
    const ey = y - nodes[at + 1]!;
    const ez = z - nodes[at + 2]!;
    const armMm2 = ex * ex + ey * ey + ez * ez;
    const upMm = ex * nodes[at + 3]! + ey * nodes[at + 4]! + ez * nodes[at + 5]!;
    this.centreMm = this.cutter.distance(Math.sqrt(Math.max(0, armMm2 - upMm * upMm)), this.pivotMm + upMm);
    return this.centreMm - nodes[at + 6]! - nodes[at + 7]! * Math.sqrt(armMm2);
  }

  private lowerBy(piece: number, x: number, y: number, z: number, nearest: Nearest): void {
    const { swing, cutter, pieces } = this;
    swing.at = SWING * piece;
    if (swing.sweptDistance(cutter, x, y, z, nearest.mm) >= nearest.mm) return;
    const share = cutter.nearestShare;
    const mm = swing.distanceAt(cutter, share, x, y, z);
    if (mm >= nearest.mm) return;
    const at = PIECE * piece;
    nearest.mm = mm;
    nearest.step = pieces[at]! | 0;
    nearest.share = pieces[at + 1]! + share * (pieces[at + 2]! - pieces[at + 1]!);
    nearest.operation = pieces[at + 3]! | 0;
    this.hint = piece;
  }

  /** Fits a node whose pieces start at `from`, and all under it. Gives where they end. */
  private fit(node: number, from: number, pivots: Float64Array, axes: Float64Array): number {
    const { first, count, order, boxes } = this.tree;
    const to = count[node]
      ? from + count[node]
      : this.fit(first[node]! + 1, this.fit(first[node]!, from, pivots, axes), pivots, axes);
    const centre = [0, 1, 2].map((c) => (boxes[BOX * node + c]! + boxes[BOX * node + c + 3]!) / 2) as Vec3;
    const sum: Vec3 = [0, 0, 0];
    for (let i = from; i < to; i++) for (let c = 0; c < 6; c++) sum[c % 3]! += axes[6 * order[i]! + c]!;
    const axis = distance(sum, [0, 0, 0]) > 1e-6 ? unit(sum) : pointAt(axes, 2 * order[from]!);
    let [spreadMm, turn] = [0, 0];
    for (let i = from; i < to; i++)
      for (let k = 6 * order[i]!; k < 6 * order[i]! + 6; k += 3) {
        spreadMm = Math.max(
          spreadMm,
          norm(pivots[k]! - centre[0], pivots[k + 1]! - centre[1], pivots[k + 2]! - centre[2]),
        );
        turn = Math.max(turn, norm(axes[k]! - axis[0], axes[k + 1]! - axis[1], axes[k + 2]! - axis[2]));
      }
    this.nodes.set([...centre, ...axis, spreadMm, turn], NODE * node);
    return to;
  }
}
