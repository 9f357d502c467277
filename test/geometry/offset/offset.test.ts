import { expect, test } from 'vitest';
import { flatten } from '../../../geometry/nurbs/flatten.js';
import { offsetErrorBound } from '../../../geometry/offset/error-bound.js';
import { nest } from '../../../geometry/offset/nesting.js';
import { offsetCurve } from '../../../geometry/offset/offset-curve.js';
import { offsetOutlines } from '../../../geometry/offset/offset-outlines.js';
import { areaOf, insideTest, partsOf, pointsOf } from '../../../geometry/offset/regions.js';
import { distanceToPolyline } from '../../support/distances.js';
import { randomFrom } from '../../support/random.js';
import { box, circle, polygon, randomShape } from './shapes.js';

const { PI, hypot } = Math;
const pairs = (xy) => xy.flatMap((x, i) => (i % 2 ? [] : [[x, xy[i + 1], 0]]));
const bezier = (...xy) => ({ degree: 3, knots: [0, 0, 0, 0, 1, 1, 1, 1], controlPoints: pairs(xy) });

/** De Boor's algorithm, so that the measure shares no code with what it measures. */
function at({ degree, knots, controlPoints, weights }, u) {
  let span = degree;
  while (span < controlPoints.length - 1 && knots[span + 1] <= u) span++;
  const points = controlPoints
    .slice(span - degree, span + 1)
    .map(([x, y], j) => [x, y, 1].map((value) => value * (weights?.[span - degree + j] ?? 1)));
  for (let r = 1; r <= degree; r++)
    for (let j = degree; j >= r; j--) {
      const [low, high] = [knots[span - degree + j], knots[span + 1 + j - r]];
      points[j] = points[j].map((value, c) => ((high - u) * points[j - 1][c] + (u - low) * value) / (high - low));
    }
  return [points[degree][0] / points[degree][2], points[degree][1] / points[degree][2]];
}

/** The largest distance from the exact offset at equal parameters, which no other distance between them exceeds. */
function measuredError(base, pieces, distance) {
  let [worst, start] = [0, base.knots[base.degree]];
  for (const { curve } of pieces) {
    const length = curve.knots.at(-1);
    for (let i = 0; i <= 4000; i++) {
      const u = (length * i) / 4000;
      const [[x, y], [x0, y0], [x1, y1]] = [0, -1e-6, 1e-6].map((du) => at(base, start + u + du));
      const scale = distance / hypot(x1 - x0, y1 - y0);
      const [fx, fy] = at(curve, u);
      worst = Math.max(worst, hypot(x + scale * (y1 - y0) - fx, y - scale * (x1 - x0) - fy));
    }
    start += length;
  }
  expect(start).toBeCloseTo(base.knots[base.controlPoints.length], 9);
  return worst;
}

const KHAN_BEZIER = bezier(-0.7859, 0.8918, -0.9933, -0.5969, 0.3, -2.5, 0.9, -0.2);
const KHAN_SPLINE = {
  degree: 3,
  knots: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
  controlPoints: pairs([
    -3.0162, 2.3414, -3.9719, 2.2084, -1.0705, 0.07228, 0.3196, -2.7752, -0.1528, 2.299, 2.9242, -0.9399, 2.8027,
    3.0278,
  ]),
};

test.each([
  ['4.2', KHAN_BEZIER, 1, [7, 12, 18, 23, 29]],
  ['4.3', KHAN_SPLINE, 0.5, [19, 39, 65, 94, 146]],
])('an offset has no more control points than in table %s of Khan 2010, on either side', (_, base, size, published) => {
  for (const distance of [size, -size])
    for (const [i, most] of published.entries()) {
      const tolerance = 10 ** -(i + 1);
      const pieces = offsetCurve(base, distance, tolerance);
      const bound = Math.max(...pieces.map(({ errorMm }) => errorMm));
      expect(pieces.every(({ curve }) => curve.degree === 5 && !curve.weights)).toBe(true);
      expect(pieces.flatMap(({ curve }) => curve.controlPoints).length).toBeLessThanOrEqual(most);
      expect(measuredError(base, pieces, distance)).toBeLessThanOrEqual(bound + 1e-8);
      expect(bound).toBeLessThanOrEqual(tolerance);
    }
});

test('the bound holds on random rational curves', () => {
  for (let seed = 0; seed < 12; seed++) {
    const random = randomFrom(seed);
    const [degree, count] = [random.integer(3, 5), 7];
    const knots = Array.from({ length: count + degree + 1 }, (_, i) => i + random.between(0, 0.8));
    const controlPoints = Array.from({ length: count }, (_, i) => [1000 + 5 * i, random.between(-9, 9), 0]);
    const base = { degree, knots, controlPoints, weights: controlPoints.map(() => random.scale(0.4, 2.5)) };
    const [distance, tolerance] = [random.between(-4, 4), random.scale(1e-4, 1e-2)];
    const pieces = offsetCurve(base, distance, tolerance);
    const bound = Math.max(...pieces.map(({ errorMm }) => errorMm));
    expect(measuredError(base, pieces, distance), `seed ${seed}`).toBeLessThanOrEqual(bound + 1e-6);
    expect(bound).toBeLessThanOrEqual(tolerance);
  }
});

test('the bound sees a bump too narrow for any sampling, and an offset on the wrong side', () => {
  const base = bezier(0, 0, 1, 0, 2, 0, 3, 0);
  const us = [0, 0.4, 0.4 + 1e-7, 0.4 + 2e-7, 1];
  const bumped = (height) => ({
    degree: 1,
    knots: [0, ...us, 1],
    controlPoints: us.map((u, i) => [3 * u, -1 - (i === 2 ? height : 0), 0]),
  });
  expect(offsetErrorBound(base, bumped(0.009), 1, 0.01)).toBeCloseTo(0.009, 4);
  expect(offsetErrorBound(base, bumped(0.011), 1, 0.01)).toBe(Infinity);
  expect(offsetErrorBound(base, bumped(0), -1, 0.01)).toBe(Infinity);
});

const outlineOf = (curves) => ({
  curves,
  chordMm: 1e-4,
  polygon: curves.flatMap((curve) => pointsOf(flatten(curve, 1e-4)).slice(1)),
});
const offset = (shapes, distance) =>
  offsetOutlines(
    nest(shapes.map(outlineOf), (outline) => outline.polygon),
    distance,
    1e-3,
  );

test.each([
  ['a box grows round corners', [box(0, 0, 60, 40)], 5, 2400 + 200 * 5 + 25 * PI, 1],
  ['a box shrinks to sharp ones', [box(0, 0, 60, 40)], -5, 1500, 1],
  ['an island grows as its pocket shrinks', [box(0, 0, 60, 40), circle(30, 20, 4)], -5, 1500 - 81 * PI, 2],
  ['a hole closes, and does not turn inside out', [box(0, 0, 60, 40), circle(30, 20, 1)], 5, 3400 + 25 * PI, 1],
  ['a circle vanishes at its own radius', [circle(0, 0, 5)], -5.001, 0, 0],
  ['an island in a hole stays', [circle(0, 0, 30), circle(0, 0, 20), circle(0, 0, 5)], 2, (1024 - 324 + 49) * PI, 3],
])('%s', (_, shapes, distance, area, loops) => {
  const region = offset(shapes, distance);
  expect(Math.abs(areaOf(...region) - area)).toBeLessThan(0.3);
  expect(region).toHaveLength(loops);
});

test('a neck parts the offset in two, and shapes that grow together become one', () => {
  const bell = polygon(0, 0, 20, 0, 20, 8, 40, 8, 40, 0, 60, 0, 60, 20, 40, 20, 40, 12, 20, 12, 20, 20, 0, 20);
  expect([-1.99, -2.01].map((distance) => partsOf(offset([bell], distance)).length)).toEqual([1, 2]);
  const pair = [circle(0, 0, 5), circle(14, 0, 5)];
  expect([1.99, 2.01].map((distance) => partsOf(offset(pair, distance)).length)).toEqual([2, 1]);
});

const CUSPED = [
  bezier(0, 0, 30, 30, 0, 30, 30, 0),
  ...polygon(30, 0, 40, 0, 40, 40, -10, 40, -10, 0, 0, 0).slice(0, -1),
];

test('a trimmed offset is everywhere at its distance, and encloses just what it should', () => {
  // The last three leave cracks where the sides of a loop coincide.
  for (const seed of [...Array(16).keys(), 63, 156, 195]) {
    const random = randomFrom(seed);
    const shape = seed < 4 ? CUSPED : randomShape(random);
    const distance = (seed % 2 ? 1 : -1) * random.scale(0.5, 12);
    const region = offset([shape], distance);
    const drawn = shape.flatMap((curve) => [...flatten(curve, 1e-4)]);
    const [isDrawn, borders] = [insideTest(outlineOf(shape).polygon), region.map(insideTest)];
    const signed = (point) => (isDrawn(point) ? -1 : 1) * distanceToPolyline([point.x, point.y, 0], drawn);
    for (const loop of region)
      for (let i = 0; i < loop.length; i++) {
        const [a, b] = [loop.at(i - 1), loop[i]];
        for (const point of [b, { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 }])
          expect(Math.abs(signed(point) - distance), `seed ${seed}`).toBeLessThan(1.35e-3);
      }
    for (let i = 0; i < 150; i++) {
      const point = { x: random.between(-40, 40), y: random.between(-40, 40) };
      const beyond = signed(point) - distance;
      if (Math.abs(beyond) > 2e-3)
        expect(borders.filter((holds) => holds(point)).length % 2, `seed ${seed}`).toBe(beyond < 0 ? 1 : 0);
    }
  }
});
