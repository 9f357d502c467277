import { MACHINE_PRESETS } from '../../config/machine.js';
import { parseToolSpec } from '../../config/tools.js';
import { planPart } from '../../planner/plan-part.js';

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
