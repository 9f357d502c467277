import { ArcmillError, type Problem, problemOf } from '../config/errors.js';
import { axesOf, jointsOf, type Machine } from '../config/machine.js';
import type { Angles } from '../geometry/kinematics/kinematics.js';
import type { Move } from '../geometry/toolpath.js';
import { distance, pointAt, type Vec3 } from '../geometry/vector.js';
import { Interpolator, type RotaryStart } from '../interpolator/interpolator.js';
import {
  type Abilities,
  type Link,
  type LinkStatus,
  type MachineState,
  OUTPUTS_OFF,
  type Outputs,
  type RotaryJoints,
  type RunOptions,
  type RunPlace,
  type RunProgress,
  type Tilt,
} from './link.js';
import type { SetpointSink } from './setpoint-sink.js';

/** How far the run will have come once the controller has executed `entries`. */
interface Mark {
  entries: number;
  place: RunPlace;
  travelledMm: number;
  periods: number;
}

/** A run of moves, or a jog of an idle machine, which has no `progress`. */
interface Motion {
  interpolator: Interpolator;
  offsetMm: Vec3;
  progress: RunProgress | undefined;
  /** What the machine is still doing while the controller works off the lead. */
  lastActive: 'running' | 'holding' | 'jogging' | 'stopping';
  keepOutputs: boolean;
  /** The interpolator had nothing more to send at its last step. */
  resting: boolean;
  travelledMm: number;
  periods: number;
  marks: Mark[];
}

/** The link to any controller that follows the host's timing: it interpolates, and keeps the sink's lead full. */
export class StreamingLink implements Link {
  private motion: Motion | undefined;
  private progress: RunProgress | undefined;
  /** As last handed to the sink. */
  private outputs: Outputs = OUTPUTS_OFF;
  private overrides = { feed: 1, rapid: 1 };
  /** The side of its backlash that each axis was left on, and how far that puts the motor from the tool. */
  private backlash: { behind: boolean[]; offsetMm: Vec3 } = { behind: [], offsetMm: [0, 0, 0] };
  private readonly setpointMm: Float64Array;
  private readonly previousMm = new Float64Array(3);

  constructor(
    private readonly sink: SetpointSink,
    private readonly machine: Machine,
  ) {
    this.setpointMm = new Float64Array(jointsOf(machine).length);
  }

  get state(): MachineState {
    const { sink, motion } = this;
    if (sink.phase !== 'ready') return sink.phase;
    if (!motion) return sink.errands?.active ?? (sink.executed < sink.sent ? 'busy' : 'idle');
    const { state } = motion.interpolator;
    const settled = motion.resting && sink.executed === sink.sent;
    return settled && (state === 'held' || state === 'paused') ? state : motion.lastActive;
  }

  get abilities(): Abilities {
    const { canHome = false, canProbe = false } = this.sink.errands ?? {};
    return { timing: 'host', home: canHome, probe: canProbe, jogInHold: true, firmwareLines: false };
  }

  get toolMm(): Vec3 {
    if (!this.motion) return minus(this.sink.report().machineMm, this.backlash.offsetMm);
    const { interpolator, offsetMm } = this.motion;
    return offsetMm.map((mm, axis) => mm + interpolator.joints[axis]!) as Vec3;
  }

  get rotary(): RotaryJoints | undefined {
    if (!this.machine.rotary) return undefined;
    const anglesDeg = [...(this.motion?.interpolator.joints ?? this.sink.report().machineMm)].slice(3);
    return { anglesDeg, turn: (toDeg, feed) => this.turn(anglesDeg, toDeg as Angles, feed) };
  }

  status(): LinkStatus {
    const { state } = this;
    const pauseMessage = state === 'paused' ? this.motion?.interpolator.pauseMessage : undefined;
    const report = this.sink.report();
    const probedMm = report.probedMm && minus(report.probedMm, this.backlash.offsetMm);
    return { ...report, probedMm, state, pauseMessage, run: this.progress && { ...this.progress } };
  }

  receive(bytes: Uint8Array): void {
    this.sink.receive(bytes);
    this.follow();
  }

  tick(nowMs: number): void {
    this.sink.tick(nowMs);
    try {
      if (this.motion) this.fill(this.motion);
    } catch (error) {
      this.sink.fail(problemOf(error));
    }
    this.follow();
  }

  run(moves: Iterable<Move>, offsetMm: Vec3, { keepOutputs = false, tilt }: RunOptions = {}): void {
    const motion = this.begin(moves, offsetMm, keepOutputs, tilt);
    this.progress = motion.progress = {
      outcome: 'active',
      place: placeOf(motion.interpolator),
      travelledMm: 0,
      seconds: 0,
    };
    this.sink.forgetLeastBuffer();
    this.setOverrides(this.overrides.feed, this.overrides.rapid);
  }

  hold(): void {
    const { motion } = this;
    if (!motion) return;
    motion.interpolator.hold();
    if (motion.lastActive === 'running') motion.lastActive = 'holding';
  }

  resume(): void {
    // A pause still within the lead has not been shown to the operator, so this resume was not meant for it.
    if (this.motion?.interpolator.state === 'paused' && this.state !== 'paused') return;
    this.command('running', (interpolator) => interpolator.resume());
  }

  stop(): void {
    if (this.motion) this.motion.keepOutputs = false;
    else if (this.sink.phase === 'ready') {
      if (this.sink.errands?.active) this.sink.errands.cancel();
      this.setOutputs(OUTPUTS_OFF);
    }
    this.command('stopping', (interpolator) => interpolator.stop());
  }

  setOverrides(feed: number, rapid: number): void {
    this.overrides = { feed, rapid };
    if (!this.motion?.progress) return;
    this.motion.interpolator.setFeedOverride(feed);
    this.motion.interpolator.setRapidOverride(rapid);
  }

  jog(machineMm: Vec3, feedMmPerMin: number): void {
    const { offsetMm } = this.motion ?? this.begin([], [0, 0, 0], true);
    this.command('jogging', (interpolator) => interpolator.jog(minus(machineMm, offsetMm), feedMmPerMin));
  }

  cancelJog(): void {
    if (this.motion?.lastActive === 'jogging') this.motion.interpolator.hold();
  }

  home(): void {
    this.sink.errands!.home();
    // Each axis ends by pulling off its switch.
    this.settleBacklash(axesOf(this.machine).map(({ home }) => home === 'max'));
  }

  probe(machineMm: Vec3, feedMmPerMin: number): void {
    const wayMm = minus(machineMm, this.toolMm);
    const motorMm = this.sink.report().machineMm;
    this.sink.errands!.probe(wayMm.map((mm, axis) => mm + motorMm[axis]!) as Vec3, feedMmPerMin);
    this.settleBacklash(wayMm.map((mm, axis) => (mm === 0 ? (this.backlash.behind[axis] ?? false) : mm < 0)));
  }

  setOutputs(outputs: Outputs): void {
    this.outputs = outputs;
    this.sink.setOutputs(outputs);
    this.sink.flush();
  }

  sendLine(): Promise<string[]> {
    return Promise.reject(
      new ArcmillError({
        code: 'LINK_UNABLE',
        message: 'This firmware has no command language of its own.',
        remedy: 'Send G-code instead.',
      }),
    );
  }

  fail(problem: Problem): void {
    this.sink.fail(problem);
    this.follow();
  }

  reset(): void {
    this.outputs = OUTPUTS_OFF;
    this.sink.reset();
  }

  private turn(fromDeg: number[], toDeg: Angles, feedDegPerMin: number | undefined): void {
    const wayDeg = toDeg.map((deg, i) => Math.abs(deg - fromDeg[i]!));
    const rapidS = Math.max(...this.machine.rotary!.joints.map(({ maxVelocity }, i) => wayDeg[i]! / maxVelocity));
    if (rapidS === 0) return;
    const feed = feedDegPerMin ?? (60 * this.overrides.rapid * Math.hypot(...wayDeg)) / rapidS;
    if (!this.motion) this.begin([], [0, 0, 0], true);
    this.command('jogging', (interpolator) => interpolator.jog(pointAt(interpolator.joints, 0), feed, toDeg));
  }

  private begin(moves: Iterable<Move>, offsetMm: Vec3, keepOutputs: boolean, tilt?: Tilt): Motion {
    const startMm = minus(this.toolMm, offsetMm);
    const rotary = this.rotary && rotaryStartOf(this.rotary.anglesDeg, offsetMm, tilt);
    const interpolator = new Interpolator(moves, this.machine, startMm, this.backlash.behind, rotary);
    this.previousMm.set(interpolator.positionMm);
    this.motion = {
      interpolator: Object.assign(interpolator, this.outputs),
      keepOutputs,
      offsetMm,
      progress: undefined,
      lastActive: 'running',
      resting: false,
      travelledMm: 0,
      periods: 0,
      marks: [],
    };
    return this.motion;
  }

  private command(state: Motion['lastActive'], act: (interpolator: Interpolator) => void): void {
    if (!this.motion) return;
    act(this.motion.interpolator);
    this.motion.lastActive = state;
    this.motion.resting = false;
  }

  private fill(motion: Motion): void {
    const { sink, setpointMm, previousMm } = this;
    const { interpolator, offsetMm } = motion;
    const before = sink.sent;
    while (sink.wantsMore()) {
      motion.resting = !interpolator.step();
      if (motion.resting) {
        sink.rest();
        sink.setOutputs(isOver(interpolator) && !motion.keepOutputs ? OUTPUTS_OFF : interpolator);
        break;
      }
      sink.setOutputs(interpolator);
      for (let axis = 0; axis < 3; axis++) setpointMm[axis] = interpolator.motorMm[axis]! + offsetMm[axis]!;
      for (let joint = 3; joint < setpointMm.length; joint++) setpointMm[joint] = interpolator.motorMm[joint]!;
      sink.push(setpointMm);
      if (motion.lastActive !== 'jogging' && interpolator.state !== 'jogging') {
        motion.travelledMm += distance(previousMm, interpolator.positionMm);
        motion.periods++;
      }
      previousMm.set(interpolator.positionMm);
    }
    sink.flush();
    if (sink.sent > before)
      motion.marks.push({
        entries: sink.sent,
        place: placeOf(interpolator),
        travelledMm: motion.travelledMm,
        periods: motion.periods,
      });
  }

  /** Brings the run's progress up to what the controller has executed, and ends the run when that is all of it. */
  private follow(): void {
    const { sink, motion } = this;
    if (!motion) return;
    const { progress, marks, interpolator } = motion;
    while (marks[0] && marks[0].entries <= sink.executed) {
      const { place, travelledMm, periods } = marks.shift()!;
      if (progress) Object.assign(progress, { place, travelledMm, seconds: (periods * this.machine.periodMs) / 1000 });
    }
    const faulted = sink.phase === 'fault';
    if (!faulted && !(motion.resting && sink.executed === sink.sent && isOver(interpolator))) return;
    this.motion = undefined;
    // After a fault the take-up may be half done, so the offset is that of an axis settled on the same side.
    this.settleBacklash(interpolator.behind);
    const { spindleRpm, flood, mist } = interpolator;
    this.outputs = motion.keepOutputs && !faulted ? { spindleRpm, flood, mist } : OUTPUTS_OFF;
    if (progress) progress.outcome = faulted ? 'faulted' : interpolator.state === 'done' ? 'completed' : 'stopped';
  }

  private settleBacklash(behind: boolean[]): void {
    this.backlash = { behind, offsetMm: pointAt(new Interpolator([], this.machine, [0, 0, 0], behind).motorMm, 0) };
  }
}

export function rotaryStartOf(anglesDeg: readonly number[], [x, y, z]: Vec3, tilt: Tilt | undefined): RotaryStart {
  const startDeg = anglesDeg as Angles;
  if (!tilt) return { startDeg };
  const { toolLengthMm, legs } = tilt;
  return { startDeg, mount: { workOffsetMm: [x, y, z - toolLengthMm], toolLengthMm }, legs };
}

function placeOf({ moveIndex, alongMoveMm, sourceLine }: Interpolator): RunPlace {
  return { moveIndex, alongMoveMm, sourceLine };
}

function isOver({ state }: Interpolator): boolean {
  return state === 'done' || state === 'stopped';
}

function minus(a: ArrayLike<number>, b: Vec3): Vec3 {
  return [a[0]! - b[0], a[1]! - b[1], a[2]! - b[2]];
}
