import { intervalOf } from '../solvers/tables.js';
import { distance, plusScaled } from '../vector.js';
import type { Pose } from './pose.js';

/** A path from share 0 to 1, and the way that a control would take between two nodes on it. */
export interface Course<Node> {
  /** Rising from 0 to 1, and so close that the path has no feature between two. */
  marks: readonly number[];
  nodeAt(share: number): Node;
  poseAt(share: number): Pose;
  between(from: Node, to: Node, blend: number): Pose;
  /** Rules out a step that is too long, whatever its error. */
  allows?(from: Node, to: Node): boolean;
}

const SAMPLES = 8;
/** Shares of the tolerance. What lies above the most is for a peak between two samples. */
const BAND = { least: 0.93, aim: 0.955, most: 0.97 };
const TRIES = 5;
const LEAST_STEP = 1e-13;

/** The further of the tip and the point at the reach, which bounds every point between them. */
export function apartMm(a: Pose, b: Pose, reachMm: number): number {
  return Math.max(
    distance(a.tip, b.tip),
    distance(plusScaled(a.tip, reachMm, a.axis), plusScaled(b.tip, reachMm, b.axis)),
  );
}

/**
 * The ends of the longest steps that keep within the tolerance. The error grows with the square of a step, which gives
 * its length in a try or two; halving would take up to twice as many steps (Liang 1999).
 */
export function* subdivide<Node>(
  course: Course<Node>,
  { toleranceMm, reachMm }: { toleranceMm: number; reachMm: number },
): Generator<{ share: number; node: Node }> {
  const { marks } = course;
  let here = { share: 0, node: course.nodeAt(0) };
  const tryTo = (share: number): { share: number; node: Node; error: number } => {
    const [node, width] = [course.nodeAt(share), share - here.share];
    const errorAt = (at: number): number =>
      apartMm(course.poseAt(at), course.between(here.node, node, (at - here.share) / width), reachMm) / toleranceMm;
    if (course.allows?.(here.node, node) === false) return { share, node, error: 2 };
    let error = 0;
    for (let k = 1; k < SAMPLES; k++) error = Math.max(error, errorAt(here.share + (k * width) / SAMPLES));
    for (let k = intervalOf(marks, here.share) + 1; marks[k]! < share && error <= 1; k++)
      error = Math.max(error, errorAt(marks[k]!));
    return { share, node, error };
  };
  for (let step = 1; here.share < 1; ) {
    let best: typeof here | undefined;
    let tooLong = Number.POSITIVE_INFINITY;
    for (let tries = 0; !best || tries < TRIES; tries++) {
      if (!(step > LEAST_STEP)) throw new Error('A path jumps, so no step along it is short enough.');
      step = Math.min(step, 1 - here.share);
      const tried = tryTo(step === 1 - here.share ? 1 : here.share + step);
      if (tried.error <= BAND.most) {
        best = tried;
        if (tried.error >= BAND.least || tried.share === 1) break;
      } else tooLong = step;
      const known = best ? best.share - here.share : 0;
      step *= Math.min(8, Math.max(0.1, Math.sqrt(BAND.aim / tried.error)));
      if (step >= tooLong || step <= known) step = (known + tooLong) / 2;
    }
    step = best.share - here.share;
    // Two even steps run better than a long one and a sliver.
    if (best.share < 1 && 1 - best.share < step / 2) {
      const half = tryTo((here.share + 1) / 2);
      if (half.error <= BAND.most) best = half;
    }
    here = best;
    yield here;
  }
}
