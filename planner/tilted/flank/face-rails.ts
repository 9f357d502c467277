/** The rails of a face: the two edges, of the box round its trims, between which the tool's side lies along it. */
import { type Face, patchOf } from '../../../geometry/faces/face.js';
import { cross, distance, dot, minus, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { Sheet } from '../strips/sheet.js';
import type { Side } from '../sweeps/contact.js';
import { type Placed, placeOn, type RailPoint, type Rails, railPointOf } from './two-rails.js';

export interface FaceRails extends Rails {
  /** Turned so that `s` runs along the rails, and `t` from the lower to the upper. */
  sheet: Sheet;
}

const SHARES = [0.1, 0.3, 0.5, 0.7, 0.9];
/** A second way across a face is worth a try if the side misses it by no more than this times the first. */
const RIVAL_FACTOR = 4;
/** It must also rise: a tool that lies level is no stand-in for one that is too short. */
const RIVAL_RISE = 0.2;
const SCAN_STEPS = 32;
const HALVINGS = 16;
/** Trims are tested this far inside their box. */
export const INSET = 1e-6;
/** Where the trims leave less of the box than this, the tool is placed on so much all the same. */
const LEAST_EXTENT = 0.25;

/** How far the face lies from a placed tool's side, continued without end: negative where it is cut into. */
export function gapsAcrossMm(sheet: Sheet, side: Side, s: number, { pose: { tip, axis } }: Placed): number[] {
  return SHARES.map((t) => {
    const point = sheet.pointAt(s, t);
    const { centreMm, radiusMm } = side.ballAt(dot(minus(point, tip), axis));
    return distance(point, plusScaled(tip, centreMm, axis)) - radiusMm;
  });
}

function railsAlong(face: Face, facing: Sheet, swapped: boolean): FaceRails {
  const plain = facing.turned({ swapped, flipped: false });
  const fallMm = SHARES.reduce((mm, s) => mm + plain.pointAt(s, 0)[2] - plain.pointAt(s, 1)[2], 0);
  const sheet = facing.turned({ swapped, flipped: fallMm > 0 });
  const { normal, byS, byT } = sheet.placeAt(0.5, 0.5);
  const { low, high, stations } = patchOf(face);
  const along = swapped ? 1 : 0;
  const { all, creases } = stations[along];
  // Stations come as many to a knot span as the degree, and each break is subdivided again.
  const kept = all.filter((at, i) => i % 3 === 2 || creases.includes(at));
  return {
    sheet,
    lower: (s) => sheet.pointAt(s, 0),
    upper: (s) => sheet.pointAt(s, 1),
    breaks: [0, ...kept.map((at) => (at - low[along]) / (high[along] - low[along])), 1],
    hand: dot(normal, cross(byT, byS)) > 0 ? 1 : -1,
  };
}

/** Those that are worth trying, with the most upright tool first. There are none if no tool stands between either pair. */
export function railsOfFace(face: Face, facing: Sheet, side: Side, excessMm: number): FaceRails[] {
  const ways = [false, true].flatMap((swapped) => {
    const rails = railsAlong(face, facing, swapped);
    const gapsMm = SHARES.flatMap((s) => {
      const placed = placeOn(side, rails, s);
      return placed ? gapsAcrossMm(rails.sheet, side, s, placed).map(Math.abs) : Number.NaN;
    });
    const rise = SHARES.reduce((sum, s) => sum + unit(minus(rails.upper(s), rails.lower(s)))[2] / SHARES.length, 0);
    const missMm = Math.max(...gapsMm);
    return Number.isFinite(missMm) ? [{ rails, missMm, rise }] : [];
  });
  const leastMm = Math.min(...ways.map(({ missMm }) => missMm));
  return ways
    .filter(({ missMm }) => missMm <= RIVAL_FACTOR * leastMm + excessMm)
    .sort((a, b) => b.rise - a.rise)
    .filter(({ rise }, i) => i === 0 || rise >= RIVAL_RISE)
    .map(({ rails }) => rails);
}

/** From where to where in `t` the trims keep the face. */
export function extentAt(sheet: Sheet, s: number): [low: number, high: number] | undefined {
  const within = (share: number): number => Math.max(INSET, Math.min(1 - INSET, share));
  const has = (t: number): boolean => sheet.has(within(s), within(t));
  const kept = Array.from({ length: SCAN_STEPS + 1 }, (_, i) => i / SCAN_STEPS).filter(has);
  const edgeFrom = (inside: number, way: 1 | -1): number => {
    let t = inside;
    for (let k = 1; k <= HALVINGS && t > 0 && t < 1; k++)
      if (has(t + way / SCAN_STEPS / 2 ** k)) t += way / SCAN_STEPS / 2 ** k;
    return t;
  };
  return kept.length > 0 ? [edgeFrom(kept[0]!, -1), edgeFrom(kept.at(-1)!, 1)] : undefined;
}

/** The points at which to touch a trimmed face. */
export function railPointsAt(sheet: Sheet, s: number): [RailPoint, RailPoint] {
  const [low, high] = extentAt(sheet, s) ?? [0, 1];
  const from = Math.min(low, 1 - LEAST_EXTENT);
  const at = (t: number): RailPoint => railPointOf((along): Vec3 => sheet.pointAt(along, t), s);
  return [at(from), at(Math.max(high, from + LEAST_EXTENT))];
}
