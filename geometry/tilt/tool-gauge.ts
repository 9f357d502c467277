import type { TriangleTree } from '../mesh/triangle-tree.js';
import { norm, pointAt, type Vec3 } from '../vector.js';
import type { Pose } from './pose.js';
import type { Profile } from './profile.js';

/** The point of a mesh that lies nearest to a tool, or deepest in it. `mm` is negative inside. */
export interface Approach {
  mm: number;
  point: Vec3;
}

/** Each cut takes at least four ninths of the area, so this is enough to take a square metre far below a square micron. */
const MOST_CUTS = 100;
/** A smaller triangle's normal may be rounding noise. */
const LEAST_AREA_MM2 = 1e-4;

/**
 * Finds how near a convex tool in any pose comes to a mesh. Distance from a convex solid is a convex function, so its
 * tangent plane at the middle of a box or a triangle bounds it from below, and most are dismissed at one evaluation.
 */
export class ToolGauge {
  /** At the last point measured: the direction in which the distance grows. */
  private readonly slope = new Float64Array(3);
  /** A polygon, and room for what a cut leaves of it. A cut adds one corner, and rounding may add more. */
  private corners = new Float64Array(6 * MOST_CUTS);
  private kept = new Float64Array(6 * MOST_CUTS);
  private readonly found = new Float64Array(3);
  private leastMm = 0;
  /** Once a point is nearer than this, no other is looked for. */
  private enoughMm = -Infinity;

  /** An approach may be nearer than is told by `resolutionMm`. */
  constructor(
    readonly tree: TriangleTree,
    private readonly resolutionMm: number,
  ) {}

  /** Undefined if the mesh is nowhere nearer than `withinMm`, which may be negative. With `isAny`, the first such point will do. */
  nearest(profile: Profile, pose: Pose, withinMm: number, isAny = false): Approach | undefined {
    const { slope, tree } = this;
    this.leastMm = withinMm;
    this.enoughMm = isAny ? withinMm : -Infinity;
    tree.search(
      (b, at) => {
        if (this.leastMm < this.enoughMm) return false;
        const hx = (b[at + 3]! - b[at]!) / 2;
        const hy = (b[at + 4]! - b[at + 1]!) / 2;
        const hz = (b[at + 5]! - b[at + 2]!) / 2;
        const mm = this.measure(profile, pose, b[at]! + hx, b[at + 1]! + hy, b[at + 2]! + hz);
        const fallMm = hx * Math.abs(slope[0]!) + hy * Math.abs(slope[1]!) + hz * Math.abs(slope[2]!);
        return mm - fallMm < this.leastMm - this.resolutionMm;
      },
      (triangle) => {
        for (let k = 0; k < 9; k++) this.corners[k] = tree.triangles[9 * triangle + k]!;
        if (this.planeGapMm(profile, pose) < this.leastMm - this.resolutionMm) this.narrow(profile, pose);
      },
    );
    return this.leastMm < withinMm ? { mm: this.leastMm, point: pointAt(this.found, 0) } : undefined;
  }

  /** How far the tool stays to one side of the first triangle's plane. A flat face would else be split all along a line of contact. */
  private planeGapMm(profile: Profile, { tip, axis }: Pose): number {
    const c = this.corners;
    const nx = (c[4]! - c[1]!) * (c[8]! - c[2]!) - (c[5]! - c[2]!) * (c[7]! - c[1]!);
    const ny = (c[5]! - c[2]!) * (c[6]! - c[0]!) - (c[3]! - c[0]!) * (c[8]! - c[2]!);
    const nz = (c[3]! - c[0]!) * (c[7]! - c[1]!) - (c[4]! - c[1]!) * (c[6]! - c[0]!);
    const length = Math.sqrt(nx * nx + ny * ny + nz * nz);
    if (length < LEAST_AREA_MM2) return -Infinity;
    const awayMm = (nx * (c[0]! - tip[0]) + ny * (c[1]! - tip[1]) + nz * (c[2]! - tip[2])) / length;
    const upward = (nx * axis[0] + ny * axis[1] + nz * axis[2]) / length;
    return Math.max(awayMm - profile.extentMm(upward), -awayMm - profile.extentMm(-upward));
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

  /**
   * Measures the centroid of the polygon in `corners`, which starts as a triangle, and cuts off all that the tangent plane
   * there shows to be no nearer than the best so far, until nothing is left. Slivers cost no more than other triangles.
   */
  private narrow(profile: Profile, pose: Pose): void {
    const { slope } = this;
    for (let cut = 0, end = 9; cut < MOST_CUTS && end > 0 && this.leastMm >= this.enoughMm; cut++) {
      const { corners: c, kept } = this;
      let x = 0;
      let y = 0;
      let z = 0;
      let total = 0;
      for (let at = 3; at + 3 < end; at += 3) {
        const ux = c[at]! - c[0]!;
        const uy = c[at + 1]! - c[1]!;
        const uz = c[at + 2]! - c[2]!;
        const vx = c[at + 3]! - c[0]!;
        const vy = c[at + 4]! - c[1]!;
        const vz = c[at + 5]! - c[2]!;
        // The least area keeps a polygon that has shrunk to a line.
        const area = end === 9 ? 1 : norm(uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx) + 1e-30;
        x += area * (ux + vx);
        y += area * (uy + vy);
        z += area * (uz + vz);
        total += 3 * area;
      }
      x = c[0]! + x / total;
      y = c[1]! + y / total;
      z = c[2]! + z / total;
      const mm = this.measure(profile, pose, x, y, z);
      if (mm < this.leastMm) {
        this.leastMm = mm;
        this.found.set([x, y, z]);
      }
      const sx = slope[0]!;
      const sy = slope[1]!;
      const sz = slope[2]!;
      const levelMm = mm - this.leastMm + this.resolutionMm - x * sx - y * sy - z * sz;
      let size = 0;
      let from = end - 3;
      let before = levelMm + c[from]! * sx + c[from + 1]! * sy + c[from + 2]! * sz;
      for (let to = 0; to < end; from = to, to += 3) {
        const after = levelMm + c[to]! * sx + c[to + 1]! * sy + c[to + 2]! * sz;
        if (before < 0 !== after < 0)
          for (let k = 0; k < 3; k++)
            kept[size++] = c[from + k]! + ((c[to + k]! - c[from + k]!) * before) / (before - after);
        if (after < 0) for (let k = 0; k < 3; k++) kept[size++] = c[to + k]!;
        before = after;
      }
      this.corners = kept;
      this.kept = c;
      end = size;
    }
  }
}
