import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../config/machine.js';
import { planForChecks } from '../../daemon/offline/plan-for-checks.js';
import { planJob } from '../../planner/plan-job.js';
import { asciiStl, CIRCLE, jsonFile, PYRAMID, textFile } from '../support/inputs.js';

const { router } = MACHINE_PRESETS;

const PATH = jsonFile({ ...CIRCLE, feed: 600 });
const PROGRAM = textFile('G21 G90 S1000 M3\nG0 X0 Y0 Z5\nG1 Z-1 F500\nG1 X10\nM30\n', 'a.nc');

const FINISHING = { scallop: 0.1, minScallop: 0.05, strategy: 'raster', steadyContact: 0.5, finishOnly: true };
const CUTTING = { allowance: 0.2, material: 'mdf', stepDown: 1, stepOver: 1, direction: 'both', entry: 'ramp' };
const SET_UP = { stock: 'box:-20:-20:-5:20:20:0', clamps: ['box:30:30:-5:40:40:2'] };
const PROFILE = { cut: 'outside', depth: 1, tabs: 2, tabWidth: 3, tabHeight: 0.5 };

const FINISHING_FLAGS = '--scallop --min-scallop --strategy --steady-contact --finish-only';
const CUTTING_FLAGS = '--allowance --material --step-down --step-over --direction --entry --stock --clamp';
const PROFILE_FLAGS = '--cut --depth --tabs --tab-width --tab-height';

const flagsIn = ({ summary }) =>
  summary.warnings.flatMap((warning) => /^(.*) ha(?:s|ve) no effect/.exec(warning)?.[1].split(', ') ?? []).join(' ');

test('a path, a program and a plan name each option that cannot apply, and are planned as without it', async () => {
  const plan = jsonFile((await planJob(PATH, {}, router)).plan);
  for (const file of [PATH, PROGRAM, plan]) {
    const job = await planJob(file, { ...FINISHING, ...CUTTING, ...SET_UP, ...(file !== PATH && PROFILE) }, router);
    expect(flagsIn(job)).toBe(`${FINISHING_FLAGS} ${CUTTING_FLAGS}${file === PATH ? '' : ` ${PROFILE_FLAGS}`}`);
    expect(job.plan).toEqual((await planJob(file, {}, router)).plan);
  }
});

test('a profile has a use for all but the finishing options, and a groove has no allowance or direction', async () => {
  const options = { tool: 'flat:6', depth: 1, ...CUTTING, ...SET_UP };
  expect(flagsIn(await planJob(PATH, { ...options, ...PROFILE, ...FINISHING }, router))).toBe(FINISHING_FLAGS);
  expect(flagsIn(await planJob(PATH, options, router))).toBe('--allowance --direction');
});

test('a part has no tabs, and no entry unless it is roughed', async () => {
  const [part, options] = [textFile(asciiStl(PYRAMID)), { tool: 'ball:6', scallop: 0.2, tolerance: 0.05, ...CUTTING }];
  expect(flagsIn(await planJob(part, { ...options, ...PROFILE }, router))).toBe(PROFILE_FLAGS);
  expect(flagsIn(await planJob(part, { ...options, finishOnly: true }, router))).toBe('--entry');
});

const checked = (file, options) => planForChecks({ file, options, machine: router }, () => {});

test('a program that is verified has a use for the stock and the clamps', async () => {
  const { job, setup } = await checked(PROGRAM, { tool: 'flat:6', allowance: 0.2, ...SET_UP });
  expect(flagsIn(job)).toBe('--allowance');
  expect(setup).toMatchObject({ stock: { max: [20, 20, 0] }, clamps: [{ max: [40, 40, 2] }] });
});

test('a groove is verified in the stock that it was planned in, when that is given by its sizes', async () => {
  const { setup } = await checked(PATH, { tool: 'flat:3', depth: 0.3, stock: 'box:40:40:6' });
  const near = (point) => point.map((mm) => expect.closeTo(mm, 2));
  expect(setup.stock).toEqual({ shape: 'box', min: near([-20, -20, -6]), max: near([20, 20, 0]) });
});
