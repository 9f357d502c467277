import { describe, expect, test } from 'vitest';
import { parseToolSpec } from '../../config/tools.js';
import { distance } from '../../geometry/vector.js';
import { crossingsOf, finish as plan } from '../support/finish.js';
import { refusalOf } from '../support/inputs.js';
import { block, joined, sheet, steps, tipsOf } from '../support/parts.js';

const least = (values) => values.reduce((a, b) => Math.min(a, b));
const startOf = ({ curve }) => curve.controlPoints[0];
const endOf = ({ curve }) => curve.controlPoints.at(-1);

/** The thickest material that a ball of radius 3 leaves on any of the points. */
function thickestLeft(travel, points) {
  const centres = travel.flatMap((move) => tipsOf(move, 0.05)).map(([x, y, z]) => [x, y, z + 3]);
  return -least(points.map((point) => 3 - centres.reduce((mm, centre) => Math.min(mm, distance(centre, point)), 99)));
}

describe('two blocks far apart, one with a tall boss', () => {
  const BOXES = [
    [0, 0, 0, 12, 10, 4],
    [4.3, 3.1, 4, 7.7, 6.2, 24],
    [70, 2, 0, 76, 8, 2],
  ];
  const mesh = joined(...BOXES.map((box) => block(box.slice(0, 3), box.slice(3))));

  /** From a bull nose of radius 2, by way of its core: a cylinder, which the corner radius pads. */
  const gapMm = ([x, y, z], cornerMm, [x0, y0, , x1, y1, top]) => {
    const outMm = Math.hypot(Math.max(0, x0 - x, x - x1), Math.max(0, y0 - y, y - y1)) - (2 - cornerMm);
    const upMm = z + cornerMm - top;
    return (outMm > 0 && upMm > 0 ? Math.hypot(outMm, upMm) : Math.max(outMm, upMm)) - cornerMm;
  };

  test.each([
    ['ball:4', 2],
    ['bull:4:0.5', 0.5],
    ['flat:4', 0],
  ])('the %s goes down every wall and gouges none', (spec, cornerMm) => {
    const { travel, report } = plan(mesh, spec);
    const tips = travel.flatMap((move) => tipsOf(move, 0.05));
    for (const box of BOXES) {
      const nearestMm = least(tips.map((tip) => gapMm(tip, cornerMm, box)));
      expect(nearestMm).toBeGreaterThanOrEqual(-report.gougeMm);
      expect(nearestMm).toBeLessThan(1e-3);
    }
    expect(report.gougeMm).toBeLessThanOrEqual(0.01);
    expect(least(tips.map((tip) => tip[2]))).toBeCloseTo(0, 1);
  });

  test('the route is unbroken, enters at the plunge feed, and crosses once, at the clearance height', () => {
    const { moves, travel } = plan(mesh, 'ball:4', { scallopMm: 0.2, strategy: 'raster' });
    expect([moves[0], moves.at(-1)]).toEqual([12_000, 0].map((rpm) => ({ kind: 'spindle', rpm })));
    for (const [i, move] of travel.slice(1).entries())
      expect(distance(endOf(travel[i]), startOf(move))).toBeLessThan(1e-9);
    expect([startOf(travel[0])[2], endOf(travel.at(-1))[2]]).toEqual([29, 29]);
    const rapids = travel.filter((move) => move.kind === 'rapid');
    const across = rapids.filter((move) => distance(startOf(move).with(2, 0), endOf(move).with(2, 0)) > 0);
    expect(rapids.map((move) => endOf(move)[2])).toEqual([29, 29, 29]);
    expect(across.map((move) => startOf(move)[2])).toEqual([29]);
    const plungesMm = travel.filter((move) => move.feed === 500).map((move) => startOf(move)[2] - endOf(move)[2]);
    // The last millimetre of each of the two descents.
    expect(plungesMm.reduce((a, b) => a + b)).toBeCloseTo(2, 1);
  });
});

test('a level sheet, which lies on the floor itself, is finished to its corners at the full step', () => {
  const { travel } = plan(
    sheet([0, 10], [0, 8], () => 0),
    'ball:6',
  );
  const points = steps(0, 10, 10).flatMap((x) => steps(0, 8, 160).map((y) => [x, y, 0]));
  expect(thickestLeft(travel, points)).toBeCloseTo(0.05, 2);
});

test('the scallop holds on a slope both ways, and up to a slanting rim', () => {
  const height = (x, y) => 0.5 * x + 0.6 * y;
  const triangle = [0, 0, 12, 3, 4, 12].flatMap((x, i, all) => (i % 2 ? [] : [x, all[i + 1], height(x, all[i + 1])]));
  // The far block only lowers the floor.
  const { travel } = plan(joined(triangle, block([90, 0, -9], [91, 1, -8])), 'ball:6');
  const points = steps(0, 1, 40).flatMap((s) => steps(0, 1 - s, 20).map((t) => [12 * s + 4 * t, 3 * s + 12 * t]));
  const leftMm = thickestLeft(
    travel,
    points.map(([x, y]) => [x, y, height(x, y)]),
  );
  expect(leftMm).toBeGreaterThan(0.04);
  expect(leftMm).toBeLessThan(0.06);
});

describe('a NURBS trough of radius 7', () => {
  const half = Math.PI / 6;
  const section = [
    [-7 * Math.sin(half), -7 * Math.cos(half)],
    [0, -7 / Math.cos(half)],
    [7 * Math.sin(half), -7 * Math.cos(half)],
  ];
  const surface = {
    degreeU: 2,
    degreeV: 1,
    knotsU: [0, 0, 0, 1, 1, 1],
    knotsV: [0, 0, 1, 1],
    controlPoints: section.map(([x, z]) => [0, 40].map((y) => [x, y, z])),
    weights: [1, Math.cos(half), 1].map((weight) => [weight, weight]),
  };
  const trough = { kind: 'surfaces', surfaces: [surface] };

  test('is cut lengthwise, to the scallop though it is hollow, and within the tolerance of the exact surface', () => {
    const { travel, report } = plan(trough, 'ball:6', { scallopMm: 0.02 });
    const cuts = travel.filter((move) => move.kind === 'cut');
    const [near, far] = [5, 35].map((y) => crossingsOf(cuts, 1, y).map(({ at }) => at[0]));
    expect(near.length).toBeGreaterThan(6);
    expect(far).toEqual(near.map((x) => expect.closeTo(x, 1.7)));
    const points = steps(-half, half, 300).map((rad) => [7 * Math.sin(rad), 20, -7 * Math.cos(rad)]);
    expect(thickestLeft(travel, points)).toBeLessThan(0.024);
    const inside = cuts.flatMap((cut) => tipsOf(cut, 0.5)).filter(([x, y]) => Math.abs(x) < 2 && y > 0 && y < 40);
    expect(least(inside.map(([x, , z]) => 4 - Math.hypot(x, z + 3)))).toBeGreaterThan(-0.01);
    expect(report.budgetMm.tessellation).toBeGreaterThan(0);
    expect(Object.values(report.budgetMm).reduce((a, b) => a + b)).toBeCloseTo(0.01, 12);
  });

  test('a cutter given by its outline plans as the same cutter given by name', () => {
    const outline = [{ radius: 3, height: 0, cornerRadius: 3 }];
    const [named, drawn] = ['ball:6', { number: 1, shape: 'profile', diameter: 6, outline }].map((tool) =>
      plan(trough, tool),
    );
    expect(drawn.travel).toHaveLength(named.travel.length);
    expect(distance(endOf(drawn.travel.at(-2)), endOf(named.travel.at(-2)))).toBeLessThan(0.01);
  });
});

test('a V-bit stays out of a slope that is steeper than its flank', () => {
  const { travel } = plan(
    sheet([0, 2], [0, 3], (x) => 2 * x),
    'cone:2:90',
    { scallopMm: 0.1 },
  );
  // The rim, 1 out and 1 up, is what would dig in.
  const gapsMm = travel
    .flatMap((move) => tipsOf(move, 0.05))
    .filter(([x, y]) => x < 1 && y > 0 && y < 3)
    .map(([x, , z]) => (z + 1 - 2 * (x + 1)) / Math.sqrt(5));
  expect(Math.abs(least(gapsMm))).toBeLessThanOrEqual(0.01);
});

test('a tolerance wider than the cutter is only partly used', () => {
  expect(plan(block([0, 0, 0], [3, 3, 1]), 'ball:1', { toleranceMm: 5, scallopMm: 5 }).report.gougeMm).toBe(0.125);
});

test('what is out of reach is said, and so is what a raster leaves on steep faces', () => {
  const groove = sheet([-4, 0, 4], [0, 4], (x) => 2 * Math.abs(x));
  expect(plan(groove, 'ball:4').warnings).toEqual([expect.stringContaining('ball:4 cannot reach')]);
  const { warnings, report } = plan(block([0, 0, 0], [6, 6, 8]), 'ball:4', { strategy: 'raster' });
  expect(warnings.join()).toContain('that could be reached is left thicker');
  expect(report.unfinished.depthMm).toBeGreaterThan(0.06);
});

test('a part with no area, a strategy with nothing to do, and a job that would take kilometres are refused', () => {
  const plate = (sideMm) => sheet([0, sideMm], [0, sideMm], () => 0);
  expect(refusalOf(() => plan(Float64Array.of(0, 0, 0, 9, 0, 0, 4, 0, 0), 'ball:6')).code).toBe('NOTHING_TO_CUT');
  expect(refusalOf(() => plan(plate(9), 'ball:6', { strategy: 'waterline' })).code).toBe('NOTHING_TO_CUT');
  expect(refusalOf(() => plan(plate(900), 'ball:0.1')).code).toBe('PATH_TOO_LONG');
});

test('a cutter that is shorter than the part is deep keeps its holder off it, and what that leaves is said', () => {
  const [short, long] = [12, 25].map((stickout) =>
    plan(block([0, 0, 0], [5, 5, 20]), { ...parseToolSpec('ball:6'), stickout }),
  );
  const lowestZ = ({ travel }) => least(travel.flatMap((move) => tipsOf(move, 0.5)).map(([, , z]) => z));
  expect(lowestZ(short)).toBeGreaterThan(20 - 12);
  expect(lowestZ(long)).toBeCloseTo(0, 1);
  // The ball's equator is 3 above its tip, and the holder keeps 1 clear.
  expect(short.report.left.areaShare).toBeCloseTo((20 * 12) / 425, 1);
  expect(long.report.left.areaShare).toBeCloseTo((20 * 3) / 425, 1);
  expect(short.warnings.join()).toContain('cannot reach');
});
