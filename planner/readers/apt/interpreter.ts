import { UPRIGHT } from '../../../geometry/tilt/pose.js';
import type { Action } from '../../../geometry/toolpath.js';
import { cross, dot, minus, norm, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { OperationStart, Program } from '../../program/program.js';
import { quote } from '../text.js';
import { type Circle, circleIn, drivenArcIn, sweepOn } from './circles.js';
import { cutterIn } from './cutters.js';
import { type Cycle, cycleIn } from './cycles.js';
import { Frames, tripleAt } from './frames.js';
import { FEED_UNITS, type Rate, rateOf } from './rates.js';
import type { AptRecord } from './records.js';
import type { ToolAxis } from './tool-axis.js';

/** CAM systems fit arcs within their own tolerance, so an arc's ends may lie a little off its circle. */
const ARC_SLACK_MM = 0.1;
/** A peck comes back at rapid to this far above the last depth, and a chip is broken by lifting this far. */
const PECK_GAP_MM = 0.25;
const MAX_PECKS = 1e6;

/** Drawing, listing and tolerance records, and those that only prepare a tool or set its length register. */
const HARMLESS = new Set(
  `PAINT PARTNO PPRINT TPRINT REMARK DISPLY INTOL OUTTOL TOLER AUTOPS PSIS TLON SELCTL SELECT PRESEL LEADER
  REWIND SEQNO CLPRNT NOPOST PPLOT LINTOL CHECK OPSKIP TOOLNO SWITCH CLRSRF CLEARP`.split(/\s+/),
);
/** Harmless only where every figure is zero. */
const SHIFTS = new Set(['ORIGIN', 'TRANS', 'ROTABL', 'ROTHED', 'ROTATE']);

function isTurning(record: AptRecord): boolean {
  if (record.word === 'TURRET') return true;
  if (record.word === 'SPINDL') return record.has('SFM', 'SMM');
  return ['MACHIN', 'MODE', 'SET', 'TOOLNO', 'TLDATA'].includes(record.word) && record.has('TURN', 'LATHE');
}

/** Runs cutter-location records. Lengths stay in the file's units, and feeds become mm/min. */
export class AptInterpreter {
  private readonly frames = new Frames();
  private at: Vec3 | undefined;
  private home: Vec3 | undefined;
  private isNx = false;
  private isRapid = false;
  private isOnCentre = false;
  private rate: Rate | undefined;
  private spindle = { rpm: 0, sign: 1, isOn: false };
  private coolant = { flood: true, mist: false };
  private heading: Vec3 | undefined;
  /** `points` counts those read on it: Creo lists several after one GOTO. */
  private circle: (Circle & { points: number }) | undefined;
  private held: { point: Vec3; record: AptRecord } | undefined;
  private followsGoto = false;
  private cycle: (Cycle & { isOn: boolean; start: Vec3 | undefined }) | undefined;
  /** Where a location with no axis gets one. Once an operation is over, systems differ on whether its last still holds. */
  private carried: 'frame' | 'stated' | 'lapsed' = 'frame';
  private pecks = 0;
  /** The order of name, number and shape differs between systems, so an operation opens only when it first acts. */
  private next: OperationStart | undefined;
  private toolName: string | undefined;
  private highestNumber = 0;
  private readonly numbers = new Map<string, number>();

  constructor(
    private readonly out: Program,
    private readonly tool: ToolAxis,
    private readonly mmPerUnit: number,
    private readonly warn: (message: string) => void,
  ) {}

  run(record: AptRecord): void {
    const { word } = record;
    if (word === '' && this.followsGoto) {
      this.goTo(record);
      return;
    }
    this.endPoints();
    if (isTurning(record))
      record.unsupported(
        `This is a turning job for a lathe: the record is ${quote(`${word}/${record.text}`)}.`,
        'arcmill drives mills only. Post the job for the lathe.',
      );
    if (!(this.move(record) || this.switchOutput(record) || this.declare(record)))
      record.unsupported(
        `${quote(word || record.text)} is not a record that arcmill reads, and it could change the motion.`,
      );
  }

  /** Ends the list of points after a GOTO. A lone point at the start of its circle is a whole turn. */
  endPoints(): void {
    const { held } = this;
    if (held && this.circle) this.arc(this.circle, held.point, held.record);
    if (this.circle?.points) this.circle = undefined;
    this.held = undefined;
    this.followsGoto = false;
  }

  private move(record: AptRecord): boolean {
    switch (record.word) {
      case 'RAPID':
        this.isRapid = true;
        return true;
      case 'FEDRAT':
        this.isRapid = record.has('RAPID');
        if (this.isRapid) return true;
        record.allow(...FEED_UNITS);
        if (record.figures.length > 1) record.refuse('FEDRAT takes one number, with a decimal point.');
        this.rate = rateOf(record, record.figures[0], this.rate);
        return true;
      case 'GOTO':
        this.goTo(record);
        return true;
      case 'FROM':
      case 'GOHOME': {
        const to = record.word === 'GOHOME' && record.items.length === 0 ? this.home : this.pointOf(record);
        this.home = to ?? record.refuse('GOHOME has no position, and no FROM gave one.');
        this.line(this.home, undefined, record);
        this.isRapid &&= record.word === 'FROM';
        return true;
      }
      case 'GODLTA': {
        const by =
          record.items.length === 1
            ? plusScaled([0, 0, 0], record.numbers(1)[0]!, this.tool.axis)
            : this.frames.direction(this.aim(record));
        this.line(plusScaled(this.here(record), 1, by), this.takeFeed(record), record);
        return true;
      }
      case 'TLAXIS':
        this.tool.aim(this.frames.direction(tripleAt(record.numbers(3), 0)), record);
        this.carried = 'stated';
        return true;
      case 'MULTAX':
        if (record.has('OFF')) this.lapse();
        return true;
      case 'CIRCLE': {
        if (this.circle) record.refuse('The CIRCLE before this one has no GOTO.');
        const { centre, normal, ...rest } = circleIn(record, this.isNx);
        this.circle = { ...rest, centre: this.frames.point(centre), normal: this.frames.direction(normal), points: 0 };
        return true;
      }
      case 'INDIRV':
        this.heading = this.frames.direction(tripleAt(record.numbers(3), 0));
        return true;
      case 'GOFWD':
      case 'TLON,GOFWD': {
        const written = drivenArcIn(record);
        const centre = this.frames.point(written.centre);
        const normal = cross(
          unit(minus(this.here(record), centre)),
          this.heading ?? record.refuse('GOFWD has no INDIRV.'),
        );
        if (norm(...normal) < 0.5) record.refuse('INDIRV does not point along the circle.');
        this.heading = undefined;
        this.arc(
          { centre, normal: unit(normal), radius: written.radius, turns: 1 },
          this.frames.point(written.end),
          record,
        );
        return true;
      }
      case 'CYCLE':
        if (record.has('OFF', 'NOMORE') && this.cycle) this.cycle.isOn = false;
        else if (record.items[0] === 'ON') (this.cycle ?? record.refuse('No CYCLE was defined before.')).isOn = true;
        else if (!record.has('OFF', 'NOMORE'))
          this.cycle = { ...cycleIn(record), isOn: true, start: this.cycle?.isOn ? this.cycle.start : this.at };
        return true;
      default:
        return false;
    }
  }

  private switchOutput(record: AptRecord): boolean {
    const { spindle } = this;
    const [figure] = record.figures;
    switch (record.word) {
      case 'SPINDL':
        record.allow('RPM', 'CLW', 'CCLW', 'ON', 'OFF', 'RANGE', 'MAXRPM', 'HIGH', 'MEDIUM', 'LOW', 'AUTO');
        if (record.has('CLW', 'CCLW')) spindle.sign = record.has('CLW') ? 1 : -1;
        spindle.isOn = !record.has('OFF');
        if (figure !== record.after('RANGE', 'MAXRPM') || record.figures.length > 1)
          spindle.rpm = figure ?? spindle.rpm;
        if (spindle.rpm < 0) record.refuse('The spindle speed is negative.');
        this.act({ kind: 'spindle', rpm: spindle.isOn ? spindle.sign * spindle.rpm + 0 : 0 }, record);
        return true;
      case 'COOLNT':
        if (record.has('FLOOD', 'MIST')) this.coolant = { flood: record.has('FLOOD'), mist: record.has('MIST') };
        else if (!record.has('ON', 'OFF')) this.warn('Coolant of other kinds is run as flood or mist.');
        this.act({ kind: 'coolant', ...(record.has('OFF') ? { flood: false, mist: false } : this.coolant) }, record);
        return true;
      case 'DELAY':
      case 'DWELL':
        record.allow('REV');
        if (figure === undefined) record.refuse(`${record.word} has no time.`);
        this.dwell(record.has('REV') ? { turns: figure } : { seconds: figure }, record);
        return true;
      case 'STOP':
      case 'OPSTOP':
        this.act({ kind: 'pause' }, record);
        return true;
      default:
        return false;
    }
  }

  private declare(record: AptRecord): boolean {
    const { word, text } = record;
    switch (word) {
      case 'TOOLPATH': {
        const [name = '', , tool] = text.split(',').map((cell) => cell.trim());
        // NX names its tools, and numbers them only if asked to.
        this.toolName = tool;
        if (tool && !this.numbers.has(tool)) this.numbers.set(tool, ++this.highestNumber);
        this.next = { name, number: this.numbers.get(tool ?? '') };
        this.isNx = true;
        this.lapse();
        return true;
      }
      case '$$OPERATION':
      case '$$FEATNO':
        this.next = { ...this.next, name: text };
        return true;
      case 'LOAD':
      case 'LOADTL': {
        const number = word === 'LOAD' ? record.after('TOOL') : record.figures[0];
        if (!(Number.isInteger(number) && number! >= 0 && number! <= 99_999))
          record.refuse(`${word} has no tool number.`);
        this.next = { ...this.next, number };
        this.highestNumber = Math.max(this.highestNumber, number!);
        if (this.toolName) this.numbers.set(this.toolName, number!);
        return true;
      }
      case 'CUTTER':
      case '$$CUTTER':
      case 'TLDATA':
        this.next = { ...this.next, cutter: cutterIn(record, this.mmPerUnit) };
        this.isNx ||= word === 'TLDATA';
        return true;
      case 'MSYS':
      case '$$AXES':
        this.isNx ||= word === 'MSYS';
        this.lapse();
        if (this.frames.declare(record, this.at !== undefined))
          this.warn('The file has several coordinate systems. All positions are brought into the first.');
        return true;
      case '$$DATA':
      case '$$CUTCOM_GEOMETRY_TYPE':
        this.isOnCentre = /center/i.test(text);
        return true;
      case 'CUTCOM':
        if (record.has('OFF', 'LENGTH')) return true;
        if (!this.isOnCentre)
          record.unsupported(
            'CUTCOM asks the control to offset the path, and the file does not say that it gives the centre of the tool.',
            'Turn cutter compensation off in the operation, or output it on the centre line.',
          );
        this.warn('CUTCOM is left out: the path is the centre of the tool already, and no wear is applied.');
        return true;
      case 'SET':
        if (record.has('OFSETL')) this.warn('SET/OFSETL is left out: the whole job runs at one work offset.');
        return record.has('OFSETL', 'ADJUST', 'MILL');
      case 'MODE':
        return record.has('MILL');
      case 'INSERT':
        return /^(\([^()]*\)|;.*)?$/.test(text.trim());
      case 'MACHIN':
      case 'UNITS':
      case 'END':
      case 'END-OF-PATH':
        return true;
      default:
        return (
          word.startsWith('$$') || HARMLESS.has(word) || (SHIFTS.has(word) && record.figures.every((v) => v === 0))
        );
    }
  }

  private here(record: AptRecord): Vec3 {
    return (
      this.at ?? record.refuse(`${record.word || 'The point'} needs a position to start from, but none is known yet.`)
    );
  }

  private lapse(): void {
    if (this.carried === 'stated')
      this.carried = this.tool.isAlong(this.frames.direction(UPRIGHT)) ? 'frame' : 'lapsed';
  }

  /** Takes a location's axis, and gives its point as written. */
  private aim(record: AptRecord): Vec3 {
    const figures = record.numbers(3, 6);
    if (figures.length === 6) {
      this.tool.aim(this.frames.direction(tripleAt(figures, 3)), record);
      this.carried = 'stated';
    } else if (this.carried === 'frame') this.tool.aim(this.frames.direction(UPRIGHT), record);
    else if (this.carried === 'lapsed')
      record.unsupported(
        'The location has no tool axis. It may be upright, or still tilted as in the operation before.',
        'Give the first location of each operation its i, j and k, or put TLAXIS before it.',
      );
    return tripleAt(figures, 0);
  }

  private pointOf(record: AptRecord): Vec3 {
    return this.frames.point(this.aim(record));
  }

  private goTo(record: AptRecord): void {
    const to = this.pointOf(record);
    const { circle, cycle } = this;
    this.followsGoto = true;
    if (circle) {
      this.held = undefined;
      const stays = this.here(record).every((mm, c) => mm === to[c]);
      if (stays && circle.points === 0) this.held = { point: to, record };
      else if (!stays) this.arc(circle, to, record);
      circle.points++;
    } else if (cycle?.isOn && !this.isRapid) this.drill(cycle, to, record);
    else this.line(to, this.takeFeed(record), record);
  }

  private feedAt(rate: Rate | undefined, record: AptRecord): number {
    if (!rate) return Number.NaN;
    return rate.value * (rate.mmPerUnit ?? this.mmPerUnit) * (rate.perTurn ? this.turning(record) : 1);
  }

  /** RAPID holds for one move. */
  private takeFeed(record: AptRecord): number | undefined {
    const { isRapid } = this;
    this.isRapid = false;
    return isRapid ? undefined : this.feedAt(this.rate, record);
  }

  private turning(record: AptRecord): number {
    const { isOn, rpm } = this.spindle;
    return isOn && rpm > 0
      ? rpm
      : record.refuse('A feed or a dwell is counted in turns, but the spindle stands still.');
  }

  private open(record: AptRecord): void {
    if (!this.next) return;
    this.out.operation(this.next, record.line);
    this.tool.load(this.next);
    this.next = undefined;
  }

  private act(action: Action, record: AptRecord): void {
    this.open(record);
    this.out.act({ ...action, line: record.line });
  }

  private dwell(time: NonNullable<Cycle['dwell']>, record: AptRecord): void {
    const seconds = 'turns' in time ? (60 * time.turns) / this.turning(record) : time.seconds;
    if (!(seconds >= 0 && seconds <= 3600)) record.refuse('A dwell must be 0 to 3600 s.');
    this.act({ kind: 'dwell', seconds }, record);
  }

  private line(to: Vec3, feed: number | undefined, record: AptRecord): void {
    this.open(record);
    this.tool.line(this.at, to, feed, record);
    this.at = to;
  }

  private arc(circle: Circle, to: Vec3, record: AptRecord): void {
    const from = this.here(record);
    const sweepRad = sweepOn(circle, from, to, ARC_SLACK_MM / this.mmPerUnit, record);
    const { normal } = circle;
    const centre = plusScaled(circle.centre, dot(minus(from, circle.centre), normal), normal);
    const feed = this.takeFeed(record) ?? this.feedAt(this.rate, record);
    this.open(record);
    this.tool.arc({ to, centre, normal, sweepRad }, feed, record);
    this.at = to;
  }

  private drill(cycle: NonNullable<typeof this.cycle>, hole: Vec3, record: AptRecord): void {
    const { axis } = this.tool;
    this.tool.checkCycle(this.at !== undefined, record);
    // Heights are along the tool.
    const atHeight = (point: Vec3, z: number): Vec3 =>
      axis === UPRIGHT ? [point[0], point[1], z] : plusScaled(point, z - dot(point, axis), axis);
    const top = dot(hole, axis);
    const { depth, clearance, retract, peck } = cycle;
    const feed = this.feedAt(cycle.rate ?? this.rate, record);
    const clearZ = top + clearance;
    const rapidTo = (z: number): void => this.line(atHeight(hole, z), undefined, record);
    const from = this.at ?? atHeight(hole, clearZ);
    const fromZ = dot(from, axis);
    cycle.start ??= from;
    if (fromZ < clearZ) this.line(atHeight(from, clearZ), undefined, record);
    rapidTo(Math.max(fromZ, clearZ));
    rapidTo(clearZ);

    const step = peck?.step ?? depth;
    const count = Math.max(1, Math.ceil(depth / step - 1e-9));
    this.pecks += count;
    if (this.pecks > MAX_PECKS) record.refuse(`The cycles take over ${MAX_PECKS} pecks, which is the limit.`);
    for (let k = 1; k <= count; k++) {
      const z = top - Math.min(depth, k * step);
      this.line(atHeight(hole, z), feed, record);
      // Feeding straight back out would otherwise be blended, and leave the hole short.
      this.out.stop(record.line);
      if (k === count) break;
      if (peck!.leavesHole) rapidTo(clearZ);
      rapidTo(Math.min(clearZ, z + PECK_GAP_MM / this.mmPerUnit));
    }
    if (cycle.dwell) this.dwell(cycle.dwell, record);
    this.line(atHeight(hole, clearZ), cycle.feedsOut ? feed : undefined, record);
    rapidTo(Math.max(clearZ, retract === 'start' ? dot(cycle.start, axis) : top + retract));
  }
}
