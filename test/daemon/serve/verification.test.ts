import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BALL, FLAT, inspectPlan, PLATE, planOf, STOCK } from '../../hil-sim/verify/jobs.js';
import { binaryStl } from '../../support/inputs.js';
import { steps } from '../../support/parts.js';
import { leaning, tiltedLine } from '../../support/tilted.js';
import { Shop } from './shop.js';

const facing = (z) =>
  planOf(
    FLAT,
    [
      [-4, 6, 5],
      [-4, 6, z],
      [24, 6, z],
      [24, 6, 5, 'rapid'],
    ],
    { stock: STOCK },
  );
const CRASH = planOf(
  FLAT,
  [
    [-4, 6, 5],
    [-4, 6, -1],
    [24, 6, -1, 'rapid'],
  ],
  { stock: STOCK },
);
function polyline(controlPoints) {
  const [from] = controlPoints;
  const lengths = controlPoints.map(([x, y]) => Math.hypot(x - from[0], y - from[1]));
  return { degree: 1, knots: [0, ...lengths, lengths.at(-1)], controlPoints };
}
const fileOf = (plan) => ({ name: 'job.json', bytes: Buffer.from(JSON.stringify(plan)) });
const plateStl = (scale = 1) =>
  binaryStl(
    Array.from({ length: 12 }, (_, i) => [...PLATE.triangles.subarray(9 * i, 9 * i + 9)].map((mm) => mm * scale)),
  );

test('a program is compared with a part, and a failure exits 1 with its code and line, after the summary', async () => {
  const shop = new Shop();
  shop.write('plate.stl', plateStl(1 / 25.4));
  shop.write('face.nc', 'G21 G90\nS1000 M3\nG0 X-4 Y6 Z5\nG1 Z-1.02 F3000\nG1 X24\nG0 Z5\nM30\n');
  for (const command of ['simulate', 'verify']) {
    const { status, stdout, stderr } = await shop.arcmill(
      `${command} face.nc --tool flat:6 --part plate.stl --units inch --tolerance 0.002 --json`,
    ).ended;
    expect(status).toBe(1);
    expect(stderr).toContain('GOUGE_FOUND (face.nc, line 5)');
    expect(Math.abs(JSON.parse(stdout).verification.gouge.mm - 0.02)).toBeLessThan(0.0025);
  }
});

test('a long job, which the command shares between two threads, is judged as in one', async () => {
  const shop = new Shop();
  const lap = (turn) => ({
    kind: 'cut',
    feed: 3000,
    curve: polyline(steps(0, 1, 500).map((t) => [turn % 2 ? 20 - 20 * t : 20 * t, (turn + t) / 4, -1])),
  });
  const plan = { ...planOf(BALL, []), operations: [{ name: 'cut', tool: 1, moves: steps(0, 44, 44).map(lap) }] };
  shop.write('long.json', JSON.stringify(plan));
  shop.write('plate.stl', plateStl());
  const { status, stdout, stderr } = await shop.arcmill('verify long.json --part plate.stl --max-left 0.02 --json')
    .ended;
  expect([status, stderr.includes('MATERIAL_LEFT')]).toEqual([1, true]);
  const { verification } = inspectPlan(plan, { design: PLATE, scallopMm: 0.01, maxLeftMm: 0.02 });
  expect(JSON.parse(stdout).verification).toEqual(verification);
});

test('the daemon refuses a job that fails, and says what it could not check of one that passes', async () => {
  const shop = new Shop();
  const { client, reach } = await shop.serve('--sim');
  await reach('idle');
  const news = [];
  client.on('job', (job) => news.push(job));
  await expect(client.plan(fileOf(CRASH), {}, 'crash')).rejects.toMatchObject({
    code: 'RAPID_THROUGH_STOCK',
    place: { line: 2 },
  });
  await expect(client.request('start', { job: 'crash' })).rejects.toMatchObject({ code: 'JOB_NOT_READY' });
  expect(news.at(-1)).toMatchObject({ state: 'refused', verification: { passed: false } });
  expect(news.map(({ planning }) => planning?.stage)).toContain('cutting the stock');
  const { state, verification } = await client.plan(fileOf(facing(-1)));
  expect({ state, passed: verification.passed }).toEqual({ state: 'ready', passed: true });
  expect(verification.unchecked[0]).toContain('no part to compare with');
  const program = { name: 'a.nc', bytes: Buffer.from('G21 G90 S1000 M3\nG0 X-4 Y6 Z-1\nG1 X2 F500\nG0 X24\nM30\n') };
  await expect(client.plan(program, { options: { tool: 'flat:6', stock: STOCK } })).rejects.toMatchObject({
    code: 'RAPID_THROUGH_STOCK',
    place: { line: 4 },
  });
  await expect(client.plan(program, { options: { tool: 'flat:6', stock: 'box:20:12:20' } })).rejects.toMatchObject({
    code: 'OPTION_UNUSABLE',
  });
  const part = { name: 'plate.stl', bytes: plateStl() };
  await expect(client.plan(fileOf(facing(-1.02)), { part })).rejects.toMatchObject({ code: 'GOUGE_FOUND' });
  await expect(client.plan(fileOf(facing(-1)), { part, maxLeftMm: 0.1 })).rejects.toMatchObject({
    code: 'MATERIAL_LEFT',
  });
});

test('the stand-alone simulator cuts the stock along what reaches it over the link', async () => {
  const shop = new Shop();
  shop.write('plate.stl', plateStl());
  shop.write('meant.json', JSON.stringify(facing(-1)));
  const { client, url, reach } = await shop.serve('--mqtt-link --work-offset 20,10,-30');
  const sim = await shop.sim(
    `--mqtt ${url} --job meant.json --part plate.stl --work-offset 20,10,-30 --cut-stock cut.stl`,
  );
  await reach('idle');
  await client.run((await client.plan(fileOf(facing(-1.02)))).id);
  const { status, stdout, stderr } = await sim.end();
  expect(status).toBe(1);
  expect(stderr).toContain('GOUGE_FOUND');
  const { gouge, contourError, findings, operations } = JSON.parse(stdout).verification;
  expect(findings.filter(({ fails }) => fails)).toHaveLength(1);
  expect(gouge.mm).toBeCloseTo(0.02, 3);
  expect(contourError.mm).toBeCloseTo(0.02, 2);
  expect(operations[0].removedMm3).toBeCloseTo(20 * 6 * 1.02, 0);
  const stl = readFileSync(join(shop.folder, 'cut.stl'));
  expect(stl.length).toBe(84 + 50 * stl.readUInt32LE(80));
});

test('a tilted gouge is refused by the daemon, and found from five joints behind a link', async () => {
  const axis = leaning(30, 90);
  const leant = (z) => {
    const tips = [
      [5, 4.5, 5],
      [5, 4.5, z + 3 - 3 * axis[2]],
      [15, 4.5, z + 3 - 3 * axis[2]],
      [15, 4.5, 5],
    ];
    const moves = tips.slice(1).map((tip, i) => tiltedLine(tips[i], tip, axis, axis));
    return { ...planOf(BALL, []), version: 2, operations: [{ name: 'lean', tool: 1, moves }] };
  };
  const shop = new Shop();
  shop.write('plate.stl', plateStl());
  shop.write('meant.json', JSON.stringify(leant(-1)));
  const setUp = '--machine head-table --work-offset 580,610,-300';
  const { client, url, reach } = await shop.serve(`--mqtt-link ${setUp}`);
  const sim = await shop.sim(`--mqtt ${url} --job meant.json --part plate.stl ${setUp}`);
  await reach('idle');
  const part = { name: 'plate.stl', bytes: plateStl() };
  await expect(client.plan(fileOf(leant(-1.02)), { part })).rejects.toMatchObject({ code: 'GOUGE_FOUND' });
  await client.perform('tool', { action: 'length', lengthMm: 100 });
  await client.run((await client.plan(fileOf(leant(-1.02)))).id);
  const { gouge, findings, unchecked } = JSON.parse((await sim.end()).stdout).verification;
  expect(gouge.mm).toBeCloseTo(0.02, 3);
  expect(findings.filter(({ fails }) => fails)).toHaveLength(1);
  expect(unchecked.join()).not.toContain('did not follow');
});
