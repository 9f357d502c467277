import type { TriangleTree } from '../mesh/triangle-tree.js';
import { pointAt, type Vec3 } from '../vector.js';
import type { Pose } from './pose.js';
import type { Profile } from './profile.js';

/** The point of a mesh that lies nearest to a tool, or deepest in it. `mm` is negative inside. */
export interface Approach {
  mm: number;
  point: Vec3;
}

/** Enough to take a triangle of a metre down to a micron. */
const MOST_SPLITS = 48;

/**
 * Finds how near a convex tool in any pose comes to a mesh. Distance from a convex solid is a convex function, so its
 * tangent plane at the middle of a box or a triangle bounds it from below, and most are dismissed at one evaluation.
 */
export class ToolGauge {
  /** At the last point measured: the direction in which the distance grows. */
  private readonly slope = new Float64Array(3);
  private readonly corners = new Float64Array(9 * (MOST_SPLITS + 2));
  private readonly found = new Float64Array(3);
  private leastMm = 0;

  /** An approach may be nearer than is told by `resolutionMm`. */
  constructor(
    readonly tree: TriangleTree,
    private readonly resolutionMm: number,
  ) {}

  /** Undefined if the mesh is nowhere nearer than `withinMm`, which may be negative. */
  nearest(profile: Profile, pose: Pose, withinMm: number): Approach | undefined {
    const { slope, corners, tree } = this;
    this.leastMm = withinMm;
    tree.search(
      (b, at) => {
        const hx = (b[at + 3]! - b[at]!) / 2;
        const hy = (b[at + 4]! - b[at + 1]!) / 2;
        const hz = (b[at + 5]! - b[at + 2]!) / 2;
        const mm = this.measure(profile, pose, b[at]! + hx, b[at + 1]! + hy, b[at + 2]! + hz);
        const fallMm = hx * Math.abs(slope[0]!) + hy * Math.abs(slope[1]!) + hz * Math.abs(slope[2]!);
        return mm - fallMm < this.leastMm - this.resolutionMm;
      },
      (triangle) => {
        for (let k = 0; k < 9; k++) corners[k] = tree.triangles[9 * triangle + k]!;
        this.narrow(profile, pose, 0);
      },
    );
    return this.leastMm < withinMm ? { mm: this.leastMm, point: pointAt(this.found, 0) } : undefined;
  }

  private measure(profile: Profile, { tip, axis }: Pose, x: number, y: number, z: number): number {
    const heightMm = (x - tip[0]) * axis[0] + (y - tip[1]) * axis[1] + (z - tip[2]) * axis[2];
    const rx = x - tip[0] - heightMm * axis[0];
    const ry = y - tip[1] - heightMm * axis[1];
    const rz = z - tip[2] - heightMm * axis[2];
    const radiusMm = Math.sqrt(rx * rx + ry * ry + rz * rz);
    const mm = profile.distanceMm(radiusMm, heightMm);
    const outward = radiusMm > 0 ? profile.outward / radiusMm : 0;
    this.slope[0] = outward * rx + profile.upward * axis[0];
    this.slope[1] = outward * ry + profile.upward * axis[1];
    this.slope[2] = outward * rz + profile.upward * axis[2];
    return mm;
  }

  /** Halves the triangle at a depth of the stack across its longest side, for as long as it may hold a nearer point. */
  private narrow(profile: Profile, pose: Pose, depth: number): void {
    const { corners: c, slope } = this;
    const at = 9 * depth;
    const x = (c[at]! + c[at + 3]! + c[at + 6]!) / 3;
    const y = (c[at + 1]! + c[at + 4]! + c[at + 7]!) / 3;
    const z = (c[at + 2]! + c[at + 5]! + c[at + 8]!) / 3;
    const mm = this.measure(profile, pose, x, y, z);
    if (mm < this.leastMm) {
      this.leastMm = mm;
      this.found.set([x, y, z]);
    }
    let fallMm = 0;
    let longest = 0;
    let longest2 = 0;
    for (let k = 0; k < 9; k += 3) {
      const [p, q] = [at + k, at + ((k + 3) % 9)];
      fallMm = Math.max(fallMm, (x - c[p]!) * slope[0]! + (y - c[p + 1]!) * slope[1]! + (z - c[p + 2]!) * slope[2]!);
      const side2 = (c[p]! - c[q]!) ** 2 + (c[p + 1]! - c[q + 1]!) ** 2 + (c[p + 2]! - c[q + 2]!) ** 2;
      if (side2 <= longest2) continue;
      longest = k;
      longest2 = side2;
    }
    const next = (longest + 3) % 9;
    for (let half = 0; half < 2 && depth < MOST_SPLITS; half++) {
      if (mm - fallMm >= this.leastMm - this.resolutionMm) return;
      c.copyWithin(at + 9, at, at + 9);
      for (let k = 0; k < 3; k++)
        c[at + 9 + (half ? longest : next) + k] = (c[at + longest + k]! + c[at + next + k]!) / 2;
      this.narrow(profile, pose, depth + 1);
    }
  }
}
