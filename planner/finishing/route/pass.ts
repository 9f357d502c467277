import { norm, type Vec3 } from '../../../geometry/vector.js';
import { type Contour, POINT } from '../surface/level-sets.js';

/** Near enough to the surface to be seated on it. Each point has the direction in which to look for its seat. */
export interface Pass extends Contour {
  /** Its points are seats already. */
  seated?: boolean;
}

/** Passes that are cut level by level: each waits for those beside it on the level before. */
export interface Family {
  /** For people, such as "raster at 30°". */
  name: string;
  passes: Pass[];
  /** Loops that are never further apart than this are joined into a spiral. */
  spiralMm: number;
}

export const sizeOf = ({ points }: Pass): number => points.length / POINT;

export function tipAt({ points }: Pass, index: number): Vec3 {
  return [points[POINT * index]!, points[POINT * index + 1]!, points[POINT * index + 2]!];
}

export function outwardAt({ points }: Pass, index: number): Vec3 {
  return [points[POINT * index + 3]!, points[POINT * index + 4]!, points[POINT * index + 5]!];
}

/** The tips, packed as x, y, z. A loop ends on its first. */
export const polylineOf = ({ points, closed }: Pass): Float64Array =>
  Float64Array.from(points.concat(closed ? points.slice(0, POINT) : []).filter((_, at) => at % POINT < 3));

export function gapMm(a: ArrayLike<number>, i: number, b: ArrayLike<number>, j: number): number {
  const [p, q] = [POINT * i, POINT * j];
  return norm(a[p]! - b[q]!, a[p + 1]! - b[q + 1]!, a[p + 2]! - b[q + 2]!);
}

export function lengthOf(pass: Pass): number {
  const size = sizeOf(pass);
  let lengthMm = 0;
  for (let i = pass.closed ? 0 : 1; i < size; i++) lengthMm += gapMm(pass.points, (i || size) - 1, pass.points, i);
  return lengthMm;
}

export function reversed(pass: Pass): Pass {
  const last = pass.points.length - POINT;
  return { ...pass, points: pass.points.map((_, at) => pass.points[last - at + 2 * (at % POINT)]!) };
}

/** The nearest point's index and distance. Points lie evenly, so those that cannot be nearer are stepped over. */
export function nearestOn(pass: Pass, to: ArrayLike<number>, toIndex = 0): { index: number; mm: number } {
  const size = sizeOf(pass);
  const spacingMm = size > 1 && !pass.seated ? 2 * gapMm(pass.points, 0, pass.points, 1) : Infinity;
  let [index, mm] = [0, Infinity];
  for (let i = 0; i < size; ) {
    const awayMm = gapMm(pass.points, i, to, toIndex);
    if (awayMm < mm) [index, mm] = [i, awayMm];
    i += 1 + (Math.floor((awayMm - mm) / spacingMm) || 0);
  }
  return { index, mm };
}

function resampled(contour: Contour, spacingMm: number): number[] {
  const { points, closed } = contour;
  const size = sizeOf(contour);
  const lengthMm = lengthOf(contour);
  const pieces = Math.max(closed ? 6 : 1, Math.round(lengthMm / spacingMm));
  const even: number[] = [];
  let [from, fromMm, pieceMm] = [0, 0, gapMm(points, 0, points, 1 % size)];
  for (let i = 0; i < pieces + Number(!closed); i++) {
    const atMm = (i * lengthMm) / pieces;
    while (fromMm + pieceMm < atMm && from < size - (closed ? 1 : 2)) {
      fromMm += pieceMm;
      pieceMm = gapMm(points, ++from, points, (from + 1) % size);
    }
    const share = Math.min(1, (atMm - fromMm) / pieceMm || 0);
    const [a, b] = [POINT * from, POINT * ((from + 1) % size)];
    for (let k = 0; k < POINT; k++) even.push(points[a + k]! + share * (points[b + k]! - points[a + k]!));
  }
  return even;
}

function blurred(points: Float64Array, closed: boolean, rounds: number): Float64Array {
  const { length } = points;
  let [from, to] = [points.slice(), points.slice()];
  for (let round = 0; round < rounds; round++) {
    for (let at = POINT; at < length - POINT; at += POINT)
      for (let k = at; k < at + 3; k++) to[k] = (from[k - POINT]! + 2 * from[k]! + from[k + POINT]!) / 4;
    for (let k = 0, last = length - POINT; closed && k < 3; k++, last++) {
      to[k] = (from[last]! + 2 * from[k]! + from[k + POINT]!) / 4;
      to[last] = (from[last - POINT]! + 2 * from[last]! + from[k]!) / 4;
    }
    [from, to] = [to, from];
  }
  return from;
}

/**
 * A contour with even points and without the wobble of the mesh that it came from. What blurring takes away is blurred
 * and put back, so that bends do not shrink. No point moves by more than `slackMm`.
 */
export function evened(contour: Contour, spacingMm: number, slackMm: number, rounds: number): Pass {
  const points = resampled(contour, spacingMm);
  const rough = Float64Array.from(points);
  const once = blurred(rough, contour.closed, rounds);
  const twice = blurred(once, contour.closed, rounds);
  for (let at = 0; at < points.length; at += POINT) {
    const shift = (k: number): number => 2 * once[at + k]! - twice[at + k]! - rough[at + k]!;
    const [x, y, z] = [shift(0), shift(1), shift(2)];
    // A soft limit, since a hard one would put corners where it starts to act.
    const share = 1 / Math.sqrt(1 + (x * x + y * y + z * z) / slackMm ** 2);
    points[at]! += share * x;
    points[at + 1]! += share * y;
    points[at + 2]! += share * z;
  }
  return { ...contour, points };
}

/** A wall is a face whose normal rises by less than this. */
const WALL_RISE = 0.7;

/**
 * Whether a clockwise cutter climb-mills along a pass: that is when the material lies to its right. On a wall that is
 * the wall itself, and elsewhere it is the side not yet cut, which a pass has on its right as it is laid out.
 */
export function climbs(pass: Pass): boolean {
  const { points } = pass;
  let vote = 0;
  for (let at = 0; at + POINT < points.length; at += POINT) {
    const [x, y] = [points[at + POINT]! - points[at]!, points[at + POINT + 1]! - points[at + 1]!];
    vote += points[at + 5]! < WALL_RISE ? x * points[at + 4]! - y * points[at + 3]! : Math.sqrt(x * x + y * y) / 2;
  }
  return vote >= 0;
}
