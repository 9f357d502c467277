import { borderSeeds, march } from './march.js';
import type { Patch } from './patch.js';

/** Enough to take the lattice's own teeth out of a border. */
const BLUR_ROUNDS = 4;

function distancesFrom(patch: Patch, isSource: (vertex: number) => boolean, upToMm: number): Float64Array {
  const distancesMm = patch.field((vertex) => (isSource(vertex) ? 0 : Infinity));
  march(patch, distancesMm, { inMm: true, upTo: upToMm });
  return distancesMm;
}

export interface Shaping {
  pitchMm: number;
  /** Gaps and notches up to twice this wide are filled, since cutting through is quicker than going round. */
  fillMm: number;
  /** How far the region reaches past the vertices that were asked for. */
  overlapMm: number;
  /** How far into the region its field has to go on rising, for its rest to share that much with it. */
  sharedMm?: number;
}

/** A field that is positive in a region with a smooth border round the wanted vertices. */
export function regionAround(
  patch: Patch,
  isWanted: (vertex: number) => boolean,
  { pitchMm, fillMm, overlapMm, sharedMm = 0 }: Shaping,
): Float64Array {
  const grownMm = fillMm + overlapMm + pitchMm / 8;
  const awayMm = distancesFrom(patch, isWanted, grownMm + pitchMm);
  // What lies beyond the grown region eats back into it, from the exact distance and not from the nearest vertex.
  // So does what would lie beyond it if the patch went on. Past the end of the march a distance may be far too great.
  const border = borderSeeds(patch);
  const backMm = awayMm.map((mm, vertex) =>
    mm >= grownMm || border[vertex] === 0 ? grownMm - Math.min(mm, grownMm + pitchMm) : Infinity,
  );
  march(patch, backMm, { inMm: true, upTo: fillMm + sharedMm + 3 * pitchMm });
  const inside = backMm.map((mm) => Math.max(-2 * pitchMm, Math.min(sharedMm + 2 * pitchMm, mm - fillMm)));
  return patch.blurred(inside, BLUR_ROUNDS);
}

/** The pieces of such a region, and those of the rest of the patch, which reach `sharedMm` into it. */
export function regionAndRest(
  patch: Patch,
  isWanted: (vertex: number) => boolean,
  shaping: Required<Shaping>,
): [region: Patch[], rest: Patch[]] {
  const inside = regionAround(patch, isWanted, shaping);
  return [patch.piecesWhere(inside), patch.piecesWhere(inside.map((mm) => shaping.sharedMm - mm))];
}
