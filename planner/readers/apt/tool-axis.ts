import type { JobOptions } from '../../../config/job.js';
import { parseToolSpec, type Tool } from '../../../config/tools.js';
import { type Pose, poseBetween, UPRIGHT } from '../../../geometry/tilt/pose.js';
import { distance, norm, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { Arc, OperationStart, Program } from '../../program/program.js';
import type { AptRecord } from './records.js';

/** A file whose tool never leans further than this is a 3-axis one. At a reach of 100 mm it is 0.01 mm out. */
const UPRIGHT_RAD = 1e-4;
/** Direction cosines are written to about seven places. */
const SAME_RAD = 2e-7;

/** Keeps the tool's axis, and hands locations on to the program as positions of the tip. */
export class ToolAxis {
  /** For the next location. */
  axis = UPRIGHT;
  private sent = UPRIGHT;
  private cutter: Tool | undefined;
  private number: number | undefined;

  constructor(
    private readonly out: Program,
    private readonly options: JobOptions,
    private readonly mmPerUnit: number,
  ) {
    this.cutter = options.tool === undefined ? undefined : parseToolSpec(options.tool);
  }

  load({ number = this.number, cutter }: OperationStart): void {
    const kept = this.number === undefined || number === this.number ? this.cutter : undefined;
    this.cutter = cutter ?? this.options.tools?.tools.find((tool) => tool.number === number) ?? kept;
    this.number = number;
  }

  isAlong(axis: Vec3): boolean {
    return distance(axis, this.axis) <= SAME_RAD;
  }

  aim(written: Vec3, record: AptRecord): void {
    if (written === this.axis) return;
    if (Math.abs(norm(...written) - 1) > 1e-2)
      record.refuse('The tool axis is not a unit vector. If commas mark decimals here, write points instead.');
    const axis = unit(written);
    if (distance(axis, UPRIGHT) <= (this.out.swings ? SAME_RAD : UPRIGHT_RAD)) this.axis = UPRIGHT;
    else this.axis = distance(axis, this.sent) <= SAME_RAD ? this.sent : axis;
  }

  line(from: Vec3 | undefined, to: Vec3, feed: number | undefined, record: AptRecord): void {
    const { axis, sent, out } = this;
    const radius = this.radius(record);
    if (axis === sent) {
      if (!from?.every((value, c) => value === to[c])) out.line(this.tipAt(to, radius), feed, record.line);
      return;
    }
    // It is the centre that goes straight, and the tip swings about it.
    const poseAt = (share: number): Pose => {
      const centre = poseBetween({ tip: from!, axis: sent }, { tip: to, axis }, share);
      return { tip: plusScaled(centre.tip, -radius, centre.axis), axis: centre.axis };
    };
    const way = radius > 0 && from && distance(axis, sent) < 1.9999 ? { poseAt, parts: 1 } : undefined;
    out.swing(this.tipAt(to, radius), { axis, way }, feed, record.line);
    this.sent = axis;
  }

  arc(arc: Arc, feed: number, record: AptRecord): void {
    if (this.axis !== this.sent) record.unsupported('The tool axis changes along an arc, and no way is given for it.');
    const radius = this.radius(record);
    this.out.arc({ ...arc, to: this.tipAt(arc.to, radius), centre: this.tipAt(arc.centre, radius) }, feed, record.line);
  }

  checkCycle(isPlaced: boolean, record: AptRecord): void {
    if (this.radius(record) > 0)
      record.unsupported("A CYCLE's depth is the tip's, but the locations are a ball's centres.");
    if (isPlaced && this.axis !== this.sent)
      record.unsupported(
        'The tool axis changes within a CYCLE, and no way is given from one hole to the next.',
        'Go above each hole with RAPID and GOTO, along its own axis.',
      );
  }

  private tipAt(point: Vec3, radius: number): Vec3 {
    return radius > 0 ? plusScaled(point, -radius, this.axis) : point;
  }

  /** From a location down to the tip, in the file's units. */
  private radius(record: AptRecord): number {
    if (this.options.locations !== 'centre') return 0;
    if (this.cutter?.shape !== 'ball')
      record.unsupported(
        `Locations are to be the centres of a ball, but the cutter is ${this.cutter ? `a ${this.cutter.shape}` : 'not known'}.`,
        'Name a ball with CUTTER, --tool or --tools, or leave --locations out.',
      );
    return this.cutter.diameter / 2 / this.mmPerUnit / (this.options.scale ?? 1);
  }
}
