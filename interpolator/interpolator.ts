import { ArcmillError } from '../config/errors.js';
import { jointsOf, type Machine } from '../config/machine.js';
import type { Angles, Mount } from '../geometry/kinematics/kinematics.js';
import type { Leg } from '../geometry/kinematics/leg.js';
import { type Action, type Move, sourceLineAt } from '../geometry/toolpath.js';
import type { Vec3 } from '../geometry/vector.js';
import { BacklashFilter } from './backlash.js';
import { Follower } from './follower.js';
import { type Limits, limitsOf } from './limits.js';
import { WindowSolver } from './schedule/solve-window.js';
import type { Overrides } from './schedule/window.js';
import { TiltedPath } from './tilted/tilted-path.js';
import { straightItems } from './track/straight.js';
import { Track, uprightItems } from './track/track.js';

export type MotionState = 'running' | 'holding' | 'held' | 'paused' | 'jogging' | 'stopping' | 'stopped' | 'done';

interface Jog {
  /** Joints that it leaves out stay where they are. */
  target: number[];
  feedMmPerMin: number;
}

/** For a machine with rotary joints. */
export interface RotaryStart {
  /** Where they stand; by default at zero. They stay there unless the moves have a `mount`. */
  startDeg?: Angles | undefined;
  /** With it, the moves are poses on the part, and are all checked at once. Without it, they are X, Y and Z alone. */
  mount?: Mount | undefined;
  /** The moves' course in that mount, if it is chosen already. It may start part-way along a move. */
  legs?: readonly Leg[] | undefined;
}

function checkOverride(name: string, factor: number, most: number): number {
  if (factor >= 0.1 && factor <= most) return factor;
  throw new ArcmillError({
    code: 'OVERRIDE_OUT_OF_RANGE',
    message: `A ${name} override of ${100 * factor}% is outside 10% to ${100 * most}%.`,
    remedy: 'Choose a value in that range, or hold the job.',
  });
}

/**
 * Turns moves into one setpoint a period, within the machine's limits. It has no clock: the same moves, and the same
 * commands at the same steps, give the same setpoints.
 */
export class Interpolator {
  /** Where the tool's tip is, in the moves' coordinates. */
  readonly positionMm: Float64Array;
  /** X, Y and Z in machine coordinates less the work offset and the tool's length, then any rotary joints in degrees. */
  readonly joints: Float64Array;
  /** What to command: the joints with backlash compensation. */
  readonly motorMm: Float64Array;
  spindleRpm = 0;
  flood = false;
  mist = false;
  moveIndex = 0;
  pauseMessage: string | undefined;

  private mode: 'run' | 'hold' | 'pause' | 'stop' | 'done';
  private readonly limits: Limits;
  private readonly solver: WindowSolver;
  private readonly hasRotaries: boolean;
  private readonly tilted: TiltedPath | undefined;
  private readonly backlash: BacklashFilter[];
  private readonly job: Follower;
  private overrides: Overrides = { feed: 1, rapid: 1 };
  private waitPeriods = 0;
  private action: Action | undefined;
  /** A straight move off the path: a jog, or the way back from one. */
  private detour: { follower: Follower; returning: boolean } | undefined;
  private nextJog: Jog | undefined;
  /** Where each jog since the job was held began. Resuming retraces them, as that way is known to be clear. */
  private readonly trail: Jog[] = [];

  /** `startMm` is as in `joints`. `behind` tells which axes last travelled in the negative direction; see the getter of that name. */
  constructor(
    moves: Iterable<Move>,
    private readonly machine: Machine,
    startMm: Vec3,
    behind: readonly boolean[] = [],
    { startDeg = [0, 0], mount, legs }: RotaryStart = {},
  ) {
    const periodS = machine.periodMs / 1000;
    const joints = Float64Array.from(machine.rotary ? [...startMm, ...startDeg] : startMm);
    this.backlash = jointsOf(machine).map(
      (joint, c) => new BacklashFilter(joint, periodS, joints[c]!, behind[c] ?? false),
    );
    const remaining = this.backlash.map((joint) => joint.remaining);
    this.limits = limitsOf(remaining, machine.chordErrorMm, periodS);
    this.joints = joints;
    this.hasRotaries = joints.length > 3;
    this.motorMm = joints.map((mm, c) => mm + this.backlash[c]!.offsetMm);
    this.solver = new WindowSolver(this.limits);
    if (machine.rotary && mount) {
      this.tilted = new TiltedPath([...moves], machine, { mount, legs }, joints);
      this.positionMm = new Float64Array(3);
      this.tilted.locate(joints, this.positionMm);
      this.job = new Follower(new Track(this.tilted.items(this.limits)), this.solver, this.limits);
    } else {
      const limits = machine.rotary ? limitsOf(remaining.slice(0, 3), machine.chordErrorMm, periodS) : this.limits;
      const solver = machine.rotary ? new WindowSolver(limits) : this.solver;
      this.positionMm = this.hasRotaries ? joints.subarray(0, 3) : joints;
      this.job = new Follower(new Track(uprightItems(moves, startMm, machine)), solver, limits);
    }
    this.mode = this.job.track.finished ? 'done' : 'run';
  }

  get state(): MotionState {
    const moving = this.job.moving || this.detour !== undefined || !this.settled;
    if (this.mode === 'run') return 'running';
    if (this.nextJog || (this.detour && !this.detour.returning)) return 'jogging';
    if (this.mode === 'stop') return moving ? 'stopping' : 'stopped';
    if (this.mode === 'hold') return moving ? 'holding' : 'held';
    return this.mode === 'pause' ? 'paused' : 'done';
  }

  /** How far along move `moveIndex` the job has come, by that move's own parameter. */
  get alongMoveMm(): number {
    const { played } = this.job;
    if (played?.piece.source.moveIndex !== this.moveIndex) return 0;
    return played.piece.fromMm + (played.piece.source.inPlace ? 0 : played.offsetMm);
  }

  /** The line of the program that the job has reached, if the moves tell. */
  get sourceLine(): number | undefined {
    const source = this.job.played?.piece.source;
    if (source?.moveIndex !== this.moveIndex) return this.action?.line;
    return source.lines && sourceLineAt(source.lines, this.alongMoveMm);
  }

  /** Which side of its backlash each axis is on, to hand to the next interpolator on the same machine. */
  get behind(): boolean[] {
    return this.backlash.slice(0, 3).map((axis) => axis.behind);
  }

  /** Advances one period. False when there is nothing to send: at rest, and waiting or finished. */
  step(): boolean {
    if (!this.advance() && this.settled) return false;
    const { joints, motorMm } = this;
    for (let c = 0; c < 3; c++) {
      const axis = this.backlash[c]!;
      axis.advance(joints, c);
      motorMm[c] = joints[c]! + axis.offsetMm;
    }
    if (this.hasRotaries) this.stepRotaries();
    return true;
  }

  /** Brakes on the path and waits. It also ends a jog. */
  hold(): void {
    if (this.mode === 'run') this.mode = 'hold';
    this.nextJog = undefined;
    this.job.setHalting(true);
    this.detour?.follower.setHalting(true);
  }

  /** Goes on after a hold or a pause, by way of any jogs in reverse. */
  resume(): void {
    if (this.mode !== 'hold' && this.mode !== 'pause') return;
    this.mode = 'run';
    this.pauseMessage = undefined;
    this.nextJog = undefined;
    this.job.setHalting(false);
    this.detour?.follower.setHalting(!this.detour.returning);
  }

  /** Brakes on the path and gives up the job. */
  stop(): void {
    this.hold();
    if (this.mode !== 'done') this.mode = 'stop';
  }

  setFeedOverride(factor: number): void {
    this.setOverrides({ ...this.overrides, feed: checkOverride('feed', factor, 2) });
  }

  setRapidOverride(factor: number): void {
    this.setOverrides({ ...this.overrides, rapid: checkOverride('rapid', factor, 1) });
  }

  /**
   * Moves the joints in a straight line once any present motion has braked. The target is as in `joints`. If only rotary
   * joints move, the feed is in degrees a minute. Overrides do not apply to it.
   */
  jog(targetMm: Vec3, feedMmPerMin: number, targetDeg?: Angles): void {
    const target = [...targetMm, ...(targetDeg ?? [])];
    if (this.mode === 'run')
      throw new ArcmillError({
        code: 'JOG_WHILE_RUNNING',
        message: 'A jog would take the tool off the path of the running job.',
        remedy: 'Hold or stop the job first.',
      });
    if (!(feedMmPerMin > 0 && target.every(Number.isFinite) && target.length <= this.joints.length))
      throw new ArcmillError({
        code: 'JOG_INVALID',
        message: 'A jog needs a finite target and a feed above zero.',
        remedy: 'Correct the target or the feed.',
      });
    this.detour?.follower.setHalting(true);
    this.nextJog = { target, feedMmPerMin };
  }

  private stepRotaries(): void {
    const { joints, motorMm } = this;
    motorMm[3] = joints[3]!;
    motorMm[4] = joints[4]!;
    this.tilted?.locate(joints, this.positionMm);
  }

  private get settled(): boolean {
    const { backlash } = this;
    return backlash[0]!.settled && backlash[1]!.settled && backlash[2]!.settled;
  }

  private setOverrides(overrides: Overrides): void {
    this.overrides = overrides;
    this.job.setOverrides(overrides);
  }

  private advance(): boolean {
    const { job } = this;
    for (;;) {
      if (this.detour) {
        if (this.stepDetour(this.detour)) return true;
      } else if (job.moving) return this.stepJob();
      else if (this.nextJog) {
        if (this.mode === 'hold' || this.mode === 'pause')
          this.trail.push({ target: [...this.joints], feedMmPerMin: this.nextJog.feedMmPerMin });
        this.startDetour(this.nextJog, false);
        this.nextJog = undefined;
      } else if (this.mode !== 'run') return false;
      else if (this.trail.length > 0) this.startDetour(this.trail.at(-1)!, true);
      else if (this.waitPeriods > 0) {
        this.waitPeriods--;
        return true;
      } else if (this.stepJob()) return true;
      else if (job.track.finished) {
        if (!this.settled) return true;
        this.mode = 'done';
      } else {
        const { action, moveIndex } = job.track.passHalt()!;
        this.moveIndex = moveIndex;
        this.action = action;
        if (action) this.perform(action);
      }
    }
  }

  private stepJob(): boolean {
    if (!this.job.step(this.joints)) return false;
    this.moveIndex = this.job.played!.piece.source.moveIndex;
    return true;
  }

  private startDetour({ target, feedMmPerMin }: Jog, returning: boolean): void {
    const track = new Track(straightItems([...this.joints], target, feedMmPerMin / 60));
    this.detour = { follower: new Follower(track, this.solver, this.limits), returning };
  }

  private stepDetour({ follower, returning }: { follower: Follower; returning: boolean }): boolean {
    if (follower.step(this.joints)) return true;
    if (returning && follower.track.finished) this.trail.pop();
    this.detour = undefined;
    return false;
  }

  /** Each change of an output lasts at least one period, so that a setpoint carries it. */
  private perform(action: Action): void {
    const periods = (seconds: number): number => Math.ceil(seconds / this.limits.periodS - 1e-9);
    switch (action.kind) {
      case 'spindle': {
        const { maxRpm, spinUpS } = this.machine.spindle;
        // Nothing cuts after the spindle is switched off, so that need not be waited for.
        const change = action.rpm === 0 ? 0 : Math.abs(action.rpm - this.spindleRpm) / maxRpm;
        this.waitPeriods = Math.max(1, periods(change * spinUpS));
        this.spindleRpm = action.rpm;
        break;
      }
      case 'coolant':
        this.flood = action.flood;
        this.mist = action.mist;
        this.waitPeriods = 1;
        break;
      case 'dwell':
        this.waitPeriods = periods(action.seconds);
        break;
      // Only a daemon knows where the machine's places are. It ends the run before such a move.
      case 'park':
        break;
      case 'pause':
        this.mode = 'pause';
        this.pauseMessage = action.message;
        break;
    }
  }
}
