import { SAME_DEG } from '../../geometry/kinematics/course.js';
import { type Jet, steady } from '../../geometry/kinematics/jet.js';
import type { Angles, Kinematics } from '../../geometry/kinematics/kinematics.js';
import { anglesOn } from '../../geometry/kinematics/leg.js';
import type { MoveJets } from '../../geometry/kinematics/move-jets.js';
import { degreesApart } from '../../geometry/kinematics/passage.js';
import { dot, norm } from '../../geometry/vector.js';
import type { Limits } from '../limits.js';
import type { PieceSource } from '../track/piece.js';
import type { Halt } from '../track/track.js';
import type { BridgedLeg } from './bridge.js';
import { type Draft, type Drafted, NOISE, pieceOf, type Station } from './draft.js';

/** Jumps this small, relative to the derivative, are rounding in the plan, and the next piece absorbs them. */
const SMOOTH_SLOPE = 1e-5;
const SMOOTH_CURVATURE = 1e-4;
/** A course is checked for gaps far smaller than this before it runs. */
const LARGEST_GAP = 1e-3;
const SHORTEST = 1e-9;
const MAX_DEPTH = 24;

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

  /** `standing` is as the interpolator's `joints`. */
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

  *cut(leg: BridgedLeg, jets: MoveJets, source: PieceSource): Generator<Drafted | Halt> {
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
  private *turn(toDeg: Angles, source: PieceSource, place: number): Generator<Drafted | Halt> {
    const fromDeg: Angles = [this.standing[3]!, this.standing[4]!];
    const degrees = degreesApart(fromDeg, toDeg);
    if (degrees <= SAME_DEG) return;
    const tip = steady(this.kinematics.forward(this.standing.map((value, c) => value + this.offset[c]!)).tip);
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

  private *follow(arc: Arc, first: Station, last: Station): Generator<Drafted | Halt> {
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
    if (!(Math.max(...slack) <= LARGEST_GAP))
      throw new Error(`The course skips part of move ${arc.source.moveIndex + 1}.`);
    const drafts: Drafted[] = [];
    this.divide(arc, { ...(smooth ? heading : first), at: first.at, joints, bend: first.bend }, last, drafts, 0, slack);
    this.heading = last;
    this.standing = last.joints;
    yield* drafts;
  }

  private divide(arc: Arc, from: Station, to: Station, drafts: Drafted[], depth: number, slack?: number[]): void {
    const middle = arc.stationAt((from.at + to.at) / 2);
    // The middle alone would miss an error that is odd about it.
    const aside = arc.stationAt(0.7 * from.at + 0.3 * to.at);
    const half = arc.length(from.at, middle.at);
    const draft: Draft = {
      source: arc.source,
      place: arc.placeOf(from.at),
      length: half + arc.length(middle.at, to.at),
      from,
      to,
      checks: [
        [half, middle],
        [arc.length(from.at, aside.at), aside],
      ],
    };
    const piece = pieceOf(draft, slack);
    if (piece) drafts.push({ draft, piece });
    else if (depth === MAX_DEPTH) throw new Error(`The joints cannot follow move ${arc.source.moveIndex + 1}.`);
    else {
      this.divide(arc, from, middle, drafts, depth + 1, slack);
      this.divide(arc, middle, to, drafts, depth + 1);
    }
  }

  private stationOn(leg: BridgedLeg, jets: MoveJets, at: number, rests: boolean): Station {
    const { kinematics } = this;
    const [tip, axis] = [jets.tip(at), jets.axis(at)];
    const angles =
      leg.anglesAt?.(at) ?? kinematics.angleJets(axis, anglesOn(kinematics, leg, axis[0]), leg.kind === 'pole');
    const speed = rests ? 1 : norm(...tip[1]);
    return this.stationOf(at, kinematics.jointJets(tip, angles), speed, rests ? 0 : dot(tip[1], tip[2]) / speed);
  }

  /** `speed` and `gain` are the first two derivatives of the piece's parameter by that of the jets. */
  private stationOf(at: number, jets: Jet<number>[], speed: number, gain: number): Station {
    const joints = jets.map((jet) => jet[0]);
    const tangent = jets.map((jet) => jet[1] / speed);
    const curvature = jets.map((jet, c) => (jet[2] - tangent[c]! * gain) / (speed * speed));
    // Between two setpoints the joints go straight, and so miss their curve by its second derivative times d²/8.
    const bend = Math.max(this.leastBend, this.kinematics.tipSpeed(joints, curvature));
    return { at, joints: joints.map((value, c) => value - this.offset[c]!), tangent, curvature, bend };
  }
}
