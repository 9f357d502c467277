import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { simulatePlan } from '../../../daemon/offline/simulate.js';
import { MeshContact } from '../../../geometry/contact/mesh-contact.js';
import { flatten } from '../../../geometry/nurbs/flatten.js';
import { distance } from '../../../geometry/vector.js';
import { cutterOf } from '../../../planner/cutters/cutter-of.js';
import { parsePlan } from '../../../planner/plan-file/read-plan.js';
import { planJob } from '../../../planner/plan-job.js';
import { readInput } from '../../../planner/readers/read-input.js';
import { ARCH, igesText } from '../../support/cad.js';
import { dxfText, SLOT } from '../../support/dxf.js';
import { asciiStl, CIRCLE, jsonFile, PYRAMID, points, refusalOf, textFile } from '../../support/inputs.js';

const { router } = MACHINE_PRESETS;
const boxOf = (text) => {
  const [min, max] = points(text).map((point) => point.map((mm) => expect.closeTo(mm, 6)));
  return { min, max };
};
const pyramidAt = (offset) => textFile(asciiStl(PYRAMID.map((corners) => corners.map((mm, i) => mm + offset[i % 3]))));

test.each([
  [{ scale: 2 }, '2 4 6, 42 44 13'],
  [{ rotate: 90 }, '-22 1 3, -2 21 6.5'],
  [{ rotate: [90, 0, 90] }, '3 1 2, 6.5 21 22'],
  [{ up: 'y', rotate: 180 }, '-21 3 2, -1 6.5 22'],
  [{ origin: 'top-front-left' }, '0 0 -3.5, 20 20 0'],
  [{ origin: 'Bottom-Back-Right' }, '-20 -20 0, 0 0 3.5'],
  [{ origin: 'center' }, '-10 -10 3, 10 10 6.5'],
  [{ origin: 'middle-left-centre' }, '0 -10 -1.75, 20 10 1.75'],
  [{ origin: 'top' }, '1 2 -3.5, 21 22 0'],
  [
    { units: 'inch', scale: 0.5, rotate: 45, origin: 'top-centre' },
    `${-254 / Math.SQRT1_2 / 2} ${-254 / Math.SQRT1_2 / 2} -44.45, ${254 / Math.SQRT1_2 / 2} ${254 / Math.SQRT1_2 / 2} 0`,
  ],
])('%j moves a part', async (options, box) => {
  const { content, boundsMm } = await readInput(pyramidAt([1, 2, 3]), options);
  expect(boundsMm).toEqual(boxOf(box));
  expect(new MeshContact(content.triangles).bounds).toEqual(boxOf(box));
});

test.each([
  ['faces', textFile(igesText(ARCH)), '0 0 -4, 40 60 0'],
  ['contours', textFile(dxfText(`${SLOT} 38 3`)), '0 0 0, 20 60 0'],
  ['curves', jsonFile(CIRCLE), '0 0 0, 40 40 0'],
])('%s are planned where the options put them', async (_, file, box) => {
  const options = { scale: 2, rotate: 90, origin: 'top-front-left', feed: 900, tool: 'ball:2', scallop: 0.5 };
  const { boundsMm } = await readInput(file, options);
  expect(boundsMm).toEqual(boxOf(box));
  const { summary } = await planJob(file, options, router);
  for (const side of ['min', 'max'])
    for (const axis of [0, 1]) expect(Math.abs(summary.boundsMm[side][axis] - boundsMm[side][axis])).toBeLessThan(3);
});

test('what would be a guess is refused', async () => {
  const ramp = jsonFile({ feed: 100, polylines: [points('0 0 5, 20 0 -1')] });
  const plan = jsonFile((await planJob(ramp, { origin: 'centre' }, router)).plan);
  for (const [code, field, file, options] of [
    ['OPTION_UNUSABLE', '--origin', ramp, { origin: 'top-left' }],
    ['OPTION_UNUSABLE', '--scale', plan, { scale: 2 }],
    ['OPTION_UNUSABLE', '--rotate', plan, { rotate: 5 }],
    ['OPTION_INVALID', 'origin', ramp, { origin: 'left-right' }],
    ['OPTION_INVALID', 'scale', ramp, { scale: -1 }],
    ['OPTION_INVALID', 'rotate', ramp, { rotate: [1, 2] }],
  ])
    expect(await refusalOf(() => planJob(file, options, router))).toMatchObject({ code, place: { field } });
});

const FAR = [1e4, 1e6, 9e8].map((mm) => [[mm + 0.123, -mm / 2, mm / 10]]);

test.each(FAR)('a part at %j is cut as accurately as at the origin', async (offset) => {
  const options = { tool: 'ball:6', scallop: 0.2 };
  const home = await planJob(pyramidAt([0, 0, 0]), options, router);
  const [contact, cutter] = [
    new MeshContact(Float64Array.from(PYRAMID.flat())),
    cutterOf({ number: 1, shape: 'ball', diameter: 5.98 }),
  ];
  for (const origin of [undefined, 'bottom-front-left']) {
    const { plan, summary } = await planJob(pyramidAt(offset), { ...options, origin }, router);
    expect(summary.lengthMm.cut / home.summary.lengthMm.cut).toBeCloseTo(1, 1);
    let gougeMm = -Infinity;
    for (const { curve } of parsePlan(JSON.parse(JSON.stringify(plan)), 'far').operations.flatMap(({ moves }) =>
      moves.filter((move) => move.curve),
    )) {
      const xyz = flatten(curve, 1e-4).map((mm, i) => mm - (origin ? 0 : offset[i % 3]));
      for (let i = 0; i < xyz.length; i += 3)
        gougeMm = Math.max(gougeMm, contact.drop(cutter, xyz[i], xyz[i + 1], -9) - xyz[i + 2]);
    }
    expect(gougeMm).toBeLessThanOrEqual(0.01);
  }
});

test.each(FAR)(
  'a circle at %j is followed within the tolerance, and within the limits or with a warning',
  async ([x, y, z]) => {
    const file = textFile(dxfText(`0 CIRCLE 10 ${x} 20 ${y} 30 ${z} 40 10`));
    for (const [origin, centre] of [
      [undefined, [x, y, z]],
      ['top-centre', [0, 0, 0]],
    ]) {
      const { plan, summary } = await planJob(file, { feed: 3000, tolerance: 0.001, origin }, router);
      let worstMm = 0;
      const { limitUse } = simulatePlan(plan, router, (_, at) => {
        worstMm = Math.max(worstMm, Math.abs(distance(at, centre) - 10));
      });
      expect(worstMm).toBeLessThanOrEqual(0.001);
      const warned = summary.warnings.join().includes('--origin');
      expect(warned).toBe(centre[0] > 1e7);
      if (!warned) expect(Math.max(limitUse.velocity, limitUse.acceleration, limitUse.jerk)).toBeLessThanOrEqual(1.001);
    }
  },
);

test('map coordinates in metres can be brought to the origin', async () => {
  const file = pyramidAt([600_000, 5_400_000, 300]);
  expect((await refusalOf(() => readInput(file, { units: 'm' }))).remedy).toContain('--origin');
  expect((await readInput(file, { units: 'm', origin: 'bottom-front-left' })).boundsMm).toEqual(
    boxOf('0 0 0, 20000 20000 3500'),
  );
});
