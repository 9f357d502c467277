import type { Machine } from '../../config/machine.js';
import type { Vec3 } from '../../geometry/vector.js';
import { LimitMeter, type LimitReading } from '../../hil-sim/measure/limit-meter.js';
import { PathMeter } from '../../hil-sim/measure/path-meter.js';
import { Interpolator } from '../../interpolator/interpolator.js';
import { movesOf, type Plan, startOf } from '../../planner/plan-file/plan.js';
import { placeJob } from './placement.js';

export interface Simulation {
  /** From the plan's first point to its last, with spin-up and dwells but no time spent paused. */
  seconds: number;
  setpoints: number;
  limitUse: LimitReading;
  offPathMm: number;
  /** A work offset at which the job fits the travel. */
  offsetMm: Vec3;
}

/** What goes to the controller with a setpoint. */
interface Command {
  /** The position with backlash compensation. */
  readonly motorMm: Float64Array;
  readonly spindleRpm: number;
  readonly moveIndex: number;
}

/**
 * Runs a plan through the interpolator with no clock, and measures the setpoints. Pauses continue by themselves.
 * `onSetpoint` gets each position in the plan's coordinates, in an array that is reused, and more about it.
 */
export function simulatePlan(
  plan: Plan,
  machine: Machine,
  onSetpoint?: (timeS: number, positionMm: ArrayLike<number>, command: Command) => void,
): Simulation {
  const offsetMm = placeJob(plan, machine);
  const interpolator = new Interpolator(movesOf(plan), machine, startOf(plan));
  const limits = new LimitMeter(machine);
  const path = new PathMeter(movesOf(plan));
  const periodS = machine.periodMs / 1000;
  let setpoints = 0;
  const record = (): void => {
    limits.add(interpolator.motorMm);
    path.add(interpolator.positionMm);
    onSetpoint?.(setpoints * periodS, interpolator.positionMm, interpolator);
    setpoints++;
  };

  record();
  for (;;) {
    while (interpolator.step()) record();
    if (interpolator.state !== 'paused') break;
    interpolator.resume();
  }
  if (interpolator.state !== 'done') throw new Error(`The interpolator came to rest while ${interpolator.state}.`);
  return {
    seconds: ((setpoints - 1) * machine.periodMs) / 1000,
    setpoints,
    limitUse: limits.read(),
    offPathMm: path.offPathMm,
    offsetMm,
  };
}
