import type { Cutter } from '../cutter/cutter.js';
import * as layout from '../mesh/height-tree.js';
import { findRims, RIM_EDGE, RIM_VERTEX } from '../mesh/rims.js';
import type { Box, Vec3 } from '../vector.js';
import type { ContactQuery, Touch } from './contact.js';
import { Resting } from './resting.js';

// Local constants compile to plain numbers, where imported ones are loaded on every use.
const { MIDDLE_X, HALF_X, MIDDLE_Y, HALF_Y, TOP, SLOPE_X, SLOPE_Y, OFFSET, SLOPE, SECANT, NODE_SIZE, MAX_DEPTH } =
  layout;

/** A move that goes less than this sideways is straight up or down. */
const UPRIGHT_MM = 1e-10;

/** Exact contact with a triangle soup: it may be open, non-manifold or wound either way. */
export class MeshContact implements ContactQuery {
  readonly bounds: Box;
  private readonly triangles: Float64Array;
  private readonly nodes: Float64Array;
  private readonly links: Int32Array;
  private readonly rims: Uint8Array;
  private readonly resting = new Resting();
  private readonly stack = new Int32Array(MAX_DEPTH + 2);
  private readonly stackBounds = new Float64Array(MAX_DEPTH + 2);
  /** The ends of the move being tested; a drop uses the first x and y. */
  private readonly ends = new Float64Array(6);
  /** Queries come in rows, so the last triangle touched gives a high first contact to prune by. */
  private lastTouched = 0;

  /** Nine numbers for each of at least one triangle. */
  constructor(triangles: Float64Array) {
    const { nodes, links, bounds } = layout.buildHeightTree(triangles);
    this.triangles = triangles;
    this.nodes = nodes;
    this.links = links;
    this.bounds = bounds;
    this.rims = findRims(triangles);
  }

  drop(cutter: Cutter, x: number, y: number, floorZ: number, touch?: Touch): number {
    const { resting, ends } = this;
    ends[0] = x;
    ends[1] = y;
    ends[2] = 0;
    resting.tipZ = floorZ;
    this.descend(cutter);
    if (touch) {
      if (resting.tipZ > floorZ) this.describe(cutter, touch);
      else touch.kind = 'none';
    }
    return resting.tipZ;
  }

  /**
   * Walks the tree, the more promising child first, and skips each node that cannot hold the cutter above the best
   * contact so far. Two bounds decide: the node's top at its nearest point, and its plane, less what the cutter curves
   * away from that plane between where it would touch and the node's box. The toroidal case is written out, since this
   * loop is where planning spends its time.
   */
  private descend(cutter: Cutter): void {
    const { resting, stack, stackBounds, nodes, links, lastTouched: hint } = this;
    const { toroidal, radiusMm, flatMm, cornerMm, bottomMm } = cutter;
    const x = this.ends[0]!;
    const y = this.ends[1]!;
    this.rest(cutter, hint);
    let tipZ = resting.tipZ;
    stack[0] = 0;
    stackBounds[0] = Infinity;
    for (let size = 1; size > 0; ) {
      if (stackBounds[--size]! <= tipZ) continue;
      const parent = stack[size]!;
      const link = links[parent]!;
      if (link < 0) {
        if (~link !== hint) this.rest(cutter, ~link);
        tipZ = resting.tipZ;
        continue;
      }
      const base = size;
      for (let child = 0; child < 2; child++) {
        const node = child === 0 ? parent + 1 : link;
        const at = node * NODE_SIZE;
        const top = nodes[at + TOP]!;
        if (top <= tipZ) continue;
        const toX = nodes[at + MIDDLE_X]! - x;
        const toY = nodes[at + MIDDLE_Y]! - y;
        const halfX = nodes[at + HALF_X]!;
        const halfY = nodes[at + HALF_Y]!;
        const away2 = squared(beyond(toX, halfX)) + squared(beyond(toY, halfY));
        if (away2 > radiusMm * radiusMm) continue;
        let byTop = top;
        if (!toroidal) byTop -= cutter.heightAt(Math.sqrt(away2));
        else if (cornerMm === 0) byTop -= bottomMm;
        else {
          const out2 = flatMm === 0 ? away2 : squared(beyond(Math.sqrt(away2), flatMm));
          byTop -= bottomMm + cornerMm - Math.sqrt(Math.abs(cornerMm * cornerMm - out2));
        }
        if (byTop <= tipZ) continue;
        const slopeX = nodes[at + SLOPE_X]!;
        const slopeY = nodes[at + SLOPE_Y]!;
        const slope = nodes[at + SLOPE]!;
        const secant = nodes[at + SECANT]!;
        let byPlane = slopeX * x + slopeY * y + nodes[at + OFFSET]! + cutter.planeLiftMm(slope, secant);
        if (toroidal) {
          const bendMm = cutter.bendMm(slope, secant);
          const miss2 = squared(beyond(toX - bendMm * slopeX, halfX)) + squared(beyond(toY - bendMm * slopeY, halfY));
          byPlane -= miss2 / (2 * bendMm);
        }
        if (byPlane <= tipZ) continue;
        // The lesser of the two, without a branch.
        const bound = (byTop + byPlane - Math.abs(byTop - byPlane)) / 2;
        const slot = size > base && stackBounds[base]! > bound ? base : size;
        stack[size] = stack[slot]!;
        stackBounds[size++] = stackBounds[slot]!;
        stack[slot] = node;
        stackBounds[slot] = bound;
      }
    }
  }

  private rest(cutter: Cutter, triangle: number): void {
    const { resting } = this;
    const beforeZ = resting.tipZ;
    this.load(triangle, 0);
    resting.triangle(cutter, 0);
    if (resting.tipZ > beforeZ) this.lastTouched = triangle;
  }

  /** Hands over a triangle as seen from the first (`end` 0) or second (`end` 3) end. */
  private load(triangle: number, end: number): void {
    const { triangles, ends } = this;
    const { points } = this.resting;
    for (let k = 0; k < 9; k += 3) {
      points[3 * end + k] = triangles[9 * triangle + k]! - ends[end]!;
      points[3 * end + k + 1] = triangles[9 * triangle + k + 1]! - ends[end + 1]!;
      points[3 * end + k + 2] = triangles[9 * triangle + k + 2]! - ends[end + 2]!;
    }
  }

  private describe(cutter: Cutter, touch: Touch): void {
    const { x, y, tipZ, slopeX, slopeY, from, to } = this.resting;
    const radiusMm = Math.sqrt(x * x + y * y);
    touch.x = this.ends[0]! + x;
    touch.y = this.ends[1]! + y;
    touch.z = tipZ + cutter.heightAt(radiusMm);
    touch.slopeX = slopeX;
    touch.slopeY = slopeY;
    touch.kind = 'surface';
    if (from < 0) return;
    const corner = 3 * this.lastTouched + ((from + 3) % 9 === to ? from : to) / 3;
    if (this.rims[corner]! & (from === to ? RIM_VERTEX : RIM_EDGE)) touch.kind = 'rim';
    if (radiusMm < 1e-9) return;
    // The plane rises straight away from the axis. At a sharp corner of the outline only the edge tells how steeply.
    const uphill = (slopeX * x + slopeY * y) / radiusMm;
    const byEdge = uphill > 1e-9 ? (slopeX * slopeX + slopeY * slopeY) / uphill : 0;
    const slope = Math.max(cutter.slopeAt(radiusMm), byEdge);
    touch.slopeX = (slope * x) / radiusMm;
    touch.slopeY = (slope * y) / radiusMm;
  }

  clears(cutter: Cutter, from: Vec3, to: Vec3): boolean {
    const { nodes, links, stack, ends } = this;
    for (let k = 0; k < 3; k++) {
      ends[k] = from[k]!;
      ends[k + 3] = to[k]!;
    }
    const ax = ends[0]!;
    const ay = ends[1]!;
    const az = ends[2]!;
    const runX = ends[3]! - ax;
    const runY = ends[4]! - ay;
    const lowZ = Math.min(az, ends[5]!);
    const runMm = Math.sqrt(runX * runX + runY * runY);
    if (runMm < UPRIGHT_MM) return !this.holdsUp(cutter, lowZ) && this.drop(cutter, ax, ay, lowZ) <= lowZ;
    const ux = runX / runMm;
    const uy = runY / runMm;
    const climb = (ends[5]! - az) / runMm;
    stack[0] = 0;
    for (let size = 1; size > 0; ) {
      const node = stack[--size]!;
      const at = node * NODE_SIZE;
      const toX = nodes[at + MIDDLE_X]! - ax;
      const toY = nodes[at + MIDDLE_Y]! - ay;
      const halfX = nodes[at + HALF_X]!;
      const halfY = nodes[at + HALF_Y]!;
      const dx = beyond(toX - runX / 2, halfX + Math.abs(runX) / 2);
      const dy = beyond(toY - runY / 2, halfY + Math.abs(runY) / 2);
      const away2 = dx * dx + dy * dy;
      if (away2 > cutter.radiusMm * cutter.radiusMm) continue;
      if (nodes[at + TOP]! - cutter.heightAt(Math.sqrt(away2)) <= lowZ) continue;
      const slopeX = nodes[at + SLOPE_X]!;
      const slopeY = nodes[at + SLOPE_Y]!;
      const slope = nodes[at + SLOPE]!;
      const secant = nodes[at + SECANT]!;
      // How far the node's plane would lift the cutter off the move: at the start, and more for each mm along.
      const liftMm = slopeX * ax + slopeY * ay + nodes[at + OFFSET]! + cutter.planeLiftMm(slope, secant) - az;
      const gain = slopeX * ux + slopeY * uy - climb;
      if (liftMm <= 0 && liftMm + gain * runMm <= 0) continue;
      if (cutter.toroidal) {
        // The node's box, from where the cutter first touches that plane, along the move and across it.
        const bendMm = cutter.bendMm(slope, secant);
        const x = toX - bendMm * slopeX;
        const y = toY - bendMm * slopeY;
        const aheadMm = x * ux + y * uy;
        const halfMm = halfX * Math.abs(ux) + halfY * Math.abs(uy);
        const asideMm = beyond(x * uy - y * ux, halfX * Math.abs(uy) + halfY * Math.abs(ux));
        const worstMm = Math.max(0, Math.min(runMm, aheadMm + (gain < 0 ? -halfMm : halfMm) + gain * bendMm));
        const missMm = beyond(worstMm - aheadMm, halfMm);
        if (2 * bendMm * (liftMm + gain * worstMm) <= missMm * missMm + asideMm * asideMm) continue;
      }
      const link = links[node]!;
      if (link >= 0) {
        stack[size++] = link;
        stack[size++] = node + 1;
      } else if (this.blocks(cutter, ~link)) return false;
    }
    return true;
  }

  /** Whether the triangle last touched keeps the tip above a height at the first end, which spares a search. */
  private holdsUp(cutter: Cutter, z: number): boolean {
    this.ends[2] = 0;
    this.resting.tipZ = z;
    this.rest(cutter, this.lastTouched);
    return this.resting.tipZ > z;
  }

  /**
   * Seen from the cutter, the triangle sweeps a prism. The move is clear if the cutter, dropped on that prism's two
   * caps, three sides and three long edges, comes down to its own height.
   */
  private blocks(cutter: Cutter, triangle: number): boolean {
    const { resting } = this;
    resting.tipZ = 0;
    this.load(triangle, 0);
    this.load(triangle, 3);
    resting.triangle(cutter, 0);
    resting.triangle(cutter, 9);
    for (let k = 0; k < 9; k += 3) {
      resting.edge(cutter, k, k + 9);
      resting.face(cutter, k, (k + 3) % 9, k + 9, false);
    }
    return resting.tipZ > 0;
  }
}

/** How far `offset` lies outside ±`half`. A branch here would be mispredicted half of the time. */
const beyond = (offset: number, half: number): number => {
  const excess = Math.abs(offset) - half;
  return (excess + Math.abs(excess)) / 2;
};

const squared = (value: number): number => value * value;
