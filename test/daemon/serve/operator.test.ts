import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startBroker } from '../../../daemon/api/broker.js';
import { missing } from '../../support/needs.js';
import { cut, planFile, Shop } from './shop.js';

/** Quick for 100 mm, and then too slow ever to end. */
const LONG = planFile([
  { kind: 'spindle', rpm: 10 },
  cut([0, 0, 0], [100, 0, 0], 6000),
  cut([100, 0, 0], [700, 0, 0], 1),
]);

const passing = (client, xMm, cause = undefined) =>
  client.until('position', ({ machineMm }) => machineMm[0] > xMm, cause);

test('the operator commands work from the command line', async () => {
  const shop = new Shop();
  const axis = {
    min: -100,
    max: 0,
    maxVelocity: 50,
    maxAcceleration: 500,
    maxJerk: 20_000,
    stepsPerMm: 200,
    home: 'max',
  };
  shop.write(
    'mill.json',
    JSON.stringify({ axes: { x: axis, y: axis, z: axis }, toolChange: { setterMm: [-5, -5, -25] } }),
  );
  const { command, reach, client } = await shop.serve('--sim --speed max --protocol grbl --machine mill.json');
  await reach('idle');
  const after = async (line) => {
    const { stdout, stderr } = await command(line).ended;
    return stdout ? JSON.parse(stdout) : stderr;
  };
  expect(await after('home')).toMatchObject({ homed: true, firmware: expect.stringContaining('Grbl') });
  expect((await after('line G53 G0 X-5 Y-5')).machineMm).toEqual([-5, -5, 0]);
  expect((await after('zero --x --y -1.5')).offsets).toMatchObject([{ system: 'G54', mm: [-5, -3.5, null] }]);
  expect((await after('probe --plate 10')).offsets[0].mm[2]).toBeCloseTo(-30, 1);
  expect(await after('offset g55 --x -50')).toMatchObject({ workSystem: 'G55', workMm: null });
  expect(await after('spindle 9000')).toMatchObject({ spindleRpm: 9000 });
  expect(await after('coolant flood')).toMatchObject({ spindleRpm: 9000, flood: true });
  expect(await after('line G1 X1')).toContain('LINE_INVALID');
  const change = command('tool change 4');
  await change.says(/Change to tool 4/);
  await client.request('resume');
  expect(JSON.parse((await change.ended).stdout)).toMatchObject({ tool: { number: 4 }, spindleRpm: 0 });
  expect(await after('ports --daemon')).toEqual({ ports: expect.any(Array) });
});

test('a jog brakes when its command is killed', async () => {
  const { client, command, reach } = await new Shop().serve('--sim', { jogTimeoutMs: 500 });
  const jog = command('jog --along 1,0,0 --feed 60');
  await passing(client, 0);
  await jog.end('SIGKILL');
  // It would take twenty minutes to reach the soft limit.
  await reach('idle');
  expect((await client.status()).machineMm[0]).toBeLessThan(200);
});

test.skipIf(missing('socat'))('arcmill run shows its progress, stops at Ctrl-C, and restarts from there', async () => {
  const shop = new Shop();
  const sim = await shop.sim('--pty tty');
  shop.write('long.json', LONG.bytes);
  shop.write('daemon.json', JSON.stringify({ broker: { port: 0 }, link: { port: 'tty', timeoutMs: 60_000 } }));
  const first = shop.arcmill('run long.json --config daemon.json --here 0,0,0 --json');
  await first.says(/\[#+-+\] 1\d% .* done, \d+:\d\d:\d\d left/);
  const stopped = await first.end('SIGINT');
  expect(stopped).toMatchObject({ status: 1, stderr: expect.stringMatching(/JOB_STOPPED.*run --restart/s) });
  const { fraction } = JSON.parse(stopped.stdout).run;

  const second = shop.arcmill('run --restart --config daemon.json --json');
  await second.says(/Going on with long.json, which was stopped at 1\d.*left/s);
  expect(JSON.parse((await second.end('SIGINT')).stdout).run.fraction).toBeGreaterThanOrEqual(fraction);
  const { faults, limitUse } = JSON.parse((await sim.end()).stdout);
  expect([faults, limitUse.jerk < 1.001]).toEqual([[], true]);
});

test('arcmill run takes a tool change from the keyboard', async () => {
  const shop = new Shop();
  shop.write('two.json', planFile([cut([0, 0, 0], [5, 0, 0])], [cut([5, 0, 0], [5, 5, 0])]).bytes);
  const run = shop.arcmill('run two.json --sim --speed max --broker-port 0 --work-offset 10,10,-10');
  await run.says(/Change to tool 2/);
  run.child.stdin.write('\n');
  await run.says(/TOOL_LENGTH_UNKNOWN/);
  run.child.stdin.write('G10 L20 Z9\n');
  await run.says(/Done/);
  run.child.stdin.write('\n');
  expect(await run.ended).toMatchObject({ status: 0, stdout: expect.stringContaining('(completed)') });
});

/** The daemon's one child. */
const motionPidOf = ({ child: { pid } }) => Number(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'));

test.skipIf(process.platform !== 'linux').each([
  ['SIGTERM', 'setpoint', 'stopped'],
  ['SIGTERM', 'klipper', 'stopped'],
  ['SIGKILL', 'grbl', 'stopped'],
  ['SIGKILL of both processes', 'setpoint', 'lost'],
])('after %s on %s the next daemon offers the job, and moves only when asked', async (signal, protocol, cause) => {
  const shop = new Shop();
  const flags = `--sim --speed 5 --no-page --protocol ${protocol} --store store`;
  const first = await shop.serve(flags);
  await first.reach('idle');
  const { id } = await first.client.plan(LONG);
  await passing(first.client, 100.01, () => first.client.request('start', { job: id }));
  if (cause === 'lost') process.kill(motionPidOf(first), 'SIGKILL');
  await first.end(signal === 'SIGTERM' ? 'SIGTERM' : 'SIGKILL');

  const { client, reach } = await shop.serve(flags);
  await reach('idle');
  const status = await client.status();
  expect(status).toMatchObject({ job: null, spindleRpm: 0, interrupted: { job: id, cause }, jobs: [{ id }] });
  if (cause !== 'lost') expect(700 * status.interrupted.fraction).toBeGreaterThan(99);
  expect(readdirSync(join(shop.folder, 'store', 'plans'))).toHaveLength(1);
  if (cause === 'lost')
    expect((await shop.arcmill(`serve --broker-port 0 ${flags}`).ended).stderr).toContain('STORE_IN_USE');
  await passing(client, 99, () => client.request('restart'));
  await client.command('stop', {}, ['stopping']);
  await client.request('cancel', { job: id });
  expect((await client.status()).interrupted).toBeNull();
});

test.each(['grbl', 'klipper'])('on %s a job holds when the broker goes', async (protocol) => {
  const broker = await startBroker(0);
  const daemon = await new Shop().serve(`--sim --protocol ${protocol} --broker ${broker.url}`);
  await daemon.reach('idle');
  const { id } = await daemon.client.plan(LONG);
  await passing(daemon.client, 1, () => daemon.client.request('start', { job: id }));
  await broker.close();
  await daemon.says(/"state":"held"/);
  expect((await daemon.end()).stderr).toMatch(/"state":"stopped"/);
});
