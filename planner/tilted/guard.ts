import type { Solid } from '../../config/stock.js';
import { CLEARANCES, type Tool } from '../../config/tools.js';
import { TriangleTree } from '../../geometry/mesh/triangle-tree.js';
import { angleBetweenRad, type Pose } from '../../geometry/tilt/pose.js';
import type { Profile } from '../../geometry/tilt/profile.js';
import { ToolGauge } from '../../geometry/tilt/tool-gauge.js';
import { distance, type Vec3 } from '../../geometry/vector.js';
import { skinOf } from '../stock/solid-skin.js';
import { type Body, bodiesOf, profileOf } from './profile-of.js';

/** `mm` is how far past its limit a part of the tool is, at a point of what it meets. */
export interface Clash {
  what: 'cutter' | Body['name'];
  against: 'part' | 'clamp';
  mm: number;
  point: Vec3;
}

export const formatPoint = (point: Vec3): string => `(${point.map((mm) => mm.toFixed(2)).join(', ')})`;

/** One tool in any pose against the part and the clamps. */
export class Guard {
  readonly flutes: Profile;
  readonly bodies: Body[];
  readonly part: ToolGauge;
  private readonly clamps: ToolGauge | undefined;
  /** Those with no clearance may gouge as the flutes do. */
  private readonly parts: { name: Clash['what']; profile: Profile; clearanceMm?: number | undefined }[];

  /** Each query may understate by `resolutionMm`. */
  constructor(
    tool: Tool,
    triangles: Float64Array | TriangleTree,
    private readonly solids: readonly Solid[],
    readonly resolutionMm: number,
  ) {
    this.flutes = profileOf(tool);
    this.bodies = bodiesOf(tool, this.flutes);
    const clearanceOf = ({ name, profile }: Body): number | undefined => {
      if (name === 'holder') return CLEARANCES.holderMm;
      // A shank no wider than the flutes follows where they have been.
      return profile.radiusMm > this.flutes.radiusMm ? CLEARANCES.shankMm : undefined;
    };
    const bodies = this.bodies.map((body) => ({ ...body, clearanceMm: clearanceOf(body) }));
    this.parts = [{ name: 'cutter', profile: this.flutes }, ...bodies];
    this.part = new ToolGauge(
      triangles instanceof TriangleTree ? triangles : new TriangleTree(triangles),
      resolutionMm,
    );
    if (solids.length > 0)
      this.clamps = new ToolGauge(
        new TriangleTree(Float64Array.from(solids.flatMap(skinOf))),
        CLEARANCES.clampMm / 100,
      );
  }

  withTool(tool: Tool): Guard {
    return new Guard(tool, this.part.tree, this.solids, this.resolutionMm);
  }

  /** The first thing wrong with a pose, if the flutes may go `gougeMm` into the part. `isAny` is quicker, but not the deepest. */
  clashAt(pose: Pose, gougeMm: number, isAny = false): Clash | undefined {
    for (const { name, profile, clearanceMm } of this.parts) {
      const limitMm = clearanceMm ?? -gougeMm;
      const near = this.part.nearest(profile, pose, limitMm, isAny);
      if (near) return { what: name, against: 'part', mm: limitMm - near.mm, point: near.point };
      const held = this.clamps?.nearest(profile, pose, CLEARANCES.clampMm, isAny);
      if (held) return { what: name, against: 'clamp', mm: CLEARANCES.clampMm - held.mm, point: held.point };
    }
    return undefined;
  }

  /**
   * The same along a motion from parameter 0 to `end`. Poses are so close that a point which passes the tool's round side
   * between two of them is missed by no more than the resolution.
   */
  clashAlong(poseAt: (at: number) => Pose, end: number, gougeMm: number): (Clash & { pose: Pose }) | undefined {
    const { flutes } = this;
    const roundMm = Math.min(flutes.radiusMm, ...flutes.arcs.map(({ radiusMm }) => radiusMm || Infinity));
    const stepMm = Math.sqrt(8 * roundMm * this.resolutionMm);
    let [at, step, last] = [0, Math.min(end, stepMm), poseAt(0)];
    for (;;) {
      const clash = this.clashAt(last, gougeMm);
      if (clash) return { ...clash, pose: last };
      if (at >= end) return undefined;
      for (let movedMm = Infinity; movedMm > stepMm; ) {
        const to = Math.min(end, at + step);
        const pose = poseAt(to);
        movedMm = distance(last.tip, pose.tip) + flutes.topMm * angleBetweenRad(last.axis, pose.axis);
        if (to === at) throw new Error('The motion jumps.');
        step = (to - at) * Math.min(2, (0.9 * stepMm) / movedMm);
        if (movedMm <= stepMm) [at, last] = [to, pose];
      }
    }
  }

  /** The height of the lowest point of the whole tool. */
  lowestZ({ tip, axis }: Pose): number {
    const rise = Math.max(-1, Math.min(1, axis[2]));
    return this.parts.reduce((lowZ, { profile }) => {
      const { radiusMm, heightMm } = profile.ringFacing(Math.acos(rise));
      return Math.min(lowZ, tip[2] + heightMm * rise - radiusMm * Math.sqrt(1 - rise * rise));
    }, Infinity);
  }
}
