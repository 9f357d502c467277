import { expect, test } from 'vitest';
import { MeshContact } from '../../../geometry/contact/mesh-contact.js';
import { ballCutter, bullCutter, coneCutter, flatCutter, outlineCutter } from '../../../geometry/cutter/shapes.js';
import { untrimmedFace } from '../../../geometry/faces/face.js';
import { surfaceEvaluator } from '../../../geometry/nurbs/surface.js';
import { tessellate } from '../../../geometry/nurbs/tessellate.js';
import { Jet } from '../../../planner/cutters/curvature/bend.js';
import { cloudBends, meshBends } from '../../../planner/cutters/curvature/estimated-bends.js';
import { bendsOfFaces } from '../../../planner/cutters/curvature/face-bends.js';
import {
  cutterForm,
  excessOf,
  gougeSectors,
  largestRadiusMm,
} from '../../../planner/cutters/curvature/local-gouging.js';
import { spotsOnMesh } from '../../../planner/cutters/map/spots.js';
import { bowl, choose, grooved, library } from './parts.js';

const rad = (deg) => (deg * Math.PI) / 180;
const sloping = (deg) => [Math.sin(rad(deg)), 0, Math.cos(rad(deg))];

/** The quarter troughs of Khan 2006: round with the weight √½, and parabolic with 1. */
function trough(standing, weight) {
  const corner = (a, b, along) => (standing ? [a, b, 50 - 0.625 * along] : [a, along, b]);
  const alongs = [0, 20, 40, 60, 80];
  return {
    degreeU: 1,
    degreeV: 2,
    knotsU: [0, 0, 1, 2, 3, 4, 4],
    knotsV: [0, 0, 0, 1, 1, 1],
    controlPoints: alongs.map((along) => [corner(20, 0, along), corner(0, 0, along), corner(0, 20, along)]),
    weights: alongs.map(() => [1, weight, 1]),
  };
}

function middleOf(surface) {
  const jet = new Jet(surfaceEvaluator(surface), 3, 0.5, 1e-3, 1e-3);
  return { normal: jet.normal(), form: jet.form(jet.normal()) };
}

function expectSectors(actual, expected, withinDeg) {
  expect(actual).toHaveLength(expected.length);
  for (const [i, deg] of expected.flat().entries()) expect(Math.abs(actual.flat()[i] - deg)).toBeLessThan(withinDeg);
}

/** Principal curvatures, the first of them at an angle from uphill. */
function principal([first, second], deg) {
  const [cos, sin] = [Math.cos(rad(deg)), Math.sin(rad(deg))];
  return {
    uphill: first * cos ** 2 + second * sin ** 2,
    twist: (first - second) * sin * cos,
    across: first * sin ** 2 + second * cos ** 2,
  };
}

test.each([
  ['lying', Math.SQRT1_2, 20, 15, []],
  ['lying', Math.SQRT1_2, 30, 10, []],
  ['lying', Math.SQRT1_2, 30, 20, []],
  ['standing', Math.SQRT1_2, 20, 15, []],
  ['standing', Math.SQRT1_2, 20, 20, []],
  [
    'standing',
    Math.SQRT1_2,
    30,
    10,
    [
      [67.8, 112.2],
      [247.8, 292.2],
    ],
  ],
  [
    'lying',
    1,
    20,
    15,
    [
      [0, 16.6],
      [163.4, 196.6],
      [343.4, 360],
    ],
  ],
  [
    'lying',
    1,
    30,
    15,
    [
      [0, 20.9],
      [159.1, 200.9],
      [339.1, 360],
    ],
  ],
  ['lying', 1, 30, 14.1, []],
  [
    'standing',
    1,
    20,
    15,
    [
      [60.9, 119.1],
      [240.9, 299.1],
    ],
  ],
  [
    'standing',
    1,
    16,
    16,
    [
      [70.1, 109.9],
      [250.1, 289.9],
    ],
  ],
  ['standing', 1, 12, 12, []],
])(
  "Khan's %s trough of weight %f, with a cutter of radius %d and corner %d",
  (pose, weight, radius, corner, sectors) => {
    const { normal, form } = middleOf(trough(pose === 'standing', weight));
    expectSectors(gougeSectors(excessOf(form, cutterForm(bullCutter(2 * radius, corner), normal))), sectors, 0.1);
  },
);

test('the parabolic troughs allow a radius of 14.142', () => {
  const [lying, standing] = [false, true].map((pose) => middleOf(trough(pose, 1)));
  expect(largestRadiusMm(lying.form, lying.normal)).toBeCloseTo(14.142, 3);
  expect([14.1, 15].map((corner) => largestRadiusMm(lying.form, lying.normal, corner))).toEqual([Infinity, 0]);
  expect(largestRadiusMm(standing.form, standing.normal, 11)).toBeCloseTo(14.142, 3);
});

test.each([
  [
    [0.08, 0.03],
    [0.1, 0.01],
    0,
    [
      [0, 45],
      [135, 225],
      [315, 360],
    ],
  ],
  [
    [0.08, 0.03],
    [0.1, 0.01],
    45,
    [
      [0, 31],
      [121, 211],
      [301, 360],
    ],
  ],
  [
    [0.08, 0.03],
    [0.1, 0.01],
    90,
    [
      [0, 45],
      [135, 225],
      [315, 360],
    ],
  ],
  [
    [0.1, 0.03],
    [0.08, 0.05],
    0,
    [
      [45, 135],
      [225, 315],
    ],
  ],
  [
    [0.1, 0.03],
    [0.08, 0.05],
    45,
    [
      [0, 12],
      [101, 191],
      [281, 360],
    ],
  ],
  [
    [0.1, 0.03],
    [0.08, 0.05],
    90,
    [
      [0, 45],
      [135, 225],
      [315, 360],
    ],
  ],
  [[0.1, 0.05], [0.08, 0.02], 0, []],
  [
    [0.1, 0.05],
    [0.08, 0.02],
    45,
    [
      [0, 5],
      [135, 185],
      [315, 360],
    ],
  ],
  [
    [0.1, 0.05],
    [0.08, 0.02],
    90,
    [
      [0, 31],
      [148.1, 211],
      [328.1, 360],
    ],
  ],
])("Khan's sectors for a cutter %j on a part %j, turned by %d°", (cutter, part, phaseDeg, sectors) => {
  expectSectors(gougeSectors(excessOf(principal(part, 0), principal(cutter, phaseDeg))), sectors, 1);
});

test("on Khan's seam each patch gouges only in its own half", () => {
  const normal = [0.708, 0, Math.sqrt(1 - 0.708 ** 2)];
  const sectors = (cutter, curvatures, phaseDeg, inwardDeg) =>
    gougeSectors(excessOf(principal(curvatures, phaseDeg), cutterForm(cutter, normal)), rad(inwardDeg));
  const both = (cutter) => [sectors(cutter, [0.0454, -0.0122], 167, 75), sectors(cutter, [0.0444, -0.1158], 165, -105)];
  expect(both(bullCutter(50, 12))).toEqual([[], []]);
  const [first, second] = both(bullCutter(70, 25));
  expectSectors(
    first,
    [
      [0, 5],
      [140.9, 165],
      [345, 360],
    ],
    0.2,
  );
  expectSectors(
    second,
    [
      [165, 174.7],
      [332.5, 345],
    ],
    0.2,
  );
});

test('a bowl of radius 20 at 30° takes a ball of 20, a bull of 11 and a flat of 10', () => {
  const form = principal([0.05, 0.05], 0);
  for (const [corner, radius] of [
    [undefined, 20],
    [2, 11],
    [0, 10],
  ])
    expect(largestRadiusMm(form, sloping(30), corner)).toBeCloseTo(radius, 9);
  const gouging = (cutter) => gougeSectors(excessOf(form, cutterForm(cutter, sloping(30)))).length > 0;
  expect([ballCutter(36), bullCutter(36, 2), flatCutter(20), flatCutter(20.1)].map(gouging)).toEqual([
    false,
    true,
    false,
    true,
  ]);
});

test('any outline has its own curvature', () => {
  const tapered = outlineCutter([
    { radius: 2 * Math.tan(rad(40)), height: 0, cornerRadius: 2 },
    { radius: 6, height: (6 - 2 * Math.tan(rad(40))) * Math.tan(rad(80)) },
  ]);
  expect(cutterForm(tapered, sloping(30))).toEqual({
    uphill: expect.closeTo(0.5, 6),
    twist: 0,
    across: expect.closeTo(0.5, 6),
  });
  expect(cutterForm(coneCutter(10, rad(90)), sloping(60)).across).toBeCloseTo(Math.sin(rad(60)) / 5, 9);
});

test('on surfaces the tightest place is found exactly, and named', () => {
  const surfaces = [trough(false, 1)];
  const { triangles } = tessellate(surfaces, 0.001, 1e5);
  const { report } = choose(triangles, library('ball:40', 'ball:28'), {
    part: { kind: 'surfaces', surfaces },
    points: 300,
  });
  expect(report.tools[0].gouge).toMatchObject({
    exact: true,
    face: 1,
    slopeDeg: expect.closeTo(45, 0),
    partRadiusMm: expect.closeTo(14.142, 2),
  });
  expect(report.tools[0].gouge.largest.diameterMm).toBeCloseTo(28.284, 2);
  expect(report.tools[1].gouge).toBeUndefined();
});

test('the edges of a face are looked at from inside it', () => {
  const surface = trough(false, Math.SQRT1_2);
  const bends = bendsOfFaces(
    [untrimmedFace(surface)],
    new MeshContact(tessellate([surface], 0.001, 1e5).triangles),
    0.02,
  );
  const inwardDeg = (isOn) => [
    ...new Set(
      bends
        .filter(({ point }) => isOn(point))
        .map(({ inwardRad }) => Math.abs(Math.round((inwardRad * 180) / Math.PI))),
    ),
  ];
  expect(inwardDeg(([, , z]) => z > 20 - 1e-9)).toEqual([180]);
  expect(inwardDeg(([, y]) => y < 1e-9)).toEqual([90]);
  for (const { form } of bends) expect(form.uphill + form.across).toBeCloseTo(0.05, 5);
});

test('curvature is estimated from long facets, from small ones and from probes', () => {
  const groove = choose(grooved(2), library('ball:6', 'ball:3')).report.tools;
  expect(groove[0].gouge).toMatchObject({
    exact: false,
    partRadiusMm: expect.closeTo(2, 1),
    cutterRadiusMm: expect.closeTo(3, 6),
  });
  expect(groove[1].gouge).toBeUndefined();

  const triangles = bowl(20, 60);
  const contact = new MeshContact(triangles);
  const spots = spotsOnMesh(contact, triangles, 200, 0.02).filter(({ point }) => point[2] > 1 && point[2] < 6);
  expect(spots.length).toBeGreaterThan(50);
  for (const estimate of [meshBends(triangles), cloudBends(contact, 10_000)])
    for (const { form } of spots.map(estimate))
      expect(Math.abs((form.uphill + form.across) / 0.1 - 1)).toBeLessThan(0.1);
});
