import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { MACHINE_PRESETS, parseMachine } from '../../../../config/machine.js';
import { setupOf, verifyPlan } from '../../../../daemon/offline/verify-plan.js';
import { surfaceEvaluator } from '../../../../geometry/nurbs/surface.js';
import { poseEvaluator } from '../../../../geometry/tilt/pose.js';
import { movesOf } from '../../../../planner/plan-file/plan.js';
import { planJob } from '../../../../planner/plan-job.js';

const machine = parseMachine(MACHINE_PRESETS['table-table']);
const RAILS = JSON.parse(readFileSync(new URL('../../../../examples/rails.json', import.meta.url), 'utf8'));
const TAPER = { number: 1, shape: 'cone', diameter: 14, angleDeg: 10, tipDiameter: 8, fluteLength: 34 };

function plan(data, options = {}, name = 'input.json') {
  const bytes = Buffer.from(typeof data === 'string' ? data : JSON.stringify(data));
  const tool = options.tools ? {} : { tool: 'flat:10' };
  return planJob({ name, bytes }, { strategy: 'flank', finishOnly: true, ...tool, ...options }, machine);
}

const simulated = (job) => verifyPlan(job.plan, setupOf(job, {})).verification;
const notesOf = (job) => job.summary.tilted.notes.map((note) => note.join(': ')).join('\n');
const cutsOf = (job) => [...movesOf(job.plan)].filter(({ kind }) => kind === 'cut');
const line = (...points) => ({ degree: 1, knots: [0, ...points.keys(), points.length - 1], controlPoints: points });

function circle(radius, z) {
  const corners = [1, 1, 0, -1, -1, -1, 0, 1, 1];
  return {
    degree: 2,
    knots: [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4],
    weights: corners.map((_, i) => (i % 2 ? Math.SQRT1_2 : 1)),
    controlPoints: corners.map((x, i) => [radius * x, radius * corners[(i + 6) % 8], z]),
  };
}

function ruled([lower, upper]) {
  const controlPoints = lower.controlPoints.map((point, i) => [point, upper.controlPoints[i]]);
  return {
    surfaces: [{ degreeU: lower.degree, degreeV: 1, knotsU: lower.knots, knotsV: [0, 0, 1, 1], controlPoints }],
  };
}

describe('two rails', () => {
  test.each([
    ['cone', { tools: { tools: [TAPER] }, otherSide: true }],
    ['barrel', { tool: 'barrel:12:200:30' }],
  ])('the simulator finds that a %s cuts the exported surface, which plans again as a part', async (_, options) => {
    const job = await plan(RAILS, options);
    const { gouge, leftover } = simulated(job);
    expect(Math.max(gouge.mm, leftover.most.mm)).toBeLessThan(0.005);
    const again = await plan({ surfaces: job.surfaces }, { ...options, otherSide: /--other-side/.test(notesOf(job)) });
    expect(notesOf(again)).not.toMatch(/optimised/);
    expect(again.summary.lengthMm.cut).toBeCloseTo(job.summary.lengthMm.cut, 1);
  });

  test('with no twist the surface is the ruled one, whichever way the second rail runs', async () => {
    const curves = [line([0, 0, 20], [50, 0, 20]), line([50, 0, 0], [0, 0, 0])];
    const startOf = (job) => poseEvaluator(cutsOf(job)[0])(0).tip.map((mm) => Math.round(1e6 * mm) / 1e6 + 0);
    const job = await plan({ curves, feed: 700 });
    for (const [, y] of job.surfaces[0].controlPoints.flat()) expect(y).toBeCloseTo(0, 7);
    expect(cutsOf(job)[0].feed).toBe(700);
    // Climbing, the wall is on the tool's right.
    expect(startOf(job)).toEqual([0, 5, 0]);
    expect(startOf(await plan({ curves }, { otherSide: true }))).toEqual([50, -5, 0]);
    expect(startOf(await plan({ curves }, { direction: 'conventional' }))).toEqual([50, 5, 0]);
  });

  test('closed rails give a cone, with as many knots as the tolerance takes', async () => {
    const nets = [];
    for (const tolerance of [0.2, 0.02]) {
      const [surface] = (await plan({ curves: [circle(30, 0), circle(25, 20)] }, { otherSide: true, tolerance }))
        .surfaces;
      const at = surfaceEvaluator(surface);
      const offsMm = Array.from({ length: 1000 }, (_, i) => at(i / 999, (0.618 * i) % 1)).map(
        ([x, y, z]) => Math.abs(Math.hypot(x, y) - 30 + z / 4) / Math.hypot(1, 1 / 4),
      );
      expect(Math.max(...offsMm)).toBeLessThan(0.17 * tolerance);
      nets.push(surface.controlPoints.length);
    }
    expect(nets[1]).toBeGreaterThan(nets[0]);
  });

  // Its first two control points are one, so that it starts with a hook.
  const hooked = (z) => ({
    ...RAILS.curves[0],
    controlPoints: [
      [0, 0, z],
      [0, 0, z],
      [40, 0, z],
      [60, 20, z],
    ],
  });
  const bent = (z) => line([0, 0, z], [50, 0, z], [50, 50, z]);
  test.each([
    [/the file has 1/, { curves: [bent(0)] }],
    [/the file has none/, { polylines: [bent(0).controlPoints, bent(9).controlPoints] }],
    [/corner at \(50.00, 0.00, 0.00\)/, { curves: [bent(0), bent(20)] }],
    [/At \(0.00, 0.00, 0.00\) a rail bends more tightly/, { curves: [hooked(0), hooked(20)] }],
    [/No pose/, { curves: [RAILS.curves[0], RAILS.curves[0]] }],
    [/more tightly than the tool/, { curves: [circle(4, 0), circle(4, 20)] }],
    [/flutes up to 40 mm.*ends at 30 mm/, { curves: [line([0, 0, 0], [9, 0, 0]), line([0, 0, 40], [9, 0, 40])] }],
  ])('are refused with %s', async (message, data) => {
    await expect(plan(data)).rejects.toMatchObject({ code: 'RAILS_UNUSABLE', message: expect.stringMatching(message) });
  });
});

describe('the faces of a part', () => {
  test('a twisted face is not overcut, and one too twisted is refused with a remedy that works', async () => {
    const slight = await plan(ruled(RAILS.curves));
    // R (1 − cos(α / 2)) for a twist of 11.2°.
    expect(notesOf(slight)).toMatch(/to 11.2°.*two-rail pass would cut 0.024 mm/);
    const found = simulated(slight);
    expect(found.gouge.mm).toBeLessThan(0.01);
    expect(found.leftover.most.mm).toBeLessThan(0.014);

    const twisted = ruled([line([0, 0, 0], [30, 0, 0]), line([0, -9, 22], [30, 9, 22])]);
    const refusal = await plan(twisted).catch((error) => error);
    expect(refusal).toMatchObject({ code: 'FLANK_UNFIT', remedy: expect.stringMatching(/--surface.*flank-auto/) });
    const leftMm = Number(/leaves ([\d.]+) mm/.exec(refusal.message)[1]);
    const job = await plan(twisted, { scallop: Number(/--scallop ([\d.]+\d)/.exec(refusal.remedy)[1]) });
    const { gouge, leftover } = simulated(job);
    expect(gouge.mm).toBeLessThan(0.01);
    expect(leftover.most.mm).toBeLessThan(leftMm + 0.01);
    expect(leftover.most.mm).toBeGreaterThan(leftMm / 2);
    const redesigned = await plan({ surfaces: job.surfaces });
    expect(simulated(redesigned).leftover.most.mm).toBeLessThan(0.02);
  });

  test("a pocket's wall is cut from its floor up and from corner to corner, and its floor is refused", async () => {
    const strip = (from, to, [x, y, z]) =>
      ruled([line(from, to), line(...[from, to].map((at) => [at[0] + x, at[1] + y, at[2] + z]))]).surfaces[0];
    const corners = [
      [0, 20, 8],
      [30, 20, 8],
      [30, 0, 8],
      [0, 0, 8],
    ];
    const walls = corners.map((corner, i) => strip(corner, corners[(i + 1) % 4], [0, 0, 12]));
    const pocket = { surfaces: [...walls, strip(corners[3], corners[2], [0, 20, 0])] };
    const job = await plan(pocket, { faces: [1], tool: 'bull:8:1' });
    const { gouge } = simulated(job);
    expect(gouge.mm).toBeLessThan(0.01);
    expect(poseEvaluator(cutsOf(job)[0])(0).tip[2]).toBeCloseTo(8, 1);
    expect(job.summary.lengthMm.cut).toBeCloseTo(30 - 8, 1);
    expect(notesOf(job)).toMatch(/Face 1: .*cannot reach/);
    expect(job.summary.warnings.join()).toMatch(/unfinished/);
    await expect(plan(pocket, { faces: [5] })).rejects.toThrow('Face 5 is level');
    await expect(plan(pocket, { faces: [1], tool: 'flat:3' })).rejects.toThrow('flutes up to 12 mm');
  });
});
