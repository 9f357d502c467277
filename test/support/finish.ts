import { MACHINE_PRESETS } from '../../config/machine.js';
import { parseToolSpec } from '../../config/tools.js';
import { planPart } from '../../planner/plan-part.js';
import { tipsOf } from './parts.js';

/** Finishes a part, or bare triangles, with one tool or with the best of several. */
export function finish(part, tools, options = {}) {
  const result = planPart(part instanceof Float64Array ? { kind: 'mesh', triangles: part } : part, {
    tools: [tools]
      .flat()
      .map((tool, i) => (typeof tool === 'string' ? { ...parseToolSpec(tool), number: i + 1 } : tool)),
    toleranceMm: 0.01,
    scallopMm: 0.05,
    parameterError: 0.005,
    machine: MACHINE_PRESETS.router,
    finishOnly: true,
    ...options,
  });
  const moves = result.plan.operations.flatMap((operation) => operation.moves);
  const travel = moves.filter(({ curve }) => curve);
  return { ...result, moves, travel, cuts: travel.filter(({ kind }) => kind === 'cut') };
}

export const tipsOfAll = (moves, stepMm) => moves.flatMap((move) => tipsOf(move, stepMm));

/** Where moves cross the plane on which a coordinate has a value, in order, each with the way that it crosses. */
export function crossingsOf(moves, axis, value) {
  return moves.flatMap((move) =>
    tipsOf(move, 0.1).flatMap((to, i, tips) => {
      const from = tips[i - 1] ?? to;
      if (from[axis] < value === to[axis] < value) return [];
      const share = (value - from[axis]) / (to[axis] - from[axis]);
      return { at: from.map((mm, k) => mm + share * (to[k] - mm)), way: Math.sign(to[axis] - from[axis]) };
    }),
  );
}

/** A quadratic NURBS patch from a 3 × 3 net of points. */
export function quadratic(controlPoints, weights) {
  const knots = [0, 0, 0, 1, 1, 1];
  return { degreeU: 2, degreeV: 2, knotsU: knots, knotsV: knots, controlPoints, ...(weights && { weights }) };
}

/** The patch of z = a x² + b y² over a rectangle. */
export function paraboloid([x0, x1], [y0, y1], a = 0, b = 0) {
  const along = (from, to) => [
    [from, from * from],
    [(from + to) / 2, from * to],
    [to, to * to],
  ];
  return quadratic(along(x0, x1).map(([x, xx]) => along(y0, y1).map(([y, yy]) => [x, y, a * xx + b * yy])));
}
