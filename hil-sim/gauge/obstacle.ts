import { type Box, pointAt, type Vec3 } from '../../geometry/vector.js';
import type { Shape } from '../tool/shape.js';
import { thin } from '../trail/thin.js';
import type { Run } from '../trail/trail.js';
import { BOX, BoxTree, boxesOf, STACK_SIZE } from './box-tree.js';
import { Overlap } from './overlap.js';
import { Slabs } from './slabs.js';

/** Where a trail comes nearest to something, or goes deepest into it. */
export interface Approach {
  /** Negative inside. */
  mm: number;
  step: number;
  /** Of the way along that step. */
  share: number;
  atMm: Vec3;
}

/** An approach is found to within this much. */
export const APPROACH_PRECISION_MM = 2e-4;

/** How far the steps of a group may stray from its chord. */
const GROUP_MM = 0.01;
const GROUP_STEPS = 32;

/** Triangles or bare points that a tool may run into. Nothing here needs them to close, or to face any one way. */
export class Obstacle {
  readonly bounds: Box;
  readonly tree: BoxTree;
  readonly slabs: Slabs;
  private readonly axes: Float32Array;
  private readonly stack = new Int32Array(STACK_SIZE);

  /** `corners` is 3 for triangles and 1 for points. */
  constructor(
    readonly xyz: Float64Array,
    readonly corners: 1 | 3,
  ) {
    this.tree = new BoxTree(boxesOf(xyz, corners));
    this.slabs = new Slabs(this.tree, xyz, corners);
    this.bounds = { min: pointAt(this.tree.boxes, 0), max: pointAt(this.tree.boxes, 1) };
    this.axes = new Float32Array(xyz.length / corners).map((_, i) => (i % 3 === 2 ? 1 : 0));
  }

  /** Whether the shape of `overlap`, with its tip at a point, meets this. */
  meetsAt(overlap: Overlap, [x, y, z]: Vec3): boolean {
    const { step } = overlap;
    step[0] = x;
    step[1] = y;
    step[2] = z;
    step[3] = step[4] = step[5] = 0;
    return this.search(overlap, () => true);
  }

  /**
   * The nearest that a shape comes along some runs, if that is under `belowMm`. Every step is tested against every
   * triangle near it, so nothing hides between samples; and the value is measured at a real point, so none is invented.
   */
  approach(
    shape: Shape,
    xyz: Float64Array,
    runs: readonly Run[],
    belowMm: number,
    onSteps: (count: number) => void,
  ): Approach | undefined {
    const overlap = new Overlap(shape, belowMm - APPROACH_PRECISION_MM);
    const { step: s, witness } = overlap;
    let found: Approach | undefined;
    let step = 0;
    const deepen = (item: number): boolean => {
      // Strides double while they find more, and halve once they do not.
      let bestMm = found?.mm ?? belowMm;
      for (let strideMm = APPROACH_PRECISION_MM, meets = true; strideMm >= APPROACH_PRECISION_MM; ) {
        const [x, y, z] = [witness[0]! - s[0]!, witness[1]! - s[1]!, witness[2]! - s[2]!];
        const mm = meets ? shape.sweptDistance(x, y, z, s[3]!, s[4]!, s[5]!, Infinity) : Infinity;
        if (mm < bestMm - strideMm / 2) {
          bestMm = mm;
          found = { mm, step, share: shape.nearestShare, atMm: pointAt(witness, 0) };
          strideMm *= 4;
        } else strideMm /= 4;
        overlap.setOffset(bestMm - Math.max(strideMm, APPROACH_PRECISION_MM));
        meets = this.meetsItem(overlap, item);
      }
      return bestMm < APPROACH_PRECISION_MM - shape.radiusMm;
    };
    // Steps go in groups. Only what a fatter shape meets along a group's chord is tested against each of them.
    const fat = new Overlap(shape, overlap.offsetMm + GROUP_MM);
    let [from, to] = [0, 0];
    const testSteps = (item: number): boolean => {
      overlap.topMm = fat.topMm;
      for (step = from + 1; step <= to; step++) {
        setStep(s, xyz, step - 1, step, 0, 1);
        if (this.meetsItem(overlap, item) && deepen(item)) return true;
      }
      return false;
    };
    for (const { first, last } of runs) {
      const ends: number[] = [];
      thin(xyz, first, last, GROUP_MM, (end) => ends.push(end), GROUP_STEPS);
      to = first;
      for (const end of ends) {
        [from, to] = [to, end];
        onSteps(to - from);
        if (fat.offsetMm !== overlap.offsetMm + GROUP_MM) fat.setOffset(overlap.offsetMm + GROUP_MM);
        const [a, b] = [3 * from, 3 * to];
        if (Math.min(xyz[a + 2]!, xyz[b + 2]!) + shape.bottomMm - fat.offsetMm > this.bounds.max[2]) continue;
        // A long slanting chord fills little of its box.
        const levelMm = Math.abs(xyz[b]! - xyz[a]!) + Math.abs(xyz[b + 1]! - xyz[a + 1]!);
        const pieces = Math.max(1, Math.ceil(levelMm / Math.max(1, 2 * shape.radiusMm)));
        for (let piece = 0; piece < pieces; piece++) {
          setStep(fat.step, xyz, from, to, piece, pieces);
          if (this.search(fat, testSteps)) return found;
        }
      }
    }
    return found;
  }

  /** Whether a triangle lies straight above a point. */
  covers([x, y, z]: Vec3): boolean {
    const { stack, xyz } = this;
    const { boxes, first, count, order } = this.tree;
    stack[0] = 0;
    for (let size = 1; size > 0; ) {
      const node = stack[--size]!;
      const at = BOX * node;
      if (x < boxes[at]! || x > boxes[at + 3]! || y < boxes[at + 1]! || y > boxes[at + 4]! || z > boxes[at + 5]!)
        continue;
      if (count[node] === 0) {
        stack[size++] = first[node]!;
        stack[size++] = first[node]! + 1;
      }
      for (let i = first[node]!; i < first[node]! + count[node]!; i++)
        if (heightOnTriangle(xyz, 9 * order[i]!, x, y) > z) return true;
    }
    return false;
  }

  private meetsItem(overlap: Overlap, item: number): boolean {
    return overlap.meets(this.xyz, 3 * this.corners * item, this.corners, this.axes, 3 * item);
  }

  /** Calls `onMeeting` for each item that the swept shape meets, until it answers true. */
  private search(overlap: Overlap, onMeeting: (item: number) => boolean): boolean {
    const { stack } = this;
    const { boxes, items, first, count, order } = this.tree;
    const { step, shape } = overlap;
    const { slabs } = this;
    for (let c = 0; c < 3; c++) {
      slabs.place[c] = step[c]! + step[c + 3]! / 2;
      slabs.place[c + 3] = step[c + 3]! / 2;
    }
    const lowMm = step[2]! + Math.min(0, step[5]!);
    overlap.topMm = Math.max(this.bounds.max[2] - lowMm, shape.corners.at(-1)!.heightMm) + shape.radiusMm;
    stack[0] = 0;
    for (let size = 1; size > 0; ) {
      const node = stack[--size]!;
      if (clearOfBox(overlap, boxes, BOX * node)) continue;
      slabs.measure(node, shape, 1);
      if (slabs.boundMm > overlap.offsetMm) continue;
      if (count[node] === 0) {
        stack[size++] = first[node]!;
        stack[size++] = first[node]! + 1;
      }
      for (let i = first[node]!; i < first[node]! + count[node]!; i++) {
        const item = order[i]!;
        if (!clearOfBox(overlap, items, BOX * item) && this.meetsItem(overlap, item) && onMeeting(item)) return true;
      }
    }
    return false;
  }
}

function setStep(step: Float64Array, xyz: Float64Array, from: number, to: number, piece: number, pieces: number): void {
  for (let c = 0; c < 3; c++) {
    step[3 + c] = (xyz[3 * to + c]! - xyz[3 * from + c]!) / pieces;
    step[c] = xyz[3 * from + c]! + piece * step[3 + c]!;
  }
}

function clearOfBox({ step, shape, offsetMm }: Overlap, boxes: Float64Array, at: number): boolean {
  const x = step[0]! + step[3]! / 2;
  const y = step[1]! + step[4]! / 2;
  const dx = Math.max(0, Math.max(boxes[at]! - x, x - boxes[at + 3]!) - Math.abs(step[3]!) / 2);
  const dy = Math.max(0, Math.max(boxes[at + 1]! - y, y - boxes[at + 4]!) - Math.abs(step[4]!) / 2);
  return shape.distance(Math.sqrt(dx * dx + dy * dy), boxes[at + 5]! - step[2]! - Math.min(0, step[5]!)) > offsetMm;
}

/** Of the triangle from `xyz[at]` on, over (x, y). NaN where it is not over that place, or stands upright. */
export function heightOnTriangle(xyz: ArrayLike<number>, at: number, x: number, y: number): number {
  const ax = xyz[at]! - x;
  const ay = xyz[at + 1]! - y;
  const bx = xyz[at + 3]! - x;
  const by = xyz[at + 4]! - y;
  const cx = xyz[at + 6]! - x;
  const cy = xyz[at + 7]! - y;
  const a = bx * cy - by * cx;
  const b = cx * ay - cy * ax;
  const c = ax * by - ay * bx;
  if ((a < 0 || b < 0 || c < 0) && (a > 0 || b > 0 || c > 0)) return Number.NaN;
  return (a * xyz[at + 2]! + b * xyz[at + 5]! + c * xyz[at + 8]!) / (a + b + c);
}
