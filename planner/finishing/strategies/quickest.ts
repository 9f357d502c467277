import { secondsFor } from '../route/pace.js';
import type { Layout, Setting } from './layout.js';

/** Touching up a ridge takes about this many times as long as a pass of its length, with the way there. */
const RIDGE_COST = 1.5;

/** The time to cut some layouts, and to touch up the ridges that they leave. */
export function secondsOf(layouts: Layout[], { pace, direction }: Setting): number {
  const ridgesMm = layouts.reduce((sum, layout) => sum + (layout.ridgesMm ?? 0), 0);
  return secondsFor(layouts, pace, direction) + (RIDGE_COST * ridgesMm) / pace.feedMmPerS;
}

/** The cheapest of some ways to cover one patch. A way with no passes is taken only for want of another. */
export function cheapest(ways: Layout[][], costOf: (way: Layout[]) => number): Layout[] {
  const real = ways.filter((way) => way.some(({ passes }) => passes.length > 0));
  const costs = real.length > 1 ? real.map(costOf) : [0];
  return real[costs.indexOf(Math.min(...costs))] ?? [];
}
