import { JOB_DEFAULTS } from '../../config/job.js';
import { speedsOf, type Tool } from '../../config/tools.js';
import type { Cutter } from '../../geometry/cutter/cutter.js';
import { cutterOf } from '../cutters/cutter-of.js';
import { cutSizesOf } from '../roughing/cut-sizes.js';
import type { Descent } from './pass.js';
import type { ContourBudget, ContourSettings } from './settings.js';

/** A skim takes so little that it may go down much more steeply than a slot. */
const SKIM_SLOPE = Math.tan((15 * Math.PI) / 180);
/** A cut of up to this share of the radius, on each side, is only a skim. */
const SKIM_RADII = 0.08;
const SHORTEST_RAMP_DIAMETERS = 0.15;
const RADIUS_STEPS = 1000;

/**
 * A rounded or pointed cutter also shaves the flanks that its last lap left. This is the step at which it does no more
 * than skim them above `limitMm`; for a flat one, the limit itself.
 */
function stepWithin(cutter: Cutter, limitMm: number): number {
  const radii = Array.from({ length: RADIUS_STEPS + 1 }, (_, i) => (cutter.radiusMm * i) / RADIUS_STEPS);
  const atLimitMm = radii.findLast((mm) => cutter.heightAt(mm) <= limitMm) ?? 0;
  return limitMm - cutter.heightAt(Math.max(0, atLimitMm - SKIM_RADII * cutter.radiusMm));
}

/** How the tool goes down `depthMm` in a cut of its full width, and beside a wall that is roughed already. */
export function descentsOf(
  tool: Tool,
  depthMm: number,
  { fitting }: ContourBudget,
  { machine, material, entry, feed: given }: ContourSettings,
): { slot: Descent; skim: Descent; rpm: number } {
  const { limits, rampSlope } = cutSizesOf(tool, material);
  const { rpm, feed, plungeFeed } = speedsOf(tool, machine.spindle.maxRpm, given, material);
  // At a loose tolerance one lap may run high and the next one low.
  const wanderMm = 2 * Math.max(0, fitting - JOB_DEFAULTS.tolerance);
  const stepOf = (limitMm: number): number => {
    const stepMm = depthMm <= limitMm ? limitMm : stepWithin(cutterOf(tool), limitMm);
    return Math.max(stepMm / 2, stepMm - wanderMm);
  };
  const both = { feed, plungeFeed, shortestRampMm: SHORTEST_RAMP_DIAMETERS * tool.diameter };
  const [slotMm, skimMm] = [stepOf(limits.slotDepth), stepOf(limits.stepDown)];
  // A tight helix comes round more than once within a diameter of travel, and its laps then add up.
  const slope = Math.min(rampSlope, slotMm / tool.diameter);
  return {
    slot: { ...both, stepMm: slotMm, slope, helical: entry === 'helix' },
    skim: { ...both, stepMm: skimMm, slope: Math.min(SKIM_SLOPE, skimMm / tool.diameter), helical: false },
    rpm,
  };
}
