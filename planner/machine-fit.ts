import { type JobOptions, toolLengthFor } from '../config/job.js';
import { linkageOf, type Machine } from '../config/machine.js';
import { courseRefusal, type MovePlace, tiltRefusal } from '../config/tilt-refusals.js';
import type { Tool } from '../config/tools.js';
import { chooseCourse, type Leg } from '../geometry/kinematics/course.js';
import { Kinematics, type Linkage, type Mount } from '../geometry/kinematics/kinematics.js';
import { poseEvaluator } from '../geometry/tilt/pose.js';
import { type CurveMove, isCurveMove, sourceLineAt } from '../geometry/toolpath.js';
import { type Box, dot, minus, plusScaled, type Vec3 } from '../geometry/vector.js';
import { boundsOfMoves, emptyBox, growBox, movesOf, type Plan } from './plan-file/plan.js';

/** From the gauge line to the tip, for a tool whose library entry does not tell. */
const TOOL_LENGTH_MM = 100;
const POSES_PER_MOVE = 8;

function placeIn(plan: Plan, move: CurveMove, at: number, file: string | undefined): MovePlace {
  const { name, moves } = plan.operations.find(({ moves }) => moves.includes(move))!;
  return { operation: name, move: moves.indexOf(move) + 1, line: move.source && sourceLineAt(move.source, at), file };
}

function refuseOnThreeAxes(plan: Plan, machine: Machine, file: string | undefined): boolean {
  for (const move of movesOf(plan)) {
    if (!isCurveMove(move) || !move.axis) continue;
    if (machine.rotary) return true;
    throw tiltRefusal(machine, placeIn(plan, move, move.curve.knots[0]!, file));
  }
  return false;
}

function legsOf(plan: Plan, machine: Machine, kinematics: Kinematics, file: string | undefined): Leg[] {
  const moves = [...movesOf(plan)];
  const course = chooseCourse(moves, kinematics);
  if (Array.isArray(course)) return course;
  throw courseRefusal(machine, course, placeIn(plan, moves[course.moveIndex] as CurveMove, course.at, file));
}

/** The same machine with no end to X, Y and Z. */
export function withEndlessSlides(machine: Machine): Machine {
  const endless = { min: Number.NEGATIVE_INFINITY, max: Number.POSITIVE_INFINITY };
  const { x, y, z } = machine.axes;
  return { ...machine, axes: { x: { ...x, ...endless }, y: { ...y, ...endless }, z: { ...z, ...endless } } };
}

/** Refuses a plan that tilts in a way the machine cannot, wherever the work is put, and names the first such move. */
export function checkTilt(plan: Plan, machine: Machine, file?: string): void {
  if (!refuseOnThreeAxes(plan, machine, file)) return;
  const anywhere: Mount = { workOffsetMm: [0, 0, 0], toolLengthMm: 0 };
  legsOf(plan, machine, new Kinematics(linkageOf(withEndlessSlides(machine)), anywhere), file);
}

/** How a machine with rotary joints makes a plan within the travel of all five. `moveIndex` counts `movesOf(plan)`. */
export function courseOf(
  plan: Plan,
  machine: Machine,
  mount: Mount,
  file?: string,
): { kinematics: Kinematics; legs: Leg[] } {
  refuseOnThreeAxes(plan, machine, file);
  const kinematics = new Kinematics(linkageOf(machine), mount);
  return { kinematics, legs: legsOf(plan, machine, kinematics, file) };
}

function lengthOf({ stickout, holder }: Tool): number {
  return stickout && holder ? holder.segments.reduce((mm, { height }) => mm + height, stickout) : TOOL_LENGTH_MM;
}

const centreOf = ({ min, max }: Box): Vec3 => plusScaled(min, 0.5, minus(max, min));

/** Roughly where X, Y and Z go with the work at the machine's zero, were the tables to stand still. */
function slidesBox(plan: Plan, { rotaries, pivotLengthMm }: Linkage, toolLengthMm: number): Box {
  const swingMm = rotaries.some(({ side }) => side === 'head') ? pivotLengthMm + toolLengthMm : 0;
  const box = emptyBox();
  for (const move of movesOf(plan)) {
    if (!isCurveMove(move)) continue;
    const [poseAt, from, to] = [poseEvaluator(move), move.curve.knots[0]!, move.curve.knots.at(-1)!];
    for (let i = 0; i <= POSES_PER_MOVE; i++) {
      const { tip, axis } = poseAt(from + ((to - from) * i) / POSES_PER_MOVE);
      const [x, y, z] = plusScaled(tip, swingMm, axis);
      growBox(box, [x, y, z + toolLengthMm - swingMm]);
    }
  }
  return box;
}

/** What a job's options tell of its set-up. Of several tools' lengths the longest counts, as it swings the furthest. */
export function mountOfOptions(plan: Plan, options: JobOptions): Partial<Mount> {
  const lengthsMm = plan.operations.flatMap(({ tool }) => toolLengthFor(options, tool) ?? []);
  const workOffsetMm = options.offsets?.[plan.work?.system ?? 'G54'] as Vec3 | undefined;
  return {
    ...(workOffsetMm && { workOffsetMm }),
    ...(lengthsMm.length > 0 && { toolLengthMm: Math.max(...lengthsMm) }),
  };
}

/**
 * A set-up for a tilted plan as far as none is `given` or in the plan: the longest of its tools, and the work centred on the tables'
 * pivots, or in the travel as far as those leave it free.
 */
export function mountFor(plan: Plan, machine: Machine, given: Partial<Mount> = {}): Mount {
  refuseOnThreeAxes(plan, machine, undefined);
  const linkage = linkageOf(machine);
  const toolLengthMm =
    given.toolLengthMm ?? (plan.tools.length > 0 ? Math.max(...plan.tools.map(lengthOf)) : TOOL_LENGTH_MM);
  const workOffsetMm = given.workOffsetMm ?? plan.work?.offsetMm;
  if (workOffsetMm) return { workOffsetMm, toolLengthMm };
  const middleMm = linkage.travel.slice(0, 3).map(({ min, max }) => (min + max) / 2) as Vec3;
  const workMm = centreOf(boundsOfMoves(movesOf(plan)));
  let placedMm = plusScaled(workMm, 1, minus(middleMm, centreOf(slidesBox(plan, linkage, toolLengthMm))));
  for (const { side, direction, pivotMm } of linkage.rotaries)
    if (side === 'table') placedMm = plusScaled(pivotMm, dot(minus(placedMm, pivotMm), direction), direction);
  // To the micron, so that it can be typed in again.
  return { workOffsetMm: minus(placedMm, workMm).map((mm) => Math.round(1000 * mm) / 1000) as Vec3, toolLengthMm };
}
