import { ahead, apart, bearing, type Hand, type Layer, type Point, type Pose } from './layer.js';
import { rounded, step, TURN_IN_RAD } from './stepping.js';

/** The stock's edge is looked for at this many places on the front half of the cutter. */
const FEELERS = 24;
const HALVINGS = 4;
/** A pass is steered this many steps at a time, then rounded and cut. The last few are steered again, unrounded as they are. */
const STRETCH_STEPS = 40;
const LOOSE_STEPS = 4;
/** A pass goes on through air for this many radii, in case there is more. */
const COAST_RADII = 1.5;
/** A pass that would have to turn further than this in one step is at a dead end. */
const DEAD_END_RAD = 1.9;

/**
 * The direction that keeps the width of cut, or nothing if there is no stock ahead. It holds the point where the
 * cutter meets the stock's edge at a set distance to one side, so the path is an offset of that edge wherever the edge
 * is straight, and swings wide of it wherever an offset would bury the cutter.
 */
function steer(layer: Layer, at: Pose, hand: Hand, widthMm: number, uncut: readonly Point[]): number | undefined {
  const { remaining, sizes, stepMm, core, fitMm } = layer.space;
  const sweptMm = sizes.clearingMm - remaining.cornerMm - fitMm;
  const feelerMm = Math.max(0.3 * sizes.clearingMm, Math.min(core.radiusMm, 0.94 * sweptMm) - remaining.cornerMm);
  // Half a step on, unless that could be inside a wall, which would then pass for stock.
  const centre = at.onWall ? at : ahead(at, at.rad, stepMm / 2);
  const isStock = (rad: number): boolean => {
    const x = centre.x + feelerMm * Math.cos(rad);
    const y = centre.y + feelerMm * Math.sin(rad);
    if (remaining.topAt(x, y) <= layer.clearedZ) return false;
    for (let i = uncut.length - 3; i >= 0; i--)
      if ((uncut[i]!.x - x) ** 2 + (uncut[i]!.y - y) ** 2 < feelerMm * feelerMm) return false;
    return true;
  };
  const pitchRad = (hand * Math.PI) / FEELERS;
  for (let i = 0; i <= FEELERS; i++) {
    let stockRad = at.rad + (FEELERS / 2 - i) * pitchRad;
    if (!isStock(stockRad)) continue;
    for (let k = 0, airRad = stockRad + pitchRad; k < HALVINGS; k++) {
      const middleRad = (airRad + stockRad) / 2;
      if (isStock(middleRad)) stockRad = middleRad;
      else airRad = middleRad;
    }
    return stockRad + hand * Math.asin(Math.max(-0.9, Math.min(0.98, (sweptMm - widthMm) / feelerMm)));
  }
  return undefined;
}

/** The next stretch of a pass. `before` is what to steer on from, and `after` the same for the stretch that follows. */
export function stretchOfFront(
  layer: Layer,
  before: readonly Pose[],
  hand: Hand,
  widthMm: number,
): { path: Point[]; after?: Pose[] } | undefined {
  const coastSteps = Math.ceil((COAST_RADII * layer.space.sizes.radiusMm) / layer.space.stepMm);
  const path = [...before];
  let lastCut = before.length - 1;
  let ended = false;
  // A stretch stops short of a whole turn, so that it never steers by an edge that it has moved itself.
  const isShort = (): boolean => path.length < STRETCH_STEPS && Math.abs(path.at(-1)!.rad - path[0]!.rad) < 2 * Math.PI;
  while (!ended && (isShort() || path.length < before.length + 2 * LOOSE_STEPS || lastCut < path.length - 1)) {
    const at = path.at(-1)!;
    const steeredRad = steer(layer, at, hand, widthMm, path);
    const turnRad = steeredRad === undefined ? (at.onWall ? -TURN_IN_RAD : 0) : hand * (steeredRad - at.rad);
    const next =
      turnRad < DEAD_END_RAD ? step(layer, at, at.rad + hand * Math.max(-TURN_IN_RAD, turnRad), hand) : undefined;
    if (next) path.push(next);
    if (next && steeredRad !== undefined) lastCut = path.length - 1;
    ended = !next || path.length - 1 - lastCut > coastSteps;
  }
  if (lastCut < before.length) return undefined;
  const points = rounded(layer, path.slice(0, lastCut + 2), hand, before.length);
  if (ended) return { path: points.slice(before.length - 1) };
  points.length -= LOOSE_STEPS;
  const [previous, last] = points.slice(-2) as [Point, Point];
  const rad = bearing(previous, last);
  const onWall = path[points.length - 1]!.onWall ?? false;
  return { path: points.slice(before.length - 1), after: [previous, last].map(({ x, y }) => ({ x, y, rad, onWall })) };
}

const SLIDE_SCAN_RAD = Math.PI / 9;
const MOST_SLIDES = 5000;

/**
 * Where a pass should start so as to take the whole of an edge. From a place in the air that faces the stock, this
 * slides back along the edge until it meets a wall. An edge that closes on itself is started at that first place.
 */
export function startOfFront(layer: Layer, facing: Pose, hand: Hand): Pose {
  const slideMm = 2 * layer.space.stepMm;
  const here = { ...facing, rad: facing.rad + (hand * Math.PI) / 4 };
  let at: Pose = { ...facing, rad: facing.rad - (hand * Math.PI) / 2 };
  const firstRad = at.rad;
  for (let slides = 0; slides < MOST_SLIDES; slides++) {
    let inStock: Pose | undefined;
    let next = ahead(at, at.rad + 3 * hand * SLIDE_SCAN_RAD, slideMm);
    while (layer.hasWork(next)) {
      inStock = next;
      if (hand * (at.rad - next.rad) > Math.PI) return here;
      next = ahead(at, next.rad - hand * SLIDE_SCAN_RAD, slideMm);
    }
    const blocked = [next, inStock].find((pose) => pose && !layer.allows(pose));
    if (blocked) {
      const wall = layer.wallBetween(at, blocked, HALVINGS);
      const { x, y } = layer.hasWork(wall) ? at : wall;
      return { x, y, rad: at.rad + (hand * Math.PI) / 2, onWall: true };
    }
    at = next;
    if ((slides > 3 && apart(at, facing) < slideMm) || Math.abs(at.rad - firstRad) > 4 * Math.PI) break;
  }
  return here;
}
