import type { Tool } from '../../config/tools.js';
import { isRound } from './map/cutter-map.js';
import { type Cost, pruned } from './tool-set.js';

/** A library of up to this many is compared in full, and a larger one comes in this many at a time. */
const HEAT = 16;
/** With a heat, they must fit in the bits of one set. */
const LEADERS = 14;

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
