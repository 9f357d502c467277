import { expect, test } from 'vitest';
import { Touch } from '../../../geometry/contact/contact.js';
import { MeshContact } from '../../../geometry/contact/mesh-contact.js';
import { cutterOf } from '../../../planner/cutters/cutter-of.js';
import { guardedContact } from '../../../planner/cutters/guarded-contact.js';
import { block } from '../../support/parts.js';
import { cylinderHolder, library, NO_CLEARANCE, pocket } from './parts.js';

const PLATE = new MeshContact(block([-50, -50, -5], [50, 50, 0]));

function rest(contact, tool, x, y) {
  const touch = new Touch();
  return [contact.drop(cutterOf(tool), x, y, -100, touch), touch.kind];
}

test('a tool with nothing wider than its cutter is not guarded at all', () => {
  expect(guardedContact(PLATE, library(['ball:6', { fluteLength: 10, shankDiameter: 6 }])[0])).toBe(PLATE);
});

test('a holder narrows where a cutter gets to the floor of a deep pocket (Balasubramaniam 1999)', () => {
  const [tool] = library(['flat:10', { stickout: 15, holder: cylinderHolder(30) }]);
  const guarded = guardedContact(new MeshContact(pocket(60, 40, 20)), tool, { clearances: NO_CLEARANCE });
  expect(rest(guarded, tool, 14.99, 4.99)).toEqual([0, 'surface']);
  for (const [x, y] of [
    [15.01, 0],
    [0, 5.01],
    [24.99, 14.99],
  ])
    expect(rest(guarded, tool, x, y)).toEqual([5, 'blocked']);
  expect(rest(guarded, tool, 25.01, 0)).toEqual([20, 'surface']);
});

test('a tapered neck meets the rim of a slot where its cone is as wide (Kayal)', () => {
  const neck = { segments: [{ height: 7.5, lowerDiameter: 2, upperDiameter: 6 }] };
  const [tool] = library(['ball:2', { stickout: 7, holder: neck }]);
  const guarded = guardedContact(new MeshContact(pocket(60, 4.001, 20)), tool, { clearances: NO_CLEARANCE });
  const centreDepthMm = 20 - (rest(guarded, tool, 0, 0)[0] + 1);
  expect(centreDepthMm).toBeCloseTo(9.75, 6);
  // Between the steps that enclose the cone it errs on the safe side.
  const wider = guardedContact(new MeshContact(pocket(60, 4.19, 20)), tool, { clearances: NO_CLEARANCE });
  expect(20 - (rest(wider, tool, 0, 0)[0] + 1)).toBeLessThanOrEqual(6 + (7.5 * 2.19) / 4);
});

test('a wide shank keeps its clearance from the rim, and a stick-out with no holder gets a nut', () => {
  const part = new MeshContact(pocket(60, 40, 30));
  const [necked, bare] = library(['flat:3', { fluteLength: 12, shankDiameter: 6 }], ['flat:3', { stickout: 20 }]);
  expect(rest(guardedContact(part, necked), necked, 26.8, 0)).toEqual([18.25, 'blocked']);
  expect(rest(guardedContact(part, necked), necked, 26.7, 0)).toEqual([0, 'surface']);
  expect(rest(guardedContact(part, bare), bare, 18.1, 0)).toEqual([11, 'blocked']);
  expect(rest(guardedContact(part, bare), bare, 17.9, 0)).toEqual([0, 'surface']);
});

test.each([
  { shape: 'box', min: [20, -5, 0], max: [30, 5, 25] },
  { shape: 'cylinder', centre: [25, 0], diameter: 10, bottom: 0, top: 25 },
  { shape: 'mesh', triangles: [...block([20, -5, 0], [30, 5, 25])] },
])('cutter and holder keep 2 mm from a $shape clamp', (clamp) => {
  const [tool] = library(['ball:6', { stickout: 20, holder: cylinderHolder(20) }]);
  const guarded = guardedContact(PLATE, tool, { clamps: [clamp] });
  expect([7.9, 8.1, 14.9, 15.1].map((x) => rest(guarded, tool, x, 0)[0])).toEqual([0, 7, 7, 27]);
  expect([26.9, 27.1].map((z) => guarded.clears(cutterOf(tool), [-40, 0, z], [60, 0, z]))).toEqual([false, true]);
});

test('the holder keeps clear of stock as it is now, between the ends of a move too', () => {
  const [tool] = library(['flat:6', { stickout: 20, holder: cylinderHolder(20) }]);
  let pinZ = 30;
  const stock = {
    topUnder: (x, y, radiusMm, floorZ = 0) => Math.max(floorZ, Math.hypot(x, y - 8) <= radiusMm ? pinZ : 0),
  };
  const guarded = guardedContact(PLATE, tool, { stock });
  const passes = (y) => guarded.clears(cutterOf(tool), [-40, y, 0], [37, y, 0]);
  expect([rest(guarded, tool, 0, 0), passes(0), passes(-2.9), passes(-3.2)]).toEqual([
    [11, 'blocked'],
    false,
    false,
    true,
  ]);
  pinZ = 18;
  expect([rest(guarded, tool, 0, 0), passes(0)]).toEqual([[0, 'surface'], true]);
});

test('a path that strays within the tolerance passes a check with the shrunk cutter, and keeps the clearance', () => {
  const [tool] = library(['ball:6', { stickout: 15, holder: cylinderHolder(30) }]);
  const guarded = guardedContact(new MeshContact(pocket(60, 40, 20)), tool, { toleranceMm: 0.5 });
  const [z] = rest(guarded, tool, 20, 0);
  const passes = (atZ) => guarded.clears(cutterOf(tool).shrunk(0.5), [20, 0, atZ], [20, 1, atZ]);
  expect([z, passes(6.01), passes(5.99)]).toEqual([6.5, true, false]);
});
