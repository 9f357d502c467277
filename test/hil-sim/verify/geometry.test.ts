import { describe, expect, test } from 'vitest';
import { Obstacle } from '../../../hil-sim/gauge/obstacle.js';
import { SweptSpace } from '../../../hil-sim/gauge/swept-space.js';
import { ColumnStock } from '../../../hil-sim/stock/column-stock.js';
import { UPRIGHT } from '../../../hil-sim/stock/stock.js';
import { assemblyOf } from '../../../hil-sim/tool/assembly.js';
import { cutterOf } from '../../../planner/cutters/cutter-of.js';
import { steps } from '../../support/parts.js';
import { randomFrom } from '../../support/random.js';

const TOOLS = [
  { shape: 'ball' },
  { shape: 'flat' },
  { shape: 'bull', cornerRadius: 1 },
  { shape: 'cone', angleDeg: 90 },
  { shape: 'cone', angleDeg: 60, tipDiameter: 1 },
  {
    shape: 'profile',
    outline: [
      { radius: 1, height: 0, cornerRadius: 0.8 },
      { radius: 3, height: 6, cornerRadius: 2 },
    ],
  },
].map((tool) => ({ number: 1, diameter: 6, ...tool }));

const run = (last) => [{ operation: 0, rapid: false, spinning: true, first: 0, last }];
const mix = (a, b, t) => a.map((mm, c) => mm + t * (b[c] - mm));
const least = (values) => values.reduce((a, b) => Math.min(a, b));

/** The least value of a convex function on [0, 1], by thirds. */
function lowest(f) {
  let [a, b] = [0, 1];
  for (let i = 0; i < 26; i++)
    if (f(a + (b - a) / 3) < f(b - (b - a) / 3)) b -= (b - a) / 3;
    else a += (b - a) / 3;
  return f((a + b) / 2);
}

describe.each(TOOLS)('a $shape', (tool) => {
  const { cutter } = assemblyOf(tool);
  const reference = cutterOf(tool);
  const from = (tip, [x, y, z]) => cutter.distance(Math.hypot(x - tip[0], y - tip[1]), z - tip[2]);

  test('has the outline that the planner gives it, and distances are to that outline', () => {
    const random = randomFrom(1);
    const radii = steps(0, Math.PI / 2, 4000).map((rad) => 3 * Math.sin(rad));
    const outline = radii.map((radius) => [radius, reference.heightAt(radius)]);
    for (const [radius, height] of outline.slice(0, -10))
      expect(Math.abs(cutter.heightAt(radius) - height)).toBeLessThan(1e-7);
    for (let i = 0; i < 50; i++) {
      const [r, z] = [random.between(0, 5), random.between(-2, 9)];
      const side = Math.hypot(r - 3, Math.max(0, outline.at(-1)[1] - z));
      const mm = Math.min(side, least(outline.map(([a, b]) => Math.hypot(a - r, b - z))));
      expect(cutter.distance(r, z)).toBeCloseTo(r < 3 && z > reference.heightAt(r) ? -mm : mm, 3);
    }
  });

  test('comes as near to a triangle as a search of every place and point finds', () => {
    for (let seed = 0; seed < 10; seed++) {
      const random = randomFrom(seed);
      const point = (reach, low, high) => [
        random.between(-reach, reach),
        random.between(-reach, reach),
        random.between(low, high),
      ];
      const [a, b, c] = [0, 1, 2].map(() => point(9, -4, 2));
      const ends = [point(4, 0, 3), point(4, 0, 3)];
      const wanted = lowest((t) => {
        const tip = mix(...ends, t);
        return lowest((u) => lowest((v) => from(tip, mix(a, mix(b, c, v), u))));
      });
      const triangle = new Obstacle(Float64Array.of(...a, ...b, ...c), 3);
      const { mm } = triangle.approach(cutter, Float64Array.from(ends.flat()), run(1), 20, () => {});
      // Far inside a cutter of several corners, only that it is far matters.
      if (wanted < -0.5) expect(mm, `seed ${seed}`).toBeLessThan(-0.499);
      else expect(Math.abs(mm - wanted), `seed ${seed}`).toBeLessThan(1e-3);
    }
  });

  test('sweeps, and cuts from the stock, the space of all its steps', () => {
    const random = randomFrom(2);
    const path = [[0, 0, -1]];
    for (let i = 0; i < 60; i++) {
      const [across, up] = [random.pick([0, 0.2, 0.2, 3]), random.pick([0, 0.1, 1])];
      path.push(path.at(-1).map((mm, c) => mm + (c < 2 ? across : up) * random.between(-1, 1)));
    }
    const space = new SweptSpace(cutter, Float64Array.from(path.flat()), run(60));
    const stock = new ColumnStock({ shape: 'box', min: [-8, -8, -20], max: [8, 8, 0] }, 1);
    const pose = (i) => ({ tipMm: path[i], axis: UPRIGHT });
    for (let i = 0; i < 60; i++) stock.cut(cutter, { from: pose(i), to: pose(i + 1) }, i > 0, { add() {} });
    const gap = (point) => least(path.slice(1).map((to, i) => lowest((t) => from(mix(path[i], to, t), point))));
    expect(stock.tops.some((z) => z < 0)).toBe(true);
    for (const [k, z] of stock.tops.entries()) {
      const point = [(k % 16) - 7.5, Math.floor(k / 16) - 7.5, z];
      const wanted = gap(point);
      expect(z < 0 ? Math.abs(wanted) : -wanted).toBeLessThan(1e-3);
      const nearest = { mm: Infinity, step: 0, share: 0, operation: -1 };
      space.lower(point, nearest);
      expect(Math.abs(nearest.mm - wanted)).toBeLessThan(2e-4 + 0.003 * Math.abs(wanted));
    }
  });
});
