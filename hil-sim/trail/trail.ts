import { NumberList } from '../../geometry/number-list.js';
import { pointAt, type Vec3 } from '../../geometry/vector.js';

/** In place of an operation: a move that only stands in for the machine's own way, and is not judged. */
export const STAND_IN = -1;

/** What the machine is doing while it moves. */
export interface Doing {
  /** Index into the plan's operations. */
  operation: number;
  rapid: boolean;
  spinning: boolean;
}

/** Points `first` to `last` of a trail, joined by straight steps. A step goes by the index of the point that it ends at. */
export interface Run extends Doing {
  first: number;
  last: number;
}

/** The tool's unit axis at each point of a trail, and for each operation whether it tilts the tool. */
export interface Tilt {
  axes: Float64Array;
  operations: boolean[];
}

/** A trail in a form that can cross to another thread. */
export interface TrailData {
  runs: Run[];
  xyz: Float64Array;
  lines: Float64Array;
  tilt: Tilt | undefined;
}

/** Where the tool's tip has been, in order, in the plan's coordinates. */
export class Trail {
  readonly runs: Run[] = [];
  /** Only for a plan that tilts the tool. */
  tilt: Tilt | undefined;
  private readonly points = new NumberList();
  private readonly lines = new NumberList();

  private viewed: Float64Array = new Float64Array(0);

  static from({ runs, xyz, lines, tilt }: TrailData): Trail {
    const trail = new Trail();
    trail.tilt = tilt;
    for (const run of runs) trail.runs.push(run);
    for (const mm of xyz) trail.points.push(mm);
    for (const line of lines) trail.lines.push(line);
    return trail;
  }

  data(): TrailData {
    return { runs: this.runs, xyz: this.xyz, lines: this.lineView(), tilt: this.tilt };
  }

  /** Packed as x, y, z. */
  get xyz(): Float64Array {
    return this.points.view();
  }

  /** Starts a run, unless the last one is of the same kind and ends here. */
  begin({ operation, rapid, spinning }: Doing, [x, y, z]: Vec3): void {
    const run = this.runs.at(-1);
    if (run?.operation === operation && run.rapid === rapid && run.spinning === spinning) {
      const end = pointAt(this.xyz, run.last);
      if (Math.abs(end[0] - x) + Math.abs(end[1] - y) + Math.abs(end[2] - z) < 1e-6) return;
    }
    this.runs.push({ operation, rapid, spinning, first: this.lines.length, last: this.lines.length });
    this.add(x, y, z, 0);
  }

  /** `line` is 0 where there is none. */
  add(x: number, y: number, z: number, line: number): void {
    this.runs.at(-1)!.last = this.lines.length;
    this.points.push3(x, y, z);
    this.lines.push(line);
  }

  lineOf(step: number): number | undefined {
    return this.lineView()[step] || undefined;
  }

  private lineView(): Float64Array {
    if (this.viewed.length !== this.lines.length) this.viewed = this.lines.view();
    return this.viewed;
  }

  tipAt(step: number, share: number): Vec3 {
    const [from, to] = [pointAt(this.xyz, step - 1), pointAt(this.xyz, step)];
    return from.map((mm, axis) => mm + share * (to[axis]! - mm)) as Vec3;
  }
}
