import { linkageOf, type Machine } from '../../config/machine.js';
import { chooseCourse, type Leg, legJoints } from '../../geometry/kinematics/course.js';
import { Kinematics, type Mount } from '../../geometry/kinematics/kinematics.js';
import type { CurveMove, Move } from '../../geometry/toolpath.js';
import { minus } from '../../geometry/vector.js';
import { Interpolator } from '../../interpolator/interpolator.js';

/** An interpolator for tilted moves that stands at their first pose. `legs` is their course, if it is known. */
export function interpolatorAtStart(moves: Move[], machine: Machine, mount: Mount, legs?: Leg[]): Interpolator {
  const kinematics = new Kinematics(linkageOf(machine), mount);
  const course = legs ?? chooseCourse(moves, kinematics);
  if (!Array.isArray(course)) throw new Error(`The joints cannot make move ${course.moveIndex + 1}.`);
  const [x, y, z, ...startDeg] = legJoints(kinematics, course[0]!, moves[course[0]!.moveIndex] as CurveMove)(0);
  return new Interpolator(moves, machine, minus([x, y, z], kinematics.offsetMm), [], { startDeg, mount, legs: course });
}
