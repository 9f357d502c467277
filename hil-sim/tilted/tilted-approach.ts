import { cross, distance, dot, minus, plusScaled, pointAt, unit, type Vec3 } from '../../geometry/vector.js';
import { BOX, STACK_SIZE } from '../gauge/box-tree.js';
import { APPROACH_PRECISION_MM, type Approach, type Obstacle } from '../gauge/obstacle.js';
import { Overlap } from '../gauge/overlap.js';
import type { Shape } from '../tool/shape.js';
import type { Run } from '../trail/trail.js';
import { apart, errorMm, type Poses, thinPoses } from './poses.js';
import { Swing } from './swing.js';

/** How far the steps of a group may stray from one. A shank or a holder seldom comes near, so theirs are longer. */
const GROUP_MM = { cutter: 0.005, body: 0.1 };
const GROUP_STEPS = 32;
/** A deep hit is measured to within this share. */
const PRECISION_SHARE = 0.005;
/** A tip is looked for this far under a face. */
const TIP_RANGE_MM = 5;

/**
 * Finds where a closed shape that tilts comes nearest to an obstacle. During a step the tool sees a triangle stay within
 * the hull of its two positions, so what is clear of that hull is clear throughout. A turn makes the hull too large; where
 * that matters, the triangle or the step is halved. Every value is measured at a real point and a real moment.
 */
export class TiltedApproach {
  private found: Approach | undefined;
  private bestMm = 0.5;
  private readonly overlap: Overlap;
  private readonly fat: Overlap;
  private readonly group = new Swing();
  private readonly swing = new Swing();
  private readonly hull: Float64Array;
  private readonly direction = new Float32Array(3);
  private readonly stack = new Int32Array(STACK_SIZE);
  private step = 0;

  constructor(
    private readonly obstacle: Obstacle,
    private readonly shape: Shape,
    private readonly poses: Poses,
  ) {
    this.overlap = new Overlap(shape, 0);
    this.fat = new Overlap(shape, 0);
    this.hull = new Float64Array(6 * obstacle.corners);
  }

  /** As `Obstacle.approach`. */
  along(runs: readonly Run[], belowMm: number, onSteps: (count: number) => void): Approach | undefined {
    const { shape, poses, obstacle, group, fat } = this;
    const { min, max } = obstacle.bounds;
    const [centre, sizeMm] = [plusScaled(min, 0.5, minus(max, min)), distance(min, max)];
    const groupMm = shape.bottomMm > APPROACH_PRECISION_MM ? GROUP_MM.body : GROUP_MM.cutter;
    const deepestMm = Math.min(shape.radiusMm, (shape.topMm - shape.bottomMm) / 2);
    const wholeMm = shape.topMm + shape.radiusMm;
    this.found = undefined;
    this.lowerTo(belowMm);
    for (const { first, last } of runs) {
      const ends: number[] = [];
      thinPoses(poses, [first, last], Math.min(wholeMm, sizeMm), groupMm, (end) => ends.push(end), GROUP_STEPS);
      for (const [i, to] of ends.entries()) {
        const from = ends[i - 1] ?? first;
        onSteps(to - from);
        group.set(poses, from, to);
        const farMm = Math.max(distance(group.tip(0), centre), distance(group.tip(1), centre)) + sizeMm / 2;
        const padMm = to > from + 1 ? errorMm(poses, from, to, Math.min(wholeMm, farMm)) : 0;
        const limitMm = this.bestMm - this.precisionMm;
        if (fat.offsetMm !== limitMm) fat.setOffset(limitMm);
        fat.pad(padMm);
        this.search(limitMm + padMm, (item) => {
          const at = 3 * obstacle.corners * item;
          if (!this.meets(fat, group, obstacle.xyz, at)) return;
          for (this.step = from + 1; this.step <= to; this.step++) this.examine(obstacle.xyz, at, 0, 1);
        });
        if (this.bestMm - 2 * this.precisionMm < -deepestMm) return this.found;
      }
    }
    return this.found;
  }

  /** Whether the shape, standing in the first pose, is nearer than `clearMm`. */
  touches(clearMm: number): boolean {
    const { obstacle, group, fat } = this;
    let meets = false;
    if (fat.offsetMm !== clearMm) fat.setOffset(clearMm);
    group.set(this.poses, 0, 0);
    this.search(clearMm, (item) => (meets = this.meets(fat, group, obstacle.xyz, 3 * obstacle.corners * item)));
    return meets;
  }

  /** A point buries itself much deeper than the part ever gets inside it, so its own depth is measured as well. */
  deepestTip(runs: readonly Run[], beside: Approach, distanceTo: (pointMm: Vec3) => number): Approach {
    const { obstacle, poses, group, shape } = this;
    let deepest = beside;
    if (shape.touching(0, 1)[0] > 0 || shape.corners[0]!.roundingMm > 0) return deepest;
    const rangeMm = Math.min(TIP_RANGE_MM, shape.topMm);
    for (const { first, last } of runs)
      for (let step = first + 1; step <= last; step++) {
        const [tip, axis] = [pointAt(poses.xyz, step), pointAt(poses.axes, step)];
        let isUnder = false;
        group.set(poses, step, step);
        this.search(0, (item) => {
          const corners = [0, 1, 2].map((k) => minus(pointAt(obstacle.xyz, 3 * item + k), tip));
          const weights = corners.map((_, k) => dot(axis, cross(corners[(k + 1) % 3]!, corners[(k + 2) % 3]!)));
          const whole = weights[0]! + weights[1]! + weights[2]!;
          const heightMm = corners.reduce((sum, corner, k) => sum + (weights[k]! / whole) * dot(corner, axis), 0);
          isUnder ||= weights.every((weight) => weight / whole >= 0) && heightMm > 0 && heightMm < rangeMm;
        });
        const mm = isUnder ? -Math.abs(distanceTo(tip)) : 0;
        if (mm < deepest.mm) deepest = { mm, step, share: 1, atMm: tip };
      }
    return deepest;
  }

  private get precisionMm(): number {
    return Math.max(APPROACH_PRECISION_MM, -PRECISION_SHARE * this.bestMm);
  }

  private lowerTo(mm: number): void {
    this.bestMm = mm;
    this.overlap.setOffset(mm - this.precisionMm);
  }

  /**
   * Visits the items that may come within `limitMm` during the group, until one answers true. A tangent of the shape
   * bounds a node at both ends, and so between them.
   */
  private search(limitMm: number, visit: (item: number) => unknown): void {
    const { stack, group, shape } = this;
    const { seen, normal } = group;
    const { slabs } = this.obstacle;
    const { boxes, first, count, order } = this.obstacle.tree;
    stack[0] = 0;
    for (let size = 1; size > 0; ) {
      const node = stack[--size]!;
      const at = BOX * node;
      const x = (boxes[at]! + boxes[at + 3]!) / 2;
      const y = (boxes[at + 1]! + boxes[at + 4]!) / 2;
      const z = (boxes[at + 2]! + boxes[at + 5]!) / 2;
      group.see(x, y, z);
      const qx = (seen[0]! + seen[3]!) / 2;
      const qy = (seen[1]! + seen[4]!) / 2;
      const qz = (seen[2]! + seen[5]!) / 2;
      const radiusMm = Math.sqrt(qx * qx + qy * qy);
      const mm = shape.distance(radiusMm, qz);
      const gx = (shape.normalOut * qx) / (radiusMm + 1e-12);
      const gy = (shape.normalOut * qy) / (radiusMm + 1e-12);
      const gz = shape.normalUp;
      const driftMm = gx * (seen[3]! - qx) + gy * (seen[4]! - qy) + gz * (seen[5]! - qz);
      let isClear = true;
      for (let end = 0; end < 2 && isClear; end++) {
        group.turnOut(end, gx, gy, gz);
        const fallMm = normal[0] * x + normal[1] * y + normal[2] * z - slabs.lowest(node, normal);
        isClear = mm + (end ? driftMm : -driftMm) - fallMm > limitMm;
      }
      if (isClear) continue;
      if (count[node] === 0) {
        stack[size++] = first[node]!;
        stack[size++] = first[node]! + 1;
      }
      for (let i = first[node]!; i < first[node]! + count[node]!; i++) if (visit(order[i]!) === true) return;
    }
  }

  private meets(overlap: Overlap, swing: Swing, xyz: Float64Array, at: number): boolean {
    const { hull, direction, shape } = this;
    const { seen } = swing;
    const corners = hull.length / 3;
    let x = 0;
    let y = 0;
    let z = 0;
    for (let k = 0; 6 * k < hull.length; k++) {
      swing.see(xyz[at + 3 * k]!, xyz[at + 3 * k + 1]!, xyz[at + 3 * k + 2]!);
      for (let c = 0; c < 6; c++) hull[6 * k + c] = seen[c]!;
      x += (seen[0]! + seen[3]!) / corners;
      y += (seen[1]! + seen[4]!) / corners;
      z += (seen[2]! + seen[5]!) / corners;
    }
    const radiusMm = Math.sqrt(x * x + y * y);
    shape.distance(radiusMm, z);
    direction[0] = radiusMm > 0 ? (-shape.normalOut * x) / radiusMm : shape.normalOut;
    direction[1] = radiusMm > 0 ? (-shape.normalOut * y) / radiusMm : 0;
    direction[2] = -shape.normalUp;
    return overlap.meets(hull, 0, corners, direction, 0);
  }

  /** One item, during the part of the present step between two shares. */
  private examine(xyz: Float64Array, at: number, low: number, high: number): void {
    const { swing, overlap, shape, poses, step } = this;
    swing.set(poses, step - 1, step, low, high);
    if (!this.meets(overlap, swing, xyz, at)) return;
    const corners = Array.from({ length: this.obstacle.corners }, (_, k) => pointAt(xyz, at / 3 + k));
    if (corners.length === 3 && this.clearsPlane(corners as [Vec3, Vec3, Vec3])) return;
    if (!this.deepen(corners, xyz, at, low, high) || corners.length === 1) return;

    // The hull is inside the shape, and no real point has been found there.
    const [x, y, z] = pointAt(overlap.witness, 0);
    if (shape.distance(Math.hypot(x, y), z) > this.bestMm - this.precisionMm / 2) return;
    const sidesMm = corners.map((corner, k) => distance(corner, corners[(k + 1) % 3]!));
    const longestMm = Math.max(...sidesMm);
    const rad = (high - low) * apart(poses.axes, step - 1, step);
    if (rad * longestMm < this.precisionMm) return;
    if (longestMm < 2 * distance(this.hull, this.hull.subarray(3))) {
      this.examine(xyz, at, low, (low + high) / 2);
      this.examine(xyz, at, (low + high) / 2, high);
      return;
    }
    const [a, b, c] = [0, 1, 2].map((k) => corners[(sidesMm.indexOf(longestMm) + k) % 3]!) as [Vec3, Vec3, Vec3];
    const middle = plusScaled(a, 0.5, minus(b, a));
    for (const end of [a, b]) this.examine(Float64Array.of(...end, ...middle, ...c), 0, low, high);
  }

  /** Follows a meeting down, in strides that grow while they find more. True if the hull still meets the shape after that. */
  private deepen(corners: Vec3[], xyz: Float64Array, at: number, low: number, high: number): boolean {
    const { swing, overlap, shape, step } = this;
    for (let strides = 1, meets = true; ; meets = this.meets(overlap, swing, xyz, at)) {
      let gainMm = 0;
      if (meets) {
        const weights = overlap.weightsOn(this.hull);
        const atMm = corners.reduce<Vec3>(
          (sum, corner, k) => plusScaled(sum, weights[2 * k]! + weights[2 * k + 1]!, corner),
          [0, 0, 0],
        );
        swing.sweptDistance(shape, ...atMm, Infinity);
        const share = shape.nearestShare;
        const mm = swing.distanceAt(shape, share, ...atMm);
        gainMm = this.bestMm - mm;
        if (gainMm > 0) {
          this.bestMm = mm;
          this.found = { mm, step, share: low + share * (high - low), atMm };
        }
      }
      if (gainMm > (strides * this.precisionMm) / 2) strides *= 4;
      else if (strides > 1) strides /= 4;
      else {
        if (gainMm > 0) this.lowerTo(this.bestMm);
        return meets;
      }
      overlap.setOffset(this.bestMm - strides * this.precisionMm);
    }
  }

  /** Whether the shape stays on one side of a triangle's plane. A large flat face needs no halving then. */
  private clearsPlane([a, b, c]: [Vec3, Vec3, Vec3]): boolean {
    const { swing, shape } = this;
    const normal = unit(cross(minus(b, a), minus(c, a)));
    if (dot(normal, normal) === 0) return false;
    return [1, -1].some((sign) =>
      ([0, 1] as const).every((end) => {
        const up = sign * dot(normal, swing.axis(end));
        const side = Math.sqrt(Math.max(0, 1 - up * up));
        const [radiusMm, heightMm] = shape.touching(side, up);
        return sign * dot(normal, minus(swing.tip(end), a)) + heightMm * up - radiusMm * side > this.overlap.offsetMm;
      }),
    );
  }
}
