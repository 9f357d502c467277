import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { parseToolSpec } from '../../../config/tools.js';
import { setupOf, verifyPlan } from '../../../daemon/offline/verify-plan.js';
import { type Face, untrimmedFace, wholeLoop } from '../../../geometry/faces/face.js';
import { meshFaces } from '../../../geometry/faces/mesh-faces.js';
import { angleBetweenRad } from '../../../geometry/tilt/pose.js';
import { cross, distance, dot, minus, unit, type Vec3 } from '../../../geometry/vector.js';
import { surveyCutters } from '../../../planner/cutters/survey-cutters.js';
import { planJob } from '../../../planner/plan-job.js';
import { Guard } from '../../../planner/tilted/guard.js';
import { profileOf } from '../../../planner/tilted/profile-of.js';
import { limitsOf } from '../../../planner/tilted/strips/advice.js';
import { groundOf, Sheet } from '../../../planner/tilted/strips/sheet.js';
import { poseOn } from '../../../planner/tilted/strips/stance.js';
import { StripEdges } from '../../../planner/tilted/strips/strip-edge.js';
import { barrelStrips, chooseBarrel, endStrips } from '../../../planner/tilted/strips/strips.js';
import { mostSwingDeg, unwindings } from '../../../planner/tilted/unwind.js';
import { leftAtMm } from '../../support/sweep.js';

const machine = MACHINE_PRESETS['table-table'];
const RAD = Math.PI / 180;
const GOUGE_MM = 0.004;

function bezier(controlPoints: Vec3[][]) {
  const knots = (count: number) => [0, 1].flatMap((knot) => Array(count).fill(knot));
  const [rows, columns] = [controlPoints.length, controlPoints[0].length];
  return { degreeU: rows - 1, degreeV: columns - 1, knotsU: knots(rows), knotsV: knots(columns), controlPoints };
}

/** Over the unit square. `at` may be linear in each. */
const patch = (at: (u: number, v: number) => Vec3): Face =>
  untrimmedFace(bezier([0, 1].map((u) => [0, 1].map((v) => at(u, v)))));

const floor = patch((u, v) => [30 * u, 20 * v, 0]);
const wall = patch((u, v) => [30 * u, 0, 12 * v]);

/** An arc in the XZ plane about `centre`, turned about the line along X through the origin. */
function turnedArc(centre: Vec3, radiusMm: number, turnRad: number[], arcRad: number[]): Face {
  const box = { knotsU: turnRad.flatMap((u) => [u, u]), knotsV: arcRad.flatMap((v) => [v, v]), degreeU: 1, degreeV: 1 };
  const profile = { kind: 'ellipse', origin: centre, x: [0, 0, -radiusMm], y: [radiusMm, 0, 0] };
  return {
    ...floor,
    surface: { kind: 'revolved', profile, origin: [0, 0, 0], axis: [1, 0, 0] },
    loops: [wholeLoop(box)],
  };
}

function jobOf(faces: Face[], spec: string, { scallopMm = 0.02, others = [], ...options } = {}) {
  const tool = parseToolSpec(spec);
  const { triangles } = meshFaces([...faces, ...others], 0.001, 1e6);
  const guard = new Guard(tool, triangles, [], 0.0005);
  const rest = { hasWayOut: () => true, onProgress() {}, options: { machine, tools: [tool], ...options } };
  return { faces, triangles, wanted: triangles, tool, guard, gougeMm: GOUGE_MM, scallopMm, ...rest };
}

/** The least and the most that is left on a face, its borders included. */
function leftOn(face: Face, { guard }, { passes }): [number, number] {
  const ground = groundOf(face);
  const lefts = Array.from({ length: 400 }, (_, i) => {
    const [x, y] = [0.7548777, 0.5698403].map((step) =>
      Math.max(1e-5, Math.min(1 - 1e-5, 1.2 * ((i * step) % 1) - 0.1)),
    );
    return ground.has(x, y) ? [leftAtMm(guard.flutes, passes, ground.pointAt(x, y))] : [];
  }).flat();
  return [Math.min(...lefts), Math.max(...lefts)];
}

function expectFinished(face: Face, job, layout): void {
  const [leastMm, mostMm] = leftOn(face, job, layout);
  expect(leastMm).toBeGreaterThan(-GOUGE_MM - 0.001);
  expect(mostMm).toBeLessThan(1.05 * job.scallopMm);
  expect(mostMm).toBeGreaterThan(0.8 * job.scallopMm);
  expect(layout.warnings).toEqual([]);
  expect(layout.finishedMm2 / layout.areaMm2).toBeCloseTo(1, 3);
}

const headingOf = ({ poses }): Vec3 => unit(minus(poses.at(-1).tip, poses[0].tip));

describe('one strip on a plane', () => {
  const sheet = new Sheet(groundOf(floor), 1);
  const place = sheet.placeAt(0.5, 0.5);

  it("places Lu's barrel by its waist at P + 5N − 4a", () => {
    const { tip, axis } = poseOn(profileOf(parseToolSpec('barrel:10:15:8')), place, 90 * RAD, 90 * RAD, [1, 0, 0]);
    for (const [c, mm] of [15, 10, 5].entries()) expect(tip[c] + 4 * axis[c]).toBeCloseTo(mm, 6);
  });

  it.each([
    ['barrel:10:15:8', 90, 90, 1.09526],
    ['barrel:10:20:8', 85, 90, 1.26475],
    ['barrel:10:50:8', 90, 90, 1.9999],
    ['ball:10', 15, 0, 0.63214],
    ['barrel:10:5:8', 70, 40, 0.63214],
    ['bull:23:1.5', 1, 0, 6.677],
    ['bull:23:1.5', 2, 0, 4.766],
    ['bull:23:1.5', 30, 0, 1.311],
    ['bull:23:1.5', 30, 45, 0.959],
    ['bull:23:1.5', 30, 90, 0.346],
    ['flat:10', 5, 0, 2 * Math.sqrt(25 - (5 - 0.01 / Math.sin(5 * RAD)) ** 2)],
  ])('of %s, tilted by %d° and yawed by %d°, is %f mm wide', (spec, tiltDeg, yawDeg, widthMm) => {
    const profile = profileOf(parseToolSpec(spec));
    const pose = poseOn(profile, place, tiltDeg * RAD, yawDeg * RAD, [1, 0, 0]);
    const edges = new StripEdges(profile, sheet, 0.01);
    const [left, right] = [1, -1].map((side) =>
      edges.edgeOf({ st: [0.5, 0.5], place, heading: [1, 0, 0], pose }, side),
    );
    expect((left.asideMm + right.asideMm) / widthMm).toBeCloseTo(0.999, 2.5);
  });
});

describe('barrel strips', () => {
  it('go to and fro down a wall, a strip apart', () => {
    const job = jobOf([wall], 'barrel:10:50:12');
    const layout = barrelStrips(job);
    const { passes } = layout;
    expectFinished(wall, job, layout);
    expect(passes.length).toBe(Math.ceil(12 / Math.sqrt(8 * 50 * 0.02)));
    for (let i = 1; i < passes.length; i++) {
      expect(dot(headingOf(passes[i]), headingOf(passes[i - 1]))).toBeCloseTo(-1);
      expect(passes[i].poses[0].tip[2]).toBeLessThan(passes[i - 1].poses[0].tip[2]);
    }
  });

  it.each([
    ['climb', false, 1],
    ['conventional', false, -1],
    ['climb', true, 1],
  ])('mill %s, with --other-side %s', (direction, otherSide, sign) => {
    const { passes } = barrelStrips(jobOf([wall], 'barrel:10:50:12', { direction, otherSide }));
    expect(passes.length).toBeGreaterThan(0);
    for (const pass of passes) {
      expect(Math.sign(pass.poses[0].tip[1])).toBe(otherSide ? 1 : -1);
      // A climbing tool is on the left of the wall.
      expect(Math.sign(dot(cross([0, 0, 1], headingOf(pass)), pass.normals[0]))).toBe(sign);
    }
  });

  it('cut a sloping sheet from above, whichever way its parameters run', () => {
    for (const face of [patch((u, v) => [20 * u, 5 * v, 8 * v]), patch((v, u) => [20 * u, 5 * v, 8 * v])]) {
      const { passes } = barrelStrips(jobOf([face], 'barrel:10:50:12'));
      expect(Math.min(...passes.map(({ normals }) => normals[0][2]))).toBeCloseTo(5 / Math.hypot(5, 8));
    }
  });

  it('hold the scallop on a skewed and twisted face, with a smooth axis', () => {
    const face = patch((u, v) => [30 * u + 9 * v - 12 * u * v, 6 * v + 9 * (u - 0.5) * v, 15 * v + 4 * u]);
    const job = jobOf([face], 'barrel:10:50:12');
    const layout = barrelStrips(job);
    expectFinished(face, job, layout);
    for (const { poses } of layout.passes) {
      const stepsMm = poses.slice(1).map(({ tip }, i) => distance(tip, poses[i].tip));
      const rates = stepsMm.map((mm, i) => minus(poses[i + 1].axis, poses[i].axis).map((change) => change / mm));
      const bends = rates.slice(1).map((rate, i) => (2 * distance(rate, rates[i])) / (stepsMm[i] + stepsMm[i + 1]));
      // At 2000 mm/min, this is the 1000°/s² of a quick rotary joint.
      expect(Math.max(...bends)).toBeLessThan(0.016);
    }
  });

  it('finish a face that narrows to a point', () => {
    const face = patch((u, v) => [30 * u * (1 - v) + 10 * v, 5 * v, 15 * v]);
    const job = jobOf([face], 'barrel:10:50:12');
    expectFinished(face, job, barrelStrips(job));
  });

  it('stop short of a floor, and say what is left and why', () => {
    const job = jobOf([wall], 'barrel:10:50:12', { others: [patch((u, v) => [50 * u - 10, -30 * v, 0])] });
    const { passes, warnings, finishedMm2, areaMm2 } = barrelStrips(job);
    for (const { poses } of passes)
      for (const pose of poses) expect(job.guard.lowestZ(pose)).toBeGreaterThan(-GOUGE_MM);
    expect(finishedMm2 / areaMm2).toBeGreaterThan(0.85);
    expect(finishedMm2 / areaMm2).toBeLessThan(0.99);
    expect(warnings).toEqual([
      expect.stringMatching(/% of face 1 is left, as at \(.*, 0\.\d+\): the flutes would gouge/),
    ]);
  });

  it('lean no farther than the shank can in a slot', () => {
    const job = jobOf([wall], 'barrel:10:50:20', { others: [patch((u, v) => [60 * u - 15, -12, 40 * v - 10])] });
    const layout = barrelStrips(job);
    expectFinished(wall, job, layout);
    for (const { poses } of layout.passes)
      for (const pose of poses) expect(job.guard.clashAt(pose, GOUGE_MM)).toBeUndefined();
  });
});

describe('tilted scallop passes', () => {
  it('lead a bull nose into its feed by the angle that is given, both ways', () => {
    const job = jobOf([floor], 'bull:10:1', { leadAngle: 7 });
    const layout = endStrips(job);
    expectFinished(floor, job, layout);
    for (const pass of layout.passes)
      expect(dot(pass.poses[1].axis, headingOf(pass))).toBeCloseTo(Math.sin(7 * RAD), 4);
  });

  it('lead a flat tool by little more than a hollow asks, and refuse to gouge it with less', () => {
    const bowl = turnedArc([0, 0, 0], 40, [-0.25, 0.25], [-0.25, 0.25]);
    const job = jobOf([bowl], 'flat:10');
    const layout = endStrips(job);
    const [leastMm, mostMm] = leftOn(bowl, job, layout);
    expect(leastMm).toBeGreaterThan(-GOUGE_MM - 0.001);
    expect(mostMm).toBeLessThan(0.021);
    // At this lead the whole rim lies on the sphere.
    const leastRad = Math.asin(5 / 40);
    const leadsRad = layout.passes.map(({ poses, normals }) => angleBetweenRad(poses[0].axis, normals[0]));
    expect(Math.min(...leadsRad)).toBeGreaterThan(0.95 * leastRad);
    expect(Math.max(...leadsRad)).toBeLessThan(1.2 * leastRad);
    const tooLittle = endStrips({ ...job, options: { ...job.options, leadAngle: 4 } });
    expect(tooLittle.finishedMm2 / tooLittle.areaMm2).toBeLessThan(0.2);
    expect(leftOn(bowl, job, tooLittle)[0]).toBeGreaterThan(-GOUGE_MM - 0.001);
  });

  it('keep to a trimmed face, and finish one side of its hole before the other', () => {
    const hole = { kind: 'ellipse', origin: [0.5, 0.5, 0], x: [0.3, 0, 0], y: [0, 0.35, 0] };
    const face = { ...floor, loops: [...floor.loops, [{ curve: hole, from: 0, to: 2 * Math.PI }]] };
    const job = jobOf([face], 'ball:4', { scallopMm: 0.05 });
    const layout = endStrips(job);
    expectFinished(face, job, layout);
    expect(layout.areaMm2 / (600 * (1 - Math.PI * 0.3 * 0.35))).toBeCloseTo(1, 2);
    expect(leftAtMm(job.guard.flutes, layout.passes, [15, 10, 0])).toBeGreaterThan(1);
    const gaps = layout.passes.slice(1).map(({ poses }, i) => minus(poses[0].tip, layout.passes[i].poses.at(-1).tip));
    expect(gaps.filter((gap) => Math.hypot(...gap) > 12).length).toBeLessThanOrEqual(2);
  });
});

it('brings the tool upright before rings wind a C joint past its travel', () => {
  const ring = (sense: number) => ({
    poses: Array.from({ length: 13 }, (_, i) => ({
      axis: [Math.cos(30 * RAD * i), sense * Math.sin(30 * RAD * i), 1],
    })),
  });
  const countOf = (senses: number[], preset: string) =>
    unwindings(senses.map(ring), mostSwingDeg(MACHINE_PRESETS[preset])).size;
  expect(countOf([1, 1, 1], 'head-head')).toBe(2);
  expect(countOf([1, -1, 1], 'head-head')).toBe(0);
  expect(countOf([1, 1, 1], 'table-table')).toBe(0);
});

describe('advice on barrels', () => {
  const cavity = turnedArc([0, 0, 45], 50, [-0.6, 0.6], [-0.01, 0.01]);

  it('finds the radii of a cavity that is a barrel', () => {
    const bends = new Sheet(groundOf(cavity), 1).bendsAt(0.5, 0.5);
    const hollow = { ...bends, along: Math.abs(bends.along), across: Math.abs(bends.across) };
    const { diameterMm, profileRadiusMm } = limitsOf([hollow], 6);
    expect(diameterMm).toBeCloseTo(10, 3);
    expect(profileRadiusMm).toBeCloseTo(50, 1);
  });

  it('limits the profile radius on a twisted face by the diameter, and by nothing on a plane', () => {
    const twisted = new Sheet(groundOf(patch((u, v) => [20 * u, 20 * v, 20 * (u - 0.5) * (v - 0.5)])), 1);
    expect(limitsOf([twisted.bendsAt(0.5, 0.5)], 10).profileRadiusMm).toBeCloseTo(1 / (5 * 0.05 ** 2), 2);
    expect(limitsOf([new Sheet(groundOf(wall), 1).bendsAt(0.5, 0.5)], 10)).toMatchObject({
      diameterMm: null,
      profileRadiusMm: null,
    });
  });

  it('takes the flattest barrel that fits a hollow', () => {
    const dish = turnedArc([0, 0, 0], 60, [1, 1.25], [-0.1, 0.1]);
    const tools = [20, 100, 50].map((mm, i) => ({ ...parseToolSpec(`barrel:10:${mm}:18`), number: i + 1 }));
    const { tool, notes } = chooseBarrel(jobOf([dish], 'barrel:10:20:12', { tools }));
    expect(tool.profileRadius).toBe(50);
    expect(notes.map(([, text]) => text.slice(0, 2))).toEqual(['T3', 'T1', 'T2', 'sq']);
    expect(notes.at(-1)[1]).toMatch(/profile radius of up to 60 mm/);
  });
});

describe('the example blade', () => {
  const example = (name: string) => readFileSync(new URL(`../../../examples/${name}`, import.meta.url));
  const file = { name: 'blade.json', bytes: example('blade.json') };
  const { tools } = JSON.parse(example('blade-tools.json').toString());
  const coarse = { faces: [1], finishOnly: true, scallop: 0.08, tolerance: 0.04 };

  it("takes a barrel under 0.6 of a ball's path, at the same simulated scallop", async () => {
    const lengthsMm = [];
    for (const [strategy, tool] of [
      ['barrel', tools[0]],
      ['tilted-scallop', tools[3]],
    ]) {
      const job = await planJob(file, { ...coarse, strategy, tools: { tools: [tool] } }, machine);
      const { gouge, leftover } = verifyPlan(job.plan, setupOf(job, coarse)).verification;
      expect(job.summary.warnings).toEqual([]);
      expect(gouge.mm).toBeLessThan(coarse.tolerance);
      expect(leftover.most.mm / coarse.scallop).toBeCloseTo(1, 0.6);
      lengthsMm.push(job.summary.lengthMm.cut + job.summary.lengthMm.link);
    }
    expect(lengthsMm[0] / lengthsMm[1]).toBeLessThan(0.6);
  }, 120_000);

  it('has its barrels ranked by the cutter survey', async () => {
    const { summary } = await surveyCutters(
      file,
      { ...coarse, tools: { tools: tools.slice(0, 2) }, points: 200 },
      machine,
    );
    expect(summary.barrels.ranking.map(({ number, reachShare }) => [number, reachShare])).toEqual([
      [1, 1],
      [2, 1],
    ]);
  }, 60_000);

  it('is refused as a mesh', async () => {
    const bytes = Buffer.from('v 0 0 0\nv 10 0 0\nv 0 10 1\nf 1 2 3\n');
    const options = { strategy: 'barrel', tool: 'barrel:10:50:12', finishOnly: true };
    await expect(planJob({ name: 'a.obj', bytes }, options, machine)).rejects.toThrow(/a mesh has none/);
  });
});
