import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseToolSpec } from '../../../config/tools.js';
import { TriangleTree } from '../../../geometry/mesh/triangle-tree.js';
import { poseBetween } from '../../../geometry/tilt/pose.js';
import { grazingPoint } from '../../../geometry/tilt/profile.js';
import { ToolGauge } from '../../../geometry/tilt/tool-gauge.js';
import { dot, plusScaled, unit } from '../../../geometry/vector.js';
import { profileOf } from '../../../planner/tilted/profile-of.js';
import { sheet, steps } from '../../support/parts.js';

const profile = (spec) => profileOf(parseToolSpec(spec));
const SPECS = ['ball:6', 'flat:6', 'bull:10:2', 'cone:12:60', 'barrel:10:15:8'];
const share = fc.integer({ min: -1000, max: 1000 }).map((n) => n / 1000);
const axes = fc.tuple(share, share).map(([x, y]) => unit([x, y, 0.3]));
const check = (property) => fc.assert(property, { seed: 9, numRuns: 60 });

test("Lu's barrel spans ±15.466°, ends at a radius of 4.456832, and at its waist stands off by 5 and down by 4", () => {
  const barrel = profile('barrel:10:15:8');
  const { radiusMm, normalRad } = barrel.ringAt(0);
  expect(radiusMm).toBeCloseTo(4.456832, 6);
  expect(90 - (180 * normalRad) / Math.PI).toBeCloseTo(15.466, 3);
  expect(barrel.tipTouching([0, 0, 0], [0, 0, 1], [0, 1, 0])).toEqual([0, -4, 5].map((mm) => expect.closeTo(mm, 9)));
});

test("Yan's point meets a barrel of radii 50 and 5 at −0.150851 along its normal", () => {
  const point = plusScaled([0.3, 2, 5.1], -0.150851, unit([0.1, 0.2, 0.97]));
  expect(profile('barrel:10:50:20').distanceFromMm({ tip: [0, -10, 0], axis: [0, 1, 0] }, point)).toBeCloseTo(0, 5);
});

test('distance from a cylinder is exact inside it, beside it and past its rims', () => {
  const distances = [
    [2, 9],
    [0, 0.5],
    [5, 9],
    [6, -4],
    [6, 22],
  ].map(([radiusMm, heightMm]) => profile('flat:6').distanceMm(radiusMm, heightMm));
  expect(distances).toEqual([-1, -0.5, 2, 5, 5].map((mm) => expect.closeTo(mm, 12)));
});

test.each(SPECS)('%s, placed on a plane at any tilt and then sunk into it, is gauged that deep', (spec) => {
  const tool = profile(spec);
  const gauge = new ToolGauge(new TriangleTree(sheet(steps(-60, 60, 3), steps(-60, 60, 3), () => 0)), 1e-5);
  check(
    fc.property(axes, share, (axis, sunk) => {
      const tip = plusScaled(tool.tipTouching([1, 2, 0], [0, 0, 1], axis), -0.02 * sunk, [0, 0, 1]);
      const { mm } = gauge.nearest(tool, { tip, axis }, 1);
      // Inside, a corner lies nearer to its own sides than it is deep.
      if (sunk <= 0 || tool.arcFacing(Math.acos(axis[2])).radiusMm > 0) expect(mm).toBeCloseTo(-0.02 * sunk, 4);
      else expect(mm).toSatisfy((found) => found <= -0.02 * sunk * 0.45 + 1e-5 && found >= -0.02 * sunk - 1e-5);
    }),
  );
});

test.each(SPECS)('a grazing point of %s lies on it, and the moving tool neither covers nor leaves it', (spec) => {
  const tool = profile(spec);
  check(
    fc.property(axes, share, share, (axis, lean, up) => {
      const pose = { tip: [0, 0, 0], axis };
      const next = { tip: [1, 0.2, 0.1], axis: unit(plusScaled(axis, 0.02 * lean, [0, 1, 0])) };
      const [before, after] = [-1e-4, 1e-4].map((t) => poseBetween(pose, next, t));
      const rate = { tip: next.tip, axis: after.axis.map((value, c) => (value - before.axis[c]) / 2e-4) };
      const found = grazingPoint(pose, rate, tool.ringAt(tool.topMm * (0.5 + 0.45 * up)), 1);
      fc.pre(found !== undefined);
      expect(tool.distanceFromMm(pose, found.point)).toBeCloseTo(0, 9);
      expect(dot(found.normal, found.normal)).toBeCloseTo(1, 9);
      const [was, is] = [before, after].map((moved) => tool.distanceFromMm(moved, found.point));
      expect((is - was) / 2e-4).toBeCloseTo(0, 5);
    }),
  );
});
