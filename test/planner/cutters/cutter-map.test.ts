import { expect, test } from 'vitest';
import { MeshContact } from '../../../geometry/contact/mesh-contact.js';
import { ballCutter, bullCutter, flatCutter } from '../../../geometry/cutter/shapes.js';
import { Placer } from '../../../planner/cutters/map/placer.js';
import { areaOf, spotsOnMesh } from '../../../planner/cutters/map/spots.js';
import { leftOn } from '../../../planner/cutters/map/thickness.js';
import { mapLines } from '../../../planner/cutters/map/write-map.js';
import { readInput } from '../../../planner/readers/read-input.js';
import { block, joined, sheet, steps } from '../../support/parts.js';
import { bowl, choose, cylinderHolder, grooved, library, NO_CLEARANCE, pocket, turned } from './parts.js';

/** The largest outer radius that comes within `gapMm` of a point. */
function largestMm(triangles, cutterOf, point, normal, gapMm = 1e-6) {
  const contact = new MeshContact(triangles);
  let [low, high] = [2, 40];
  while (high - low > 1e-4) {
    const middle = (low + high) / 2;
    if (new Placer(contact, cutterOf(2 * middle), -Infinity).reaches(point, normal, gapMm)) low = middle;
    else high = middle;
  }
  return low;
}

const bull = (diameterMm) => bullCutter(diameterMm, 2);
const VEE = sheet([-50, 0, 50], [-50, 50], Math.abs);

test.each([ballCutter, flatCutter, bull])(
  'the wall of a slot 10 wide takes a radius of 5, though it has no curvature',
  (cutterOf) => {
    expect(largestMm(pocket(100, 10, 60), cutterOf, [0, -5, 30], [0, 1, 0])).toBeCloseTo(5, 3);
  },
);

test('a ball fits as far from a right-angled crease as its radius', () => {
  const side = 7 * Math.SQRT1_2;
  expect(largestMm(VEE, ballCutter, [side, 0, side], [-Math.SQRT1_2, 0, Math.SQRT1_2])).toBeCloseTo(7, 1);
  expect(largestMm(pocket(100, 100, 60), ballCutter, [43, 0, 0], [0, 0, 1])).toBeCloseTo(7, 1);
});

test('distance agrees with curvature in a bowl', () => {
  const [sin, cos] = [0.5, Math.sqrt(0.75)];
  for (const [cutterOf, radiusMm] of [
    [ballCutter, 20],
    [bull, 11],
    [flatCutter, 10],
  ]) {
    const foundMm = largestMm(bowl(20, 90), cutterOf, [20 * sin, 0, 20 * (1 - cos)], [-sin, 0, cos], 0.005);
    expect(Math.abs(foundMm - radiusMm)).toBeLessThan(0.05);
  }
});

test.each([0, 7, 19])(
  'a flat end finishes the floor of a round pocket with any part of its face, %d from the middle',
  (x) => {
    const round = turned([
      [0, 0],
      [20, 0],
      [20, 30],
      [30, 30],
    ]);
    expect(largestMm(round, flatCutter, [x, 0, 0], [0, 0, 1], 0.02)).toBeGreaterThan(19.8);
    expect(largestMm(round, flatCutter, [x, 0, 0], [0, 0, 1], 0.02)).toBeLessThanOrEqual(20);
  },
);

test('a ball is not put off by facets that it comes within the tolerance of', () => {
  // Facets 8° apart keep a ball of radius 3 off their edges by 0.007 mm. Tangent there, it would gouge by 0.029 mm.
  const rads = steps(-40, 40, 10).map((deg) => (deg * Math.PI) / 180);
  const facets = sheet(
    rads.map((rad) => 8 * Math.sin(rad)),
    [0, 30],
    (x) => -Math.sqrt(64 - x * x),
  );
  expect(choose(facets, library('ball:6')).report.left.areaShare).toBe(0);
});

test('the thickness left in a right-angled groove is measured', () => {
  const placers = [new Placer(new MeshContact(VEE), ballCutter(10), -Infinity)];
  const leftMm = leftOn(placers, [0, 0, 0], [-Math.SQRT1_2, 0, Math.SQRT1_2], 0.02, 50);
  expect(leftMm / (5 * (Math.SQRT2 - 1))).toSatisfy((ratio) => ratio >= 1 && ratio < 1.03);
});

test('spots cover tops and walls by their area, however the mesh is wound, and nothing hidden', () => {
  const table = joined(block([10, 10, 0], [20, 20, 10]), block([0, 0, 10], [30, 30, 15]));
  const spots = spotsOnMesh(new MeshContact(table), table, 4000, 0.02);
  expect(Math.abs(spots.length / 4000 - 1)).toBeLessThan(0.1);
  expect(areaOf(spots.filter(({ normal }) => normal[2] === 0)) / 600).toBeCloseTo(1, 1);
  expect(areaOf(spots) / 1500).toBeCloseTo(1, 1);
  for (const { point, normal } of spots)
    expect((point[0] - 15) * normal[0] + (point[1] - 15) * normal[1] + point[2] * normal[2]).toBeCloseTo(15, 9);
});

function floorAreaMm2({ spots, tools, largest }, diameter) {
  const isFloor = ({ point, normal }) => normal[2] === 1 && Math.abs(point[2]) < 1e-9;
  return areaOf(spots, (i) => isFloor(spots[i]) && tools[largest[i]]?.diameter === diameter);
}

test('each tool has its region of a sharp pocket (Balasubramaniam 1999)', () => {
  const { map } = choose(pocket(60, 40, 2), library('flat:20', 'flat:10'), { points: 40_000 });
  expect(Math.abs(floorAreaMm2(map, 20) - 2314.159)).toBeLessThan(8);
  expect(Math.abs(floorAreaMm2(map, 10) - 64.381)).toBeLessThan(5);
  expect(Math.abs(floorAreaMm2(map, undefined) - 21.46)).toBeLessThan(3);
});

test('a holder takes from the region, and the stick-out that would not is given', () => {
  const tools = library(['flat:10', { stickout: 15, holder: cylinderHolder(30) }]);
  const { map, report } = choose(pocket(60, 40, 20), tools, { points: 20_000, clearances: NO_CLEARANCE });
  expect(floorAreaMm2(map, 10) / 778.54).toSatisfy((ratio) => ratio > 0.96 && ratio < 1.02);
  expect(report.tools[0].keptOff.holder).toBeGreaterThan(0.2);
  // The outside walls go 30 mm down.
  expect(report.tools[0].shortestStickoutMm).toBeCloseTo(30, 1);
  expect(report.tools[0].regionStickoutMm).toBeCloseTo(15, 1);
});

test('shank, clamp and table are told apart', () => {
  const keptOff = (spec, settings) => {
    const { keptOff } = choose(block([0, 0, 0], [40, 40, 20]), library(spec), settings).report.tools[0];
    return Object.entries(keptOff).filter(([, share]) => share > 0);
  };
  expect(keptOff('flat:6')).toEqual([]);
  expect(keptOff(['flat:3', { fluteLength: 10.25, shankDiameter: 6 }])).toEqual([['shank', expect.closeTo(1 / 3, 1)]]);
  expect(keptOff('ball:12')).toEqual([['floor', expect.closeTo((160 * 5.5) / 4800, 1)]]);
  const clamps = [{ shape: 'box', min: [-10, -10, 0], max: [0, 50, 10] }];
  expect(keptOff('flat:6', { clamps })).toEqual([['clamp', expect.closeTo((40 * 12) / 4800, 1)]]);
});

test('a free outline is mapped by its own shape', () => {
  const side = Math.tan((40 * Math.PI) / 180);
  const outline = [
    { radius: 1.5 * side, height: 0, cornerRadius: 1.5 },
    { radius: 4, height: (4 - 1.5 * side) * Math.tan((80 * Math.PI) / 180) },
  ];
  const tapered = { number: 2, shape: 'profile', diameter: 8, outline };
  expect(
    choose(grooved(2), [...library('ball:8'), tapered]).report.tools.map(({ fitShare }) => fitShare > 0.999),
  ).toEqual([false, true]);
});

test('the map is a PLY file that reads back', async () => {
  const { map } = choose(grooved(2), library('ball:12', 'ball:6'), { points: 500 });
  const lines = [...mapLines(map)];
  const { content } = await readInput(
    { name: 'map.ply', bytes: Buffer.from(`${lines.join('\n')}\n`) },
    { keepOutliers: true },
  );
  expect(content.points.length).toBe(3 * map.spots.length);
  const rows = lines.slice(lines.indexOf('end_header') + 1).map((line) => line.split(' ').map(Number));
  for (const [x, , , , , , red, green, blue, , diameter, number] of rows) {
    if (Math.abs(x) > 1.8) expect([diameter, number]).toEqual([12, 1]);
    if (Math.abs(x) < 1.5) expect([red, green, blue, diameter, number]).toEqual([220, 30, 30, 0, -1]);
  }
});
