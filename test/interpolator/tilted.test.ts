import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../config/machine.js';
import { simulatePlan } from '../../daemon/offline/simulate.js';
import { turnInPlace } from '../../geometry/kinematics/turn-in-place.js';
import { distance, unit } from '../../geometry/vector.js';
import { exceedsLimits, LimitMeter } from '../../hil-sim/measure/limit-meter.js';
import { PoseMeter } from '../../hil-sim/measure/pose-meter.js';
import { Interpolator } from '../../interpolator/interpolator.js';
import { cutLine } from '../support/motion.js';
import { missing, SHARED } from '../support/needs.js';
import {
  changed,
  faultsOfTiltedJob,
  fitted,
  leaning,
  OM1,
  planOf,
  playTilted,
  tiltedLine,
  UP,
} from '../support/tilted.js';

const TABLES = MACHINE_PRESETS['table-table'];
const ORIGIN = [0, 0, 0];
const ON_PIVOT = { workOffsetMm: [600, 600, -550], toolLengthMm: 0 };
const steps = (points) => points.slice(1).map((point, i) => distance(point, points[i]));

test.skipIf(missing('shared')).each([1, 10])(
  "on Liang's impeller, at a period of %d ms, the tip is within 1 µm of the plan between setpoints too",
  (periodMs) => {
    const { geometry, parameters } = JSON.parse(
      readFileSync(`${SHARED}/cases/papers/liang1999-om1-impeller.json`, 'utf8'),
    );
    const points = geometry.moves.flatMap(({ start, end }) => [start, end]);
    const poses = points.filter((point, i) => `${point}` !== `${points[i - 1]}`).map(OM1.poseOf);
    const plan = planOf(fitted(poses, 25.4 * parameters.feedInchPerMinute, 25.4 * parameters.toleranceInch));
    let last = [];
    const keep = (_, __, { machineJoints }) => (last = [...machineJoints]);
    const { offPathMm, offAxisDeg, limitUse } = simulatePlan(plan, OM1.machine({ periodMs }), keep, OM1.mount);
    expect(offPathMm).toBeLessThan(0.001);
    expect(offAxisDeg).toBeLessThan(1e-4);
    expect(Object.keys(limitUse.axes)).toEqual(['x', 'y', 'z', 'b', 'c']);
    expect(Math.max(limitUse.velocity, limitUse.acceleration, limitUse.jerk)).toBeLessThanOrEqual(1);
    expect(last).toEqual(points.at(-1).map((value, c) => expect.closeTo(c < 3 ? 25.4 * value : value, 6)));
  },
);

test('the tip keeps its feed on the part while the table swings', () => {
  const { tips, joints } = playTilted(
    [tiltedLine([-20, 30, 0], [20, 30, 5], leaning(40, 0), leaning(30, 70), 1200)],
    TABLES,
  );
  for (const mm of steps(tips).slice(200, -200)) expect(mm / 0.02).toBeCloseTo(1, 3.7);
  expect(Math.abs(joints.at(-1)[4] - joints[0][4])).toBeCloseTo(70);
});

test('where only the axis turns, the feed is in degrees a minute and the tip stays put', () => {
  const turn = { ...turnInPlace([40, 0, 9], leaning(10, 0), leaning(40, 0)), kind: 'cut', feed: 1800 };
  const { tips, limitUse } = playTilted([turn], MACHINE_PRESETS['head-head']);
  expect(Math.max(...tips.map((tip) => distance(tip, [40, 0, 9])))).toBeLessThan(3e-5);
  expect(tips.length).toBeGreaterThan(1000);
  expect(tips.length).toBeLessThan(1120);
  expect(limitUse).toBeLessThanOrEqual(1);
});

test('a rapid turn is held by the rotary joint, and at a long period by the bow between setpoints', () => {
  const moves = [turnInPlace([0, 100, 0], leaning(10, 90), leaning(100, 90))];
  const quick = playTilted(moves, TABLES, undefined, ON_PIVOT);
  expect(quick.axes.a.velocity).toBeCloseTo(0.998, 2);
  expect(quick.limitUse).toBeLessThanOrEqual(1);
  // At its top speed the joint would bow the tip by 100 (1 − cos 0.6°) = 0.0055 mm in each period.
  const coarse = playTilted(moves, changed('table-table', {}, {}, { periodMs: 10 }), undefined, ON_PIVOT);
  expect(coarse.offPathMm).toBeGreaterThan(0.0009);
  expect(coarse.offPathMm).toBeLessThan(0.001);
});

test.each([0, 1e-7, 1e-3])(
  'an axis that crosses the pole, %d° askew, goes on at feed on the other branch',
  (skewDeg) => {
    const move = tiltedLine(ORIGIN, [20, 0, 0], leaning(20, 60), leaning(20, 240 + skewDeg), 1200);
    const { tips, joints, offAxisDeg } = playTilted([move], TABLES);
    expect(offAxisDeg).toBeLessThan(0.0012);
    expect(Math.min(...steps(tips).slice(200, -200))).toBeGreaterThan(0.0199);
    expect(joints.at(-1).slice(3)).toEqual([expect.closeTo(-joints[0][3]), expect.closeTo(joints[0][4])]);
  },
);

test('at the pole the free joint turns about the resting tip, high up, and ends at zero', () => {
  const [top, start, end, out] = [
    [30, 0, 20],
    [30, 0, 0],
    [40, 0, 0],
    [50, 0, 0],
  ];
  const axis = leaning(25, 30);
  const moves = [
    cutLine(top, start, 3000),
    tiltedLine(start, end, UP, axis),
    tiltedLine(end, out, axis, UP),
    cutLine(out, [50, 0, 20], 3000),
  ];
  const { tips, joints, limitUse, offPathMm } = playTilted(moves, TABLES);
  const turning = tips.filter((_, i) => i > 0 && Math.abs(joints[i][4] - joints[i - 1][4]) > 1e-6);
  expect(Math.min(...turning.map((tip) => tip[2]))).toBeCloseTo(20, 4);
  expect(Math.max(...joints.map((one) => Math.abs(one[4])))).toBeCloseTo(60);
  expect([...joints[0].slice(3), ...joints.at(-1).slice(3)]).toEqual([0, 0, 0, 0].map((deg) => expect.closeTo(deg, 8)));
  expect([limitUse <= 1, offPathMm < 0.001]).toEqual([true, true]);
});

test('knots of the tip and the axis that all but coincide do not slow the tool', () => {
  const line = (knot, [a, b], h) => ({
    degree: 3,
    knots: [0, 0, 0, 0, knot, 20, 20, 20, 20],
    controlPoints: [0, knot / 60, (knot + 20) / 60, (knot + 40) / 60, 1].map((x) => [a + b * x, 0.4, h]),
  });
  const move = { kind: 'cut', feed: 1200, curve: line(10, [0, 20], 0), axis: line(10 + 1e-7, [0, 0.3], 1) };
  expect(Math.min(...steps(playTilted([move], TABLES).tips).slice(200, -200))).toBeGreaterThan(0.0199);
});

test('a job that is held, jogged on all five joints and resumed comes back the same way; a stop brakes on the path', () => {
  const moves = [tiltedLine(ORIGIN, [30, 0, 0], leaning(20, 0), leaning(40, 50))];
  let heldAt: number[] | undefined;
  const jogged = playTilted(moves, TABLES, (it, period) => {
    if (period === 300) it.hold();
    if (it.state !== 'held') return;
    if (heldAt) return it.resume();
    heldAt = [...it.joints];
    it.jog([heldAt[0], heldAt[1], heldAt[2] + 10], 6000, [heldAt[3] + 5, heldAt[4] - 20]);
  });
  const nearHeld = jogged.joints.map((one) => Math.abs(one[4] - (heldAt[4] - 20)) < 1e-9 && one[3] - heldAt[3]);
  expect(nearHeld.find(Boolean)).toBeCloseTo(5);
  expect(distance(jogged.tips.at(-1), [30, 0, 0])).toBeLessThan(1e-9);
  expect(jogged.limitUse).toBeLessThanOrEqual(1);

  const stopped = playTilted(moves, TABLES, (it, period) => period === 300 && it.stop());
  expect(stopped.interpolator.state).toBe('stopped');
  expect(distance(stopped.interpolator.positionMm, stopped.tips.at(-1))).toBeLessThan(1e-9);
  expect([stopped.limitUse <= 1, stopped.offPathMm < 0.001, stopped.tips.at(-1)[0] < 20]).toEqual([true, true, true]);
});

test('random tilted jobs keep to the path and to every limit under random holds and overrides', () => {
  expect(Array.from({ length: 15 }, (_, seed) => faultsOfTiltedJob(seed)).flat()).toEqual([]);
}, 60_000);

test('an axis is never ignored, and moves that start elsewhere are refused before any motion', () => {
  const moves = [tiltedLine(ORIGIN, [9, 0, 0], leaning(5, 0), leaning(9, 0))];
  expect(() => new Interpolator(moves, MACHINE_PRESETS.router, ORIGIN, [], { mount: ON_PIVOT })).toThrow(
    /Move 1 tilts/,
  );
  expect(() => new Interpolator(moves, TABLES, ORIGIN)).toThrow(/Move 1 tilts/);
  expect(() => new Interpolator(moves, TABLES, ORIGIN, [], { mount: ON_PIVOT })).toThrow(/0.00 mm and 5.00° from/);
  const { legs } = playTilted(moves, TABLES, undefined, ON_PIVOT);
  expect(() => new Interpolator(moves, TABLES, ORIGIN, [], { mount: ON_PIVOT, legs })).toThrow(
    /from where the tool stands/,
  );
});

test('a job on three axes runs on a five-axis machine as it does without the rotary joints', () => {
  const plan = planOf([cutLine(ORIGIN, [9, 4, -1], 3000), cutLine([9, 4, -1], [0, 4, 0], 3000)]);
  const { limitUse, ...run } = simulatePlan(plan, TABLES);
  expect(simulatePlan(plan, { ...TABLES, rotary: undefined })).toMatchObject(run);
  expect(limitUse.axes.c).toEqual({ velocity: 0, acceleration: 0, jerk: 0 });
});

test('the meters see a bow between setpoints, a lean, and a rotary joint that is too fast', () => {
  const moves = [turnInPlace([0, 100, 0], UP, unit([0, -1, 1]))];
  const at = (deg, c = 0) => [
    600,
    600 + 100 * Math.cos((deg * Math.PI) / 180),
    -550 - 100 * Math.sin((deg * Math.PI) / 180),
    deg,
    c,
  ];
  const [meter, limits] = [new PoseMeter(moves, TABLES, ON_PIVOT), new LimitMeter(TABLES)];
  for (const deg of [20, 30]) meter.add(at(deg), 0, 0);
  expect([meter.offPathMm, meter.offAxisDeg]).toEqual([expect.closeTo(0.38053, 5), expect.closeTo(0, 5)]);
  meter.add(at(30, 2), 0, 0);
  expect(meter.offAxisDeg).toBeCloseTo(1, 3);
  for (const c of [0, 1]) limits.add([0, 0, 0, 0, c]);
  expect(exceedsLimits(limits.read())).toBe(true);
});
