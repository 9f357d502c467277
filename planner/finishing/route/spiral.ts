import { POINT } from '../surface/level-sets.js';
import { gapMm, nearestOn, type Pass, sizeOf } from './pass.js';

/** A loop, and the point from which it is cut. */
export interface Turn {
  loop: Pass;
  start: number;
  /** No turn before it has left the stretch before `start` uncut. */
  first: boolean;
}

/** The change to the next loop takes this many times the distance between them, and at least this many points. */
const RAMP_GAPS = 6;
const LEAST_RAMP = 8;

export const turnOf = (loop: Pass, start: number): Turn => ({ loop, start, first: true });

/**
 * Adds one turn to a spiral. With a `next` loop, the turn drifts over to it in its last stretch, as every turn does at
 * the same place, so they stay as far apart as the loops are. Adds nothing if that loop is further off than `mostMm`.
 */
export function spiralOn(points: number[], turn: Turn, next?: Pass, mostMm = 0): Turn | undefined {
  const { loop, start } = turn;
  const size = sizeOf(loop);
  const add = (from: number, to: number): void => {
    for (let i = from; i < to; i++) for (let k = 0; k < POINT; k++) points.push(loop.points[POINT * (i % size) + k]!);
  };
  if (!next) {
    add(start, start + size + 1);
    return undefined;
  }
  const apartMm = nearestOn(next, loop.points, start).mm;
  const wanted = Math.max(LEAST_RAMP, Math.ceil((RAMP_GAPS * apartMm) / gapMm(loop.points, 0, loop.points, 1)));
  // Down a wall, a loop too short for its ramp would make it a plunge.
  if (wanted > size / 2 && apartMm > 2 * gapMm(loop.points, 0, loop.points, 1)) return undefined;
  const ramp = Math.min(wanted, size >> 1);
  // The first turn has no neighbour to drift in over that stretch, so it cuts it before it drifts off.
  const end = start + size + (turn.first ? ramp : 0);
  const drift: number[] = [];
  for (let i = 0; i < ramp; i++) {
    const from = (end - ramp + i) % size;
    const { index, mm } = nearestOn(next, loop.points, from);
    if (mm > mostMm) return undefined;
    const across = footOn(next, index, loop.points, from);
    const share = (1 - Math.cos((Math.PI * i) / ramp)) / 2;
    for (let k = 0; k < POINT; k++) drift.push((1 - share) * loop.points[POINT * from + k]! + share * across[k]!);
  }
  add(start, end - ramp);
  for (const value of drift) points.push(value);
  return { loop: next, start: nearestOn(next, loop.points, end % size).index, first: false };
}

/** The point of a loop, near one of its own, that lies square across from another point. */
function footOn(loop: Pass, index: number, points: number[], from: number): number[] {
  const size = sizeOf(loop);
  const [here, before, after] = [index, (index + size - 1) % size, (index + 1) % size];
  const other = gapMm(loop.points, before, points, from) < gapMm(loop.points, after, points, from) ? before : after;
  const [a, b] = [gapMm(loop.points, here, points, from), gapMm(loop.points, other, points, from)];
  const share = Math.max(0, 0.5 + (a * a - b * b) / (2 * gapMm(loop.points, here, loop.points, other) ** 2) || 0);
  return Array.from(
    { length: POINT },
    (_, k) => (1 - share) * loop.points[POINT * here + k]! + share * loop.points[POINT * other + k]!,
  );
}
