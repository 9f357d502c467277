import type { Curve } from './nurbs/curve.js';
import { trim } from './nurbs/trim.js';
import { intervalOf } from './solvers/tables.js';

/** The lines of a program that a curve came from. Line i runs from the arc length `atMm[i]` on; the first is 0. */
export interface SourceLines {
  atMm: number[];
  lines: number[];
}

/** Tool-tip travel. The curve is clamped, and its parameter is arc length in mm. */
interface Travel {
  curve: Curve;
  /** The tool's axis, from the tip towards the spindle, on the same parameter. Only its direction counts. Without it, +Z. */
  axis?: Curve | undefined;
  /** Come to rest at the end even if the next move continues smoothly. */
  stop?: boolean | undefined;
  source?: SourceLines | undefined;
}

/** A `link` joins two cuts at feed. `feed` is in mm/min. */
export interface FeedMove extends Travel {
  kind: 'cut' | 'link';
  feed: number;
}

export interface RapidMove extends Travel {
  kind: 'rapid';
  /** It only keeps the path unbroken after a `park`. A machine makes that way at the top of its travel instead. */
  standIn?: boolean | undefined;
}

export type CurveMove = FeedMove | RapidMove;

/** Something done at rest, between curves. A negative `rpm` turns the spindle anticlockwise. */
export type Action = { line?: number | undefined } & (
  | { kind: 'spindle'; rpm: number }
  | { kind: 'coolant'; flood: boolean; mist: boolean }
  | { kind: 'dwell'; seconds: number }
  | { kind: 'pause'; message?: string | undefined }
  /** Leaves the path for machine coordinates, by way of the top of the travel. `null` keeps an axis where it is; `home` is its home end. */
  | { kind: 'park'; machineMm: (number | 'home' | null)[] }
);

export type Move = CurveMove | Action;

export function isCurveMove(move: Move): move is CurveMove {
  return 'curve' in move;
}

/** Whether only the axis turns, so that the move's parameter is degrees and not millimetres. */
export function tipRests({ curve: { controlPoints }, axis }: CurveMove): boolean {
  return axis !== undefined && controlPoints.every((point) => point.every((mm, c) => mm === controlPoints[0]![c]));
}

function entryAt({ atMm }: SourceLines, alongMm: number): number {
  return alongMm >= atMm.at(-1)! ? atMm.length - 1 : intervalOf(atMm, alongMm);
}

export function sourceLineAt(source: SourceLines, alongMm: number): number {
  return source.lines[entryAt(source, alongMm)]!;
}

/** The part of a move between two arc lengths. */
export function trimMove<Kind extends CurveMove>(move: Kind, fromMm: number, toMm: number): Kind {
  const { curve, source } = move;
  const toEnd = toMm >= curve.knots.at(-1)!;
  if (fromMm === 0 && toEnd) return { ...move };
  const part = { ...move, curve: trim(curve, fromMm, toMm) };
  if (move.axis) part.axis = trim(move.axis, fromMm, toMm);
  if (!toEnd) delete part.stop;
  if (source) {
    const first = entryAt(source, fromMm);
    const last = entryAt(source, toMm);
    const end = last > first && source.atMm[last] === toMm ? last : last + 1;
    part.source = {
      atMm: source.atMm.slice(first, end).map((mm) => Math.max(0, mm - fromMm)),
      lines: source.lines.slice(first, end),
    };
  }
  return part;
}
