import { distance, type Vec3 } from '../../../geometry/vector.js';
import { type Pass, reversed, sizeOf, tipAt } from './pass.js';

const SWEEPS = 4;
/** Only stretches of up to this many runs are tried the other way round, which keeps the cost in proportion. */
const LONGEST_STRETCH = 400;

/** Shortens the links of a tour of open runs by turning stretches of it round (Croes 1958). */
export function shortened<Stop extends { run: Pass }>(tour: Stop[], from: Vec3): Stop[] {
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
