import { type Joint, jointsOf, type Machine } from '../../config/machine.js';
import { isCurveMove, tipRests } from '../../geometry/toolpath.js';
import { norm } from '../../geometry/vector.js';
import { isTilted, movesOf, type Plan } from '../../planner/plan-file/plan.js';
import { operationsOfMoves } from '../offline/simulate-cut.js';
import type { MotionData } from './view-data.js';

/** When this many stretches are full, neighbours are merged, so memory does not grow with the job. */
const MOST_STRETCHES = 16_384;
/** A stretch's row. All before `TIP` are maxima; the slowest feed is negated to be one. Each joint has three differences. */
const [SLOWEST, FASTEST, PROGRAMMED, DIFFERENCES, TIP, AXIS, ROW] = [0, 1, 2, 3, 18, 21, 24];

/** Keeps the extremes of a job's motion for plotting, from its setpoints alone. */
export class MotionRecorder {
  private readonly rows = new Float64Array(ROW * MOST_STRETCHES).fill(-Infinity);
  /** For each of `movesOf`: its feed, which is Infinity for a rapid and 0 where the tip rests, and its operation. */
  private readonly feeds: number[];
  private readonly operations: number[];
  private readonly startsS: number[] = [];
  private readonly lastMm = new Float64Array(3);
  /** Per axis: the last position, first difference and second difference. */
  private readonly state = new Float64Array(TIP - DIFFERENCES);
  private readonly joints: Joint[];
  private readonly periodS: number;
  private lastMove = 0;
  private setpoints = 0;
  private perStretch = 1;

  constructor(plan: Plan, machine: Machine) {
    this.joints = jointsOf(machine).slice(0, isTilted(plan) ? undefined : 3);
    this.periodS = machine.periodMs / 1000;
    this.feeds = Array.from(movesOf(plan), (move) =>
      move.kind === 'rapid' ? Infinity : isCurveMove(move) && !tipRests(move) ? move.feed : 0,
    );
    this.operations = operationsOfMoves(plan);
  }

  /** One setpoint. The axes' limits apply to `motorMm`, which has backlash compensation in it. */
  add(tipMm: ArrayLike<number>, motorMm: ArrayLike<number>, moveIndex: number, toolAxis?: ArrayLike<number>): void {
    const { rows, state, lastMm } = this;
    const count = this.joints.length;
    if (this.setpoints === this.perStretch * MOST_STRETCHES) this.merge();
    if (this.setpoints === 0) {
      lastMm.set(tipMm);
      for (let joint = 0; joint < count; joint++) state[3 * joint] = motorMm[joint]!;
    }
    const row = ROW * Math.floor(this.setpoints / this.perStretch);

    // A step that spans several moves may be as fast as the fastest of them.
    let feed = 0;
    for (let move = this.lastMove; move <= moveIndex; move++) feed = Math.max(feed, this.feeds[move] ?? 0);
    this.lastMove = moveIndex;
    const speed = (60 * norm(tipMm[0]! - lastMm[0]!, tipMm[1]! - lastMm[1]!, tipMm[2]! - lastMm[2]!)) / this.periodS;
    if (feed > 0 && feed < Infinity) {
      this.raise(row + SLOWEST, -speed);
      this.raise(row + FASTEST, speed);
      this.raise(row + PROGRAMMED, feed);
    }

    for (let c = 0; c < 3; c++) rows[row + TIP + c] = lastMm[c] = tipMm[c]!;
    if (toolAxis) rows.set(toolAxis, row + AXIS);
    for (let joint = 0; joint < count; joint++) {
      for (let at = 3 * joint, value = motorMm[joint]!; at < 3 * joint + 3; at++) {
        const difference = value - state[at]!;
        state[at] = value;
        this.raise(row + DIFFERENCES + at, Math.abs(difference));
        value = difference;
      }
    }
    while (this.startsS.length <= (this.operations[moveIndex] ?? -1)) this.startsS.push(this.setpoints * this.periodS);
    this.setpoints++;
  }

  /** `startsS` has the time at which each operation starts. */
  read(): Omit<MotionData, 'operations'> & { startsS: number[] } {
    const { rows, periodS, startsS } = this;
    const length = Math.ceil(this.setpoints / this.perStretch);
    const column = (at: number, factor = 1): Float32Array =>
      Float32Array.from({ length }, (_, i) =>
        rows[ROW * i + at]! > -Infinity ? factor * rows[ROW * i + at]! : Number.NaN,
      );
    const use = (order: number, name: 'maxVelocity' | 'maxAcceleration' | 'maxJerk'): MotionData['axes']['jerk'] =>
      this.joints.map(({ [name]: limit, name: letter, unit }, axis) => ({
        percent: column(DIFFERENCES + 3 * axis + order - 1, 100 / periodS ** order / limit),
        limit,
        ...(unit === 'degree' && { rotary: letter.toUpperCase() }),
      }));
    const triples = (first: number): Float32Array =>
      Float32Array.from({ length: 3 * length }, (_, at) => rows[ROW * Math.floor(at / 3) + first + (at % 3)]!);
    return {
      seconds: (this.setpoints - 1) * periodS,
      stepS: this.perStretch * periodS,
      feed: {
        slowest: column(SLOWEST, -1),
        fastest: column(FASTEST),
        programmed: column(PROGRAMMED),
      },
      axes: { velocity: use(1, 'maxVelocity'), acceleration: use(2, 'maxAcceleration'), jerk: use(3, 'maxJerk') },
      xyz: triples(TIP),
      ...(rows[AXIS]! > -Infinity && { toolAxes: { xyz: triples(AXIS) } }),
      startsS,
    };
  }

  private raise(at: number, value: number): void {
    if (value > this.rows[at]!) this.rows[at] = value;
  }

  private merge(): void {
    const { rows } = this;
    for (let to = 0; to < rows.length / 2; to += ROW)
      for (let k = 0; k < ROW; k++)
        rows[to + k] = Math.max(k < TIP ? rows[2 * to + k]! : -Infinity, rows[2 * to + ROW + k]!);
    rows.fill(-Infinity, rows.length / 2);
    this.perStretch *= 2;
  }
}
