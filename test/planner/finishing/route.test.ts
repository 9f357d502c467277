import { describe, expect, test, vi } from 'vitest';
import { dot, minus, unit } from '../../../geometry/vector.js';
import { crossingsOf, finish, paraboloid, tipsOfAll } from '../../support/finish.js';
import { refusalOf } from '../../support/inputs.js';
import { block, joined, sheet } from '../../support/parts.js';

vi.setConfig({ testTimeout: 120_000 });

const plate = sheet([-15, 15], [-6, 6], () => 0);
const boss = block([-5, -4, 0], [5, 4, 20]);
/** A pit with a level floor and walls of 63°. */
const pit = sheet([-10, -6, 6, 10], [-10, -6, 6, 10], (x, y) => (Math.max(Math.abs(x), Math.abs(y)) > 7 ? 8 : 0));

/** With a clockwise spindle, a pass climb-mills if the material is on its right. */
describe.each([
  ['climb', [1]],
  ['conventional', [-1]],
])('--direction %s', (direction, hands) => {
  test.each([
    ['raster', 'ball:6'],
    ['scallop', 'ball:6'],
    ['auto', 'flat:3'],
  ])('holds on a floor, for %s passes with a %s', (strategy, tool) => {
    const crossings = crossingsOf(finish(plate, tool, { strategy, direction }).cuts, 0, 0.1);
    // A pass that lies beyond all before it has the uncut floor on its far side.
    const found = crossings.flatMap(({ at: [, y], way }, i) => {
      const before = crossings.slice(0, i).map(({ at }) => at[1]);
      const side = y > Math.max(...before) + 0.1 ? 1 : y < Math.min(...before) - 0.1 ? -1 : 0;
      return i > 1 && side ? -side * way : [];
    });
    expect(found.length).toBeGreaterThan(2);
    expect([...new Set(found)]).toEqual(hands);
  });

  test.each([
    ['boss', 'auto', boss, -1],
    ['boss', 'scallop', boss, -1],
    ['pit', 'waterline', pit, 1],
    ['pit', 'scallop', pit, 1],
  ])('holds on the walls of a %s, for %s passes', (_, strategy, part, outwards) => {
    const { cuts } = finish(part, 'ball:4', { strategy, direction, scallopMm: 0.1 });
    const onWalls = crossingsOf(cuts, 0, 0.1).filter(
      ({ at: [, y, z] }) => Math.abs(y) > 4 && z > 0.5 && z < (outwards > 0 ? 6 : 18),
    );
    expect(onWalls.length).toBeGreaterThan(3);
    expect([...new Set(onWalls.map(({ at, way }) => -outwards * Math.sign(at[1]) * way))]).toEqual(hands);
  });
});

test('--direction both goes to and fro, and links along the surface', () => {
  const { cuts, travel } = finish(plate, 'ball:6', { strategy: 'raster', direction: 'both' });
  const ways = crossingsOf(cuts, 0, 0.1).map(({ way }) => way);
  expect(ways).toEqual(ways.map((_, i) => ways[0] * (-1) ** i));
  expect(travel.filter(({ kind }) => kind === 'rapid')).toHaveLength(1);
});

test('waterlines are level, and come down a wall in steps that hold the scallop', () => {
  // Open passes, since loops are joined by ramps into a spiral.
  const ramp = sheet([0, 5], [-10, 10], (x) => 2 * x);
  const { cuts } = finish(ramp, 'ball:4', { strategy: 'waterline' });
  for (const cut of cuts) {
    const zs = tipsOfAll([cut], 0.2).map(([, , z]) => z);
    expect(Math.max(...zs) - Math.min(...zs)).toBeLessThan(0.01);
  }
  const zs = crossingsOf(cuts, 1, 0).map(({ at }) => at[2]);
  const stepMm = (2 * Math.sqrt(0.05 * 3.95) * 2) / Math.sqrt(5);
  expect(zs.length).toBeGreaterThan(9);
  for (const [i, z] of zs.slice(1).entries()) {
    expect(zs[i] - z).toBeGreaterThan(0.5 * stepMm);
    expect(zs[i] - z).toBeLessThan(1.01 * stepMm);
  }
});

test.each(['both', 'climb'])('links leave and join passes along their tangents, with --direction %s', (direction) => {
  const dome = { kind: 'surfaces', surfaces: [paraboloid([-8, 8], [-5, 5], -0.02, -0.02)] };
  const { travel } = finish(dome, 'ball:6', { strategy: 'raster', direction });
  const joints = travel
    .slice(
      travel.findIndex(({ kind }) => kind === 'cut'),
      -1,
    )
    .flatMap(({ kind, curve }, i, all) => {
      if (i === 0 || kind === all[i - 1].kind) return [];
      const [before, after] = [all[i - 1].curve.controlPoints, curve.controlPoints];
      return dot(unit(minus(before.at(-1), before.at(-2))), unit(minus(after[1], after[0])));
    });
  expect(joints.length).toBeGreaterThan(15);
  expect(Math.min(...joints)).toBeGreaterThan(Math.cos(0.02));
});

describe('pencil passes alone', () => {
  test('run once round a boss on a plate, and not round the foot of the plate', () => {
    const part = joined(block([-12, -12, -6], [12, 12, 0]), block([-5, -4, 0], [5, 4, 6]));
    const { cuts, report } = finish(part, 'ball:4', { strategy: 'pencil' });
    for (const [x, y, z] of tipsOfAll(cuts, 0.3)) {
      const outMm = Math.hypot(Math.max(0, Math.abs(x) - 5), Math.max(0, Math.abs(y) - 4));
      expect(Math.abs(z)).toBeLessThan(0.01);
      expect(outMm).toBeCloseTo(2, 1.5);
    }
    expect(report.finishing[0].strategies).toEqual([{ name: 'pencil', lengthMm: expect.closeTo(36 + 4 * Math.PI, 0) }]);
  });

  test('find nothing on a block', () => {
    expect(refusalOf(() => finish(boss, 'ball:4', { strategy: 'pencil' })).code).toBe('NOTHING_TO_CUT');
  });
});
