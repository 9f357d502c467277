import { axesOf, type Machine } from '../../config/machine.js';
import type { Move } from '../../geometry/toolpath.js';
import type { Vec3 } from '../../geometry/vector.js';
import { LimitMeter } from '../../hil-sim/measure/limit-meter.js';
import { PathMeter } from '../../hil-sim/measure/path-meter.js';
import { ToolLocator } from '../../hil-sim/measure/tool-locator.js';
import type { Measurement } from './messages.js';

/** Measures one run from the positions that a simulator executes. */
export class RunMeter {
  private readonly limits: LimitMeter;
  private path: PathMeter | undefined;
  /** For a tilted route, which is measured on the part. */
  private locator: ToolLocator | undefined;
  /** Of the routes before the present one. */
  private offPathMm: number | undefined;
  private periods = 0;

  constructor(
    private readonly machine: Machine,
    startMm: ArrayLike<number>,
  ) {
    this.limits = new LimitMeter(machine);
    this.limits.add(startMm);
    if (axesOf(machine).every((axis) => axis.backlashMm === 0)) this.offPathMm = 0;
  }

  /** Between routes there is no path to be off. */
  follow(route: Iterable<Move> | undefined, offsetMm: Vec3, toolLengthMm?: number): void {
    this.offPathMm = this.read().offPathMm;
    const [x, y, z] = offsetMm;
    this.locator =
      toolLengthMm === undefined
        ? undefined
        : new ToolLocator(this.machine, { workOffsetMm: [x, y, z - toolLengthMm], toolLengthMm });
    this.path = route && new PathMeter(route, this.locator ? [0, 0, 0] : offsetMm);
  }

  add(machineMm: ArrayLike<number>): void {
    this.periods++;
    this.limits.add(machineMm);
    this.path?.add(this.locator?.locate(machineMm).tipMm ?? machineMm);
  }

  /** For a jog, after which distance from the path is no error. */
  leavePath(): void {
    if (this.path) this.path = this.offPathMm = undefined;
  }

  read(): Measurement {
    const seconds = (this.periods * this.machine.periodMs) / 1000;
    const offPathMm = this.offPathMm === undefined ? undefined : Math.max(this.offPathMm, this.path?.offPathMm ?? 0);
    return { seconds, limitUse: this.limits.read(), offPathMm };
  }
}
