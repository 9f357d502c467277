import { expect, test } from 'vitest';
import { MACHINE_PRESETS, parseMachine } from '../../../config/machine.js';
import { simulateCut } from '../../../daemon/offline/simulate-cut.js';
import { Axes } from '../../../hil-sim/axes/axes.js';
import { Witness } from '../../../hil-sim/verify/witness.js';
import { steps } from '../../support/parts.js';
import { BALL, FLAT, PLATE, planOf, RASTER, STOCK, setupFor } from './jobs.js';

const { router } = MACHINE_PRESETS;
const withAxes = (more) =>
  parseMachine({
    ...router,
    axes: Object.fromEntries(Object.entries(router.axes).map(([name, axis]) => [name, { ...axis, ...more }])),
  });
const simulate = (plan, work, machine = router, wholeSteps = false) => {
  const { simulation, judge } = simulateCut(plan, setupFor(plan, work), { machine, wholeSteps });
  return { ...simulation, ...judge().verification };
};

test('a lagging servo shrinks a circle as a first-order loop does', () => {
  const axes = new Axes(withAxes({ servoLagMs: 30 }), false);
  for (const t of steps(0, 2, 2000)) axes.follow([5 * Math.cos(10 * t), 5 * Math.sin(10 * t), 0], 0.001);
  expect(Math.hypot(...axes.tableMm)).toBeCloseTo(5 / Math.hypot(1, 10 * 0.03), 3);
});

test('backlash is lost at each reversal, and steps are whole', () => {
  const axes = new Axes(withAxes({ backlashMm: 0.1 }), true);
  const table = [0, 1.0012, 0.95, 0.5, 0.55, 2].map((x) => {
    axes.follow([x, 0, 0], 0.001);
    return axes.tableMm[0];
  });
  expect(table).toEqual([0, 1, 1, 0.6, 0.6, 2]);
});

test('setpoints cut what the plan does, with backlash compensated, and each operation is timed', () => {
  const plan = planOf(BALL, [[-4, 0, 5], [-4, 0, -1, 'rapid'], ...RASTER.slice(1), [24, 12, 5, 'rapid']]);
  const [{ moves }] = plan.operations;
  plan.tools.push({ ...BALL, number: 2 });
  plan.operations.push({ name: 'rest', tool: 2, moves: moves.splice(20) });
  const { findings, gouge, leftover, contourError, operations, seconds } = simulate(
    plan,
    { design: PLATE, stock: STOCK },
    withAxes({ backlashMm: 0.02 }),
  );
  expect(findings).toEqual([]);
  expect(gouge.mm).toBeLessThan(1e-3);
  expect(Math.abs(leftover.most.mm - 0.0104)).toBeLessThan(1e-3);
  expect(contourError.mm).toBeLessThan(0.02);
  expect(operations[0].seconds + operations[1].seconds).toBeCloseTo(seconds, 6);
  expect(operations[0].seconds / seconds).toBeCloseTo(9 / 25, 1);
});

const CORNER = [
  [-3, -3, 5],
  [-3, -3, -5],
  [23, -3, -5],
  [23, 15, -5],
  [23, 15, 5, 'rapid'],
];

test("a servo's lag cuts a corner that the plan does not, and the retract is no false alarm", () => {
  const work = { design: PLATE, stock: { ...STOCK, min: [-1, -1, -20], max: [21, 16, 0] } };
  const plan = planOf(FLAT, CORNER);
  const failures = ({ findings }) => findings.filter(({ fails }) => fails).map(({ kind }) => kind);
  const lagging = simulate(plan, work, withAxes({ servoLagMs: 30 }));
  expect(failures(lagging)).toEqual([]);
  expect(lagging.contourError.mm).toBeGreaterThan(0.03);
  expect(failures(simulate(plan, work, withAxes({ servoLagMs: 300 })))).toContain('gouge');
});

test('whole steps show as contour error, and do not fail a sound job', () => {
  const { passed, contourError } = simulate(
    planOf(FLAT, [
      [-4, 6.0012, -1],
      [24, 6.0012, -1],
    ]),
    { design: PLATE },
    router,
    true,
  );
  expect(passed).toBe(true);
  expect(contourError.mm).toBeCloseTo(0.0012, 5);
});

test('behind a link, what is judged is what arrived: the approach is no part of the plan, and a wrong offset gouges', () => {
  const plan = planOf(FLAT, [
    [-4, 6, -1],
    [24, 6, -1],
    [24, 6, 5, 'rapid'],
  ]);
  const watch = (dz) => {
    const witness = new Witness(plan.operations, setupFor(plan, { design: PLATE, stock: STOCK }), {
      machine: router,
      wholeSteps: false,
      workOffsetMm: [100, 50, -40],
    });
    const way = [
      [0, 0, 0],
      [96, 56, 0],
      [96, 56, -41 + dz],
      [124, 56, -41 + dz],
      [124, 56, 0],
    ];
    for (const [i, to] of way.slice(1).entries())
      for (const t of steps(0, 1, 1000))
        witness.add(
          i + t,
          to.map((mm, c) => way[i][c] + t * (mm - way[i][c])),
          1000,
        );
    return witness.finish().verification;
  };
  expect(watch(0)).toMatchObject({ passed: true, gouge: { mm: 0 }, contourError: { mm: expect.closeTo(0, 3) } });
  expect(`${watch(0).unchecked}`).not.toContain('did not follow');
  expect(`${watch(3).unchecked}`).toContain('did not follow');
  expect(watch(-0.05)).toMatchObject({
    passed: false,
    gouge: { mm: expect.closeTo(0.05, 3) },
    contourError: { mm: expect.closeTo(0.05, 3) },
  });
});
