import type { Machine } from '../../config/machine.js';
import { tiltRefusal } from '../../config/tilt-refusals.js';
import { spansOf } from '../../geometry/nurbs/span.js';
import { type Action, type CurveMove, isCurveMove, type Move } from '../../geometry/toolpath.js';
import type { Vec3 } from '../../geometry/vector.js';
import { Piece, type PieceSource } from './piece.js';
import { PieceCutter } from './piece-cutter.js';

/** Where motion must come to rest: at a corner, at an exact stop, or for an action. */
export interface Halt {
  action?: Action;
  moveIndex: number;
}

export function sourceOf(move: CurveMove, moveIndex: number): PieceSource {
  const feedMmPerS = move.kind === 'rapid' ? Number.POSITIVE_INFINITY : move.feed / 60;
  return { moveIndex, lines: move.source, feedMmPerS };
}

/** Moves for X, Y and Z alone. One that has an axis is refused as soon as it is read, which is ahead of the tool. */
export function* uprightItems(moves: Iterable<Move>, startMm: Vec3, machine: Machine): Generator<Piece | Halt> {
  const cutter = new PieceCutter(startMm);
  let moveIndex = -1;
  for (const move of moves) {
    moveIndex++;
    if (!isCurveMove(move)) {
      cutter.breakRun();
      yield { action: move, moveIndex };
      continue;
    }
    if (move.axis) throw tiltRefusal(machine, { move: moveIndex + 1, line: move.source?.lines[0] });
    const source = sourceOf(move, moveIndex);
    for (const span of spansOf(move.curve)) {
      const { pieces, smooth } = cutter.cut(span, source);
      if (!smooth) yield { moveIndex };
      yield* pieces;
    }
    if (move.stop) cutter.breakRun();
  }
}

/** The path ahead, read from the moves only as far as the scheduler looks. A run is the pieces between two halts. */
export class Track {
  /** How much of the first piece has been travelled. */
  offsetMm = 0;
  private readonly pieces: Piece[] = [];
  private ending: Halt | 'end' | undefined;

  constructor(private readonly items: Iterator<Piece | Halt>) {}

  /** Undefined past the end of this run. */
  pieceAt(index: number): Piece | undefined {
    while (index >= this.pieces.length && !this.ending) {
      const { done, value } = this.items.next();
      if (done) this.ending = 'end';
      else if (value instanceof Piece) this.pieces.push(value);
      else this.ending = value;
    }
    return this.pieces[index];
  }

  /** Forgets the path up to `offsetMm` along `piece`, which must be ahead in this run. */
  advanceTo(piece: Piece, offsetMm: number): void {
    const finished = offsetMm >= piece.lengthMm;
    this.pieces.splice(0, this.pieces.indexOf(piece) + (finished ? 1 : 0));
    this.offsetMm = finished ? 0 : offsetMm;
  }

  /** Once a run is used up, returns what ended it and opens the next; undefined when the moves have ended. */
  passHalt(): Halt | undefined {
    const { ending } = this;
    if (ending === 'end') return undefined;
    this.ending = undefined;
    return ending;
  }

  get finished(): boolean {
    return this.pieceAt(0) === undefined && this.ending === 'end';
  }
}
