import type { Machine } from '../../config/machine.js';
import type { Mount } from '../../geometry/kinematics/kinematics.js';
import type { Vec3 } from '../../geometry/vector.js';
import { LimitMeter, type LimitReading } from '../../hil-sim/measure/limit-meter.js';
import { PathMeter } from '../../hil-sim/measure/path-meter.js';
import { PoseMeter } from '../../hil-sim/measure/pose-meter.js';
import { Interpolator } from '../../interpolator/interpolator.js';
import { courseOf, mountFor } from '../../planner/machine-fit.js';
import { isTilted, movesOf, type Plan, startOf } from '../../planner/plan-file/plan.js';
import { placeJob } from './placement.js';
import { interpolatorAtStart } from './tilted-start.js';

export interface Simulation {
  /** From the plan's first point to its last, with spin-up and dwells but no time spent paused. */
  seconds: number;
  setpoints: number;
  limitUse: LimitReading;
  /** Of the tip. For a tilted plan, between the setpoints too. */
  offPathMm: number;
  /** A work offset at which the job fits the travel. For a tilted plan it includes the tool's length. */
  offsetMm: Vec3;
  /** For a tilted plan: how far the tool leant from the planned axis, and the set-up that it ran in. */
  offAxisDeg?: number;
  mount?: Mount;
}

/** What goes to the controller with a setpoint. */
interface Command {
  /** The joints with backlash compensation; X, Y and Z are less `offsetMm`. */
  readonly motorMm: Float64Array;
  readonly spindleRpm: number;
  readonly moveIndex: number;
  /** For a tilted plan: the tool's unit axis on the part, and all five joints in machine coordinates. */
  readonly axis?: Float64Array;
  readonly machineJoints?: Float64Array;
}

type OnSetpoint = (timeS: number, positionMm: ArrayLike<number>, command: Command) => void;

/** Calls `record` at the start and after every period. */
function play(
  interpolator: Interpolator,
  machine: Machine,
  record: (timeS: number) => void,
): Pick<Simulation, 'seconds' | 'setpoints' | 'limitUse'> {
  const limits = new LimitMeter(machine);
  const periodS = machine.periodMs / 1000;
  let setpoints = 0;
  const take = (): void => {
    limits.add(interpolator.motorMm);
    record(setpoints++ * periodS);
  };

  take();
  for (;;) {
    while (interpolator.step()) take();
    if (interpolator.state !== 'paused') break;
    interpolator.resume();
  }
  if (interpolator.state !== 'done') throw new Error(`The interpolator came to rest while ${interpolator.state}.`);
  return { seconds: ((setpoints - 1) * machine.periodMs) / 1000, setpoints, limitUse: limits.read() };
}

/** The tool is wherever the simulator's own kinematics find it from the joints. */
function simulateTilted(plan: Plan, machine: Machine, mount: Mount, onSetpoint: OnSetpoint | undefined): Simulation {
  const { kinematics, legs } = courseOf(plan, machine, mount);
  const { offsetMm } = kinematics;
  const moves = [...movesOf(plan)];
  const interpolator = interpolatorAtStart(moves, machine, mount, legs);
  const meter = new PoseMeter(moves, machine, mount);
  const machineJoints = new Float64Array(5);
  const command = { motorMm: interpolator.motorMm, spindleRpm: 0, moveIndex: 0, axis: meter.tool.axis, machineJoints };
  const run = play(interpolator, machine, (timeS) => {
    machineJoints.set(interpolator.joints);
    for (let c = 0; c < 3; c++) machineJoints[c]! += offsetMm[c]!;
    command.spindleRpm = interpolator.spindleRpm;
    command.moveIndex = interpolator.moveIndex;
    meter.add(machineJoints, interpolator.moveIndex, interpolator.alongMoveMm);
    onSetpoint?.(timeS, meter.tool.tipMm, command);
  });
  return { ...run, offPathMm: meter.offPathMm, offsetMm, offAxisDeg: meter.offAxisDeg, mount };
}

/**
 * Runs a plan through the interpolator with no clock, and measures the setpoints. Pauses continue by themselves.
 * `onSetpoint` gets each position of the tip in the plan's coordinates, in an array that is reused, and more about it.
 * A tilted plan runs in the set-up `mount`, whose missing parts are chosen to suit it.
 */
export function simulatePlan(
  plan: Plan,
  machine: Machine,
  onSetpoint?: OnSetpoint,
  mount: Partial<Mount> = {},
): Simulation {
  if (isTilted(plan)) return simulateTilted(plan, machine, mountFor(plan, machine, mount), onSetpoint);
  const offsetMm = placeJob(plan, machine);
  const interpolator = new Interpolator(movesOf(plan), machine, startOf(plan));
  const path = new PathMeter(movesOf(plan));
  const run = play(interpolator, machine, (timeS) => {
    path.add(interpolator.positionMm);
    onSetpoint?.(timeS, interpolator.positionMm, interpolator);
  });
  return { ...run, offPathMm: path.offPathMm, offsetMm };
}
