import { expect, test } from 'vitest';
import { TriangleTree } from '../../../geometry/mesh/triangle-tree.js';
import { inTurn, placePoint, shifting, turning } from '../../../geometry/placement.js';
import { cross, distance, distanceToSegment, dot, minus, pointAt, unit } from '../../../geometry/vector.js';
import { compareScan } from '../../../hil-sim/scan/compare.js';
import { Gauge } from '../../../hil-sim/scan/gauge.js';
import { pointsOfMesh } from '../../../hil-sim/scan/mesh-points.js';
import { block, joined, sheet, steps } from '../../support/parts.js';
import { randomFrom } from '../../support/random.js';

const hills = (x, y) => 3 * Math.sin(x / 7) * Math.cos(y / 5) + x / 10;
const HILLS = sheet(steps(-20, 20, 60), steps(-15, 15, 45), hills);
const BLOCK = block([-30, -20, -5], [30, 20, 5]);

const compare = (points, design, options = {}) =>
  compareScan(Float64Array.from(points.flat()), design, { toleranceMm: 0.05, ...options }).comparison;
const near = (actual, expected, within) => expect(distance(actual, expected), `${actual}`).toBeLessThan(within);
const moved = (points, shift, turnDeg = [0, 0, 0]) => {
  const placement = inTurn(...turnDeg.map((deg, axis) => turning(axis, deg)), shifting(shift));
  return points.map((point) => placePoint(placement, point));
};
const noisy = (points, mm, random = randomFrom(2)) => points.map((p) => p.map((v) => v + random.between(-mm, mm)));

/** Random points on random triangles. */
function scanOf(triangles, count, random = randomFrom(1)) {
  return Array.from({ length: count }, () => {
    const first = 3 * random.integer(0, triangles.length / 9 - 1);
    const [a, b, c] = [0, 1, 2].map((k) => pointAt(triangles, first + k));
    const [s, t] = [random.unit(), random.unit()].sort((x, y) => x - y);
    return a.map((v, k) => s * v + (t - s) * b[k] + (1 - t) * c[k]);
  });
}

/** As a scanner above the block sees it: nearly all top, and a few points on walls that stand `oversizeMm` out. */
function blockScan(oversizeMm = 0, random = randomFrom(3)) {
  const some = (count, point) => Array.from({ length: count }, point);
  const [x, y, z] = [28, 18, 4].map((mm) => () => random.between(-mm, mm));
  return [
    ...some(5000, () => [x(), y(), 5]),
    ...some(150, () => [30 + oversizeMm, y(), z()]),
    ...some(120, () => [-30 - oversizeMm, y(), z()]),
    ...some(150, () => [x(), 20 + oversizeMm, z()]),
    ...some(120, () => [x(), -20 - oversizeMm, z()]),
  ];
}

test('the tree finds the nearest point that a search of every triangle finds', () => {
  const random = randomFrom(7);
  const soup = Float64Array.from({ length: 9 * 200 }, (_, at) => Math.floor(at / 9) / 10 + random.between(-4, 4));
  soup.copyWithin(3, 0, 3);
  const tree = new TriangleTree(soup);
  for (let trial = 0; trial < 200; trial++) {
    const p = [0, 0, 0].map(() => random.between(-5, 25));
    const distances = Array.from({ length: 200 }, (_, i) => {
      const corners = [0, 1, 2].map((k) => pointAt(soup, 3 * i + k));
      const edges = corners.map((corner, k) => [corner, corners[(k + 1) % 3]]);
      const normal = unit(cross(minus(corners[1], corners[0]), minus(corners[2], corners[0])));
      const over = edges.every(([a, b]) => dot(cross(minus(b, a), minus(p, a)), normal) > 0);
      return over
        ? Math.abs(dot(minus(p, corners[0]), normal))
        : Math.min(...edges.map((e) => distanceToSegment(p, ...e)));
    });
    tree.nearest(...p, Infinity);
    expect(distance(p, tree.foot)).toBeCloseTo(Math.min(...distances), 9);
  }
});

test('a block wound any way has the signed distance of a box, off its faces, edges and corners', () => {
  const [gauge, random] = [new Gauge(BLOCK), randomFrom(4)];
  for (let trial = 0; trial < 3000; trial++) {
    const point = [30, 20, 5].map((mm) => random.pick([-1, 1]) * (mm + random.between(-2, 2)));
    const beyond = point.map((v, axis) => Math.abs(v) - [30, 20, 5][axis]);
    const exact = Math.hypot(...beyond.map((mm) => Math.max(0, mm))) + Math.min(0, Math.max(...beyond));
    expect(gauge.measure(point, 5), `${point}`).toBeCloseTo(exact, 2);
  }
});

test('signs hold under an overhang and on a sheet wound downwards; past its border there is no answer', () => {
  const table = new Gauge(joined(block([0, 0, 0], [10, 10, 2]), block([0, 0, 6], [10, 10, 8])));
  expect([1.9, 2.1, 5.9, 6.1].map((z) => table.measure([3, 4, z], 1).toFixed(3))).toEqual([
    '-0.100',
    '0.100',
    '0.100',
    '-0.100',
  ]);
  const open = new Gauge(sheet([10, 0], [0, 10], () => 0));
  expect(open.measure([3, 4, -0.2], 1)).toBeCloseTo(-0.2, 9);
  expect(open.measure([10.5, 4, 0.01], 1)).toBeNaN();
  expect(open.measure([3, 4, 1.5], 1)).toBeNaN();
});

test('a cut that is too deep all over shows as set up, and becomes a shift after best fit', () => {
  const { asSetUp, bestFit } = compare(moved(blockScan(), [0, 0, -0.2]), BLOCK);
  expect(asSetUp.minMm).toBeCloseTo(-0.2, 6);
  expect(asSetUp.withinShare).toBeCloseTo(540 / 5540, 6);
  near(bestFit.shiftMm, [0, 0, -0.2], 1e-6);
  expect(bestFit.withinShare).toBe(1);
});

test('a partial, noisy scan with strays and an uncut patch gives the true shift and turn, and keeps the patch', () => {
  const random = randomFrom(5);
  const seen = scanOf(HILLS, 9000).filter(([x]) => x > -5);
  const cut = seen.map(([x, y, z]) => [
    x,
    y,
    z + (x > 10 && y > 2 ? 0.4 : 0) + (random.chance(0.1) ? random.between(3, 20) : 0),
  ]);
  const [shift, turnDeg] = [
    [0.4, -0.3, 0.15],
    [0.2, -0.1, 0.6],
  ];
  const { bestFit } = compare(noisy(moved(cut, shift, turnDeg), 0.01), HILLS, { maxDistanceMm: 1.5 });
  near(bestFit.shiftMm, minus(moved([bestFit.centreMm], shift, turnDeg)[0], bestFit.centreMm), 0.003);
  near(bestFit.turnDeg, turnDeg, 0.01);
  expect(bestFit.unfixed).toEqual([]);
  expect(bestFit.maxMm).toBeCloseTo(0.41, 1);
  expect(bestFit.maxAtMm[0]).toBeGreaterThan(10);
  expect(bestFit.ignored / seen.length).toBeCloseTo(0.1, 1);
});

test('a few walls fix a sideways shift, and an oversize part is not pushed against one of them', () => {
  const { bestFit } = compare(noisy(moved(blockScan(0.05), [0.3, -0.2, 0], [0, 0, 0.1]), 0.002), BLOCK);
  near(bestFit.shiftMm, [0.3, -0.2, 0], 0.012);
  expect(bestFit.maxMm).toBeLessThan(0.07);
});

test('the standard errors are the scatter of repeated fits', () => {
  const fits = Array.from(
    { length: 12 },
    (_, seed) => compare(noisy(scanOf(HILLS, 400), 0.05, randomFrom(seed)), HILLS).bestFit,
  );
  for (const [value, error] of [
    ['shiftMm', 'shiftErrorMm'],
    ['turnDeg', 'turnErrorDeg'],
  ]) {
    const scores = fits.flatMap((fit) => fit[value].map((v, axis) => (v / fit[error][axis]) ** 2));
    const ratio = Math.sqrt(scores.reduce((sum, score) => sum + score) / scores.length);
    expect(ratio).toBeGreaterThan(0.7);
    expect(ratio).toBeLessThan(1.4);
  }
});

const [X, Y, Z] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];
const fine = steps(-10, 10, 100);
test.each([
  ['plane', () => 0, [X, Y], [Z]],
  ['trough', (x) => 20 - Math.sqrt(400 - x * x), [Y], [Y]],
  ['dome', (x, y) => Math.sqrt(400 - x * x - y * y) - 20, [], [X, Y, Z]],
  ['roof', (x) => -Math.abs(x) / 2, [Y], []],
])('a %s names the motions that it cannot fix, and is not moved along them', (name, height, shifts, turns) => {
  const design = sheet(fine, fine, height);
  const seen = scanOf(design, 4000).filter(([x, y]) => Math.max(Math.abs(x), Math.abs(y)) < 9);
  const { bestFit } = compare(noisy(moved(seen, [0, 0.3, 0.1]), 0.005), design);
  expect(bestFit.unfixed.map(({ kind }) => kind)).toEqual([...shifts.map(() => 'shift'), ...turns.map(() => 'turn')]);
  for (const [i, axis] of [...shifts, ...turns].entries()) near(bestFit.unfixed[i].direction, axis, 0.01);
  near(bestFit.shiftMm, [0, name === 'dome' ? 0.3 : 0, 0.1], 0.003);
  near(bestFit.turnDeg, [0, 0, 0], 0.01);
  if (name === 'trough') near(bestFit.unfixed[1].throughMm.with(1, 0), [0, 0, 20], 0.1);
});

test("a scan in the scanner's own frame is found, with a warning", () => {
  const { asSetUp, bestFit, warnings } = compare(moved(scanOf(HILLS, 2000), [200, -90, 40], [0, 0, 170]), HILLS);
  expect(asSetUp).toBeUndefined();
  near(bestFit.turnDeg, [0, 0, 170], 1e-3);
  expect(bestFit.rmsMm).toBeLessThan(1e-4);
  expect(warnings.join()).toContain('work coordinates');
});

test('a few probed points are measured but not fitted, and a scan of nothing near is refused', () => {
  const { asSetUp, bestFit } = compare(
    [
      [0, 0, 5.02],
      [29.9, 0, 0],
    ],
    BLOCK,
  );
  near([asSetUp.minMm, asSetUp.maxMm, asSetUp.meanMm], [-0.1, 0.02, -0.04], 1e-6);
  expect(bestFit).toBeUndefined();
  expect(() => compare([[0, 0, 500]], BLOCK)).toThrow(expect.objectContaining({ code: 'SCAN_MISMATCH' }));
});

test('a coarse mesh is measured across its facets, where its corners would miss a boss', () => {
  const scan = pointsOfMesh(sheet([-9, 9], [-9, 9], () => 0));
  const design = sheet(steps(-10, 10, 10), steps(-10, 10, 10), (x, y) => (x === 0 && y === 0 ? 0.3 : 0));
  expect(compareScan(scan, design, { toleranceMm: 0.05 }).comparison.asSetUp.minMm).toBeCloseTo(-0.29, 1);
});

test('a scan of another shape is not passed off as a shifted part', () => {
  const other = sheet(steps(-15, 15, 30), steps(-12, 12, 24), (x, y) => 2 * Math.sin(x + y));
  expect(compare(scanOf(other, 300), HILLS).warnings.join()).toContain('mean little');
});

test('a point beside a stray fin of the mesh is in the air on either side of it', () => {
  const gauge = new Gauge(joined(BLOCK, [0, -9, 5, 0, 9, 5, 0, 0, 15]));
  for (const x of [-0.3, 0.3]) expect(gauge.measure([x, 1, 8], 2)).toBeCloseTo(0.3, 9);
});
