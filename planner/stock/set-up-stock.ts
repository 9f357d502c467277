import type { JobOptions } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import type { Solid } from '../../config/stock.js';
import type { Box } from '../../geometry/vector.js';
import { boxOf } from './solid-tops.js';

/** The stock and the clamps in the plan's coordinates. */
export function setUpStock(
  options: Pick<JobOptions, 'stock' | 'clamps'>,
  part: Box,
): { stock: Solid; clamps: Solid[]; warnings: string[] } {
  const stock = options.stock ?? { shape: 'box', min: [...part.min], max: [...part.max] };
  return { stock, clamps: options.clamps ?? [], warnings: [] };
}

/** The height at which the tip may go anywhere. */
export function clearanceZOf(stock: Solid, clamps: readonly Solid[], part: Box, machine: Machine): number {
  return (
    Math.max(part.max[2], ...[stock, ...clamps].map((solid) => boxOf(solid).max[2])) + machine.approach.clearanceMm
  );
}
