import { ArcmillError } from '../../config/errors.js';
import { CLEARANCES, describeTool, type Tool } from '../../config/tools.js';
import { bodySteps } from '../cutters/tool-body.js';
import { formatMm } from '../job-size.js';
import { type ContourBudget, type ContourSettings, refuseOption } from './settings.js';
import type { Waste } from './waste.js';

/** How far below the top of the stock the tip may go, before the shank or the holder would touch. */
function reachOf(tool: Tool): number {
  return Math.min(tool.fluteLength ?? Infinity, bodySteps(tool, CLEARANCES)[0]?.startMm ?? Infinity);
}

export function checkReach(tool: Tool, depthMm: number): void {
  if (depthMm > reachOf(tool) + 1e-9)
    throw new ArcmillError({
      code: 'TOOL_TOO_SHORT',
      message: `The cut is ${formatMm(depthMm)} deep, but the ${describeTool(tool)} reaches only ${formatMm(reachOf(tool))} before its shank or holder would touch.`,
      remedy: 'Use a cutter with longer flutes or more stick-out, or give a smaller --depth.',
      place: { field: '--depth' },
    });
}

/** The end mills that may be used, the largest first. Bull-noses count only if they are named, or if no flat one will do. */
export function millsOf({ tool, library }: ContourSettings, depthMm: number): Tool[] {
  const mills = (tool ? [tool] : library).filter(({ shape }) => shape === 'flat' || shape === 'bull');
  if (mills.length === 0)
    refuseOption(
      tool ? '--tool' : '--tools',
      `Upright walls need a flat or bull-nose end mill, ${tool ? `not a ${describeTool(tool)}` : 'and the library has none'}.`,
      'Name one, as with --tool flat:6, or engrave with --cut on.',
    );
  const longest = mills.reduce((best, one) => (reachOf(one) > reachOf(best) ? one : best));
  checkReach(longest, depthMm);
  const long = mills.filter((one) => one === longest || reachOf(one) >= depthMm);
  const flat = long.filter(({ shape }) => shape === 'flat');
  return (flat.length > 0 ? flat : long).sort((a, b) => b.diameter - a.diameter);
}

/** The largest that leaves nothing but the rounding of sharp corners, or else the smallest. */
export function chooseMill(mills: Tool[], waste: Waste, { bias }: ContourBudget, toleranceMm: number): Tool {
  const fits = ({ diameter }: Tool): boolean =>
    waste.tooSmallFor(diameter / 2 - bias).length === 0 &&
    waste.remnants(diameter / 2 - bias, toleranceMm).every(({ isCorner }) => isCorner);
  return mills.slice(0, -1).find(fits) ?? mills.at(-1)!;
}
