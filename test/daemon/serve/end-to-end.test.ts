import { expect, test } from 'vitest';
import { binaryStl, PYRAMID } from '../../support/inputs.js';
import { missing } from '../../support/needs.js';
import { cut, ENDLESS, freePort, planFile, Shop } from './shop.js';

const JOB = 'part.stl --tool ball:6 --scallop 0.2 --strategy raster --finish-only';
const OFFSET = [100, 50, -40];

/** The offline trace of that job, which is the same whatever the link. */
let offline: number[][] | undefined;

/** Submits a part, and compares what the simulator executed with the offline trace of the same job. */
async function expectPlannedSetpoints(shop, daemon, sim) {
  shop.write('part.stl', binaryStl(PYRAMID));
  await daemon.reach('idle');
  const stages = new Set();
  daemon.client.on('job', ({ state, planning }) => stages.add(planning?.stage ?? state));
  const submitted = await daemon.command(`submit ${JOB} --work-offset ${OFFSET} --start`).ended;
  expect(submitted).toMatchObject({ status: 0 });
  expect(JSON.parse(submitted.stdout)).toMatchObject({ state: 'completed', run: { fraction: 1 } });
  expect([...stages]).toEqual(expect.arrayContaining(['queued', 'reading', 'ready', 'running']));
  const { faults, limitUse } = JSON.parse((await sim.end()).stdout);
  expect(faults).toEqual([]);
  expect(Math.max(limitUse.velocity, limitUse.acceleration, limitUse.jerk)).toBeLessThan(1.001);

  offline ??= await shop.arcmill(`simulate ${JOB} --trace planned.csv`).ended.then(() => shop.trace('planned.csv'));
  const all = offline;
  // Offline the spindle spins up at the first point; on a machine it does so before the approach.
  const planned = all.slice(all.findIndex((point) => `${point}` !== `${all[0]}`) - 1);
  expect(planned.length).toBeGreaterThan(5000);
  const executed = shop.trace('sim.csv').slice(-planned.length);
  const wrong = planned.findIndex((point, i) =>
    point.some((mm, axis) => !(Math.abs(mm + OFFSET[axis] - executed[i][axis]) < 1e-9)),
  );
  expect(wrong).toBe(-1);
}

test.skipIf(missing('socat'))(
  'a part submitted through a broker reaches a simulator behind a pty exactly',
  async () => {
    const shop = new Shop();
    const sim = await shop.sim('--pty tty');
    await expectPlannedSetpoints(shop, await shop.serve('--port tty'), sim);
  },
);

test('and so it does with MQTT as the link', async () => {
  const shop = new Shop();
  const daemon = await shop.serve('--mqtt-link');
  await expect(daemon.client.request('jog', { byMm: [1, 0, 0], feed: 100 })).rejects.toMatchObject({
    code: 'NOT_CONNECTED',
  });
  await expectPlannedSetpoints(shop, daemon, await shop.sim(`--mqtt ${daemon.url}`));
});

test('the demo cuts the example part within the limits', async () => {
  const { status, stdout } = await new Shop().arcmill('demo --tool ball:6 --scallop 0.5').ended;
  expect(status).toBe(0);
  for (const row of ['(completed)', 'Cutter', 'Cycle time', 'Gouge', 'Off the plan', 'Limit use'])
    expect(stdout).toContain(row);
});

test('the way to the work and round a tool change is over the top of the travel', async () => {
  const shop = new Shop();
  const { client, url, reach } = await shop.serve('--mqtt-link --work-offset 20,10,-30');
  const sim = await shop.sim(`--mqtt ${url}`);
  await reach('idle');
  await client.command('jog', { toMm: [5, 5, -10], feed: 3000 }, ['jogging']);
  const first = [{ kind: 'spindle', rpm: 1200 }, cut([0, 0, 0], [10, 0, 0])];
  const { id } = await client.plan(planFile(first, [cut([10, 0, 0], [10, 10, 0])]));
  const run = client.run(id);
  await reach('paused');
  expect(await client.status()).toMatchObject({
    pauseMessage: 'Change to tool 2 (ball:5), and touch it off in Z.',
    spindleRpm: 0,
    machineMm: [30, 10, 0],
  });
  const spinning = client.until('state', ({ spindleRpm }) => spindleRpm === 1200);
  await client.request('resume', { sameLength: true });
  await spinning;
  expect((await run).state).toBe('completed');
  expect(await client.status()).toMatchObject({ workMm: [10, 10, 0], spindleRpm: 0 });

  await sim.end();
  const trace = shop.trace('sim.csv');
  const job = trace.slice(trace.findIndex(([, , z]) => z === -10));
  const sideways = job.filter(([x, y], i) => i > 0 && (x !== job[i - 1][0] || y !== job[i - 1][1]));
  expect(new Set(sideways.map(([, , z]) => z))).toEqual(new Set([0, -30]));
});

test.skipIf(missing('socat'))('a lost port latches a fault, and reset opens it again', async () => {
  const shop = new Shop();
  const sim = await shop.sim('--pty tty');
  const { client, reach, command } = await shop.serve('--port tty --work-offset 0,0,0');
  await reach('idle');
  const { id } = await client.plan(ENDLESS);
  const run = client.run(id);
  await reach('running');
  await sim.end();
  expect(await run).toMatchObject({ state: 'faulted', error: { code: 'PORT_LOST' } });
  await expect(client.run(id)).rejects.toMatchObject({ code: 'MACHINE_FAULTED' });
  expect((await command('reset').ended).stderr).toContain('PORT_MISSING');

  const next = await shop.sim('--pty tty');
  await client.request('reset');
  await reach('idle');
  expect(JSON.parse((await next.end()).stdout).setpoints).toBe(0);
});

test.skipIf(missing('socat')).each(['SIGTERM', 'SIGKILL'])(
  '%s of the daemon stops the machine within its limits',
  async (signal) => {
    const shop = new Shop();
    const sim = await shop.sim('--pty tty');
    const daemon = await shop.serve('--port tty --work-offset 0,0,0');
    await daemon.reach('idle');
    const { id } = await daemon.client.plan(ENDLESS);
    await daemon.client.until(
      'position',
      ({ machineMm }) => machineMm[0] > 0,
      () => daemon.client.request('start', { job: id }),
    );
    // The motion process shares the daemon's stderr, so this waits for it too.
    await daemon.end(signal);
    const { client, reach } = await shop.serve('--port tty');
    await reach('idle');
    expect((await client.status()).fault).toBeNull();
    const { faults, limitUse } = JSON.parse((await sim.end()).stdout);
    expect(faults).toEqual([]);
    expect(limitUse.jerk).toBeLessThan(1.001);
  },
);

test.skipIf(missing('mosquitto'))(
  "a job holds when the shop's broker goes, and stays held when it is back",
  async () => {
    const shop = new Shop();
    const port = await freePort();
    shop.write('broker.conf', `listener ${port} 127.0.0.1\nallow_anonymous true\n`);
    const startBroker = () => shop.spawn('mosquitto', ['-c', 'broker.conf']);
    const broker = startBroker();
    await broker.says(/running/);
    const daemon = await shop.serve(`--sim --broker mqtt://127.0.0.1:${port} --work-offset 0,0,0`);
    const { id } = await daemon.client.plan(ENDLESS);
    await daemon.client.request('start', { job: id });
    await broker.end('SIGKILL');
    await daemon.says(/"state":"held"/);
    startBroker();
    await daemon.says(/listening.*listening/s);
    expect(JSON.parse((await daemon.command('status').ended).stdout)).toMatchObject({ state: 'held', job: id });
  },
);
