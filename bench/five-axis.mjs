// Liang's impeller on the OM-1, and the speed of five-joint interpolation. The baseline is the time that the motion takes.
import { existsSync, readFileSync } from 'node:fs';
import { linkageOf, MACHINE_PRESETS, parseMachine } from '../dist/config/machine.js';
import { simulatePlan } from '../dist/daemon/offline/simulate.js';
import { interpolatorAtStart } from '../dist/daemon/offline/tilted-start.js';
import { Kinematics } from '../dist/geometry/kinematics/kinematics.js';
import { unit } from '../dist/geometry/vector.js';
import { fitPoses } from '../dist/planner/fitting/fit-poses.js';
import { mountFor } from '../dist/planner/machine-fit.js';
import { makePlan } from '../dist/planner/plan-file/plan.js';
import { cpuSeconds } from './parts.mjs';

const INCH = 25.4;
const LIANG = new URL('../../shared/cases/papers/liang1999-om1-impeller.json', import.meta.url);
const read = (url) => JSON.parse(readFileSync(url, 'utf8'));

function planOf(poses, feed, toleranceMm) {
  const { moves } = fitPoses([{ kind: 'cut', feed, poses }], { toleranceMm, parameterError: 0.005, reachMm: 20 });
  return makePlan([], [{ name: 'path', moves }]);
}

function impeller() {
  if (!existsSync(LIANG)) return console.log("Liang's impeller skipped: its case file is missing.");
  const { geometry, parameters: given } = read(LIANG);
  const om1 = read(new URL('../examples/om1.json', import.meta.url));
  const workOffsetMm = [given.PB - given.fixtureThickness / 2, given.PC, given.PB].map((inches) => INCH * inches);
  const mount = { workOffsetMm, toolLengthMm: 0 };
  const kinematics = new Kinematics(linkageOf(parseMachine(om1)), mount);
  const poses = geometry.moves
    .flatMap(({ start, end }) => [start, end])
    .filter((point, i, all) => `${point}` !== `${all[i - 1]}`)
    .map((point) => kinematics.forward(point.map((value, c) => (c < 3 ? INCH * value : value))));
  const plan = planOf(poses, INCH * given.feedInchPerMinute, INCH * given.toleranceInch);
  for (const periodMs of [1, 1000 * given.interpolationPeriodSeconds]) {
    const { offPathMm, limitUse, seconds } = simulatePlan(plan, parseMachine({ ...om1, periodMs }), undefined, mount);
    const use = Math.max(limitUse.velocity, limitUse.acceleration, limitUse.jerk);
    console.log(
      `Liang's impeller, ${poses.length} points, period ${periodMs} ms: tip within ${(1000 * offPathMm).toFixed(2)} µm, ` +
        `limit use ${use.toFixed(4)}, cycle ${seconds.toFixed(2)} s`,
    );
  }
}

function spiral() {
  const poses = Array.from({ length: 20_000 }, (_, i) => {
    const [rad, radiusMm] = [i / 100, 30 + 3 * Math.sin(i / 20)];
    return {
      tip: [radiusMm * Math.cos(rad), 0.6 * radiusMm * Math.sin(rad), -rad / 10],
      axis: unit([Math.cos(rad), Math.sin(rad), 1.2 + 0.4 * Math.sin(3 * rad)]),
    };
  });
  const plan = planOf(poses, 2000, 0.01);
  for (const name of ['table-table', 'head-table']) {
    const machine = MACHINE_PRESETS[name];
    let count = 0;
    const cpuS = cpuSeconds(() => {
      const interpolator = interpolatorAtStart(plan.operations[0].moves, machine, mountFor(plan, machine));
      while (interpolator.step()) count++;
    });
    const cycleS = (count * machine.periodMs) / 1000;
    console.log(`a spiral on ${name}: cycle ${cycleS.toFixed(1)} s, computed ${Math.round(cycleS / cpuS)}× as fast`);
  }
}

export default function fiveAxis() {
  impeller();
  spiral();
}
