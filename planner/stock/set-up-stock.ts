import type { JobOptions } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import { type Solid, solidSpecOf } from '../../config/stock.js';
import type { Box } from '../../geometry/vector.js';
import { formatMm } from '../job-size.js';
import { boxOf } from './solid-tops.js';

/** A part's box is read from rounded coordinates, so it may stand out of its own stock by this much. */
const ROUNDING_MM = 0.01;

/** A form that gives only sizes is centred on the part, and stands level with its underside. */
function solidOf(given: string | Solid, { min, max }: Box): Solid {
  if (typeof given !== 'string') return given;
  const { shape, sizesMm, placed } = solidSpecOf(given)!;
  if (placed) return placed;
  const [x, y] = [(min[0] + max[0]) / 2, (min[1] + max[1]) / 2];
  if (shape === 'cylinder') {
    const [diameter = Math.hypot(max[0] - min[0], max[1] - min[1]), heightMm = max[2] - min[2]] = sizesMm;
    return { shape, centre: [x, y], diameter, bottom: min[2], top: min[2] + heightMm };
  }
  const [a = 0, b, c] = sizesMm;
  return b === undefined || c === undefined
    ? { shape, min: [min[0] - a, min[1] - a, min[2]], max: [max[0] + a, max[1] + a, max[2] + a] }
    : { shape, min: [x - a / 2, y - b / 2, min[2]], max: [x + a / 2, y + b / 2, min[2] + c] };
}

/** The stock and the clamps in the plan's coordinates, from options that have been checked. */
export function setUpStock(
  options: Pick<JobOptions, 'stock' | 'clamps'>,
  part: Box,
): { stock: Solid; clamps: Solid[]; warnings: string[] } {
  const stock = solidOf(options.stock ?? 'box', part);
  const { min, max } = boxOf(stock);
  const outMm = Math.max(...min.map((mm, axis) => Math.max(mm - part.min[axis]!, part.max[axis]! - max[axis]!)));
  const warnings =
    outMm > ROUNDING_MM
      ? [`The part stands ${formatMm(outMm)} out of the stock. Check the size and place of --stock.`]
      : [];
  return { stock, clamps: (options.clamps ?? []).map((clamp) => solidOf(clamp, part)), warnings };
}

/** The height at which the tip may go anywhere. */
export function clearanceZOf(stock: Solid, clamps: readonly Solid[], part: Box, machine: Machine): number {
  return (
    Math.max(part.max[2], ...[stock, ...clamps].map((solid) => boxOf(solid).max[2])) + machine.approach.clearanceMm
  );
}
