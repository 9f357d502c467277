import { describe, expect, it } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { simulateCut } from '../../../daemon/offline/simulate-cut.js';
import { trailOf } from '../../../daemon/offline/verify-plan.js';
import { turnInPlace } from '../../../geometry/kinematics/turn-in-place.js';
import { poseEvaluator } from '../../../geometry/tilt/pose.js';
import { cross, dot, minus, plusScaled, pointAt } from '../../../geometry/vector.js';
import { closedAssemblyOf } from '../../../hil-sim/tilted/closed-tool.js';
import { makePlan } from '../../../planner/plan-file/plan.js';
import { block, joined, sheet, steps } from '../../support/parts.js';
import { randomFrom } from '../../support/random.js';
import { leaning, tiltedLine, UP } from '../../support/tilted.js';
import { BALL, FLAT, inspectPlan, PLATE, planOf, RASTER, SPIN, STOCK, setupFor, through, verify } from './jobs.js';

const BARREL = { number: 1, shape: 'barrel', diameter: 10, profileRadius: 50, fluteLength: 20 };
const FLUTED = { ...FLAT, fluteLength: 15 };
const mesh = (triangles) => ({ kind: 'mesh', triangles });

/** Straight moves through poses of a tip and an axis. One with a third entry is reached by a rapid. */
const movesThrough = (poses) =>
  poses.slice(1).map(([tip, axis, rapid], i) => ({
    ...tiltedLine(poses[i][0], tip, poses[i][1], axis),
    ...(rapid && { kind: 'rapid' }),
    source: { atMm: [0], lines: [i + 1] },
  }));
const planFor = (tool, moves) => makePlan([tool], [{ name: 'tilted', tool: 1, moves: [SPIN, ...moves] }]);
const judge = (tool, poses, more) => inspectPlan(planFor(tool, movesThrough(poses)), more).verification;
const failures = ({ findings }) => findings.flatMap(({ kind, fails }) => (fails ? [kind] : []));
const found = ({ findings }, kind) => findings.find((one) => one.kind === kind);
const distanceFrom = (shape, { tip, axis }, point) =>
  shape.distance(Math.hypot(...cross(minus(point, tip), axis)), dot(minus(point, tip), axis));

/** A barrel lies on its waist on the wall x = 0, and goes along Y at each of some heights. */
const WALL = mesh(Float64Array.of(0, 0, 0, 0, 20, 0, 0, 20, 12, 0, 0, 0, 0, 20, 12, 0, 0, 12));
const ROLLED = leaning(20, 90);
const wallPasses = (heights, x = 5) =>
  heights.flatMap((z, i) => (i % 2 ? [26, -6] : [-6, 26]).map((y) => [plusScaled([x, y, z], -10, ROLLED), ROLLED]));

describe('a closed tool', () => {
  it('narrows above a barrel’s waist, and ends', () => {
    const { cutter, bodies } = closedAssemblyOf(BARREL);
    const radiusAt = (mm) => Math.sqrt(50 ** 2 - (mm - 10) ** 2) - 45;
    for (const mm of [1, 10, 14, 19]) expect(cutter.distance(radiusAt(mm), mm)).toBeCloseTo(0, 9);
    expect(cutter.distance(0, 23)).toBeCloseTo(3, 9);
    expect(bodies[0].shape.radiusMm).toBeCloseTo(radiusAt(20), 9);
  });

  it('is no larger than a barrel when that stands upright', () => {
    const { gouge } = verify(
      BARREL,
      [
        [-9, 6, -1.02],
        [30, 6, -1.02],
      ],
      { design: PLATE },
    );
    expect(gouge.mm).toBeCloseTo(0.02, 3);
  });
});

describe('gouge', () => {
  it('keeps the axis in the trail only for a tilted plan', () => {
    expect(trailOf(planOf(BALL, RASTER), setupFor(planOf(BALL, RASTER), { design: PLATE })).tilt).toBeUndefined();
  });

  it('finds how far the rim of a leaning flat end dips', () => {
    const axis = leaning(10, 40);
    const verification = judge(
      FLAT,
      [
        [[5, 6, -1], axis],
        [[15, 6, -1], axis],
      ],
      { design: PLATE },
    );
    // The plate's face is deepest in the tool where the end and the side are equally far.
    const [sin, cos] = [Math.sin(Math.PI / 18), Math.cos(Math.PI / 18)];
    expect(verification.gouge.mm).toBeCloseTo((3 * sin) / (sin + cos), 2);
    expect(failures(verification)).toEqual(['gouge']);
  });

  it('finds a planted 0.02 mm, and its line', () => {
    const poses = wallPasses(steps(0, 12, 6));
    expect(judge(BARREL, poses, { design: WALL }).gouge.mm).toBeLessThan(3e-4);
    poses.splice(5, 0, [plusScaled([4.98, 10, 4], -10, ROLLED), ROLLED]);
    const gouge = found(judge(BARREL, poses, { design: WALL }), 'gouge');
    expect(gouge.mm).toBeCloseTo(0.02, 3);
    expect([5, 6]).toContain(gouge.line);
    expect(gouge.atMm[1]).toBeCloseTo(10, 0);
  });

  it('sees a turn in place whose two ends are clear', () => {
    const post = mesh(block([9.98, -0.5, 0], [11, 0.5, 2]));
    const turn = turnInPlace([0, 0, 4.98], leaning(90, -50), leaning(90, 50));
    const { gouge } = inspectPlan(planFor(FLUTED, [turn]), { design: post }).verification;
    expect(gouge.mm).toBeCloseTo(0.02, 3);
  });

  it('measures a buried point by its own depth', () => {
    const cone = { number: 1, shape: 'cone', diameter: 6, angleDeg: 30 };
    const axis = leaning(25, 0);
    const { gouge } = judge(
      cone,
      [
        [[5, 6, 3], axis],
        [[6, 6, -1.1], axis],
      ],
      { design: PLATE },
    );
    expect(gouge.mm).toBeCloseTo(0.1, 4);
  });

  it.each([BALL, FLUTED, BARREL, { ...FLUTED, shape: 'bull', cornerRadius: 1 }])(
    'agrees with a dense search for a $shape that twists past a triangle',
    (tool) => {
      const random = randomFrom(7).unit;
      const { cutter } = closedAssemblyOf(tool);
      const around = (mm) => [0, 1, 2].map(() => mm * (2 * random() - 1));
      for (let trial = 0; trial < 4; trial++) {
        const axes = [0, 1].map(() => leaning(60 * random(), 360 * random()));
        const move = tiltedLine(around(2), around(2), axes[0], axes[1]);
        const poses = steps(0, move.curve.knots.at(-1), 120).map(poseEvaluator(move));
        const corners = [0, 1, 2].map(() => plusScaled([14, 0, 3], 1, around(3)));
        const points = steps(0, 1, 30).flatMap((u) =>
          steps(0, 1 - u, 30).map((v) =>
            plusScaled(plusScaled(corners[0], u, minus(corners[1], corners[0])), v, minus(corners[2], corners[0])),
          ),
        );
        let leastMm = Infinity;
        for (const pose of poses)
          for (const point of points) leastMm = Math.min(leastMm, distanceFrom(cutter, pose, point));
        const plan = planFor(tool, [move]);
        plan.operations[0].allowanceMm = 20;
        const { allowance } = inspectPlan(plan, { design: mesh(Float64Array.from(corners.flat())) }).verification
          .operations[0];
        expect(allowance.mm).toBeLessThan(leastMm + 0.001);
        expect(allowance.mm).toBeGreaterThan(leastMm - 0.03);
      }
    },
  );
});

describe('leftover', () => {
  // Seen along Y, the leaning barrel's side has a radius of nearly 50 cos² + 5 sin².
  const RADIUS_MM = 50 * ROLLED[2] ** 2 + 5 * ROLLED[1] ** 2;

  it('measures the scallops between a barrel’s passes', () => {
    const { leftover, findings } = judge(BARREL, wallPasses(steps(0, 12, 6)), { design: WALL });
    expect(leftover.most.mm).toBeCloseTo(1 / (2 * RADIUS_MM), 3);
    expect(leftover.medianMm).toBeCloseTo(0.25 / (2 * RADIUS_MM), 3);
    expect(leftover).toMatchObject({ finishedShare: 1, untouched: { share: 0 } });
    expect(findings).toEqual([]);
  });

  it('sees the ridges that an upright barrel leaves on an upright wall', () => {
    const points = steps(0, 12, 6).flatMap((z, i) => (i % 2 ? [26, -6] : [-6, 26]).map((y) => [5, y, z - 10]));
    const { deviationAt } = inspectPlan(planOf(BARREL, points), { design: WALL });
    for (const z of [1, 5, 11]) expect(deviationAt([0, 9, z]).mm).toBeCloseTo(Math.hypot(50, 1) - 50, 4);
    expect(deviationAt([0, 9, 4.5]).mm).toBeCloseTo(Math.hypot(50, 0.5) - 50, 4);
  });

  it('finds a missing pass', () => {
    const verification = judge(BARREL, wallPasses([0, 2, 4, 8, 10, 12]), { design: WALL, maxLeftMm: 0.03 });
    const { most, finishedShare } = verification.leftover;
    expect(most.mm).toBeCloseTo(4 / (2 * RADIUS_MM), 3);
    expect(most.atMm[2]).toBeCloseTo(6, 1);
    expect(finishedShare).toBeCloseTo(1 - (4 - 2 * Math.sqrt(2 * RADIUS_MM * 0.0215)) / 12, 2);
    expect(failures(verification)).toEqual(['leftover']);
  });

  it('tells apart what no pass came near', () => {
    const far = WALL.triangles.map((mm, i) => (i % 3 === 1 ? mm + 60 : mm));
    const { leftover } = judge(BARREL, wallPasses(steps(0, 12, 6)), { design: mesh(joined(WALL.triangles, far)) });
    expect(leftover.untouched.share).toBeCloseTo(0.5, 2);
    expect(leftover.finishedShare).toBeCloseTo(0.5, 2);
    expect(leftover.p99Mm).toBeLessThan(0.012);
    expect(leftover.most.mm).toBeGreaterThan(30);
  });

  it.each([BARREL, FLUTED])('knows how near a tumbling $shape came to any point', (tool) => {
    const random = randomFrom(11).unit;
    const around = (mm) => [0, 1, 2].map(() => mm * (2 * random() - 1));
    const moves = movesThrough(Array.from({ length: 6 }, () => [around(15), leaning(80 * random(), 360 * random())]));
    const poses = moves.flatMap((move) => steps(0, move.curve.knots.at(-1), 1000).map(poseEvaluator(move)));
    const { deviationAt } = inspectPlan(planFor(tool, moves), {
      design: { kind: 'cloud', points: Float64Array.of(0, 0, -90) },
    });
    const { cutter } = closedAssemblyOf(tool);
    for (let i = 0; i < 60; i++) {
      const point = around(20);
      const leastMm = Math.min(...poses.map((pose) => distanceFrom(cutter, pose, point)));
      expect(deviationAt(point).mm).toBeLessThan(leastMm + 0.001 + 0.005 * Math.abs(leastMm));
      expect(deviationAt(point).mm).toBeGreaterThan(leastMm - 0.02);
    }
  });

  it('counts upright and tilted operations together', () => {
    const axis = leaning(30, 0);
    const tilted = RASTER.slice(24).map(([x, y]) => [plusScaled([x, y, 2], -3, axis), axis]);
    const plan = planOf(BALL, RASTER.slice(0, 24));
    plan.operations.push({ name: 'tilted', tool: 1, moves: movesThrough(tilted) });
    const top = sheet([0, 20], [0, 12], () => -1);
    const { verification, deviationAt } = inspectPlan(plan, { design: { ...PLATE, wanted: top } });
    expect(verification.leftover.most.mm).toBeCloseTo(Math.hypot(3, 0.25) - 3, 3);
    expect([deviationAt([9, 2, -1]).operation, deviationAt([9, 9, -1]).operation]).toEqual([0, 1]);
  });
});

describe('shank, holder and clamps', () => {
  const holder = { segments: [{ height: 30, lowerDiameter: 30, upperDiameter: 30 }] };
  const floor = mesh(sheet([-5, 30], [-5, 10], () => 0));
  const lying = (deg) => [0, 5].map((y) => [plusScaled([0, y, 3], -3, leaning(deg, 0)), leaning(deg, 0)]);

  it('finds the holder on the floor only once the tool leans far enough', () => {
    const tool = { ...BALL, fluteLength: 10, stickout: 23, holder };
    expect(failures(judge(tool, lying(55), { design: floor }))).toEqual([]);
    const [sin, cos] = [Math.sin(Math.PI / 2.88), Math.cos(Math.PI / 2.88)];
    const verification = judge(tool, lying(62.5), { design: floor });
    expect(failures(verification)).toEqual(['holder']);
    expect(found(verification, 'holder').mm).toBeCloseTo((15 * sin - 3 - 20 * cos) / (sin + cos), 2);
  });

  it('finds a shank, and a clamp that is met from the side', () => {
    const clamps = [{ shape: 'box', min: [12, -9, 0], max: [14, 9, 90] }];
    expect(failures(judge({ ...BALL, stickout: 30 }, lying(45), { clamps }))).toEqual(['clamp']);
    const design = mesh(block([12, -9, 0], [14, 9, 90]));
    expect(failures(judge({ ...BALL, fluteLength: 6 }, lying(45), { design }))).toEqual(['shank']);
  });
});

describe('stock', () => {
  const LEVEL = [1, 0, 0];
  const at = (x, y = 6, rapid = false) => [[x, y, -10], LEVEL, rapid];
  const drill = [at(30), at(12), at(30, 6, true)];

  it('drills a hole into its side, and leaves the roof', () => {
    const { verification, stockTriangles } = inspectPlan(planFor(FLUTED, movesThrough(drill)), { stock: STOCK });
    const holeMm3 = Math.PI * 9 * 8;
    expect(verification.findings).toEqual([]);
    expect(verification.operations[0].removedMm3 / holeMm3).toBeCloseTo(1, 2);
    expect(verification.unchecked.join()).toContain('depth and width of cuts are not checked');
    const triangles = stockTriangles();
    let volumeMm3 = 0;
    for (let i = 0; 3 * i < triangles.length; i += 3)
      volumeMm3 += dot(pointAt(triangles, i), cross(pointAt(triangles, i + 1), pointAt(triangles, i + 2))) / 6;
    expect((4800 - volumeMm3) / holeMm3).toBeCloseTo(1, 1);
  });

  it('lets a rapid into the hole, but no further', () => {
    expect(judge(FLUTED, [...drill, at(12, 6, true)], { stock: STOCK }).findings).toEqual([]);
    const rapid = found(judge(FLUTED, [...drill, at(11, 6, true)], { stock: STOCK }), 'rapid');
    expect(rapid.mm).toBeCloseTo(1, 0.8);
    expect(rapid.line).toBe(3);
  });

  it('raises no alarm where a tool leaves a slanting hole, or swings back, the way that it came', () => {
    const [axis, swung] = [leaning(40, 20), leaning(25, 80)];
    const [inside, outside] = [0, 20].map((mm) => plusScaled([8, 5, -5], mm, axis));
    const poses = [
      [outside, axis],
      [inside, axis],
      [inside, swung],
      [inside, axis, true],
      [outside, axis, true],
    ];
    for (const tool of [FLUTED, { ...BARREL, diameter: 6 }])
      expect(judge(tool, poses, { stock: STOCK }).findings).toEqual([]);
  });

  it('finds the shank and the holder in it', () => {
    const short = { ...FLAT, fluteLength: 4 };
    expect(failures(judge(short, drill, { stock: STOCK }))).toEqual([]);
    expect(failures(judge(short, [at(30), at(12), at(12, 7)], { stock: STOCK }))).toEqual(['shank']);
    expect(failures(judge({ ...short, stickout: 7 }, drill, { stock: STOCK }))).toEqual(['holder']);
  });

  it('goes on from what upright operations have cut', () => {
    const slot = { name: 'slot', tool: 1, moves: [SPIN, ...through([-5, 6, -2], [25, 6, -2])] };
    const axis = leaning(20, 0);
    const back = (y) => ({
      name: 'back',
      tool: 1,
      moves: movesThrough([
        [[25, y, -0.5], axis],
        [[-5, y, -0.5], axis, true],
      ]),
    });
    const run = (y) => inspectPlan(makePlan([FLAT], [slot, back(y)]), { stock: STOCK }).verification;
    expect(run(6).findings).toEqual([]);
    expect(run(6).operations[0].deepest.mm).toBeCloseTo(2, 1);
    expect(failures(run(7))).toEqual(['rapid']);
  });
});

it.each(['table-table', 'head-head'])('reads the same from the joints of a %s machine', (name) => {
  const poses = wallPasses([4, 6], 4.98);
  const above = plusScaled(poses[0][0], 10, [1, 0, 0]);
  const plan = planFor(BARREL, [turnInPlace(above, UP, ROLLED), ...movesThrough([[above, ROLLED], ...poses])]);
  const options = { machine: MACHINE_PRESETS[name], wholeSteps: false };
  const { gouge, contourError, unchecked } = simulateCut(plan, setupFor(plan, { design: WALL }), options).judge()
    .verification;
  expect(gouge.mm).toBeCloseTo(0.02, 3);
  expect([2, 4]).toContain(gouge.line);
  expect(contourError.mm).toBeLessThan(0.001);
  expect(unchecked.join()).not.toContain('did not follow');
});
