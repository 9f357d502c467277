import { SAME_DEG } from '../../geometry/kinematics/course.js';
import { type Jet, steady } from '../../geometry/kinematics/jet.js';
import type { Angles, Kinematics } from '../../geometry/kinematics/kinematics.js';
import { anglesOn, type Leg } from '../../geometry/kinematics/leg.js';
import type { MoveJets } from '../../geometry/kinematics/move-jets.js';
import { degreesApart } from '../../geometry/kinematics/passage.js';
import { dot, norm } from '../../geometry/vector.js';
import type { Limits } from '../limits.js';
import { Piece, type PieceSource } from '../track/piece.js';
import type { Halt } from '../track/track.js';

/** How far a piece may lie from the exact joints, in mm and in degrees. Either moves the tip by some 0.01 µm. */
const ERRORS = [1e-5, 1e-5, 1e-5, 2e-6, 2e-6];
/** Jumps this small, relative to the derivative, are rounding in the plan, and the next piece absorbs them. */
const SMOOTH_SLOPE = 1e-5;
const SMOOTH_CURVATURE = 1e-4;
/** Below this a joint's position is floating-point noise, and bending a piece to follow it would only add jerk. */
const NOISE = 1e-11;
const SHORTEST = 1e-9;
const MAX_DEPTH = 24;
/** The bend of a piece is known at three points; this covers what lies between. */
const BEND_MARGIN = 1.05;

/** The exact joints at one place, with their derivatives along the path. */
interface Station {
  at: number;
  joints: number[];
  tangent: number[];
  curvature: number[];
  bend: number;
}

/** A smooth stretch of the joints' path. */
interface Arc {
  source: PieceSource;
  stationAt(at: number): Station;
  length(from: number, to: number): number;
  /** The move's own parameter. */
  placeOf(at: number): number;
}

function near(a: number[], b: number[], share: number): boolean {
  const slack = share * (1 + Math.max(...b.map(Math.abs)));
  return a.every((value, c) => Math.abs(value - b[c]!) <= slack);
}

/**
 * Cuts legs into pieces that follow the exact inverse kinematics, in all five joints. The scheduler then limits and
 * samples them as it does X, Y and Z. Their parameter is the tip's arc length, so the feed is the tip's on the part;
 * where the tip rests, it is degrees.
 */
export class JointCutter {
  private heading: Station | undefined;
  private readonly offset: number[];
  private readonly leastBend: number;
  private readonly scratch = new Float64Array(5);

  constructor(
    private readonly kinematics: Kinematics,
    private standing: number[],
    { along, chordErrorMm, periodS }: Limits,
  ) {
    this.offset = [...kinematics.offsetMm, 0, 0];
    // So that a rapid has a finite speed even where it hardly moves the joints.
    this.leastBend = (8 * chordErrorMm) / (along.velocityMmPerS * periodS) ** 2;
  }

  /** Makes the next leg start from rest. */
  breakRun(): void {
    this.heading = undefined;
  }

  *cut(leg: Leg, jets: MoveJets, source: PieceSource): Generator<Piece | Halt> {
    if (leg.kind === 'turn') {
      yield* this.turn(leg.endDeg, source, leg.from);
      return;
    }
    const breaks = jets.breaks([leg.from, leg.to]);
    for (let i = 1; i < breaks.length; i++) {
      const [from, to] = [breaks[i - 1]!, breaks[i]!];
      if (to - from < SHORTEST) continue;
      jets.select((from + to) / 2);
      const rests = jets.tipLengthMm(from, to) < 1e-3 * SHORTEST;
      const arc: Arc = {
        source,
        stationAt: (at) => this.stationOn(leg, jets, at, rests),
        length: (a, b) => (rests ? b - a : jets.tipLengthMm(a, b)),
        placeOf: (at) => at,
      };
      const first = arc.stationAt(from);
      // Just off the pole, rounding in the axis is a visible angle of the free joint.
      yield* this.turn([first.joints[3]!, first.joints[4]!], source, from);
      const last = arc.stationAt(to);
      const moves = (station: Station): boolean => !near(station.joints, first.joints, 1e-14);
      if (!rests || moves(last) || moves(arc.stationAt((from + to) / 2))) yield* this.follow(arc, first, last);
    }
  }

  /** Brings the rotary joints to new angles about the resting tip, at rapid speed. */
  private *turn(toDeg: Angles, source: PieceSource, place: number): Generator<Piece | Halt> {
    const fromDeg: Angles = [this.standing[3]!, this.standing[4]!];
    const degrees = degreesApart(fromDeg, toDeg);
    if (degrees <= SAME_DEG) return;
    const tip = steady(this.kinematics.forward(this.standing).tip);
    const rates = toDeg.map((deg, i) => (deg - fromDeg[i]!) / degrees);
    const arc: Arc = {
      source: { ...source, feedMmPerS: Number.POSITIVE_INFINITY, inPlace: true },
      stationAt: (at) => {
        const angles = rates.map((rate, i): Jet<number> => [fromDeg[i]! + rate * at, rate, 0]);
        return this.stationOf(at, this.kinematics.jointJets(tip, angles), 1, 0);
      },
      length: (from, to) => to - from,
      placeOf: () => place,
    };
    this.breakRun();
    yield* this.follow(arc, arc.stationAt(0), arc.stationAt(degrees));
    this.breakRun();
  }

  private *follow(arc: Arc, first: Station, last: Station): Generator<Piece | Halt> {
    const { heading } = this;
    const smooth =
      heading &&
      near(heading.tangent, first.tangent, SMOOTH_SLOPE) &&
      near(heading.curvature, first.curvature, SMOOTH_CURVATURE);
    if (!smooth) yield { moveIndex: arc.source.moveIndex };
    const joints = first.joints.map((value, c) =>
      Math.abs(value - this.standing[c]!) > NOISE ? this.standing[c]! : value,
    );
    // A gap that the plan has is closed over the first piece, and is no error of that piece.
    const slack = joints.map((value, c) => Math.abs(value - first.joints[c]!));
    const pieces: Piece[] = [];
    this.divide(arc, { ...(smooth ? heading : first), at: first.at, joints, bend: first.bend }, last, slack, pieces);
    this.heading = last;
    this.standing = last.joints;
    yield* pieces;
  }

  private divide(arc: Arc, from: Station, to: Station, slack: number[], pieces: Piece[], depth = 0): void {
    const middle = arc.stationAt((from.at + to.at) / 2);
    const half = arc.length(from.at, middle.at);
    const h = half + arc.length(middle.at, to.at);
    const shiftMm = from.joints.map((value, c) => {
      const implied = (h / 2) * (from.tangent[c]! + to.tangent[c]! + (h / 6) * (from.curvature[c]! - to.curvature[c]!));
      const shift = to.joints[c]! - value;
      return Math.abs(shift - implied) < NOISE ? implied : shift;
    });
    const startMm = from.joints.map((value, c) => value - this.offset[c]!);
    const bend = Math.max(this.leastBend, BEND_MARGIN * Math.max(from.bend, middle.bend, to.bend));
    const piece = new Piece(arc.source, arc.placeOf(from.at), h, { startMm, shiftMm, from, to }, bend);
    const meets = (length: number, { joints }: Station): boolean => {
      piece.position(length, this.scratch);
      return joints.every((value, c) => Math.abs(this.scratch[c]! + this.offset[c]! - value) <= ERRORS[c]! + slack[c]!);
    };
    // The middle alone would miss an error that is odd about it.
    const aside = 0.7 * from.at + 0.3 * to.at;
    if (meets(half, middle) && meets(arc.length(from.at, aside), arc.stationAt(aside))) pieces.push(piece);
    else if (depth === MAX_DEPTH) throw new Error(`The joints cannot follow move ${arc.source.moveIndex + 1}.`);
    else {
      this.divide(arc, from, middle, slack, pieces, depth + 1);
      this.divide(
        arc,
        middle,
        to,
        slack.map(() => 0),
        pieces,
        depth + 1,
      );
    }
  }

  private stationOn(leg: Leg, jets: MoveJets, at: number, rests: boolean): Station {
    const { kinematics } = this;
    const [tip, axis] = [jets.tip(at), jets.axis(at)];
    const angles = kinematics.angleJets(axis, anglesOn(kinematics, leg, axis[0]), leg.kind === 'pole');
    const speed = rests ? 1 : norm(...tip[1]);
    return this.stationOf(at, kinematics.jointJets(tip, angles), speed, rests ? 0 : dot(tip[1], tip[2]) / speed);
  }

  /** `speed` and `gain` are the first two derivatives of the piece's parameter by that of the jets. */
  private stationOf(at: number, jets: Jet<number>[], speed: number, gain: number): Station {
    const joints = jets.map((jet) => jet[0]);
    const tangent = jets.map((jet) => jet[1] / speed);
    const curvature = jets.map((jet, c) => (jet[2] - tangent[c]! * gain) / (speed * speed));
    // Between two setpoints the joints go straight, and so miss their curve by its second derivative times d²/8.
    return { at, joints, tangent, curvature, bend: this.kinematics.tipSpeed(joints, curvature) };
  }
}
