import type { Curve } from '../../../geometry/nurbs/curve.js';
import type { Action } from '../../../geometry/toolpath.js';
import { distance, type Vec3 } from '../../../geometry/vector.js';
import type { Arc, Program, Sink } from '../../program/program.js';
import { Compensation } from './compensation.js';
import type { Cursor } from './cursor.js';
import { type Axes, unknownAxes } from './frames.js';

const isKnown = ([x, y, z]: Axes): boolean => !Number.isNaN(x + y + z);

/**
 * Where the program has put the tool, in the plan's coordinates. At the start and after a move in machine coordinates
 * some axes are unknown; moves then only gather a position, which the machine reaches from above.
 */
export class Travel {
  hereMm: Axes = unknownAxes();
  hasMoved = false;
  private hasParked = false;
  private compensation: Compensation | undefined;
  /** Compensation has ended, and the tool is still beside the path. */
  private isBeside = false;
  private out: Sink;
  /** Where moves go after any compensation: to the program, or first through the rotary joints. */
  private base: Pick<Program, keyof Sink | 'spline'>;

  constructor(
    private readonly program: Program,
    private readonly cursor: Cursor,
    private readonly warn: (message: string) => void,
  ) {
    this.out = this.base = program;
  }

  /** Whether the tool is at a known place on its path. */
  get isPlaced(): boolean {
    return isKnown(this.hereMm);
  }

  passThrough(rotaries: typeof this.base): void {
    this.requirePlain('The first rotary word');
    this.out = this.base = rotaries;
  }

  forget(): void {
    this.hereMm = unknownAxes();
  }

  get compensates(): boolean {
    return this.compensation !== undefined;
  }

  /** For a move that depends on where the tool is. Like a control, a program starts at zero unless it says otherwise. */
  require(axes: readonly number[] = [0, 1, 2], shiftMm: Axes = [0, 0, 0]): Vec3 {
    const missing = axes.filter((c) => Number.isNaN(this.hereMm[c]!));
    if (missing.length === 0) return this.hereMm;
    const letters = missing.map((c) => 'XYZ'[c]).join(' and ');
    if (this.hasParked && this.hasMoved)
      this.cursor.refuse(
        `This move depends on ${letters}, which the last move in machine coordinates left unknown.`,
        'Give a position in work coordinates first.',
      );
    if (this.base !== this.program)
      this.cursor.refuse(
        `This move depends on ${letters}, which the program has not given since it set up its rotary axes.`,
        'Give a position in all of X, Y and Z first.',
      );
    this.warn(`the program has not said where ${letters} starts, so it starts at zero, reached from above`);
    this.assume(this.hereMm.map((mm, c) => (missing.includes(c) ? shiftMm[c]! : mm)) as Axes);
    return this.hereMm;
  }

  assume(hereMm: Axes): void {
    if (!isKnown(this.hereMm) && isKnown(hereMm)) this.line(hereMm, undefined);
    this.hereMm = hereMm;
  }

  line(toMm: Axes, feed: number | undefined): void {
    if (isKnown(toMm)) {
      this.out.line(toMm, feed, this.cursor.line);
      this.hasMoved = true;
      this.isBeside = false;
    }
    this.hereMm = toMm;
  }

  arc(arc: Arc, feed: number): void {
    if (this.isBeside) this.cursor.refuse('Cutter compensation must end on a straight move.');
    if (this.compensation && arc.normal[2] === 0) this.cursor.unsupported('Cutter compensation works in G17 only.');
    this.out.arc(arc, feed, this.cursor.line);
    this.hereMm = arc.to;
  }

  spline(curve: Curve, feed: number, line: number): void {
    if (this.compensation || this.isBeside) this.cursor.unsupported('A spline cannot be cut with cutter compensation.');
    this.base.spline(curve, feed, line);
    this.hereMm = curve.controlPoints.at(-1)!;
  }

  act(action: Action): void {
    this.out.act({ ...action, line: this.cursor.line });
  }

  noteMissingFeed(): void {
    this.program.feedlessLine ??= this.cursor.line;
  }

  stop(): void {
    this.out.stop(this.cursor.line);
  }

  park(machineMm: (number | 'home' | null)[]): void {
    this.requirePlain('A move in machine coordinates');
    this.act({ kind: 'park', machineMm });
    this.hasParked = true;
    this.hereMm = this.hereMm.map((mm, c) => (machineMm[c] === null ? mm : Number.NaN)) as Axes;
  }

  /** Whether a cut across, with Z unknown, would be made at the top of the travel. */
  get isAloft(): boolean {
    return this.hasParked && Number.isNaN(this.hereMm[2]);
  }

  compensate(leftMm: number, entersSquare: boolean): void {
    if (this.isBeside) this.cursor.unsupported('Cutter compensation starts again before a move has ended it.');
    if (leftMm !== 0)
      this.out = this.compensation = new Compensation(this.base, leftMm, this.require(), entersSquare, this.cursor);
  }

  endCompensation(): void {
    if (!this.compensation) return;
    this.isBeside = distance(this.compensation.finish(), this.hereMm) > 0;
    this.compensation = undefined;
    this.out = this.base;
  }

  requirePlain(what: string): void {
    if (this.compensation) this.cursor.refuse(`${what} needs cutter compensation to be off.`, 'Put G40 before it.');
  }
}
