import type { Machine } from '../../config/machine.js';
import { type Move, trimMove } from '../../geometry/toolpath.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { Outputs, RunPlace } from '../../link/link.js';
import {
  isCurveStep,
  lengthOf,
  outputsSetBy,
  type PackedPlan,
  type PlanFacts,
  type PlanPlace,
  type Step,
} from '../jobs/packed-plan.js';
import { Way } from './station.js';

/** Less than this is not left of a move, since so short a curve has no direction to speak of. */
export const SHORTEST_REST_MM = 1e-3;

/** Heights and points are in work coordinates. */
export interface Approach {
  hereMm: Vec3;
  /** The height to cross at. Absent if the tool stands on the path already. */
  safeMm: number | undefined;
  /** The tool may have been left in the work with its spindle off. */
  buried: boolean;
  outputs: { now: Outputs; wanted: Outputs };
  /** For a dry run. */
  withoutOutputs: boolean;
}

/** One run of the link, in work coordinates. It can be walked more than once. */
export interface Route extends Iterable<Move> {
  /** Whether it takes the tool onto the plan's path. */
  reachesPath: boolean;
  placeOf(place: RunPlace): PlanPlace;
}

/** A step that the link does not carry out. The run ends before it, so that the operator has an idle machine. */
export function endsRun(step: Step): step is Extract<Step, { kind: 'tool' | 'pause' | 'park' }> {
  return step.kind === 'tool' || step.kind === 'pause' || step.kind === 'park';
}

/** A height that is above the work, going by the plan alone. Work zero is on the stock's top more often than not. */
export function clearHeightMm({ boundsMm, opensInAir }: PlanFacts, { approach }: Machine): number {
  return opensInAir ? boundsMm.max[2] : Math.max(boundsMm.max[2], 0) + approach.clearanceMm;
}

export function switching({ now, wanted }: Approach['outputs'], own: Move[]): Move[] {
  const set: Partial<Outputs> = Object.assign({}, ...own.map(outputsSetBy));
  const { spindleRpm, flood, mist } = wanted;
  const moves: Move[] = [];
  if (set.spindleRpm === undefined && spindleRpm !== now.spindleRpm) moves.push({ kind: 'spindle', rpm: spindleRpm });
  if (set.flood === undefined && (flood !== now.flood || mist !== now.mist))
    moves.push({ kind: 'coolant', flood, mist });
  return moves;
}

/** For a dry run. An action that does nothing takes an output's place, so that the link counts moves as the plan does. */
export function silenced(move: Move): Move {
  return move.kind === 'spindle' || move.kind === 'coolant' ? { kind: 'dwell', seconds: 0, line: move.line } : move;
}

/**
 * The plan from a place up to its next pause or tool change, and the way there: straight up, over, and straight down,
 * at feed wherever there may be stock. The opening actions come at the top, so that the spindle neither starts in the
 * work nor enters it at rest.
 */
export function routeOf(plan: PackedPlan, from: PlanPlace, machine: Machine, approach: Approach): Route {
  const { hereMm, safeMm } = approach;
  const { plungeFeed, clearanceMm } = machine.approach;
  function* movesFrom(first: number): Generator<Move> {
    for (const [step] of plan.from(first)) {
      if (endsRun(step)) return;
      yield approach.withoutOutputs ? silenced(step) : step;
    }
  }

  const opening: Move[] = [];
  let first: Move | undefined;
  for (const move of movesFrom(from.step)) {
    if (isCurveStep(move)) {
      first = move;
      break;
    }
    opening.push(move);
  }

  const clearMm = clearHeightMm(plan.facts, machine);
  const aboveMm = Math.max(clearMm, plan.facts.boundsMm.max[2] + clearanceMm);
  const way = new Way(hereMm);
  if (safeMm !== undefined) {
    if (approach.buried && hereMm[2] < clearMm) way.toHeight(Math.min(safeMm, aboveMm), plungeFeed);
    way.toHeight(safeMm);
  }
  if (first) for (const move of switching(approach.outputs, opening)) way.moves.push(move);
  for (const move of opening) way.moves.push(move);

  const firstStep = from.step + opening.length;
  let skippedMm = 0;
  if (first && isCurveStep(first)) {
    skippedMm = Math.max(0, Math.min(from.alongMm, lengthOf(first) - SHORTEST_REST_MM));
    if (skippedMm < SHORTEST_REST_MM) skippedMm = 0;
    const rest = trimMove(first, skippedMm, lengthOf(first));
    const entryMm = rest.curve.controlPoints[0]!;
    if (safeMm !== undefined)
      way.over(entryMm).toHeight(entryMm[2] >= clearMm ? entryMm[2] : Math.min(safeMm, aboveMm));
    way.to(entryMm, Math.min(plungeFeed, rest.kind === 'rapid' ? Infinity : rest.feed));
    way.moves.push(rest);
  }

  const firstIndex = first ? way.moves.length - 1 : Infinity;
  return {
    reachesPath: first !== undefined,
    placeOf({ moveIndex, alongMoveMm }: RunPlace): PlanPlace {
      if (moveIndex < firstIndex) return from;
      const alongMm = Math.max(0, alongMoveMm) + (moveIndex === firstIndex ? skippedMm : 0);
      return { step: firstStep + moveIndex - firstIndex, alongMm };
    },
    *[Symbol.iterator](): Generator<Move> {
      yield* way.moves;
      if (first) yield* movesFrom(firstStep + 1);
    },
  };
}
