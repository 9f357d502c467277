import { Piece, type PieceSource } from '../track/piece.js';
import type { Halt } from '../track/track.js';

/** How far a piece may lie from the exact joints, in mm and in degrees. Either moves the tip by some 0.01 µm. */
const ERRORS = [1e-5, 1e-5, 1e-5, 2e-6, 2e-6];
/** Below this a joint's position is floating-point noise, and bending a piece to follow it would only add jerk. */
export const NOISE = 1e-11;
/** The bend of a piece is known at a few points; this covers what lies between. */
const BEND_MARGIN = 1.05;
/** A piece under this share of its neighbour's length joins it if it can. Under the least, the tool stops between them. */
const SLIVER = 0.05;
const LEAST_SLIVER = 2e-3;

/** The exact joints at one place, as the interpolator gives them, with their derivatives along the path. */
export interface Station {
  at: number;
  joints: number[];
  tangent: number[];
  curvature: number[];
  bend: number;
}

/** What a piece is made from. */
export interface Draft {
  source: PieceSource;
  /** The move's own parameter where it starts. */
  place: number;
  length: number;
  from: Station;
  to: Station;
  /** Stations in between that it must meet, each at its length from the start. */
  checks: [length: number, station: Station][];
}

const scratch = new Float64Array(5);

/** Undefined if it misses a check by more than is allowed, and `slack`. */
export function pieceOf({ source, place, length: h, from, to, checks }: Draft, slack?: number[]): Piece | undefined {
  const shiftMm = from.joints.map((value, c) => {
    const implied = (h / 2) * (from.tangent[c]! + to.tangent[c]! + (h / 6) * (from.curvature[c]! - to.curvature[c]!));
    const shift = to.joints[c]! - value;
    return Math.abs(shift - implied) < NOISE ? implied : shift;
  });
  const bend = checks.reduce((most, [, station]) => Math.max(most, station.bend), Math.max(from.bend, to.bend));
  const piece = new Piece(source, place, h, { startMm: from.joints, shiftMm, from, to }, BEND_MARGIN * bend);
  for (const [length, { joints }] of checks) {
    piece.position(length, scratch);
    for (let c = 0; c < 5; c++) if (!(Math.abs(scratch[c]! - joints[c]!) <= ERRORS[c]! + (slack?.[c] ?? 0))) return;
  }
  return piece;
}

export interface Drafted {
  draft: Draft;
  piece: Piece;
}

function joined(a: Draft, b: Draft): Drafted | undefined {
  const later = b.checks.map(([length, station]): [number, Station] => [a.length + length, station]);
  const draft: Draft = {
    ...a,
    length: a.length + b.length,
    to: b.to,
    checks: [...a.checks, [a.length, a.to], ...later],
  };
  const piece = a.source === b.source ? pieceOf(draft, ERRORS) : undefined;
  return piece && { draft, piece };
}

/**
 * The tip's knots and the axis's may all but coincide. The scheduler cannot solve for a cell that is thousands of
 * times shorter than the next, so such slivers are taken out.
 */
export function* withoutSlivers(items: Iterable<Drafted | Halt>): Generator<Piece | Halt> {
  let held: Drafted | undefined;
  let lastLength: number | undefined;
  const ratio = (a: number, b: number): number => Math.min(a / b, b / a);
  function* release({ piece }: Drafted): Generator<Piece | Halt> {
    if (lastLength && ratio(lastLength, piece.lengthMm) < LEAST_SLIVER) yield { moveIndex: piece.source.moveIndex };
    lastLength = piece.lengthMm;
    yield piece;
  }
  for (const item of items) {
    if ('draft' in item) {
      const both = held && ratio(held.draft.length, item.draft.length) < SLIVER && joined(held.draft, item.draft);
      if (held && !both) yield* release(held);
      held = both || item;
    } else {
      if (held) yield* release(held);
      [held, lastLength] = [undefined, undefined];
      yield item;
    }
  }
  if (held) yield* release(held);
}
