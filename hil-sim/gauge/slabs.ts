import { cross, minus, pointAt, unit, type Vec3 } from '../../geometry/vector.js';
import type { Shape } from '../tool/shape.js';
import { BOX, type BoxTree } from './box-tree.js';

/** A slab: its centre, its box's half sizes, its normal and its half thickness. */
const SLAB = 10;
/** More items than this seldom lie near one plane. */
const MOST_ITEMS = 1024;

/**
 * For each node of a tree, the two parallel planes that hold its points. On a slope a box stands out from a smooth
 * surface in proportion to its size, and a slab only to the square of it, so a cutter that touches the surface at one
 * place is told clear of all but a few nodes at each level.
 */
export class Slabs {
  /** What is measured from: a point, and how far it may move either way. Doubles are boxed when passed or returned. */
  readonly place = new Float64Array(6);
  /** After `measure`: the bound, and the distance at the slab's centre. */
  boundMm = 0.5;
  centreMm = 0.5;
  private readonly slabs: Float64Array;

  /** Each item is `corners` points of `xyz`, and all within `padsMm` of their hull. */
  constructor(
    private readonly tree: BoxTree,
    private readonly xyz: Float64Array,
    private readonly corners: number,
    private readonly padsMm?: Float64Array,
  ) {
    this.slabs = new Float64Array(SLAB * tree.nodes);
    this.fit(0, 0);
  }

  /**
   * Sets a lower bound on a shape's distance, from its tangent at the slab's centre. With `sign` 1 the node holds points
   * and the tip is at `place`; with -1 the node holds tips, and the point is there.
   */
  measure(node: number, shape: Shape, sign: 1 | -1): void {
    const { slabs, place } = this;
    const at = SLAB * node;
    const ex = sign * (slabs[at]! - place[0]!);
    const ey = sign * (slabs[at + 1]! - place[1]!);
    const radiusMm = Math.sqrt(ex * ex + ey * ey);
    const mm = shape.distance(radiusMm, sign * (slabs[at + 2]! - place[2]!));
    this.centreMm = mm;
    const out = shape.normalOut / (radiusMm + 1e-12);
    const gx = out * ex;
    const gy = out * ey;
    const gz = shape.normalUp;
    const across = gx * slabs[at + 6]! + gy * slabs[at + 7]! + gz * slabs[at + 8]!;
    this.boundMm =
      mm -
      Math.abs(gx * place[3]! + gy * place[4]! + gz * place[5]!) -
      Math.abs(across) * slabs[at + 9]! -
      Math.abs(gx - across * slabs[at + 6]!) * slabs[at + 3]! -
      Math.abs(gy - across * slabs[at + 7]!) * slabs[at + 4]! -
      Math.abs(gz - across * slabs[at + 8]!) * slabs[at + 5]!;
  }

  /** A lower bound on the product of a direction with the node's points. */
  lowest(node: number, direction: Vec3): number {
    const { slabs } = this;
    const at = SLAB * node;
    const across = direction[0] * slabs[at + 6]! + direction[1] * slabs[at + 7]! + direction[2] * slabs[at + 8]!;
    let mm = -Math.abs(across) * slabs[at + 9]!;
    for (let c = 0; c < 3; c++)
      mm += direction[c]! * slabs[at + c]! - Math.abs(direction[c]! - across * slabs[at + 6 + c]!) * slabs[at + 3 + c]!;
    return mm;
  }

  /** Fits a node whose items start at `from`, and all under it. Gives where they end. */
  private fit(node: number, from: number): number {
    const { slabs, xyz, corners, padsMm } = this;
    const { first, count, boxes, order } = this.tree;
    const to = count[node] ? from + count[node] : this.fit(first[node]! + 1, this.fit(first[node]!, from));
    const at = SLAB * node;
    for (let c = 0; c < 3; c++) {
      slabs[at + c] = (boxes[BOX * node + c + 3]! + boxes[BOX * node + c]!) / 2;
      slabs[at + c + 3] = (boxes[BOX * node + c + 3]! - boxes[BOX * node + c]!) / 2;
    }
    if (to - from > MOST_ITEMS) return to;
    // The plane is that of three points far apart.
    const a = this.furthest(from, to, pointAt(slabs.subarray(at), 0), [0, 0, 0]);
    const along = minus(this.furthest(from, to, a, [0, 0, 0]), a);
    const [x, y, z] = unit(cross(along, minus(this.furthest(from, to, a, unit(along)), a)));
    let [low, high] = [Infinity, -Infinity];
    for (let i = from; i < to; i++)
      for (let k = 3 * corners * order[i]!; k < 3 * corners * (order[i]! + 1); k += 3) {
        const mm = x * (xyz[k]! - slabs[at]!) + y * (xyz[k + 1]! - slabs[at + 1]!) + z * (xyz[k + 2]! - slabs[at + 2]!);
        const padMm = padsMm?.[order[i]!] ?? 0;
        low = Math.min(low, mm - padMm);
        high = Math.max(high, mm + padMm);
      }
    slabs.set([x, y, z, (high - low) / 2], at + 6);
    for (let c = 0; c < 3; c++) slabs[at + c]! += (slabs[at + c + 6]! * (low + high)) / 2;
    return to;
  }

  /** From a line through `origin`, or from that point if the direction is zero. */
  private furthest(from: number, to: number, [x, y, z]: Vec3, [ux, uy, uz]: Vec3): Vec3 {
    const { xyz, corners } = this;
    const { order } = this.tree;
    let [best, most] = [0, -Infinity];
    for (let i = from; i < to; i++)
      for (let k = corners * order[i]!; k < corners * (order[i]! + 1); k++) {
        const ex = xyz[3 * k]! - x;
        const ey = xyz[3 * k + 1]! - y;
        const ez = xyz[3 * k + 2]! - z;
        const mm2 = ex * ex + ey * ey + ez * ez - (ex * ux + ey * uy + ez * uz) ** 2;
        if (mm2 <= most) continue;
        most = mm2;
        best = k;
      }
    return pointAt(xyz, best);
  }
}
