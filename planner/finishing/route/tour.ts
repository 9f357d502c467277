import type { Direction } from '../../../config/job.js';
import { distance, type Vec3 } from '../../../geometry/vector.js';
import { bothWays, inOrder, type Run } from './order.js';
import { type Family, type Pass, reversed, sizeOf, tipAt } from './pass.js';

const SWEEPS = 4;
/** Only stretches of up to this many runs are tried the other way round, which keeps the cost in proportion. */
const LONGEST_STRETCH = 400;

/** Shortens the links of a tour of open runs by turning stretches of it round (Croes 1958). */
function shortened(tour: Run[], from: Vec3): Run[] {
  const stops = tour.map((stop) => ({
    stop,
    start: tipAt(stop.run, 0),
    end: tipAt(stop.run, sizeOf(stop.run) - 1),
    turned: false,
  }));
  for (let sweep = 0; sweep < SWEEPS; sweep++)
    for (let first = 0; first < stops.length; first++)
      for (let last = first; last < Math.min(stops.length, first + LONGEST_STRETCH); last++) {
        const [before, after] = [stops[first - 1]?.end ?? from, stops[last + 1]?.start];
        const [start, end] = [stops[first]!.start, stops[last]!.end];
        const gainMm = distance(before, start) - distance(before, end);
        if (gainMm + (after ? distance(end, after) - distance(start, after) : 0) < 1e-6) continue;
        const stretch = stops.slice(first, last + 1).reverse();
        for (const [i, one] of stretch.entries())
          stops[first + i] = { stop: one.stop, start: one.end, end: one.start, turned: !one.turned };
      }
  return stops.map(({ stop, turned }) => (turned ? { ...stop, run: reversed(stop.run) } : stop));
}

/** A short way through open passes that wait for no others, apart from all those of a lower rank. */
export function tourOf(
  families: Family[],
  from: Vec3,
  direction: Direction | undefined,
  rankOf: (pass: Pass) => number,
): Run[] {
  const ranks = new Map(families.flatMap(({ passes }) => passes.map((pass) => [pass, rankOf(pass)])));
  let tour: Run[] = [];
  for (const rank of [...new Set(ranks.values())].sort((a, b) => a - b)) {
    const last = tour.at(-1)?.run;
    const at = last ? tipAt(last, sizeOf(last) - 1) : from;
    const some = families.map((family) => ({
      ...family,
      passes: family.passes.filter((pass) => ranks.get(pass) === rank),
    }));
    const runs = [...inOrder(some, at, direction)];
    tour = tour.concat(bothWays(direction) ? shortened(runs, at) : runs);
  }
  return tour;
}
