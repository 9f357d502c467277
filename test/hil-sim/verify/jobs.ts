import { verifyPlan } from '../../../daemon/offline/verify-plan.js';
import { lineBetween } from '../../../geometry/nurbs/curve.js';
import { makePlan } from '../../../planner/plan-file/plan.js';
import { block } from '../../support/parts.js';

export const BALL = { number: 1, shape: 'ball', diameter: 6 };
export const FLAT = { number: 1, shape: 'flat', diameter: 6 };
export const STOCK = { shape: 'box', min: [0, 0, -20], max: [20, 12, 0] };
export const SPIN = { kind: 'spindle', rpm: 1000 };

/** The stock less its top millimetre. */
export const PLATE = { kind: 'mesh', triangles: block(STOCK.min, [20, 12, -1]) };

/** Straight moves through points. One with a fourth entry is reached by a rapid. The first move is line 1. */
export function through(...points) {
  return points.slice(1).map((to, i) => ({
    ...(to.length > 3 ? { kind: 'rapid' } : { kind: 'cut', feed: 3000 }),
    curve: lineBetween(points[i].slice(0, 3), to.slice(0, 3)),
    source: { atMm: [0], lines: [i + 1] },
  }));
}

/** Passes along X, 0.5 apart, that finish the plate. A 6 mm ball leaves ridges of 0.01043 between them. */
export const RASTER = Array.from({ length: 25 }, (_, i) =>
  (i % 2 ? [24, -4] : [-4, 24]).map((x) => [x, i / 2, -1]),
).flat();

export const planOf = (tool, points, more = {}) => ({
  ...makePlan([tool], [{ name: 'cut', tool: 1, moves: [SPIN, ...through(...points)] }]),
  ...more,
});

export const setupFor = (plan, more = {}) => ({ ...plan, toleranceMm: 0.01, scallopMm: 0.011, ...more });
export const inspectPlan = (plan, more = {}) => verifyPlan(plan, setupFor(plan, more));
export const verify = (tool, points, more = {}) => inspectPlan(planOf(tool, points), more).verification;
