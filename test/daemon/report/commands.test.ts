import { expect, test } from 'vitest';
import { distance, pointAt } from '../../../geometry/vector.js';
import { block, sheet, steps } from '../../support/parts.js';
import { ODD_NAME, stlOf, workbench } from './workbench.js';

const { arcmill, write, read, viewOf, bodyOf } = workbench();

/** Example 1 of Choi (2004), and the points of his tables V and VI: as designed, as cut, and the deviation. In inches. */
const CHOI = {
  knots: [0, 0, 0, 0, 1, 1, 1, 1],
  controlPoints: [0, 0.7, 1.4, 2].map((x, i) =>
    [0, 1, 2, 3].map((y) => [x, y, (i % 2 ? 1.2 : 1.5) - (y % 3 ? 0.3 : 0)]),
  ),
  points: [
    // The table's 2.1913 is a misprint: its own difference in Y gives 2.913.
    [[0.753, 2.9, 1.327], [0.753, 2.913, 1.289], -0.04],
    [[1.89, 2.372, 1.1], [1.919, 2.372, 1.157], 0.064],
    [[1.595, 1.556, 1.1], [1.595, 1.556, 1.04], -0.06],
    [[0.477, 0.922, 1.183], [0.495, 0.922, 1.22], 0.042],
    [[1.865, 0.834, 1.073], [1.891, 0.834, 1.124], 0.058],
    [[1.387, 1.506, 1.12], [1.387, 1.506, 1.061], -0.059],
    [[1.287, 2.247, 1.179], [1.287, 2.227, 1.238], 0.062],
    [[1.457, 0.017, 1.334], [1.457, -0.003, 1.273], -0.065],
  ],
};

test("Choi's design points lie on his surface, and his scanned points have the deviations that he tabulates", () => {
  const { knots, controlPoints, points } = CHOI;
  const surfaces = [{ degreeU: 3, degreeV: 3, knotsU: knots, knotsV: knots, controlPoints }];
  write('choi.json', JSON.stringify({ units: 'inch', surfaces }));
  write('choi.csv', points.flatMap((row) => row.slice(0, 2)).join('\n'));
  const run = arcmill('compare', 'choi.csv', 'choi.json', '--scan-units', 'inch', '--deviations', 'out.csv', '--json');
  expect(JSON.parse(run.stdout).asSetUp).toMatchObject({ points: 16, ignored: 0 });
  const rows = read('out.csv')
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split(',').map((mm) => mm / 25.4));
  const deviationOf = (point) => rows.find((row) => distance(row, point) < 1e-6)[3];
  for (const [designed, cut, deviation] of points) {
    expect(Math.abs(deviationOf(designed))).toBeLessThan(0.004);
    expect(Math.abs(deviationOf(cut) - deviation)).toBeLessThan(0.006);
  }
});

test('a scanned mesh of a flat top says what it cannot fix, in the text and on the page', () => {
  write('top.stl', stlOf(sheet(steps(2, 28, 13), steps(2, 18, 8), () => -0.2)));
  const { stdout, status } = arcmill('compare', 'top.stl', 'plate.stl', '--report', 'top.html');
  expect(status).toBe(0);
  expect(stdout).toContain('X not fixed, Y not fixed, Z -0.200 mm');
  expect(stdout).toContain('0% of the points lie within ±0.05 mm as set up, and 100% after best fit');
  expect(bodyOf('top.html')).toContain('shift along X, shift along Y, turn about Z');
  const labels = viewOf('top.html').scene.colourings.map(({ swatches, swatchOf }) =>
    [...new Set(swatchOf)].map((i) => swatches[i].label),
  );
  expect(labels).toEqual([['−0.25 to −0.1'], ['−0.05 to +0.05']]);
});

test('the set-up flags place the design as they do for a plan, and a design may be a cloud', () => {
  write('inch.stl', stlOf(block([1, 1, 1], [2, 2, 2])));
  write('probe.xyz', '1 1 0.03\n');
  const placed = arcmill('compare', 'probe.xyz', 'inch.stl', '--units', 'inch', '--origin', 'top-centre', '--json');
  expect(JSON.parse(placed.stdout).asSetUp.maxMm).toBeCloseTo(0.03, 6);
  write(
    'cloud.xyz',
    steps(0, 20, 20)
      .flatMap((x) => steps(0, 20, 20).map((y) => `${x} ${y} 0.1`))
      .join('\n'),
  );
  expect(JSON.parse(arcmill('compare', 'probe.xyz', 'cloud.xyz', '--json').stdout).asSetUp.minMm).toBeCloseTo(-0.07, 6);
});

test.each([
  [['compare', ODD_NAME, 'plate.stl'], 'SHAPE_MISSING'],
  [['compare', 'plate.stl', 'plate.stl', '--report', 'plate.stl'], 'OUTPUT_IS_INPUT'],
  [['plan', ODD_NAME, '-o', 'same', '--report', './same'], 'OPTION_UNUSABLE'],
])('%j is refused as %s', (args, code) => {
  expect(arcmill(...args)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining(code) });
});

test('a job that fails still gets its report, which shows the gouge and what is left where they are', () => {
  const run = arcmill(
    'simulate',
    ODD_NAME,
    '--tool',
    'flat:6',
    '--part',
    'plate.stl',
    '--report',
    'cut.html',
    '--json',
  );
  expect(run.status).toBe(1);
  expect(bodyOf('cut.html')).toContain('<b>Failed</b>');
  const { scene, motion } = viewOf('cut.html');
  const { deviationsMm, swatchOf, swatches } = scene.colourings[0];
  for (const [y, mm, label] of [
    [3, 0, '−0.01 to +0.02'],
    [10, -0.1, 'gouged'],
    [17, 0.3, '+0.'],
  ]) {
    const vertex = deviationsMm.findIndex((_, i) => distance(pointAt(scene.surface.xyz, i), [15, y, 0]) < 0.5);
    expect(deviationsMm[vertex]).toBeCloseTo(mm, 2);
    expect(swatches[swatchOf[vertex]].label).toContain(label);
  }
  expect(Math.abs(scene.markers[0].atMm[1] - 10)).toBeLessThan(3.1);
  const { seconds, limitUse } = JSON.parse(run.stdout);
  expect(motion.seconds).toBeCloseTo(seconds, 9);
  for (const quantity of ['velocity', 'acceleration', 'jerk'])
    for (const [axis, { percent }] of motion.axes[quantity].entries())
      expect(Math.max(...percent)).toBeCloseTo(100 * limitUse.axes['xyz'[axis]][quantity], 2);
});

test('a program with no part has paths and plots, says what was not checked, and keeps its name as text', () => {
  expect(arcmill('plan', ODD_NAME, '-o', 'plan.json', '--report', 'plan.html').status).toBe(0);
  const body = bodyOf('plan.html');
  expect(body).toContain('no part to compare with');
  expect(body).toContain('&#60;img src=x onerror=alert(1)&#62;&#38;&#39;&#34;.nc');
  expect(read('plan.html')).not.toContain('<img src=x');
  const { scene, motion } = viewOf('plan.html');
  expect(scene.surface).toBeUndefined();
  expect(new Set(scene.paths[0].rapid)).toEqual(new Set([0, 1]));
  expect(Math.max(...motion.feed.programmed.filter((feed) => feed > 0))).toBe(1200);
});

test('a tilted job that gouges fails, and its report shows the gouge, the lean, the barrel and five joints', () => {
  const flags = ['--machine', 'head-table', '--part', 'plate.stl', '--report', 'tilted.html'];
  const { status, stderr } = arcmill('simulate', 'tilted.json', ...flags);
  expect([status, stderr]).toEqual([1, expect.stringContaining('GOUGE_FOUND')]);
  expect(bodyOf('tilted.html')).toContain('of the wanted area');
  const { scene, motion } = viewOf('tilted.html');
  expect(scene.colourings[0].deviationsMm.some((mm) => mm < -0.03)).toBe(true);
  const [tip, top] = [0, 1].map((i) => pointAt(scene.paths[0].axisMarks.xyz, i));
  expect((top[0] - tip[0]) / distance(tip, top)).toBeCloseTo(0.5, 2);
  expect(scene.cutters[0].flutes.at(-1)).toEqual([expect.closeTo(Math.sqrt(2400) - 45, 6), 20]);
  expect(motion.axes.velocity.map(({ rotary }) => rotary)).toEqual([undefined, undefined, undefined, 'B', 'C']);
  expect(motion.toolAxes.xyz[0]).toBeCloseTo(0.5, 3);
});
