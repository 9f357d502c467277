import { expect, test } from 'vitest';
import { parseJobOptions } from '../../../config/job.js';
import { limitsOf, parseToolSpec, speedsOf } from '../../../config/tools.js';
import { Remaining } from '../../../planner/stock/remaining.js';
import { setUpStock } from '../../../planner/stock/set-up-stock.js';
import { block } from '../../support/parts.js';

const part = { min: [0, 0, -10], max: [40, 30, 0] };
const setUp = (options) => setUpStock(parseJobOptions(options), part);

test.each([
  [undefined, { shape: 'box', ...part }],
  ['box:2', { shape: 'box', min: [-2, -2, -10], max: [42, 32, 2] }],
  ['Box:50:40:12,5', { shape: 'box', min: [-5, -5, -10], max: [45, 35, 2.5] }],
  ['cylinder', { shape: 'cylinder', centre: [20, 15], diameter: 50, bottom: -10, top: 0 }],
  ['cylinder:20:15:60:-11:1', { shape: 'cylinder', centre: [20, 15], diameter: 60, bottom: -11, top: 1 }],
])('stock %s is placed about the part', (stock, solid) => {
  expect(setUp({ stock })).toEqual({ stock: solid, clamps: [], warnings: [] });
});

test('stock that is too small is warned of, and bad forms are refused', () => {
  expect(setUp({ stock: 'box:40:30:7' }).warnings[0]).toContain('3 mm out of the stock');
  for (const options of [
    { stock: 'box:1:2' },
    { stock: 'box:-1' },
    { stock: 'box:1:1:1:0:0:0' },
    { clamps: ['box:2'] },
  ])
    expect(() => setUp(options)).toThrow(/must be .*box/);
});

test('the map hides none of a cylinder or a mesh, and shows little more', () => {
  const bar = new Remaining({ shape: 'cylinder', centre: [0, 0], diameter: 20, bottom: 0, top: 5 }, 6);
  expect([bar.topUnder(9, 9, 2.73), bar.topUnder(9, 9, 2.2)]).toEqual([5, -Infinity]);
  const triangles = [...block([0, 0, 0], [10, 10, 2]), ...block([10, 0, 0], [20, 10, 6])];
  const stair = new Remaining({ shape: 'mesh', triangles }, 6);
  expect([stair.topUnder(7, 5, 3), stair.topUnder(7, 5, 2.5)]).toEqual([6, 2]);
});

test('a material gives the speed and the chip, capped by the spindle', () => {
  const tool = parseToolSpec('flat:10');
  expect(speedsOf(tool, 24_000, undefined, 'aluminium').rpm).toBe(7958);
  expect(speedsOf(tool, 5000, undefined, 'aluminium').feed).toBeCloseTo(5000 * 2 * 0.06, 9);
  expect(limitsOf({ ...tool, fluteLength: 4 }, 'softwood')).toEqual({ stepDown: 4, stepOver: 5, slotDepth: 2 });
});
