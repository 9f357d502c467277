import { describeTool, type Tool } from '../../config/tools.js';
import { type Axis, planeOf, type Segment } from '../../geometry/arcs/segment.js';
import type { Vec3 } from '../../geometry/vector.js';
import { decimal, type Feed, plainText, type Setting, type Writer, type WrittenAction } from './dialect.js';

const NOTICED_S = 1;

/** What the G-code dialects share. */
export abstract class GcodeWriter implements Writer {
  /** The words in force, as they were written. */
  protected position: (string | undefined)[] = [];
  protected motion = '';
  protected readonly gap: string = ' ';
  /** The highest F that the control takes in G93. */
  protected readonly mostPerMinute: number = 1e6;
  private feed = '';
  protected isInverseTime = false;
  /** What that limit has added to the job's time. */
  private lostS = 0;
  private axis: Axis = 2;
  private coolant = { flood: false, mist: false };

  constructor(protected readonly setting: Setting) {}

  abstract open(name: string): string;
  abstract close(): string;
  protected abstract changeTool(number: number, isFirst: boolean): string;
  protected abstract dwell(seconds: number): string;
  /** To the top of the machine's travel. */
  protected abstract readonly retract: string | undefined;

  comment(text: string): string {
    return `(${plainText(text)})\n`;
  }

  loadTool(number: number, tool: Tool | undefined, isFirst: boolean): string {
    const about = tool ? ` ${describeTool(tool)} ${tool.name ?? ''}` : '';
    return this.comment(`Tool ${number}${about}`) + this.changeTool(number, isFirst);
  }

  act(action: WrittenAction): string {
    switch (action.kind) {
      case 'spindle':
        return this.spindle(action.rpm);
      case 'coolant': {
        const [was, { flood, mist }] = [this.coolant, action];
        const stops = (was.flood && !flood) || (was.mist && !mist);
        this.coolant = { flood, mist };
        return `${stops ? 'M9\n' : ''}${flood ? 'M8\n' : ''}${mist ? 'M7\n' : ''}`;
      }
      case 'dwell':
        return this.dwell(action.seconds);
      case 'pause':
        return `${action.message ? this.comment(`Pause: ${action.message}`) : ''}M0\n`;
    }
  }

  rise(zMm: number): string {
    this.position = [];
    this.motion = '';
    return this.retract ?? this.move('G0', [undefined, undefined, zMm], undefined);
  }

  cross([x, y]: Vec3): string {
    return this.move('G0', [x, y], undefined);
  }

  segment(segment: Segment, feed: Feed): string {
    if (segment.kind === 'line') return this.move(feed === undefined ? 'G0' : 'G1', segment.to, feed);
    const { axis, centre, sweepRad, to } = segment;
    const inPlane = planeOf(axis).sort();
    // The offsets are from where the control believes the tool to be, so that only the centre's own rounding counts.
    const offsets = inPlane.map((c) => 'IJK'[c] + this.number(centre[c] - Number(this.position[c])));
    const plane = axis === this.axis ? '' : `G${19 - axis}${this.gap}`;
    this.axis = axis;
    // Some controls want the motion word again after a change of plane.
    if (plane) this.motion = '';
    return plane + this.move(sweepRad > 0 ? 'G3' : 'G2', to, feed, offsets);
  }

  joints(to: (number | undefined)[], angleDecimals: number, perMinute: number | undefined): string {
    const letters = [...'XYZ', ...this.setting.machine.rotary!.joints.map(({ name }) => name.toUpperCase())];
    const words = to.flatMap((value, c) => {
      const text = value === undefined ? this.position[c] : this.number(value, c < 3 ? undefined : angleDecimals);
      if (text === this.position[c]) return [];
      this.position[c] = text;
      return letters[c]! + text;
    });
    if (words.length === 0) return '';
    const motion = perMinute === undefined ? 'G0' : 'G1';
    if (motion !== this.motion) words.unshift(motion);
    this.motion = motion;
    if (perMinute === undefined) return `${words.join(this.gap)}\n`;
    if (!this.isInverseTime) words.unshift('G93');
    this.isInverseTime = true;
    this.lostS += 60 * Math.max(0, 1 / this.mostPerMinute - 1 / perMinute);
    if (this.lostS > NOTICED_S)
      this.setting.warn(
        `Some blocks are too short for F${this.mostPerMinute}, the highest in G93, and run slower than planned.`,
      );
    const rate = Math.max(0.001, Math.min(this.mostPerMinute, perMinute));
    return `${words.join(this.gap)}${this.gap}F${this.number(rate, rate < 100 ? 3 : 1)}\n`;
  }

  protected spindle(rpm: number): string {
    return rpm === 0 ? 'M5\n' : `S${Math.max(1, Math.round(Math.abs(rpm)))} M${rpm > 0 ? 3 : 4}\n`;
  }

  protected number(value: number, decimals = this.setting.decimals): string {
    return decimal(value, decimals);
  }

  /** The F word, if the feed changes. */
  protected feedWords(feed: Feed): string[] {
    const word = feed === undefined ? this.feed : `F${this.number(feed, feed < 10 ? 3 : 1)}`;
    if (feed !== undefined && this.isInverseTime) {
      [this.isInverseTime, this.feed] = [false, word];
      return ['G94', word];
    }
    if (word === this.feed) return [];
    this.feed = word;
    return [word];
  }

  /** All three axis words. The tool is then taken to be there. */
  protected pointWords(point: Vec3): string {
    this.position = point.map((mm) => this.number(mm));
    return this.hereWords();
  }

  protected hereWords(): string {
    return this.position.map((text, c) => 'XYZ'[c]! + text).join(' ');
  }

  protected move(motion: string, to: (number | undefined)[], feed: Feed, offsets: string[] = []): string {
    const words: string[] = [];
    for (const [c, mm] of to.entries()) {
      const text = mm === undefined ? this.position[c] : this.number(mm);
      if (text !== this.position[c]) words.push('XYZ'[c]! + text);
      this.position[c] = text;
    }
    if (words.length === 0) return '';
    if (motion !== this.motion) words.unshift(motion);
    this.motion = motion;
    return `${[...words, ...offsets, ...this.feedWords(feed)].join(this.gap)}\n`;
  }
}
