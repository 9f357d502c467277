import { ahead, apart, type Hand, type Layer, type Point, type Pose } from './layer.js';

const SCAN_RAD = Math.PI / 12;
const HALVINGS = 5;
/** A sharper turn at a wall is first tried in shorter steps, so that the path goes well into the corner. */
const CORNER_RAD = 0.7;
const SHORTEST_SHARE = 1 / 4;
/** The most that one step turns towards the stock or a wall. */
export const TURN_IN_RAD = 0.4;

function stepOf(
  layer: Layer,
  from: Pose,
  wantedRad: number,
  hand: Hand,
  lengthMm: number,
  mostRad: number,
): Pose | undefined {
  for (let rad = wantedRad; hand * (rad - from.rad) <= mostRad; rad += hand * SCAN_RAD) {
    const rough = ahead(from, rad, lengthMm);
    if (!layer.allows(rough)) continue;
    let next = rough;
    if (rad !== wantedRad) {
      for (let i = 0, blockedRad = rad - hand * SCAN_RAD; i < HALVINGS; i++) {
        const middle = ahead(from, (blockedRad + next.rad) / 2, lengthMm);
        if (layer.allows(middle)) next = middle;
        else blockedRad = middle.rad;
      }
      next.onWall = rough.onWall = true;
    }
    if (layer.allowsStep(from, next)) return next;
    if (next !== rough && layer.allowsStep(from, rough)) return rough;
  }
  return undefined;
}

/** One step in the wanted direction, or as little aside of it, away from the stock, as the walls allow. */
export function step(layer: Layer, from: Pose, wantedRad: number, hand: Hand): Pose | undefined {
  const { stepMm } = layer.space;
  const gentleRad = Math.max(0, hand * (wantedRad - from.rad)) + CORNER_RAD;
  return (
    stepOf(layer, from, wantedRad, hand, stepMm, gentleRad) ??
    stepOf(layer, from, wantedRad, hand, stepMm / 2, gentleRad) ??
    stepOf(layer, from, wantedRad, hand, stepMm / 2, Math.PI) ??
    stepOf(layer, from, wantedRad, hand, stepMm * SHORTEST_SHARE, 1.2 * Math.PI)
  );
}

const SMOOTHING_ROUNDS = 4;
/** Rounding may take a path this share of the radius off a wall. More would leave something worth coming back for. */
const OFF_WALL_SHARE = 0.05;

/** Rounds the corners of a path and evens out its steering. The first `fixed` points and the last stay where they are. */
export function rounded(layer: Layer, path: readonly Pose[], hand: Hand, fixed: number): Point[] {
  const mostMm = OFF_WALL_SHARE * layer.space.sizes.radiusMm;
  let points: Point[] = [...path];
  for (let round = 0; round < SMOOTHING_ROUNDS; round++)
    points = points.map((point, i, all) => {
      const [before, after] = [all[i - 1], all[i + 1]];
      if (i < fixed || !before || !after) return point;
      const [runX, runY] = [after.x - before.x, after.y - before.y];
      const run2 = runX * runX + runY * runY;
      if (run2 < 1e-12) return point;
      // Halfway to the chord of its neighbours, and straight across it.
      const left = (runX * (before.y - point.y) - runY * (before.x - point.x)) / (2 * run2);
      const moved = { x: point.x - left * runY, y: point.y + left * runX };
      return path[i]!.onWall && (hand * left < 0 || apart(moved, path[i]!) > mostMm) ? point : moved;
    });
  for (let i = 1; i < points.length; i++) {
    if (points[i] === path[i] && points[i - 1] === path[i - 1]) continue;
    if (layer.allowsStep(points[i - 1]!, points[i]!)) continue;
    points[i] = path[i]!;
    if (points[i - 1] === path[i - 1]) continue;
    points[i - 1] = path[i - 1]!;
    i -= 2;
  }
  return points;
}
