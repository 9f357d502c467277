import type { Problem } from '../config/errors.js';
import type { Leg } from '../geometry/kinematics/leg.js';
import type { Move } from '../geometry/toolpath.js';
import type { Vec3 } from '../geometry/vector.js';

/** What the machine is doing now, which lags what has been sent by the link's lead. */
export type MachineState =
  'connecting' | 'idle' | 'running' | 'holding' | 'held' | 'paused' | 'jogging' | 'stopping' | Errand | 'fault';

/** What a controller does by itself, starting from `idle`. It is `busy` while it has a setting or a line to answer. */
export type Errand = 'homing' | 'probing' | 'busy';

/** What a link can do with the controller that it has met. Final once the link has left `connecting`. */
export interface Abilities {
  /** Who decides speed and acceleration along the path. */
  timing: 'host' | 'firmware';
  home: boolean;
  probe: boolean;
  /** Whether a held or paused run can be jogged away from, and return. */
  jogInHold: boolean;
  /** Whether the firmware has a command language of its own. */
  firmwareLines: boolean;
}

/** True while a switch is active. One that is not wired reads false. */
export interface Inputs {
  /** One for each joint. */
  limits: boolean[];
  probe: boolean;
  door: boolean;
  emergencyStop: boolean;
}

export const NO_INPUTS: Readonly<Inputs> = {
  limits: [false, false, false],
  probe: false,
  door: false,
  emergencyStop: false,
};

/** The settings of firmware that plans its own speed. Plain data, so that a worker can estimate time from it. */
export interface ControllerLimits {
  axes: {
    maxVelocity: number;
    maxAcceleration: number;
    stepsPerMm: number;
    /** Least and greatest machine coordinate once homed. Absent if the firmware does not home. */
    travelMm: [number, number] | undefined;
  }[];
  maxRpm: number;
  junctionDeviationMm: number;
  arcToleranceMm: number;
  plannerBlocks: number;
  /** The least time that a line takes to be sent, read and planned. */
  blockMs: number;
}

export interface Outputs {
  spindleRpm: number;
  flood: boolean;
  mist: boolean;
}

export const OUTPUTS_OFF: Readonly<Outputs> = { spindleRpm: 0, flood: false, mist: false };

export interface LinkHealth {
  /** The least motion that the controller had in hand in this run; null until a stream has outlasted the lead. */
  leastBufferMs: number | null;
  underruns: number;
  retransmissions: number;
  damagedFrames: number;
}

/** What a controller last reported. */
export interface ControllerReport {
  /** The controller says that it drives no real machine. */
  simulated: boolean;
  /** Its name and version, for people. */
  firmware: string | undefined;
  /** X, Y and Z, then any rotary joints in degrees. */
  machineMm: number[];
  /** `machineMm` counts from the home switches, and no step can have been lost since. */
  homed: boolean;
  /**
   * Rises whenever `machineMm` may have parted from the true position: the controller restarted, a port was opened
   * again, or motion was cut without braking. It serves machines that have no switches, and so are never `homed`.
   */
  positionLosses: number;
  inputs: Inputs;
  /** Where the last probe made contact, in machine coordinates. Absent while probing, and after a miss or a stop. */
  probedMm: Vec3 | undefined;
  limits: ControllerLimits | undefined;
  outputs: Outputs;
  health: LinkHealth;
  fault: Problem | undefined;
}

/** A point of a run. Moves of every kind are counted, from 0. */
export interface RunPlace {
  moveIndex: number;
  alongMoveMm: number;
  sourceLine: number | undefined;
}

export interface Tilt {
  /** From the gauge line to the tip. The run's offset includes it. */
  toolLengthMm: number;
  /** How the joints make the moves, from where they stand. */
  legs: readonly Leg[];
}

/** The two rotary joints of a five-axis machine. Angles are in degrees, in the machine file's order. */
export interface RotaryJoints {
  /** Where the next run or jog would start. */
  readonly anglesDeg: number[];
  /** A jog of these joints alone. Without a feed it is a rapid, at the override then in force. */
  turn(anglesDeg: readonly number[], feedDegPerMin?: number): void;
}

export interface RunOptions {
  /** How far firmware that takes only lines and arcs may be sent from the moves. */
  toleranceMm?: number;
  /** Leave the spindle and coolant as they are when the run completes. A stop or a fault still turns them off. */
  keepOutputs?: boolean;
  /** With it the moves are poses on the part. Without it they are X, Y and Z, and any rotary joints stand still. */
  tilt?: Tilt | undefined;
}

export interface RunProgress {
  outcome: 'active' | 'completed' | 'stopped' | 'faulted';
  /** All that lies before this place has been executed, not just sent or acknowledged. It may lag, and never leads. */
  place: RunPlace;
  /** Along the moves, as executed. Jogs do not count. */
  travelledMm: number;
  /** Time in motion, dwell and spin-up, as executed. */
  seconds: number;
}

export interface LinkStatus extends ControllerReport {
  state: MachineState;
  pauseMessage: string | undefined;
  /** The present run, or else the last. */
  run: RunProgress | undefined;
}

/**
 * A controller protocol, as the daemon sees it. It takes moves rather than setpoints, because some controllers plan
 * their own speed. It owns no clock and no port: time and bytes are handed in, and it writes through a function given
 * to its constructor. The caller checks that a command suits `state`.
 */
export interface Link {
  readonly state: MachineState;
  readonly abilities: Abilities;
  /** Where the next run or jog would start, in machine coordinates without backlash compensation. */
  readonly toolMm: Vec3;
  readonly rotary?: RotaryJoints | undefined;
  status(): LinkStatus;
  receive(bytes: Uint8Array): void;
  /** Call every few milliseconds. */
  tick(nowMs: number): void;
  /** The moves start at `toolMm`, and `offsetMm` takes them to machine coordinates. Outputs start as they are. */
  run(moves: Iterable<Move>, offsetMm: Vec3, options?: RunOptions): void;
  hold(): void;
  resume(): void;
  /** Stops on the path, or ends a jog or an errand, then turns the spindle and coolant off. Also when idle. */
  stop(): void;
  setOverrides(feed: number, rapid: number): void;
  /** Leaves the outputs as they are. */
  jog(machineMm: Vec3, feedMmPerMin: number): void;
  /** Brakes a jog to rest and forgets its target. The outputs stay, and so does a held run. */
  cancelJog(): void;
  /** Homes every axis, Z first. It ends `idle` and `homed`, or in a fault. */
  home(): void;
  /** Moves straight towards the target until the probe closes. It ends `idle`: a miss is no fault, and sets no `probedMm`. */
  probe(machineMm: Vec3, feedMmPerMin: number): void;
  /** From `idle`. They stay so until a stop, a fault or the end of a run. */
  setOutputs(outputs: Outputs): void;
  /** From `idle`: one line in the firmware's own language. Resolves with its answer, or rejects with an `ArcmillError`. */
  sendLine(line: string): Promise<string[]>;
  /** Latches a fault found outside the link, and halts the controller if it can still be reached. */
  fail(problem: Problem): void;
  /** Clears the fault at both ends and shakes hands again. A controller that only wants homing is `idle`, not `homed`. */
  reset(): void;
}
