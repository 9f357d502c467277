import {
  apart,
  extentOf,
  insideTest,
  overlap,
  type Point,
  type Polygon,
  type Region,
} from '../../geometry/offset/regions.js';
import type { Stretch, Track } from './track.js';

/** A rectangle of stock that is left across the cut, from a wall to what lies opposite. */
export interface Tab {
  centre: Point;
  /** The unit vector along the wall. */
  along: Point;
  halfWidthMm: number;
  halfSpanMm: number;
}

export interface TabLayout {
  count: number;
  widthMm: number;
  radiusMm: number;
  /** The cut reaches this much further from the wall than the last pass does. */
  allowanceMm: number;
  /** All that is cut away. */
  kerf: Region;
}

/** A tab reaches this far into what it joins. */
const ROOT_MM = 0.5;
/** A wall is straight enough for a tab where the path's chord is this share of its length. */
const STRAIGHT_SHARE = 0.99;
/** Places tried on each side of a tab's even share of the way round. */
const TRIES = 12;
/** A place further from that must be straighter by this much. */
const WORTH_MOVING = 0.005;
/** A tab grown by the cutter is enclosed between this many pairs of parallel lines. */
const SIDE_PAIRS = 64;

function placeOn({ centre, along }: Tab, alongMm: number, acrossMm: number): Point {
  return { x: centre.x + alongMm * along.x - acrossMm * along.y, y: centre.y + alongMm * along.y + acrossMm * along.x };
}

export function outlineOf(tab: Tab): Polygon {
  const { halfWidthMm: w, halfSpanMm: s } = tab;
  return [placeOn(tab, -w, -s), placeOn(tab, w, -s), placeOn(tab, w, s), placeOn(tab, -w, s)];
}

/**
 * The tabs of each last pass, which has its wall on the right. They are spread evenly, then moved off corners and to
 * where both ends meet stock. A short loop gets fewer, and a hole that is all cut away gets none.
 */
export function placeTabs(tracks: Track[], { count, widthMm, radiusMm, allowanceMm, kerf }: TabLayout): Tab[][] {
  const borders = kerf.map(insideTest);
  const isStock = (point: Point): boolean => borders.filter((holds) => holds(point)).length % 2 === 0;
  const liftMm = widthMm + 2 * radiusMm;
  // The far side of the kerf turns a corner sooner than the path does.
  const viewMm = liftMm + 2 * radiusMm;
  return tracks.map((track) => {
    const fitting = Math.min(count, Math.floor(track.lengthMm / (2 * liftMm)));
    const shareMm = track.lengthMm / fitting;
    const candidateAt = (mm: number): { tab: Tab; straightness: number } => {
      const [from, to] = [track.at(mm - viewMm / 2), track.at(mm + viewMm / 2)];
      const chordMm = apart(from, to);
      const along = { x: (to.x - from.x) / chordMm, y: (to.y - from.y) / chordMm };
      const halfSpanMm = radiusMm + allowanceMm / 2 + ROOT_MM;
      const onTrack = { centre: track.at(mm), along, halfWidthMm: widthMm / 2, halfSpanMm };
      return { tab: { ...onTrack, centre: placeOn(onTrack, 0, allowanceMm / 2) }, straightness: chordMm / viewMm };
    };
    return Array.from({ length: fitting }, (_, i) => {
      let best: ReturnType<typeof candidateAt> | undefined;
      for (let k = 0; k <= 2 * TRIES && !(best && best.straightness >= STRAIGHT_SHARE); k++) {
        const shiftMm = (((k % 2 ? 1 : -1) * Math.ceil(k / 2)) / TRIES) * ((shareMm - 1.5 * liftMm) / 2);
        const candidate = candidateAt((i + 0.5) * shareMm + shiftMm);
        const { tab, straightness } = candidate;
        const ends = [-1, 1].map((side) => placeOn(tab, 0, side * tab.halfSpanMm));
        if (straightness > (best?.straightness ?? 0) + WORTH_MOVING && ends.every(isStock)) best = candidate;
      }
      return best ? [best.tab] : [];
    }).flat();
  });
}

/** Where a cutter on the track would touch a tab, be it the track's own or a neighbour's. */
export function stretchesOver(track: Track, tabs: Tab[], radiusMm: number): Stretch[] {
  const { points, alongMm } = track;
  const extent = extentOf(points);
  const stretches: Stretch[] = [];
  for (const { centre, along, halfWidthMm, halfSpanMm } of tabs) {
    if (!overlap(extent, extentOf([centre], halfWidthMm + halfSpanMm + radiusMm))) continue;
    const sides = Array.from({ length: SIDE_PAIRS }, (_, k) => {
      const [cos, sin] = [Math.cos((Math.PI * k) / SIDE_PAIRS), Math.sin((Math.PI * k) / SIDE_PAIRS)];
      const halfMm = halfWidthMm * Math.abs(cos) + halfSpanMm * sin + radiusMm;
      return { x: cos * along.x - sin * along.y, y: cos * along.y + sin * along.x, halfMm };
    });
    for (let i = 1; i < points.length; i++) {
      const [from, to] = [points[i - 1]!, points[i]!];
      let [enters, leaves] = [0, 1];
      for (const { x, y, halfMm } of sides) {
        const startMm = (from.x - centre.x) * x + (from.y - centre.y) * y;
        const rateMm = (to.x - from.x) * x + (to.y - from.y) * y || Number.EPSILON;
        const [a, b] = [(-halfMm - startMm) / rateMm, (halfMm - startMm) / rateMm];
        [enters, leaves] = [Math.max(enters, Math.min(a, b)), Math.min(leaves, Math.max(a, b))];
        if (enters >= leaves) break;
      }
      const mmAt = (t: number): number => (1 - t) * alongMm[i - 1]! + t * alongMm[i]!;
      if (enters < leaves) stretches.push([mmAt(enters), mmAt(leaves)]);
    }
  }
  return track.merged(stretches);
}
