import type { Tool } from '../../config/tools.js';
import { domainOf } from '../../geometry/nurbs/curve.js';
import { type CurveMove, isCurveMove, tipRests } from '../../geometry/toolpath.js';
import type { Box } from '../../geometry/vector.js';
import { boundsOfMoves, movesOf, type Plan } from './plan.js';

export interface PlanFigures {
  tools: Tool[];
  /** How many moves have a curve. */
  moves: number;
  controlPoints: number;
  lengthMm: Record<CurveMove['kind'], number>;
  boundsMm: Box;
}

export function measurePlan(plan: Plan): PlanFigures {
  const lengthMm = { cut: 0, link: 0, rapid: 0 };
  let moves = 0;
  let controlPoints = 0;
  for (const move of movesOf(plan)) {
    if (!isCurveMove(move)) continue;
    const [from, to] = domainOf(move.curve);
    if (!tipRests(move)) lengthMm[move.kind] += to - from;
    moves++;
    controlPoints += move.curve.controlPoints.length + (move.axis?.controlPoints.length ?? 0);
  }
  return { tools: plan.tools, moves, controlPoints, lengthMm, boundsMm: boundsOfMoves(movesOf(plan)) };
}
