import { ArcmillError } from '../../config/errors.js';
import { AXIS_NAMES, axesOf, type Machine } from '../../config/machine.js';
import type { Box, Vec3 } from '../../geometry/vector.js';
import { checkJobSize, formatMm, TRAVEL_SLACK_MM, usableTravelMm } from '../../planner/job-size.js';
import { courseOf, mountFor } from '../../planner/machine-fit.js';
import { boundsOfMoves, isTilted, movesOf, type Plan } from '../../planner/plan-file/plan.js';

/** Kept between a placed job and the ends of travel, where there is room. */
const MARGIN_MM = 5;

/** The least work offset (machine = work + offset) that brings the whole job within the travel, with a margin. */
export function placeJob(plan: Plan, machine: Machine): Vec3 {
  if (isTilted(plan)) return courseOf(plan, machine, mountFor(plan, machine)).kinematics.offsetMm;
  const box = boundsOfMoves(movesOf(plan));
  checkJobSize(box, machine);
  return axesOf(machine).map((limits, axis) => {
    const [min, max] = usableTravelMm(limits);
    const [least, most] = [min - box.min[axis]!, max - box.max[axis]!];
    const marginMm = Math.min(MARGIN_MM, (most - least) / 2);
    return Math.min(Math.max(0, least + marginMm), most - marginMm);
  }) as Vec3;
}

/** Refuses a job that would leave the travel anywhere at this offset, which includes the tool's length. */
export function checkTravel(plan: Plan, machine: Machine, offsetMm: Vec3, toolLengthMm = 0): void {
  const [x, y, z] = offsetMm;
  if (isTilted(plan)) courseOf(plan, machine, { workOffsetMm: [x, y, z - toolLengthMm], toolLengthMm });
  else checkBoxTravel(boundsOfMoves(movesOf(plan)), machine, offsetMm);
}

export function checkBoxTravel(box: Box, machine: Machine, offsetMm: Vec3): void {
  checkJobSize(box, machine);
  for (const [axis, name] of AXIS_NAMES.entries()) {
    const [min, max] = usableTravelMm(machine.axes[name]);
    const [lowMm, highMm] = [box.min[axis]! + offsetMm[axis]!, box.max[axis]! + offsetMm[axis]!];
    if (lowMm >= min - TRAVEL_SLACK_MM && highMm <= max + TRAVEL_SLACK_MM) continue;
    const letter = name.toUpperCase();
    throw new ArcmillError({
      code: 'TRAVEL_EXCEEDED',
      message: `The job would reach ${letter} = ${formatMm(lowMm < min ? lowMm : highMm)}, but the axis travels from ${formatMm(min)} to ${formatMm(max)}.`,
      remedy: `Move the work so that its ${letter} offset lies between ${formatMm(min - box.min[axis]!)} and ${formatMm(max - box.max[axis]!)}.`,
    });
  }
}
