import type { Machine } from '../../../config/machine.js';
import type { Pose } from '../../../geometry/tilt/pose.js';
import type { Vec3 } from '../../../geometry/vector.js';
import type { PlanFacts } from '../../jobs/packed-plan.js';
import { clearHeightMm } from '../route.js';

/** The link and the kinematics round a position by less than this. */
const ROUNDING_MM = 1e-5;

/** Where there may be stock, going by the plan alone: an upright cylinder around its path, up to the clear height. */
export class WorkZone {
  private readonly centreMm: [number, number];
  private readonly radiusMm: number;
  private readonly clearMm: number;
  private readonly aboveMm: number;

  constructor(facts: PlanFacts, machine: Machine) {
    const { min, max } = facts.boundsMm;
    const { clearanceMm } = machine.approach;
    this.centreMm = [(min[0] + max[0]) / 2, (min[1] + max[1]) / 2];
    this.radiusMm = Math.hypot(max[0] - min[0], max[1] - min[1]) / 2 + clearanceMm;
    this.clearMm = clearHeightMm(facts, machine);
    this.aboveMm = Math.max(this.clearMm, max[2] + clearanceMm);
  }

  /** Whether a point is in it or above it. */
  isUnder([x, y]: Vec3): boolean {
    return Math.hypot(x - this.centreMm[0], y - this.centreMm[1]) < this.radiusMm - ROUNDING_MM;
  }

  holds(pointMm: Vec3): boolean {
    return pointMm[2] < this.clearMm - ROUNDING_MM && this.isUnder(pointMm);
  }

  /** How far the tool must be drawn back along its axis for its tip to be out. */
  depthMm({ tip, axis }: Pose): number {
    if (!this.holds(tip)) return 0;
    const upMm = axis[2] > 0 ? (this.aboveMm - tip[2]) / axis[2] : Infinity;
    const [x, y] = [tip[0] - this.centreMm[0], tip[1] - this.centreMm[1]];
    const outwards = x * axis[0] + y * axis[1];
    const room = this.radiusMm ** 2 - x * x - y * y;
    // The positive root, in the form that stays finite for an axis that is nearly upright.
    return Math.min(upMm, room / (outwards + Math.sqrt(outwards ** 2 + room * (axis[0] ** 2 + axis[1] ** 2))));
  }
}
