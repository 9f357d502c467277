import { jointsOf, type Machine } from '../../config/machine.js';
import { FieldWriter } from './fields.js';
import { encode, UNITS_PER_MM } from './messages.js';

/** A start bit, eight data bits and a stop bit. */
export const BITS_PER_BYTE = 10;

/** An anchor follows this many setpoints, so that a decoder that has gone wrong is caught in mid-run. */
export const SETPOINTS_PER_ANCHOR = 1024;

/** Longer frames save overhead, but hold back more of the lead and take longer to send again. */
export function setpointsPerFrame(periodMs: number): number {
  return Math.max(1, Math.min(16, Math.floor(16 / periodMs)));
}

/** Braking from a cruise uses half a setpoint a period. Where the path itself brakes at the limit, it uses them all. */
export const BRAKING_PERCENT = 100;

/** A share of the periods that it takes to brake from a velocity, which is in units a period. */
export function brakingReserve(
  velocity: ArrayLike<number>,
  brakeMmPerS2: readonly number[],
  periodMs: number,
  percent: number,
): number {
  const unitsPerPeriod2 = UNITS_PER_MM * (periodMs / 1000) ** 2;
  let periods = 0;
  for (let joint = 0; joint < brakeMmPerS2.length; joint++)
    periods = Math.max(periods, Math.abs(velocity[joint]!) / (brakeMmPerS2[joint]! * unitsPerPeriod2));
  return Math.floor((percent / 100) * periods);
}

/** The braking limits as a hello states them. */
export function brakeLimitsOf(machine: Machine): number[] {
  return jointsOf(machine).map((axis) => Math.floor(axis.maxAcceleration));
}

/** The line rate that this machine needs with every joint at its full jerk all the time. */
export function worstCaseBaud(machine: Machine): number {
  const periodS = machine.periodMs / 1000;
  const axes = jointsOf(machine);
  const count = setpointsPerFrame(machine.periodMs);
  const roundingUnits = 4;
  const jerks = axes.map((axis) => Math.ceil(axis.maxJerk * periodS ** 3 * UNITS_PER_MM) + roundingUnits);
  // An endless joint is never wrapped, so it may reach any position that the stream takes.
  const position = axes.map(({ min, max }) => Math.min(Math.ceil(Math.max(-min, max) * UNITS_PER_MM), 2 ** 51));
  const setpointBytes = new FieldWriter().signed(jerks).bytes.length;
  const frameBytes = encode(0, { type: 'move', sequence: 0, jerks: [] }).length;
  const anchorBytes = encode(0, { type: 'anchor', sequence: 0, rest: false, position }).length;
  const bytesPerPeriod = setpointBytes + frameBytes / count + anchorBytes / SETPOINTS_PER_ANCHOR;
  return Math.ceil((BITS_PER_BYTE * bytesPerPeriod) / periodS);
}
