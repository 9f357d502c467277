import { angleBetweenRad, type Pose } from '../tilt/pose.js';
import { isCurveMove, type Move } from '../toolpath.js';
import { distance, norm, type Vec3 } from '../vector.js';
import { type Kinematics, POLE_RAD, RAD_PER_DEG } from './kinematics.js';
import { MoveJets } from './move-jets.js';

/** Why the joints cannot follow a move, and where on it. */
export type Fault = { moveIndex: number; at: number } & (
  | { kind: 'travel'; joint: number; value: number }
  | { kind: 'reach'; axis: Vec3 }
  | { kind: 'gap'; mm: number; degrees: number }
);

/** One step may turn the axis this far, and by no more than this share of its distance from the pole. */
const STEP_RAD = 0.05;
const STEP_SHARE = 0.2;
const STEPS_PER_SPAN = 2;
/** Jumps this small from one move to the next are rounding in the plan. */
export const GAP_MM = 1e-5;
export const GAP_RAD = 2 * POLE_RAD;
/** Where the two branches meet away from the pole, the joints would need endless speed; this share is left unused. */
const EDGE_OF_REACH = 1e-4;
const STRIDE = 8;

/**
 * Poses along consecutive moves, all at the pole or all away from it: first the start, then the middle and the end
 * of each step. They lie close enough to unwrap angles by, and for a parabola to tell how far a joint goes in a step.
 */
export class Reach {
  private readonly numbers: number[] = [];

  constructor(readonly atPole: boolean) {}

  get last(): number {
    return this.numbers.length / STRIDE - 1;
  }

  add(moveIndex: number, at: number, tip: Vec3, axis: Vec3): void {
    this.numbers.push(moveIndex, at, tip[0], tip[1], tip[2], axis[0], axis[1], axis[2]);
  }

  /** A pose between two moves counts as the end of the first. */
  place(i: number): { moveIndex: number; at: number } {
    return { moveIndex: this.numbers[STRIDE * i]!, at: this.numbers[STRIDE * i + 1]! };
  }

  tip(i: number): Vec3 {
    return this.vector(STRIDE * i + 2);
  }

  axis(i: number): Vec3 {
    return this.vector(STRIDE * i + 5);
  }

  private vector(at: number): Vec3 {
    return [this.numbers[at]!, this.numbers[at + 1]!, this.numbers[at + 2]!];
  }
}

/** Cuts moves into reaches wherever the axis comes to the pole or leaves it. `start` is where the tool stands, if known. */
export function survey(moves: readonly Move[], kinematics: Kinematics, start: Pose | undefined): Reach[] | Fault {
  const reaches: Reach[] = [];
  // The way in is narrower than the way out, so that an axis which hovers at the edge does not flicker.
  const isAtPole = (axis: Vec3, wasAtPole: boolean): boolean =>
    kinematics.offPole(axis) < (wasAtPole ? POLE_RAD : POLE_RAD / 2);
  let standing = start;
  for (const [moveIndex, move] of moves.entries()) {
    if (!isCurveMove(move)) continue;
    const jets = new MoveJets(move);
    const breaks = jets.breaks();
    let fault: Fault | undefined;
    const add = (at: number): void => {
      const reach = reaches.at(-1)!;
      const [axis] = jets.axis(at);
      const slackRad = reach.atPole ? 3 * POLE_RAD : -EDGE_OF_REACH * kinematics.offPole(axis);
      if (!kinematics.reaches(axis, slackRad)) fault ??= { kind: 'reach', moveIndex, at, axis };
      reach.add(moveIndex, at, jets.tip(at)[0], axis);
    };
    const open = (atPole: boolean, at: number): void => {
      reaches.push(new Reach(atPole));
      add(at);
    };
    for (let i = 1; i < breaks.length; i++) {
      const [from, to] = [breaks[i - 1]!, breaks[i]!];
      jets.select((from + to) / 2);
      if (i === 1) {
        const [[tip], [axis]] = [jets.tip(from), jets.axis(from)];
        const [mm, rad] = standing ? [distance(standing.tip, tip), angleBetweenRad(standing.axis, axis)] : [0, 0];
        if (!(mm <= GAP_MM && rad <= GAP_RAD))
          return { kind: 'gap', moveIndex, at: from, mm, degrees: rad / RAD_PER_DEG };
        const wasAtPole = reaches.at(-1)?.atPole;
        const atPole = isAtPole(axis, wasAtPole ?? true);
        if (atPole !== wasAtPole) open(atPole, from);
      }
      for (let at = from; at < to && !fault; ) {
        const { atPole } = reaches.at(-1)!;
        const [axis, rate, bend] = jets.axis(at);
        const roomRad = Math.min(STEP_RAD, STEP_SHARE * Math.max(POLE_RAD, kinematics.offPole(axis)));
        const speed = norm(...rate);
        const free = (2 * roomRad) / (speed + Math.sqrt(speed * speed + 2 * norm(...bend) * roomRad));
        const step = Math.max(1e-12 * (1 + Math.abs(to)), Math.min(free, (to - from) / STEPS_PER_SPAN));
        let next = at + 1.01 * step < to ? at + step : to;
        const crossed = (u: number): boolean => isAtPole(jets.axis(u)[0], atPole) !== atPole;
        const crosses = crossed(next);
        for (let low = at, round = 0; crosses && round < 50; round++) {
          const middle = (low + next) / 2;
          if (crossed(middle)) next = middle;
          else low = middle;
        }
        add((at + next) / 2);
        add(next);
        if (crosses) open(!atPole, next);
        at = next;
      }
      if (fault) return fault;
    }
    const reach = reaches.at(-1)!;
    standing = { tip: reach.tip(reach.last), axis: reach.axis(reach.last) };
  }
  return reaches;
}
