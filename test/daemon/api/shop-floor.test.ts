import { expect, test } from 'vitest';
import { listDaemons } from '../../../index.js';
import { missing } from '../../support/needs.js';
import { ENDLESS, Shop } from '../serve/shop.js';
import { codeOf, expectAsDescribed, listen, restartable } from './brokers.js';

for (const kind of ['aedes', 'Mosquitto'] as const)
  test.skipIf(kind === 'Mosquitto' && missing('mosquitto'))(
    `daemons share ${kind} under ids of their own, and arcmill status lists them`,
    async () => {
      const shop = new Shop();
      const { url } = await restartable(shop, kind);
      expect(await listDaemons(url)).toEqual([]);
      const flags = '--sim --speed max --no-page';
      const [mill, router] = [
        await shop.serve(flags, { broker: { url } }),
        await shop.serve(`${flags} --id router.2`, { broker: { url } }),
      ];
      const twin = await shop.arcmill(`serve ${flags} --broker ${url}`).ended;
      expect(twin).toMatchObject({ status: 1, stderr: expect.stringContaining('MACHINE_ID_IN_USE') });

      await router.client.jog({ byMm: [1, 0, 0], feed: 3000 });
      expect((await router.client.status()).machineMm).toEqual([1, 0, 0]);
      expect((await mill.client.status()).machineMm).toEqual([0, 0, 0]);
      expect((await shop.arcmill(`status --broker ${url}`).ended).stdout).toMatch(/Other daemon +router\.2: idle/);
      await router.end();
      expect(JSON.parse((await mill.command('status --all').ended).stdout).daemons).toMatchObject([
        { id: 'mill', online: true, state: 'idle' },
        { id: 'router.2', online: false },
      ]);
    },
  );

test('with confirmRemote, nothing from the broker moves the machine until the page there accepts it', async () => {
  const shop = new Shop();
  const settings = { confirmRemote: true, confirmTimeoutS: 3600 };
  const { client, url, says, reach, command } = await shop.serve('--sim --work-offset 0,0,0', settings);
  const ear = await listen(shop, url);
  const [, page] = await says(/"page":"([^"]+)"/);
  const atMachine = async (verb, body) => {
    const { origin } = new URL(page);
    const headers = { origin, 'sec-fetch-site': 'same-origin' };
    const request = { method: 'POST', headers, body: JSON.stringify({ id: crypto.randomUUID(), ...body }) };
    return (await (await fetch(`${origin}/api/v1/request/${verb}`, request)).json()).error?.code ?? 'ok';
  };
  await client.plan(ENDLESS, {}, 'job');
  for (const [verb, body] of [
    ['jog', { byMm: [1, 0, 0], feed: 100 }],
    ['home', {}],
    ['spindle', { rpm: 1000 }],
    ['line', { text: 'G0 X1' }],
  ])
    expect(await codeOf(client.request(verb, body))).toBe('AT_MACHINE_ONLY');

  const waiting = () => client.until('event', ({ outcome }) => outcome === 'waiting');
  for (const settle of [() => atMachine('confirm', { accept: false }), () => client.request('hold')]) {
    const run = codeOf(client.run('job'));
    await waiting();
    expect(await codeOf(client.request('confirm', { accept: true }))).toBe('AT_MACHINE_ONLY');
    expect(await codeOf(client.request('start', { job: 'job' }))).toBe('CONFIRMATION_PENDING');
    expect(await atMachine('confirm', { accept: true, confirmation: 'another' })).toBe('CONFIRMATION_UNKNOWN');
    await settle();
    expect(await run).toBe('NOT_CONFIRMED');
    expect(await atMachine('confirm', { accept: true })).toBe('CONFIRMATION_UNKNOWN');
  }
  expect(await client.status()).toMatchObject({ state: 'idle', machineMm: [0, 0, 0], confirmation: null });

  const started = command('start job');
  await started.says(/waits to be confirmed/);
  expect(await atMachine('confirm', { accept: true })).toBe('ok');
  await reach('running');
  await client.command('hold', {}, ['holding']);
  expect((await client.request('resume')).confirmation).toMatchObject({ verb: 'resume', job: 'job' });
  expect((await client.status()).state).toBe('held');
  await client.request('stop');
  expect((await started.ended).stderr).toContain('JOB_STOPPED');

  await ear.ask('status');
  const outcomes = ear.on('events').flatMap(({ type, outcome }) => (type === 'confirmation' ? [outcome] : []));
  expect(outcomes.filter((outcome) => outcome !== 'waiting')).toEqual([
    'declined',
    'withdrawn',
    'accepted',
    'withdrawn',
  ]);
  expectAsDescribed(ear.heard);
});

test('a start that nobody confirms expires', async () => {
  const { client } = await new Shop().serve('--sim', { confirmRemote: true, confirmTimeoutS: 1 });
  await client.plan(ENDLESS, {}, 'job');
  await expect(client.run('job')).rejects.toMatchObject({ message: expect.stringContaining('in time') });
  expect(await client.status()).toMatchObject({ state: 'idle', confirmation: null });
});
