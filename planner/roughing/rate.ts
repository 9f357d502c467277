import type { Machine } from '../../config/machine.js';
import type { Material } from '../../config/materials.js';
import { speedsOf, type Tool } from '../../config/tools.js';
import { cutSizesOf } from './cut-sizes.js';

/** The share of the time in which an open layer is cut at the full width. Entries, corners and links take the rest. */
const DUTY = 0.55;

/** The volume that a tool roughs in a second, in mm³, for estimates that plan no path. */
export function roughingRate(
  tool: Tool,
  { machine, feed, material }: { machine: Machine; feed?: number | undefined; material?: Material | undefined },
): number {
  const { layerMm, widthMm } = cutSizesOf(tool, material);
  const { x, y } = machine.axes;
  const speeds = speedsOf(tool, machine.spindle.maxRpm, feed, material);
  return DUTY * layerMm * widthMm * Math.min(speeds.feed / 60, x.maxVelocity, y.maxVelocity);
}
