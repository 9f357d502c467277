import type { Limits } from '../limits.js';
import { FRAME, type Piece } from '../track/piece.js';
import type { Track } from '../track/track.js';
import { cellSeconds } from './cells.js';
import { brakingDistanceMm, type PathLimits, pathLimitsOf, type Stretch, speedCap } from './stretch.js';

export interface Overrides {
  feed: number;
  rapid: number;
}

/** The path ahead that one solve covers. */
export interface Window {
  stretches: Stretch[];
  /** Whether it ends where the run does. Otherwise the stop at its end is only a safety net. */
  complete: boolean;
  /** A generous distance for stopping from the highest speed that its last part allows. */
  brakingMm: number;
}

/** A window of this many cells solves in some ten milliseconds, well inside the link's lead. */
const WANTED_CELLS = 250;
/** An override, or a window that failed, may take several solves, so those are kept shorter. */
const HASTY_CELLS = 50;
/** It is also this many braking distances long, so that most of it is used before the next takes over. */
const WANTED_BRAKINGS = 4;
/** This bounds memory and latency. A path still finer than that runs slower, but safely. */
const MOST_PIECES = 4000;
/** A cruise takes about this many cells however long it is. */
const CELLS_IN_A_CRUISE = 20;

const frame = new Float64Array(FRAME);

export function stretchOf(piece: Piece, fromMm: number, toMm: number, overrides: Overrides): Stretch {
  const { feedMmPerS } = piece.source;
  const velocityShare = feedMmPerS === Number.POSITIVE_INFINITY ? overrides.rapid : 1;
  return { piece, fromMm, toMm, feedMmPerS: feedMmPerS * overrides.feed, velocityShare };
}

/** The speed cap and the limits along the path where a stretch begins. */
export function limitsAtStart(stretch: Stretch, limits: Limits): PathLimits & { capMmPerS: number } {
  stretch.piece.derivatives(stretch.fromMm, frame);
  const { accelerationMmPerS2, jerkMmPerS3 } = pathLimitsOf(frame, limits);
  return { accelerationMmPerS2, jerkMmPerS3, capMmPerS: speedCap(stretch, frame, 0, limits) };
}

/** The window that starts where the tool is. It is at least `leastMm` long, if the run is. */
export function windowOf(
  track: Track,
  overrides: Overrides,
  limits: Limits,
  { leastMm = 0, hasty = false } = {},
): Window {
  const stretches: Stretch[] = [];
  let cells = 0;
  let lengthMm = 0;
  let brakingMm = 0;
  for (let piece = track.pieceAt(0); piece; piece = track.pieceAt(stretches.length)) {
    const enough = cells >= (hasty ? HASTY_CELLS : WANTED_CELLS) && lengthMm >= WANTED_BRAKINGS * brakingMm + leastMm;
    if (enough || stretches.length === MOST_PIECES) return { stretches, complete: false, brakingMm };
    const stretch = stretchOf(piece, stretches.length === 0 ? track.offsetMm : 0, piece.lengthMm, overrides);
    stretches.push(stretch);
    const along = limitsAtStart(stretch, limits);
    const speedMmPerS = along.capMmPerS;
    const stretchMm = stretch.toMm - stretch.fromMm;
    cells += 1 + Math.min(CELLS_IN_A_CRUISE, Math.floor(stretchMm / (speedMmPerS * cellSeconds(speedMmPerS, along))));
    lengthMm += stretchMm;
    // Bends take their share of each axis, hence the factor. Faster path further back than its own braking is forgotten.
    const hereMm = 2 * brakingDistanceMm({ speedMmPerS, accelerationMmPerS2: 0 }, 0, along);
    brakingMm = Math.max(hereMm, brakingMm - stretchMm / WANTED_BRAKINGS);
  }
  return { stretches, complete: true, brakingMm };
}

/** The stretches before and after a distance along them. */
export function splitAt(stretches: Stretch[], distanceMm: number): [Stretch[], Stretch[]] {
  let leftMm = distanceMm;
  for (const [i, stretch] of stretches.entries()) {
    const lengthMm = stretch.toMm - stretch.fromMm;
    // A sliver would make a badly scaled cell, so a cut near the end of a stretch moves to that end.
    const sliverMm = 0.01 * Math.min(distanceMm, lengthMm);
    if (leftMm < lengthMm - sliverMm) {
      const cutMm = stretch.fromMm + Math.max(leftMm, sliverMm);
      return [
        [...stretches.slice(0, i), { ...stretch, toMm: cutMm }],
        [{ ...stretch, fromMm: cutMm }, ...stretches.slice(i + 1)],
      ];
    }
    if (leftMm <= lengthMm) return [stretches.slice(0, i + 1), stretches.slice(i + 1)];
    leftMm -= lengthMm;
  }
  return [stretches, []];
}
