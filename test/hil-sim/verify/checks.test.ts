import { expect, test } from 'vitest';
import { cross, dot, pointAt } from '../../../geometry/vector.js';
import { block, joined, steps } from '../../support/parts.js';
import { BALL, FLAT, inspectPlan, PLATE, planOf, RASTER, SPIN, STOCK, through, verify } from './jobs.js';

const WORK = { design: PLATE, stock: STOCK };
const ridge = (pitch) => Math.hypot(3, pitch / 2) - 3;
const kinds = ({ findings }) => findings.map(({ kind }) => kind);
const slot = (z, y = 6) => [
  [-4, y, z],
  [24, y, z],
];

test('a sound job passes, and what it leaves is the scallop', () => {
  const { passed, findings, gouge, leftover, operations } = verify(BALL, RASTER, WORK);
  expect({ passed, findings }).toEqual({ passed: true, findings: [] });
  expect(gouge.mm).toBe(0);
  expect(Math.abs(leftover.most.mm - ridge(0.5))).toBeLessThan(1e-3);
  expect(leftover.medianMm).toBeCloseTo(ridge(0.25), 3);
  expect(operations[0].removedMm3 / (20 * 12 * (1 - ridge(0.5) / 3))).toBeCloseTo(1, 2);
});

test.each([BALL, FLAT, { ...BALL, diameter: 0.2 }, { ...BALL, shape: 'cone', angleDeg: 30 }])(
  'a planted gouge of 0.02 mm is found with its place, by a $diameter mm $shape',
  (tool) => {
    const dip = [
      [7, 0, -1],
      [7.05, 0, -1.02],
      [7.1, 0, -1],
    ].map(([x, , z]) => [x, 6, z]);
    const { passed, findings } = verify(tool, [[-4, 6, -1], ...dip, [24, 6, -1]], { design: PLATE });
    expect(passed).toBe(false);
    expect(findings[0]).toMatchObject({ kind: 'gouge', fails: true, operation: 0, tool: 1 });
    expect(findings[0].mm).toBeCloseTo(0.02, 3);
    expect([2, 3]).toContain(findings[0].line);
    expect(findings[0].tipMm[0]).toBeCloseTo(7.05, 1);
  },
);

test('a missing pass is a warning, and a failure past a stated limit', () => {
  const points = RASTER.map(([x, y, z]) => [x, y === 6 ? 5.5 : y, z]).filter((p, i, all) => `${p}` !== `${all[i - 1]}`);
  const { passed, findings, leftover } = verify(BALL, points, WORK);
  expect(passed).toBe(true);
  expect(findings).toMatchObject([{ kind: 'leftover', fails: false }]);
  expect(Math.abs(findings[0].mm - ridge(1))).toBeLessThan(1e-3);
  expect(findings[0].atMm[1]).toBeCloseTo(6, 1);
  expect(leftover.unfinishedMm2).toBeGreaterThan(4);
  expect(verify(BALL, points, { ...WORK, maxLeftMm: 0.03 }).passed).toBe(false);
});

test('an upright wall counts, however it is wound, but a slot too narrow for the tool does not', () => {
  const banks = joined(block([0, 0, -20], [20, 5, 0]), block([0, 9, -20], [20, 12, 0]));
  const top = [-2, 2, 6, 10, 14].flatMap((y, i) => (i % 2 ? [24, -4] : [-4, 24]).map((x) => [x, y, 0]));
  const round = [
    [23, 15, 0],
    [23, 15, -20],
    [-3, 15, -20],
    [-3, -3.25, -20],
    [23, -3.25, -20],
    [23, 15, -20],
  ];
  const { gouge, leftover } = verify(FLAT, [...top, ...round], { design: { kind: 'mesh', triangles: banks } });
  expect(gouge.mm).toBe(0);
  expect(leftover.most.mm).toBeCloseTo(0.25, 3);
  expect(leftover.most.atMm[1]).toBe(0);
  expect(Math.abs(leftover.unfinishedMm2 - 20 * 19.75)).toBeLessThan(5);
  expect(leftover.unreachable.share).toBeCloseTo(800 / (800 + 800 + 320 + 160), 2);
});

test('the allowance of a roughing operation is measured', () => {
  const at = (z) => {
    const plan = planOf(FLAT, slot(z));
    plan.operations[0].allowanceMm = 0.3;
    return inspectPlan(plan, WORK).verification;
  };
  expect(at(-0.69).operations[0].allowance.mm).toBeCloseTo(0.31, 3);
  expect(at(-0.69).passed).toBe(true);
  expect(at(-0.75).findings[0]).toMatchObject({ kind: 'allowance', fails: true, mm: expect.closeTo(0.25, 3) });
});

test('a rapid through stock is found, but not one back along a cut', () => {
  expect(kinds(verify(BALL, [...slot(-2), [5, 6, -2, 'rapid'], [5, 6, 5, 'rapid']], { stock: STOCK }))).toEqual([]);
  const { findings } = verify(FLAT, [...slot(-2, 0), [24, 9, -0.5, 'rapid'], [-4, 9, -0.5, 'rapid']], { stock: STOCK });
  expect(findings).toMatchObject([{ kind: 'rapid', fails: true, line: 3, mm: expect.closeTo(0.5, 3) }]);
});

test('a holder hits the stock, or else the part, only when the stick-out is too short', () => {
  const holder = { segments: [{ height: 10, lowerDiameter: 16, upperDiameter: 24 }] };
  const wall = { kind: 'mesh', triangles: block([0, 10, -20], [20, 12, 0]) };
  for (const work of [{ stock: STOCK }, { design: wall }]) {
    const at = (stickout) =>
      verify({ ...FLAT, stickout, holder }, slot(-10), work).findings.filter(({ fails }) => fails);
    expect(at(10.1)).toEqual([]);
    expect(at(9.5)).toMatchObject([{ kind: 'holder', line: 1, mm: expect.closeTo(0.5, 2) }]);
  }
});

test('a shank hits when it is wide, or when the cut is above the flutes, but not in its own hole', () => {
  const hole = [
    [10, 6, 2],
    [10, 6, -15],
  ];
  expect(kinds(verify({ ...FLAT, fluteLength: 8 }, hole, { stock: STOCK }))).toEqual([]);
  expect(kinds(verify({ ...FLAT, fluteLength: 8, shankDiameter: 8 }, hole, { stock: STOCK }))).toEqual(['shank']);
  expect(kinds(verify({ ...FLAT, fluteLength: 8 }, slot(-8), { stock: STOCK }))).toEqual([]);
  expect(kinds(verify({ ...FLAT, fluteLength: 8 }, slot(-9), { stock: STOCK }))).toEqual(['shank']);
});

test('clamps of every shape are hit by cutter and holder alike', () => {
  const clamps = [
    { shape: 'box', min: [5, 8, 0], max: [9, 20, 4] },
    { shape: 'cylinder', centre: [7, 11], diameter: 6, bottom: 0, top: 4 },
    { shape: 'mesh', triangles: [...block([5, 8, 0], [9, 20, 4])] },
  ];
  for (const clamp of clamps) {
    expect(kinds(verify(FLAT, slot(-1, 4.9), { clamps: [clamp] }))).toEqual([]);
    expect(verify(FLAT, slot(-1, 5.4), { clamps: [clamp] }).findings).toMatchObject([
      { kind: 'clamp', mm: expect.closeTo(0.4, 2) },
    ]);
    expect(kinds(verify({ ...FLAT, stickout: 4 }, slot(-1, 4.9), { clamps: [clamp] }))).toEqual(['clamp']);
  }
});

test('cutting with the spindle off fails, unless the job leaves the spindle to the operator', () => {
  const plan = planOf(FLAT, []);
  plan.operations[0].moves = through(...slot(-1));
  expect(inspectPlan(plan, { stock: STOCK }).verification).toMatchObject({
    passed: true,
    unchecked: expect.arrayContaining([expect.stringContaining('by hand')]),
  });
  plan.operations[0].moves.push(SPIN, ...through([24, 6, -1], [24, 6, 5]));
  expect(kinds(inspectPlan(plan, { stock: STOCK }).verification)).toEqual(['spindle-off']);
});

test("the depth and width of a cut are measured against the tool's limits", () => {
  const tool = { ...FLAT, stepDown: 4, stepOver: 2.4 };
  const side = (depth, width) => verify(tool, slot(-depth, width - 3), { stock: STOCK });
  const { findings, operations } = side(4, 2.4);
  expect(findings).toEqual([]);
  expect(operations[0].deepest.mm).toBeCloseTo(4, 3);
  expect(Math.abs(operations[0].widest.mm - 2.4)).toBeLessThan(0.1);
  expect(kinds(side(4.2, 2))).toEqual(['too-deep']);
  expect(kinds(side(4, 2.8))).toEqual(['too-wide']);
  // A shallow slot and a skim of a tall wall are both within them.
  expect(kinds(verify(tool, slot(-1.6), { stock: STOCK }))).toEqual([]);
  expect(kinds(verify(tool, slot(-1.8), { stock: STOCK }))).toEqual(['too-wide']);
  expect(kinds(side(15, 0.4))).toEqual([]);
});

test.each([BALL, { ...FLAT, shape: 'bull', cornerRadius: 1 }])(
  'laps down a slot with a $shape are each as deep as the step',
  (tool) => {
    const laps = (stepMm) =>
      steps(1, 8, 7).flatMap((lap) => (lap % 2 ? slot(-lap * stepMm) : slot(-lap * stepMm).toReversed()));
    const at = (stepMm) => verify({ ...tool, stepDown: 2, stepOver: 3 }, laps(stepMm), { stock: STOCK });
    expect(kinds(at(0.95))).toEqual([]);
    expect(kinds(at(1.5))).toEqual(['too-wide']);
    expect(kinds(at(2.8))).toContain('too-deep');
  },
);

test('a ball within both limits passes, though its cut is wider at the top than its step-over', () => {
  const passes = steps(0, 3, 3).flatMap((i) => (i % 2 ? slot(-2, 2.4 * i - 1).toReversed() : slot(-2, 2.4 * i - 1)));
  expect(kinds(verify({ ...BALL, stepDown: 2, stepOver: 2.4 }, passes, { stock: STOCK }))).toEqual([]);
});

test('a flat end does not reach into a corner at the very top of a wall', () => {
  const corner = joined(block([0, 0, -20], [20, 2, 0]), block([0, 0, -20], [2, 12, 0]));
  const { reachable } = inspectPlan(planOf(FLAT, slot(0)), { design: { kind: 'mesh', triangles: corner } });
  expect([3, 6].map((x) => reachable([x, 2, -1e-5], [0, 1, 0]))).toEqual([false, true]);
});

test('a tool of unknown shape is owned up to, and raises no alarm over the stock that it may have cut', () => {
  const plan = planOf(FLAT, [
    [24, 6, -2],
    [-4, 6, -2, 'rapid'],
  ]);
  plan.operations.unshift({ name: 'first', tool: 7, moves: [SPIN, ...through(...slot(-2))] });
  const { passed, unchecked } = inspectPlan(plan, { stock: STOCK }).verification;
  expect(passed).toBe(true);
  expect(unchecked[0]).toContain('tool 7 is unknown');
});

test("a cloud's points are kept clear of, unless the job was made for a smoothed surface", () => {
  const points = Float64Array.from(steps(0, 20, 40).flatMap((x) => [x, 6, x === 10 ? -0.95 : -1]));
  const at = (smoothed) => verify(BALL, slot(-1), { design: { kind: 'cloud', points, smoothed } });
  expect(at(false)).toMatchObject({ passed: false, gouge: { mm: expect.closeTo(0.05, 3), atMm: [10, 6, -0.95] } });
  expect(at(true)).toMatchObject({ passed: true, findings: [{ kind: 'gouge', fails: false }] });
});

test.each([
  [STOCK, 20 * 12 * 20 - 20 * 6 * 2, -2],
  [STOCK, 20 * 6 * 20, -21],
  [{ shape: 'mesh', triangles: [...block(STOCK.min, STOCK.max)] }, 20 * 12 * 20 - 20 * 6 * 2, -2],
  [{ shape: 'cylinder', centre: [10, 6], diameter: 20, bottom: -5, top: 0 }, Math.PI * 500, 1],
])('the cut stock is a closed mesh of the right volume (%#)', (stock, volumeMm3, z) => {
  const xyz = inspectPlan(planOf(FLAT, slot(z)), { stock }).stockTriangles();
  const edges = new Map();
  let sum = 0;
  for (let i = 0; i < xyz.length / 3; i += 3) {
    const corners = [0, 1, 2].map((k) => pointAt(xyz, i + k));
    sum += dot(corners[0], cross(corners[1], corners[2])) / 6;
    for (const [k, from] of corners.entries()) {
      const [a, b] = [`${from}`, `${corners[(k + 1) % 3]}`];
      const key = a < b ? `${a} ${b}` : `${b} ${a}`;
      edges.set(key, (edges.get(key) ?? 0) + (a < b ? 1 : -1));
    }
  }
  expect([...edges.values()].filter(Boolean)).toEqual([]);
  expect(Math.abs(sum / volumeMm3 - 1)).toBeLessThan(0.02);
});
