import { describe, expect, test, vi } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { describeTool, parseToolSpec } from '../../../config/tools.js';
import { verifyPlan } from '../../../daemon/offline/verify-plan.js';
import { MeshContact } from '../../../geometry/contact/mesh-contact.js';
import { flatten } from '../../../geometry/nurbs/flatten.js';
import { cutterOf } from '../../../planner/cutters/cutter-of.js';
import { draftsOf } from '../../../planner/cutters/drafts.js';
import { stepsOf } from '../../../planner/cutters/steps-of.js';
import { Swept } from '../../../planner/finishing/audit/swept.js';
import { crossingsOf, finish } from '../../support/finish.js';
import { block, joined, sheet, steps } from '../../support/parts.js';
import { cavity, choose, drafted, FINISH, library, turned } from '../cutters/parts.js';

vi.setConfig({ testTimeout: 120_000 });

const radOf = (deg) => (deg * Math.PI) / 180;
const sharesOf = ({ report }, tool = 0) =>
  Object.fromEntries(report.finishing[tool].strategies.map(({ name, lengthMm }) => [name, lengthMm]));
const verified = ({ plan, design }, scallopMm) =>
  verifyPlan(plan, { ...plan, design, toleranceMm: 0.01, scallopMm }).verification;

describe("Lu's barrel, upright", () => {
  const barrel = parseToolSpec('barrel:10:15:8');

  test('has an end of radius 4.456832, and steps 1.09526 within 15.466° of upright, where a ball steps 0.63214', () => {
    expect(cutterOf(barrel).planeContactMm(1e-9, 1)).toBeCloseTo(4.456832, 6);
    const own = stepsOf(barrel, 0.01, 'flank');
    for (const deg of [0, 1, 7, 13]) expect(own.up(Math.sin(radOf(deg)))).toBeCloseTo(1.09526, 5);
    expect([15.46, 15.47].map((deg) => own.suits(Math.sin(radOf(deg))))).toEqual([true, false]);
    expect(stepsOf(parseToolSpec('ball:10'), 0.01, 'all').up(Math.sin(radOf(7)))).toBeCloseTo(0.63214, 4);
  });

  test('leaves the scallop half a step over its waist, as it does under it', () => {
    const swept = new Swept(cutterOf(barrel), 8, [Float64Array.of(0, 0, 0, 0, 9, 0)]);
    for (const z of [4 - 1.09526 / 2, 4 + 1.09526 / 2]) expect(swept.leftMm(5, 3, z, 0, 1)).toBeCloseTo(0.01, 4);
  });

  test.each([0, 8])('lays its passes that far apart on a wall with %d° of draft', (deg) => {
    const lean = Math.tan(radOf(deg));
    const corner = (x, z) => [x, lean * z, z];
    const wall = [corner(0, 0), corner(4, 0), corner(4, 45), corner(0, 0), corner(4, 45), corner(0, 45)].flat();
    const part = joined(
      wall,
      sheet([0, 4], [45 * lean, 45 * lean + 1], () => 45),
    );
    const job = finish(part, 'barrel:10:15:8', { scallopMm: 0.01, slope: [60, 90] });
    const { leftover } = verified(job, 0.01);
    // Ridges, and not the flat that a cylinder would leave.
    expect([leftover.p99Mm > 0.007, leftover.most.mm < 0.02]).toEqual([true, true]);
    const onWall = crossingsOf(job.cuts, 0, 2).filter(({ at: [, y, z] }) => z > 5 && z < 35 && y < lean * z);
    const heights = onWall.map(({ at }) => at[2] / Math.cos(radOf(deg))).sort((a, b) => a - b);
    const gaps = heights.slice(1).map((mm, i) => mm - heights[i]);
    const medianMm = gaps.sort((a, b) => a - b)[gaps.length >> 1];
    // A whole number of passes has to fit on the wall.
    expect(medianMm / 1.09526).toBeGreaterThan(0.97);
    expect(gaps.at(-1) / 1.09526).toBeLessThan(1.005);
  });
});

describe('the choice', () => {
  const tools = library('ball:10', 'barrel:10:50:24', 'taper:6:3:30');
  const jobOn = (part, some = tools, settings = {}) =>
    choose(part, some, { points: 600, ...settings }).steps.map(({ tool, duty }) => `${describeTool(tool)} ${duty}`);
  const rounded = (draftDeg, heightMm) => {
    const fillet = steps(0, radOf(90 - draftDeg), 12).map((rad) => [6 * Math.sin(rad), 6 - 6 * Math.cos(rad)]);
    const [[outMm, z], [, [moreMm]]] = [fillet.at(-1), drafted(draftDeg, heightMm)];
    return cavity([...fillet, [outMm + moreMm, z + heightMm]], 12);
  };

  test('gives walls to the taper that matches them, or else to a barrel, or on a shallow slope to neither', () => {
    expect(jobOn(rounded(3, 30))).toEqual(['taper:6:3:30 flank', 'ball:10 all']);
    expect(jobOn(rounded(8, 30))).toEqual(['barrel:10:50:24 flank', 'ball:10 all']);
    expect(jobOn(rounded(25, 30))).toEqual(['ball:10 all']);
  });

  test('loads no barrel for a wall that is too low to pay for the change', () => {
    expect(jobOn(rounded(8, 1))).toEqual(['ball:10 all']);
  });

  test('finds the taper in a large library', () => {
    const balls = steps(2, 10, 16).map((mm) => `ball:${mm}`);
    expect(jobOn(rounded(3, 30), library(...balls, 'cone:9:6:6', 'cone:9:10:6'))).toContain('cone:9:6:6 flank');
  });

  test('a taper finishes a wall over a fillet in one pass, and a ball the rest', () => {
    const machine = { ...MACHINE_PRESETS.router, toolChange: { seconds: 2 } };
    const job = finish(rounded(3, 12), ['ball:10', 'taper:6:3:20'], { scallopMm: 0.1, slope: [45, 90], machine });
    expect(job.plan.tools.map(describeTool)).toEqual(['taper:6:3:20', 'ball:10']);
    expect(sharesOf(job).side / (64 + 2 * Math.PI * 11)).toBeCloseTo(1, 1);
    const { gouge, leftover } = verified(job, 0.1);
    expect(gouge.mm).toBeLessThan(0.01);
    expect(leftover.p99Mm).toBeLessThan(0.11);
    expect(job.report.unfinished.areaMm2).toBe(0);
  });
});

describe('side passes', () => {
  test.each([
    ['flat:6', 0, 10, 1],
    ['flat:6', 0, 20, 2],
    ['taper:6:3:20', 3, 15, 1],
    ['taper:6:3:10', 3, 15, 2],
  ])('%s finishes a wall of %d° and %d mm in %d', (spec, deg, heightMm, count) => {
    const job = finish(cavity(drafted(deg, heightMm), 8), spec, { slope: [80, 90] });
    const passes = crossingsOf(job.cuts, 0, 1).filter(({ at: [, y] }) => y > 0);
    const heights = passes.map(({ at }) => at[2]).sort((a, b) => a - b);
    expect(heights).toHaveLength(count);
    for (const [i, z] of heights.entries()) expect(z).toBeCloseTo((i * heightMm) / count, 1);
    expect([Object.keys(sharesOf(job)), job.report.unfinished.areaMm2]).toEqual([['side'], 0]);
    const { gouge, leftover } = verified(job, 0.05);
    expect([gouge.mm < 0.01, leftover.most.mm < 0.02, leftover.unreachable.share]).toEqual([true, true, 0]);
  });

  test('the pass in a hole that is barely wider than the cutter goes right round its wall', () => {
    const hole = turned(
      [
        [0, 0],
        [3.6, 0],
        [3.6, 5],
        [6, 5],
      ],
      90,
    );
    const { cuts } = finish(hole, 'flat:6', { slope: [80, 90] });
    const swept = new Swept(
      cutterOf(parseToolSpec('flat:6')),
      9,
      cuts.map(({ curve }) => flatten(curve, 1e-3)),
    );
    const leftMm = steps(0, 2 * Math.PI, 200).map((rad) =>
      swept.leftMm(3.6 * Math.cos(rad), 3.6 * Math.sin(rad), 1, 0, 1),
    );
    expect(Math.max(...leftMm)).toBeLessThan(0.015);
  });

  test('a low wall that joins a tall one still gets a single pass', () => {
    const part = joined(block([0, 0, 0], [10, 10, 22]), block([10, 0, 0], [30, 10, 11.5]));
    const { cuts } = finish(part, 'flat:6', { slope: [80, 90] });
    const passesAt = (x) => crossingsOf(cuts, 0, x).filter(({ at }) => Math.abs(at[1] + 3) < 0.05).length;
    expect([passesAt(5), passesAt(22)]).toEqual([2, 1]);
  });

  test('the drafts of a part are listed with the tapers that suit them', () => {
    const [, [outMm]] = drafted(3, 12);
    const skin = cavity([...drafted(3, 12), [outMm, 17]]);
    const tools = library('flat:6', 'taper:4:3:10', 'taper:4:5:20');
    const { spots } = choose(skin, tools, { points: 600 }).map;
    expect(draftsOf(new MeshContact(skin), spots, tools, { ...FINISH, skin })).toMatchObject([
      {
        draftDeg: 3,
        heightMm: 12,
        tools: [{ number: 2, passes: 2 }],
        suggested: { tool: 'taper:12:3:15', passes: 1 },
      },
      { draftDeg: 0, heightMm: 5, tools: [{ number: 1, passes: 1 }], suggested: { tool: 'flat:12' } },
    ]);
  });
});
