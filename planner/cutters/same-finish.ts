import { setOf } from './job-time.js';
import { isSquare, type ToolReach, VERDICT } from './map/cutter-map.js';
import { areaOf, type Spot } from './map/spots.js';
import { leavesAtMost } from './map/thickness.js';

/** Built-in cutters narrower than this are slow and break easily, and the user may not own them. */
const DELICATE_MM = 3;
/** They stay in the box if they would only take less than their limit's radius off no more than this share of the area. */
const SLACK_SHARE = 0.02;

const fitsAny = (reaches: readonly ToolReach[], spot: number): boolean =>
  reaches.some(({ verdicts }) => verdicts[spot] === VERDICT.fits);

/**
 * For each spot, the tools of which a job needs one to give the finish that all of them could; 0 where it needs none.
 * A tool that nearly fits will do, so that no tool is loaded for a few microns. So will one that only the floor
 * stops, unless a flat end mill could finish that foot: a smaller round cutter would only leave a smaller one.
 */
export function needsOf(
  reaches: readonly ToolReach[],
  counts: (reach: ToolReach) => boolean,
): (spot: number) => number {
  const counted = reaches.filter(counts);
  const squares = counted.filter(({ tool }) => isSquare(tool));
  return (spot) => {
    if (!fitsAny(counted, spot)) return 0;
    const footIsLeft = !fitsAny(squares, spot);
    return setOf(
      reaches,
      ({ verdicts }) => verdicts[spot]! <= VERDICT.nearly || (verdicts[spot] === VERDICT.floor && footIsLeft),
    );
  };
}

/**
 * The smallest diameter of the built-in library that a job has to go down to. Sharp inside corners defeat every cutter,
 * and each smaller one would only leave a smaller fillet. A delicate one counts if it finishes the part outright,
 * finishes much more of it, or gets into somewhere that the others stay out of.
 */
export function smallestWorthUsingMm(reaches: readonly ToolReach[], spots: readonly Spot[]): number {
  const isDone = (some: readonly ToolReach[], spot: number): boolean =>
    some.some(({ verdicts }) => verdicts[spot]! <= VERDICT.nearly || verdicts[spot] === VERDICT.floor);
  if (spots.every((_, i) => isDone(reaches, i))) return 0;
  const delicateMm = reaches.map(({ tool }) => tool.diameter).filter((diameter) => diameter < DELICATE_MM);
  const willDo = (diameterMm: number): boolean => {
    const sturdy = reaches.filter(({ tool }) => tool.diameter >= diameterMm);
    const lost = spots.filter((_, i) => fitsAny(reaches, i) && !isDone(sturdy, i));
    const isThin = ({ point, normal }: Spot): boolean =>
      sturdy.some(({ placer }) => leavesAtMost(placer, point, normal, diameterMm / 2));
    return areaOf(lost) <= SLACK_SHARE * areaOf(spots) && lost.every(isThin);
  };
  return [DELICATE_MM, ...delicateMm].find(willDo) ?? 0;
}
