import type { Tool } from '../../config/tools.js';
import { cutterOf } from './cutter-of.js';
import { flankReachOf, isRound, type ToolReach, VERDICT } from './map/cutter-map.js';
import { areaOf, type Spot } from './map/spots.js';
import { stepsOf } from './steps-of.js';
import { type Cost, pruned } from './tool-set.js';

/** A library of up to this many is compared in full, and a larger one comes in this many at a time. */
const HEAT = 16;
/** With a heat, they must fit in the bits of one set. */
const LEADERS = 14;
/** So many barrels and tapers go through for their walls. */
const FOR_WALLS = 4;

/** The indices of some tools, from the one that their quickest job would miss most to the one that would slow it most. */
function ranked(count: number, cost: Cost): number[] {
  const all = Array.from({ length: count }, (_, index) => index);
  const { turns, seconds } = pruned(all, cost);
  const worthS = all.map((index) => {
    const others = turns.filter((turn) => turn.index !== index);
    if (others.length < turns.length) return Math.min(Number.MAX_VALUE, cost(others) - seconds);
    return seconds - cost([...turns, { index, finishes: true }].sort((a, b) => a.index - b.index));
  });
  return all.sort((a, b) => worthS[b]! - worthS[a]!);
}

/**
 * Cuts a large library down. Heats with tools of all sizes challenge the leaders so far, by a rough `costOf`. The
 * smallest of each shape goes through too, for the corners that this may miss. `tools` run from large to small.
 */
export function shortlist(
  tools: Tool[],
  costOf: (some: Tool[]) => Cost,
  onProgress: (fraction: number) => void,
): Tool[] {
  if (tools.length <= HEAT) return tools;
  const field = tools.some(isRound) ? tools.filter(({ shape }) => shape !== 'cone') : tools;
  const heats = Math.ceil(field.length / HEAT);
  let leaders = new Set<Tool>();
  for (let heat = 0; heat < heats; heat++) {
    onProgress(heat / heats);
    const some = field.filter((tool, i) => i % heats === heat || leaders.has(tool));
    const best = ranked(some.length, costOf(some)).slice(0, LEADERS);
    leaders = new Set(best.map((index) => some[index]!));
  }
  const smallest = new Map(tools.map((tool) => [tool.shape, tool]));
  return tools.filter((tool) => leaders.has(tool) || smallest.get(tool.shape) === tool);
}

/** Heats judge a tool on all that it fits. These are the barrels and tapers whose flanks would save most passes. */
export function bestOnWalls(
  tools: Tool[],
  spots: readonly Spot[],
  scallopMm: number,
  reachOf: (tool: Tool) => ToolReach,
): Tool[] {
  // Against a ball as large as any tool.
  const ballStepMm = 2 * Math.sqrt(scallopMm * Math.max(...tools.map(({ diameter }) => diameter)));
  const savings = tools.flatMap((tool) => {
    const flank = cutterOf(tool).toroidal ? undefined : stepsOf(tool, scallopMm, 'all').flank;
    const reach = flank && spots.some(({ normal }) => flank.suits(normal[2])) && flankReachOf(reachOf(tool), spots);
    if (!reach) return [];
    const areaMm2 = areaOf(spots, (i) => reach.verdicts[i] === VERDICT.fits);
    return { tool, savedMm: areaMm2 * (1 / ballStepMm - 1 / flank.stepMm(1)) };
  });
  return savings
    .sort((a, b) => b.savedMm - a.savedMm)
    .slice(0, FOR_WALLS)
    .map(({ tool }) => tool);
}
