import { arcLengthOf } from '../../../geometry/nurbs/arc-length.js';
import type { Curve } from '../../../geometry/nurbs/curve.js';
import { distance, dot, minus, type Vec3 } from '../../../geometry/vector.js';
import { arcAbout, centreByRadius } from './arcs.js';
import { maskOf } from './block.js';
import { nameOf } from './codes.js';
import { Cycles } from './cycles.js';
import type { Axes } from './frames.js';
import type { Parts } from './parts.js';
import type { Rotaries } from './rotaries.js';
import { bezierOf, OpenSpline } from './splines.js';

export const AXIS_WORDS = maskOf('XYZ');
const CENTRE_WORDS = maskOf('IJK');
const MAX_TURNS = 100_000;
const FEEDS = { least: 0.001, most: 1e6 };

/** Turns a block's axis words into a move of the kind that is in force. */
export class Motion {
  /** From the first rotary word on. */
  rotaries: Rotaries | undefined;
  private readonly cycles: Cycles;
  private spline: OpenSpline | undefined;
  /** Where the last G5 aimed its end, for one that gives no I and J. */
  private cubicEnd: { move: number; offsetMm: [number, number] } | undefined;
  private moves = 0;
  private plainMotion: number | undefined;

  constructor(readonly parts: Parts) {
    this.cycles = new Cycles(parts.cursor, parts.isFanuc);
  }

  get inSpline(): boolean {
    return this.spline !== undefined;
  }

  /** The axis words in mm, as written. */
  takeAxes(): Axes {
    const { block, modes } = this.parts;
    const { mmPerUnit } = modes;
    return [
      (block.take('X') ?? Number.NaN) * mmPerUnit,
      (block.take('Y') ?? Number.NaN) * mmPerUnit,
      (block.take('Z') ?? Number.NaN) * mmPerUnit,
    ];
  }

  targetOf(words: Axes, fromMm?: Vec3): Axes {
    const { modes, frames, travel } = this.parts;
    frames.use();
    if (modes.isIncremental)
      travel.require(
        [0, 1, 2].filter((c) => !Number.isNaN(words[c]!)),
        frames.shiftMm,
      );
    const hereMm = fromMm ?? travel.hereMm;
    const baseMm = modes.isIncremental ? hereMm : frames.shiftMm;
    const place = (c: number): number => (Number.isNaN(words[c]!) ? hereMm[c]! : words[c]! + baseMm[c]!);
    return [place(0), place(1), place(2)];
  }

  /** `written` is the block's own motion code. True if the tool moved. */
  run(written: number | undefined): boolean {
    const { block, modes, cursor } = this.parts;
    if (written !== undefined) this.enter(written);
    const code = modes.motion;
    const aims = this.rotaries !== undefined && this.checkAim(this.rotaries);
    if (this.spline) return this.addToSpline(this.spline);
    const isArc = code === 20 || code === 30;
    if (!aims && !(block.unused & (isArc || code === 50 ? AXIS_WORDS | CENTRE_WORDS : AXIS_WORDS))) return false;
    if (code === undefined)
      return cursor.refuse('The line has a position, but no G0, G1, G2, G3 or cycle is in force.');
    this.moves++;
    if (code <= 10) this.straight(code === 10);
    else if (isArc) this.arc(code === 20);
    else if (code <= 51) this.bezier(code);
    else this.drill(code);
    return true;
  }

  cancelCycle(): void {
    this.cycles.cancel();
  }

  /** Refuses a spline that is still open. */
  requireClosed(): void {
    const { spline, parts } = this;
    if (spline?.code === 52) parts.cursor.refuse(`The G5.2 spline at line ${spline.line} has not been ended by G5.3.`);
    if (spline) this.closeSpline(spline);
  }

  /** Whether the line aims the tool, which only a straight move may do. */
  private checkAim(rotaries: Rotaries): boolean {
    const { block, modes, cursor } = this.parts;
    const aims = (block.unused & rotaries.words) !== 0;
    if (aims && (this.spline || modes.motion! > 10)) cursor.unsupported('Only G0 and G1 may turn or aim the tool.');
    return aims;
  }

  private enter(code: number): void {
    const { modes, block, cursor, travel, frames, warn } = this.parts;
    if (code === this.spline?.code) return;
    if (code === 53) this.closeSpline(this.spline ?? cursor.refuse('G5.3 ends no spline.'));
    this.requireClosed();
    if (code < 730 || code === 800) this.cycles.cancel();
    if (code <= 30) this.plainMotion = code;
    // After a cycle, a Fanuc control is back in the mode that it had before.
    if (code === 800) modes.motion = this.plainMotion;
    else modes.motion = code === 52 || code === 53 || code === 62 ? undefined : code;
    if (code !== 52 && code !== 62) return;
    frames.use();
    if (code === 62 && block.take('Q') !== undefined)
      warn("G6.2's Q chooses a way to interpolate, which arcmill does itself");
    this.spline = new OpenSpline(code, travel.require(undefined, frames.shiftMm), block, cursor);
  }

  /** In mm/min, or NaN if none has been set. */
  private feedFor(lengthMm: () => number): number {
    const { modes, block, cursor, outputs } = this.parts;
    let { feed } = modes;
    if (modes.feedMode === 930) {
      if (!block.has('F')) cursor.refuse('In G93 every cut needs its own F word.');
      feed = Math.max(FEEDS.least, feed * lengthMm());
    } else if (modes.feedMode === 950)
      feed *= outputs.rpm || cursor.refuse('In G95 the feed goes by turns of the spindle, which stands still.');
    // A feed far above any machine's means "as fast as it can", which some programs use on purpose.
    return feed < FEEDS.least ? Number.NaN : Math.min(feed, FEEDS.most);
  }

  private straight(atFeed: boolean): void {
    const { modes, travel, frames } = this.parts;
    const words = this.takeAxes();
    frames.use();
    const [x, y, z] = travel.hereMm;
    if (atFeed && Number.isNaN(x + y + z) && !travel.isAloft) {
      // With X and Y known it cuts across at an unknown depth; with Z alone it may cut across, or down, from anywhere.
      const crosses = !(Number.isNaN(words[0]) && Number.isNaN(words[1]));
      const plunges = words[2] + (modes.isIncremental ? z : frames.shiftMm[2]) < z;
      if (plunges || (crosses && !(Number.isNaN(x + y) && Number.isNaN(z)))) travel.require(undefined, frames.shiftMm);
    }
    const toMm = this.targetOf(words);
    this.rotaries?.turn(travel.hereMm, toMm, atFeed);
    if (!atFeed) {
      travel.line(toMm, undefined);
      return;
    }
    const feed = this.feedFor(() => distance(travel.hereMm, toMm) || 0);
    // A cut that only gathers a position is no move of the plan, but it needs its feed all the same.
    if (Number.isNaN(feed)) travel.noteMissingFeed();
    travel.line(toMm, feed);
  }

  private arc(isClockwise: boolean): void {
    const { block, modes, cursor, travel, frames, warn } = this.parts;
    const { axis, mmPerUnit } = modes;
    frames.use();
    const from = travel.require(undefined, frames.shiftMm);
    const turns = block.takeWhole('P', 1, MAX_TURNS) ?? 1;
    const words = { from, to: this.targetOf(this.takeAxes()), axis, isClockwise, turns };
    const across = block.take('IJK'[axis]!);
    if (across !== undefined && across !== 0 && !modes.hasAbsoluteCentres)
      cursor.refuse(`${'IJK'[axis]} does not belong to an arc in G${19 - axis}.`, 'Check the plane.');
    if (across !== undefined) warn(`${'IJK'[axis]} on an arc in G${19 - axis} has no effect`);
    const offsets = [0, 1, 2].map((c) => (c === axis ? undefined : block.take('IJK'[c]!)));
    const radius = block.take('R');
    if ((radius === undefined) === offsets.every((offset) => offset === undefined))
      cursor.refuse('An arc needs either its centre, by I, J and K, or its radius, by R.');
    if (
      modes.hasAbsoluteCentres &&
      radius === undefined &&
      offsets.some((offset, c) => c !== axis && offset === undefined)
    )
      cursor.refuse("In G90.1 an arc needs both of its centre's coordinates.");
    const place = (offset: number | undefined, c: number): number =>
      offset === undefined ? from[c]! : offset * mmPerUnit + (modes.hasAbsoluteCentres ? frames.shiftMm : from)[c]!;
    const centre =
      radius === undefined ? (offsets.map(place) as Vec3) : centreByRadius(words, radius * mmPerUnit, cursor);
    const arc = arcAbout(words, centre, cursor);
    travel.arc(
      arc,
      this.feedFor(() => Math.hypot(arc.sweepRad * distance(from, centre), dot(minus(arc.to, from), arc.normal))),
    );
  }

  /** G5 and G5.1: I and J lead from the start to the next control point, and P and Q from the end to the one before. */
  private bezier(code: number): void {
    const { block, modes, cursor, travel, frames } = this.parts;
    if (modes.axis !== 2 || block.has('Z')) cursor.refuse(`${nameOf(code)} moves in X and Y only, in G17.`);
    frames.use();
    const from = travel.require(undefined, frames.shiftMm);
    const to = this.targetOf(this.takeAxes());
    const pair = (letters: string): [number, number] | undefined => {
      const [a, b] = [block.take(letters[0]!), block.take(letters[1]!)];
      return a === undefined && b === undefined ? undefined : [(a ?? 0) * modes.mmPerUnit, (b ?? 0) * modes.mmPerUnit];
    };
    const follows = code === 50 && this.cubicEnd?.move === this.moves - 1 ? this.cubicEnd.offsetMm : undefined;
    const [i, j] = pair('IJ') ?? follows?.map((mm) => -mm) ?? cursor.refuse(`${nameOf(code)} needs I and J.`);
    const points: Vec3[] = [from, [from[0] + i!, from[1] + j!, from[2]]];
    if (code === 50) {
      const offsetMm = pair('PQ') ?? cursor.refuse('G5 needs P and Q.');
      this.cubicEnd = { move: this.moves, offsetMm };
      points.push([to[0] + offsetMm[0], to[1] + offsetMm[1], to[2]]);
    }
    this.cut(bezierOf([...points, to]), cursor.line);
  }

  private addToSpline(spline: OpenSpline): boolean {
    const { block, modes } = this.parts;
    spline.add(
      block,
      block.present & AXIS_WORDS ? this.targetOf(this.takeAxes(), spline.baseFor(modes.isIncremental)) : undefined,
    );
    if (spline.isWhole) this.closeSpline(spline);
    return spline.isWhole;
  }

  private closeSpline(spline: OpenSpline): void {
    this.spline = undefined;
    this.cut(spline.close(), spline.line);
  }

  private cut(curve: Curve, line: number): void {
    this.parts.travel.spline(
      curve,
      this.feedFor(() => arcLengthOf(curve)),
      line,
    );
  }

  private drill(code: number): void {
    const { block, modes, cursor, travel, frames, outputs } = this.parts;
    travel.requirePlain('A drilling cycle');
    this.rotaries?.requireJoints('A drilling cycle');
    if (modes.feedMode === 930) cursor.refuse('A drilling cycle cannot run in G93.');
    frames.use();
    travel.require(
      [0, 1, 2].filter((c) => modes.isIncremental || c === modes.axis || !block.has('XYZ'[c]!)),
      frames.shiftMm,
    );
    this.cycles.drill(code, block, this.parts.takeSeconds(), {
      ...modes,
      warn: this.parts.warn,
      shiftMm: frames.shiftMm,
      get hereMm(): Axes {
        return travel.hereMm;
      },
      go: (toMm, atFeed) => {
        travel.line(toMm, atFeed ? this.feedFor(() => 0) : undefined);
        // A hole's depth is exact.
        if (atFeed) travel.stop();
      },
      dwell: (seconds) => outputs.dwell(seconds),
      withoutSpindle: (act) => outputs.withoutSpindle(act),
    });
  }
}
