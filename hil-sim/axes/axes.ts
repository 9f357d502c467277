import { type Axis, axesOf, type Machine } from '../../config/machine.js';

/** After this many time constants, less than a millionth of a lag is left. */
const SETTLING = 14;

/**
 * How the table follows its motors' commands: rounded to whole steps, late by a servo's lag, and through the backlash.
 * An axis starts with its slack taken up in the positive direction.
 */
export class Axes {
  readonly tableMm = new Float64Array(3);
  /** How long the table may go on moving after the last command. */
  readonly settlingS: number;
  private readonly axes: Axis[];
  private readonly commandMm = new Float64Array(3);
  private readonly motorMm = new Float64Array(3);
  private started = false;

  constructor(
    machine: Machine,
    private readonly wholeSteps: boolean,
  ) {
    this.axes = axesOf(machine);
    this.settlingS = (SETTLING * Math.max(...this.axes.map(({ servoLagMs = 0 }) => servoLagMs))) / 1000;
  }

  /** The command has moved evenly to `commandMm` over `elapsedS`. */
  follow(commandMm: ArrayLike<number>, elapsedS: number): void {
    const { tableMm, motorMm } = this;
    for (let c = 0; c < 3; c++) {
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
