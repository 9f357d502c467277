import { CHOOSING_SHARE } from './posture.js';
import type { Sheet } from './sheet.js';
import { bearingOf, clearTilt, poseOn, type Stance } from './stance.js';
import type { Judge, StripJob } from './subject.js';

export type TiltField = (s: number, t: number) => number;

const NODE_RADII = 0.8;
const [FEWEST_SPANS, MOST_SPANS] = [3, 24];
const HALVINGS = 2;
const RELAXING_ROUNDS = 40;
/** How hard a node is drawn to the liked tilt, against its neighbours. A change dies away over about three nodes. */
const PULL = 0.03;

/** The four nodes of a uniform cubic B-spline that act at a share of the way along it, with their weights. */
function weightsAt(share: number, spans: number): [node: number, weight: number][] {
  const span = Math.floor(share * spans);
  const x = share * spans - span;
  const y = 1 - x;
  return [y ** 3, 4 - 3 * x * x * (1 + y), 4 - 3 * y * y * (1 + x), x ** 3].map((weight, k) => [
    Math.max(0, Math.min(spans, span - 1 + k)),
    weight / 6,
  ]);
}

/** The clear tilt nearest to the liked one, with a margin if that is clear too. */
function neededTilt(stance: Stance, isClear: (tiltRad: number) => boolean): number | undefined {
  let { clearRad, blockedRad } = clearTilt(stance, isClear) ?? {};
  if (clearRad === undefined || blockedRad === undefined) return clearRad;
  for (let k = 0; k < HALVINGS; k++) {
    const middleRad: number = (clearRad + blockedRad) / 2;
    if (isClear(middleRad)) clearRad = middleRad;
    else blockedRad = middleRad;
  }
  const safeRad = 2 * clearRad - blockedRad;
  const isAllowed = safeRad >= stance.tiltsRad[0]! && safeRad <= stance.tiltsRad.at(-1)!;
  return isAllowed && isClear(safeRad) ? safeRad : clearRad;
}

/**
 * One tilt over a whole face, smooth to its second derivative, so that the axis neither jerks along a pass nor jumps
 * between passes. Each node of a grid finds the clear tilt nearest to the liked one. That bounds it and its neighbours,
 * and a membrane is stretched over those bounds. Nodes with no clear tilt bound nothing.
 */
export function tiltField(job: StripJob, sheet: Sheet, stance: Stance, yawRad: number, judge: Judge): TiltField {
  const { flutes } = job.guard;
  const likedRad = stance.tiltsRad[stance.liked]!;
  if (stance.tiltsRad.length === 1) return () => likedRad;
  const [columns, rows] = sheet.lengthsMm.map((mm) =>
    Math.max(FEWEST_SPANS, Math.min(MOST_SPANS, Math.ceil(mm / (NODE_RADII * flutes.radiusMm)))),
  ) as [number, number];
  const isClearAt = (i: number, j: number): ((tiltRad: number) => boolean) => {
    const place = sheet.placeAt(i / columns, j / rows);
    return (tiltRad) =>
      !judge(poseOn(flutes, place, tiltRad, yawRad, bearingOf(stance, place)), CHOOSING_SHARE * job.gougeMm);
  };
  const nodes = Array.from({ length: (columns + 1) * (rows + 1) }, (_, node) => {
    const [i, j] = [node % (columns + 1), Math.floor(node / (columns + 1))];
    const around = [-1, 0, 1].flatMap((di) => [-1, 0, 1].map((dj) => [i + di, j + dj] as const));
    const isClear = isClearAt(i, j);
    const isOnFace = around.some(([a, b]) => sheet.has((i + 0.4 * (a - i)) / columns, (j + 0.4 * (b - j)) / rows));
    const neighbours = around
      .filter(([a, b]) => a >= 0 && a <= columns && b >= 0 && b <= rows)
      .map(([a, b]) => a + (columns + 1) * b);
    const clearRad = isOnFace ? neededTilt(stance, isClear) : undefined;
    return { i, j, isClear, clearRad, neighbours, lowRad: -Infinity, highRad: Infinity, tiltRad: likedRad };
  });
  const bound = (indices: number[], clearRad = likedRad): void => {
    for (const node of indices.map((index) => nodes[index]!)) {
      if (clearRad > likedRad) node.lowRad = Math.max(node.lowRad, clearRad);
      if (clearRad < likedRad) node.highRad = Math.min(node.highRad, clearRad);
    }
  };
  const field: TiltField = (s, t) => {
    let tiltRad = 0;
    const along = weightsAt(s, columns);
    for (const [j, across] of weightsAt(t, rows))
      for (const [i, weight] of along) tiltRad += weight * across * nodes[i + (columns + 1) * j]!.tiltRad;
    return tiltRad;
  };
  const relax = (): void => {
    for (let round = 0; round < RELAXING_ROUNDS; round++)
      for (const node of nodes) {
        const meanRad = node.neighbours.reduce((sum, index) => sum + nodes[index]!.tiltRad, 0) / node.neighbours.length;
        node.tiltRad = Math.max(node.lowRad, Math.min(node.highRad, meanRad + PULL * (likedRad - meanRad)));
      }
  };
  for (const { neighbours, clearRad } of nodes) bound(neighbours, clearRad);
  relax();
  // The tightest place of a hollow may lie between the nodes.
  for (const [index, { i, j }] of nodes.entries()) {
    const [s, t] = [(i + 0.5) / columns, (j + 0.5) / rows];
    const isClear = i < columns && j < rows && sheet.has(s, t) && isClearAt(i + 0.5, j + 0.5);
    if (!isClear || isClear(field(s, t))) continue;
    const corners = [0, 1, columns + 1, columns + 2].map((step) => nodes[index + step]!);
    bound(
      corners.flatMap(({ neighbours }) => neighbours),
      neededTilt(stance, isClear),
    );
  }
  relax();
  // A node that its neighbours have drawn into something else goes back to its own tilt.
  for (const node of nodes)
    if (node.clearRad !== undefined && Math.abs(node.tiltRad - node.clearRad) > 1e-6 && !node.isClear(node.tiltRad))
      node.lowRad = node.highRad = node.clearRad;
  relax();
  return field;
}
