import { expect, test } from 'vitest';
import { ballCutter, bullCutter, coneCutter, flatCutter } from '../../../geometry/cutter/shapes.js';
import { planeStepMm } from '../../../planner/finishing/step-over.js';

const TAN_30 = Math.tan(Math.PI / 6);

test.each([
  ['a ball on the level', ballCutter(0.5), 0.002, 0, 0, 0.063119],
  ['a ball across a slope', ballCutter(0.5), 0.002, 0, TAN_30, 0.054663],
  ['a ball up a slope', ballCutter(9), 0.03, TAN_30, 0, 1.037497],
  ['a bull nose across a slope, where only its corner counts', bullCutter(6, 0.25), 0.002, 0, -TAN_30, 0.054663],
  ['a flat end across a slope', flatCutter(6), 0.01, 0, TAN_30, 0.02],
  ['a V-bit on the level', coneCutter(6, Math.PI / 2), 0.01, 0, 0, 0.02],
])('the step for %s', (_, cutter, scallopMm, along, across, stepMm) => {
  expect(planeStepMm(cutter, scallopMm, along, across)).toBeCloseTo(stepMm, 6);
});
