import { describe, expect, test } from 'vitest';
import { PointContact } from '../../../geometry/contact/point-contact.js';
import { ballCutter, bullCutter, coneCutter, flatCutter } from '../../../geometry/cutter/shapes.js';
import { PointTree } from '../../../geometry/points/point-tree.js';
import { distanceToSegment } from '../../../geometry/vector.js';
import { sagMm, sinkBoundMm } from '../../../planner/clouds/sink-bound.js';
import { shareOut } from '../../../planner/finishing/budget.js';
import { Tracer } from '../../../planner/finishing/route/tracer.js';
import { Seater } from '../../../planner/finishing/surface/seater.js';
import { gridCloud, packed } from '../../support/clouds.js';
import { steps } from '../../support/parts.js';
import { randomFrom } from '../../support/random.js';

const contactOf = (points) => new PointContact(new PointTree(packed(points)));
const BALL = ballCutter(10);

test('on a level grid of pitch 1, a 10 mm ball sinks as Fisher gives', () => {
  const contact = contactOf(gridCloud(20, 20, () => 0));
  expect(contact.drop(BALL, 10, 10, -9)).toBe(0);
  expect(contact.drop(BALL, 10.5, 10, -9)).toBeCloseTo(-0.025063, 6);
  expect(contact.drop(BALL, 10.5, 10.5, -9)).toBeCloseTo(-0.050253, 6);
});

describe.each(
  Object.entries({ ball: ballCutter(6), bull: bullCutter(6, 1), flat: flatCutter(6), cone: coneCutter(6, 1) }),
)('a %s cutter', (_, cutter) => {
  const bruteDrop = (points, x, y) =>
    points.reduce((z, [px, py, pz]) => {
      const awayMm = Math.hypot(px - x, py - y);
      return awayMm > 3 ? z : Math.max(z, pz - cutter.heightAt(awayMm));
    }, -99);

  test.each([1, 7, 9, 600])('rests where a search of all %i points puts it, in any order', (count) => {
    const { between, integer } = randomFrom(count);
    // Whole numbers make ties, which are hard on a k-d tree.
    const points = Array.from({ length: count }, () => [integer(0, 12), between(0, 12), between(0, 3)]);
    const contacts = [points, points.toSorted((a, b) => a[1] - b[1]), points.toReversed()].map(contactOf);
    for (let i = 0; i < 300; i++) {
      const [x, y] = [between(-4, 16), between(-4, 16)];
      for (const contact of contacts) expect(contact.drop(cutter, x, y, -99)).toBeCloseTo(bruteDrop(points, x, y), 9);
    }
  });

  test('clears a move just above its worst point, and not just below', () => {
    const { between } = randomFrom(2);
    const points = Array.from({ length: 300 }, () => [between(0, 12), between(0, 12), between(0, 3)]);
    const contact = contactOf(points);
    for (let i = 0; i < 25; i++) {
      const [from, run] = [
        [between(0, 12), between(0, 12), 0],
        [between(-2, 2), between(-2, 2), between(-2, 2)],
      ];
      const at = (share, liftMm) => from.map((mm, k) => mm + share * run[k] + (k === 2 ? liftMm : 0));
      const needMm = Math.max(
        ...steps(0, 1, 1000).map((s) => bruteDrop(points, ...at(s, 0).slice(0, 2)) - at(s, 0)[2]),
      );
      expect(contact.clears(cutter, at(0, needMm + 0.02), at(1, needMm + 0.02))).toBe(true);
      expect(contact.clears(cutter, at(0, needMm - 1e-6), at(1, needMm - 1e-6))).toBe(false);
    }
  });

  test('sinks into a sloping plane by no more than the bound', () => {
    const { between } = randomFrom(3);
    const contact = contactOf(gridCloud(20, 50, (x) => 0.75 * x));
    const boundMm = sinkBoundMm(cutter, Math.hypot(0.5, 0.4) / 2, Infinity);
    for (let i = 0; i < 500; i++) {
      const [x, y] = [between(5, 15), between(5, 15)];
      const sinkMm = (0.75 * x + cutter.planeLiftMm(0.75, 1.25) - contact.drop(cutter, x, y, -99)) / 1.25;
      expect(sinkMm).toBeLessThanOrEqual(boundMm + 1e-9);
    }
  });
});

describe('at the edge of a 20 mm wall', () => {
  const contact = contactOf(steps(-30, 20, 500).map((x) => [x, 0, x < 1e-9 ? 20 : 0]));
  const gougeMm = ([ax, , az], [bx, , bz]) => 5 - distanceToSegment([0, 0, 20], [ax, 0, az + 5], [bx, 0, bz + 5]);
  const resting = (x) => [x, 0, contact.drop(BALL, x, 0, 0)];

  test('a 1 mm move over the edge gouges as Fisher gives, and is caught', () => {
    const [from, to] = [resting(5 + 1e-9), resting(4)];
    expect(gougeMm(from, to)).toBeCloseTo(0.839749, 6);
    expect([0.8397, 0.8398].map((mm) => contact.clears(BALL.shrunk(mm), from, to))).toEqual([false, true]);
  });

  test('the traced path keeps within a tolerance of 0.05', () => {
    const { sampling } = shareOut(0, 0.05);
    const seater = new Seater(contact, BALL, sampling / 4);
    const xyz = new Tracer(seater, sampling, 1).follow([seater.rest(12, 0), seater.rest(-6, 0)]);
    const gouges = steps(0, xyz.length - 6, xyz.length / 3 - 2).map((at) => {
      const k = Math.round(at);
      return gougeMm(xyz.subarray(k, k + 3), xyz.subarray(k + 3, k + 6));
    });
    expect(Math.max(...gouges)).toBeLessThanOrEqual(0.05);
    expect(Math.max(...gouges)).toBeGreaterThan(-1e-6);
  });
});

test("Fisher's figures for the shoe last", () => {
  expect(sagMm(12 + 5 - 0.1006, 0.5)).toBeCloseTo(0.007398, 6);
  expect(sagMm(16 - 5, 1)).toBeCloseTo(0.045549, 6);
  expect(sinkBoundMm(BALL, 0.5, Infinity)).toBeCloseTo(0.025063, 6);
  expect(Math.SQRT2 * sinkBoundMm(BALL, 0.5, 16)).toBeCloseTo(0.046495, 6);
  expect(5 - sinkBoundMm(BALL, 0.5, 16)).toBeCloseTo(4.967123, 6);
});
