import { type Axis, axesOf, jointsOf, type Machine } from '../../config/machine.js';

/** After this many time constants, less than a millionth of a lag is left. */
const SETTLING = 14;

/**
 * How the table follows its motors' commands: rounded to whole steps, late by a servo's lag, and through the backlash.
 * An axis starts with its slack taken up in the positive direction.
 */
export class Axes {
  /** One for each joint; a rotary one is in degrees. */
  readonly tableMm: Float64Array;
  /** How long the table may go on moving after the last command. */
  readonly settlingS: number;
  private readonly axes: Axis[];
  private readonly commandMm: Float64Array;
  private readonly motorMm: Float64Array;
  private started = false;

  constructor(
    machine: Machine,
    private readonly wholeSteps: boolean,
  ) {
    this.axes = jointsOf(machine);
    this.tableMm = new Float64Array(this.axes.length);
    this.commandMm = this.tableMm.slice();
    this.motorMm = this.tableMm.slice();
    this.settlingS = (SETTLING * Math.max(...this.axes.map(({ servoLagMs = 0 }) => servoLagMs))) / 1000;
  }

  /** The command has moved evenly to `commandMm` over `elapsedS`. */
  follow(commandMm: ArrayLike<number>, elapsedS: number): void {
    const { tableMm, motorMm } = this;
    for (let c = 0; c < tableMm.length; c++) {
      const { stepsPerMm, servoLagMs, backlashMm } = this.axes[c]!;
      const mm = this.wholeSteps && stepsPerMm ? Math.round(commandMm[c]! * stepsPerMm) / stepsPerMm : commandMm[c]!;
      if (!this.started) motorMm[c] = tableMm[c] = mm;
      else if (!servoLagMs) motorMm[c] = mm;
      else if (elapsedS > 0) {
        // A first-order loop, solved exactly for a ramp: it settles at its speed times its time constant behind.
        const constants = (1000 * elapsedS) / servoLagMs;
        const steadyMm = (mm - this.commandMm[c]!) / constants;
        motorMm[c] = mm - steadyMm - (this.commandMm[c]! - motorMm[c]! - steadyMm) * Math.exp(-constants);
      }
      this.commandMm[c] = mm;
      tableMm[c] = Math.max(motorMm[c]!, Math.min(tableMm[c]!, motorMm[c]! + backlashMm));
    }
    this.started = true;
  }
}

/** The diagonal of one step of every axis. */
export function stepMm(machine: Machine): number {
  return Math.hypot(...axesOf(machine).map(({ stepsPerMm }) => (stepsPerMm ? 1 / stepsPerMm : 0)));
}
