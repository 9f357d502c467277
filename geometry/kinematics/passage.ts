import { type Angles, type Branch, type Joints, type Kinematics, TRAVEL_SLACK } from './kinematics.js';
import { anglesBetween, anglesOn, type Leg } from './leg.js';
import type { Fault, Reach } from './survey.js';

/** One way over the poses `first` to `last` of a reach. A turn stays at `first`, and ends at `endDeg`. */
export interface Passage {
  reach: Reach;
  first: number;
  last: number;
  kind: Leg['kind'];
  branch: Branch;
  startDeg: Angles;
  endDeg?: Angles;
}

const TURN_STEP_DEG = 2;
/** A leg ends once an angle has changed this much, so that its start is enough to unwrap by. */
const LEG_DEG = 60;

export const degreesApart = (a: Angles, b: Angles): number => Math.max(Math.abs(a[0] - b[0]), Math.abs(a[1] - b[1]));

/** Visits the start, then the middle and the end of each step, with the index of the pose. */
function walk(kinematics: Kinematics, passage: Passage, visit: (angles: Angles, i: number) => void): void {
  const { reach, first, last, kind, branch, startDeg, endDeg } = passage;
  if (kind === 'turn') {
    const count = 2 * Math.ceil(degreesApart(startDeg, endDeg!) / TURN_STEP_DEG) || 2;
    for (let k = 0; k <= count; k++) visit(anglesBetween(startDeg, endDeg!, k / count), first);
    return;
  }
  const way = { kind, branch, startDeg };
  for (let i = first; i <= last; i++) {
    way.startDeg = anglesOn(kinematics, way, reach.axis(i));
    visit(way.startDeg, i);
  }
}

/** Visits joint values that, between them, enclose all that the passage takes. */
function walkHull(kinematics: Kinematics, passage: Passage, visit: (joints: Joints, i: number) => void): Angles {
  let [count, start, middle] = [0, [0, 0, 0, 0, 0] as Joints, [0, 0, 0, 0, 0] as Joints];
  walk(kinematics, passage, (angles, i) => {
    const joints = kinematics.jointsAt(passage.reach.tip(i), angles);
    if (count++ % 2 === 1) {
      middle = joints;
      return;
    }
    if (count > 1) {
      // The middle Bézier value of the parabola through the step.
      for (let c = 0; c < 5; c++) middle[c] = 2 * middle[c]! - (start[c]! + joints[c]!) / 2;
      visit(middle, i);
    }
    visit(joints, i);
    start = joints;
  });
  return [start[3], start[4]];
}

export interface Extent {
  low: Joints;
  high: Joints;
  endDeg: Angles;
}

export function extentOf(kinematics: Kinematics, passage: Passage): Extent {
  const [low, high] = [1, -1].map((sign) => new Array<number>(5).fill(sign * Infinity)) as [Joints, Joints];
  const endDeg = walkHull(kinematics, passage, (joints) => {
    for (let c = 0; c < 5; c++) {
      low[c] = Math.min(low[c]!, joints[c]!);
      high[c] = Math.max(high[c]!, joints[c]!);
    }
  });
  return { low, high, endDeg };
}

/** Where a passage first leaves the travel, with the furthest that the joint then goes on that move. */
export function faultOf(kinematics: Kinematics, passage: Passage): Fault | undefined {
  let fault: Extract<Fault, { kind: 'travel' }> | undefined;
  walkHull(kinematics, passage, (joints, i) => {
    const place = passage.reach.place(i);
    if (!fault) {
      const joint = kinematics.jointPastTravel(joints);
      if (joint >= 0) fault = { kind: 'travel', ...place, joint, value: joints[joint]! };
    } else if (place.moveIndex === fault.moveIndex) {
      const over = fault.value > kinematics.linkage.travel[fault.joint]!.max + TRAVEL_SLACK;
      fault.value = (over ? Math.max : Math.min)(fault.value, joints[fault.joint]!);
    }
  });
  return fault;
}

/** `startOf` gives the parameter at which a move begins. */
export function addLegs(
  legs: Leg[],
  kinematics: Kinematics,
  passage: Passage,
  startOf: (moveIndex: number) => number,
): void {
  const { reach, first, kind, branch, startDeg, endDeg } = passage;
  let before = { ...reach.place(first), deg: startDeg };
  if (kind === 'turn') {
    legs.push({ moveIndex: before.moveIndex, from: before.at, to: before.at, kind, branch, startDeg, endDeg: endDeg! });
    return;
  }
  let leg: Leg | undefined;
  walk(kinematics, passage, (deg, i) => {
    if ((i - first) % 2 === 1) return;
    const { moveIndex, at } = reach.place(i);
    if (i > first) {
      if (leg?.moveIndex !== moveIndex || degreesApart(leg.startDeg, before.deg) > LEG_DEG) {
        const from = before.moveIndex === moveIndex ? before.at : startOf(moveIndex);
        leg = { moveIndex, from, to: at, kind, branch, startDeg: before.deg, endDeg: deg };
        legs.push(leg);
      }
      [leg.to, leg.endDeg] = [at, deg];
    }
    before = { moveIndex, at, deg };
  });
}
