import { describeTool, type Tool } from '../../config/tools.js';
import type { Segment } from '../../geometry/arcs/segment.js';
import { type Pose, UPRIGHT } from '../../geometry/tilt/pose.js';
import { distance, type Vec3 } from '../../geometry/vector.js';
import {
  AXIS_DECIMALS,
  type Dialect,
  decimal,
  type Feed,
  plainText,
  type Setting,
  type Writer,
  type WrittenAction,
} from './dialect.js';

/** APT reads this much of a card, and one column holds the `$` that continues it. */
const COLUMNS = 72;

/** The seven figures of CUTTER: diameter, corner radius, its centre out and up, the angles of end and side, height. */
function cutterFigures(tool: Tool): number[] {
  const { diameter } = tool;
  const height = tool.fluteLength ?? 3 * diameter;
  if (tool.shape === 'cone' && !tool.tipDiameter) {
    const endDeg = 90 - tool.angleDeg / 2;
    const rise = (diameter / 2) * Math.tan((endDeg * Math.PI) / 180);
    return [diameter, 0, diameter / 2, rise, endDeg, 0, Math.max(height, rise)];
  }
  if (tool.shape === 'cone') {
    const [tip, sideDeg] = [tool.tipDiameter!, tool.angleDeg / 2];
    return [tip, 0, tip / 2, 0, 0, sideDeg, (diameter - tip) / 2 / Math.tan((sideDeg * Math.PI) / 180)];
  }
  if (tool.shape === 'profile' || tool.shape === 'barrel') return [];
  const radius = tool.shape === 'ball' ? diameter / 2 : tool.shape === 'bull' ? tool.cornerRadius : 0;
  return [diameter, radius, diameter / 2 - radius, radius, 0, 0, Math.max(height, radius)];
}

class AptWriter implements Writer {
  private feed: Feed;
  private at = '';
  private heightMm = 0;
  private stands: Vec3 | undefined;

  constructor(private readonly setting: Setting) {}

  open(name: string): string {
    return `PARTNO ${plainText(`Job ${name}`)}\nUNITS/MM\nMULTAX/${this.setting.tilts ? 'ON' : 'OFF'}\n`;
  }

  close(): string {
    return 'END\nFINI\n';
  }

  comment(text: string): string {
    return `$$ ${plainText(text)}\n`;
  }

  loadTool(number: number, tool: Tool | undefined): string {
    const figures = tool ? cutterFigures(tool) : [];
    const about = tool ? this.comment(`Tool ${number} ${describeTool(tool)} ${tool.name ?? ''}`) : '';
    return `${about}${figures.length > 0 ? this.record('CUTTER', figures) : ''}LOADTL/${number}\n`;
  }

  act(action: WrittenAction): string {
    switch (action.kind) {
      case 'spindle':
        if (action.rpm === 0) return 'SPINDL/OFF\n';
        return this.record('SPINDL', ['RPM', Math.abs(action.rpm), action.rpm > 0 ? 'CLW' : 'CCLW']);
      case 'coolant':
        return `COOLNT/${action.flood ? 'FLOOD' : action.mist ? 'MIST' : 'OFF'}\n`;
      case 'dwell':
        return this.record('DELAY', [action.seconds]);
      case 'pause':
        return `${action.message ? `PPRINT ${plainText(action.message)}\n` : ''}STOP\n`;
    }
  }

  rise(zMm: number): string {
    this.heightMm = zMm;
    return this.stands ? this.cross(this.stands) : '';
  }

  cross([x, y]: Vec3): string {
    return this.goTo([x, y, this.heightMm], undefined);
  }

  segment(segment: Segment, feed: Feed): string {
    if (segment.kind === 'line') return this.goTo(segment.to, feed);
    const { from, to, axis, centre, sweepRad } = segment;
    const normal = [0, 1, 2].map((c) => (c === axis ? Math.sign(sweepRad) : 0));
    return this.goTo(to, feed, this.record('CIRCLE', [...centre, ...normal, distance(from, centre)]));
  }

  pose({ tip, axis }: Pose, feed: Feed): string {
    return this.goTo(tip, feed, '', axis);
  }

  private goTo(to: Vec3, feed: Feed, circle = '', axis = UPRIGHT): string {
    const record = this.record(
      'GOTO',
      this.setting.tilts ? [...to, ...axis.map((value) => decimal(value, AXIS_DECIMALS))] : to,
    );
    if (record === this.at) return '';
    const speed = feed === undefined ? 'RAPID\n' : feed === this.feed ? '' : this.record('FEDRAT', [feed, 'MMPM']);
    [this.at, this.stands, this.feed] = [record, to, feed ?? this.feed];
    return speed + circle + record;
  }

  private record(word: string, items: (number | string)[]): string {
    const lines = [`${word}/`];
    for (const [i, item] of items.entries()) {
      const text =
        (typeof item === 'string' ? item : decimal(item, this.setting.decimals)) + (i < items.length - 1 ? ',' : '');
      if (lines.at(-1)!.length + text.length >= COLUMNS) lines.push('');
      lines[lines.length - 1] += text;
    }
    return `${lines.join('$\n')}\n`;
  }
}

export const APT: Dialect = {
  title: 'APT',
  leastDecimals: 5,
  mostDigits: 15,
  blendShare: 0,
  usesArcs: true,
  tiltsBy: 'poses',
  writer: (setting) => new AptWriter(setting),
};
