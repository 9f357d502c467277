import type { Entry } from '../../config/job.js';
import { ahead, apart, bearing, between, type Hand, type Layer, type Point } from './layer.js';
import type { Survey } from './survey.js';

/** The radii of a helix that are tried, as shares of the cutter's. The largest still leaves no core standing. */
const HELIX_SHARES = [0.8, 0.6, 0.45];
const HALF_TURN_STEPS = 12;
/** With less room than this, in radii, a pass along the walls clears the middle too. */
const CHANNEL_RADII = 1.4;
/** A pocket whose middle is a line this many radii long is entered along that line. */
const LONG_RADII = 3;

/** The nodes with work that hang together with one, each with its distance from the nearest wall. */
export function pocketAround(seed: number, layer: Layer, survey: Survey): Map<number, number> {
  const roomMm = new Map([[seed, Infinity]]);
  const queue: [node: number, wall: Point][] = [];
  for (const node of roomMm.keys())
    for (const next of survey.neighboursOf(node))
      if (!survey.allows(next, layer)) queue.push([node, survey.placeOf(next)]);
      else if (!roomMm.has(next) && survey.hasWork(next, layer)) roomMm.set(next, Infinity);
  for (const [node, wall] of queue) {
    const awayMm = apart(survey.placeOf(node), wall);
    if (!(awayMm < roomMm.get(node)! - 1e-9)) continue;
    roomMm.set(node, awayMm);
    for (const next of survey.neighboursOf(node)) if (roomMm.has(next)) queue.push([next, wall]);
  }
  return roomMm;
}

function line(from: Point, to: Point, stepMm: number): Point[] {
  const steps = Math.max(1, Math.ceil(apart(from, to) / stepMm));
  return Array.from({ length: steps + 1 }, (_, i) => between(from, to, i / steps));
}

/** A closed loop at `radiusMm` from the line between two points, which may be the same. */
function loopAround(a: Point, b: Point, radiusMm: number, hand: Hand, stepMm: number): Point[] {
  const halfTurn = (centre: Point, midRad: number): Point[] =>
    Array.from({ length: HALF_TURN_STEPS + 1 }, (_, i) =>
      ahead(centre, midRad + hand * Math.PI * (i / HALF_TURN_STEPS - 0.5), radiusMm),
    );
  const [first, second] = [halfTurn(b, bearing(a, b)), halfTurn(a, bearing(a, b) + Math.PI)];
  const side = (from: Point[], to: Point[]): Point[] => (a === b ? [] : line(from.at(-1)!, to[0]!, stepMm).slice(1));
  return [...first, ...side(first, second), ...second.slice(1), ...side(second, first)];
}

/**
 * The path to ramp down along, in the middle of a pocket: a loop that is parallel to its walls, or a line. There is
 * none if the pocket is no more than a channel, which is cut along its walls.
 */
export function entryInto(
  pocket: Map<number, number>,
  layer: Layer,
  survey: Survey,
  { entry, hand }: { entry: Entry; hand: Hand },
): Point[] | undefined {
  const { sizes, stepMm } = layer.space;
  let mostMm = 0;
  for (const roomMm of pocket.values()) mostMm = Math.max(mostMm, roomMm);
  if (mostMm < CHANNEL_RADII * sizes.clearingMm) return undefined;
  const middle = [...pocket]
    .filter(([, mm]) => mm >= mostMm - 0.1 * survey.pitchMm)
    .map(([node]) => survey.placeOf(node));
  const furthestFrom = (from: Point): Point => middle.reduce((a, b) => (apart(b, from) > apart(a, from) ? b : a));
  const a = furthestFrom(middle[0]!);
  const b = furthestFrom(a);
  const mean = between(a, b, 0.5);
  const centre = middle.reduce((p, q) => (apart(q, mean) < apart(p, mean) ? q : p));
  const radiusOf = (share: number): number => share * sizes.clearingMm;
  const long = apart(a, b) > LONG_RADII * sizes.radiusMm && mostMm > 2 * sizes.radiusMm;
  const circle = HELIX_SHARES.map((share) => loopAround(centre, centre, radiusOf(share), hand, stepMm)).find((loop) =>
    layer.allowsPath(loop),
  );
  if (!circle) return undefined;
  if (entry === 'helix') {
    const loop = long && loopAround(a, b, radiusOf(HELIX_SHARES[0]!), hand, stepMm);
    return loop && layer.allowsPath(loop) ? loop : circle;
  }
  const across = [2, 1, 0.5, 0.25].map((radii) =>
    line(ahead(centre, bearing(a, b), -radiusOf(radii)), ahead(centre, bearing(a, b), radiusOf(radii)), stepMm),
  );
  return [...(long ? [line(a, b, stepMm)] : []), ...across].find((path) => layer.allowsPath(path));
}
