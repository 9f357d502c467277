import { expect, test } from 'vitest';
import { lineBetween } from '../../../geometry/nurbs/curve.js';
import { makePlan, movesOf } from '../../../planner/plan-file/plan.js';
import { parsePlan } from '../../../planner/plan-file/read-plan.js';
import { planChunks } from '../../../planner/plan-file/write-plan.js';
import { refusalOf } from '../../support/inputs.js';

const at = (i) => [i / 3, Math.sin(i), -i * 1e-7 - 1];
const cut = (i) => ({ kind: 'cut', feed: 1500, curve: lineBetween(at(i), at(i + 1)) });
const TOOLS = [1, 2].map((number) => ({ number, shape: 'ball', diameter: number }));
const planOf = (...moves) => makePlan(TOOLS, [{ name: 'finish', tool: 1, moves }]);

test('a plan is written in small pieces and read back to the last bit', () => {
  const plan = planOf({ kind: 'spindle', rpm: 9000 }, ...Array.from({ length: 3000 }, (_, i) => cut(i)));
  plan.operations.push({ name: 'a "quoted"\nname', moves: [] });
  const chunks = [...planChunks(plan)];
  expect(Math.max(...chunks.map(({ length }) => length))).toBeLessThan(70_000);
  expect(parsePlan(JSON.parse(chunks.join('')), 'a.json')).toEqual(plan);
});

const withKnots = (knots) => ({ ...cut(0), curve: { ...cut(0).curve, knots } });
const [, , lengthMm] = cut(0).curve.knots;

test.each([
  ['a gap', planOf(cut(0), { kind: 'dwell', seconds: 1 }, cut(2)), 'PLAN_GAP', 'operations[0].moves[2]'],
  ['a newer version', { ...planOf({ kind: 'probe' }), version: 3 }, 'PLAN_TOO_NEW', 'version'],
  ['an unknown kind', planOf(cut(0), { kind: 'probe' }), 'PLAN_INVALID', 'operations[0].moves[1].kind'],
  ['an unknown field', planOf({ ...cut(0), toolAxis: [] }), 'PLAN_INVALID', 'operations[0].moves[0]'],
  ['other units', { ...planOf(cut(0)), units: 'inch' }, 'PLAN_INVALID', 'units'],
  ['no feed', planOf({ ...cut(0), feed: undefined }), 'PLAN_INVALID', 'operations[0].moves[0].feed'],
  ['no curve', planOf({ kind: 'pause' }), 'PLAN_INVALID', 'operations'],
  ['knots that are not lengths', planOf(withKnots([0, 0, 9, 9])), 'PLAN_INVALID', 'operations[0].moves[0].curve.knots'],
  ['unclamped knots', planOf(withKnots([-1, 0, lengthMm, 9])), 'PLAN_INVALID', 'operations[0].moves[0].curve.knots'],
])('a plan with %s is refused', (_, data, code, field) => {
  expect(refusalOf(() => parsePlan(data, 'a.json'))).toMatchObject({ code, place: { field } });
});

test.each([
  [0.049, true],
  [0.051, false],
  [-0.051, false],
])('a curve of the right length whose speed is off by %f at its ends: accepted is %s', (error, accepted) => {
  const controlPoints = [0, 5 * (1 + error), 10].map((x) => [x, 0, 0]);
  const plan = planOf({ kind: 'rapid', curve: { degree: 2, knots: [0, 0, 0, 10, 10, 10], controlPoints } });
  if (accepted) expect(parsePlan(plan, 'a.json')).toEqual(plan);
  else expect(refusalOf(() => parsePlan(plan, 'a.json')).message).toMatch(/within 5%.*10 mm long/);
});

test('weights that take a line off arc length are refused', () => {
  const weighted = planOf({ ...cut(0), curve: { ...cut(0).curve, weights: [1, 1.1] } });
  expect(refusalOf(() => parsePlan(weighted, 'a.json')).code).toBe('PLAN_INVALID');
});

test('a gap between operations is refused like one within them', () => {
  const plan = planOf(cut(0));
  plan.operations.push({ name: 'next', moves: [{ kind: 'rapid', curve: lineBetween(at(1).with(0, 0.33334), at(2)) }] });
  expect(refusalOf(() => parsePlan(plan, 'a.json'))).toMatchObject({ code: 'PLAN_GAP' });
});

test('a change of tool stops the spindle, pauses, and starts it again', () => {
  const plan = planOf({ kind: 'spindle', rpm: 9000 }, cut(0));
  plan.operations.push({ name: 'same', tool: 1, moves: [cut(1)] }, { name: 'rest', tool: 2, moves: [cut(2)] });
  expect([...movesOf(plan)].map((move) => move.rpm ?? move.kind)).toEqual([
    9000,
    'cut',
    'cut',
    0,
    'pause',
    9000,
    'cut',
  ]);
});

test('a tool may be known by its number alone, as in G-code', () => {
  const data = { ...planOf(cut(0)), tools: [] };
  expect(parsePlan(data, 'plan.json').operations[0].tool).toBe(data.operations[0].tool);
});
