import type { Machine } from '../../../config/machine.js';
import { courseRefusal } from '../../../config/tilt-refusals.js';
import { chooseCourse, type Leg, legJoints } from '../../../geometry/kinematics/course.js';
import type { Angles, Joints, Kinematics } from '../../../geometry/kinematics/kinematics.js';
import { type CurveMove, isCurveMove, type Move, sourceLineAt } from '../../../geometry/toolpath.js';
import { lengthOf, type PackedPlan, type PlanPlace } from '../../jobs/packed-plan.js';
import { SHORTEST_REST_MM } from '../route.js';

/** The plan from a place up to its next pause, tool change or park. */
export interface Stretch {
  /** The actions before the first curve. */
  opening: Move[];
  /** From that curve on. It is whole, and the first leg tells how much of it is left. */
  moves: Move[];
  firstStep: number;
  legs: Leg[];
  /** Absent if there is no curve. */
  entry: Joints | undefined;
}

/**
 * The steps between two tool changes or parks, with one course for all of them. A pause or a restart enters that same
 * course again: choosing afresh could take a branch that runs out of travel later.
 */
export class Section {
  private readonly legs: Leg[];

  /** Refuses moves that take any joint past its travel. */
  constructor(
    readonly firstStep: number,
    private readonly moves: Move[],
    private readonly kinematics: Kinematics,
    { machine, file, movesBefore }: { machine: Machine; file: string; movesBefore: number },
  ) {
    const course = moves.some(isCurveMove) ? chooseCourse(moves, kinematics) : [];
    if (!Array.isArray(course)) {
      const { source } = moves[course.moveIndex] as CurveMove;
      const line = source && sourceLineAt(source, course.at);
      throw courseRefusal(machine, course, { move: movesBefore + course.moveIndex + 1, line, file });
    }
    this.legs = course;
  }

  holds(step: number): boolean {
    return step >= this.firstStep && step < this.firstStep + this.moves.length;
  }

  /** Where the joints begin it and end it. */
  get ends(): Joints[] {
    const { legs } = this;
    return legs.length === 0 ? [] : [this.jointsOn(legs[0]!, 0), this.jointsOn(legs.at(-1)!, 1)];
  }

  /** An endless joint makes it within half a turn of `nearDeg`. */
  stretchFrom({ step, alongMm }: PlanPlace, nearDeg: readonly number[]): Stretch {
    const start = step - this.firstStep;
    const pause = this.moves.findIndex(({ kind }, i) => i >= start && kind === 'pause');
    const end = pause < 0 ? this.moves.length : pause;
    let first = start;
    while (first < end && !isCurveMove(this.moves[first]!)) first++;
    const [opening, moves] = [this.moves.slice(start, first), this.moves.slice(first, end)];
    const firstStep = this.firstStep + first;
    if (first === end) return { opening, moves, firstStep, legs: [], entry: undefined };

    let from = first === start ? Math.min(alongMm, lengthOf(moves[0] as CurveMove) - SHORTEST_REST_MM) : 0;
    if (from < SHORTEST_REST_MM) from = 0;
    const ahead = this.legs.filter(({ moveIndex, to }) =>
      moveIndex === first ? to >= from : moveIndex > first && moveIndex < end,
    );
    if (ahead[0]!.moveIndex === first) ahead[0] = { ...ahead[0]!, from: Math.max(from, ahead[0]!.from) };
    const [x, y, z, ...entryDeg] = this.jointsOn(ahead[0]!, 0);
    const woundDeg = entryDeg.map((deg, i) =>
      Number.isFinite(this.kinematics.linkage.travel[3 + i]!.max) ? 0 : 360 * Math.round((nearDeg[i]! - deg) / 360),
    );
    const wound = ([a, b]: Angles): Angles => [a + woundDeg[0]!, b + woundDeg[1]!];
    const legs = ahead.map((leg) => ({
      ...leg,
      moveIndex: leg.moveIndex - first,
      startDeg: wound(leg.startDeg),
      endDeg: wound(leg.endDeg),
    }));
    return { opening, moves, firstStep, legs, entry: [x, y, z, ...wound(entryDeg)] };
  }

  private jointsOn(leg: Leg, share: number): Joints {
    return legJoints(this.kinematics, leg, this.moves[leg.moveIndex] as CurveMove)(share);
  }
}

/** The sections that are not wholly before `fromStep`. */
export function* sectionsOf(
  plan: PackedPlan,
  fromStep: number,
  kinematics: Kinematics,
  machine: Machine,
): Generator<Section> {
  let moves: Move[] = [];
  let changes = 0;
  function* close(endStep: number): Generator<Section> {
    const firstStep = endStep - moves.length;
    const naming = { machine, file: plan.facts.name, movesBefore: firstStep - changes };
    if (endStep > fromStep && moves.length > 0) yield new Section(firstStep, moves, kinematics, naming);
    moves = [];
  }
  for (const [step, before] of plan.from(0)) {
    if (step.kind === 'tool' || step.kind === 'park') yield* close(before.step);
    else moves.push(step);
    if (step.kind === 'tool') changes++;
  }
  yield* close(plan.total.step);
}
