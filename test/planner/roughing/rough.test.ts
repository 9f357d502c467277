import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { parseToolSpec, withLimits } from '../../../config/tools.js';
import { verifyPlan } from '../../../daemon/offline/verify-plan.js';
import { MeshContact } from '../../../geometry/contact/mesh-contact.js';
import { makePlan } from '../../../planner/plan-file/plan.js';
import { rough } from '../../../planner/roughing/rough.js';
import { Remaining } from '../../../planner/stock/remaining.js';
import { block, joined, sheet, steps, tipsOf } from '../../support/parts.js';

const SLOW = { timeout: 120_000 };
const toolOf = (spec, more = {}) => withLimits({ ...parseToolSpec(spec), ...more }, {});
const box = (min, max) => ({ shape: 'box', min, max });

/** A sharp pocket about the origin, with its rim at z = 0. */
const pocket = (x, y, depth) =>
  joined(
    block([-x / 2 - 3, -y / 2 - 3, -depth - 2], [x / 2 + 3, y / 2 + 3, -depth]),
    ...[-1, 1].flatMap((side) => [
      block([side * (x / 2 + 1.5) - 1.5, -y / 2 - 3, -depth], [side * (x / 2 + 1.5) + 1.5, y / 2 + 3, 0]),
      block([-x / 2, side * (y / 2 + 1.5) - 1.5, -depth], [x / 2, side * (y / 2 + 1.5) + 1.5, 0]),
    ]),
  );

function run(triangles, tools, { stock: given = undefined, ...more } = {}) {
  const part = new MeshContact(triangles);
  const stock = given ?? box(part.bounds.min, part.bounds.max);
  const remaining = new Remaining(stock, tools.at(-1).diameter);
  const settings = { machine: MACHINE_PRESETS.router, allowanceMm: 0.3, parameterError: 0.005, ...more };
  const results = tools.map((tool) => rough(remaining, part, tool, { ...settings, clearanceZ: remaining.topZ + 20 }));
  const tips = results.map(({ moves }) =>
    moves.filter(({ kind }) => kind === 'cut').flatMap((move) => tipsOf(move, 0.2)),
  );
  const failures = () => {
    const operation = { name: 'rough', tool: 1, allowanceMm: settings.allowanceMm, moves: results[0].moves };
    const plan = makePlan(tools, [operation]);
    const design = { kind: 'mesh', triangles };
    const setup = { ...plan, stock, clamps: more.clamps, design, toleranceMm: 0.001, scallopMm: 0.01 };
    return verifyPlan(plan, setup).verification.findings.flatMap(({ fails, message }) => (fails ? [message] : []));
  };
  return { remaining, results, tips, failures };
}

const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

test('40 mm of stock is taken at 33.34, 16.67 and 0 (Balabokhin)', SLOW, () => {
  const floor = block([0, 0, -1], [30, 30, 0]);
  const stock = box([0, 0, -1], [30, 30, 40]);
  const { results, remaining, failures } = run(floor, [toolOf('flat:10', { stepDown: 16.67 })], {
    stock,
    allowanceMm: 0,
  });
  expect(results[0].report.levelsZ.map((z) => Number(z.toFixed(2)))).toEqual([33.34, 16.67, 0]);
  expect(remaining.topUnder(15, 15, 13)).toBeCloseTo(0, 2);
  expect(failures()).toEqual([]);
});

test('a sharp pocket keeps its corners, and a smaller tool goes only there', SLOW, () => {
  const { results, tips } = run(pocket(60, 40, 4), [toolOf('flat:20'), toolOf('flat:10')], { allowanceMm: 0 });
  const [first, second] = results.map(({ report }) => report.volumeMm3 / 4);
  // The map gives up a band of about 0.5 mm along the walls.
  expect(first).toBeLessThan(2314.159);
  expect(first).toBeGreaterThan(2314.159 - 0.7 * 200);
  expect(first + second).toBeLessThan(2378.54);
  expect(second).toBeGreaterThan(0.9 * 64.381);
  expect(tips[1].filter(([x, y]) => Math.abs(x) < 15 && Math.abs(y) < 10)).toEqual([]);
});

test('below its stick-out, the holder keeps the axis within 30 by 10 (Balasubramaniam)', SLOW, () => {
  const holder = { segments: [{ height: 30, lowerDiameter: 30, upperDiameter: 30 }] };
  const { tips, failures } = run(pocket(60, 40, 20), [toolOf('flat:10', { stickout: 15, holder })], { allowanceMm: 0 });
  const reach = (some, axis) => most(some.map((tip) => Math.abs(tip[axis])));
  const deep = tips[0].filter(([, , z]) => z < -15);
  expect(reach(tips[0], 0)).toBeGreaterThan(24.8);
  expect(reach(deep, 0)).toBeGreaterThan(10);
  expect(reach(deep, 0)).toBeLessThan(15);
  expect(reach(deep, 1)).toBeLessThan(5);
  expect(failures()).toEqual([]);
});

test("a layer under a sphere's equator keeps the axis 15 from the centre", SLOW, () => {
  const at = (i, j) => {
    const [up, round] = [(Math.PI * i) / 24, (Math.PI * j) / 60];
    return [10 * Math.sin(up) * Math.cos(round), 10 * Math.sin(up) * Math.sin(round), 10 * Math.cos(up)];
  };
  const triangles = [];
  for (let i = 0; i < 24; i++)
    for (let j = 0; j < 120; j++)
      triangles.push(
        ...at(i, j),
        ...at(i + 1, j),
        ...at(i + 1, j + 1),
        ...at(i, j),
        ...at(i + 1, j + 1),
        ...at(i, j + 1),
      );
  const stock = { shape: 'cylinder', centre: [0, 0], diameter: 26, bottom: -3, top: 9 };
  const { tips } = run(Float64Array.from(triangles), [toolOf('flat:10', { stepDown: 6 })], { stock, allowanceMm: 0 });
  const nearest = -most(tips[0].filter(([, , z]) => z < 0).map(([x, y]) => -Math.hypot(x, y)));
  expect(nearest).toBeGreaterThan(14.996);
  expect(nearest).toBeLessThan(15.2);
});

const outline = [
  { radius: 1, height: 0, cornerRadius: 0.5 },
  { radius: 4, height: 2 },
];
test.each([
  ['flat', toolOf('flat:6'), {}],
  ['bull, by ramps', toolOf('bull:6:1'), { entry: 'ramp' }],
  ['ball, both ways', toolOf('ball:6'), { direction: 'both' }],
  ['cone', toolOf('cone:8:120'), { direction: 'conventional' }],
  ['barrel', toolOf('barrel:8:20:10:5:1'), {}],
  ['profile', withLimits({ number: 1, shape: 'profile', diameter: 8, outline }, {}), {}],
])('%s: a hollow is emptied within the limits and the allowance', SLOW, (_, tool, settings) => {
  const hollow = sheet(steps(-15, 15, 20), steps(-15, 15, 20), (x, y) => Math.min(0, (x * x + y * y) / 35 - 5));
  const { remaining, failures } = run(joined(hollow, block([-15, -15, -8], [15, 15, -7])), [tool], settings);
  expect(failures()).toEqual([]);
  expect(remaining.topUnder(0, 0, 1)).toBeLessThan(-3.3);
});

test('a channel too narrow to swing in is slotted in shallow laps', SLOW, () => {
  const { remaining, failures } = run(pocket(40, 8, 6), [toolOf('flat:6')]);
  expect(failures()).toEqual([]);
  for (const x of [-15, 0, 15]) expect(remaining.topUnder(x, 0, 2.5)).toBeCloseTo(-5.7, 2);
});

test('a ledge is cleared at its own height, from outside, around a clamp', SLOW, () => {
  const part = joined(block([0, 0, 0], [40, 30, 2]), block([0, 0, 2], [18, 30, 6.4]), block([0, 0, 6.4], [12, 30, 9]));
  const { remaining, results, failures } = run(part, [toolOf('flat:6')], { clamps: [box([36, 24, 9], [50, 34, 14])] });
  expect(failures()).toEqual([]);
  expect(remaining.topUnder(15.5, 15, 1)).toBeCloseTo(6.7, 2);
  expect(remaining.topUnder(27, 10, 6)).toBeCloseTo(2.3, 2);
  expect(remaining.topUnder(38, 27, 1)).toBe(9);
  const { controlPoints } = results[0].moves.find(({ kind }) => kind === 'cut').curve;
  expect(controlPoints[0][2]).toBeCloseTo(controlPoints.at(-1)[2], 6);
});

test.each([
  ['climb', 1],
  ['conventional', -1],
])('%s milling goes round a pocket its own way', SLOW, (direction, sign) => {
  const [tips] = run(pocket(24, 24, 2), [toolOf('flat:6')], { direction }).tips;
  const turned = tips.slice(1).map(([x, y], i) => Math.sign(tips[i][0] * y - tips[i][1] * x));
  expect(turned.filter((one) => one === sign).length).toBeGreaterThan(0.8 * turned.length);
});
