import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { setupOf, verifyPlan } from '../../../daemon/offline/verify-plan.js';
import { flatten } from '../../../geometry/nurbs/flatten.js';
import { inspectInput } from '../../../planner/inspect-input.js';
import { planJob } from '../../../planner/plan-job.js';
import { dxfText, SLOT } from '../../support/dxf.js';
import { CIRCLE, jsonFile, refusalOf, textFile } from '../../support/inputs.js';
import { missing, SHARED } from '../../support/needs.js';

const { PI, abs, hypot, max, min } = Math;
const polyline = (...xy) =>
  `0 LWPOLYLINE 90 ${xy.length / 2} 70 1 ${xy.map((v, i) => `${i % 2 ? 20 : 10} ${v}`).join(' ')}`;
const box = (x0, y0, x1, y1) => polyline(x0, y0, x1, y0, x1, y1, x0, y1);
const circle = (x, y, radius) => `0 CIRCLE 10 ${x} 20 ${y} 40 ${radius}`;
const line = (x0, y0, x1, y1) => `0 LINE 10 ${x0} 20 ${y0} 11 ${x1} 21 ${y1}`;
const drawing = (...entities) => textFile(dxfText(entities.join(' ')), 'a.dxf');
const PLATE = drawing(box(0, 0, 40, 30), circle(20, 15, 8));
const BELL = drawing(
  polyline(0, 0, 16, 0, 16, 4.9, 26, 4.9, 26, 0, 42, 0, 42, 16, 26, 16, 26, 11.1, 16, 11.1, 16, 16, 0, 16),
);
const block = (min, max) => ({ shape: 'box', min, max });

const plan = (file, options) => planJob(file, { tool: 'flat:6', depth: 3, ...options }, MACHINE_PRESETS.router);
const verify = (job, options = {}) => verifyPlan(job.plan, setupOf(job, options)).verification;

/** The chords of the cutting moves, as pairs of points no more than half a millimetre apart. */
function chordsOf(job, name?) {
  const moves = job.plan.operations.filter((one) => !name || one.name === name).flatMap((one) => one.moves);
  return moves.flatMap(({ kind, curve }) => {
    const xyz = kind === 'cut' ? flatten(curve, 1e-4) : [];
    const chords = [];
    for (let i = 3; i < xyz.length; i += 3) {
      const count = Math.ceil(2 * hypot(...[0, 1, 2].map((c) => xyz[i + c] - xyz[i + c - 3])));
      const at = (k) => [0, 1, 2].map((c) => xyz[i + c - 3] + (k / count) * (xyz[i + c] - xyz[i + c - 3]));
      for (let k = 0; k < count; k++) chords.push([at(k), at(k + 1)]);
    }
    return chords;
  });
}
const pointsOf = (job, name?) => chordsOf(job, name).map(([, to]) => to);
const fromCentre = ([x, y]) => hypot(x - 20, y - 15);
const inHole = (point) => fromCentre(point) < 8;
const fromPlate = (point) =>
  inHole(point) ? 8 - fromCentre(point) : hypot(max(0, -point[0], point[0] - 40), max(0, -point[1], point[1] - 30));
/** Positive if the chords run anticlockwise round the middle of the plate. */
const turnOf = (chords) =>
  Math.sign(chords.reduce((sum, [a, b]) => sum + (a[0] - 20) * (b[1] - 15) - (a[1] - 15) * (b[0] - 20), 0));
const most = (values) => values.reduce((a, b) => max(a, b));

test('a profile is roughed off its walls, finished on them, and its hole is cut before the part is free', async () => {
  const job = await plan(PLATE, { cut: 'outside' });
  const [rough, finish] = ['rough', 'finish'].map((name) => pointsOf(job, name));
  expect(most(rough.map((point) => abs(fromPlate(point) - 3.3)))).toBeLessThan(0.01);
  expect(most(finish.map((point) => abs(fromPlate(point) - 3)))).toBeLessThan(0.01);
  expect(-most(rough.map(([, , z]) => -z))).toBeCloseTo(-2.5, 2);
  expect(job.summary.boundsMm.min[2]).toBeCloseTo(-3, 2);
  expect(finish.findLastIndex(inHole)).toBeLessThan(finish.findIndex((point) => !inHole(point)));
  const inStock = chordsOf(job, 'rough').filter(([a]) => a[2] < -0.01);
  expect(most(inStock.map(([a, b]) => (a[2] - b[2]) / hypot(a[0] - b[0], a[1] - b[1])))).toBeLessThan(0.1);
  expect(job.summary.warnings.join()).toContain('comes loose');
  const { findings, operations } = verify(job);
  expect(findings).toEqual([]);
  expect(operations[0].deepest.mm).toBeLessThanOrEqual(1.2);
});

test.each([
  [undefined, 1],
  ['conventional', -1],
])('direction %s: a hole and an outline are cut in opposite senses', async (direction, holeTurn) => {
  const chords = chordsOf(await plan(PLATE, { cut: 'outside', depth: 1, direction }));
  expect(turnOf(chords.filter(([a]) => inHole(a)))).toBe(holeTurn);
  expect(turnOf(chords.filter(([a]) => !inHole(a)))).toBe(-holeTurn);
});

test('tabs stand on the underside of the stock, as wide and high as asked, and hold everything', async () => {
  const stock = block([-20, -20, -3], [60, 50, 0]);
  const options = { cut: 'outside', depth: 3.4, stock, tabs: 4, tabWidth: 4, tabHeight: 1 };
  const job = await plan(drawing(box(0, 0, 40, 30)), options);
  expect(job.summary.contours.tabs).toBe(4);
  expect(job.summary.warnings).toEqual(['The cut goes 0.4 mm below the stock.']);
  const low = pointsOf(job).filter(([, , z]) => z < -2.01);
  let standingMm = 0;
  for (let mm = 0.05; mm < 70; mm += 0.1)
    for (const [x, y] of mm < 40
      ? [
          [mm, -3],
          [mm, 33],
        ]
      : [
          [-3, mm - 40],
          [43, mm - 40],
        ])
      if (low.every((point) => hypot(point[0] - x, point[1] - y) > 3)) standingMm += 0.1;
  expect(abs(standingMm - 4 * 4)).toBeLessThan(0.5);
  expect(verify(job).findings).toEqual([]);

  job.plan = (await plan(drawing(box(0, 0, 40, 30)), { ...options, tabs: 0 })).plan;
  expect(verify(job).gouge.mm).toBeGreaterThan(0.9);
});

test('a pocket keeps its island, is flat at its depth, and tells what its corners keep', async () => {
  const job = await plan(drawing(box(0, 0, 40, 30), circle(20, 15, 4)), { cut: 'pocket', depth: 4 });
  const fromWall = ([x, y]) => min(x, 40 - x, y, 30 - y, fromCentre([x, y]) - 4);
  const points = pointsOf(job).filter(([, , z]) => z < 0);
  expect(most(points.map((point) => 3 - fromWall(point)))).toBeLessThan(0.01);
  const floor = points.filter(([, , z]) => abs(z + 4) < 0.01);
  for (let x = 1; x < 40; x += 2)
    for (let y = 1; y < 30; y += 2)
      expect(floor.some((point) => hypot(point[0] - x, point[1] - y) < 3)).toBe(fromWall([x, y]) > 0);
  expect(abs(job.summary.contours.leftMm2 - (4 - PI) * 9)).toBeLessThan(0.3);
  expect(verify(job).findings).toEqual([]);
});

test.each([
  ['a neck with no room for the allowance', BELL, { cut: 'pocket', depth: 5 }],
  ['the same as an opening', BELL, { cut: 'inside', tabs: 2 }],
  ['a slot as wide as the cutter', drawing(SLOT), { cut: 'pocket', tool: 'flat:10', depth: 6 }],
  ['holes that the cutter all but fills', drawing(circle(0, 0, 3), circle(10, 0, 3.3)), { cut: 'inside', depth: 5 }],
  ['a bull-nose on a helix', drawing(SLOT), { cut: 'outside', tool: 'bull:6:1', entry: 'helix', depth: 2.9 }],
  ['no allowance, and small steps', drawing(SLOT), { cut: 'inside', allowance: 0, stepDown: 1, depth: 2 }],
  ['a deep V groove', drawing(line(0, 0, 20, 0), circle(0, 20, 5)), { tool: 'cone:12:60', depth: 9 }],
])('%s is cut to its depth within the limits', async (_, file, options) => {
  const job = await plan(file, options);
  expect(abs(job.summary.boundsMm.min[2] + (options.depth ?? 3))).toBeLessThan(0.01);
  const { findings, operations } = verify(job);
  expect(findings.filter(({ fails }) => fails)).toEqual([]);
  expect(operations[0].removedMm3).toBeGreaterThan(50);
});

test('a hole is entered on a helix wherever there is room for one, and a plunge is reported', async () => {
  const warningsAt = async (radius) => (await plan(drawing(circle(0, 0, radius)), { cut: 'inside' })).summary.warnings;
  expect(await warningsAt(3.3)).toEqual([]);
  expect(await warningsAt(3)).toEqual([expect.stringContaining('goes straight down')]);
});

test('a neck that the cutter cannot pass is reported with its place', async () => {
  const { summary } = await plan(BELL, { cut: 'inside', tool: 'flat:8', depth: 1 });
  expect(summary.warnings.join()).toMatch(/too wide for the gap or bend at \((1[6-9]|2[0-6])/);
});

test('without --tool, the largest end mill that makes the shape is taken', async () => {
  const diameterFor = async (file) =>
    (await plan(file, { cut: 'inside', tool: undefined, depth: 0.5 })).plan.tools[0].diameter;
  expect(await diameterFor(drawing(box(0, 0, 40, 30)))).toBe(12);
  expect(await diameterFor(BELL)).toBe(6);
  expect(await diameterFor(drawing(box(0, 0, 40, 30), circle(50, 0, 2)))).toBe(3);
});

test('NURBS curves and polylines are contours too, with their own feed and height', async () => {
  const lifted = { ...CIRCLE, controlPoints: CIRCLE.controlPoints.map(([x, y]) => [x, y, 7]), feed: 400 };
  const job = await plan(jsonFile(lifted), { cut: 'inside', depth: 1 });
  expect(most(pointsOf(job, 'finish').map(([x, y]) => abs(hypot(x, y) - 7)))).toBeLessThan(0.01);
  expect(job.summary.boundsMm.min[2]).toBeCloseTo(6, 2);
  expect(new Set(job.plan.operations.flatMap(({ moves }) => moves.flatMap(({ feed }) => feed ?? [])))).toEqual(
    new Set([400]),
  );
  const triangle = jsonFile({
    polylines: [
      [
        [0, 0, 0],
        [30, 0, 0],
        [0, 30, 0],
        [0, 0, 0],
      ],
    ],
  });
  expect((await plan(triangle, { cut: 'outside', depth: 1, allowance: 0 })).summary.boundsMm.min[0]).toBeCloseTo(-3, 1);
});

test('small gaps, overshoots and cusps of a drawing are taken as meant', async () => {
  const gappy = drawing(line(0, 0, 20.003, 0), line(20, -0.003, 20, 20), line(0, 20, 19.996, 20), line(0, 20, 0, 0));
  const horn = drawing('0 LWPOLYLINE 90 3 70 1 10 0 20 0 42 1 10 30 20 0 42 -1 10 10 20 0 42 -1');
  for (const file of [gappy, horn])
    for (const cut of ['inside', 'outside'])
      expect(verify(await plan(file, { cut, depth: 0.5, tool: 'flat:4' })).gouge.mm).toBeLessThan(0.01);
});

test('layers are chosen in any letter case, and keep the origin of the whole drawing', async () => {
  const file = drawing(
    `${box(100, 100, 140, 130)} 8 Outline`,
    `${circle(120, 115, 8)} 8 Holes`,
    `${line(105, 105, 110, 105)} 8 Notes`,
  );
  expect((await inspectInput(file)).layers).toEqual(['OUTLINE', 'HOLES', 'NOTES']);
  const job = await plan(file, { cut: 'inside', depth: 1, layers: ['holes'], origin: 'front-left' });
  expect(most(pointsOf(job, 'finish').map((point) => abs(fromCentre(point) - 5)))).toBeLessThan(0.01);
  const followed = await plan(file, { depth: undefined, feed: 500, layers: ['Notes'] });
  expect(followed.summary.lengthMm.cut).toBeCloseTo(5, 6);
  expect(followed.plan.stock).toBeUndefined();
});

const SHORT = { version: 1, tools: [{ number: 1, shape: 'flat', diameter: 6, fluteLength: 2 }] };

test.each([
  ['CONTOUR_OPEN', 'from (0, 0) to (9, 9) on layer "0"', drawing(line(0, 0, 9, 0), line(9, 0, 9, 9)), {}],
  ['CONTOUR_CROSSES', 'itself at (10, 10)', drawing(polyline(0, 0, 20, 20, 20, 0, 0, 20)), {}],
  ['CONTOUR_CROSSES', 'another on layer "0"', drawing(box(0, 0, 20, 20), circle(20, 10, 5)), {}],
  ['CONTOUR_CROSSES', 'another', drawing(box(0, 0, 20, 20), box(20, 0, 40, 20)), {}],
  ['CONTOUR_CROSSES', 'another on layer "B"', drawing(circle(0, 0, 9), `${circle(0, 0, 9)} 8 B`), {}],
  ['CONTOUR_TOO_SMALL', 'contour at (22.9, 15)', drawing(box(0, 0, 40, 30), circle(20, 15, 2.9)), {}],
  ['CONTOUR_TOO_SMALL', 'no room', drawing(circle(0, 0, 20), circle(0, 0, 15)), { cut: 'pocket' }],
  ['CONTOUR_TOO_SMALL', 'no area', drawing(polyline(0, 0, 20, 0)), {}],
  ['CONTOUR_NOT_LEVEL', 'Z = 2 mm', drawing(circle(0, 0, 9), `${circle(30, 0, 9)} 30 2`), {}],
  ['LAYER_UNKNOWN', '"Cut"', PLATE, { layers: ['Cut'] }],
  ['TOOL_TOO_SHORT', 'reaches only 2 mm', PLATE, { tools: SHORT }],
  ['TABS_NO_ROOM', 'would come loose', drawing(circle(0, 0, 4)), { tabs: 2, tabWidth: 30 }],
  ['CLAMP_IN_WAY', 'clamp', PLATE, { clamps: [block([44, 10, 0], [60, 20, 9])] }],
  ['OPTION_UNUSABLE', 'how deep', PLATE, { depth: undefined }],
  ['OPTION_UNUSABLE', 'not a ball:6', PLATE, { tool: 'ball:6' }],
  ['OPTION_UNUSABLE', 'Only a profile', PLATE, { cut: 'pocket', tabs: 2 }],
  ['OPTION_UNUSABLE', 'no number', PLATE, { tabWidth: 2 }],
  ['OPTION_UNUSABLE', 'no lower than', PLATE, { tabs: 2, tabHeight: 3 }],
  ['OPTION_UNUSABLE', 'The stock lies', PLATE, { stock: block([-9, -9, 0], [50, 40, 6]) }],
])('%s: %s', async (code, cause, file, options) => {
  const refusal = await refusalOf(() => plan(file, { cut: 'outside', ...options }));
  expect(refusal).toMatchObject({ code, message: expect.stringContaining(cause) });
});

test.skipIf(missing('shared'))('a real drawing of splines is cut out with tabs, and passes verification', async () => {
  const file = { name: 'spline.DXF', bytes: readFileSync(join(SHARED, 'cases/real/parts/spline.DXF')) };
  const job = await plan(file, { cut: 'outside', depth: 1.5, tabs: 3 });
  expect(job.summary.warnings.join()).not.toContain('loose');
  expect(verify(job).findings.filter(({ fails }) => fails)).toEqual([]);
});

test('stock given by its sizes has its top at the drawing, and a profile goes through it', async () => {
  const file = drawing(box(0, 0, 20, 10));
  const groove = await plan(file, { depth: 1, stock: 'box:24:14:12' });
  expect(groove.plan.stock).toEqual(block([-2, -2, -12], [22, 12, 0]));
  expect(groove.summary.warnings).toEqual([]);
  const profile = await plan(file, { cut: 'outside', depth: undefined, stock: 'box:50:40:1' });
  expect(abs(profile.summary.boundsMm.min[2] + 1)).toBeLessThan(0.01);
});
