import { NumberList } from '../number-list.js';
import { outside } from '../points/point-tree.js';
import type { Box } from '../vector.js';
import { Splitter } from './splitter.js';

const LEAF_TRIANGLES = 4;
/** Below this depth groups are halved by count, so that no mesh can make the tree deep. */
const MOST_JUDGED_DEPTH = 48;
/** A node is its box (least x, y, z, then greatest), its first child or triangle, and its count of triangles or 0. */
const [FIRST, COUNT, NODE_SIZE] = [6, 7, 8];

/** A tree of boxes over triangles, for the nearest point and for vertical rays. */
export class TriangleTree {
  /** The point that the last `nearest` or `distance2To` found. */
  readonly foot = new Float64Array(3);
  private readonly order: Int32Array;
  private readonly nodes: Float64Array;
  private readonly stack = new Int32Array(2 * MOST_JUDGED_DEPTH + 64);
  /** Scans come in order, so the last answer bounds the next search well. */
  private last = 0;

  /** Nine numbers a triangle, and at least one triangle. */
  constructor(readonly triangles: Float64Array) {
    const order = Int32Array.from({ length: triangles.length / 9 }, (_, i) => i);
    const splitter = new Splitter(triangles);
    const list = new NumberList();
    const add = (): number => {
      for (let k = 0; k < NODE_SIZE; k++) list.push(k < 3 ? Infinity : k < 6 ? -Infinity : 0);
      return list.length - NODE_SIZE;
    };
    const fill = (node: number, from: number, to: number, depth: number): void => {
      if (to - from <= LEAF_TRIANGLES) {
        const nodes = list.view();
        nodes[node + FIRST] = from;
        nodes[node + COUNT] = to - from;
        for (let i = from; i < to; i++)
          for (let k = 0; k < 9; k++) {
            const [at, value] = [node + (k % 3), triangles[9 * order[i]! + k]!];
            nodes[at] = Math.min(nodes[at]!, value);
            nodes[at + 3] = Math.max(nodes[at + 3]!, value);
          }
        return;
      }
      const middle = from + ((depth < MOST_JUDGED_DEPTH && splitter.split({ order, from, to })) || (to - from) >> 1);
      const [left, right] = [add(), add()];
      fill(left, from, middle, depth + 1);
      fill(right, middle, to, depth + 1);
      const nodes = list.view();
      nodes[node + FIRST] = left;
      for (let k = 0; k < 6; k++) nodes[node + k] = (k < 3 ? Math.min : Math.max)(nodes[left + k]!, nodes[right + k]!);
    };
    fill(add(), 0, order.length, 0);
    this.order = order;
    this.nodes = list.view();
  }

  get bounds(): Box {
    const at = (k: number): number => this.nodes[k]!;
    return { min: [at(0), at(1), at(2)], max: [at(3), at(4), at(5)] };
  }

  /** The nearest triangle, or −1 if none lies within `reachMm`. */
  nearest(x: number, y: number, z: number, reachMm: number): number {
    const { nodes, stack, order } = this;
    let best2 = this.distance2To(this.last, x, y, z);
    let best = best2 <= reachMm ** 2 ? this.last : -1;
    if (best < 0) best2 = reachMm ** 2;
    stack[0] = 0;
    for (let size = 1; size > 0; ) {
      const node = stack[--size]!;
      if (this.boxDistance2(node, x, y, z) >= best2) continue;
      const first = nodes[node + FIRST]!;
      const count = nodes[node + COUNT]!;
      if (count === 0) {
        const leftFirst = this.boxDistance2(first, x, y, z) < this.boxDistance2(first + NODE_SIZE, x, y, z);
        stack[size++] = leftFirst ? first + NODE_SIZE : first;
        stack[size++] = leftFirst ? first : first + NODE_SIZE;
      }
      for (let i = first; i < first + count; i++) {
        const distance2 = this.distance2To(order[i]!, x, y, z);
        if (distance2 >= best2) continue;
        best2 = distance2;
        best = order[i]!;
      }
    }
    if (best < 0) return best;
    this.last = best;
    this.distance2To(best, x, y, z);
    return best;
  }

  /** The triangles within `radiusMm` of a point. */
  within(x: number, y: number, z: number, radiusMm: number): number[] {
    const found: number[] = [];
    this.visit(
      (node) => this.boxDistance2(node, x, y, z) <= radiusMm ** 2,
      (triangle) => this.distance2To(triangle, x, y, z) <= radiusMm ** 2 && found.push(triangle),
    );
    return found;
  }

  /** How many triangles lie straight above a point. */
  countAbove(x: number, y: number, z: number): number {
    const { nodes, triangles: t } = this;
    let count = 0;
    this.visit(
      (at) =>
        x >= nodes[at]! && x <= nodes[at + 3]! && y >= nodes[at + 1]! && y <= nodes[at + 4]! && z < nodes[at + 5]!,
      (triangle) => {
        const at = 9 * triangle;
        const area = (a: number, b: number): number =>
          (t[at + a]! - x) * (t[at + b + 1]! - y) - (t[at + a + 1]! - y) * (t[at + b]! - x);
        const [u, v, w] = [area(3, 6), area(6, 0), area(0, 3)];
        const inside = (u > 0 && v > 0 && w > 0) || (u < 0 && v < 0 && w < 0);
        if (inside && (u * t[at + 2]! + v * t[at + 5]! + w * t[at + 8]!) / (u + v + w) > z) count++;
      },
    );
    return count;
  }

  /** Meets the triangles in each box that `enters` accepts. A box is six numbers from `at`: least x, y, z, then greatest. */
  search(enters: (boxes: Float64Array, at: number) => boolean, meet: (triangle: number) => void): void {
    this.visit((node) => enters(this.nodes, node), meet);
  }

  private visit(enters: (node: number) => boolean, meet: (triangle: number) => void): void {
    const { nodes, stack, order } = this;
    stack[0] = 0;
    for (let size = 1; size > 0; ) {
      const node = stack[--size]!;
      if (!enters(node)) continue;
      const [first, count] = [nodes[node + FIRST]!, nodes[node + COUNT]!];
      if (count === 0) {
        stack[size++] = first;
        stack[size++] = first + NODE_SIZE;
      }
      for (let i = first; i < first + count; i++) meet(order[i]!);
    }
  }

  private boxDistance2(node: number, x: number, y: number, z: number): number {
    const { nodes } = this;
    const dx = outside(x, nodes[node]!, nodes[node + 3]!);
    const dy = outside(y, nodes[node + 1]!, nodes[node + 4]!);
    const dz = outside(z, nodes[node + 2]!, nodes[node + 5]!);
    return dx * dx + dy * dy + dz * dz;
  }

  /** The foot is a + s (b − a) + t (c − a): in the face if the plane's foot is, and else on the nearest edge. */
  private distance2To(triangle: number, x: number, y: number, z: number): number {
    const { triangles, foot } = this;
    const at = 9 * triangle;
    const ax = triangles[at]!;
    const ay = triangles[at + 1]!;
    const az = triangles[at + 2]!;
    const ux = triangles[at + 3]! - ax;
    const uy = triangles[at + 4]! - ay;
    const uz = triangles[at + 5]! - az;
    const vx = triangles[at + 6]! - ax;
    const vy = triangles[at + 7]! - ay;
    const vz = triangles[at + 8]! - az;
    const uu = ux * ux + uy * uy + uz * uz;
    const uv = ux * vx + uy * vy + uz * vz;
    const vv = vx * vx + vy * vy + vz * vz;
    const up = ux * (x - ax) + uy * (y - ay) + uz * (z - az);
    const vp = vx * (x - ax) + vy * (y - ay) + vz * (z - az);
    const determinant = uu * vv - uv * uv;
    let s = (vv * up - uv * vp) / determinant;
    let t = (uu * vp - uv * up) / determinant;
    if (!(s >= 0 && t >= 0 && s + t <= 1)) {
      const onU = clamp(up / uu);
      const onV = clamp(vp / vv);
      const ww = uu - 2 * uv + vv;
      const wp = vp - up - uv + uu;
      const onW = clamp(wp / ww);
      // Each squared distance, less that to corner a.
      const byU = onU * (onU * uu - 2 * up);
      const byV = onV * (onV * vv - 2 * vp);
      const byW = uu - 2 * up + onW * (onW * ww - 2 * wp);
      const least = Math.min(byU, byV, byW);
      s = least === byU ? onU : least === byV ? 0 : 1 - onW;
      t = least === byU ? 0 : least === byV ? onV : onW;
    }
    foot[0] = ax + s * ux + t * vx;
    foot[1] = ay + s * uy + t * vy;
    foot[2] = az + s * uz + t * vz;
    return (x - foot[0]) ** 2 + (y - foot[1]) ** 2 + (z - foot[2]) ** 2;
  }
}

/** To the range 0 to 1. An edge of no length gives NaN, which becomes 0. */
function clamp(share: number): number {
  return share > 0 ? Math.min(share, 1) : 0;
}
