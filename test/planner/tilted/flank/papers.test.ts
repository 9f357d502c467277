import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  arcErrorOf,
  arcRows,
  errorsOf,
  grazingErrorMm,
  grazingRows,
  publishedRows,
  spacingOf,
} from '../../../../bench/flank-cases.mjs';
import { surfaceEvaluator } from '../../../../geometry/nurbs/surface.js';
import { distance, minus, plusScaled } from '../../../../geometry/vector.js';
import { railsOf } from '../../../../planner/tilted/flank/curve-rails.js';
import { surfaceOnNet } from '../../../../planner/tilted/flank/cut-surface.js';
import { cuttingSideOf } from '../../../../planner/tilted/flank/cutting-side.js';
import { grazingCurveOf } from '../../../../planner/tilted/flank/motion.js';
import { motionOn, stationsOver } from '../../../../planner/tilted/flank/rail-pass.js';
import { twistRadOf } from '../../../../planner/tilted/flank/two-rails.js';
import { profileOf } from '../../../../planner/tilted/profile-of.js';
import { missing, SHARED } from '../../../support/needs.js';

const PAPERS = `${SHARED}/cases/papers`;
const RAD = Math.PI / 180;
const read = (name) => JSON.parse(readFileSync(`${PAPERS}/${name}.json`, 'utf8'));
const motionOf = ({ curves, tool }, hand) => motionOn(cuttingSideOf(tool, profileOf(tool)), railsOf(curves, hand));
const cylinder = (radius) => ({ number: 1, shape: 'flat', diameter: 2 * radius, fluteLength: 200 });

describe.skipIf(missing('shared'))('Li 2007, and Li, Mann and Bedi', () => {
  test('on each published net the surface errs no more than published, by both of their measures', () => {
    const rows = publishedRows(PAPERS);
    expect(rows).toHaveLength(17);
    for (const row of rows)
      for (const hand of row.hands) {
        const [motion, [up, along]] = [motionOf(row, hand), row.net];
        const { surface } = surfaceOnNet(motion, [spacingOf(along), spacingOf(up)]);
        expect([surface.controlPoints[0].length, surface.controlPoints.length]).toEqual(row.net);
        const { atParametersMm, atHeightMm } = errorsOf(
          surfaceEvaluator(surface),
          (u) => grazingCurveOf(motion, u),
          (u) => motion.stationAt(u).pose.axis,
          30,
        );
        expect(Math.max(atParametersMm, atHeightMm), `${row.name} ${row.net}`).toBeLessThan(row.publishedMm);
      }
  });

  test('the cylinder stands, twists and overcuts the ruled surface as in the thesis', () => {
    const { geometry, published } = read('li2007-two-rail-cylinder');
    const [curves, tool] = [[geometry.topRail, geometry.bottomRail], cylinder(5)];
    const [motion, { lower, upper }] = [motionOf({ curves, tool }, 1), railsOf(curves, 1)];
    for (const { u, axis, bottomAxisPoint } of published.check.poses) {
      const { pose } = motion.stationAt(u);
      expect(distance(pose.axis, axis)).toBeLessThan(2e-6);
      expect(distance(pose.tip, bottomAxisPoint)).toBeLessThan(2e-6);
    }
    const us = stationsOver([0, 1]);
    const degrees = us.map((u) => twistRadOf(motion.stationAt(u)) / RAD);
    expect(Math.min(...degrees)).toBeCloseTo(published.check.twistAngleRange[0], 1);
    expect(Math.max(...degrees)).toBeCloseTo(published.check.twistAngleRange[1], 2);
    const middleAt = (u) => plusScaled(lower(u), 0.5, minus(upper(u), lower(u)));
    const depthsMm = us.map((u) => -profileOf(tool).distanceFromMm(motion.stationAt(u).pose, middleAt(u)));
    expect(Math.max(...depthsMm)).toBeCloseTo(published.check.maxOvercutOfRuledSurface, 4);
  });

  test("three points follow a grazing curve more closely than the thesis's rational three", () => {
    const rows = grazingRows(PAPERS);
    expect(rows).toHaveLength(19);
    for (const row of rows) {
      const motion = motionOf(row, 1);
      expect(twistRadOf(motion.stationAt(0.5)) / RAD).toBeCloseTo(row.twistAngle, 4);
      const { surface } = surfaceOnNet(motion, [spacingOf(3), spacingOf(3)]);
      const errorMm = grazingErrorMm(surfaceEvaluator(surface), grazingCurveOf(motion, 0.5));
      expect(errorMm, row.name).toBeLessThan(row.publishedMm);
    }
  });

  test("a round wall is rounder than the thesis's arcs of as many points", () => {
    const rows = arcRows(PAPERS);
    expect(rows).toHaveLength(14);
    for (const row of rows) {
      const { surface } = surfaceOnNet(motionOf(row, -1), [spacingOf(row.points), spacingOf(3)], 'slide');
      expect(arcErrorOf(surfaceEvaluator(surface)), row.name).toBeLessThan(row.published);
    }
  });
});
