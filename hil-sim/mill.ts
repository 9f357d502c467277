import { type Joint, jointsOf, type Machine } from '../config/machine.js';
import { OUTPUTS_OFF, type Outputs } from '../link/link.js';

/** The tool setter's radius, and its height above the lowest point at which it is looked for. */
const SETTER_MM = 5;

/** Machine zero, or the nearest point to it within the travel. */
export function homeOf(machine: Machine): number[] {
  return jointsOf(machine).map(({ min, max }) => Math.min(max, Math.max(min, 0)));
}

/**
 * The iron, which every simulated firmware drives and reads. It knows where the axes truly are, whatever a firmware
 * believes, and it outlives a firmware's reset. Each axis has a switch at both ends, for homing and as a hard limit.
 * An endless rotary joint has instead a cam just past zero, which only homing heeds.
 */
export class Mill {
  /** X, Y and Z, then any rotary joints in degrees. */
  readonly positionMm: Float64Array;
  /** The firmware sets these. */
  outputs: Outputs = OUTPUTS_OFF;
  estopPressed = false;
  doorOpen = false;
  /** An axis whose switch reads closed wherever it stands, as when a chip or a clamp presses it. */
  readonly switchPressed: boolean[];
  /** An axis whose switch never closes. */
  readonly switchBroken: boolean[];
  /** Whether the tool touches the probe at a position. At first there is only the machine's tool setter, if any. */
  touches: (positionMm: Float64Array) => boolean;
  private readonly travel: Joint[];
  private readonly switchBeyondTravelMm: number;

  constructor(machine: Machine, startMm: readonly number[] = homeOf(machine)) {
    const { setterMm } = machine.toolChange;
    this.touches = ([x, y, z]) =>
      !!setterMm && Math.hypot(x! - setterMm[0], y! - setterMm[1]) < SETTER_MM && z! <= setterMm[2] + SETTER_MM;
    this.travel = jointsOf(machine);
    this.switchBeyondTravelMm = machine.homing.pullOffMm;
    this.positionMm = new Float64Array(Math.max(this.travel.length, startMm.length));
    this.positionMm.set(startMm);
    this.switchPressed = Array.from(this.positionMm, () => false);
    this.switchBroken = Array.from(this.positionMm, () => false);
  }

  get probeClosed(): boolean {
    return this.touches(this.positionMm);
  }

  /** Both switches of an axis share one input, as on a CNC shield. */
  switchClosed(axis: number): boolean {
    if (this.switchPressed[axis]) return true;
    const { min, max } = this.travel[axis] ?? { min: -Infinity, max: Infinity };
    const mm = this.positionMm[axis]!;
    return !this.switchBroken[axis] && Math.max(min - mm, mm - max) >= this.switchBeyondTravelMm;
  }

  homeSwitchClosed(joint: number): boolean {
    const { max, home } = this.travel[joint]!;
    if (Number.isFinite(max) || this.switchPressed[joint] || this.switchBroken[joint]) return this.switchClosed(joint);
    const pastDeg = (home === 'max' ? 1 : -1) * this.positionMm[joint]! - this.switchBeyondTravelMm;
    return pastDeg - 360 * Math.floor(pastDeg / 360) < this.switchBeyondTravelMm;
  }

  moveBy(axis: number, mm: number): void {
    this.positionMm[axis]! += mm;
  }
}
