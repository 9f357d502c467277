import { CLEARANCES } from '../../config/tools.js';
import { cross, dot, minus, plusScaled, pointAt, unit, type Vec3 } from '../../geometry/vector.js';
import type { Obstacle } from '../gauge/obstacle.js';
import { sideInView } from '../gauge/surface-samples.js';
import type { Nearest } from '../gauge/swept-space.js';
import type { Assembly } from '../tool/assembly.js';
import type { Job } from '../verify/job.js';
import { Coverage, type Survey } from '../verify/leftover.js';
import { reachOf } from './closed-tool.js';
import type { Poses } from './poses.js';
import { Swing } from './swing.js';
import { TiltedApproach } from './tilted-approach.js';
import { TiltedSpace } from './tilted-space.js';

/** Further than this from every pass, a place was not being finished at all. */
const UNTOUCHED_MM = 1;
/** A level face this near the part's lowest point is what it stands on. */
const FOOT_MM = 1e-3;

interface TiltingTool {
  assembly: Assembly;
  space: TiltedSpace;
  /** What each of its parts must keep clear of in the trial pose, and by how much. */
  guards: [TiltedApproach, number][];
}

/** Turns a vector by the least rotation that takes one unit vector to another. */
function turned(vector: Vec3, from: Vec3, to: Vec3): Vec3 {
  const [hinge, cosine] = [cross(from, to), dot(from, to)];
  const inPlane = plusScaled(cross(hinge, vector), cosine, vector);
  return plusScaled(inPlane, dot(hinge, vector) / (1 + cosine), hinge);
}

/** The coverage of a job with tilted operations, and with any upright ones beside them. */
export class TiltedCoverage implements Survey {
  readonly untouchedMm: number;
  private readonly upright: Coverage;
  private readonly tools: TiltingTool[];
  private readonly poses: Poses;
  /** One pose, as a step that goes nowhere. */
  private readonly trial: Poses = { xyz: new Float64Array(6), axes: new Float64Array(6) };
  private readonly swing = new Swing();
  /** No tip is tried lower than the part's foot, or than the job itself goes. */
  private readonly floorMm: number;

  constructor(
    job: Job,
    private readonly part: Obstacle | undefined,
    clamps: Obstacle | undefined,
  ) {
    this.upright = new Coverage(job, part, clamps);
    this.poses = job.poses!;
    this.untouchedMm = Math.max(UNTOUCHED_MM, 2 * (job.setup.scallopMm + job.slackMm));
    this.floorMm = this.poses.xyz.reduce((z, mm, i) => (i % 3 === 2 ? Math.min(z, mm) : z), part?.bounds.min[2] ?? 0);
    this.tools = [...new Set(job.assemblies)].flatMap((assembly) => {
      const runs = job.runs.filter((_, operation) => job.assemblies[operation] === assembly).flat();
      if (!assembly?.cutter.isClosed || runs.length === 0) return [];
      const guards: TiltingTool['guards'] = [];
      for (const { kind, shape } of [{ kind: undefined, shape: assembly.cutter }, ...assembly.bodies]) {
        // A shank no wider than the flutes follows where they have been.
        const rubs = !kind || (kind === 'shank' && shape.radiusMm <= assembly.cutter.radiusMm);
        if (part)
          guards.push([new TiltedApproach(part, shape, this.trial), rubs ? -job.slackMm : CLEARANCES[`${kind}Mm`]]);
        if (clamps) guards.push([new TiltedApproach(clamps, shape, this.trial), CLEARANCES.clampMm]);
      }
      return [{ assembly, space: new TiltedSpace(assembly.cutter, reachOf(assembly.tool), this.poses, runs), guards }];
    });
  }

  get smallestRadiusMm(): number | undefined {
    const radiiMm = this.tools.map(({ assembly }) => assembly.cutter.radiusMm);
    const mm = Math.min(this.upright.smallestRadiusMm ?? Infinity, ...radiiMm);
    return mm < Infinity ? mm : undefined;
  }

  nearest(pointMm: Vec3, enoughMm = -Infinity): Nearest {
    const nearest = this.upright.nearest(pointMm, enoughMm);
    for (const { space } of this.tools) if (nearest.mm > enoughMm) space.lower(pointMm, nearest, enoughMm);
    return nearest;
  }

  /** A tool that tilts may come from any side but the one that the part stands on. */
  sideOf(part: Obstacle, point: Vec3, normal: Vec3): Vec3 | undefined {
    const inView = sideInView(part, point, normal);
    const isFoot = point[2] < part.bounds.min[2] + FOOT_MM && Math.abs(normal[2]) > 0.999;
    return inView ?? (isFoot ? undefined : normal);
  }

  reachable(point: Vec3, normal: Vec3): boolean {
    const { part } = this;
    if (!part) return false;
    if (this.tools.some((tool) => this.fitsLikeNearest(tool, point, normal))) return true;
    const side = sideInView(part, point, normal);
    return side !== undefined && this.upright.reachable(point, side);
  }

  /** Tries the tool as it stood when it came nearest: with the same axis, and with the same lean against the surface. */
  private fitsLikeNearest({ assembly: { cutter }, space, guards }: TiltingTool, point: Vec3, normal: Vec3): boolean {
    const { swing, trial } = this;
    const nearest = { mm: Infinity, step: 0, share: 0, operation: -1 };
    space.lower(point, nearest);
    swing.set(this.poses, nearest.step - 1, nearest.step, nearest.share, nearest.share);
    const mm = swing.distanceAt(cutter, 0, ...point);
    const [tip, axis, outward] = [swing.tip(0), swing.axis(0), pointAt(swing.normal, 0)];
    const inward = plusScaled([0, 0, 0], dot(normal, outward) < 0 ? -1 : 1, normal);
    const fits = (tipMm: Vec3, direction: Vec3): boolean => {
      if (tipMm[2] < this.floorMm - 1e-9) return false;
      trial.xyz.set([...tipMm, ...tipMm]);
      trial.axes.set([...direction, ...direction]);
      return !guards.some(([approach, clearMm]) => approach.touches(clearMm));
    };
    const up = -dot(inward, axis);
    const [radiusMm, heightMm] = cutter.touching(Math.sqrt(Math.max(0, 1 - up * up)), up);
    const onAxis = plusScaled(point, -radiusMm, unit(plusScaled(inward, up, axis)));
    // The top of the flutes does not cut.
    if (heightMm < cutter.topMm - 1e-9 && fits(plusScaled(onAxis, -heightMm, axis), axis)) return true;
    const arm = minus(tip, plusScaled(point, -mm, outward));
    return fits(plusScaled(point, 1, turned(arm, outward, inward)), turned(axis, outward, inward));
  }
}
