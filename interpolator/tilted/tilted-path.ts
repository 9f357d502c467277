import { linkageOf, type Machine } from '../../config/machine.js';
import { courseRefusal } from '../../config/tilt-refusals.js';
import { chooseCourse, type Leg } from '../../geometry/kinematics/course.js';
import { type Joints, Kinematics, type Mount } from '../../geometry/kinematics/kinematics.js';
import { MoveJets } from '../../geometry/kinematics/move-jets.js';
import { type CurveMove, isCurveMove, type Move, sourceLineAt } from '../../geometry/toolpath.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { Limits } from '../limits.js';
import type { Piece } from '../track/piece.js';
import { type Halt, sourceOf } from '../track/track.js';
import { JointCutter } from './joint-cutter.js';

/** Poses on the part as a path for five joints. It is refused at once unless they can make all of it. */
export class TiltedPath {
  private readonly kinematics: Kinematics;
  private readonly offsetMm: Vec3;
  private readonly start: Joints;
  private readonly legs: Leg[];

  /** `start` is as the interpolator's `joints`. */
  constructor(
    private readonly moves: readonly Move[],
    machine: Machine,
    mount: Mount,
    start: Float64Array,
  ) {
    this.kinematics = new Kinematics(linkageOf(machine), mount);
    this.offsetMm = this.kinematics.offsetMm;
    this.start = this.inMachine(start);
    const course = chooseCourse(moves, this.kinematics, this.start);
    if (!Array.isArray(course)) {
      const { source } = moves[course.moveIndex] as CurveMove;
      throw courseRefusal(machine, course, {
        move: course.moveIndex + 1,
        line: source && sourceLineAt(source, course.at),
      });
    }
    this.legs = course;
  }

  /** Writes where the tip is on the part. */
  locate(joints: Float64Array, tipMm: Float64Array): void {
    tipMm.set(this.kinematics.forward(this.inMachine(joints)).tip);
  }

  *items(limits: Limits): Generator<Piece | Halt> {
    const { legs } = this;
    const cutter = new JointCutter(this.kinematics, this.start, limits);
    let next = 0;
    for (const [moveIndex, move] of this.moves.entries()) {
      if (!isCurveMove(move)) {
        cutter.breakRun();
        yield { action: move, moveIndex };
        continue;
      }
      const [jets, source] = [new MoveJets(move), sourceOf(move, moveIndex)];
      while (legs[next]?.moveIndex === moveIndex) yield* cutter.cut(legs[next++]!, jets, source);
      if (move.stop) cutter.breakRun();
    }
  }

  private inMachine(joints: Float64Array): Joints {
    const [x, y, z] = this.offsetMm;
    return [joints[0]! + x, joints[1]! + y, joints[2]! + z, joints[3]!, joints[4]!];
  }
}
