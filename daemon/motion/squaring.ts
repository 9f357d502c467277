// Rotary joints outside a tilted job. They are square when both stand at zero, and X, Y and Z mean what they do on three axes.

import { ArcmillError } from '../../config/errors.js';
import { linkageOf, type Machine } from '../../config/machine.js';
import { type Angles, isSquare, Kinematics, TRAVEL_SLACK, unwrapDeg } from '../../geometry/kinematics/kinematics.js';
import { minus, pointAt, type Vec3 } from '../../geometry/vector.js';
import type { Steps } from './sequencer.js';
import type { Station } from './station.js';

/** A tool that leans less than this, in radians, lies along Z. */
const PLUMB_RAD = 1e-7;

const rounded = (value: number): number => Number(value.toFixed(4));

export function anglesOf({ link }: Station): number[] {
  return link.rotary?.anglesDeg ?? [];
}

function describeAngles(station: Station): string {
  const { joints } = station.machine.rotary!;
  return anglesOf(station)
    .map((deg, i) => `${joints[i]!.name.toUpperCase()} = ${rounded(deg)}°`)
    .join(' and ');
}

export function requireSquare(station: Station, what: string): void {
  if (isSquare(anglesOf(station))) return;
  const zeros = station.machine.rotary!.joints.map(({ name }) => `${name}=0`);
  throw new ArcmillError({
    code: 'NOT_SQUARE',
    message: `${what} needs the rotary joints at zero, and they stand at ${describeAngles(station)}.`,
    remedy: `Jog the tool clear, then turn them back with "arcmill jog --turn-to ${zeros.join(',')}".`,
  });
}

/** The way in which X, Y and Z draw the tool out along its own axis. Undefined if that is straight up. */
export function leanOf(machine: Machine, anglesDeg: readonly number[]): Vec3 | undefined {
  const kinematics = new Kinematics(linkageOf(machine), { workOffsetMm: [0, 0, 0], toolLengthMm: 0 });
  const slidesAt = (tip: Vec3): Vec3 => pointAt(kinematics.jointsAt(tip, anglesDeg as Angles), 0);
  const lean = minus(slidesAt(kinematics.axisAt(anglesDeg as Angles)), slidesAt([0, 0, 0]));
  return lean[2] > 0 && Math.hypot(lean[0], lean[1]) < PLUMB_RAD ? undefined : lean;
}

/** The nearest square position: an endless joint is not unwound. */
export function squareNear({ rotary }: Machine, anglesDeg: readonly number[]): Angles {
  return anglesDeg.map((deg, i) => (rotary!.joints[i]!.min === undefined ? unwrapDeg(0, deg) : 0)) as Angles;
}

/** Refuses what `squareUp` could not do safely. */
export function checkSquarable(station: Station): void {
  const anglesDeg = anglesOf(station);
  if (isSquare(anglesDeg)) return;
  if (!station.homed) requireSquare(station, 'Without a known top of the travel to turn at, this');
  const lean = leanOf(station.machine, anglesDeg);
  if (!lean || station.link.toolMm[2] >= station.topMm - TRAVEL_SLACK) return;
  throw new ArcmillError({
    code: 'NOT_SQUARE',
    message: `The head leans, at ${describeAngles(station)}, and lifting it could break a tool that is in the work.`,
    remedy: `Draw the tool out with "arcmill jog --along ${lean.map(rounded).join(',')}", then jog to the top of Z.`,
  });
}

/** Lifts to the top of the travel, and turns there. */
export function* turnAtTop(station: Station, toDeg: readonly number[]): Steps {
  yield* station.go((way) => way.toHeight(Math.max(way.hereMm[2], station.topMm)));
  // A hold ends the turn short, and what is left of it waits to be allowed.
  while (anglesOf(station).some((deg, i) => Math.abs(deg - toDeg[i]!) > TRAVEL_SLACK / 10)) {
    yield { until: 'allowed' };
    station.link.rotary!.turn(toDeg);
    yield { until: 'turn ends' };
  }
}

export function* squareUp(station: Station): Steps {
  const anglesDeg = anglesOf(station);
  if (isSquare(anglesDeg)) return;
  checkSquarable(station);
  yield* turnAtTop(station, squareNear(station.machine, anglesDeg));
}

/** Homing leaves a rotary joint at its switch, and Z at its own. */
export function* homeAndSquare(station: Station): Steps {
  yield* station.home();
  const anglesDeg = anglesOf(station);
  if (!isSquare(anglesDeg)) yield* turnAtTop(station, squareNear(station.machine, anglesDeg));
}

/** Where a jog takes the rotary joints. Until they are homed, all that is known is the length of their travel. */
export function turnTargetOf(station: Station, asked: Partial<Record<string, number>>, relative: boolean): number[] {
  const joints = station.machine.rotary?.joints ?? [];
  const stranger = Object.keys(asked).find((letter) => !joints.some(({ name }) => name === letter));
  if (stranger)
    throw new ArcmillError({
      code: 'JOG_INVALID',
      message: `The machine has no rotary joint ${stranger.toUpperCase()}.`,
      remedy: 'Name one of the "rotary" joints of its machine file.',
    });
  if (!relative) station.requireHomed();
  return anglesOf(station).map((hereDeg, i) => {
    const { name, min = -Infinity, max = Infinity } = joints[i]!;
    const deg = asked[name] === undefined ? hereDeg : asked[name] + (relative ? hereDeg : 0);
    const [least, most] = station.homed
      ? [Math.min(min, hereDeg), Math.max(max, hereDeg)]
      : [hereDeg - (max - min), hereDeg + (max - min)];
    if (deg >= least - TRAVEL_SLACK && deg <= most + TRAVEL_SLACK) return deg;
    throw new ArcmillError({
      code: 'TRAVEL_EXCEEDED',
      message: `The move would reach ${name.toUpperCase()} = ${rounded(deg)}°, but the joint travels from ${rounded(least)}° to ${rounded(most)}°.`,
      remedy: 'Turn a shorter way.',
    });
  });
}
