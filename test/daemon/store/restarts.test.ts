import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import type { Job } from '../../../daemon/jobs/job.js';
import { recordText } from '../../../daemon/store/record.js';
import { missing } from '../../support/needs.js';
import { ENDLESS, Shop } from '../serve/shop.js';
import { codeOf, contentsOf, spoil } from './folder.js';

const text = 'G21 G90\nM3 S100\nG0 X0 Y0 Z0\nG1 X9 F900\nY3\nM2\n';
const SIM = '--sim --speed max --store store';
const RELEASED = fileURLToPath(new URL('fixtures/0.1.0', import.meta.url));

/** Resolves with the job once it is in one of those states. */
function reach(client, id, ...states) {
  return new Promise<Job>((resolve, reject) => {
    const hear = (job) => {
      if (job.id === id && states.includes(job.state)) resolve(job);
      else if (job.id === id && job.error) reject(job.error);
    };
    client.on('job', hear).on('lost', () => reject(new Error('The daemon was lost.')));
    client.request('job', { job: id }).then(hear, reject);
  });
}

async function submit(client, id, more = {}) {
  await client.request('submit', { text, ...more }, id);
  return reach(client, id, 'ready', 'refused', 'exported');
}

const statesOf = async (client) => Object.fromEntries((await client.status()).jobs.map(({ id, state }) => [id, state]));

async function jsonOf(command) {
  const { status, stdout, stderr } = await command.ended;
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

test('jobs, the queue, answers and the history outlast a kill in mid-cut, and nothing then moves', async () => {
  const shop = new Shop();
  const first = await shop.serve('--sim --store store --work-offset 0,0,0');
  await first.client.plan(ENDLESS, {}, 'long');
  for (const job of ['a', 'b']) await submit(first.client, job);
  for (const job of ['long', 'a', 'b']) await first.client.request('queue', { job });
  const started = await first.client.request('start', {}, 'go');
  await first.reach('running');
  await first.client.request('submit', { text }, 'late');
  await first.end('SIGKILL');

  const { client, command } = await shop.serve(`${SIM} --work-offset 10,10,-10`);
  expect(await client.request('start', {}, 'go')).toEqual(started);
  expect(await client.request('submit', { text }, 'late')).toEqual({ job: 'late' });
  await reach(client, 'late', 'ready');
  expect(await client.status()).toMatchObject({
    state: 'idle',
    machineMm: [0, 0, 0],
    spindleRpm: 0,
    queue: ['a', 'b'],
    interrupted: { job: 'long' },
    warnings: [],
  });
  expect(await statesOf(client)).toEqual({ long: 'stopped', a: 'ready', b: 'ready', late: 'ready' });

  expect((await jsonOf(command('queue late --position 1'))).queue).toEqual(['late', 'a', 'b']);
  expect((await jsonOf(command('unqueue a'))).queue).toEqual(['late', 'b']);
  expect(await jsonOf(command('start'))).toMatchObject({ id: 'late', state: 'completed' });
  expect((await jsonOf(command('history'))).runs).toMatchObject([
    { run: 2, job: 'late', outcome: 'completed', fraction: 1 },
    { run: 1, job: 'long', outcome: 'stopped' },
  ]);
  expect(await client.status()).toMatchObject({ state: 'idle', queue: ['b'] });
  await command('fetch b report -o b.html').ended;
  expect(readFileSync(join(shop.folder, 'b.html'), 'utf8')).toMatch(/^<!doctype html>.*<\/html>\s*$/is);
  const plan = JSON.parse((await client.download('b', 'plan')).toString());
  expect(plan.operations[0].moves.findLast(({ curve }) => curve).curve.controlPoints.at(-1)).toEqual([9, 3, 0]);
  expect(await codeOf(client.download('b', 'program'))).toBe('JOB_FILE_UNAVAILABLE');
});

test('long work is cancelled, a refused job holds up the queue, and retention spares what is queued', async () => {
  const shop = new Shop();
  const { client, command, url, end } = await shop.serve(SIM, { retention: { jobs: 3 } });
  const part = fileURLToPath(new URL('../../../examples/part.json', import.meta.url));
  const slow = await jsonOf(command(`submit ${part} --tool ball:1 --scallop 0.001 --no-wait --queue`));
  await reach(client, slow.id, 'planning');
  expect((await client.status()).queue).toEqual([slow.id]);
  await client.request('submit', { text: 'G21\nG1 X1 F100 Q\n' }, 'bad');
  await client.request('queue', { job: 'bad' });
  expect((await command(`cancel ${slow.id}`).ended).status).toBe(0);
  expect(readdirSync(join(shop.folder, `store/jobs/1-${slow.id}.job`))).toEqual(['job.json']);

  await reach(client, 'bad', 'refused');
  for (const job of ['a', 'b']) {
    await submit(client, job);
    await client.request('queue', { job });
  }
  await expect(client.request('start', {})).rejects.toMatchObject({ remedy: expect.stringContaining('unqueue') });
  expect(await codeOf(client.request('submit', { text }))).toBe('STORE_FULL');
  await client.request('unqueue', { job: 'a' });
  await submit(client, 'c');
  expect(await statesOf(client)).toEqual({ bad: 'refused', b: 'ready', c: 'ready' });
  await expect.poll(() => readdirSync(join(shop.folder, 'store/plans')), { timeout: 60_000 }).toHaveLength(2);
  await client.run('b', { dryRun: true });
  const { stdout } = await shop.arcmill(`queue --broker ${url}`).ended;
  expect(stdout).toMatch(/^1 +bad +bad \(refused: \w+\)\n2 +b +b \(dry run completed\)\n$/);

  const waiting = command(`submit ${part} --tool ball:1 --scallop 0.001`);
  const counted = () =>
    Object.keys(contentsOf(join(shop.folder, 'store/jobs'))).find((path) => /attempts.json$/.test(path));
  await expect.poll(counted, { timeout: 150_000, interval: 500 }).toBeDefined();
  await end('SIGKILL');
  expect((await waiting.ended).stderr).toContain(`"arcmill job ${/-(\w+)\.job/.exec(counted())[1]}"`);
});

test('damage costs only what was damaged, and a store of a later version is left as it is', async () => {
  const shop = new Shop();
  const inStore = (path) => join(shop.folder, 'store', path);
  const first = await shop.serve(SIM);
  for (const job of ['record', 'plan', 'sound']) await submit(first.client, job, { workOffsetMm: [10, 10, -10] });
  await first.client.request('queue', { job: 'sound' });
  await first.client.run('plan');
  await first.end();

  for (const file of ['jobs/1-record.job/job.json', 'queue.json', 'history.jsonl']) {
    const mend = spoil(inStore(file), '"version":1', '"version":2');
    const before = contentsOf(inStore(''));
    const { status, stderr } = await shop.arcmill(`serve --config daemon.json ${SIM}`).ended;
    for (const words of ['STORE_INVALID', file, 'later version']) expect(stderr).toContain(words);
    expect([status, contentsOf(inStore(''))]).toEqual([1, before]);
    mend();
  }

  const mend = spoil(inStore('jobs/1-record.job/job.json'), '[10,10,-10]', '[10,10,-19]');
  const { plan } = JSON.parse(readFileSync(inStore('jobs/2-plan.job/job.json'), 'utf8')).data;
  spoil(inStore(`plans/${plan}`), 'controlPoints', 'controlPaints');
  spoil(inStore('queue.json'), 'sound', 'round');
  const { client, end } = await shop.serve(SIM);
  expect((await client.status()).warnings).toEqual([
    expect.stringContaining('queue.json.damaged'),
    expect.stringContaining('1-record.job'),
  ]);
  expect(await codeOf(client.run('record'))).toBe('JOB_NOT_READY');
  expect(await codeOf(client.run('plan'))).toBe('STORE_INVALID');
  expect((await client.status()).machineMm).toEqual([0, 0, 0]);
  expect((await client.run('sound')).state).toBe('completed');
  await end();

  mend();
  rmSync(inStore(`plans/${plan}`));
  const mended = await shop.serve(SIM);
  expect((await mended.client.run('record')).state).toBe('completed');
  await mended.client.request('queue', { job: 'plan' });
  await reach(mended.client, 'plan', 'ready');
  expect((await mended.client.run('plan')).state).toBe('completed');
});

test('a job that met a failing disk, dead daemons or another machine is planned again from its stored file', async () => {
  const shop = new Shop();
  const inStore = (path) => join(shop.folder, 'store', path);
  const first = await shop.serve(SIM);
  const before = await submit(first.client, 'kept');
  const without = async (folder, action) => {
    renameSync(inStore(folder), inStore('away'));
    return action().finally(() => renameSync(inStore('away'), inStore(folder)));
  };
  expect(await without('jobs', () => codeOf(submit(first.client, 'never')))).toBe('STORE_UNWRITABLE');
  for (const job of ['disk', 'deadly'])
    expect((await without('plans', () => submit(first.client, job))).error.code).toBe('STORE_UNWRITABLE');
  await submit(first.client, 'unwanted');
  await first.client.request('queue', { job: 'unwanted' });
  mkdirSync(inStore('.queue.json.tmp'));
  // A failed write clears its draft away, and with it this obstacle.
  await without('jobs', () => first.client.request('cancel', { job: 'unwanted' }));
  await first.says(/behind on the run queue/);
  await expect.poll(async () => (await first.client.status()).warnings, { timeout: 60_000 }).toEqual([]);
  expect(readFileSync(inStore('queue.json'), 'utf8')).toContain('"jobs":[]');
  await first.end();

  const deadly = inStore('jobs/4-deadly.job');
  writeFileSync(`${deadly}/job.json`, recordText('job', { job: { id: 'deadly', name: 'deadly', state: 'queued' } }));
  writeFileSync(`${deadly}/attempts.json`, recordText('attempts', { attempts: 3 }));
  mkdirSync(inStore('jobs/.6-half.job.tmp'));
  const { client } = await shop.serve(`${SIM} --machine highspeed`);
  expect((await reach(client, 'deadly', 'refused')).error.code).toBe('PLANNING_INTERRUPTED');
  for (const job of ['disk', 'deadly']) await client.request('queue', { job });
  for (const job of ['disk', 'deadly']) await reach(client, job, 'ready');
  expect((await reach(client, 'kept', 'ready')).estimatedSeconds).not.toBe(before.estimatedSeconds);
  expect(await statesOf(client)).toEqual({ kept: 'ready', disk: 'ready', deadly: 'ready', unwanted: 'cancelled' });
  expect(existsSync(inStore('jobs/.6-half.job.tmp'))).toBe(false);
});

test('what release 0.1.0 stored opens whole, and its unfinished job is cut to its end', async () => {
  const shop = new Shop();
  cpSync(join(RELEASED, 'store'), join(shop.folder, 'store'), { recursive: true });
  const { client } = await shop.serve(SIM);
  expect(await client.status()).toMatchObject({
    state: 'idle',
    warnings: [],
    workSystem: 'G55',
    offsets: [
      { system: 'G54', mm: [10, 20, -30] },
      { system: 'G55', mm: [100, 50, -40] },
    ],
    tool: { number: 2, description: 'flat:6' },
    interrupted: { job: 'slot', name: 'slot.nc', line: 8, cause: 'stopped', fraction: expect.closeTo(0.4189, 4) },
    jobs: [{ id: 'slot', state: 'stopped' }],
  });
  expect((await client.untilEnded('slot', () => client.request('restart', {}))).state).toBe('completed');
  const bytes = readFileSync(join(RELEASED, 'slot.plan.json'));
  const { moves } = JSON.parse(bytes.toString()).operations[0];
  const endMm = moves.findLast(({ curve }) => curve).curve.controlPoints.at(-1);
  expect((await client.status()).workMm).toEqual(endMm.map((mm) => expect.closeTo(mm, 2)));
  expect((await client.plan({ name: 'slot.plan.json', bytes })).state).toBe('ready');
});

test.skipIf(missing('socat'))('a second daemon on the same store, broker port or serial port is refused', async () => {
  const shop = new Shop();
  await shop.sim('--pty port');
  const port = join(shop.folder, 'port');
  const { client, url } = await shop.serve(`--port ${port} --store store`);
  await submit(client, 'a');
  shop.write('file', '');
  const refusals = {
    STORE_IN_USE: '--sim --store ./store/../store',
    STORE_UNWRITABLE: '--sim --store file/store',
    BROKER_PORT_UNAVAILABLE: `--sim --store other --broker-port ${new URL(url).port}`,
    PORT_UNAVAILABLE: `--port ${port} --store third`,
  };
  for (const [code, flags] of Object.entries(refusals)) {
    const { status, stderr } = await shop.arcmill(`serve --config daemon.json ${flags}`).ended;
    expect([status, stderr]).toEqual([1, expect.stringMatching(new RegExp(`\\b${code}`))]);
  }
  expect((await client.run('a')).state).toBe('completed');
});

test.skipIf(process.platform !== 'linux')('kills at random instants lose no job and corrupt no file', async () => {
  const { killRepeatedly } = await import('../../../bench/kills.mjs');
  const { faults, accepted, filesChecked } = await killRepeatedly(4, 1);
  expect(faults).toEqual([]);
  expect(Math.min(accepted, filesChecked)).toBeGreaterThan(0);
});
