import type { Tool } from '../../config/tools.js';
import { costOf, type Work } from './job-time.js';
import { quickestSet } from './tool-set.js';

/** A library of up to this many is compared in full. */
const SHORTLIST = 16;
const HEAT_POINTS = 500;

/**
 * Cuts a large library down, in heats on a coarse map. Each heat has tools of all sizes, and its quickest set goes
 * through. So does the smallest of each shape, whose corners a coarse map may miss. `tools` run from large to small.
 */
export function shortlist(
  tools: Tool[],
  workOf: (some: Tool[], points: number) => Work,
  onProgress: (fraction: number) => void,
): Tool[] {
  const smallest = new Map(tools.map((tool) => [tool.shape, tool]));
  let left = tools;
  // Each round is at most about half the size of the last.
  for (let tried = 0; left.length > SHORTLIST; ) {
    const heats = Math.ceil(left.length / SHORTLIST);
    const kept = new Set(smallest.values());
    for (let heat = 0; heat < heats; heat++) {
      onProgress(Math.min(1, tried / (2 * tools.length)));
      const some = left.filter((_, i) => i % heats === heat);
      const { best, secondsWith } = quickestSet(some.length, costOf(workOf(some, HEAT_POINTS)));
      const isBest = (index: number): number => Number(best.turns.some((turn) => turn.index === index));
      const ranked = [...some.keys()].sort((a, b) => isBest(b) - isBest(a) || secondsWith[a]! - secondsWith[b]!);
      const places = Math.min(
        some.length - 1,
        Math.max(best.turns.length, Math.floor((SHORTLIST - smallest.size) / heats)),
      );
      for (const index of ranked.slice(0, places)) kept.add(some[index]!);
      tried += some.length;
    }
    if (kept.size >= left.length) break;
    left = left.filter((tool) => kept.has(tool));
  }
  return left;
}
