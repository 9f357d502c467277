import { describe, expect, test, vi } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { parseToolSpec } from '../../../config/tools.js';
import { Touch } from '../../../geometry/contact/contact.js';
import { NEEDLE } from '../../../geometry/cutter/shapes.js';
import { splitOutliers } from '../../../geometry/points/outliers.js';
import { prepareScan } from '../../../planner/clouds/prepare-scan.js';
import { cutterOf } from '../../../planner/cutters/cutter-of.js';
import { planJob } from '../../../planner/plan-job.js';
import { gridCloud, noisyCloud, packed, sphereCloud, wavy } from '../../support/clouds.js';
import { finish } from '../../support/finish.js';
import { refusalOf, textFile } from '../../support/inputs.js';
import { steps, tipsOf } from '../../support/parts.js';

vi.setConfig({ testTimeout: 120_000 });

function prepare(points, spec, options = {}) {
  const tool = parseToolSpec(spec);
  const { contact, outcomeWith } = prepareScan(packed(points), { tools: [tool], toleranceMm: 0.01, ...options });
  const cutter = cutterOf(tool);
  return { contact, cutter, ...outcomeWith(cutter), heightAt: (x, y) => contact.drop(NEEDLE, x, y, -99) };
}

const plan = (points, spec, options = {}) =>
  finish({ kind: 'cloud', points: packed(points) }, spec, { scallopMm: 0.1, ...options });

const most = (values) => values.reduce((a, b) => Math.max(a, b));
const errorsOf = ({ heightAt }, shape, from, to) =>
  steps(from, to, 37).flatMap((x) => steps(from, to, 41).map((y) => Math.abs(heightAt(x, y) - shape(x, y))));

describe('raw points', () => {
  test("report Fisher's bound for a level grid, and warn that it is over the tolerance", () => {
    const { report, warnings, errorMm, contact, cutter } = prepare(
      gridCloud(20, 20, () => 0),
      'ball:10',
      { scan: 'raw' },
    );
    expect(report.sinkMm).toBeCloseTo(0.050253, 6);
    expect(contact.drop(cutter, 10.5, 10.5, -9)).toBeCloseTo(-0.050253, 6);
    expect([errorMm, warnings]).toEqual([0, [expect.stringContaining('may sink 0.05 mm')]]);
  });

  test('are chosen for a dense, clean scan, and the whole plan then holds the tolerance on the true shape', () => {
    const dome = (x, y) => Math.sqrt(400 - (x - 5) ** 2 - (y - 5) ** 2);
    const { report, travel } = plan(gridCloud(10, 60, dome), 'ball:6');
    expect(report.scan.method).toBe('raw');
    expect(report.budgetMm.tessellation).toBe(report.scan.sinkMm);
    const over = travel.flatMap((move) => tipsOf(move, 0.05)).filter(([x, y]) => Math.hypot(x - 5, y - 5) < 5);
    const gougeMm = most(over.map(([x, y, z]) => 23 - Math.hypot(x - 5, y - 5, z + 3)));
    expect(gougeMm).toBeGreaterThan(0);
    expect(gougeMm).toBeLessThanOrEqual(0.01);
  });

  test('give a flat end the slope under it', () => {
    const { contact, cutter } = prepare(
      gridCloud(20, 40, (x) => x / 2),
      'flat:6',
      { scan: 'raw' },
    );
    const touch = new Touch();
    contact.drop(cutter, 10.1, 10.2, -9, touch);
    expect([touch.slopeX, touch.slopeY]).toEqual([expect.closeTo(0.5, 9), expect.closeTo(0, 9)]);
  });

  test('are refused for a cutter that could drop between them', () => {
    const refusal = refusalOf(() => prepare(gridCloud(20, 20, wavy), 'ball:1', { scan: 'raw' }));
    expect(refusal).toMatchObject({ code: 'SCAN_TOO_SPARSE', remedy: expect.stringContaining('--scan smooth') });
  });
});

describe('a smoothed surface', () => {
  test('is chosen for a noisy scan, reports the noise, and lies far closer to the shape than the points do', () => {
    const gentle = (x, y) => wavy(x, y) / 5;
    const scan = prepare(noisyCloud(30, 6000, gentle, 0.1), 'ball:6');
    expect(scan.report).toMatchObject({ method: 'smooth', noiseMm: expect.closeTo(0.1, 1.7) });
    expect(scan.report.residual.rmsMm).toBeCloseTo(0.1, 1.7);
    expect([scan.report.holes, scan.report.walls]).toEqual([undefined, undefined]);
    expect(most(errorsOf(scan, gentle, 2, 28))).toBeLessThan(0.06);
  });

  test('keeps a sharp step, unless a radius is asked for', () => {
    const step = (x) => (x > 10 ? 0.5 : 0);
    const points = gridCloud(20, 60, step);
    expect(prepare(points, 'ball:1').report.residual.aboveMm).toBeLessThan(1e-5);
    const forced = prepare(points, 'ball:1', { smoothingMm: 2 });
    expect(forced.report.residual.aboveMm).toBeGreaterThan(0.1);
    expect(forced.warnings.join()).toContain('cut away');
  });

  test('follows a scan made of lines far apart', () => {
    const points = steps(0, 20, 20).flatMap((y) => steps(0, 20, 300).map((x) => [x, y, wavy(x, y)]));
    expect(most(errorsOf(prepare(points, 'ball:6'), wavy, 1, 19))).toBeLessThan(0.01);
  });

  test.each([
    [0, 1.037497],
    [30, 0.898499],
  ])("allows Liu's step across a plane sloping %i°", (slopeDeg, stepMm) => {
    // The strip is so narrow that the passes must run along it.
    const points = steps(0, 200, 100).flatMap((x) =>
      steps(0, 16, 8).map((y) => [x, y, y * Math.tan((slopeDeg * Math.PI) / 180)]),
    );
    const { cuts } = plan(points, 'ball:9', { strategy: 'raster', scallopMm: 0.03 });
    const middles = cuts.flatMap((cut) => tipsOf(cut, 0.5)).filter(([x]) => Math.abs(x - 100) < 0.5);
    const rows = middles.map(([, y]) => y).sort((a, b) => a - b);
    const gapsMm = rows.flatMap((y, i) => (y - rows[i - 1] > 0.01 ? y - rows[i - 1] : []));
    // Passes are spread evenly, so the step is Liu's to within one pass in their number.
    for (const gapMm of gapsMm) {
      expect(gapMm).toBeLessThanOrEqual(1.005 * stepMm);
      expect(gapMm).toBeGreaterThan(stepMm * (1 - 1 / gapsMm.length));
    }
    expect(gapsMm.length).toBeGreaterThanOrEqual(Math.floor(16 / stepMm) - 1);
  });

  test('of a sphere scanned all round puts the ball on a circle, and the underside has no say', () => {
    const { contact, cutter, report } = prepare(sphereCloud(20, 10_000), 'ball:9', { toleranceMm: 0.005 });
    for (const x of steps(-20, 20, 200))
      expect(Math.abs(Math.hypot(x, contact.drop(cutter, x, 10, -99) + 4.5) - 22.366269)).toBeLessThan(0.002);
    expect(report.holes).toBeUndefined();
  });

  test("finishes Liu's wavy part within 0.005 of itself, with its crests at their height", () => {
    const points = gridCloud(102.63, 49, wavy);
    const scan = prepare(points, 'ball:9', { toleranceMm: 0.005 });
    // Liu's own surface is 0.75 mm low there.
    expect(scan.heightAt((2 * Math.PI) / 0.12, Math.PI / 0.18)).toBeGreaterThan(9.98);
    expect(most(errorsOf(scan, wavy, 0.5, 102))).toBeLessThan(0.05);
    const { cuts } = plan(points, 'ball:9', { toleranceMm: 0.005, scallopMm: 0.03, strategy: 'raster' });
    // Fewer passes could not hold the scallop. Straight moves took 146 points a pass.
    expect(cuts.length).toBeGreaterThanOrEqual(131);
    expect(cuts.reduce((sum, { curve }) => sum + curve.controlPoints.length, 0) / cuts.length).toBeLessThan(146);
    const touch = new Touch();
    const offsMm = cuts
      .flatMap((move) => tipsOf(move, 1.3))
      .map(([x, y, z]) => {
        const liftMm = z - scan.contact.drop(scan.cutter, x, y, -99, touch);
        return touch.kind === 'surface' ? Math.abs(liftMm) / Math.hypot(1, touch.slopeX, touch.slopeY) : 0;
      });
    expect(most(offsMm)).toBeLessThanOrEqual(0.005);
  });
});

describe.each(['raw', 'smooth'])('cut %s,', (scan) => {
  const plate = (isHole) => [...gridCloud(24, 48, (x, y) => (isHole(x, y) ? Number.NaN : 5 + y / 10))];

  test.each(
    Object.entries({
      'a hole': (x, y) => Math.hypot(x - 12, y - 12) < 6,
      'a bay in the outline': (x, y) => Math.abs(x - 12) < 6 && y > 9,
    }),
  )('%s is bridged and reported, and the cutter stays out of it', (_, isHole) => {
    const { report, warnings, travel } = plan(plate(isHole), 'ball:4', { scan });
    expect(report.scan.holes.count).toBe(1);
    expect(warnings.join()).toMatch(/Holes in the scan.*: 1,/);
    const tips = travel.flatMap((move) => tipsOf(move, 0.2)).filter(([x, y]) => isHole(x, y) && y < 23);
    expect(tips.length).toBeGreaterThan(100);
    expect(most(tips.map(([, y, z]) => 5 + y / 10 - z))).toBeLessThan(0.05);
  });

  test('a hole through which the far side shows is reported', () => {
    const points = sphereCloud(10, 4000).filter(([, , z]) => z < 8);
    expect(prepare(points, 'ball:4', { scan }).warnings.join()).toContain('far side');
  });

  test('passes end at the border, and map coordinates change nothing', () => {
    const points = gridCloud(12, 48, (x, y) => Math.sin(x / 3) + y / 8);
    const far = points.map(([x, y, z]) => [x + 2 ** 19, y + 2 ** 22, z]);
    const [here, there] = [points, far].map((cloud) => prepare(cloud, 'ball:4', { scan }));
    for (const x of steps(1, 11, 40))
      expect(there.contact.drop(there.cutter, x + 2 ** 19, 5 + 2 ** 22, -9)).toBeCloseTo(
        here.contact.drop(here.cutter, x, 5, -9),
        2,
      );
    const touch = new Touch();
    here.contact.drop(here.cutter, 6, 13, -9, touch);
    expect(touch.kind).toBe('rim');
  });
});

describe('outliers', () => {
  const outliersOf = (points) => splitOutliers(packed(points)).outliers.length / 3;

  test('spikes, pits, specks and a small clump all go, and nothing else', () => {
    const spikes = noisyCloud(40, 30, (x, y) => wavy(x, y) + (x > 20 ? 1.5 : -1.5), 0, 2);
    const clump = [0, 0.1, 0.2].map((mm) => [20 + mm, 20, 30 + mm * mm]);
    const strays = [...spikes, ...clump, [500, 0, 0], [10, 10, -80]];
    const { kept, outliers } = splitOutliers(packed([...noisyCloud(40, 10_000, wavy, 0.02), ...strays]));
    expect([...outliers].sort()).toEqual(strays.flat().sort());
    expect(kept.length).toBe(30_000);
  });

  test.each(
    Object.entries({
      'a block': (x, y) => (Math.max(Math.abs(x - 15), Math.abs(y - 15)) < 5 ? 5 : 0),
      'a cone': (x, y) => Math.max(0, 8 - 1.5 * Math.hypot(x - 15, y - 15)),
      'a rib one point wide': (x) => (x === 15 ? 3 : 0),
    }),
  )('the corners of %s stay', (_, shape) => {
    expect(outliersOf(gridCloud(30, 60, shape))).toBe(0);
  });

  test('are counted in a warning and do not stretch the job, unless they are kept', async () => {
    const rows = [...gridCloud(12, 24, () => 0), [9000, 3, 40]].map((point) => point.join(' '));
    const run = (options) =>
      planJob(
        textFile(rows.join('\n'), 'scan.xyz'),
        { tool: 'ball:6', scallop: 0.2, ...options },
        MACHINE_PRESETS.router,
      );
    expect((await run({})).summary.warnings.join()).toContain('1 of 626 points, such as (9000, 3, 40)');
    expect((await refusalOf(() => run({ keepOutliers: true }))).code).toBe('JOB_TOO_LARGE');
  });
});

test('a probed grid of nine points is joined as it is, and points in a line are refused', () => {
  const { heightAt, warnings } = prepare(
    gridCloud(20, 2, (x) => x / 10),
    'ball:6',
  );
  expect(heightAt(5, 7)).toBeCloseTo(0.5, 5);
  expect(warnings.join()).toContain('too few');
  for (const count of [1, 2, 500]) {
    const line = Array.from({ length: count }, (_, i) => [i, 2 * i, i % 2]);
    expect(refusalOf(() => prepare(line, 'ball:6')).code).toBe('SCAN_TOO_SPARSE');
  }
});
