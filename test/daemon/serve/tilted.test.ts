import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { turnInPlace } from '../../../geometry/kinematics/turn-in-place.js';
import { exceedsLimits } from '../../../hil-sim/measure/limit-meter.js';
import { PathMeter } from '../../../hil-sim/measure/path-meter.js';
import { ToolLocator } from '../../../hil-sim/measure/tool-locator.js';
import { missing } from '../../support/needs.js';
import { leaning, tiltedLine, UP } from '../../support/tilted.js';
import { Shop } from './shop.js';

const [FROM, TO] = [leaning(20, 0), leaning(35, 60)];
const MOVES = [turnInPlace([0, 0, 5], UP, FROM), tiltedLine([0, 0, 5], [20, 5, 5], FROM, TO)];
const PLAN = JSON.stringify({ format: 'arcmill-plan', version: 2, tools: [], operations: [{ moves: MOVES }] });

test('serve --sim cuts a tilted plan, and status shows the joints and the axis', async () => {
  const shop = new Shop();
  shop.write('blade.plan.json', PLAN);
  const daemon = await shop.serve('--sim --speed max --machine table-table');
  await daemon.reach('idle');
  const { stdout, stderr, status } = await daemon.command('submit blade.plan.json --start').ended;
  expect(status, stderr).toBe(0);
  const { offPathMm, limitUse } = JSON.parse(stdout).run.measured;
  expect(offPathMm).toBeLessThan(1e-4);
  expect([exceedsLimits(limitUse), limitUse.axes.c.velocity > 0.1]).toEqual([false, true]);
  const shown = (await shop.arcmill(`jog --turn-by c=0 --feed 600 --broker ${daemon.url}`).ended).stdout;
  expect(shown).toMatch(
    /Rotary +A -?35.000°, C -?\d+.000°\nTool axis +0.287, 0.497, 0.819\nWork +20.000, 5.000, 5.000/,
  );
});

test.for(['serial', 'mqtt'])('five joints reach a controller over %s', async (transport, { skip }) => {
  if (transport === 'serial' && missing('socat')) skip();
  const shop = new Shop();
  shop.write('mill.json', JSON.stringify({ ...MACHINE_PRESETS['head-table'], periodMs: 4 }));
  const machine = '--machine mill.json';
  const onPty = transport === 'serial' && (await shop.sim(`--pty tty ${machine}`));
  const daemon = await shop.serve(`${onPty ? '--port tty' : '--mqtt-link'} ${machine} --work-offset 580,610,-300`);
  const sim = onPty || (await shop.sim(`--mqtt ${daemon.url} ${machine}`));
  await daemon.reach('idle');
  await daemon.client.perform('tool', { action: 'length', lengthMm: 80 });
  const { id } = await daemon.client.plan({ name: 'blade.plan.json', bytes: Buffer.from(PLAN) });
  const ended = await daemon.client.untilEnded(id, () => daemon.client.request('start', { job: id }));
  expect(ended.state).toBe('completed');
  const { limitUse, faults } = JSON.parse((await sim.end()).stdout);
  expect([exceedsLimits(limitUse), faults]).toEqual([false, []]);

  const tool = new ToolLocator(MACHINE_PRESETS['head-table'], { workOffsetMm: [580, 610, -380], toolLengthMm: 80 });
  const path = new PathMeter(MOVES);
  for (const row of shop.trace('sim.csv')) if (row.at(-2) !== 0) path.add(tool.locate(row.slice(-5)).tipMm);
  expect(path.offPathMm).toBeLessThan(1e-4);
  expect([...tool.tipMm, ...tool.axis]).toEqual([20, 5, 5, ...TO].map((value) => expect.closeTo(value, 6)));
});
