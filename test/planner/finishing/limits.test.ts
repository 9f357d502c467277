import { describe, expect, test, vi } from 'vitest';
import { parseJobOptions } from '../../../config/job.js';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { parseToolSpec } from '../../../config/tools.js';
import { verifyPlan } from '../../../daemon/offline/verify-plan.js';
import { MeshContact } from '../../../geometry/contact/mesh-contact.js';
import { areaMm2 } from '../../../planner/finishing/audit/survey.js';
import { finishingLimits } from '../../../planner/finishing/limits/limits.js';
import { readBoundary } from '../../../planner/finishing/limits/read-boundary.js';
import { inspectInput } from '../../../planner/inspect-input.js';
import { planJob } from '../../../planner/plan-job.js';
import { gridCloud, packed } from '../../support/clouds.js';
import { finish, paraboloid, tipsOfAll } from '../../support/finish.js';
import { refusalOf, textFile } from '../../support/inputs.js';
import { block, joined, sheet, steps } from '../../support/parts.js';

vi.setConfig({ testTimeout: 120_000 });

const circle = (radiusMm, x = 0) =>
  steps(0, 2 * Math.PI, 90)
    .slice(1)
    .map((rad) => [x + radiusMm * Math.cos(rad), radiusMm * Math.sin(rad)]);
const plate = sheet([-20, 20], [-20, 20], () => 0);
const stepped = joined(block([-12, -12, -4], [12, 12, 0]), block([-5, -4, 0], [5, 4, 9]));
const verified = ({ plan, design }) =>
  verifyPlan(plan, { ...plan, design, toleranceMm: 0.01, scallopMm: 0.05 }).verification;
/** Where the tip is low enough to cut the allowance on a level face. */
const onFace = (travel, z) => tipsOfAll(travel, 0.1).filter((tip) => tip[2] < z + 0.3);
/** Passes and their leads run on for up to a step of a ball:6 and a lead. */
const OVERRUN_MM = 1.1 + 0.8;

describe('a boundary', () => {
  test('trims triangles to the area of a ring, and keeps a wall that stands on its line', () => {
    const areaWithin = (boundary, triangles) => {
      const target = { contact: new MeshContact(triangles), skin: triangles };
      const options = { boundary, toleranceMm: 0.001, scallopMm: 0.01 };
      return areaMm2(finishingLimits({ kind: 'mesh', triangles }, target, [], options).skin);
    };
    expect(areaWithin([circle(10), circle(4)], plate)).toBeCloseTo(45 * Math.sin(Math.PI / 45) * (100 - 16), 0);
    const wall = Float64Array.of(5, -9, 0, 5, 9, 0, 5, 9, 6, 5, -9, 0, 5, 9, 6, 5, -9, 6);
    expect(areaWithin('box:5:-2:0:2', wall)).toBeCloseTo(24, 6);
  });

  test.each([
    ['auto', 'both'],
    ['raster', 'both'],
    ['raster', 'climb'],
  ])('with an island is finished by %s passes, %s, and no link crosses the island', (strategy, direction) => {
    const job = finish(plate, 'ball:6', { boundary: [circle(12), circle(5)], strategy, direction });
    const radiiMm = onFace(job.travel, 0).map(([x, y]) => Math.hypot(x, y));
    expect(radiiMm.reduce((a, b) => Math.min(a, b))).toBeGreaterThan(5 - OVERRUN_MM);
    expect(radiiMm.reduce((a, b) => Math.max(a, b))).toBeLessThan(12 + OVERRUN_MM);
    expect(verified(job).findings).toEqual([]);
    expect(job.report).toMatchObject({ unfinished: { areaMm2: 0 }, limits: { contours: 2 } });
    expect(job.warnings).toEqual([]);
  });

  test('of two contours has the tool lift between them', () => {
    const { travel } = finish(plate, 'ball:6', { boundary: [circle(3, -6), circle(3, 6)] });
    const xs = onFace(travel, 0).map(([x]) => x);
    expect([xs.some((x) => x < -6), xs.some((x) => Math.abs(x) < 1), xs.some((x) => x > 6)]).toEqual([
      true,
      false,
      true,
    ]);
  });

  test('is finished right into a sharp point', () => {
    const spike = [
      [-18, -1.5],
      [18, 0],
      [-18, 1.5],
    ];
    const tips = tipsOfAll(finish(plate, 'ball:6', { boundary: [spike] }).cuts, 0.05);
    // The ball finishes to 0.6 from its tip.
    expect(Math.min(...tips.map(([x, y]) => Math.hypot(x - 18, y)))).toBeLessThan(0.62);
  });

  test('limits a point cloud too', () => {
    const part = { kind: 'cloud', points: packed(gridCloud(20, 40, (x) => 2 + x / 100)) };
    const xs = tipsOfAll(finish(part, 'ball:6', { boundary: 'box:5:5:10:15' }).cuts, 0.2).map(([x]) => x);
    expect([Math.min(...xs), Math.max(...xs)]).toEqual([expect.closeTo(5, -0.3), expect.closeTo(10, -0.3)]);
  });

  test('that leaves a groove out leaves out the small tool that only the groove needs', () => {
    const part = sheet([-15, 8, 10, 12, 15], [0, 8], (x) => (x === 10 ? 0 : 2));
    const toolsFor = (options) => finish(part, ['ball:8', 'ball:2'], options).plan.tools.map((tool) => tool.diameter);
    expect(toolsFor({})).toContain(2);
    expect(toolsFor({ boundary: 'box:-15:0:5:8' })).toEqual([8]);
  });

  test('is read from NURBS curves in their own units, and an open one is refused', async () => {
    const file = (controlPoints, units) =>
      textFile(JSON.stringify({ units, degree: 1, knots: [0, 0, 1, 2, 3, 3], controlPoints }), 'outline.json');
    const corners = [
      [0, 0, 0],
      [1, 0, 0],
      [0, 1, 0],
    ];
    const reachOf = async (own, units) =>
      Math.max(...(await readBoundary(file([...corners, corners[0]], own), { units })).loops.flat(2));
    expect([await reachOf('inch'), await reachOf('mm', 'inch'), await reachOf(undefined, 'inch')]).toEqual([
      25.4, 1, 25.4,
    ]);
    const refusal = await refusalOf(() => readBoundary(file([...corners, [0, 2, 0]]), {}));
    expect(refusal).toMatchObject({ code: 'BOUNDARY_INVALID', message: expect.stringContaining('is open') });
  });
});

describe('faces', () => {
  const surfaces = [paraboloid([0, 8], [0, 9]), paraboloid([8, 16], [0, 9]), paraboloid([16, 24], [0, 9])];

  test('are numbered as inspect lists them, and the one between two chosen ones is not crossed', async () => {
    const { faces } = await inspectInput(textFile(JSON.stringify({ units: 'mm', surfaces }), 'three.json'));
    expect(faces.map(({ number, boundsMm }) => [number, boundsMm.min[0]])).toEqual([
      [1, 0],
      [2, 8],
      [3, 16],
    ]);
    const job = finish({ kind: 'surfaces', surfaces }, 'ball:6', { faces: [1, 3] });
    expect(onFace(job.travel, 0).filter(([x]) => Math.abs(x - 12) < 4 - OVERRUN_MM)).toEqual([]);
    expect(areaMm2(job.design.wanted)).toBeCloseTo(144, 6);
    expect(verified(job).findings).toEqual([]);
  });

  test('that the part does not have are refused', () => {
    for (const part of [{ kind: 'surfaces', surfaces }, plate])
      expect(refusalOf(() => finish(part, 'ball:6', { faces: [4] }))).toMatchObject({
        code: 'OPTION_UNUSABLE',
        place: { field: '--faces' },
      });
  });
});

describe('a slope range', () => {
  test('of a bowl is the ring that has those slopes', () => {
    // The slope is 20° at a radius of 4.55 and 35° at 8.75, where the tip is 1.03 and 1.72 further in.
    const bowl = { kind: 'surfaces', surfaces: [paraboloid([-12, 12], [-12, 12], 0.04, 0.04)] };
    const job = finish(bowl, 'ball:6', { slope: [20, 35] });
    const radiiMm = tipsOfAll(job.cuts, 0.3).map(([x, y]) => Math.hypot(x, y));
    expect([Math.min(...radiiMm), Math.max(...radiiMm)]).toEqual([
      expect.closeTo(3.52, -0.2),
      expect.closeTo(7.03, -0.2),
    ]);
    expect(verified(job).findings).toEqual([]);
  });

  test('of the level faces leaves the walls alone, and keeps the shank off the allowance on them', () => {
    const job = finish(stepped, { ...parseToolSpec('flat:4'), fluteLength: 6 }, { slope: [0, 0], finishOnly: false });
    const cuts = job.plan.operations.at(-1).moves.filter(({ kind }) => kind === 'cut');
    const tips = tipsOfAll(cuts, 0.3);
    expect(Math.min(...tips.map(([, , z]) => z))).toBeGreaterThan(-0.01);
    const offBossMm = ([x, y]) => Math.hypot(Math.max(0, Math.abs(x) - 5), Math.max(0, Math.abs(y) - 4)) - 2;
    expect(Math.min(...tips.filter(([, , z]) => z < 3).map(offBossMm))).toBeGreaterThan(0.44);
    expect(tips.filter((tip) => tip[2] < 8.9 && offBossMm(tip) < 0.3)).toEqual([]);
    expect(verified(job).findings.filter(({ fails }) => fails)).toEqual([]);
    // A strip 0.45 wide round the boss, of 576 mm² in all.
    expect(job.report.left.areaShare).toBeCloseTo((36 * 0.45) / 576, 1.7);
    expect(job.warnings.join()).toContain('roughing still cuts all the stock');
  });
});

describe('the rest of a larger tool', () => {
  const groove = sheet([-10, 0, 10], [0, 12], Math.abs);

  test('in a 90° groove is the strip of 7.07 that a ball:10 leaves, and nothing is roughed', () => {
    const { plan, cuts, report } = finish(groove, 'ball:3', {
      strategy: 'rest',
      restFrom: 'ball:10',
      finishOnly: false,
    });
    expect(plan.operations.map(({ name }) => name)).toEqual(['finish']);
    // More than the scallop is left from 0.71 inside the larger ball's contact. The tip is 1.06 inside its own.
    const widestMm = Math.max(...tipsOfAll(cuts, 0.2).map(([x]) => Math.abs(x)));
    expect(widestMm).toBeCloseTo(3.536 - 0.5 - 1.06, 0);
    expect(report).toMatchObject({ unfinished: { areaMm2: 0 }, limits: { restFrom: 'ball:10' } });
  });

  test('in a slot that it could not enter is taken down in laps', () => {
    const part = joined(
      block([-9, 0, 0], [9, 10, 1]),
      block([-9, 0, 1], [-1.6, 10, 7]),
      block([1.6, 0, 1], [9, 10, 7]),
    );
    const { plan, design } = finish(part, 'flat:3', { restFrom: 'flat:8', boundary: 'box:-3:0:3:10' });
    // The stock is the part's box, so all that the larger tool has left is in the slot.
    const stock = { shape: 'box', min: [-9, 0, 0], max: [9, 10, 7] };
    const { verification } = verifyPlan(plan, { ...plan, stock, design, toleranceMm: 0.01, scallopMm: 0.05 });
    expect(verification.findings).toEqual([]);
    expect(verification.operations[0].removedMm3 / (3.2 * 10 * 6)).toBeCloseTo(1, 0.7);
  });

  test('needs the tool to be named, and to be larger', () => {
    expect(refusalOf(() => finish(groove, 'ball:3', { strategy: 'rest' })).remedy).toContain('--rest-from');
    expect(refusalOf(() => finish(groove, 'ball:10', { restFrom: 'ball:3' })).code).toBe('NOTHING_TO_CUT');
    expect(refusalOf(() => finish(plate, 'ball:3', { restFrom: 'ball:10' })).code).toBe('NOTHING_TO_CUT');
  });
});

test('limits that are malformed, or that hold nothing, are refused', () => {
  const bad = [
    { boundary: 'box:0:0:0:5' },
    { boundary: [[[0, 0]]] },
    { faces: [0] },
    { slope: [60, 30] },
    { restFrom: 'big' },
  ];
  for (const options of bad) expect(refusalOf(() => parseJobOptions(options)).code).toBe('OPTION_INVALID');
  for (const options of [{ boundary: 'box:50:50:60:60' }, { slope: [10, 90] }])
    expect(refusalOf(() => finish(plate, 'ball:6', options)).code).toBe('NOTHING_TO_CUT');
});

test('limits on a path are said to have no effect', async () => {
  const options = { boundary: 'box:0:0:5:5', faces: [1], slope: [0, 30], restFrom: 'ball:6' };
  const { summary } = await planJob(textFile('G0 X0 Y0 Z1\nG1 X9 F600\n', 'line.nc'), options, MACHINE_PRESETS.router);
  expect(summary.warnings.join()).toContain('--boundary, --faces, --slope, --rest-from have no effect');
});
