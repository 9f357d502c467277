import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { grooved, library } from '../../planner/cutters/parts.js';
import { binaryStl } from '../../support/inputs.js';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const cwd = mkdtempSync(join(tmpdir(), 'arcmill-cutters-'));
afterAll(() => rmSync(cwd, { recursive: true }));

const arcmill = (line) =>
  spawnSync(process.execPath, [join(ROOT, 'bin/arcmill.js'), ...line.split(' ')], { cwd, encoding: 'utf8' });

const groove = [...grooved(2, 30, 20)];
const triangles = Array.from({ length: groove.length / 9 }, (_, i) => groove.slice(9 * i, 9 * i + 9));
writeFileSync(join(cwd, 'groove.stl'), binaryStl(triangles));
writeFileSync(join(cwd, 'shop.json'), JSON.stringify({ tools: library('flat:10', 'bull:6:1', 'ball:6', 'ball:3') }));
cpSync(join(ROOT, 'examples/curve.json'), join(cwd, 'curve.json'));

test('the analysis names the tools, says why, and writes the map', () => {
  const { status, stdout } = arcmill('cutters groove.stl --tools shop.json --finish-only --points 2000 --map map.ply');
  expect(status).toBe(0);
  expect(stdout).toMatch(/T4 ball:3 finishes .*; the finish needs it/);
  expect(stdout).toMatch(/hollow to a radius of about (2|1\.9\d|2\.0\d) mm where the cutter has 3 mm/);
  expect(stdout).toContain('Strip of T2 bull:6:1');
  expect(readFileSync(join(cwd, 'map.ply'), 'utf8')).toContain('comment T4 ball:3 colour');
});

test('a plan uses the tools that the analysis chose, and carries the same analysis', () => {
  const options = 'groove.stl --tools shop.json --finish-only --scallop 0.05 --json';
  const { input, warnings, drafts, ...analysis } = JSON.parse(arcmill(`cutters ${options}`).stdout);
  const { part, tools } = JSON.parse(arcmill(`plan ${options} -o plan.json`).stdout);
  expect(part.cutters).toEqual(analysis);
  expect(tools.map(({ number }) => number)).toEqual(analysis.order);
});

test.each([
  ['cutters curve.json --map never.ply', 1, 'SHAPE_MISSING'],
  ['cutters groove.stl --map groove.stl', 1, 'OUTPUT_IS_INPUT'],
  ['cutters groove.stl --points 1.5 --map never.ply', 2, 'whole number'],
])('%s is refused', (line, status, words) => {
  expect(arcmill(line)).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(words) });
  expect(existsSync(join(cwd, 'never.ply'))).toBe(false);
});
