import { axesOf, type Machine } from '../../config/machine.js';
import { type Span, spansOf } from '../../geometry/nurbs/span.js';
import { type FeedMove, type Move, tipRests, trimMove } from '../../geometry/toolpath.js';
import { norm } from '../../geometry/vector.js';

/** Feeds come from a ladder that falls by this factor, so that a curve gets a few long pieces and not many short. */
const FEED_STEP = 0.8;
const SLICES_PER_SPAN = 8;
/** Covers a peak of curvature between two slices. */
const MARGIN = 0.98;

/** The highest steady speed that keeps the chord error and each axis's turning acceleration within the machine's. */
function steadySpeedMmPerS(span: Span, t: number, machine: Machine): number {
  span.evaluate(t);
  const { value } = span;
  const rate = norm(value[3]!, value[4]!, value[5]!);
  const along = (value[3]! * value[6]! + value[4]! * value[7]! + value[5]! * value[8]!) / rate ** 2;
  const bend = [0, 1, 2].map((c) => (value[6 + c]! - along * value[3 + c]!) / rate ** 2);
  const chordMm = Math.sqrt((8 * machine.chordErrorMm) / norm(bend[0]!, bend[1]!, bend[2]!));
  const byAxis = axesOf(machine).map((axis, c) => Math.sqrt(axis.maxAcceleration / Math.abs(bend[c]!)));
  return Math.min(chordMm / (machine.periodMs / 1000), ...byAxis);
}

function splitMove(move: FeedMove, machine: Machine): FeedMove[] {
  const pieces: { from: number; to: number; feed: number }[] = [];
  for (const span of spansOf(move.curve)) {
    const parameter = (slice: number): number =>
      slice === SLICES_PER_SPAN ? span.end : span.start + (slice / SLICES_PER_SPAN) * (span.end - span.start);
    for (let slice = 0; slice < SLICES_PER_SPAN; slice++) {
      const speeds = [0, 0.5, 1].map((k) => steadySpeedMmPerS(span, (slice + k) / SLICES_PER_SPAN, machine));
      const allowed = MARGIN * 60 * Math.min(...speeds);
      const feed = move.feed * FEED_STEP ** Math.max(0, Math.ceil(Math.log(allowed / move.feed) / Math.log(FEED_STEP)));
      const last = pieces.at(-1);
      if (last?.feed === feed) last.to = parameter(slice + 1);
      else pieces.push({ from: parameter(slice), to: parameter(slice + 1), feed });
    }
  }
  return pieces.map(({ from, to, feed }) => ({ ...trimMove(move, from, to), feed }));
}

/**
 * Piecewise constant feeds (Khan 2010, chapter 6) for a controller with no look-ahead: each curve is cut into pieces,
 * and a piece that bends too sharply for the programmed feed gets a lower one. The path itself does not change.
 */
export function splitByChordFeed(moves: readonly Move[], machine: Machine): Move[] {
  return moves.flatMap((move): Move[] =>
    (move.kind === 'cut' || move.kind === 'link') && !tipRests(move) ? splitMove(move, machine) : [move],
  );
}
