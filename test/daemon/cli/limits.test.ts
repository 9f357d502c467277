import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, test, vi } from 'vitest';
import { dxfText, SLOT } from '../../support/dxf.js';
import { paraboloid } from '../../support/finish.js';

vi.setConfig({ testTimeout: 120_000 });

const BIN = fileURLToPath(new URL('../../../bin/arcmill.js', import.meta.url));
const cwd = mkdtempSync(join(tmpdir(), 'arcmill-limits-'));
afterAll(() => rmSync(cwd, { recursive: true }));

const arcmill = (line) => spawnSync(process.execPath, [BIN, ...line.split(' ')], { cwd, encoding: 'utf8' });

const surfaces = [paraboloid([-20, 10], [-10, 20]), paraboloid([10, 40], [-10, 20])];
writeFileSync(join(cwd, 'two.json'), JSON.stringify({ units: 'mm', surfaces }));
writeFileSync(join(cwd, 'slot.dxf'), dxfText(SLOT));

test('inspect lists the faces', () => {
  expect(arcmill('inspect two.json').stdout).toMatch(/Face 2 +NURBS, 30 × 30 × 0 mm, from \(10, -10, 0\)/);
});

test('a drawing and a face limit the job together, and the summary and the check keep to them', () => {
  const job = 'two.json --tool ball:6 --scallop 0.05 --finish-only --boundary slot.dxf --faces 2';
  const { status, stdout } = arcmill(`plan ${job} -o plan.json`);
  expect(status).toBe(0);
  expect(stdout).toMatch(/Limited to +a boundary of 1 contour; face 2\nFinishing +T1 \D+ \d+ mm/);
  expect(stdout).toMatch(/Unfinished +nothing/);
  const { part, verification } = JSON.parse(arcmill(`verify ${job} --max-left 0.06 --json`).stdout);
  // Half of a slot with straight sides of 20 and ends of radius 5.
  expect(part.cutters.areaMm2).toBeCloseTo(100 + 12.5 * Math.PI, -0.5);
  expect(verification.passed).toBe(true);
});

test.each([
  ['--boundary two.json -o p.json', 1, 'BOUNDARY_INVALID'],
  ['--boundary slot.dxf -o slot.dxf', 1, 'OUTPUT_IS_INPUT'],
  ['--boundary box:1:2:3 -o p.json', 2, 'box:X0:Y0:X1:Y1'],
  ['--faces 3-1 -o p.json', 2, 'rising ranges'],
  ['--slope 30 -o p.json', 2, 'two angles'],
])('%s is refused', (flags, status, words) => {
  expect(arcmill(`plan two.json ${flags}`)).toMatchObject({ status, stderr: expect.stringContaining(words) });
});
