import { MM_PER_UNIT, type Units } from '../../../config/job.js';
import { parseToolSpec } from '../../../config/tools.js';
import { Program } from '../../program/program.js';
import type { ReadOptions } from '../input.js';
import { Block, maskOf } from './block.js';
import { CANCELS, conflictIn, MOTIONS, nameOf, whyRefused } from './codes.js';
import type { Cursor } from './cursor.js';
import { Expressions } from './expressions.js';
import { Flow } from './flow.js';
import { type Axes, Frames } from './frames.js';
import { AXIS_WORDS, Motion } from './motion.js';
import { Outputs } from './outputs.js';
import type { Modes } from './parts.js';
import { ROTARY_WORDS, Rotaries } from './rotaries.js';
import { Travel } from './travel.js';

const OTHER_AXES = maskOf('ABCUVW');
const SHIFTS = [40, 100, 520, 920];
const OUTPUT_WORDS = maskOf('ST');
const SPLINE_WORDS = maskOf('XYZIJ');
const P_WORD = maskOf('P');
/** M48 and M49 switch the operator's overrides, which here are always on. */
const KNOWN_M = new Set([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 30, 48, 49, 97, 98, 99]);
/** A Fanuc control switches the spindle and the coolant off only when the line's move is done. */
const isOffCode = (code: number): boolean => code === 5 || code === 9;
/** G70 and G71 alone are Mach3's words for inches and millimetres. With these words they are a lathe's cycles. */
const TURNING_WORDS = maskOf('PQRUW');

/** Runs a program's blocks, each in the order of execution that RS274/NGC lays down. Lengths become mm. */
export class Interpreter {
  readonly program: Program;
  /** Those in force at the first position, if the program names them. */
  units: Units | undefined;
  private readonly motion: Motion;
  private readonly notes = new Map<string, string>();
  private readonly block: Block;
  private readonly flow: Flow;
  private readonly frames: Frames;
  private readonly travel: Travel;
  private readonly outputs: Outputs;
  private readonly modes: Modes;
  private stopsExactly = false;
  private isCompensating = false;
  private radiusRegister: number | undefined;
  /** G52 or G92, whichever came first. */
  private shiftCode: number | undefined;
  private message: string | undefined;

  constructor(
    private readonly cursor: Cursor,
    private readonly isFanuc: boolean,
    private readonly options: ReadOptions,
  ) {
    const warn = (message: string): void => this.warn(message);
    const expressions = new Expressions(cursor, isFanuc);
    this.program = new Program(cursor.file);
    this.block = new Block(cursor, expressions);
    this.flow = new Flow(cursor, expressions, options.blockDelete ?? false, warn);
    this.frames = new Frames(cursor, options.offsets);
    this.travel = new Travel(this.program, cursor, warn);
    this.outputs = new Outputs(this.program, this.travel, cursor);
    this.modes = {
      motion: undefined,
      axis: 2,
      mmPerUnit: MM_PER_UNIT[options.units ?? 'mm'],
      isIncremental: false,
      hasAbsoluteCentres: false,
      feedMode: 940,
      feed: Number.NaN,
      returnsToStart: isFanuc,
    };
    const { block, modes, frames, travel, outputs } = this;
    this.motion = new Motion({
      isFanuc,
      cursor,
      block,
      modes,
      frames,
      travel,
      outputs,
      warn,
      takeSeconds: () => this.takeSeconds(),
    });
  }

  get hasMoved(): boolean {
    return this.travel.hasMoved;
  }

  get warnings(): string[] {
    return [...this.notes.values()];
  }

  run(): void {
    const { flow, block, cursor } = this;
    let ended = false;
    while (!ended && flow.advance()) {
      block.read();
      if (this.isFanuc && /^;.*\b[GMXYZ][-+.\d]/i.test(cursor.unread()))
        cursor.refuse(
          'What follows ";" may be a comment, or a further block.',
          'Give each block its own line, and put comments in brackets.',
        );
      ended = this.runBlock();
      if (block.unused)
        cursor.refuse(`Nothing on the line uses its ${block.lettersOf(block.unused).join(' or ')} word.`);
    }
    this.motion.requireClosed();
    this.travel.endCompensation();
    this.outputs.switchOff();
    this.program.work = this.frames.work;
    const late = flow.motionAfter();
    if (late) this.warn(`the program ends here, so the moves from line ${late} on are not run`);
    else if (!ended) this.warn('the program ends without M2 or M30. Check that the file is whole');
  }

  /** Each kind of note is given once, with its first line. */
  private warn(message: string): void {
    if (!this.notes.has(message)) this.notes.set(message, `Line ${this.cursor.line}: ${message}.`);
  }

  /** True if the program ends. */
  private runBlock(): boolean {
    const { block, cursor, modes } = this;
    const { gCodes, mCodes } = block;
    const conflict = gCodes.length > 1 && conflictIn(gCodes);
    if (conflict) cursor.refuse(conflict);
    if (block.takeG(650)) {
      if (gCodes.length > 0) this.setModes();
      if (gCodes.length > 0 || mCodes.length > 0)
        cursor.unsupported('G65 shares its line with a move or an M code.', 'Give each a line of its own.');
      this.flow.callNumbered(block, 'G65');
      return false;
    }
    if (block.present & OTHER_AXES) this.admitRotaryWords();
    const setsLength = block.has('H') && gCodes.some((code) => [430, 434, 435, 490].includes(code));
    const stops = block.takeG(90);
    if (gCodes.length > 0) this.setModes();
    if (block.has('F')) {
      modes.feed = block.take('F')! * (modes.feedMode === 930 ? 1 : modes.mmPerUnit);
      if (modes.feed < 0) cursor.refuse('F is negative.');
    }
    if (block.present & (AXIS_WORDS | ROTARY_WORDS)) this.notePoints();
    // Fanuc posts write the retract and the tool change on one line, and the control moves first.
    const parksFirst = mCodes.includes(6) && gCodes.some((code) => code === 280 || code === 300 || code === 530);
    if (parksFirst) this.runOnce();
    const offComesLast = this.isFanuc && mCodes.some(isOffCode) && !mCodes.includes(6);
    if (mCodes.length > 0 || block.present & OUTPUT_WORDS)
      this.switchOutputs(offComesLast ? mCodes.filter((code) => !isOffCode(code)) : mCodes);
    if (setsLength) this.noteLength();
    // Only on a Fanuc does D outlast its line.
    if (!this.isFanuc) this.radiusRegister = undefined;
    if (block.has('D') && !gCodes.includes(411) && !gCodes.includes(421))
      this.radiusRegister = block.takeWhole('D', 0, 99_999);
    if (gCodes.length > 0) this.runOnce();

    const written = gCodes.length > 0 ? this.takeMotion() : undefined;
    if (this.motion.run(written) && (stops || this.stopsExactly)) this.travel.stop();
    if (offComesLast) this.outputs.switch(mCodes.filter(isOffCode));
    this.message = cursor.message ?? this.message;
    return mCodes.length > 0 && this.stopOrCall();
  }

  private admitRotaryWords(): void {
    const { block, cursor } = this;
    const [extra] = block.lettersOf(block.present & OTHER_AXES & ~ROTARY_WORDS);
    if (extra) cursor.unsupported(`${extra} moves an extra axis, which the machine does not have.`);
    this.rotaries.joints();
    const shift = block.gCodes.find((code) => SHIFTS.includes(code));
    if (shift)
      cursor.unsupported(`${nameOf(shift)} is not read with a rotary word: rotary joints have no offsets here.`);
  }

  private get rotaries(): Rotaries {
    const { motion } = this;
    if (!motion.rotaries) {
      motion.rotaries = new Rotaries(this.program, motion.parts, this.options);
      this.travel.passThrough(motion.rotaries);
    }
    return motion.rotaries;
  }

  private noteLength(): void {
    const number = this.block.takeWhole('H', 0, 99_999);
    const { tool } = this.outputs;
    if (number && tool !== undefined && number !== tool)
      this.warn(`H${number} is not the length of tool ${tool}, which is loaded. The loaded tool's length is used`);
  }

  private notePoints(): void {
    if (this.isFanuc && this.block.whole & (AXIS_WORDS | ROTARY_WORDS) && !this.block.gCodes.includes(40))
      this.warn(
        'a position has no decimal point. It is read in whole units, though some Fanuc controls count thousandths',
      );
  }

  private setModes(): void {
    const { block, modes } = this;
    if (!(block.present & TURNING_WORDS)) {
      if (block.takeG(700)) block.gCodes.push(200);
      if (block.takeG(710)) block.gCodes.push(210);
    }
    for (const code of [200, 210, ...block.gCodes]) {
      if (code === 200 || code === 210) {
        if (!block.takeG(code)) continue;
        modes.mmPerUnit = code === 200 ? MM_PER_UNIT.inch : 1;
        if (!this.hasMoved) this.units = code === 200 ? 'inch' : 'mm';
      } else if (this.setMode(code)) block.takeG(code);
    }
  }

  private setMode(code: number): boolean {
    const { block, modes, cursor } = this;
    if (code >= 170 && code <= 190 && code % 10 === 0) modes.axis = 19 - code / 10;
    else if (code >= 540 && code <= 590 && code % 10 === 0) this.frames.select(code / 10 - 54);
    else if (code === 900 || code === 910) modes.isIncremental = code === 910;
    else if (code === 901 || code === 911) modes.hasAbsoluteCentres = code === 901;
    else if (code === 980 || code === 990) modes.returnsToStart = code === 980;
    else if (code === 930 || code === 940 || code === 950) {
      if (code !== modes.feedMode) modes.feed = Number.NaN;
      modes.feedMode = code;
    } else if (code === 610 || code === 611 || code === 640) {
      this.stopsExactly = code !== 640;
      if (code !== 640) return true;
      const tolerance = block.take('P');
      block.take('Q');
      if (tolerance !== undefined && tolerance < 0) cursor.refuse("G64's P is negative.");
      if (!this.travel.compensates) this.program.blend(tolerance && tolerance * modes.mmPerUnit, cursor.line);
      else this.warn('G64 inside cutter compensation does not change the tolerance');
    } else if (code === 430 || code === 490) this.motion.rotaries?.switchTo('joints');
    else if (code === 434 || code === 435) this.rotaries.switchTo(code === 434 ? 'G43.4' : 'G43.5');
    else if (code === 431) {
      this.motion.rotaries?.requireJoints('G43.1');
      if (block.take('X') || block.take('Y')) cursor.unsupported('G43.1 offsets the tool in X or Y.');
      block.take('Z');
      this.warn(
        "G43.1's length is left out: positions are those of the tool's tip, and the machine applies the length",
      );
    } else if (code === 80 || code === 1870 || ((code === 50 || code === 51) && !(block.present & SPLINE_WORDS))) {
      for (const letter of 'PQRE') block.take(letter);
      this.warn(`${nameOf(code)} sets a control's look-ahead, which arcmill does itself`);
    } else if (code === 400) {
      this.isCompensating = false;
      this.travel.endCompensation();
    } else return CANCELS.has(code) && !(code === 500 && block.present & (AXIS_WORDS | OUTPUT_WORDS));
    return true;
  }

  private switchOutputs(mCodes: readonly number[]): void {
    const unknown = this.block.mCodes.find((code) => !KNOWN_M.has(code));
    if (unknown === 29) this.cursor.unsupported('M29 is rigid tapping, which needs the feed to follow the spindle.');
    if (unknown !== undefined)
      this.cursor.unsupported(`M${unknown} is not a code that arcmill reads, and the job may depend on it.`);
    if (this.motion.inSpline) this.motion.requireClosed();
    this.outputs.run(this.block, mCodes);
  }

  /** Seconds, but for Fanuc's whole numbers, which are thousandths. */
  private takeSeconds(): number | undefined {
    const { block } = this;
    const value = block.take('P');
    if (value === undefined || !(block.whole & P_WORD)) return value;
    if (!this.isFanuc && value >= 100)
      this.warn(`P${value} is read as seconds. A Fanuc-style program is told by its O number`);
    if (this.isFanuc && value < 100)
      this.warn(`P${value} is read as thousandths of a second, as the O number suggests. For seconds, add a point`);
    return this.isFanuc ? value / 1000 : value;
  }

  /** The codes that act once, and before the line's move. */
  private runOnce(): void {
    const { block, cursor, frames, travel, motion } = this;
    if (block.takeG(40))
      this.outputs.dwell(this.takeSeconds() ?? block.take('X') ?? cursor.refuse('G4 needs a P word.'));
    for (const code of [410, 411, 420, 421]) if (block.takeG(code)) this.compensate(code);
    if (block.takeG(100)) this.setOffset();
    if (block.takeG(280) || block.takeG(300)) this.goHome();
    if (block.takeG(530)) {
      if (this.modes.isIncremental) cursor.refuse('G53 needs G90.');
      const machineMm = motion.takeAxes().map((mm) => (Number.isNaN(mm) ? null : mm));
      if (machineMm.some((mm) => mm !== null)) travel.park(machineMm);
      motion.rotaries?.park(false, false);
    }
    if (this.isFanuc) this.keepShiftsApart();
    if (block.takeG(520)) frames.setLocal(motion.takeAxes());
    if (block.takeG(920)) this.renumber((hereMm, wantedMm) => frames.setLocalBy(hereMm, wantedMm));
    if (block.takeG(921)) frames.setLocal([0, 0, 0]);
    if (block.takeG(922)) frames.switchLocal(false);
    if (block.takeG(923)) frames.switchLocal(true);
  }

  private keepShiftsApart(): void {
    const code = this.block.gCodes.find((each) => each === 520 || each === 920);
    this.shiftCode ??= code;
    if (code !== undefined && code !== this.shiftCode)
      this.cursor.unsupported(
        'The program uses both G52 and G92, which Fanuc-style controls combine in different ways.',
      );
  }

  private takeMotion(): number | undefined {
    const { gCodes } = this.block;
    const unknown = gCodes.find((code) => !MOTIONS.has(code));
    if (unknown !== undefined) this.cursor.unsupported(whyRefused(unknown));
    if (gCodes.length > 1 && gCodes.includes(800)) this.motion.cancelCycle();
    return gCodes.find((code) => code !== 800) ?? gCodes[0];
  }

  private compensate(code: number): void {
    const { cursor, options, modes } = this;
    if (this.isCompensating)
      cursor.unsupported('Cutter compensation is on already.', 'Put G40, and a move away, before it.');
    this.isCompensating = true;
    this.motion.rotaries?.requireJoints('Cutter compensation');
    if (options.compensation === 'none') {
      this.warn('G41 and G42 are run with no offset, as asked');
      return;
    }
    if (modes.axis !== 2) cursor.unsupported('Cutter compensation works in G17 only.');
    const number = this.radiusRegister ?? this.outputs.tool;
    const listed =
      options.tools?.tools.find((tool) => tool.number === number) ??
      (options.tool && !options.tools ? parseToolSpec(options.tool) : undefined);
    const diameterMm = code % 10 === 1 ? this.dynamicDiameterMm : number === 0 ? 0 : listed?.diameter;
    if (diameterMm === undefined)
      this.cursor.unsupported(
        `${nameOf(code)} needs the diameter of ${number === undefined ? 'the tool' : `tool ${number}`}, which no tool table gives.`,
        "Give --tools or --tool. If the path is the tool's centre already, as with wear compensation, give --compensation none.",
      );
    if (code % 10 === 0 && diameterMm > 0) this.warn('G41 and G42 offset the path by the whole radius of the tool');
    this.travel.compensate(((code < 420 ? 1 : -1) * diameterMm) / 2, this.isFanuc);
  }

  /** G41.1 and G42.1 give the diameter itself in D. */
  private get dynamicDiameterMm(): number {
    return (this.block.take('D') ?? this.cursor.refuse('The diameter, D, is missing.')) * this.modes.mmPerUnit;
  }

  private setOffset(): void {
    const { block, cursor, frames } = this;
    const form = block.take('L');
    if (form !== 2 && form !== 20)
      cursor.unsupported(`G10 L${form ?? ''} writes to the control's tables; only L2 and L20 are read.`);
    if (block.take('R')) cursor.unsupported('G10 R turns the coordinates.', 'Leave it out, and give --rotate.');
    if (this.isFanuc && (form === 20 || this.modes.isIncremental))
      cursor.unsupported('On a Fanuc control this G10 adds to an offset, or sets an extra one.');
    const number = block.takeWhole('P', this.isFanuc ? 1 : 0, 6) ?? cursor.refuse('G10 needs a P word.');
    const system = number === 0 ? undefined : number - 1;
    if (form === 20) {
      this.renumber((hereMm, wantedMm) => frames.setOriginBy(system, hereMm, wantedMm));
      return;
    }
    this.travel.requirePlain('G10');
    frames.setOrigin(system, this.motion.takeAxes());
    this.warn('G10 sets where the work lies on the machine, for this job only');
  }

  /** Gives the present position new numbers. Before any position is known, that only says where the tool starts. */
  private renumber(shift: (hereMm: Axes, wantedMm: Axes) => void): void {
    const { travel, frames } = this;
    travel.requirePlain('A change of offset');
    const wantedMm = this.motion.takeAxes();
    if (wantedMm.every(Number.isNaN)) this.cursor.refuse('The change of offset names no axis.');
    frames.use();
    if (!travel.hasMoved && wantedMm.some((mm, c) => !Number.isNaN(mm) && Number.isNaN(travel.hereMm[c]!))) {
      this.warn(
        'the program sets its zero from wherever the tool stands. arcmill runs it from the work offset, so touch off there',
      );
      travel.assume(travel.hereMm.map((mm, c) => (Number.isNaN(mm) ? wantedMm[c]! + frames.shiftMm[c]! : mm)) as Axes);
    }
    shift(travel.require([0, 1, 2].filter((c) => !Number.isNaN(wantedMm[c]!))), wantedMm);
  }

  /** G28 and G30: by way of the point that the words give, to the home end of the axes that they name, or of all. */
  private goHome(): void {
    const { travel, motion } = this;
    const words = motion.takeAxes();
    const via = words.map((mm) => (this.modes.isIncremental && mm === 0 ? Number.NaN : mm)) as Axes;
    this.block.take('P');
    if (!via.every(Number.isNaN)) travel.line(motion.targetOf(via), undefined);
    const movesAll = words.every(Number.isNaN) && !(this.block.present & ROTARY_WORDS);
    if (movesAll || !words.every(Number.isNaN))
      travel.park(words.map((mm) => (Number.isNaN(mm) && !movesAll ? null : 'home')));
    motion.rotaries?.park(true, movesAll && this.options.machine?.rotary !== undefined);
  }

  private stopOrCall(): boolean {
    const { block, flow } = this;
    const { mCodes } = block;
    if (mCodes.includes(0) || mCodes.includes(1)) {
      this.travel.act({ kind: 'pause', ...(this.message && { message: this.message.slice(0, 1000) }) });
      this.message = undefined;
    }
    if (mCodes.includes(97) || mCodes.includes(98)) flow.callNumbered(block, mCodes.includes(98) ? 'M98' : 'M97');
    if (mCodes.includes(99)) flow.leave();
    return mCodes.includes(2) || mCodes.includes(30);
  }
}
