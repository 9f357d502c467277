import type { Segment } from '../../geometry/arcs/segment.js';
import type { Curve } from '../../geometry/nurbs/curve.js';
import { type Pose, UPRIGHT } from '../../geometry/tilt/pose.js';
import type { Vec3 } from '../../geometry/vector.js';
import { AXIS_DECIMALS, type Dialect, decimal, type Feed, plainText, type WrittenAction } from './dialect.js';
import { GcodeWriter } from './gcode-writer.js';

class GrblWriter extends GcodeWriter {
  // Blanks fill the receive buffer too.
  protected override readonly gap = '';
  // A machine with no home switches has its zero wherever it was switched on, which may be below the work.
  protected readonly retract = undefined;
  private rpm = 0;

  open(name: string): string {
    return `${this.comment(`Job ${name}`)}G21 G90 G94 G17 G54\n`;
  }

  close(): string {
    return 'M2\n';
  }

  override act(action: WrittenAction): string {
    if (action.kind === 'coolant' && action.mist)
      this.setting.warn('The plan uses mist coolant. Grbl refuses M7 unless it was built with it.');
    return super.act(action);
  }

  protected changeTool(number: number, isFirst: boolean): string {
    if (isFirst) return number <= 255 ? `T${number}\n` : '';
    this.setting.warn(
      'Grbl has no tool change, so the program pauses with M0 for each. Every tool must be set to the same length.',
    );
    return 'M0\n';
  }

  protected dwell(seconds: number): string {
    return `G4 P${decimal(seconds, 3)}\n`;
  }

  /** Grbl does not wait for the spindle to reach its speed. */
  protected override spindle(rpm: number): string {
    const { spinUpS, maxRpm } = this.setting.machine.spindle;
    const waitS = rpm === 0 ? 0 : (spinUpS * Math.abs(rpm - this.rpm)) / maxRpm;
    this.rpm = rpm;
    return super.spindle(rpm) + (waitS > 0 ? this.dwell(waitS) : '');
  }
}

class LinuxCncWriter extends GcodeWriter {
  protected readonly retract = 'G53 G0 Z0\n';

  open(name: string): string {
    // Q0 turns off the merging of short lines, which would add an error of its own.
    const blending = `G64 P${decimal(this.setting.blendMm, 6)} Q0`;
    return `${this.comment(`Job ${name}`)}G21 G90 G91.1 G94 G17 G40 G80 G54\n${blending}\n`;
  }

  close(): string {
    return 'M2\n';
  }

  protected changeTool(number: number): string {
    return `T${number} M6\nG43 H${number}\n`;
  }

  protected dwell(seconds: number): string {
    return `G4 P${decimal(seconds, 3)}\n`;
  }
}

class FanucWriter extends GcodeWriter {
  protected readonly retract = 'G91 G28 Z0.\nG90\n';
  protected override readonly mostPerMinute = 9999;
  private tool: number | undefined;
  /** The tool's length is taken up by the first move in Z after each return to the reference point. */
  private needsLength = false;

  open(name: string): string {
    if (this.setting.decimals > 3)
      this.setting.warn(
        `The tolerance needs ${this.setting.decimals} decimals. A control that is set to 0.001 mm will round them.`,
      );
    return `%\nO0001 ${this.comment(`Job ${name}`)}G21\nG90 G94 G17 G40 G80 G54\n`;
  }

  close(): string {
    return `${this.isInverseTime ? 'G94\n' : ''}M30\n%\n`;
  }

  override comment(text: string): string {
    // A colon begins a program number.
    return super.comment(text.replaceAll(':', ' ')).toUpperCase();
  }

  override rise(zMm: number): string {
    this.needsLength = true;
    return super.rise(zMm);
  }

  override segment(segment: Segment, feed: Feed): string {
    const text = super.segment(segment, feed);
    if (feed === undefined) this.checkRapid(text);
    if (!this.needsLength) return text;
    this.needsLength = false;
    if (this.tool !== undefined) return `G43 H${this.tool} ${text}`;
    this.setting.warn('The plan names no tool, so the program applies no length offset. With --tool it does.');
    return text;
  }

  override joints(to: (number | undefined)[], angleDecimals: number, perMinute: number | undefined): string {
    const text = super.joints(to, angleDecimals, perMinute);
    if (perMinute === undefined && to[0] !== undefined) this.checkRapid(text);
    return text;
  }

  private checkRapid(text: string): void {
    if (/[XYZABC].*[XYZABC]/.test(text))
      this.setting.warn('Some rapids move several axes. The control must run G0 in a straight line (parameter 1401).');
  }

  spline({ knots, controlPoints }: Curve, feed: number): string {
    const blocks = knots.map((knot, i) => {
      const word = `K${this.number(knot)}`;
      if (i === 0) return ['G06.2 P4', word, this.hereWords(), ...this.feedWords(feed)].join(' ');
      return i < controlPoints.length ? `${word} ${this.pointWords(controlPoints[i]!)}` : word;
    });
    this.motion = '';
    return `${blocks.join('\n')}\n`;
  }

  protected changeTool(number: number): string {
    this.tool = number;
    return `T${number} M6\n`;
  }

  protected dwell(seconds: number): string {
    return `G4 X${this.number(seconds, 3)}\n`;
  }

  /** Without a point, a number counts thousandths. */
  protected override number(value: number, decimals?: number): string {
    const text = super.number(value, decimals);
    return text.includes('.') ? text : `${text}.`;
  }
}

class SiemensWriter extends GcodeWriter {
  protected readonly retract = 'G75 Z0\n';
  /** The orientation words in force, while TRAORI is on. */
  private aim: string | undefined;

  open(name: string): string {
    return `${this.comment(`Job ${name}`)}G710 G90 G94 G17 G40 G54 G64\nRTLION\n`;
  }

  close(): string {
    return `${this.unorient()}M30\n`;
  }

  override rise(zMm: number): string {
    return this.unorient() + super.rise(zMm);
  }

  override cross(to: Vec3): string {
    if (!this.setting.tilts) return super.cross(to);
    // Some controls drop the work offset when the transformation starts. The joints may stand anywhere, so it says upright.
    this.aim = '';
    return `TRAORI\nG54 ORIWKS ORIVECT\n${super.cross(to).trimEnd()} ${this.aimWords(UPRIGHT)}\n`;
  }

  pose({ tip, axis }: Pose, feed: Feed): string {
    const motion = feed === undefined ? 'G0' : 'G1';
    const [moved, aimed] = [this.move(motion, tip, feed), this.aimWords(axis)];
    if (!aimed) return moved;
    this.motion = motion;
    return `${moved ? `${moved.trimEnd()} ${aimed}` : [motion, aimed, ...this.feedWords(feed)].join(' ')}\n`;
  }

  private aimWords(axis: Vec3): string {
    const words = axis.map((value, c) => `${'ABC'[c]}3=${decimal(value, AXIS_DECIMALS)}`).join(' ');
    if (words === this.aim) return '';
    this.aim = words;
    return words;
  }

  private unorient(): string {
    const wasOn = this.aim !== undefined;
    this.aim = undefined;
    return wasOn ? 'TRAFOOF\n' : '';
  }

  override comment(text: string): string {
    return `; ${plainText(text)}\n`;
  }

  /** The first control point is where the tool stands. Point i carries the width of the span after knot i + 1. */
  spline({ knots, controlPoints }: Curve, feed: number): string {
    const blocks = controlPoints
      .slice(1)
      .map((point, i) => `${this.pointWords(point)} PL=${this.number(knots[i + 3]! - knots[i + 2]!)}`);
    blocks[0] = ['BSPLINE SD=3', blocks[0], ...this.feedWords(feed)].join(' ');
    this.motion = 'G1';
    // Only another motion word ends a spline; the next would otherwise be taken for more of this one.
    return `${blocks.join('\n')}\nG1 ${this.hereWords()}\n`;
  }

  protected changeTool(number: number): string {
    return `T${number}\nM6\nD1\n`;
  }

  protected dwell(seconds: number): string {
    return `G4 F${decimal(seconds, 3)}\n`;
  }
}

export const GRBL: Dialect = {
  title: 'Grbl',
  leastDecimals: 4,
  mostDigits: 8,
  blendShare: 0,
  usesArcs: true,
  writer: (setting) => new GrblWriter(setting),
};

export const LINUXCNC: Dialect = {
  title: 'LinuxCNC',
  leastDecimals: 4,
  mostDigits: 15,
  blendShare: 0.25,
  usesArcs: true,
  tiltsBy: 'joints',
  writer: (setting) => new LinuxCncWriter(setting),
};

export const FANUC: Dialect = {
  title: 'Fanuc',
  leastDecimals: 3,
  mostDigits: 9,
  blendShare: 0,
  usesArcs: false,
  tiltsBy: 'joints',
  writer: (setting) => new FanucWriter(setting),
};

export const SIEMENS: Dialect = {
  title: 'Siemens',
  leastDecimals: 3,
  mostDigits: 10,
  blendShare: 0,
  usesArcs: false,
  tiltsBy: 'poses',
  writer: (setting) => new SiemensWriter(setting),
};
