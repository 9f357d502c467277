import type { Machine } from '../../config/machine.js';
import type { Move } from '../../geometry/toolpath.js';
import { norm, pointAt, type Vec3 } from '../../geometry/vector.js';
import { Axes } from '../axes/axes.js';
import { PLACE, PoseFollower, PoseLocator, PoseRecorder } from '../tilted/pose-watch.js';
import { reachesOf, trailOfPlan } from '../tilted/tilted-trail.js';
import { PlanFollower } from '../trail/plan-follower.js';
import { Recorder } from '../trail/recorder.js';
import type { Doing, Trail } from '../trail/trail.js';
import { inspect } from './inspect.js';
import { type OnProgress, type Setup, trailToleranceMm } from './job.js';
import type { Extreme, Inspection } from './verification.js';

/** Behind a link, a tool this far from the plan is taken to be on its way to or from it. */
const LOST_MM = 1;

export interface WitnessOptions {
  machine: Machine;
  wholeSteps: boolean;
  /**
   * Given for positions that come over a link. They are in machine coordinates, which is the plan's plus this, and they
   * include the host's own ways to the start, to tool changes and to parks.
   */
  workOffsetMm?: Vec3 | undefined;
  /** A tilted plan needs it: where the work lies with the rotary joints at zero, and how long the tools are. */
  mount?: { workOffsetMm: Vec3; toolLengthMm: number } | undefined;
}

/**
 * Watches a job being run, and is told nothing but the positions that the motors are sent to. It takes them through the
 * axes, and reads the tool, the line and the kind of move from where in the plan they have got to.
 */
export class Witness {
  private readonly axes: Axes;
  private readonly plan: Trail;
  private readonly follower: PlanFollower;
  private readonly recorder: Recorder;
  private readonly offsetMm: Vec3;
  private readonly lostMm: number;
  private readonly periodS: number;
  private readonly seconds: number[];
  /** Only for a tilted plan, whose `tipMm` then has the tool's axis after it. */
  private readonly locator: PoseLocator | undefined;
  private readonly commandMm: Float64Array;
  private readonly tipMm = new Float64Array(PLACE).fill(Number.NaN);
  private readonly doing: Doing = { operation: 0, rapid: false, spinning: false };
  private timeS = 0;
  private wasRapid = false;
  private wasSpinning = false;
  private contourError: Extreme | undefined;

  constructor(
    operations: readonly { moves: readonly Move[] }[],
    private readonly setup: Setup,
    { machine, wholeSteps, workOffsetMm, mount }: WitnessOptions,
  ) {
    const isRun = (move: Move): boolean => !(workOffsetMm && move.kind === 'rapid' && move.standIn);
    const toleranceMm = trailToleranceMm(setup.toleranceMm);
    this.plan = trailOfPlan(
      operations.map(({ moves }) => ({ moves: moves.filter(isRun) })),
      setup,
      toleranceMm / 2,
    );
    this.lostMm = workOffsetMm ? LOST_MM : Infinity;
    const { tilt } = this.plan;
    if (tilt && !mount) throw new Error('A tilted plan cannot be followed without its mount.');
    this.locator = tilt && new PoseLocator(machine, mount!, workOffsetMm !== undefined);
    this.follower = new (tilt ? PoseFollower : PlanFollower)(this.plan, this.lostMm);
    this.recorder = tilt
      ? new PoseRecorder(toleranceMm, [...tilt.operations], reachesOf(setup))
      : new Recorder(toleranceMm);
    this.axes = new Axes(machine, wholeSteps);
    this.commandMm = new Float64Array(this.axes.tableMm.length);
    this.offsetMm = workOffsetMm ?? [0, 0, 0];
    this.periodS = machine.periodMs / 1000;
    this.seconds = operations.map(() => 0);
  }

  add(timeS: number, commandMm: ArrayLike<number>, spindleRpm: number): void {
    const { axes, tipMm, follower, doing } = this;
    const elapsedS = timeS - this.timeS;
    this.timeS = timeS;
    for (let c = 0; c < this.commandMm.length; c++) this.commandMm[c] = commandMm[c] ?? 0;
    axes.follow(this.commandMm, elapsedS);
    const movedMm = this.locator ? this.locator.locate(axes.tableMm, tipMm) : this.moveTip();
    this.seconds[Math.max(0, doing.operation)]! += elapsedS;
    if (movedMm === 0) return;
    const advanced = follower.follow(tipMm, movedMm || 0);
    const { run, offMm, step } = follower;
    const line = this.plan.lineOf(step);
    // A step that straddles two kinds of move gets the benefit of the doubt.
    const rapid = run.rapid && offMm <= this.lostMm;
    doing.operation = run.operation;
    doing.rapid = rapid && this.wasRapid;
    doing.spinning = spindleRpm !== 0 || this.wasSpinning;
    this.wasRapid = rapid;
    this.wasSpinning = spindleRpm !== 0;
    this.recorder.add(tipMm, doing, line ?? 0);

    const worstMm = this.contourError?.mm ?? -1;
    if (run.rapid || offMm <= worstMm || !advanced) return;
    const mm = follower.errorMm(tipMm);
    const { operation } = run;
    if (mm > worstMm)
      this.contourError = {
        mm,
        operation,
        tool: this.setup.operations[operation]!.tool,
        tipMm: pointAt(tipMm, 0),
        line,
      };
  }

  /** Lets the axes come to rest, and judges all that they did. */
  finish(onProgress?: OnProgress): Inspection {
    const seconds = [...this.seconds];
    const rpm = this.wasSpinning ? 1 : 0;
    for (let s = 0; s < this.axes.settlingS; s += this.periodS)
      this.add(this.timeS + this.periodS, this.commandMm, rpm);
    const inspection = inspect(this.recorder.finish(), this.setup, onProgress);
    const { verification } = inspection;
    const { restMm } = this.follower;
    if (restMm > this.lostMm)
      verification.unchecked.push(
        `The machine did not follow the last ${restMm.toFixed(0)} mm of the plan. If the job ran to its end, check --work-offset.`,
      );
    verification.contourError = this.contourError;
    for (const [i, operation] of verification.operations.entries()) operation.seconds = seconds[i];
    return inspection;
  }

  /** Tells how far. */
  private moveTip(): number {
    const { axes, tipMm, offsetMm } = this;
    const x = axes.tableMm[0]! - offsetMm[0];
    const y = axes.tableMm[1]! - offsetMm[1];
    const z = axes.tableMm[2]! - offsetMm[2];
    const movedMm = norm(x - tipMm[0]!, y - tipMm[1]!, z - tipMm[2]!);
    tipMm[0] = x;
    tipMm[1] = y;
    tipMm[2] = z;
    return movedMm;
  }
}
