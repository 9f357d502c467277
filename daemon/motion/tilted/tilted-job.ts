import { ArcmillError } from '../../../config/errors.js';
import { linkageOf } from '../../../config/machine.js';
import { tiltRefusal } from '../../../config/tilt-refusals.js';
import { type Joints, Kinematics, TRAVEL_SLACK } from '../../../geometry/kinematics/kinematics.js';
import { type CurveMove, type Move, trimMove } from '../../../geometry/toolpath.js';
import { minus, plusScaled, pointAt, type Vec3 } from '../../../geometry/vector.js';
import type { Tilt } from '../../../link/link.js';
import { rotaryStartOf } from '../../../link/streaming-link.js';
import { formatMm } from '../../../planner/job-size.js';
import { isCurveStep, lengthOf, type PackedPlan, type PlanPlace } from '../../jobs/packed-plan.js';
import { rehearsalOf } from '../rehearsal.js';
import { type Approach, type Route, silenced, switching } from '../route.js';
import type { Steps } from '../sequencer.js';
import { anglesOf, checkSquarable, leanOf, squareNear, turnAtTop } from '../squaring.js';
import type { Station } from '../station.js';
import { type Section, sectionsOf } from './section.js';
import { WorkZone } from './work-zone.js';

/** A turn or a crossing at the top is tested against the work at this many places. */
const CLEARANCE_SAMPLES = 64;

/** The interpolator closes a gap this small by itself. */
const SAME_POSE_DEG = 1e-3;

/** Where the work lies, and how far the tip is below the gauge line. The offset includes that length. */
export interface Seat {
  offsetMm: Vec3;
  toolLengthMm: number;
}

export interface TiltedRoute extends Route {
  tilt: Tilt;
  /** What the opening actions and the way down have taken. */
  enteringS: number;
  /** What is left to cut: the moves without the part of the first that lies behind. */
  path: Move[];
}

type Entering = Pick<Approach, 'buried' | 'outputs' | 'withoutOutputs'> & { onPath: boolean; rehearse: boolean };

/**
 * What a run does differently for a tilted plan. The tool enters and leaves the work along its own axis, with the rotary
 * joints still. Off the path they turn only at the top of the Z travel.
 */
export class TiltedJob {
  private readonly zone: WorkZone;
  /** The seat in which the rest of the job was last found to fit, and its sections in that seat. */
  private checked: { key: string; sections: Section[] } | undefined;

  constructor(
    private readonly station: Station,
    private readonly plan: PackedPlan,
  ) {
    const { machine } = station;
    this.zone = new WorkZone(plan.facts, machine);
    if (machine.rotary) return;
    // The job was stored by a daemon with another machine file.
    let move = 0;
    for (const [step] of plan.from(0)) {
      if (step.kind !== 'tool') move++;
      if (isCurveStep(step) && step.axis) throw tiltRefusal(machine, { move, file: plan.facts.name });
    }
  }

  isChecked(seat: Seat): boolean {
    return JSON.stringify(seat) === this.checked?.key;
  }

  /** Refuses unless all five joints can make the plan from `from` on, and every way into the work and out of it. */
  check(from: PlanPlace, seat: Seat): void {
    if (this.isChecked(seat)) return;
    const kinematics = this.kinematicsOf(seat);
    const sections = [...sectionsOf(this.plan, from.step, kinematics, this.station.machine)];
    for (const joints of sections.flatMap(({ ends }) => ends)) this.standOffMm(kinematics, joints);
    this.checked = { key: JSON.stringify(seat), sections };
  }

  /** A tool that leans away from this job's work may be in other work, which it knows no way out of. */
  checkStance(seat: Seat): void {
    const { station } = this;
    const { tip } = this.kinematicsOf(seat).forward([...station.link.toolMm, ...anglesOf(station)]);
    if (!this.zone.isUnder(tip)) checkSquarable(station);
  }

  /** Takes the tool out of the work and to the top, and squares the rotary joints there. */
  *withdraw(seat: Seat, buried: boolean): Steps {
    const { station } = this;
    yield* this.leave(this.kinematicsOf(seat), buried, squareNear(station.machine, anglesOf(station)));
  }

  /** Does a stretch's opening actions and brings the tool onto its path. Returns the rest of the stretch. */
  *enter(from: PlanPlace, seat: Seat, entering: Entering): Steps<TiltedRoute> {
    const { station } = this;
    const { machine } = station;
    const kinematics = this.kinematicsOf(seat);
    this.check(from, seat);
    const section = this.checked!.sections.find((one) => one.holds(from.step))!;
    const stretch = section.stretchFrom(from, anglesOf(station));
    const { firstStep, legs, entry } = stretch;
    const played = (moves: Move[]): Move[] => (entering.withoutOutputs ? moves.map(silenced) : moves);
    const [opening, moves] = [played(stretch.opening), played(stretch.moves)];
    const tilt = { toolLengthMm: seat.toolLengthMm, legs };
    const actions = entry ? [...switching(entering.outputs, opening), ...opening] : opening;
    const first = moves[0] as CurveMove;

    if (entry && entering.rehearse) {
      const startMm = minus(pointAt(entry, 0), seat.offsetMm);
      const rotary = rotaryStartOf(entry.slice(3), seat.offsetMm, tilt);
      yield { until: 'true', test: rehearsalOf(moves, machine, startMm, rotary) };
    }
    // Where one tool's path runs on into the next's with no change made, the new course may start on another branch.
    const onPath =
      entering.onPath && (!entry || anglesOf(station).every((deg, i) => Math.abs(deg - entry[3 + i]!) < SAME_POSE_DEG));
    const offMm = entry && !onPath ? this.standOffMm(kinematics, entry) : undefined;
    if (!onPath) yield* this.leave(kinematics, entering.buried, entry?.slice(3) ?? anglesOf(station), offMm);
    let wayIn: Move[] = [];
    yield* station.go((way) => {
      wayIn = way.moves;
      way.moves.push(...actions);
      if (!entry || !offMm) return;
      const feed = Math.min(machine.approach.plungeFeed, first.kind === 'rapid' ? Infinity : first.feed);
      way.over(offMm).toHeight(offMm[2]).to(pointAt(entry, 0), feed);
    });
    return {
      tilt,
      enteringS: wayIn.length > 0 ? station.link.status().run!.seconds : 0,
      path: entry ? [trimMove(first, legs[0]!.from, lengthOf(first)), ...moves.slice(1)] : [],
      reachesPath: entry !== undefined,
      placeOf: ({ moveIndex, alongMoveMm }) =>
        entry ? { step: firstStep + moveIndex, alongMm: Math.max(0, alongMoveMm) } : from,
      [Symbol.iterator]: () => moves[Symbol.iterator](),
    };
  }

  private kinematicsOf({ offsetMm: [x, y, z], toolLengthMm }: Seat): Kinematics {
    return new Kinematics(linkageOf(this.station.machine), { workOffsetMm: [x, y, z - toolLengthMm], toolLengthMm });
  }

  /** Out along the axis, up, and round to `toDeg`. All of it, and the crossing to `overMm`, is checked before any is done. */
  private *leave(kinematics: Kinematics, buried: boolean, toDeg: number[], overMm?: Vec3): Steps {
    const { station } = this;
    const fromDeg = anglesOf(station);
    const outMm = this.standOffMm(kinematics, [...station.link.toolMm, ...fromDeg] as Joints);
    const topMm = Math.max(outMm[2], station.topMm);
    const atTop = ([x, y]: Vec3, deg: number[]): number[] => [x, y, topMm, ...deg];
    this.checkClear(kinematics, atTop(outMm, fromDeg), atTop(outMm, toDeg));
    if (overMm) this.checkClear(kinematics, atTop(outMm, toDeg), atTop(overMm, toDeg));
    yield* station.go((way) => way.to(outMm, buried ? station.machine.approach.plungeFeed : undefined));
    yield* turnAtTop(station, toDeg);
  }

  /** X, Y and Z with the tool drawn back along its axis, from these joints, until it is out of the work. */
  private standOffMm(kinematics: Kinematics, joints: Joints): Vec3 {
    const { machine, topMm } = this.station;
    const [hereMm, anglesDeg] = [pointAt(joints, 0), joints.slice(3)];
    const depthMm = this.zone.depthMm(kinematics.forward(joints));
    if (depthMm === 0) return hereMm;
    const lean = leanOf(machine, anglesDeg);
    if (!lean) return [hereMm[0], hereMm[1], Math.max(hereMm[2], Math.min(hereMm[2] + depthMm, topMm))];
    const offMm = plusScaled(hereMm, depthMm, lean);
    const past = kinematics.linkage.travel.findIndex(
      ({ min, max }, c) => c < 3 && !(offMm[c]! >= min - TRAVEL_SLACK && offMm[c]! <= max + TRAVEL_SLACK),
    );
    if (past < 0) return offMm;
    throw this.noRoom(
      `Drawing the tool out of the work along its axis would reach ${'XYZ'[past]} = ${formatMm(offMm[past]!)}, which is past the travel.`,
    );
  }

  private checkClear(kinematics: Kinematics, from: number[], to: number[]): void {
    for (let i = 0; i <= CLEARANCE_SAMPLES; i++) {
      const joints = from.map((value, c) => value + ((to[c]! - value) * i) / CLEARANCE_SAMPLES);
      if (this.zone.holds(kinematics.forward(joints).tip))
        throw this.noRoom(
          'Even at the top of the Z travel, the tool would not clear the work as it turns and crosses.',
        );
    }
  }

  private noRoom(message: string): ArcmillError {
    return new ArcmillError({
      code: 'TRAVEL_EXCEEDED',
      message,
      remedy: 'Set the work lower or nearer the middle of the travel, or use a shorter tool.',
      place: { file: this.plan.facts.name },
    });
  }
}
