import { apart, type Hand, type Layer, type Point, type Pose } from './layer.js';
import { rounded, step, TURN_IN_RAD } from './stepping.js';

/** A pass along a wall goes on through air for this many radii, since leaving and coming back is no quicker. */
const COAST_RADII = 4;
const MOST_STEPS = 20_000;

/** Follows a wall for as long as there is stock on it, and ends in the air or where it started. */
function follow(layer: Layer, facing: Pose, hand: Hand): { path: Pose[]; closed: boolean } {
  const { stepMm, sizes } = layer.space;
  const path: Pose[] = [{ ...facing, rad: facing.rad + (hand * Math.PI) / 2, onWall: true }];
  let lastWork = 0;
  let turnedRad = 0;
  for (let airMm = 0; airMm < COAST_RADII * sizes.radiusMm && path.length < MOST_STEPS; ) {
    const at = path.at(-1)!;
    const next = step(layer, at, path.length === 1 ? facing.rad : at.rad - hand * TURN_IN_RAD, hand);
    if (!next) break;
    path.push(next);
    if (layer.hasWork(next)) [lastWork, airMm] = [path.length - 1, 0];
    else airMm += apart(at, next);
    turnedRad = Math.abs(next.rad - path[1]!.rad);
    // The far wall of a narrow channel comes as close to the start, but after only half a turn.
    if (turnedRad > 1.25 * Math.PI && apart(next, facing) < stepMm && layer.allowsStep(next, facing)) {
      if (apart(next, facing) < stepMm / 4 && layer.allowsStep(at, facing)) path.pop();
      return { path: [...path, path[0]!], closed: true };
    }
    if (turnedRad > 40 * Math.PI) break;
  }
  return { path: path.slice(0, lastWork + 2), closed: false };
}

/** The pass along the whole stretch of wall that has stock on it, found from one place that faces the wall. */
export function passAlongWall(layer: Layer, facing: Pose, hand: Hand): Point[] {
  const onward = follow(layer, facing, hand);
  if (onward.closed) {
    const loop = onward.path.slice(1);
    const work = loop.flatMap((pose, i) => (layer.hasWork(pose) ? [i] : []));
    // It starts and ends in the longest gap, if there is one.
    const gaps = work.map((index, i) => ({ index, steps: index - (work[i - 1] ?? work.at(-1)! - loop.length) }));
    const gap = gaps.reduce((a, b) => (b.steps > a.steps ? b : a), { index: 0, steps: 1 });
    if (gap.steps === 1) return rounded(layer, onward.path, hand, 1);
    const length = loop.length - gap.steps + 3;
    return rounded(
      layer,
      Array.from({ length }, (_, i) => loop.at((gap.index - 1 + i) % loop.length)!),
      hand,
      1,
    );
  }
  const back = follow(layer, facing, hand === 1 ? -1 : 1);
  return rounded(layer, [...back.path.slice(1).reverse(), ...onward.path], hand, 1);
}
