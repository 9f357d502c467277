import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { estimateSeconds } from '../../../daemon/jobs/estimate.js';
import { simulatePlan } from '../../../daemon/offline/simulate.js';
import { checkTilt } from '../../../planner/machine-fit.js';
import { makePlan, movesOf } from '../../../planner/plan-file/plan.js';
import { refusalOf } from '../../support/inputs.js';
import { cutLine } from '../../support/motion.js';
import { changed, leaning, tiltedLine, UP } from '../../support/tilted.js';

const BIN = fileURLToPath(new URL('../../../bin/arcmill.js', import.meta.url));
const cwd = mkdtempSync(join(tmpdir(), 'arcmill-five-'));
afterAll(() => rmSync(cwd, { recursive: true }));
const arcmill = (line) => spawnSync(process.execPath, [BIN, ...line.split(' ')], { cwd, encoding: 'utf8' });

const PLAN = makePlan(
  [],
  [
    { name: 'face', moves: [cutLine([0, 0, 5], [0, 0, 0], 3000)] },
    {
      name: 'blade',
      moves: [
        cutLine([0, 0, 0], [5, 0, 0], 3000),
        { ...tiltedLine([5, 0, 0], [15, 0, 0], UP, leaning(30, 0)), source: { atMm: [0, 4], lines: [17, 18] } },
      ],
    },
  ],
);
writeFileSync(join(cwd, 'blade.json'), JSON.stringify(PLAN));

test('a machine that cannot make a tilt refuses the plan, and names the operation, move and line', () => {
  const { status, stderr } = arcmill('plan blade.json -o out.json');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/TILT_UNSUPPORTED.*Move 2 of "blade" \(line 17\)/)]);
  expect(refusalOf(() => simulatePlan(PLAN, MACHINE_PRESETS.router)).code).toBe('TILT_UNSUPPORTED');
  expect(refusalOf(() => checkTilt(PLAN, changed('head-table', { min: -20, max: 20 })))).toMatchObject({
    code: 'TILT_OUT_OF_REACH',
    message: expect.stringMatching(/^Move 2 of "blade" \(line 18\) would reach B = -?30°/),
  });
  const far = { workOffsetMm: [1100, 600, -500] };
  expect(refusalOf(() => simulatePlan(PLAN, MACHINE_PRESETS['head-head'], undefined, far)).message).toMatch(
    /X = 1240 mm/,
  );
});

test('simulate reports every joint, and traces the tip, the axis and the joints in the given set-up', () => {
  const run = arcmill(
    'simulate blade.json --machine head-table --offsets G54=600:600:-500 --tool-lengths 50 --trace t.csv --json',
  );
  const { limitUse, offPathMm, seconds, mount, warnings } = JSON.parse(run.stdout);
  expect([run.stderr, warnings, Object.keys(limitUse.axes), offPathMm < 0.001]).toEqual(['', [], [...'xyzbc'], true]);
  const rows = readFileSync(join(cwd, 't.csv'), 'utf8').trim().split('\n');
  expect(rows[0]).toBe('t,x,y,z,i,j,k,joint_x,joint_y,joint_z,joint_b,joint_c');
  const cos = Math.cos(Math.PI / 6);
  const last = [seconds, 15, 0, 0, 0.5, 0, cos, 615 + 200 / 2, 600, -650 + 200 * cos, 30, 0];
  expect(rows.at(-1).split(',').map(Number)).toEqual(last.map((value) => expect.closeTo(value, 8)));
  expect(estimateSeconds([...movesOf(PLAN)], MACHINE_PRESETS['head-table'], undefined, 0.01, mount)).toBe(seconds);
});
