import { describe, expect, test } from 'vitest';
import { verifyPlan } from '../../../daemon/offline/verify-plan.js';
import { MeshContact } from '../../../geometry/contact/mesh-contact.js';
import { ballCutter } from '../../../geometry/cutter/shapes.js';
import { distance, minus } from '../../../geometry/vector.js';
import { Cuts } from '../../../planner/finishing/flow/cuts.js';
import { angleAt, mixed, steadySlopes, widestStrips } from '../../../planner/finishing/flow/flow.js';
import { cutSeparatrices, singularitiesOf } from '../../../planner/finishing/flow/separatrices.js';
import { drape } from '../../../planner/finishing/surface/drape.js';
import { Membrane } from '../../../planner/finishing/surface/membrane.js';
import { measure } from '../../../planner/finishing/surface/metric.js';
import { Seater } from '../../../planner/finishing/surface/seater.js';
import { Steps } from '../../../planner/finishing/surface/steps.js';
import { crossingsOf, finish, paraboloid, quadratic, tipsOfAll } from '../../support/finish.js';
import { sheet, steps } from '../../support/parts.js';

const surfaces = (...all) => ({ kind: 'surfaces', surfaces: all });
const namesOf = ({ report }) => report.finishing[0].strategies.map(({ name }) => name);
const lengthOf = (moves) => moves.reduce((sum, { curve }) => sum + curve.knots.at(-1), 0);

function expectFinished({ plan, design }, scallopMm) {
  const { leftover, gouge } = verifyPlan(plan, { ...plan, design, toleranceMm: 0.01, scallopMm }).verification;
  expect(gouge.mm).toBeLessThanOrEqual(0.01);
  expect(leftover.most.mm).toBeLessThan(scallopMm + 0.011);
}

describe("Kumazawa's field, for a ball of radius 10 at a scallop of 0.2,", () => {
  /** The feed that makes the widest strip on the part, which is square to the one that lets the tip step furthest. */
  function fieldOn(halfXMm, halfYMm, height) {
    const pitchMm = halfXMm / 25;
    const contact = new MeshContact(sheet(steps(-halfXMm, halfXMm, 160), steps(-halfYMm, halfYMm, 160), height));
    const cutter = ballCutter(20);
    const cloth = drape(
      new Seater(contact, cutter, 1e-4),
      pitchMm,
      () => true,
      () => {},
    );
    measure(cloth, new Steps(cutter, 0.2), pitchMm);
    const onSurface = cloth.patch.field((vertex) => (cloth.kinds[vertex] === 'surface' ? 1 : -1e6));
    const membrane = new Membrane(cloth.patch.piecesWhere(onSurface)[0]);
    const { patch } = membrane;
    const flow = membrane.smoothed(mixed([[-1, widestStrips(patch)]]), 2 * pitchMm);
    const singular = singularitiesOf(membrane, flow, 8 * pitchMm)
      .map((one) => ({ ...one, at: patch.at(one.vertex) }))
      .filter(({ at }) => Math.abs(at[0]) < 0.8 * halfXMm && Math.abs(at[1]) < 0.8 * halfYMm);
    const nearest = (x, y) => {
      const awayMm = patch.field((vertex) => Math.hypot(patch.at(vertex)[0] - x, patch.at(vertex)[1] - y));
      return awayMm.indexOf(Math.min(...awayMm));
    };
    const cut = () => {
      const cuts = new Cuts(membrane, pitchMm);
      cutSeparatrices(cuts, flow, singular, 4 * pitchMm);
      return cuts.regions();
    };
    return { patch, flow, singular, nearest, cut };
  }

  test.each([
    ['round a convex cylinder', 1, 1],
    ['along a concave one', -1, 0],
  ])('runs %s', (_, side, acrossShare) => {
    const { flow, nearest, singular } = fieldOn(25, 25, (_, y) => side * Math.sqrt(50 ** 2 - y * y));
    expect(Math.abs(Math.sin(angleAt(flow, nearest(3, 8))))).toBeCloseTo(acrossShare, 1);
    expect(singular).toEqual([]);
  });

  test('has one trisector on a monkey saddle, and three regions that part at 60°, 180° and 300°', () => {
    const { singular, cut, nearest } = fieldOn(40, 40, (x, y) => (x ** 3 - 3 * x * y * y) / 1e4);
    expect(singular.map(({ halfTurns }) => halfTurns)).toEqual([-1]);
    expect(Math.hypot(singular[0].at[0], singular[0].at[1])).toBeLessThan(4);
    const { count, regionOf } = cut();
    const regionAt = (deg) =>
      regionOf[nearest(25 * Math.cos((deg * Math.PI) / 180), 25 * Math.sin((deg * Math.PI) / 180))];
    expect(count).toBe(3);
    for (const deg of [60, 180, 300]) {
      expect(regionAt(deg - 15)).not.toBe(regionAt(deg + 15));
      expect(regionAt(deg + 15)).toBe(regionAt(deg + 105));
    }
  });

  test('has wedges at (0, ±50) on an elliptic paraboloid', () => {
    const { singular } = fieldOn(60, 90, (x, y) => -((x * x) / 200 + (y * y) / 100));
    expect(singular.map(({ halfTurns }) => halfTurns)).toEqual([1, 1]);
    // The tip lies 10 sin 45° further out than the contact.
    for (const { at } of singular) expect(Math.hypot(at[0], Math.abs(at[1]) - 57.07)).toBeLessThan(8);
  });

  test("lies square to Szilvási-Nagy's isophotes on a convex cylinder", () => {
    const { patch, nearest } = fieldOn(25, 25, (_, y) => Math.sqrt(50 ** 2 - y * y));
    expect(Math.sin(angleAt(steadySlopes(patch, 4), nearest(3, 12)))).toBeCloseTo(0, 1);
  });

  test('gives parallel passes 3.980 apart on a plane, the long way', () => {
    const result = finish(surfaces(paraboloid([-80, 80], [0, 26.5])), 'ball:20', { strategy: 'field', scallopMm: 0.2 });
    const ys = crossingsOf(result.cuts, 0, 0).map(({ at }) => at[1]);
    expect(namesOf(result)[0]).toBe('field');
    expect(ys).toHaveLength(7);
    for (let i = 1; i < ys.length; i++) expect(Math.abs(ys[i] - ys[i - 1])).toBeLessThan(3.98 * 1.01);
  });
});

test('a weight on steady contact turns the passes round a dome, and the finish holds either way', () => {
  const dome = surfaces(paraboloid([-15, 15], [-15, 15], -1 / 60, -1 / 60));
  const [free, steady] = [0, 1].map((steadyContact) => finish(dome, 'ball:6', { strategy: 'field', steadyContact }));
  // On this dome the contact angle goes with the distance from the axis.
  const swingOf = ({ cuts }) =>
    cuts
      .flatMap((cut) =>
        tipsOfAll([cut], 1).map(([x, y], i, all) => Math.hypot(x, y) - Math.hypot(...all.at(i && i - 1).slice(0, 2))),
      )
      .reduce((sum, mm) => sum + Math.abs(mm), 0) / lengthOf(cuts);
  expect(swingOf(steady)).toBeLessThan(swingOf(free) / 3);
  for (const result of [free, steady]) expectFinished(result, 0.05);
});

describe('on a level sector of a ring, of radii 20 and 40,', () => {
  const corner = (mm) => [
    [mm, 0, 0],
    [mm, mm, 0],
    [0, mm, 0],
  ];
  const sector = surfaces(quadratic([20, 30, 40].map(corner), Array(3).fill([1, Math.SQRT1_2, 1])));

  test.each(['morph', 'isoparametric'])('%s passes are arcs from edge to edge, evenly apart', (strategy) => {
    const result = finish(sector, 'ball:10', { strategy, scallopMm: 0.1 });
    expect(namesOf(result)[0]).toBe(strategy);
    const arcs = result.cuts
      .filter(({ curve }) => curve.knots.at(-1) > 25)
      .map((cut) => tipsOfAll([cut], 1).flatMap(([x, y]) => (Math.min(x, y) > 0 ? Math.hypot(x, y) : [])));
    // 20 mm in steps of at most 1.990.
    expect(arcs).toHaveLength(11);
    for (const radiiMm of arcs) expect(Math.max(...radiiMm) - Math.min(...radiiMm)).toBeLessThan(1.99 / 3);
    expect(arcs[5][arcs[5].length >> 1]).toBeCloseTo(30, 0);
    expectFinished(result, 0.1);
  });
});

test("isoparametric passes on Choi's first example are between its lower bound and the published length", () => {
  const heights = [1.5, 1.2, 1.5, 1.2].map((z) => [z, z - 0.3, z - 0.3, z]);
  const controlPoints = [0, 0.7, 1.4, 2].map((x, i) => heights[i].map((z, y) => [x, y, z].map((inch) => 25.4 * inch)));
  const knots = [0, 0, 0, 0, 1, 1, 1, 1];
  const patch = { degreeU: 3, degreeV: 3, knotsU: knots, knotsV: knots, controlPoints };
  const result = finish(surfaces(patch), 'ball:6.35', { strategy: 'isoparametric', scallopMm: 0.254 });
  expect(lengthOf(result.cuts)).toBeGreaterThan(1564);
  expect(lengthOf(result.cuts)).toBeLessThan(25.4 * 67.41);
  expectFinished(result, 0.254);
});

test('a range of scallops gives longer and smoother passes, within its upper end (Sarma and Dutta)', () => {
  const bumps = sheet(steps(0, 30, 90), steps(0, 20, 60), (x, y) => 0.8 * Math.sin(x / 2) * Math.sin(y / 2));
  const [exact, ranged] = [undefined, 0.015].map((minScallop) =>
    finish(bumps, 'ball:4', { strategy: 'scallop', scallopMm: 0.05, minScallop }),
  );
  const turningOf = ({ cuts }) => {
    const turns = cuts.flatMap((cut) => {
      const headings = tipsOfAll([cut], 0.5).map((tip, i, all) => minus(tip, all[i - 1] ?? tip));
      return headings.slice(2, -1).map(([x, y], i) => distance([x, y, 0], [...headings[i + 1].slice(0, 2), 0]) ** 2);
    });
    return turns.reduce((a, b) => a + b) / turns.length;
  };
  expect(lengthOf(ranged.cuts)).toBeGreaterThan(1.1 * lengthOf(exact.cuts));
  expect(turningOf(ranged)).toBeLessThan(0.85 * turningOf(exact));
  expectFinished(ranged, 0.05);
});

test('steep-shallow gives waterlines to a broad wall alone, however coarse the scallop', () => {
  const terrace = sheet([-12, 0, 8, 20], [0, 12], (x) => 3 * Math.min(8, Math.max(0, x)));
  const result = finish(terrace, 'ball:4', { strategy: 'steep-shallow', scallopMm: 0.15 });
  const { lengthMm } = result.report.finishing[0].strategies.find(({ name }) => name === 'waterline');
  // The wall is 25.3 by 12 mm, and passes on it are 1.52 apart.
  expect(lengthMm / ((25.3 * 12) / 1.52)).toBeCloseTo(1, 0.3);
  expect(lengthOf(result.cuts) / (((25.3 + 24) * 12) / 1.52)).toBeLessThan(1.35);
  expectFinished(result, 0.15);
});
