import { distance, dot, plusScaled, type Vec3 } from '../../../geometry/vector.js';
import type { Miss } from '../audit/survey.js';
import type { Pass } from '../route/pass.js';
import type { Place } from '../route/tracer.js';
import type { Seater } from '../surface/seater.js';
import type { Steps } from '../surface/steps.js';
import { Cells } from './cells.js';

/** A stride is shortened until the wall turns by less than about 20° over it. */
const LEAST_AGREEMENT = 0.94;
/** A stroke goes on for this many strides past the last miss, in case there is another. */
const PATIENCE = 5;
/** A stroke keeps this many times the seater's precision off a floor, so that it finds the wall and not the floor. */
const OFF_FLOOR = 6;
const MOST_STRIDES = 100_000;

interface Due extends Place {
  served: boolean;
}

/** The next place along a wall at the same height, with the wall on the right for `turn` 1 and on the left for −1. */
function strideFrom(seater: Seater, { at, normal }: Place, turn: number, longestMm: number): Place | undefined {
  const heading: Vec3 = [turn * normal[1], -turn * normal[0], 0];
  const shortestMm = 8 * seater.precisionMm;
  for (let strideMm = longestMm; strideMm > shortestMm / 2; strideMm /= 2) {
    const seat = seater.seat(plusScaled(at, strideMm, heading), normal, strideMm);
    if (seat?.kind === 'surface' && seat.normal[2] === 0 && dot(seat.normal, normal) > LEAST_AGREEMENT) return seat;
  }
  // In a sharp corner the next wall lies straight ahead.
  const [x, y] = plusScaled(at, 2 * shortestMm, heading);
  if (seater.rest(x, y).at[2] <= at[2]) return undefined;
  const next = seater.cliffNormal(x, y, normal);
  return dot(next, normal) <= LEAST_AGREEMENT ? { at, normal: next } : undefined;
}

/**
 * Level strokes along upright walls through their misses. They follow the part itself and not its mesh, so they also
 * go round holes that are barely wider than the cutter. The side finishes a wall above the tip too, so all the misses
 * are served from a few heights, counted down from `topZ`.
 */
export function wallStrokes(misses: Miss[], seater: Seater, steps: Steps, topZ: number): Pass[] {
  const strideMm = Math.min(steps.typicalMm, steps.round(0));
  const cells = new Cells<Due>(strideMm, OFF_FLOOR * seater.precisionMm);
  const all = misses.map(({ tip: [x, y, z], normal }): Due => {
    const levelZ = topZ - steps.aboveMm * Math.ceil((topZ - z) / steps.aboveMm);
    const floorZ = seater.rest(x, y).at[2] + OFF_FLOOR * seater.precisionMm;
    return { at: [x, y, Math.max(levelZ, floorZ)], normal: [normal[0], normal[1], 0], served: false };
  });
  for (const due of all) cells.add(due);
  const serves = ({ at, normal }: Place): boolean => {
    const near = cells.near(at).filter((due) => !due.served && dot(due.normal, normal) > LEAST_AGREEMENT);
    for (const due of near) due.served = true;
    return near.length > 0;
  };
  const onFrom = (start: Place, turn: number): { places: Place[]; closed: boolean } => {
    const places: Place[] = [];
    let [kept, sinceMm, goneMm] = [0, 0, 0];
    for (let place = start; sinceMm < PATIENCE * strideMm && places.length < MOST_STRIDES; ) {
      const next = strideFrom(seater, place, turn, strideMm);
      if (!next || (next.at === place.at && places.at(-2)?.at === place.at)) break;
      const stepMm = distance(next.at, place.at);
      [sinceMm, goneMm, place] = [sinceMm + stepMm, goneMm + stepMm, next];
      places.push(place);
      if (serves(place)) [kept, sinceMm] = [places.length, 0];
      const isBack = distance(place.at, start.at) <= stepMm && dot(place.normal, start.normal) > LEAST_AGREEMENT;
      if (isBack && goneMm > 3 * stepMm) return { places: [...places, start], closed: true };
    }
    return { places: places.slice(0, kept + 1), closed: false };
  };
  const passes: Pass[] = [];
  for (const due of all) {
    if (due.served) continue;
    serves(due);
    const ahead = onFrom(due, 1);
    const behind = ahead.closed ? [] : onFrom(due, -1).places.reverse();
    const points = [...behind, due, ...ahead.places].flatMap(({ at, normal }) => [...at, ...normal]);
    passes.push({ points, closed: false, level: 0, seated: true });
  }
  return passes;
}
