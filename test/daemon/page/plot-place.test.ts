import { expect, test } from 'vitest';
import { PlotPlace } from '../../../daemon/web/operator/plot-place.js';

/** 100 passes of 10 mm, 0.1 mm apart, with a point each millimetre. */
const pointOf = (i) => {
  const [pass, along] = [Math.floor(i / 11), i % 11];
  return [pass % 2 ? 10 - along : along, pass / 10, 0];
};
const place = new PlotPlace(Float32Array.from(Array.from({ length: 1100 }, (_, i) => pointOf(i)).flat()));

test('the tool is found on its own pass, though the share of the length points at a neighbour', () => {
  expect(place.stretchOf(0.49, [4.5, 5, 0])).toBe(555);
  expect(place.stretchOf(0.52, [4.5, 5, 0])).toBe(555);
});

test('off the path, and at its ends, the share of the length decides', () => {
  expect([0, 0.255, 1].map((fraction) => place.stretchOf(fraction, undefined))).toEqual([0, 281, 1099]);
  expect(place.stretchOf(0, [9, 0.1, 30])).toBe(0);
});
