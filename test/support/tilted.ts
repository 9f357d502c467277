import { readFileSync } from 'node:fs';
import { MACHINE_PRESETS, parseMachine } from '../../config/machine.js';
import { interpolatorAtStart } from '../../daemon/offline/tilted-start.js';
import { turnInPlace } from '../../geometry/kinematics/turn-in-place.js';
import { lineBetween } from '../../geometry/nurbs/curve.js';
import { unit } from '../../geometry/vector.js';
import { LimitMeter } from '../../hil-sim/measure/limit-meter.js';
import { PoseMeter } from '../../hil-sim/measure/pose-meter.js';
import { fitPoses } from '../../planner/fitting/fit-poses.js';
import { courseOf, mountFor } from '../../planner/machine-fit.js';
import { makePlan } from '../../planner/plan-file/plan.js';
import { randomFrom } from './random.js';

export const UP = [0, 0, 1];
const RAD = Math.PI / 180;

/** Leaning `tiltDeg` from upright, towards the bearing `towardsDeg`. */
export const leaning = (tiltDeg, towardsDeg) => [
  Math.sin(tiltDeg * RAD) * Math.cos(towardsDeg * RAD),
  Math.sin(tiltDeg * RAD) * Math.sin(towardsDeg * RAD),
  Math.cos(tiltDeg * RAD),
];

export function tiltedLine(from, to, fromAxis, toAxis, feed = 3000) {
  const curve = lineBetween(from, to);
  return { kind: 'cut', feed, curve, axis: { ...curve, controlPoints: [fromAxis, toAxis] } };
}

export const fitted = (poses, feed, toleranceMm = 0.01) =>
  fitPoses([{ kind: 'cut', feed, poses }], { toleranceMm, parameterError: 0.005, reachMm: 20 }).moves;

export const planOf = (moves) => makePlan([], [{ name: 'blade', moves }]);

/** A preset with some of its rotary joints' fields replaced. */
export function changed(preset, first = {}, second = {}, rest = {}) {
  const { rotary, ...machine } = MACHINE_PRESETS[preset];
  const joints = rotary.joints.map((joint, i) => ({ ...joint, ...[first, second][i] }));
  return parseMachine({ ...machine, rotary: { ...rotary, joints }, ...rest });
}

const INCH = 25.4;
const [PB, PC, STAND_OFF] = [15 * INCH, 11.75 * INCH, 3 * INCH];

/** Liang's OM-1. His part's X and Y run against the machine's, so a plan is his part turned half round Z. */
export const OM1 = {
  machine: (rest = {}) =>
    parseMachine({ ...JSON.parse(readFileSync(new URL('../../examples/om1.json', import.meta.url), 'utf8')), ...rest }),
  mount: { workOffsetMm: [PB - STAND_OFF, PC, PB], toolLengthMm: 0 },
  /** By the thesis's own equations, as corrected. Joints are in inches and degrees. */
  poseOf([X, Y, Z, B, C]) {
    const [sinB, cosB, sinC, cosC] = [Math.sin(B * RAD), Math.cos(B * RAD), Math.sin(C * RAD), Math.cos(C * RAD)];
    const [dx, dy, dz] = [X * INCH - PB, Y * INCH - PC, Z * INCH - PB];
    const w = dx * sinB + dz * cosB;
    return {
      tip: [dx * cosB - dz * sinB + STAND_OFF, dy * cosC - w * sinC, w * cosC + dy * sinC],
      axis: [-sinB, -cosB * sinC, cosB * cosC],
    };
  },
};

/** Runs tilted moves under an `operator`, who is called before each period, and measures the joints. */
export function playTilted(moves, machine, operator = (_interpolator, _period) => {}, given = {}) {
  const plan = planOf(moves);
  const mount = mountFor(plan, machine, given);
  const { kinematics, legs } = courseOf(plan, machine, mount);
  const interpolator = interpolatorAtStart(moves, machine, mount, legs);
  const [limits, meter] = [new LimitMeter(machine), new PoseMeter(moves, machine, mount)];
  const [tips, joints] = [[], []];
  const offset = [...kinematics.offsetMm, 0, 0];
  for (let period = 0; ; period++) {
    joints.push(Array.from(interpolator.joints, (value, c) => value + offset[c]));
    limits.add(interpolator.motorMm);
    meter.add(joints.at(-1), interpolator.moveIndex, interpolator.alongMoveMm);
    tips.push([...meter.tool.tipMm]);
    if (interpolator.state === 'done' || interpolator.state === 'stopped') break;
    if (period === 1e6) throw new Error(`still ${interpolator.state} after ${period} periods`);
    operator(interpolator, period);
    interpolator.step();
  }
  const { velocity, acceleration, jerk, axes } = limits.read();
  const { offPathMm, offAxisDeg } = meter;
  const limitUse = Math.max(velocity, acceleration, jerk);
  const inTravel = joints.every((one) => kinematics.jointPastTravel(one) < 0);
  return { interpolator, tips, joints, legs, limitUse, axes, offPathMm, offAxisDeg, inTravel };
}

/** Fitted waves, hand-made lines and turns in place, some of which graze or cross the pole. */
function randomMoves(random) {
  const between = (low, high) => low + (high - low) * random();
  let [tip, axis] = [[0, 0, 0], random() < 0.5 ? UP : leaning(between(5, 60), between(0, 360))];
  const moves = [];
  for (let part = 0; part < 4; part++) {
    const [way, feed] = [random(), between(600, 6000)];
    const to = tip.map((mm) => mm + between(-1, 1) * (random() < 0.1 ? 0.01 : 15));
    const miss = 10 ** between(-9, -2);
    const crossing = unit([miss - axis[0], 0.3 * miss - axis[1], axis[2]]);
    const toAxis =
      axis === UP || random() < 0.4 ? leaning(between(1, 60), between(0, 360)) : random() < 0.4 ? UP : crossing;
    if (way < 0.2) moves.push(turnInPlace(tip, axis, toAxis));
    else if (way < 0.5) moves.push(tiltedLine(tip, to, axis, toAxis, feed));
    else {
      const [wave, sway] = [between(0, 3), random() < 0.5 ? 0 : between(0, 0.2)];
      const poses = Array.from({ length: 31 }, (_, i) => {
        const [share, bump] = [i / 30, i % 30 ? Math.sin((Math.PI * i) / 15) : 0];
        return {
          tip: tip.map((mm, c) => (i === 30 ? to[c] : mm + share * (to[c] - mm) + (c === 2 ? wave * bump : 0))),
          axis: unit(axis.map((value, c) => value + share * (toAxis[c] - value) + (c === 1 ? sway * bump : 0))),
        };
      });
      moves.push(...fitted(poses, feed));
    }
    [tip, axis] = [way < 0.2 ? tip : to, toAxis];
  }
  return moves;
}

const withBacklash = ({ x, y, z }) => ({ x: { ...x, backlashMm: 0.02 }, y, z: { ...z, backlashMm: 0.05 } });

const MACHINES = [
  () => MACHINE_PRESETS['table-table'],
  () => changed('head-table', { pivotMm: [3, 0, 5] }, {}, { periodMs: 4, chordErrorMm: 0.0005 }),
  () => changed('head-head', { min: -720, max: 720 }),
  () => changed('table-table', { direction: [0, 1, 1], min: -180, max: 180 }, {}, { periodMs: 2 }),
  () => changed('head-head', { name: 'a' }, {}, { periodMs: 2, axes: withBacklash(MACHINE_PRESETS['head-head'].axes) }),
];

/** What went wrong in a random job on a random machine, under random holds and overrides. */
export function faultsOfTiltedJob(seed) {
  const random = randomFrom(seed).unit;
  const [moves, machine] = [randomMoves(random), MACHINES[seed % MACHINES.length]()];
  const run = playTilted(moves, machine, (interpolator) => {
    const draw = random() / machine.periodMs;
    if (interpolator.state === 'held') interpolator.resume();
    else if (draw < 0.0005) interpolator.hold();
    else if (draw < 0.001) interpolator.setFeedOverride(0.5 + 1.5 * random());
    else if (draw < 0.0012) interpolator.setRapidOverride(0.5 + 0.5 * random());
  });
  const faults = [];
  if (!(run.limitUse <= 1.0005)) faults.push(`limit use ${run.limitUse}`);
  if (!(run.offPathMm <= machine.chordErrorMm + 1e-4)) faults.push(`tip off by ${run.offPathMm}`);
  if (!(run.offAxisDeg <= 0.002)) faults.push(`axis off by ${run.offAxisDeg}`);
  if (!run.inTravel) faults.push('out of travel');
  return faults.map((fault) => `seed ${seed}: ${fault}`);
}
