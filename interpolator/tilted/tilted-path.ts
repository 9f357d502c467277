import { linkageOf, type Machine } from '../../config/machine.js';
import { courseRefusal } from '../../config/tilt-refusals.js';
import { chooseCourse, type Fault, type Leg, legJoints } from '../../geometry/kinematics/course.js';
import { type Joints, Kinematics, type Mount, RAD_PER_DEG } from '../../geometry/kinematics/kinematics.js';
import { MoveJets } from '../../geometry/kinematics/move-jets.js';
import { GAP_MM, GAP_RAD } from '../../geometry/kinematics/survey.js';
import { type CurveMove, isCurveMove, type Move, sourceLineAt } from '../../geometry/toolpath.js';
import { distance, type Vec3 } from '../../geometry/vector.js';
import type { Limits } from '../limits.js';
import type { Piece } from '../track/piece.js';
import { type Halt, sourceOf } from '../track/track.js';
import { bridged } from './bridge.js';
import { type Drafted, withoutSlivers } from './draft.js';
import { JointCutter } from './joint-cutter.js';

/** Poses on the part as a path for five joints. It is refused at once unless they can make all of it. */
export class TiltedPath {
  private readonly kinematics: Kinematics;
  private readonly offsetMm: Vec3;
  private readonly start: number[];
  private readonly legs: readonly Leg[];

  /** `start` is as the interpolator's `joints`. */
  constructor(
    private readonly moves: readonly Move[],
    machine: Machine,
    { mount, legs }: { mount: Mount; legs: readonly Leg[] | undefined },
    start: Float64Array,
  ) {
    this.kinematics = new Kinematics(linkageOf(machine), mount);
    this.offsetMm = this.kinematics.offsetMm;
    this.start = [...start];
    const joints = this.inMachine(start);
    const course = legs ? (this.gapBefore(legs, joints) ?? legs) : chooseCourse(moves, this.kinematics, joints);
    if ('kind' in course) {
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

  items(limits: Limits): Generator<Piece | Halt> {
    return withoutSlivers(this.drafts(limits));
  }

  private *drafts(limits: Limits): Generator<Drafted | Halt> {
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
      const first = next;
      while (legs[next]?.moveIndex === moveIndex) next++;
      for (const leg of bridged(legs.slice(first, next), jets, this.kinematics)) yield* cutter.cut(leg, jets, source);
      if (move.stop) cutter.breakRun();
    }
  }

  private gapBefore([first]: readonly Leg[], joints: Joints): Fault | undefined {
    if (!first) return undefined;
    const wanted = legJoints(this.kinematics, first, this.moves[first.moveIndex] as CurveMove)(0);
    const mm = distance(this.kinematics.forward(joints).tip, this.kinematics.forward(wanted).tip);
    const degrees = Math.max(Math.abs(joints[3] - wanted[3]), Math.abs(joints[4] - wanted[4]));
    const fits = mm <= GAP_MM && degrees <= GAP_RAD / RAD_PER_DEG;
    return fits ? undefined : { kind: 'gap', moveIndex: first.moveIndex, at: first.from, mm, degrees };
  }

  private inMachine(joints: Float64Array): Joints {
    const [x, y, z] = this.offsetMm;
    return [joints[0]! + x, joints[1]! + y, joints[2]! + z, joints[3]!, joints[4]!];
  }
}
