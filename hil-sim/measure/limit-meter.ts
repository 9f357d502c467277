import { jointsOf, type Machine } from '../../config/machine.js';

/** The largest value seen, over its limit: 1 is the limit. */
export interface LimitUse {
  velocity: number;
  acceleration: number;
  jerk: number;
}

export interface LimitReading extends LimitUse {
  /** Each joint, by its name. */
  axes: Record<'x' | 'y' | 'z', LimitUse> & Partial<Record<'a' | 'b' | 'c', LimitUse>>;
}

/** A third difference magnifies the rounding of positions, so a limit counts as exceeded only beyond this use. */
export const MAX_LIMIT_USE = 1.001;

/** Written so that a NaN among the positions counts as a breach. */
export function exceedsLimits({ velocity, acceleration, jerk }: LimitUse): boolean {
  return !(Math.max(velocity, acceleration, jerk) <= MAX_LIMIT_USE);
}

/** Per axis: the last position, first difference and second difference. */
const STATE_SIZE = 3;

function advance(state: Float64Array, peaks: Float64Array, axis: number, positionMm: number): void {
  let value = positionMm;
  for (let at = STATE_SIZE * axis; at < STATE_SIZE * (axis + 1); at++) {
    const difference = value - state[at]!;
    state[at] = value;
    peaks[at] = Math.max(peaks[at]!, Math.abs(difference));
    value = difference;
  }
}

/** Measures velocity, acceleration and jerk from positions alone, one a period, by finite differences. */
export class LimitMeter {
  private readonly count: number;
  private readonly state: Float64Array;
  private readonly peaks: Float64Array;
  private started = false;

  constructor(private readonly machine: Machine) {
    this.count = jointsOf(machine).length;
    this.state = new Float64Array(STATE_SIZE * this.count);
    this.peaks = new Float64Array(STATE_SIZE * this.count);
  }

  /** The machine is taken to have rested at the first position given. Rotary joints that are left out stand still. */
  add(positionMm: ArrayLike<number>): void {
    const count = Math.min(this.count, positionMm.length);
    for (let axis = 0; axis < count; axis++) {
      if (this.started) advance(this.state, this.peaks, axis, positionMm[axis]!);
      else this.state[STATE_SIZE * axis] = positionMm[axis]!;
    }
    this.started = true;
  }

  /** The use so far, were the machine to rest at the last position: a stream that ends at speed shows as a breach. */
  read(): LimitReading {
    const [state, peaks] = [this.state.slice(), this.peaks.slice()];
    const periodS = this.machine.periodMs / 1000;
    const joints = jointsOf(this.machine);
    const uses = joints.map((limits, axis): LimitUse => {
      const at = STATE_SIZE * axis;
      for (let rest = 0; rest < STATE_SIZE; rest++) advance(state, peaks, axis, state[at]!);
      return {
        velocity: peaks[at]! / periodS / limits.maxVelocity,
        acceleration: peaks[at + 1]! / periodS ** 2 / limits.maxAcceleration,
        jerk: peaks[at + 2]! / periodS ** 3 / limits.maxJerk,
      };
    });
    const most = (key: keyof LimitUse): number => Math.max(...uses.map((use) => use[key]));
    return {
      velocity: most('velocity'),
      acceleration: most('acceleration'),
      jerk: most('jerk'),
      axes: Object.fromEntries(joints.map(({ name }, i) => [name, uses[i]!])) as LimitReading['axes'],
    };
  }
}
