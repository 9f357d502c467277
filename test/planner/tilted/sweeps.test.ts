import { describe, expect, it } from 'vitest';
import { envelope, judge, offTurnMm, saddle, surfaceThrough, taper } from '../../../bench/flank-surfaces.mjs';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { setupOf, verifyPlan } from '../../../daemon/offline/verify-plan.js';
import { angleBetweenRad, poseBetween } from '../../../geometry/tilt/pose.js';
import { cross, distance, dot, minus, plusScaled } from '../../../geometry/vector.js';
import { planJob } from '../../../planner/plan-job.js';
import { trianglesOf } from '../../../planner/target.js';
import { Guard } from '../../../planner/tilted/guard.js';
import { linesAt } from '../../../planner/tilted/sweeps/choose-sweeps.js';
import { axesAt, conicalAxes } from '../../../planner/tilted/sweeps/directions.js';
import { layOutSweeps, searchFor } from '../../../planner/tilted/sweeps/flank-auto.js';
import { middleOf } from '../../../planner/tilted/sweeps/sheet.js';
import { block, joined, sheet, steps } from '../../support/parts.js';
import { changed } from '../../support/tilted.js';

const machine = MACHINE_PRESETS['table-table'];
const CONE = taper(4, 5, 12);
const FLAT = { number: 1, shape: 'flat', diameter: 6, fluteLength: 12 };
const GOUGE_MM = 0.004;

const meshOf = (at, toleranceMm = 0.02) =>
  trianglesOf({ kind: 'surfaces', surfaces: [surfaceThrough(at, 8)] }, toleranceMm).triangles;

function jobOn(triangles, tool, { clamps = [], options = {}, ...rest } = {}) {
  const guard = new Guard(tool, triangles, clamps, 0.0005);
  const always = { gougeMm: GOUGE_MM, scallopMm: 0.04, hasWayOut: () => true, onProgress() {} };
  return { triangles, wanted: triangles, tool, guard, options: { machine, ...options }, ...always, ...rest };
}

const posesOf = ({ passes }, stepMm = 0.15) =>
  passes.flatMap(({ poses }) =>
    poses.slice(1).flatMap((to, i) => {
      const count = Math.ceil(distance(poses[i].tip, to.tip) / stepMm);
      return steps(0, 1, count).map((share) => poseBetween(poses[i], to, share));
    }),
  );

/** 30 mm long and 10 high, facing −Y and leaning back by 20°. */
const slope = (u, v) => [30 * u, 10 * v * Math.tan(Math.PI / 9), 10 * v];

describe('lines of contact', () => {
  it('lie along the published directions on a saddle', () => {
    const [first, second] = [0.02, -0.02].map((curvature) => curvature / (1 - 5 * curvature));
    const axes = conicalAxes(first, second, 0.1);
    expect(new Set(axes.map(([x, y]) => `${Math.sign(x)}${Math.sign(y)}`)).size).toBe(4);
    for (const axis of axes)
      for (const [k, value] of [0.667458, 0.737902, 0.1].entries()) expect(Math.abs(axis[k])).toBeCloseTo(value, 6);

    const { search } = searchFor(
      jobOn(
        sheet(steps(-6, 6, 60), steps(-6, 6, 60), (x, y) => (x * x - y * y) / 100),
        CONE,
      ),
    );
    const side = { ...search.side, ballAt: () => ({ centreMm: 0, radiusMm: 5, rise: 0.1 }) };
    const found = axesAt({ ...search, side }, [0, 0, 0], [0, 0, 1], 4);
    expect(found).toHaveLength(4);
    for (const axis of found) expect(Math.min(...axes.map((exact) => distance(exact, axis)))).toBeLessThan(0.02);
  });

  it('do not exist on a sphere, which is all left', () => {
    expect(conicalAxes(-0.1, -0.1, 0.1)).toEqual([]);
    const dome = sheet(steps(-5, 5, 30), steps(-5, 5, 30), (x, y) => Math.sqrt(100 - x * x - y * y));
    const layout = layOutSweeps(jobOn(dome, CONE));
    expect(layout).toMatchObject({ passes: [], finishedMm2: 0, warnings: [expect.stringContaining('Nowhere')] });
    expect(layout.areaMm2).toBeGreaterThan(100);
  });

  it('are fewer on an envelope for a cone of another angle or width', () => {
    const triangles = meshOf(envelope(CONE, 0.4), 0.004);
    const countFor = (tool) => {
      const { search, normals } = searchFor(jobOn(triangles, tool, { scallopMm: 0, gougeMm: 0.001 }));
      const { cells, parents } = search.cover;
      return steps(0, parents.length - 1, 16)
        .map(Math.floor)
        .flatMap((cell) => linesAt(search, middleOf(cells, cell), normals[parents[cell]]))
        .filter(({ touches }) => touches.at(-1).upMm - touches[0].upMm > 0.8 * CONE.fluteLength).length;
    };
    const own = countFor(CONE);
    expect(own).toBeGreaterThan(0);
    expect(countFor(taper(4, 25, 12))).toBeLessThan(own);
    expect(countFor(taper(90, 5, 12))).toBeLessThan(own);
  });
});

describe('sweeps', () => {
  it('recover the motion of a cone from its envelope', () => {
    const at = envelope(CONE, 0.4);
    const layout = layOutSweeps(jobOn(meshOf(at, 0.01), CONE, { scallopMm: 0.005 }));
    expect(layout.passes).toHaveLength(1);
    const poses = posesOf(layout, 0.1);
    const { leftMm, gougeMm } = judge(at, poses, CONE, 0.01, 24);
    expect(Math.max(leftMm, gougeMm)).toBeLessThan(0.01);
    expect(offTurnMm(poses, CONE, 0.4)).toBeLessThan(0.01);
  });

  it('cover most of a saddle smoothly, climbing, and claim no more than they finish', () => {
    const at = saddle(30, 45);
    const layout = layOutSweeps(jobOn(meshOf(at, 0.04), CONE));
    const { share, gougeMm } = judge(at, posesOf(layout), CONE, 0.05, 30);
    expect(share).toBeGreaterThan(0.75);
    expect(layout.finishedMm2 / layout.areaMm2).toBeLessThan(share + 0.01);
    expect(gougeMm).toBeLessThan(0.01);
    for (const { poses, normals } of layout.passes) {
      expect(dot(cross(poses[0].axis, minus(poses[1].tip, poses[0].tip)), normals[0])).toBeGreaterThan(0);
      const stepsMm = poses.slice(1).map(({ tip }, i) => distance(tip, poses[i].tip));
      const rates = stepsMm.map((mm, i) => plusScaled([0, 0, 0], 1 / mm, minus(poses[i + 1].axis, poses[i].axis)));
      const bends = rates.slice(1).map((rate, i) => (2 * distance(rate, rates[i])) / (stepsMm[i] + stepsMm[i + 1]));
      // In rad/mm². The saddle's own normal turns by up to 0.05 rad/mm.
      expect(Math.max(...bends)).toBeLessThan(0.01);
    }
  });

  it('take a plane in one pass at a steady lean, from above however it is wound', () => {
    for (const at of [slope, (u, v) => slope(1 - u, v)]) {
      const layout = layOutSweeps(jobOn(meshOf(at), CONE, { options: { direction: 'conventional' } }));
      expect(layout.passes).toHaveLength(1);
      expect(layout.rest).toHaveLength(0);
      const { poses } = layout.passes[0];
      for (const { axis } of poses) expect(angleBetweenRad(axis, [0, 0, 1])).toBeCloseTo(Math.PI / 12, 3);
      expect(poses.at(-1).tip[0]).toBeGreaterThan(poses[0].tip[0]);
    }
  });

  it('go once round a cylinder, exactly upright and down to the table', () => {
    const ring = (i, z) => [8 * Math.cos((Math.PI * (i % 120)) / 60), 8 * Math.sin((Math.PI * (i % 120)) / 60), z];
    const corners = steps(0, 119, 119).flatMap((i) => [
      ...[ring(i, 0), ring(i + 1, 0), ring(i, 9), ring(i + 1, 0), ring(i + 1, 9), ring(i, 9)],
      ...[0, 9].flatMap((z) => [[0, 0, z], ring(i, z), ring(i + 1, z)]),
    ]);
    const layout = layOutSweeps(jobOn(Float64Array.from(corners.flat()), FLAT));
    expect(layout.passes).toHaveLength(1);
    expect(layout.finishedMm2).toBeCloseTo(2 * Math.PI * 8 * 9, 0);
    for (const { tip, axis } of layout.passes[0].poses) {
      expect(Math.hypot(axis[0], axis[1])).toBe(0);
      expect(Math.abs(Math.hypot(tip[0], tip[1]) - 11)).toBeLessThan(0.01);
      expect(tip[2]).toBeGreaterThan(-GOUGE_MM);
    }
  });

  it('take a wall that is higher than the flutes from the top down', () => {
    const layout = layOutSweeps(
      jobOn(
        sheet([0, 20], [0, 3], (_, y) => 10 * y),
        FLAT,
      ),
    );
    expect(layout.finishedMm2 / layout.areaMm2).toBeGreaterThan(0.97);
    const heightsMm = layout.passes.map(({ poses }) => poses[0].tip[2]);
    expect(heightsMm).toHaveLength(3);
    expect(heightsMm).toEqual([...heightsMm].sort((a, b) => b - a));
  });

  it('stay clear of faces that are not wanted, and leave what the holder cannot come near', () => {
    const wall = sheet([0, 30], [0, 0.5], (_, y) => 60 * y);
    const triangles = joined(wall, block([20, -10, 0], [30, -2, 30]));
    const holder = { segments: [{ height: 20, lowerDiameter: 20, upperDiameter: 20 }] };
    const layout = layOutSweeps(jobOn(triangles, { ...FLAT, stickout: 15, holder }, { wanted: wall }));
    expect(layout.areaMm2).toBeCloseTo(900, 0);
    expect(layout.finishedMm2).toBeGreaterThan(150);
    expect(layout.finishedMm2).toBeLessThan(600);
    const onWall = steps(0, 30, 30).flatMap((x) => steps(0, 30, 30).map((z) => [x, z / 60, z]));
    for (const { tip, axis } of posesOf(layout, 2)) {
      expect(tip[0]).toBeLessThan(20);
      const inHolder = onWall.filter((point) => {
        const heightMm = dot(minus(point, tip), axis);
        return heightMm > 14.1 && distance(point, plusScaled(tip, heightMm, axis)) < 10;
      });
      expect(inHolder).toEqual([]);
    }
  });

  it("keep within the machine's tilt, and end only where the tool can leave", () => {
    const stiff = changed('table-table', { min: -10, max: 10 });
    expect(layOutSweeps(jobOn(meshOf(slope), CONE, { options: { machine: stiff } })).passes).toEqual([]);
    const { passes } = layOutSweeps(jobOn(meshOf(slope), CONE, { hasWayOut: ({ tip }) => tip[0] < 22 }));
    expect(passes).not.toEqual([]);
    for (const { poses } of passes) expect(Math.max(poses[0].tip[0], poses.at(-1).tip[0])).toBeLessThan(22);
  });

  it('refuse a tool with no straight side', () => {
    const ball = { number: 1, shape: 'ball', diameter: 6, fluteLength: 3 };
    expect(() => layOutSweeps(jobOn(meshOf(slope), ball))).toThrow(/straight side/);
  });
});

it('plans a chosen face by upright passes and sweeps, and the simulator finds it finished', async () => {
  // A slope that rounds over into a dome, which no straight side can follow.
  const hill = (u, v) => {
    const over = Math.max(0, v - 0.6) ** 3;
    return [16 * u, 12 * v, 12 * v - over * (50 + 200 * (u - 0.5) ** 2)];
  };
  const floor = (u, v) => [16 * u, -20 * v, -6];
  const surfaces = [surfaceThrough(hill, 2, 10), surfaceThrough(floor, 1)];
  const file = { name: 'hill.json', bytes: Buffer.from(JSON.stringify({ units: 'mm', surfaces })) };
  const tools = { tools: [CONE, { number: 2, shape: 'ball', diameter: 4 }] };
  const options = { strategy: 'flank-auto', finishOnly: true, faces: [1], tools, tolerance: 0.02, scallop: 0.05 };
  const job = await planJob(file, options, machine);
  expect(job.plan.operations.map(({ tool }) => tool)).toEqual([2, 1]);
  const { finishedMm2, areaMm2 } = job.summary.tilted;
  expect(areaMm2).toBeLessThan(300);
  expect(finishedMm2 / areaMm2).toBeGreaterThan(0.5);
  expect(finishedMm2 / areaMm2).toBeLessThan(0.97);
  const { gouge, leftover } = verifyPlan(job.plan, setupOf(job, options)).verification;
  expect(gouge.mm).toBeLessThanOrEqual(0.02);
  expect(leftover.finishedShare).toBeGreaterThan(0.98);
});
