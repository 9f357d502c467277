import { norm } from '../../geometry/vector.js';

/** Tips and unit axes, packed alike. A step between two moves the tip on a line and the axis on a great circle. */
export interface Poses {
  xyz: Float64Array;
  axes: Float64Array;
}

/** Between two entries of a packed list. For unit axes it is nearly the angle. */
export function apart(list: Float64Array, a: number, b: number): number {
  return norm(list[3 * a]! - list[3 * b]!, list[3 * a + 1]! - list[3 * b + 1]!, list[3 * a + 2]! - list[3 * b + 2]!);
}

/** Seen from the tool, a point of the work goes along a curve during a step. This bounds how far that is from its chord. */
export function bendMm({ xyz, axes }: Poses, first: number, last: number, reachMm: number): number {
  const rad = apart(axes, first, last);
  return (rad * (rad * reachMm + 2 * apart(xyz, first, last))) / 8;
}

/** How far the tool in pose `i`, up to `reachMm` from its tip, is from the step between two others. */
export function strayMm({ xyz, axes }: Poses, i: number, first: number, last: number, reachMm: number): number {
  let along = 0;
  let squared = 0;
  for (let c = 0; c < 3; c++) {
    const way = xyz[3 * last + c]! - xyz[3 * first + c]!;
    const turn = reachMm * (axes[3 * last + c]! - axes[3 * first + c]!);
    along += way * (xyz[3 * i + c]! - xyz[3 * first + c]!) + turn * reachMm * (axes[3 * i + c]! - axes[3 * first + c]!);
    squared += way * way + turn * turn;
  }
  const share = Math.max(0, Math.min(1, along / (squared || 1)));
  const stretch = 1 / Math.sqrt(Math.max(1e-12, 1 - share * (1 - share) * apart(axes, first, last) ** 2));
  let tipMm2 = 0;
  let topMm2 = 0;
  for (let c = 0; c < 3; c++) {
    const tip = xyz[3 * i + c]! - (1 - share) * xyz[3 * first + c]! - share * xyz[3 * last + c]!;
    const axis = axes[3 * i + c]! - stretch * ((1 - share) * axes[3 * first + c]! + share * axes[3 * last + c]!);
    tipMm2 += tip * tip;
    topMm2 += (tip + reachMm * axis) ** 2;
  }
  return Math.sqrt(Math.max(tipMm2, topMm2));
}

/** The error of taking all from `first` to `last` as one step that is straight as the tool sees it. */
export function errorMm(poses: Poses, first: number, last: number, reachMm: number): number {
  let mostMm = 0;
  for (let i = first + 1; i < last; i++) mostMm = Math.max(mostMm, strayMm(poses, i, first, last, reachMm));
  return mostMm + bendMm(poses, first, last, reachMm);
}

/** Visits in order the poses after `first` that keep that error within the tolerance. Each step is made nearly as long as it may be. */
export function thinPoses(
  poses: Poses,
  [first, last]: [number, number],
  reachMm: number,
  toleranceMm: number,
  keep: (index: number) => void,
  mostSteps = 512,
): void {
  for (let from = first, count = 4; from < last; from += count) {
    count = Math.min(mostSteps, last - from, Math.ceil(1.25 * count));
    while (count > 1 && errorMm(poses, from, from + count, reachMm) > toleranceMm) count = Math.floor(0.8 * count);
    keep(from + count);
  }
}
