import type { ProgramSystem } from '../../config/job.js';
import type { Solid } from '../../config/stock.js';
import type { Tool } from '../../config/tools.js';
import { boundsOf } from '../../geometry/nurbs/bounds.js';
import { isCurveMove, type Move } from '../../geometry/toolpath.js';
import type { Box, Vec3 } from '../../geometry/vector.js';

export const PLAN_FORMAT = 'arcmill-plan';
/** Only a plan that tilts the tool is written as this version. Others stay version 1, which older readers take. */
export const TILTED_PLAN_VERSION = 2;

export interface Operation {
  name: string;
  /** The tool's number, which `tools` lists if its shape is known. Absent when the input named no tool. */
  tool?: number | undefined;
  /** What it leaves on the part, at the least. */
  allowanceMm?: number | undefined;
  moves: Move[];
}

/** The work system that a program names, and the machine coordinates of its origin if the program sets them. */
export interface Work {
  system: ProgramSystem;
  offsetMm?: Vec3 | undefined;
}

/** Tool-tip motion in work coordinates. It has at least one curve, and each curve starts where the last one ended. */
export interface Plan {
  format: typeof PLAN_FORMAT;
  version: 1 | typeof TILTED_PLAN_VERSION;
  tools: Tool[];
  work?: Work | undefined;
  /** What the job is cut from, and what holds that. */
  stock?: Solid | undefined;
  clamps?: Solid[] | undefined;
  /** What a part was planned to, and so what it is verified against. */
  toleranceMm?: number | undefined;
  scallopMm?: number | undefined;
  operations: Operation[];
}

/** Whether any move has an `axis`. */
export function isTilted({ operations }: Pick<Plan, 'operations'>): boolean {
  return operations.some(({ moves }) => moves.some((move) => isCurveMove(move) && move.axis !== undefined));
}

export function versionFor(operations: Operation[]): Plan['version'] {
  return isTilted({ operations }) ? TILTED_PLAN_VERSION : 1;
}

export function makePlan(tools: Tool[], operations: Operation[]): Plan {
  return { format: PLAN_FORMAT, version: versionFor(operations), tools, operations };
}

/** Every move in running order, with a pause wherever the tool must be changed. */
export function* movesOf(plan: Plan): Generator<Move> {
  let loaded: number | undefined;
  let running: Move = { kind: 'spindle', rpm: 0 };
  for (const { tool, moves } of plan.operations) {
    if (tool !== undefined && loaded !== undefined && tool !== loaded) {
      yield { kind: 'spindle', rpm: 0 };
      yield { kind: 'pause', message: `Change to tool ${tool}.` };
      if (moves[0]?.kind !== 'spindle') yield running;
    }
    loaded = tool ?? loaded;
    for (const move of moves) {
      if (move.kind === 'spindle') running = move;
      yield move;
    }
  }
}

export function startOf(plan: Plan): Vec3 {
  for (const move of movesOf(plan)) if (isCurveMove(move)) return [...move.curve.controlPoints[0]!];
  throw new Error('The plan has no curve.');
}

export function emptyBox(): Box {
  return { min: [Infinity, Infinity, Infinity], max: [-Infinity, -Infinity, -Infinity] };
}

export function growBox(box: Box, point: ArrayLike<number>, at = 0): void {
  for (let axis = 0; axis < 3; axis++) {
    box.min[axis] = Math.min(box.min[axis]!, point[at + axis]!);
    box.max[axis] = Math.max(box.max[axis]!, point[at + axis]!);
  }
}

/** The tight box of everywhere the tool tip goes. */
export function boundsOfMoves(moves: Iterable<Move>): Box {
  const box = emptyBox();
  const inside = (point: Vec3): boolean => point.every((v, axis) => v >= box.min[axis]! && v <= box.max[axis]!);
  for (const move of moves) {
    // A curve lies within the hull of its control points, so most curves of a long job cannot widen the box.
    if (!isCurveMove(move) || move.curve.controlPoints.every(inside)) continue;
    const { min, max } = boundsOf(move.curve);
    growBox(box, min);
    growBox(box, max);
  }
  return box;
}
