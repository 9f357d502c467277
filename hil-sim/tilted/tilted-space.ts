import { NumberList } from '../../geometry/number-list.js';
import { distance, norm, plusScaled, pointAt, unit, type Vec3 } from '../../geometry/vector.js';
import { BOX, BoxTree, boxesOf, STACK_SIZE } from '../gauge/box-tree.js';
import type { Nearest } from '../gauge/swept-space.js';
import type { Shape } from '../tool/shape.js';
import type { Run } from '../trail/trail.js';
import { apart, errorMm, type Poses, thinPoses } from './poses.js';
import { SWING, Swing } from './swing.js';

/** A node's middle pose: its pivot and its axis. Then how far the pivots and the axes under it lie from those. */
const NODE = 8;
/** A stretch of the trail: its first and last pose, its error as one step, how many links it has, and its operation. */
const STRETCH = 5;
/** How far a chain, and a link of one, may stray from a single step. */
const CHAIN_MM = 0.25;
const LINK_MM = 0.01;
const MOST_PIECES = 64;
/** A distance is sought to within this much, and a long one to within this share. */
const PRECISION_MM = 2e-5;
const PRECISION_SHARE = 0.005;

const cutoffOf = ({ mm }: Nearest): number => (mm > 0 ? mm * (1 - PRECISION_SHARE) : mm) - PRECISION_MM;

/**
 * All the space that one closed cutter has swept while it tilts. Steps are joined in links, and those in chains; each is
 * first judged as if it were one step. Chains are sorted by a pivot on the tool's axis. A distance changes by no
 * more than the pivot moves plus the turn times the shorter arm, the point's or the cutter's, which bounds a whole node of them.
 */
export class TiltedSpace {
  private readonly tree: BoxTree;
  private readonly nodes: Float64Array;
  /** Each chain, followed by its links. */
  private readonly stretches: Float64Array;
  private readonly chords: Swing;
  /** For each item of the tree, its chain. */
  private readonly chainOf: Float64Array;
  private readonly swing = new Swing();
  private readonly pivotMm: number;
  /** No point of the cutter is further from the pivot. */
  private readonly sizeMm: number;
  private readonly stack = new Int32Array(STACK_SIZE);
  private readonly bounds = new Float64Array(STACK_SIZE);
  private centreMm = 0.5;
  /** The link that was nearest last time. */
  private hint = 1;

  /** The runs must hold at least one step. `reachMm` is about how far from its tip the cutter cuts. */
  constructor(
    private readonly cutter: Shape,
    private readonly reachMm: number,
    private readonly poses: Poses,
    runs: readonly Run[],
  ) {
    this.pivotMm = cutter.touching(1, 0)[1];
    this.sizeMm = Math.hypot(cutter.radiusMm, Math.max(this.pivotMm, cutter.topMm - this.pivotMm));
    const [stretches, chainOf] = [new NumberList(), new NumberList()];
    const [pivots, axes] = [new NumberList(), new NumberList()];
    const split = (first: number, last: number, toleranceMm: number): [number, number][] => {
      const parts: [number, number][] = [];
      thinPoses(poses, [first, last], reachMm, toleranceMm, (end) => parts.push([parts.at(-1)?.[1] ?? first, end]), 64);
      return parts;
    };
    for (const { first, last, operation } of runs)
      for (const [from, to] of split(first, last, CHAIN_MM)) {
        const [chain, links] = [stretches.length / STRETCH, split(from, to, LINK_MM)];
        for (const [i, [a, b]] of [[from, to] as const, ...links].entries()) {
          stretches.push3(a, b, b > a + 1 ? errorMm(poses, a, b, reachMm) : 0);
          stretches.push(i === 0 ? links.length : 0);
          stretches.push(operation);
        }
        // A long chain is entered under several small boxes.
        const pieces = Math.min(MOST_PIECES, Math.ceil(apart(poses.xyz, from, to) / (2 * cutter.radiusMm)) || 1);
        for (let piece = 0; piece < pieces; piece++) {
          const swing = this.swing.set(poses, from, to, piece / pieces, (piece + 1) / pieces);
          chainOf.push(chain);
          for (const end of [0, 1] as const) {
            axes.push3(...swing.axis(end));
            pivots.push3(...plusScaled(swing.tip(end), this.pivotMm, swing.axis(end)));
          }
        }
      }
    [this.stretches, this.chainOf] = [stretches.view(), chainOf.view()];
    this.chords = new Swing(new Float64Array((SWING * stretches.length) / STRETCH));
    for (let at = 0; at < stretches.length; at += STRETCH) {
      this.chords.at = (SWING * at) / STRETCH;
      this.chords.set(poses, this.stretches[at]!, this.stretches[at + 1]!);
    }
    this.tree = new BoxTree(boxesOf(pivots.view(), 2));
    this.nodes = new Float64Array(NODE * this.tree.nodes);
    this.fit(0, 0, pivots.view(), axes.view());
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
      if (bounds[size]! > cutoffOf(nearest)) continue;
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
      for (let i = child; i < child + count[node]!; i++) this.lowerBy(this.chainOf[order[i]!]! | 0, x, y, z, nearest);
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
    return this.centreMm - nodes[at + 6]! - nodes[at + 7]! * Math.min(this.sizeMm, Math.sqrt(armMm2));
  }

  private lowerBy(stretch: number, x: number, y: number, z: number, nearest: Nearest): void {
    const { chords, swing, cutter, stretches } = this;
    const at = STRETCH * stretch;
    chords.at = SWING * stretch;
    // Far up the tool, or far from it, a turn errs by more.
    const padMm = stretches[at + 2]! * Math.max(1, chords.armMm(x, y, z) / this.reachMm);
    const cutoffMm = cutoffOf(nearest) + padMm;
    if (chords.sweptDistance(cutter, x, y, z, cutoffMm) > cutoffMm) return;
    const links = stretches[at + 3]! | 0;
    for (let link = stretch + 1; link <= stretch + links; link++)
      if (link !== this.hint) this.lowerBy(link, x, y, z, nearest);
    for (let step = (stretches[at]! | 0) + 1; links === 0 && step <= stretches[at + 1]!; step++) {
      if (swing.set(this.poses, step - 1, step).sweptDistance(cutter, x, y, z, nearest.mm) >= nearest.mm) continue;
      const share = cutter.nearestShare;
      const mm = swing.distanceAt(cutter, share, x, y, z);
      if (mm >= nearest.mm) continue;
      nearest.mm = mm;
      nearest.step = step;
      nearest.share = share;
      nearest.operation = stretches[at + 4]! | 0;
      this.hint = stretch;
    }
  }

  /** Fits a node whose items start at `from`, and all under it. Gives where they end. */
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
    this.nodes.set([...centre, ...axis, spreadMm + CHAIN_MM, turn], NODE * node);
    return to;
  }
}
