import type { Machine } from '../../config/machine.js';
import { pointAt, type Vec3 } from '../../geometry/vector.js';
import { ToolLocator } from '../measure/tool-locator.js';
import { PlanFollower } from '../trail/plan-follower.js';
import { Recorder } from '../trail/recorder.js';
import type { Trail } from '../trail/trail.js';
import { apart, thinPoses } from './poses.js';
import { PoseWriter } from './tilted-trail.js';

/** A turn of the axis counts as the arc that it makes at this radius, so that a tool which only turns gets on in its plan. */
const ARM_MM = 10;

/** A place here is six numbers: the tip, then the axis times `ARM_MM`. */
export const PLACE = 6;

/** Turns a five-axis machine's joints into places. */
export class PoseLocator {
  private readonly locator: ToolLocator;
  private readonly joints = new Float64Array(5);
  private readonly offsetMm: Vec3;

  /** Joints that are not `inMachine` coordinates have X, Y and Z less the work offset and the tool's length. */
  constructor(machine: Machine, mount: { workOffsetMm: Vec3; toolLengthMm: number }, inMachine: boolean) {
    const [x, y, z] = mount.workOffsetMm;
    this.locator = new ToolLocator(machine, mount);
    this.offsetMm = inMachine ? [0, 0, 0] : [x, y, z + mount.toolLengthMm];
  }

  /** Moves `place`, and tells how far. */
  locate(joints: Float64Array, place: Float64Array): number {
    for (let c = 0; c < 5; c++) this.joints[c] = joints[c]! + (this.offsetMm[c] ?? 0);
    const { tipMm, axis } = this.locator.locate(this.joints);
    let movedMm2 = 0;
    for (let c = 0; c < PLACE; c++) {
      const mm = c < 3 ? tipMm[c]! : ARM_MM * axis[c - 3]!;
      movedMm2 += (mm - place[c]!) ** 2;
      place[c] = mm;
    }
    return Math.sqrt(movedMm2);
  }
}

/** Follows places through a tilted plan. */
export class PoseFollower extends PlanFollower {
  private readonly axes: Float64Array;

  constructor(plan: Trail, lostMm: number) {
    const { xyz, tilt } = plan;
    super(plan, lostMm, (step) => Math.hypot(apart(xyz, step - 1, step), ARM_MM * apart(tilt!.axes, step - 1, step)));
    this.axes = tilt!.axes;
  }

  protected override distanceTo(step: number, place: Float64Array, fromMm: number, toMm: number): number {
    const { xyz, axes, alongMm } = this;
    const startMm = alongMm[step - 1]!;
    const lengthMm = alongMm[step]! - startMm;
    if (lengthMm === 0) return Infinity;
    let aheadMm = 0;
    let offMm2 = 0;
    for (let c = 0, at = 3 * step - 3; c < 3; c++, at++) {
      const tip = place[c]! - xyz[at]!;
      const arm = place[c + 3]! - ARM_MM * axes[at]!;
      aheadMm += (tip * (xyz[at + 3]! - xyz[at]!) + arm * ARM_MM * (axes[at + 3]! - axes[at]!)) / lengthMm;
      offMm2 += tip * tip + arm * arm;
    }
    const mm = Math.max(0, fromMm - startMm, Math.min(lengthMm, toMm - startMm, aheadMm));
    this.nearestMm = startMm + mm;
    return Math.sqrt(Math.max(0, offMm2 - mm * (2 * aheadMm - mm)));
  }
}

/** Makes a trail of places. An operation counts as tilted if its plan is, or if the tool was found to lean in it. */
export class PoseRecorder extends Recorder {
  private readonly writer: PoseWriter;

  constructor(
    toleranceMm: number,
    private readonly tilted: boolean[],
    private readonly reachesMm: number[],
  ) {
    super(toleranceMm, PLACE);
    this.writer = new PoseWriter(tilted);
  }

  override finish(): Trail {
    super.finish();
    return this.writer.finish();
  }

  protected override write(): void {
    const { waiting, count, writer, doing, line, toleranceMm } = this;
    const [xyz, axes] = [new Float64Array(3 * count), new Float64Array(3 * count)];
    for (let i = 0; i < count; i++)
      for (let c = 0; c < 3; c++) {
        xyz[3 * i + c] = waiting[PLACE * i + c]!;
        axes[3 * i + c] = waiting[PLACE * i + 3 + c]! / ARM_MM;
      }
    const reachMm = this.reachesMm[doing.operation] ?? ARM_MM;
    writer.trail.begin(doing, pointAt(xyz, 0));
    writer.point(pointAt(axes, 0));
    thinPoses({ xyz, axes }, [0, count - 1], reachMm, toleranceMm, (i) => {
      const axis = pointAt(axes, i);
      writer.trail.add(...pointAt(xyz, i), line);
      writer.point(axis);
      if (doing.operation >= 0 && reachMm * Math.hypot(axis[0], axis[1]) > toleranceMm)
        this.tilted[doing.operation] = true;
    });
  }
}
