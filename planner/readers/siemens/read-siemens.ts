import { MM_PER_UNIT } from '../../../config/job.js';
import { type Axis, planeOf } from '../../../geometry/arcs/segment.js';
import { UPRIGHT } from '../../../geometry/tilt/pose.js';
import type { Action } from '../../../geometry/toolpath.js';
import { distance, norm, unit, type Vec3 } from '../../../geometry/vector.js';
import { Program } from '../../program/program.js';
import type { Format, Reading } from '../input.js';
import { decodeText, quote } from '../text.js';
import { Block } from './block.js';
import { curveOf, type Spline } from './bspline.js';

/** A cut that comes down from the top of the travel is at feed from this far above the highest point so far. */
const CLEARANCE_MM = 5;
/** The control's own default for the difference between the radii of an arc's ends. */
const ARC_SLACK_MM = 0.01;
const ADDRESSES = new Set('N X Y Z I J K CR F S T D SD PL PW A3 B3 C3'.split(' '));
/** Corner modes, which the tolerance replaces, and words that restate a default. */
const HARMLESS_G = [9, 40, 54, 60, 64, 94, 601, 602, 641, 642, 645];
const VECTOR = ['A3', 'B3', 'C3'];
const MOVING = [...'XYZIJK', ...VECTOR];
const HARMLESS_NAME =
  /^(RTLION|SOFT|BRISK|FFWO[NF]|COMP\w+|ORIWKS|ORIVECT|ORIPLANE|STOPRE|(MSG|CYCLE832|WORKPIECE)\(.*|CYCLE800\(\s*\))$/;

const isKnown = (point: (number | undefined)[]): boolean => !point.includes(undefined);

/** Runs the blocks of a Sinumerik program. Lengths become mm as they are read. */
class SiemensInterpreter {
  isEnded = false;
  private at: (number | undefined)[] = [undefined, undefined, undefined];
  private highestMm: number | undefined;
  private motion: number | 'BSPLINE' | undefined;
  private spline: Spline | undefined;
  private degree = 3;
  private axis: Axis = 2;
  /** Under TRAORI, positions are the tip's on the part. `sentAxis` is the tool's axis at the last one handed on. */
  private isOriented = false;
  private toolAxis = UPRIGHT;
  private sentAxis = UPRIGHT;
  private isRelative = false;
  private mmPerUnit = 1;
  private mmPerFeedUnit = 1;
  private feed = Number.NaN;
  private tool: number | undefined;
  private spindle = { rpm: 0, sign: 0 };
  private coolant = { flood: false, mist: false };

  constructor(private readonly program: Program) {}

  run(block: Block): void {
    const { values, g, names } = block;
    for (const address of values.keys())
      if (!ADDRESSES.has(address)) block.refuse(`The address ${quote(address)} is not read.`);
    for (const code of g) this.setMode(code, block);
    for (const name of names)
      if (name === 'BSPLINE') this.motion = name;
      else if (/^(TRAORI(\(1?\))?|TRAFOOF)$/.test(name)) this.isOriented = name !== 'TRAFOOF';
      else if (name !== 'SUPA' && !HARMLESS_NAME.test(name)) block.refuse(`${quote(name)} is not read.`);
    if (this.motion !== 'BSPLINE') this.endSpline();
    this.degree = values.get('SD') ?? this.degree;
    if (this.degree !== 2 && this.degree !== 3) block.refuse('SD must be 2 or 3.');
    this.tool = values.get('T') ?? this.tool;

    if (g.includes(4)) {
      const seconds = values.get('F') ?? Number.NaN;
      if (!(seconds >= 0 && seconds <= 3600)) block.refuse('G4 needs an F of 0 to 3600 s.');
      this.act({ kind: 'dwell', seconds }, block);
      return;
    }
    if (values.has('F')) this.feed = values.get('F')! * this.mmPerFeedUnit;
    this.switchOn(block);
    if (g.includes(75) || g.includes(53) || names.includes('SUPA')) this.retract(block);
    else if (MOVING.some((address) => values.has(address))) this.move(block);
    for (const code of block.m) this.switchOff(code, block);
  }

  endSpline(): void {
    const { spline } = this;
    this.spline = undefined;
    if (spline) this.program.spline(curveOf(spline), spline.feed, spline.first.line);
  }

  private setMode(code: number, block: Block): void {
    if ([0, 1, 2, 3].includes(code)) this.motion = code;
    else if ([17, 18, 19].includes(code)) this.axis = (19 - code) as Axis;
    else if (code === 90 || code === 91) this.isRelative = code === 91;
    else if ([70, 71, 700, 710].includes(code)) {
      this.mmPerUnit = code === 70 || code === 700 ? MM_PER_UNIT.inch : 1;
      // G70 and G71 change lengths only.
      if (code >= 700) this.mmPerFeedUnit = this.mmPerUnit;
    } else if (![4, 53, 75, ...HARMLESS_G].includes(code)) block.refuse(`G${code} is not read.`);
  }

  private act(action: Action, block: Block): void {
    if (this.spline) block.refuse('Only points may come within a BSPLINE. End it with G1 first.');
    this.program.act({ ...action, line: block.line });
  }

  private switchOn(block: Block): void {
    const { values, m } = block;
    const { spindle } = this;
    if (m.includes(6)) {
      if (!Number.isInteger(this.tool) || this.tool! < 0 || this.tool! > 99_999) block.refuse('M6 has no T number.');
      this.endSpline();
      this.program.operation({ number: this.tool }, block.line);
    }
    spindle.rpm = values.get('S') ?? spindle.rpm;
    if (spindle.rpm < 0) block.refuse('The spindle speed is negative.');
    const starts = m.includes(3) || m.includes(4);
    if (starts) spindle.sign = m.includes(3) ? 1 : -1;
    if (starts || (values.has('S') && spindle.sign))
      this.act({ kind: 'spindle', rpm: spindle.sign * spindle.rpm + 0 }, block);
    if (!m.includes(7) && !m.includes(8)) return;
    this.coolant = { flood: this.coolant.flood || m.includes(8), mist: this.coolant.mist || m.includes(7) };
    this.act({ kind: 'coolant', ...this.coolant }, block);
  }

  private switchOff(code: number, block: Block): void {
    if ([3, 4, 6, 7, 8].includes(code)) return;
    this.endSpline();
    if (code === 0 || code === 1) this.act({ kind: 'pause' }, block);
    else if (code === 5) {
      this.spindle.sign = 0;
      this.act({ kind: 'spindle', rpm: 0 }, block);
    } else if (code === 9) {
      this.coolant = { flood: false, mist: false };
      this.act({ kind: 'coolant', ...this.coolant }, block);
    } else if ([2, 17, 30].includes(code)) this.isEnded = true;
    else block.refuse(`M${code} is not read.`);
  }

  private retract(block: Block): void {
    if (['X', 'Y', ...VECTOR].some((address) => block.values.has(address)))
      block.refuse('A move in machine coordinates is read only in Z.');
    this.endSpline();
    if (!block.values.has('Z')) return;
    // With the table turned, a lift changes all three coordinates on the part.
    this.at = this.isUpright ? [this.at[0], this.at[1], undefined] : [undefined, undefined, undefined];
    this.act(
      {
        kind: 'park',
        machineMm: [null, null, block.g.includes(75) ? 'home' : block.values.get('Z')! * this.mmPerUnit],
      },
      block,
    );
  }

  private get isUpright(): boolean {
    return distance(this.toolAxis, UPRIGHT) === 0;
  }

  private aim(block: Block): void {
    const { values } = block;
    const aims = VECTOR.some((address) => values.has(address));
    if (!this.isOriented && (aims || !this.isUpright))
      block.refuse(
        aims ? 'A3, B3 and C3 need TRAORI.' : 'TRAFOOF left the tool tilted, so this move is not known on the part.',
      );
    if (!aims) return;
    if (this.motion !== 0 && this.motion !== 1) block.refuse('Only G0 and G1 may aim the tool.');
    const vector = VECTOR.map((address) => values.get(address) ?? 0) as Vec3;
    if (!(norm(...vector) > 1e-3)) block.refuse('A3, B3 and C3 give the tool no direction.');
    this.toolAxis = unit(vector);
  }

  private move(block: Block): void {
    if (this.isOriented || this.toolAxis !== UPRIGHT || VECTOR.some((address) => block.values.has(address)))
      this.aim(block);
    const { program, motion, feed, highestMm } = this;
    const from = this.at as Vec3;
    const to = [...'XYZ'].map((address, c) => {
      const written = block.values.get(address);
      if (written === undefined) return from[c];
      if (this.isRelative && !Number.isFinite(from[c])) block.refuse(`${address} is relative to an unknown position.`);
      return written * this.mmPerUnit + (this.isRelative ? from[c]! : 0);
    }) as Vec3;
    this.at = to;
    if (motion === undefined) block.refuse('The move has no G0, G1, G2, G3 or BSPLINE.');
    if (motion === 0 || motion === 1) {
      if (!isKnown(to)) {
        if (motion) block.refuse('The cut ends at a position that is not known in all three axes.');
        return;
      }
      const turns = this.toolAxis !== this.sentAxis && distance(this.toolAxis, this.sentAxis) > 0;
      if (motion && !isKnown(from) && highestMm !== undefined && !turns && this.isUpright && isKnown(from.slice(0, 2)))
        program.line([from[0], from[1], Math.max(highestMm, to[2]) + CLEARANCE_MM], undefined, block.line);
      this.highestMm = Math.max(highestMm ?? to[2], to[2]);
      const swing = { axis: this.toolAxis, turnFeed: feed / this.mmPerFeedUnit };
      if (turns) program.swing(to, swing, motion ? feed : undefined, block.line);
      else program.line(to, motion ? feed : undefined, block.line);
      this.sentAxis = this.toolAxis;
      return;
    }
    if (!isKnown(from)) block.refuse('The curve starts at an unknown position.');
    if (motion !== 'BSPLINE') {
      this.arc(from, to, motion === 3 ? 1 : -1, block);
      return;
    }
    this.spline ??= { first: block, degree: this.degree, feed, points: [[...from]], weights: [1], widths: [] };
    const weight = block.values.get('PW') ?? 1;
    if (!(weight >= 1e-4 && weight <= 3)) block.refuse('PW must be 0.0001 to 3.');
    // One curve has one feed, and the lowest is safe for all of it.
    this.spline.feed = Math.min(this.spline.feed, feed);
    this.spline.points.push([...to]);
    this.spline.weights.push(weight);
    this.spline.widths.push(block.values.get('PL'));
  }

  private arc(from: Vec3, to: Vec3, sign: number, block: Block): void {
    const [u, v] = planeOf(this.axis);
    const length = (address: string): number => (block.values.get(address) ?? 0) * this.mmPerUnit;
    const [du, dv] = [to[u] - from[u], to[v] - from[v]];
    let [cu, cv] = [length('IJK'[u]!), length('IJK'[v]!)];
    if (block.values.has('CR')) {
      const [radius, half] = [length('CR'), Math.hypot(du, dv) / 2];
      if (half === 0 || half > Math.abs(radius) + ARC_SLACK_MM) block.refuse('No arc of radius CR joins these ends.');
      const offset = (sign * Math.sign(radius) * Math.sqrt(Math.max(0, radius ** 2 - half ** 2))) / (2 * half);
      [cu, cv] = [du / 2 - offset * dv, dv / 2 + offset * du];
    }
    const [startMm, endMm] = [Math.hypot(cu, cv), Math.hypot(du - cu, dv - cv)];
    if (!(startMm > 0 && Math.abs(endMm - startMm) <= ARC_SLACK_MM))
      block.refuse(`The arc starts ${startMm.toFixed(4)} mm from its centre, and ends ${endMm.toFixed(4)} mm from it.`);
    const rad = sign * Math.atan2(cv * du - cu * dv, cu * (cu - du) + cv * (cv - dv));
    const [centre, normal]: [Vec3, Vec3] = [[...from], [0, 0, 0]];
    centre[u] += cu;
    centre[v] += cv;
    normal[this.axis] = sign;
    this.program.arc({ to, centre, normal, sweepRad: rad > 0 ? rad : rad + 2 * Math.PI }, this.feed, block.line);
  }
}

function readSiemens(bytes: Uint8Array, file: string): Reading {
  const program = new Program(file);
  const interpreter = new SiemensInterpreter(program);
  const warnings: string[] = [];
  for (const [i, text] of decodeText(bytes, file).text.split('\n').entries()) {
    if (!interpreter.isEnded) interpreter.run(new Block(text, i + 1, file));
    else if (/^[^;]*[XYZ]/i.test(text)) {
      warnings.push(`Line ${i + 1} and those after it follow the program's end, and are not run.`);
      break;
    }
  }
  interpreter.endSpline();
  if (!interpreter.isEnded) warnings.push('The program ends with no M2 or M30, so it may have been cut short.');
  return { format: 'Siemens program', content: { kind: 'program', program }, units: 'mm', warnings };
}

export const SIEMENS: Format = {
  name: 'Siemens',
  extensions: ['mpf', 'spf'],
  // Only words may come before: other formats speak of a bspline too.
  matches: (_, head) => /^[ \t]*([A-Z][-+.\d]+[ \t]*)*(BSPLINE|RTLION|TRAORI|G7[01]0)\b/im.test(head ?? ''),
  read: readSiemens,
};
