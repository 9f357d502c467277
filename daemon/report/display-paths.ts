import { NumberList } from '../../geometry/number-list.js';
import { flatten } from '../../geometry/nurbs/flatten.js';
import { isCurveMove, type Move } from '../../geometry/toolpath.js';
import { distanceToSegment, pointAt } from '../../geometry/vector.js';
import type { PathData } from './view-data.js';

type Line = Pick<PathData, 'xyz' | 'rapid'>;

/** Paths are drawn to the first share of the job's size, and more coarsely in turn while they have too many points. */
const ERROR_SHARES = [1 / 20_000, 1 / 5000, 1 / 1500, 1 / 500];
const MOST_POINTS = 600_000;
/** Douglas and Peucker's method can take the square of its length, so it is given this many points at a time. */
const WINDOW = 512;

function lineOf(moves: Move[], errorMm: number): Line {
  const [xyz, rapid] = [new NumberList(), new NumberList()];
  for (const move of moves) {
    if (!isCurveMove(move)) continue;
    const { degree, controlPoints } = move.curve;
    const points = degree === 1 ? controlPoints.flat() : flatten(move.curve, errorMm);
    for (let at = xyz.length === 0 ? 0 : 3; at < points.length; at += 3) {
      xyz.push3(points[at]!, points[at + 1]!, points[at + 2]!);
      rapid.push(Number(move.kind === 'rapid'));
    }
  }
  return { xyz: new Float32Array(xyz.view()), rapid: new Uint8Array(rapid.view()) };
}

/** Drops the points that the line can do without, to `errorMm`. Every rapid keeps its ends. */
function thinned({ xyz, rapid }: Line, errorMm: number): Line {
  const kept = rapid.map((kind, i) => Number(i % WINDOW === 0 || kind !== rapid[i + 1]));
  const split = (from: number, to: number): void => {
    const [a, b] = [pointAt(xyz, from), pointAt(xyz, to)];
    let [furthest, furthestMm] = [-1, errorMm];
    for (let i = from + 1; i < to; i++) {
      const offMm = distanceToSegment(pointAt(xyz, i), a, b);
      if (offMm > furthestMm) [furthest, furthestMm] = [i, offMm];
    }
    if (furthest < 0) return;
    kept[furthest] = 1;
    split(from, furthest);
    split(furthest, to);
  };
  for (let from = 0, to = kept.indexOf(1, 1); to > 0; from = to, to = kept.indexOf(1, to + 1)) split(from, to);
  return { xyz: xyz.filter((_, at) => kept[Math.floor(at / 3)]), rapid: rapid.filter((_, i) => kept[i]) };
}

/** A line for each list of moves. `sizeMm` is the diagonal of the whole job. */
export function displayPaths(operations: { moves: Move[] }[], sizeMm: number): Line[] {
  let lines = operations.map(({ moves }) => lineOf(moves, ERROR_SHARES[0]! * sizeMm));
  for (const share of ERROR_SHARES.slice(1))
    if (lines.reduce((sum, { rapid }) => sum + rapid.length, 0) > MOST_POINTS)
      lines = lines.map((line) => thinned(line, share * sizeMm));
  return lines;
}
