import { jointsOf } from '../../config/machine.js';
import { type Home, type Probe, UNITS_PER_MM } from '../../link/setpoint/messages.js';
import type { Board } from '../firmware.js';
import type { Motors } from './setpoint-motors.js';

/** A motion that yields once a period. */
type Periods<Result> = Generator<void, Result>;

/** The mean of the last `length` values. */
function movingMean(length: number): (value: number) => number {
  const values = new Float64Array(length);
  let [at, sum] = [0, 0];
  return (value) => {
    sum += value - values[at]!;
    values[at] = value;
    at = (at + 1) % length;
    return sum / length;
  };
}

/** The moves that the setpoint firmware makes by itself. Each brakes and ends early once `cancelled` says so. */
export class Errands {
  constructor(
    private readonly board: Board,
    private readonly motors: Motors,
    private readonly periodMs: number,
    private readonly cancelled: () => boolean,
  ) {}

  /** Returns where the probe closed. */
  probe({ target, feedMmPerMin }: Probe): Periods<number[] | undefined> {
    return this.stroke(target, feedMmPerMin, () => this.board.mill.probeClosed);
  }

  /** Z first, so that the tool is clear, and any rotary joints last. The coordinates change only when every joint has found its switch. */
  *home({ seekMmPerMin, latchMmPerMin, pullOff, joints }: Home): Periods<'homed' | 'failed' | 'cancelled'> {
    const { motors } = this;
    for (const joint of [2, 1, 0, 3, 4].slice(0, joints.length)) {
      const { search } = joints[joint]!;
      const away = -Math.sign(search) * pullOff;
      const closed = (): boolean => this.board.mill.homeSwitchClosed(joint);
      const beyond = (from: number[], way: number): number[] => from.with(joint, from[joint]! + way);
      if (closed()) yield* this.stroke(beyond(motors.position, away), seekMmPerMin);
      for (const [way, feed] of [
        [search, seekMmPerMin],
        [-2 * away, latchMmPerMin],
      ] as const) {
        const contact = closed() ? undefined : yield* this.stroke(beyond(motors.position, way), feed, closed);
        if (contact) yield* this.stroke(beyond(contact, away), seekMmPerMin);
        if (this.cancelled()) return 'cancelled';
        if (!contact || closed()) return 'failed';
      }
    }
    motors.rename(joints.map(({ home }) => home));
    return 'homed';
  }

  /**
   * A straight move from rest to rest. A demand at constant speed passes through two moving means: the first bounds the
   * acceleration and the second the jerk, also when the demand ends early.
   */
  private *stroke(target: number[], feedMmPerMin: number, closed?: () => boolean): Periods<number[] | undefined> {
    const { motors } = this;
    const from = motors.position;
    const way = target.map((units, joint) => units - from[joint]!);
    const lengthMm = Math.hypot(...way) / UNITS_PER_MM;
    if (lengthMm === 0 || this.cancelled()) return undefined;
    const axes = jointsOf(this.board.machine);
    const limit = (key: 'maxVelocity' | 'maxAcceleration' | 'maxJerk'): number =>
      Math.min(...way.map((units, joint) => (axes[joint]![key] * lengthMm * UNITS_PER_MM) / Math.abs(units)));
    const periodS = this.periodMs / 1000;
    const speedMmPerS = Math.min(feedMmPerMin / 60, limit('maxVelocity'));
    const rampPeriods = Math.ceil(speedMmPerS / limit('maxAcceleration') / periodS);
    const jerkPeriods = Math.ceil((2 * speedMmPerS) / (rampPeriods * periodS) / limit('maxJerk') / periodS);
    const [ramp, smooth] = [movingMean(rampPeriods), movingMean(jerkPeriods)];

    let contact: number[] | undefined;
    let [demandedMm, doneMm] = [0, 0];
    for (let coasted = 0; coasted < rampPeriods + jerkPeriods; ) {
      const stepMm = contact || this.cancelled() ? 0 : Math.min(speedMmPerS * periodS, lengthMm - demandedMm);
      if (stepMm <= 0) coasted++;
      demandedMm += stepMm;
      doneMm += smooth(ramp(stepMm));
      motors.moveTo(from.map((units, joint) => units + Math.round((way[joint]! * doneMm) / lengthMm)));
      if (!contact && closed?.()) contact = motors.capture(closed);
      yield;
    }
    return contact;
  }
}
