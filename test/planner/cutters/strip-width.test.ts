import { expect, test } from 'vitest';
import { ballCutter, bullCutter } from '../../../geometry/cutter/shapes.js';
import { stripWidthMm, widerUpToRad } from '../../../planner/cutters/strip-width.js';
import { sheet } from '../../support/parts.js';
import { choose, library } from './parts.js';

const rad = (deg) => (deg * Math.PI) / 180;
const [BULL, BALL] = [bullCutter(10, 2), ballCutter(10)];

test.each([
  [30, 0, 8],
  [30, 45, 5.42857],
  [30, 60, 3.84615],
  [30, 90, 2],
  [10, 0, 19.27631],
  [60, 30, 5.19763],
])("a thin strip at slope %d°, fed %d° off it, has Redonnet's effective radius %f", (slopeDeg, feedDeg, radiusMm) => {
  for (const turnDeg of [0, 180]) {
    const widthMm = stripWidthMm(BULL, 1e-6, rad(slopeDeg), rad(feedDeg + turnDeg));
    expect(widthMm ** 2 / 8e-6).toBeCloseTo(radiusMm, 3);
    expect(stripWidthMm(BALL, 0.01, rad(slopeDeg), rad(feedDeg + turnDeg))).toBeCloseTo(0.63214, 5);
  }
});

test.each([
  [30, 0.7992],
  [2, 2.5917],
  [0.5, 4.739],
  [0.1, 6.2778],
  [0, 6 + 2 * Math.sqrt(0.04 - 0.0001)],
])('down a slope of %f° the true strip is %f wide', (slopeDeg, widthMm) => {
  expect(stripWidthMm(BULL, 0.01, rad(slopeDeg), 0)).toBeCloseTo(widthMm, 3);
});

test.each([
  [10, 65.703],
  [30, 49.107],
  [60, 38.19],
])('at slope %d° the bull beats the ball within %f° of the steepest way', (slopeDeg, withinDeg) => {
  expect((widerUpToRad(BULL, BALL, 1e-5, rad(slopeDeg)) * 180) / Math.PI).toBeCloseTo(withinDeg, 1);
});

test('on a ramp the best feed for a bull nose runs down it', () => {
  const ramp = sheet([0, 60], [0, 60], (_, y) => y * Math.tan(rad(29.9)));
  const [{ onPart }] = choose(ramp, library('bull:10:2'), { points: 300 }).report.strips;
  expect(onPart).toEqual({
    bestDeg: 90,
    bestRatio: expect.closeTo(0.63214 / 0.7992, 2),
    alongRatio: expect.closeTo(Math.sqrt(5 / 2), 2),
  });
});
