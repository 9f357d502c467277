import { describe, expect, test, vi } from 'vitest';
import { verifyPlan } from '../../../daemon/offline/verify-plan.js';
import { Touch } from '../../../geometry/contact/contact.js';
import { MeshContact } from '../../../geometry/contact/mesh-contact.js';
import { ballCutter, bullCutter } from '../../../geometry/cutter/shapes.js';
import { distance } from '../../../geometry/vector.js';
import { drape } from '../../../planner/finishing/surface/drape.js';
import { changePerStep, measure } from '../../../planner/finishing/surface/metric.js';
import { Seater } from '../../../planner/finishing/surface/seater.js';
import { Steps } from '../../../planner/finishing/surface/steps.js';
import { crossingsOf, finish, paraboloid, quadratic, tipsOfAll } from '../../support/finish.js';
import { block, joined, sheet } from '../../support/parts.js';

vi.setConfig({ testTimeout: 120_000 });

const radOf = (deg) => (deg * Math.PI) / 180;
const surfaces = (...all) => ({ kind: 'surfaces', surfaces: all });
const lengthOf = (moves) => moves.reduce((sum, { curve }) => sum + curve.knots.at(-1), 0);
const gapsOf = (values) => values.toSorted((a, b) => a - b).flatMap((value, i, all) => (i ? value - all[i - 1] : []));
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Passes at the borders and where two fronts meet may be closer than the step, but none may be further apart. */
function expectStep(gapsMm, stepMm, share) {
  expect(gapsMm.length).toBeGreaterThan(3);
  expect(Math.abs(median(gapsMm) / stepMm - 1)).toBeLessThan(share);
  expect(Math.max(...gapsMm) / stepMm).toBeLessThan(1 + 2 * share);
}

/** A strip of a cylinder along X, with its middle at the origin. A negative radius makes a trough. */
function cylinder(radiusMm, widthMm, lengthMm) {
  const half = widthMm / 2 / radiusMm;
  const [y, z] = [radiusMm * Math.sin(half), radiusMm * (Math.cos(half) - 1)];
  const section = [
    [-y, z],
    [0, radiusMm * (1 / Math.cos(half) - 1)],
    [y, z],
  ];
  const xs = [-lengthMm / 2, 0, lengthMm / 2];
  return quadratic(
    xs.map((x) => section.map((point) => [x, ...point])),
    xs.map(() => [1, Math.cos(half), 1]),
  );
}

describe.each([
  [10, 0.2, 3.97995, 50, 3.62613, 4.45901],
  [5, 0.5, 4.3589, 20, 3.85237, 5.1008],
  [0.125, 0.01, 0.09798, 1, 0.09193, 0.10528],
])('a ball of radius %f, at a scallop of %f, steps', (ballMm, scallopMm, planeMm, radiusMm, convexMm, concaveMm) => {
  const options = { strategy: 'scallop', scallopMm, toleranceMm: scallopMm / 10 };
  const centresOn = (surface) =>
    crossingsOf(finish(surfaces(surface), `ball:${2 * ballMm}`, options).cuts, 0, 0).map(({ at }) => at);

  test(`${planeMm} on a plane`, () => {
    const centres = centresOn(paraboloid([-20 * planeMm, 20 * planeMm], [0, 6.9 * planeMm]));
    expectStep(gapsOf(centres.map(([, y]) => y)), planeMm, 0.01);
  });

  test.each([
    [convexMm, radiusMm],
    [concaveMm, -radiusMm],
  ])('%f round a radius of %f', (stepMm, bendMm) => {
    const centres = centresOn(cylinder(bendMm, 6.9 * stepMm, 40 * stepMm));
    const arcsMm = centres.map(([, y]) => bendMm * Math.asin(y / (bendMm + ballMm)));
    expectStep(gapsOf(arcsMm), stepMm, 0.01);
  });
});

describe('across seams (Sarma and Dutta)', () => {
  test('a surface in six patches, some reversed, is cut as it is in one', () => {
    const patch = (xs, ys) => paraboloid(xs, ys, -0.02, 0.015);
    const columns = [
      [-9, -2],
      [4, -2],
      [4, 9],
    ];
    const six = columns.flatMap((xs) => [patch(xs, [-6, 1]), patch(xs, [6, 1])]);
    const [whole, split] = [[patch([-9, 9], [-6, 6])], six].map((all) =>
      finish(surfaces(...all), 'ball:6', { strategy: 'scallop' }),
    );
    expect(lengthOf(split.cuts) / lengthOf(whole.cuts)).toBeCloseTo(1, 2);
    expect(crossingsOf(split.cuts, 0, 0.5)).toHaveLength(crossingsOf(whole.cuts, 0, 0.5).length);
    expect(split.travel.filter(({ kind }) => kind === 'rapid')).toHaveLength(1);
    expect(split.report.unfinished.areaMm2).toBe(0);
  });

  test('passes over coplanar patches are straight and 0.08908 apart, also where four meet', () => {
    const four = [-4, 4].flatMap((x) => [-0.4, 0.4].map((y) => paraboloid([0, x], [0, y])));
    const { cuts } = finish(surfaces(...four), 'ball:0.5', {
      strategy: 'scallop',
      scallopMm: 0.004,
      toleranceMm: 5e-4,
    });
    const [before, on, after] = [-1, 0, 1].map((x) => crossingsOf(cuts, 0, x).map(({ at }) => at[1]));
    expectStep(gapsOf(on), 0.08908, 0.01);
    for (const ys of [before, after]) expect(ys.toSorted()).toEqual(on.toSorted().map((y) => expect.closeTo(y, 2.7)));
  });

  describe('a cap of a sphere of radius 50, in four patches,', () => {
    const half = 0.08;
    const meridian = [
      [0, 50, 1],
      [50 * Math.tan(half), 50, Math.cos(half)],
      [50 * Math.sin(2 * half), 50 * Math.cos(2 * half), 1],
    ];
    const quarter = (x, y) => {
      const round = [
        [x, 0, 1],
        [x, y, Math.SQRT1_2],
        [0, y, 1],
      ];
      return quadratic(
        meridian.map(([out, z]) => round.map(([cos, sin]) => [out * cos, out * sin, z])),
        meridian.map(([, , weight]) => round.map(([, , other]) => weight * other)),
      );
    };
    const cap = surfaces(quarter(1, 1), quarter(-1, 1), quarter(-1, -1), quarter(1, -1));
    let planned: ReturnType<typeof finish> | undefined;
    // With one direction asked for, loops from the rim are quicker than passes across.
    const plan = () =>
      (planned ??= finish(cap, 'ball:10', {
        strategy: 'scallop',
        direction: 'climb',
        scallopMm: 0.01,
        toleranceMm: 0.002,
      }));

    test('has turns 0.60266 of arc apart', () => {
      const tips = tipsOfAll(plan().cuts, 0.02);
      const outMm = ([x, y]) => Math.hypot(x, y);
      // Fronts meet in the middle, and touching up follows there.
      const gapsMm = tips.flatMap((tip, i) => {
        if (i % 200 > 0 || outMm(tip) < 3 || outMm(tip) > 7) return [];
        const next = tips.filter((other, k) => Math.abs(k - i) > 300 && outMm(other) > outMm(tip));
        return (next.reduce((mm, other) => Math.min(mm, distance(tip, other)), Infinity) * 50) / 55;
      });
      expect(gapsMm.length).toBeGreaterThan(20);
      expect(Math.abs(median(gapsMm) / 0.60266 - 1)).toBeLessThan(0.02);
      // A ridge grows as the square of the step, and may be as high as the scallop plus the tolerance.
      expect(Math.max(...gapsMm) / 0.60266).toBeLessThan(Math.sqrt(0.012 / 0.01));
    });

    test('is one unbroken spiral, which always turns the same way and never leaves the surface', () => {
      const { travel } = plan();
      const first = travel.findIndex(({ kind }) => kind === 'cut');
      const run = travel.slice(
        first,
        travel.findIndex(({ kind }, i) => i > first && kind !== 'cut'),
      );
      // The middle, where the fronts meet, is touched up afterwards.
      const [scallop, ...others] = plan().report.finishing[0].strategies;
      expect(lengthOf(run) / scallop.lengthMm).toBeGreaterThan(0.99);
      expect(others.map(({ name }) => name)).toEqual(['touch-up']);
      const crossings = crossingsOf(run, 1, 0).filter(({ at: [x] }) => x > 0);
      expect(crossings.length).toBeGreaterThanOrEqual(Math.floor(8 / 0.60266) - 1);
      expect(new Set(crossings.map(({ way }) => way)).size).toBe(1);
      // At the rim the tip stays level with the part's lowest point.
      const withinRim = tipsOfAll(run, 0.2).filter(([, , z]) => z > 50 * Math.cos(2 * half) + 0.01);
      const offsMm = withinRim.map(([x, y, z]) => Math.abs(Math.hypot(x, y, z + 5) - 55));
      expect(Math.max(...offsMm)).toBeLessThanOrEqual(0.002);
    });
  });
});

describe('a ball of radius 5 in a 90° groove', () => {
  const groove = sheet([-10, 0, 10], [0, 12], Math.abs);

  test('gouges neither side, and reports the strip that it cannot reach', () => {
    const { travel, report } = finish(groove, 'ball:10', { scallopMm: 0.02 });
    const inside = tipsOfAll(travel, 0.1).filter(([x, y]) => Math.abs(x) < 6 && y >= 0 && y <= 12);
    expect(Math.min(...inside.map(([x, , z]) => (z + 5 - Math.abs(x)) / Math.SQRT2 - 5))).toBeGreaterThan(-0.01);
    expect(report.left.depthMm).toBeCloseTo(2.071, 1);
    // Of the 5 on each side that it does not touch, the outer √(2 r gap) has less than the scallop and the tolerance.
    expect(report.left.areaShare).toBeCloseTo((5 - Math.sqrt(10 * 0.03)) / (10 * Math.SQRT2), 1.7);
    expect(report.unfinished.areaMm2).toBe(0);
  });

  test("has Lu's pencil curve: the centre line, 2.071068 above the root", () => {
    const { cuts } = finish(groove, 'ball:10', { strategy: 'pencil', toleranceMm: 0.002 });
    for (const [x, y, z] of tipsOfAll(cuts, 0.5).filter(([, y]) => y >= 0 && y <= 12))
      expect([x, y, z]).toEqual([expect.closeTo(0, 2), y, expect.closeTo(2.071068, 2)]);
    expect(lengthOf(cuts)).toBeGreaterThan(11);
    expect(lengthOf(cuts)).toBeLessThan(14);
  });
});

describe("Tournier and Duc's bull nose, of radii 10 and 1.5, at a scallop of 0.01", () => {
  const cutter = bullCutter(23, 1.5);
  const ramp = (deg, sideMm) => sheet([0, sideMm], [0, sideMm], (x) => x * Math.tan(radOf(deg)));

  test.each([
    [30, 0, 1.311],
    [30, 45, 0.959],
    [30, 90, 0.346],
    [1, 0, 6.677],
    [2, 0, 4.766],
  ])('on a slope of %i°, fed %i° from straight up it, takes a strip of %f', (slopeDeg, feedDeg, stripMm) => {
    const cloth = drape(
      new Seater(new MeshContact(ramp(slopeDeg, 60)), cutter, 1e-4),
      3,
      () => true,
      () => {},
    );
    measure(cloth, new Steps(cutter, 0.01, 10), 3);
    const { patch } = cloth;
    const middle = cloth.kinds.findIndex((_, v) => Math.hypot(patch.at(v)[0] - 20, patch.at(v)[1] - 30) < 3);
    const [slope, feed] = [radOf(slopeDeg), radOf(feedDeg)];
    const across = [Math.sin(feed) * Math.cos(slope), Math.cos(feed), Math.sin(feed) * Math.sin(slope)];
    expect(changePerStep(patch, middle, ...across) / stripMm).toBeCloseTo(1, 1.7);
  });

  test('leaves ridges of that height on the 30° slope, as the simulator measures them', () => {
    // The far block only lowers the floor.
    const part = ramp(30, 12);
    const { plan, design } = finish(joined(part, block([90, 0, -9], [90.01, 0.01, -8.99])), 'bull:23:1.5', {
      scallopMm: 0.01,
      toleranceMm: 0.002,
      strategy: 'scallop',
    });
    const setup = { ...plan, design: { ...design, wanted: part }, toleranceMm: 0.002, scallopMm: 0.01 };
    const { leftover, gouge } = verifyPlan(plan, setup).verification;
    expect(gouge.mm).toBeLessThanOrEqual(0.002);
    expect(leftover.p99Mm).toBeGreaterThan(0.008);
    expect(leftover.most.mm).toBeLessThan(0.0125);
  });
});

describe("Lu's checks", () => {
  test('a ball of radius 5, 3 from an edge that rises 3 in 4, rests at its height and touches 2.4 uphill', () => {
    const touch = new Touch();
    const contact = new MeshContact(Float64Array.of(-20, 0, -15, 20, 0, 15, 0, 0, -40));
    expect(contact.drop(ballCutter(10), 0, 3, -99, touch)).toBeCloseTo(0, 9);
    expect(touch.x).toBeCloseTo(2.4, 9);
  });

  test.each([
    [0, 0.063119],
    [30, 0.054663],
  ])('raster planes across a slope of %i° are %f apart', (slopeDeg, stepMm) => {
    const strip = sheet([-10, 10], [0, 2], (_, y) => y * Math.tan(radOf(slopeDeg)));
    const { cuts } = finish(strip, 'ball:0.5', { strategy: 'raster', scallopMm: 0.002, toleranceMm: 5e-4 });
    const gapsMm = gapsOf(crossingsOf(cuts, 0, 0).map(({ at }) => at[1]));
    // Passes are spread evenly, so the step is right to within one pass in their number.
    expect(Math.max(...gapsMm) / stepMm).toBeLessThan(1.005);
    expect(Math.min(...gapsMm) / stepMm).toBeGreaterThan(1 - 1 / gapsMm.length);
  });
});
