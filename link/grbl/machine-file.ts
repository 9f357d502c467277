import type { z } from 'zod';
import { AXIS_NAMES, type machineSchema } from '../../config/machine.js';
import { identify, settingOf } from './identity.js';

/** Grbl knows no jerk, so each axis is taken to reach its full acceleration in this time, as the presets about do. */
const JERK_TIME_MS = 25;

/** For an axis whose `$130` is not set. */
const ASSUMED_TRAVEL_MM = 100;

/** `$30` is often left as a scale for the spindle's power, of 255 or 1000. */
const MOST_POWER_SCALE = 1000;

const round = (value: number): number => Number(value.toFixed(4));

export interface MachineFromGrbl {
  firmware: string;
  machine: Pick<z.input<typeof machineSchema>, 'axes' | 'homing' | 'spindle'>;
  /** What the settings do not say, or say doubtfully. */
  assumed: string[];
}

/** A machine file that agrees with the answers to `$I` and `$$`. */
export function machineFromGrbl(lines: string[], baud: number): MachineFromGrbl {
  const { name, homes, laserMode, limits } = identify(lines, baud);
  const setting = (number: number): number => settingOf(lines, number);
  const assumed = [
    `Jerk: full acceleration in ${JERK_TIME_MS} ms. It counts in simulations only, as this firmware does not limit jerk.`,
  ];
  const [x, y, z] = limits.axes.map(({ travelMm, maxVelocity, maxAcceleration, stepsPerMm }, axis) => {
    const letter = AXIS_NAMES[axis]!.toUpperCase();
    const isSet = setting(130 + axis) > 0;
    if (!isSet) assumed.push(`Travel of ${letter}: ${ASSUMED_TRAVEL_MM} mm, since $${130 + axis} is not set.`);
    const lengthMm = isSet ? setting(130 + axis) : ASSUMED_TRAVEL_MM;
    const [min, max] = travelMm ?? (letter === 'Z' ? [-lengthMm, 0] : [0, lengthMm]);
    return {
      min: round(min),
      max: round(max),
      maxVelocity: round(maxVelocity),
      maxAcceleration,
      maxJerk: round((1000 * maxAcceleration) / JERK_TIME_MS),
      stepsPerMm,
      ...(homes && { home: (setting(23) >> axis) & 1 ? ('min' as const) : ('max' as const) }),
    };
  });
  const machine: MachineFromGrbl['machine'] = { axes: { x: x!, y: y!, z: z! } };
  if (!homes)
    assumed.push("Homing is off ($22), so a job's size is checked against $130 to $132, but its place cannot be.");
  else if (setting(24) >= 1 && setting(25) >= 1 && setting(27) >= 0.1)
    machine.homing = { seekFeed: setting(25), latchFeed: setting(24), pullOffMm: setting(27) };
  if (limits.axes.every((axis) => axis.stepsPerMm === 250 && axis.maxAcceleration === 10))
    assumed.push("The settings look like Grbl's factory defaults. Set the board up for this machine, and start again.");

  const { maxRpm } = limits;
  if (maxRpm > 0) machine.spindle = { maxRpm };
  if (maxRpm <= 0) assumed.push('Spindle: the default top speed, since $30 is not set.');
  else if (maxRpm <= MOST_POWER_SCALE)
    assumed.push(
      `Spindle: ${maxRpm} rpm at most, from $30, which lowers planned feeds to match. If it turns faster, correct $30 and spindle.maxRpm.`,
    );
  if (laserMode) assumed.push('The board is in laser mode ($32), in which jobs are refused.');
  return { firmware: name, machine, assumed };
}
