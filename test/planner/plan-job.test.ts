import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../config/machine.js';
import { flatten } from '../../geometry/nurbs/flatten.js';
import { parsePlan } from '../../planner/plan-file/read-plan.js';
import { planJob } from '../../planner/plan-job.js';
import { asciiStl, CIRCLE, jsonFile, PYRAMID, points, refusalOf, textFile } from '../support/inputs.js';

const { router } = MACHINE_PRESETS;

/** Plans, and checks that the result would be accepted as a plan file. */
async function plan(data, options = {}, machine = router) {
  const job = await planJob(data.bytes ? data : jsonFile(data), options, machine);
  parsePlan(JSON.parse(JSON.stringify(job.plan)), 'planned');
  return {
    ...job,
    moves: job.plan.operations.flatMap(({ moves }) => moves),
    warnings: job.summary.warnings.join('\n'),
  };
}
const kindsOf = (moves) => moves.map(({ kind }) => kind).filter((kind, i, all) => kind !== all[i - 1]);

test('a lone circle is its cut alone, within the tolerance', async () => {
  const { moves, summary } = await plan({ ...CIRCLE, feed: 900 }, { tolerance: 0.001, parameterError: 1e-5 });
  expect(new Set(moves.map(({ kind, feed }) => `${kind} ${feed}`))).toEqual(new Set(['cut 900']));
  expect(summary.lengthMm.cut).toBeCloseTo(20 * Math.PI, 1);
  for (const xyz of moves.map(({ curve }) => flatten(curve, 1e-5)))
    for (let i = 0; i < xyz.length; i += 3) expect(Math.abs(Math.hypot(xyz[i], xyz[i + 1]) - 10)).toBeLessThan(0.001);
});

test('the loosest fit that can be asked for is still a valid plan file, split by feed or not', async () => {
  const curve = JSON.parse(readFileSync(new URL('../../examples/curve.json', import.meta.url), 'utf8'));
  for (const chordFeeds of [false, true])
    expect((await plan(curve, { parameterError: 0.05, tolerance: 0.5, chordFeeds })).summary.moves).toBeGreaterThan(1);
});

test('an unclamped curve runs over its own range, not between its end control points', async () => {
  const curve = { degree: 2, knots: [0, 1, 2, 3, 4, 5], controlPoints: points('0 0, 20 0, 20 20') };
  const { moves } = await plan(curve, { feed: 100 });
  expect([moves[0].curve.controlPoints[0], moves.at(-1).curve.controlPoints.at(-1)]).toEqual(
    points('10 0 0, 20 10 0').map((point) => point.map((mm) => expect.closeTo(mm, 9))),
  );
});

test('cuts that do not meet are crossed between only above the highest point of all', async () => {
  const polylines = [points('0 0 -1, 20 0 -1'), points('0 9 -2'), points('0 5 -1, 10 5 7, 20 5 -1')];
  const { moves, warnings } = await plan({ feed: 600, polylines });
  expect(warnings).toMatch(/3 separate cuts.*Z = 1[12]/);
  expect(kindsOf(moves)).toEqual(['link', 'cut', 'rapid', 'link', 'rapid', 'link', 'cut', 'rapid']);
  for (const { kind, curve } of moves.filter((move) => move.kind !== 'cut')) {
    const [from, to] = curve.controlPoints;
    if (from[0] !== to[0] || from[1] !== to[1]) expect(Math.min(from[2], to[2])).toBeGreaterThan(11.9);
    if (kind === 'rapid') expect(to[2]).toBeGreaterThanOrEqual(from[2]);
  }
});

test('ends that meet but for rounding are cut as one, each curve at its own feed', async () => {
  const line = (text, feed) => ({ degree: 1, knots: [0, 0, 1, 1], controlPoints: points(text), feed });
  const { moves, summary } = await plan({ curves: [line('0 0, 20 0', 100), line('20.001 0, 20 20', 200)] });
  expect(kindsOf(moves)).toEqual(['cut']);
  expect([moves[0].feed, moves.at(-1).feed]).toEqual([100, 200]);
  expect(summary.pathErrorMm).toBeLessThanOrEqual(0.01);
});

test.each([
  ['FEED_MISSING', CIRCLE, {}],
  ['PATH_EMPTY', { feed: 1, polylines: [points('1 1 1, 1 1 1')] }, {}],
  ['JOB_TOO_LARGE', { feed: 1, polylines: [points('0 0 0, 0 0 301')] }, {}],
  ['JOB_TOO_LARGE', textFile(asciiStl(PYRAMID)), { units: 'm' }],
  ['JOB_TOO_LONG', CIRCLE, { feed: 0.001 }],
  ['OPTION_INVALID', CIRCLE, { tolerence: 1 }],
  ['OPTION_INVALID', CIRCLE, { tool: 'ball' }],
])('%s is raised', async (code, data, options) => {
  expect((await refusalOf(() => plan(data, options))).code).toBe(code);
});

test('a path given a cutter starts and stops the spindle; without one it warns', async () => {
  expect((await plan(CIRCLE, { feed: 100, scallop: 0.1 })).warnings).toMatch(/--scallop has no effect.*spindle/s);
  const tools = { tools: [{ number: 7, shape: 'flat', diameter: 3, rpm: 5000 }] };
  const job = await plan(CIRCLE, { feed: 100, tool: 'flat:3', tools });
  expect([job.moves[0].rpm, job.moves.at(-1).rpm, job.plan.operations[0].tool]).toEqual([5000, 0, 7]);
});

test('a plan file passes through; --feed replaces its feeds, and what cannot apply is refused or warned of', async () => {
  const first = await plan(CIRCLE, { feed: 100, tool: 'ball:3' });
  expect((await plan(first.plan, { tool: 'ball:3' })).plan).toEqual(first.plan);
  const again = await plan(first.plan, { feed: 250, tolerance: 0.1 });
  expect(again.moves).toEqual(first.moves.map((move) => (move.feed ? { ...move, feed: 250 } : move)));
  expect(again.warnings).toContain('--tolerance has no effect');
  for (const options of [{ tool: 'ball:6' }, { units: 'inch' }, { up: 'y' }])
    expect((await refusalOf(() => plan(first.plan, options))).code).toBe('OPTION_UNUSABLE');
  const slow = { ...router, spindle: { ...router.spindle, maxRpm: 3000 } };
  expect((await refusalOf(() => plan(first.plan, {}, slow))).code).toBe('SPINDLE_TOO_FAST');
});

test('--chord-feeds slows a circle to what the weaker axis can turn', async () => {
  const feeds = (await plan(CIRCLE, { feed: 9000, chordFeeds: true })).moves.map(({ feed }) => feed);
  expect(Math.min(...feeds)).toBeLessThanOrEqual(60 * Math.sqrt(router.axes.y.maxAcceleration * 10));
});

test('a part is roughed, unless it is only to be finished', async () => {
  const [part, options] = [textFile(asciiStl(PYRAMID)), { tool: 'ball:6', scallop: 0.2, tolerance: 0.05 }];
  const namesOf = ({ plan }) => plan.operations.map(({ name }) => name);
  expect(namesOf(await plan(part, options))).toEqual(['rough', 'finish']);
  expect(namesOf(await plan(part, { ...options, finishOnly: true }))).toEqual(['finish']);
});

test('the example part is finished by a default cutter with nothing left', async () => {
  const bytes = readFileSync(new URL('../../examples/part.json', import.meta.url));
  const { summary } = await plan({ name: 'part.json', bytes }, { finishOnly: true });
  expect(summary.part.gougeMm).toBeLessThanOrEqual(0.01);
  expect(summary.part.left.depthMm).toBeLessThanOrEqual(0.02);
});
