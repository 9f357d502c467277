import { NumberList } from '../../geometry/number-list.js';
import { norm, type Vec3 } from '../../geometry/vector.js';
import type { Shape } from '../tool/shape.js';
import { strayMm2 } from '../trail/thin.js';
import type { Run } from '../trail/trail.js';
import { BOX, BoxTree, boxesOf, STACK_SIZE } from './box-tree.js';
import { Slabs } from './slabs.js';

const MOST_CHAIN_STEPS = 6;
/** A distance is sought to within this much, and a long one to within this share. */
const PRECISION_MM = 2e-5;
const PRECISION_SHARE = 0.002;

/** The nearest that a cutter has been to a point. */
export interface Nearest {
  mm: number;
  step: number;
  share: number;
  operation: number;
}

/**
 * All the space that one cutter has swept. Steps are grouped in short chains, and each chain is first judged by its
 * chord, which unlike its box lies close to it on any slope.
 */
export class SweptSpace {
  private readonly tree: BoxTree;
  private readonly slabs: Slabs;
  /** Each chain's first and last point, how far it strays from its chord, and its operation. */
  private readonly chains: Float64Array;
  private readonly stack = new Int32Array(STACK_SIZE);
  private readonly bounds = new Float64Array(STACK_SIZE);
  /** The chain that was nearest last time. */
  private hint = 0;

  /** The runs must hold at least one step. If the `flutes` narrow upwards, the `cutter` that holds them guides the search. */
  constructor(
    private readonly cutter: Shape,
    private readonly xyz: Float64Array,
    runs: readonly Run[],
    private readonly flutes = cutter,
  ) {
    const [chains, ends, pads] = [new NumberList(), new NumberList(), new NumberList()];
    const longestMm = Math.max(0.5, cutter.radiusMm / 2);
    const lengthOf = (i: number): number =>
      norm(xyz[3 * i]! - xyz[3 * i - 3]!, xyz[3 * i + 1]! - xyz[3 * i - 2]!, xyz[3 * i + 2]! - xyz[3 * i - 1]!);
    for (const run of runs)
      for (let first = run.first, last = first + 1; first < run.last; first = last++) {
        let lengthMm = lengthOf(last);
        while (last < run.last && last - first < MOST_CHAIN_STEPS && lengthMm + lengthOf(last + 1) < longestMm)
          lengthMm += lengthOf(++last);
        let mostMm2 = 0;
        for (let i = first + 1; i < last; i++) mostMm2 = Math.max(mostMm2, strayMm2(xyz, i, first, last));
        const strayMm = Math.sqrt(mostMm2);
        // One long step is entered under several small boxes.
        const pieces = Math.min(64, Math.ceil(lengthMm / (4 * longestMm)) || 1);
        for (let piece = 0; piece < pieces; piece++) {
          for (const value of [first, last, strayMm, run.operation]) chains.push(value);
          pads.push(strayMm);
          for (const share of [piece / pieces, (piece + 1) / pieces])
            for (let c = 0; c < 3; c++) ends.push((1 - share) * xyz[3 * first + c]! + share * xyz[3 * last + c]!);
        }
      }
    this.chains = chains.view();
    const padsMm = pads.view();
    this.tree = new BoxTree(
      boxesOf(ends.view(), 2).map((mm, i) => mm + (i % BOX < 3 ? -1 : 1) * padsMm[Math.floor(i / BOX)]!),
    );
    this.slabs = new Slabs(this.tree, ends.view(), 2, padsMm);
  }

  /** Lowers `nearest`, if this cutter came nearer to the point than it says. It looks no further once within `enoughMm`. */
  lower([x, y, z]: Vec3, nearest: Nearest, enoughMm = -Infinity): void {
    const { stack, bounds, slabs, cutter } = this;
    const { boxes, items, first, count, order } = this.tree;
    const { hint } = this;
    this.lowerByChain(hint, x, y, z, nearest);
    slabs.place[0] = x;
    slabs.place[1] = y;
    slabs.place[2] = z;
    stack[0] = 0;
    bounds[0] = -Infinity;
    for (let size = 1; size > 0 && nearest.mm > enoughMm; ) {
      const node = stack[--size]!;
      const cutoffMm = cutoffOf(nearest);
      if (bounds[size]! > cutoffMm || this.boundOf(boxes, node, x, y, z) > cutoffMm) continue;
      const child = first[node]!;
      if (count[node] === 0) {
        slabs.measure(child, cutter, -1);
        const leftMm = slabs.boundMm;
        const leftCentreMm = slabs.centreMm;
        slabs.measure(child + 1, cutter, -1);
        // The child whose centre is nearer goes first.
        const left = leftCentreMm < slabs.centreMm ? 1 : 0;
        stack[size + left] = child;
        bounds[size + left] = leftMm;
        stack[size + 1 - left] = child + 1;
        bounds[size + 1 - left] = slabs.boundMm;
        size += 2;
      }
      for (let i = child; i < child + count[node]!; i++)
        if (order[i] !== hint && this.boundOf(items, order[i]!, x, y, z) <= cutoffMm)
          this.lowerByChain(order[i]!, x, y, z, nearest);
    }
  }

  /** A cutter is nowhere in a box nearer to a point than at the box's floor, on the side towards the point. */
  private boundOf(boxes: Float64Array, index: number, x: number, y: number, z: number): number {
    const at = BOX * index;
    const dx = Math.max(0, boxes[at]! - x, x - boxes[at + 3]!);
    const dy = Math.max(0, boxes[at + 1]! - y, y - boxes[at + 4]!);
    return this.cutter.distance(Math.sqrt(dx * dx + dy * dy), z - boxes[at + 2]!);
  }

  private lowerByChain(chain: number, x: number, y: number, z: number, nearest: Nearest): void {
    const { chains } = this;
    const first = chains[4 * chain]! | 0;
    const last = chains[4 * chain + 1]! | 0;
    const chordCutoffMm = cutoffOf(nearest) + chains[4 * chain + 2]!;
    if (last > first + 1 && this.distanceBetween(this.cutter, first, last, x, y, z, chordCutoffMm) > chordCutoffMm)
      return;
    for (let step = first + 1; step <= last; step++) {
      const mm = this.distanceBetween(this.flutes, step - 1, step, x, y, z, nearest.mm);
      if (mm >= nearest.mm) continue;
      nearest.mm = mm;
      nearest.step = step;
      nearest.share = this.flutes.nearestShare;
      nearest.operation = chains[4 * chain + 3]! | 0;
      this.hint = chain;
    }
  }

  private distanceBetween(
    shape: Shape,
    from: number,
    to: number,
    x: number,
    y: number,
    z: number,
    cutoffMm: number,
  ): number {
    const { xyz } = this;
    const ax = xyz[3 * from]!;
    const ay = xyz[3 * from + 1]!;
    const az = xyz[3 * from + 2]!;
    const dx = xyz[3 * to]! - ax;
    return shape.sweptDistance(x - ax, y - ay, z - az, dx, xyz[3 * to + 1]! - ay, xyz[3 * to + 2]! - az, cutoffMm);
  }
}

function cutoffOf({ mm }: Nearest): number {
  return (mm > 0 ? mm * (1 - PRECISION_SHARE) : mm) - PRECISION_MM;
}
