import type { Machine } from '../../config/machine.js';
import type { Tool } from '../../config/tools.js';
import type { Segment } from '../../geometry/arcs/segment.js';
import type { Curve } from '../../geometry/nurbs/curve.js';
import type { Pose } from '../../geometry/tilt/pose.js';
import type { Action } from '../../geometry/toolpath.js';
import type { Vec3 } from '../../geometry/vector.js';

/** In mm/min, or undefined for a rapid. */
export type Feed = number | undefined;

/** For the direction of a tool's axis. The last place is 0.01 µm at a reach of 100 mm. */
export const AXIS_DECIMALS = 7;

export interface Setting {
  decimals: number;
  /** How far the control may round corners, where the dialect can tell it. */
  blendMm: number;
  machine: Machine;
  /** Whether the plan tilts the tool. */
  tilts: boolean;
  warn(message: string): void;
}

/** Turns each step of a job into whole lines of text. It remembers what is modal. */
export interface Writer {
  open(name: string): string;
  /** `text` must begin with our own words, since some controls obey a comment by its first word. */
  comment(text: string): string;
  /** Called at rest, clear of the work, with the outputs off. */
  loadTool(number: number, tool: Tool | undefined, isFirst: boolean): string;
  act(action: WrittenAction): string;
  /** Straight up, to `zMm` or higher. */
  rise(zMm: number): string;
  /** Across, after `rise`. */
  cross(to: Vec3): string;
  segment(segment: Segment, feed: Feed): string;
  /** A clamped cubic from where the tool stands. Only dialects with splines have this. */
  spline?: ((curve: Curve, feed: number) => string) | undefined;
  /** A straight step of the tip and a great circle of the axis, in a dialect that tilts by poses. */
  pose?(to: Pose, feed: Feed): string;
  /** A straight step of the joints that takes 1 / `perMinute` minutes, or else is a rapid. */
  joints?(to: (number | undefined)[], angleDecimals: number, perMinute: number | undefined): string;
  close(): string;
}

export interface Dialect {
  title: string;
  leastDecimals: number;
  /** The most digits that the control reads in a coordinate. */
  mostDigits: number;
  /** The share of the tolerance that the control may spend on rounding corners. */
  blendShare: number;
  /** Whether curves become arcs, or else cubic splines. */
  usesArcs: boolean;
  /** How it carries a tilted tool, if it can. */
  tiltsBy?: 'joints' | 'poses';
  writer(setting: Setting): Writer;
}

/** With no exponent, no trailing zeros and no negative zero. */
export function decimal(value: number, decimals: number): string {
  const text = value.toFixed(decimals).replace(/\.?0+$/, '');
  return text === '-0' ? '0' : text;
}

/** Only what no control acts on: no brackets, no `%`, `$` or `;`, and none of Grbl's realtime bytes. */
export function plainText(text: string): string {
  return text
    .slice(0, 500)
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^A-Za-z0-9 .:/+-]+/g, ' ')
    .replace(/ +/g, ' ')
    .slice(0, 64)
    .trim();
}

export type WrittenAction = Exclude<Action, { kind: 'park' }>;
