import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { prepareScan } from '../../../planner/clouds/prepare-scan.js';
import { chooseTools } from '../../../planner/cutters/choose-tools.js';
import { block, joined, sheet, steps } from '../../support/parts.js';
import { choose, cylinderHolder, FINISH, grooved, library, pocket } from './parts.js';

const withChange = (seconds) => ({ machine: { ...MACHINE_PRESETS.router, toolChange: { seconds } } });
const smallestOf = ({ steps }) => Math.min(...steps.map(({ tool }) => tool.diameter));

test.each([
  [7, 12],
  [3.2, 6],
  [1.6, 3],
  [0.6, 1],
])('a groove of radius %s is finished by a ball of %s and no smaller', (radiusMm, diameter) => {
  const choice = choose(grooved(radiusMm));
  expect([smallestOf(choice), choice.report.left]).toEqual([diameter, { areaShare: 0, depthMm: 0 }]);
});

test('a second tool is taken only when it repays its change', () => {
  const [part, tools] = [grooved(1.6, 40, 60), library('ball:12', 'ball:3')];
  const quick = choose(part, tools, withChange(10));
  expect(quick.names).toEqual(['ball:12', 'ball:3']);
  const [large, small] = quick.report.tools;
  expect([small.secondsWithout, large.areaShare + small.areaShare]).toEqual([null, expect.closeTo(1, 9)]);
  const repaidS = large.secondsWithout - large.secondsWith + 10;
  expect(choose(part, tools, withChange(repaidS - 1)).names).toEqual(['ball:12', 'ball:3']);
  expect(choose(part, tools, withChange(repaidS + 1)).names).toEqual(['ball:3']);
});

const STEPPED = joined(block([0, 0, 0], [100, 100, 5]), block([45, 45, 5], [55, 55, 15]));

test('a flat end takes floors and walls, and leaves slopes to a ball unless there is none', () => {
  expect(choose(STEPPED, library('ball:6', 'flat:10'))).toMatchObject({
    names: ['flat:10'],
    report: { left: { areaShare: 0 } },
  });
  const ramp = sheet([0, 10, 20], [0, 20], (x) => Math.max(0, x - 10) / -4);
  expect(choose(ramp, library('flat:10', 'ball:6')).names).toContain('ball:6');
  expect(choose(ramp, library('flat:10', 'flat:6')).steps).toMatchObject([{ duty: 'all' }]);
});

const VEE = sheet([-50, -5, 0, 5, 50], [0, 30], (x) => Math.min(5, Math.abs(x)));

test('a sharp corner takes the smallest cutter of a library, but not a delicate built-in one or a V-bit', () => {
  const builtIn = choose(VEE);
  expect([smallestOf(builtIn), builtIn.warnings]).toEqual([3, [expect.stringContaining('under 3 mm')]]);
  expect(builtIn.report.left.depthMm / (1.5 * (Math.SQRT2 - 1))).toSatisfy((ratio) => ratio > 0.85 && ratio < 1.05);
  const own = choose(VEE, library('ball:12', 'ball:3', 'ball:1', 'cone:6:60'));
  expect([smallestOf(own), own.warnings, own.names.includes('cone:6:60')]).toEqual([1, [], false]);
});

test('a narrow slot takes a delicate built-in cutter, however small its share', () => {
  const slotted = joined(block([-100, -100, -5], [100, 100, 0]), pocket(8, 2.5, 4));
  expect(smallestOf(choose(slotted, undefined, { points: 10_000 }))).toBe(2);
});

test('the foot of a slope, which the table keeps a ball from, is reported but asks for no smaller one', () => {
  const { names, report } = choose(sheet([0, 20], [0, 20], (x) => 1.2 * x));
  expect(names).toEqual(['ball:12']);
  expect(report.left.areaShare).toBeGreaterThan(0.05);
});

test('of two like cutters, the one whose holder reaches is taken', () => {
  const holder = cylinderHolder(30);
  const tools = library(
    ['flat:6', { stickout: 15, holder, feed: 2000 }],
    ['flat:6', { stickout: 35, holder, feed: 1800 }],
  );
  expect(choose(pocket(30, 20, 20), tools).report.order).toEqual([2]);
  expect(choose(pocket(30, 20, 2), tools).report.order).toEqual([1]);
});

test('a large cutter is loaded to rough, but not when only finishing', () => {
  const [part, tools] = [grooved(6.5, 5.7, 100), library('flat:20', 'ball:12')];
  const stock = { shape: 'box', min: [-40, 0, -3.25], max: [40, 100, 60] };
  expect(choose(part, tools, { stock }).names).toEqual(['flat:20', 'ball:12']);
  expect(choose(part, tools)).toMatchObject({
    names: ['ball:12'],
    report: { tools: [{ used: false }, { roughingSeconds: 0 }] },
  });
});

test('a large library is sifted, and still gives the best tools', () => {
  const tools = library(...steps(1, 16, 60).map((diameter) => `ball:${diameter}`));
  const { names, warnings, report } = choose(grooved(2.51, 60, 100), tools);
  expect([names, report.left.areaShare, warnings]).toEqual([
    ['ball:16', 'ball:5'],
    0,
    [expect.stringContaining('61 cutters')],
  ]);
});

test.each([
  ['a bowl of radius 8.5', (r) => -Math.sqrt(8.5 ** 2 - r * r), 16],
  ['a gentle dome', (r) => -(r * r) / 200, 25],
])("Kayal's points on %s take the largest ball that fits", (_, height, diameter) => {
  const grid = steps(-7, 7, 56).flatMap((x) => steps(-7, 7, 56).map((y) => [x, y]));
  const points = Float64Array.from(
    grid.filter((xy) => Math.hypot(...xy) <= 7.2).flatMap((xy) => [...xy, height(Math.hypot(...xy))]),
  );
  const tools = library(...[25, 20, 18, 16, 15, 12].map((size) => `ball:${size}`));
  const { contact, skin } = prepareScan(points, { tools, toleranceMm: 0.01 });
  const { steps: chosen, report } = chooseTools(contact, tools, {
    ...FINISH,
    part: { kind: 'cloud', points },
    skin,
    machine: MACHINE_PRESETS.router,
    points: 1000,
  });
  expect(chosen.map(({ tool }) => tool.diameter)).toEqual([diameter]);
  if (diameter < 25) expect(report.tools[0].gouge.partRadiusMm).toBeCloseTo(8.5, 0);
});
