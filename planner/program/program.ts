import { ArcmillError } from '../../config/errors.js';
import type { Tool } from '../../config/tools.js';
import type { Curve } from '../../geometry/nurbs/curve.js';
import { type Placement, scaling } from '../../geometry/placement.js';
import type { Pose } from '../../geometry/tilt/pose.js';
import type { Action } from '../../geometry/toolpath.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { Work } from '../plan-file/plan.js';

/** It turns anticlockwise about `normal`, which is a unit vector. Height and radius change evenly on the way to `to`. */
export interface Arc {
  to: Vec3;
  /** Level with the start. */
  centre: Vec3;
  normal: Vec3;
  sweepRad: number;
}

/** A move that leaves the tool along the unit vector `axis`. Other moves keep the axis, which is +Z at first. */
export interface Swing {
  axis: Vec3;
  /** The way there, if not that of `poseBetween`. It has no feature within one of `parts` equal shares. */
  way?: { poseAt(share: number): Pose; parts: number } | undefined;
  /** How long the move takes, where its feed is not the tip's. */
  minutes?: number | undefined;
  /** Degrees a minute, should the tip rest. */
  turnFeed?: number | undefined;
}

export interface OperationStart {
  name?: string | undefined;
  number?: number | undefined;
  cutter?: Tool | undefined;
}

/** Whatever a program does but move in a straight line. */
export type Event =
  | { kind: 'arc'; arc: Arc }
  | { kind: 'spline'; curve: Curve }
  | { kind: 'swing'; swing: Swing }
  | { kind: 'action'; action: Action }
  | { kind: 'operation'; start: OperationStart }
  /** The move before ends exactly, and at rest. */
  | { kind: 'stop' }
  /** How far the path may be blended from here on; without a figure, as the job says. */
  | { kind: 'blend'; toleranceMm: number | undefined };

/** A feed is in mm/min: undefined for a rapid, and NaN where the program gave none. */
export interface Sink {
  line(to: Vec3, feed: number | undefined, line: number): void;
  arc(arc: Arc, feed: number, line: number): void;
  act(action: Action): void;
  stop(line: number): void;
}

export const MAX_ENTRIES = 20e6;
/** Entries that are more than a straight move take ten times the memory. */
const MAX_EVENTS = 4e6;
/** Each entry is where it ends, its feed and its source line. */
const ENTRY = 5;
const RAPID = -1;

/**
 * Cutter locations as a reader found them, at 40 bytes a straight move. The first move, and the first after a `park`,
 * only says where the tool is: the way there is not part of the program.
 */
export class Program implements Sink {
  /** Takes the positions to work coordinates in millimetres. */
  placement: Placement = scaling(1);
  work: Work | undefined;
  /** A line that cuts with no feed, where that may not show among the entries. */
  feedlessLine: number | undefined;
  /** Whether any entry is a `Swing`. */
  swings = false;
  count = 0;
  readonly events = new Map<number, Event>();
  private entries = new Float64Array(ENTRY * 1024);

  constructor(private readonly file: string) {}

  endOf(index: number): Vec3 {
    const { entries } = this;
    return [entries[ENTRY * index]!, entries[ENTRY * index + 1]!, entries[ENTRY * index + 2]!];
  }

  feedOf(index: number): number | undefined {
    const feed = this.entries[ENTRY * index + 3]!;
    return feed === RAPID ? undefined : feed;
  }

  lineOf(index: number): number {
    return this.entries[ENTRY * index + 4]!;
  }

  line(to: Vec3, feed: number | undefined, line: number): void {
    if (this.count === MAX_ENTRIES) this.refuse(`${MAX_ENTRIES / 1e6} million moves`, line);
    if (ENTRY * this.count === this.entries.length) {
      const wider = new Float64Array(2 * this.entries.length);
      wider.set(this.entries);
      this.entries = wider;
    }
    const { entries } = this;
    const at = ENTRY * this.count++;
    entries[at] = to[0];
    entries[at + 1] = to[1];
    entries[at + 2] = to[2];
    entries[at + 3] = feed ?? RAPID;
    entries[at + 4] = line;
  }

  arc(arc: Arc, feed: number, line: number): void {
    this.add({ kind: 'arc', arc }, line, arc.to, feed);
  }

  /** The curve is clamped, and starts where the tool is. */
  spline(curve: Curve, feed: number, line: number): void {
    this.add({ kind: 'spline', curve }, line, curve.controlPoints.at(-1)!, feed);
  }

  swing(to: Vec3, swing: Swing, feed: number | undefined, line: number): void {
    this.swings = true;
    this.add({ kind: 'swing', swing }, line, to, feed);
  }

  act(action: Action): void {
    this.add({ kind: 'action', action }, action.line ?? 0);
  }

  operation(start: OperationStart, line: number): void {
    this.add({ kind: 'operation', start }, line);
  }

  stop(line: number): void {
    this.add({ kind: 'stop' }, line);
  }

  blend(toleranceMm: number | undefined, line: number): void {
    this.add({ kind: 'blend', toleranceMm }, line);
  }

  private add(event: Event, line: number, to: Vec3 = [0, 0, 0], feed?: number): void {
    if (this.events.size === MAX_EVENTS)
      this.refuse(`${MAX_EVENTS / 1e6} million arcs, splines, actions and moves that turn the tool`, line);
    this.events.set(this.count, event);
    this.line(to, feed, line);
  }

  private refuse(limit: string, line: number): never {
    throw new ArcmillError({
      code: 'PROGRAM_TOO_LONG',
      message: `The program makes more than the limit of ${limit}.`,
      remedy: 'Split it into several files, or look for a loop that does not end.',
      place: { file: this.file, line },
    });
  }
}
