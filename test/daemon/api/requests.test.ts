import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { VERBS } from '../../../daemon/api/verbs/table.js';
import { binaryStl, PYRAMID } from '../../support/inputs.js';
import { missing } from '../../support/needs.js';
import { cut, ENDLESS, planFile, Shop } from '../serve/shop.js';
import { codeOf, expectAsDescribed, listen, ROOT, restartable } from './brokers.js';

const STEP = { byMm: [1, 0, 0], feed: 3000 };
const SHORT = planFile([cut([0, 0, 0], [5, 0, 0])]);
const INTERVAL_MS = 40;

for (const [kind, version] of [
  ['the built-in broker', '3.1.1'],
  ['Mosquitto', '3.1.1'],
  ['Mosquitto', '5'],
])
  describe.skipIf(kind === 'Mosquitto' && missing('mosquitto'))(`on ${kind}, in MQTT ${version}`, () => {
    let [shop, daemon, client, ear, close] = [];
    afterAll(() => close());
    beforeAll(async () => {
      shop = new Shop((closer) => (close = closer));
      const broker =
        kind === 'Mosquitto'
          ? { url: (await restartable(shop, kind)).url, ...(version !== '5' && { version }) }
          : { port: 0 };
      daemon = await shop.serve('--sim --speed 5 --no-page --work-offset 0,0,0', {
        broker: { ...broker, homeAssistantPrefix: 'homeassistant' },
        positionIntervalMs: INTERVAL_MS,
      });
      client = daemon.client;
      ear = await listen(shop, daemon.url, { protocolVersion: version === '5' ? 5 : 4 });
    });

    /** How far X has gone, once the machine is at rest again. */
    const movedBy = async (action) => {
      const fromMm = (await client.status()).machineMm[0];
      await action();
      await daemon.reach('idle');
      return Number(((await client.status()).machineMm[0] - fromMm).toFixed(6));
    };

    test('a newcomer finds availability, state and read-only sensors retained', async () => {
      expect((await daemon.says(/"version":"([^"]+)"/))[1]).toBe(version);
      const late = await listen(shop, daemon.url, {}, [`${ROOT}/#`, 'homeassistant/#']);
      await late.hears('homeassistant/sensor/arcmill_mill/z/config');
      await late.ask('status');
      await late.client.endAsync();
      const retained = Object.fromEntries(late.heard.filter((one) => one.retain).map((one) => [one.topic, one.value]));
      const own = Object.keys(retained).filter((topic) => !topic.startsWith('homeassistant/sensor/'));
      expect(own.sort()).toEqual(['availability', 'claim', 'state']);
      expect(retained).toMatchObject({
        availability: 'online',
        state: { mtconnect: { availability: 'AVAILABLE', execution: 'READY', emergencyStop: 'ARMED' } },
      });
      for (const [topic, sensor] of Object.entries(retained).filter(([topic]) => !own.includes(topic))) {
        expect(JSON.stringify(sensor)).not.toMatch(/command|request/);
        const { value } = await ear.hears(sensor.state_topic.replace(`${ROOT}/`, ''));
        expect(value, topic).toHaveProperty(/value_json\.(\w+)/.exec(sensor.value_template)[1]);
      }
    });

    test('each message gets one answer, with its id and a code, and none of these moves the machine', async () => {
      const cases = [
        ['start', '{oops', null, 'REQUEST_INVALID'],
        ['start', '{"id":"cut-short","job":', 'cut-short', 'REQUEST_INVALID'],
        ['start', '', null, 'REQUEST_INVALID'],
        ['start', '[]', null, 'REQUEST_INVALID'],
        ['start', `${'['.repeat(50_000)}${']'.repeat(50_000)}`, null, 'REQUEST_INVALID'],
        ['start', { id: 'no-job', job: 'none' }, 'no-job', 'JOB_UNKNOWN'],
        ['start', { id: 'no-queue' }, 'no-queue', 'QUEUE_EMPTY'],
        ['jog', STEP, null, 'REQUEST_INVALID'],
        ['jog', { id: 'a/b', ...STEP }, 'a/b', 'REQUEST_INVALID'],
        ['jog', { id: 'typo', ...STEP, fede: 1 }, 'typo', 'REQUEST_INVALID'],
        ['jog', { id: 'late', ...STEP, expires: '2020-01-01T00:00:00+01:00' }, 'late', 'REQUEST_EXPIRED'],
        ['jog', { id: 'no-zone', ...STEP, expires: '2999-01-01T00:00:00' }, 'no-zone', 'REQUEST_INVALID'],
        ['jog/more', { id: 'deep', ...STEP }, 'deep', 'REQUEST_UNKNOWN'],
        ['constructor', { id: 'unknown' }, 'unknown', 'REQUEST_UNKNOWN'],
        ['upload', 'no name', '', 'REQUEST_INVALID'],
        ['machine', '\ufeff{"id":"bom"}\r\n', 'bom', 'ok'],
        ['stop', '{oops', null, 'ok'],
        ['stop', '', null, 'ok'],
        ['stop', '', null, 'ok'],
        ['hold', { id: 'old', expires: '2020-01-01T00:00:00Z' }, 'old', 'ok'],
        // Mosquitto would hang up instead.
        ...(kind === 'Mosquitto' ? [] : [['submit', '{"id":"big",'.padEnd(1_000_001), 'big', 'REQUEST_TOO_LARGE']]),
      ];
      const from = ear.heard.length;
      const movedMm = await movedBy(async () => {
        for (const [verb, body] of cases) {
          const before = ear.heard.length;
          await ear.send(verb, body);
          await ear.hears(`response/${verb.split('/')[0]}`, undefined, before);
        }
      });
      await ear.ask('status');
      const answers = ear.heard.slice(from).filter(({ topic }) => /^response\/(?!status)/.test(topic));
      expect(answers.map(({ value }) => [value.id, value.error?.code ?? 'ok'])).toEqual(cases.map((c) => c.slice(2)));
      expect(movedMm).toBe(0);
    });

    test('a repeated id gets the first answer and moves nothing, even while the first is under way', async () => {
      const from = ear.heard.length;
      const body = { id: 'twice', ...STEP, expires: '2999-01-01T00:00:00Z' };
      const burst = async () => {
        await Promise.all([ear.send('jog', body), ear.send('jog', body)]);
        await ear.hears('response/jog', undefined, from);
      };
      expect(await movedBy(burst)).toBe(1);
      expect(await movedBy(() => ear.ask('jog', { ...body, expires: '2020-01-01T00:00:00Z' }))).toBe(0);
      expect(ear.on('response/jog', from)).toEqual(Array(3).fill({ id: 'twice', status: 'ok', data: {} }));
      expect((await ear.ask('jog', { ...body, feed: 60 })).error.code).toBe('ID_REUSED');
    });

    // There the first delivery cannot be told from any other; outages.test.ts has the later ones.
    if (kind !== 'Mosquitto' || version === '5')
      test('a retained command is refused as it is sent, and a retained stop is obeyed', async () => {
        const retained = async () =>
          expect((await ear.ask('jog', STEP, { retain: true })).error.code).toBe('REQUEST_RETAINED');
        expect(await movedBy(retained)).toBe(0);
        expect((await ear.ask('stop', {}, { retain: true })).status).toBe('ok');
      });

    if (version === '5')
      test('the response topic and the correlation data are honoured, but not to forge news', async () => {
        const asker = await listen(shop, daemon.url, { protocolVersion: 5 }, ['erp/replies']);
        const correlationData = Buffer.from([0, 255, 7]);
        for (const verb of ['machine', 'hold', 'dance']) {
          const properties = { responseTopic: 'erp/replies', correlationData, messageExpiryInterval: 60 };
          await asker.send(verb, { id: `v5-${verb}` }, { properties });
          const answer = await asker.hears('erp/replies', ({ id }) => id === `v5-${verb}`);
          expect(answer.properties.correlationData).toEqual(correlationData);
          expect(answer.value.status).toBe(verb === 'dance' ? 'error' : 'ok');
        }
        const forged = async () => {
          for (const responseTopic of [`${ROOT}/state`, 'arcmill/v1/other/request/stop', 'homeassistant/x']) {
            const { error } = await ear.ask('jog', STEP, { properties: { responseTopic } });
            expect(error.code).toBe('RESPONSE_TOPIC_REFUSED');
          }
        };
        expect(await movedBy(forged)).toBe(0);
        expect(asker.heard).toHaveLength(3);
        expect(ear.heard.filter(({ value }) => value.id?.startsWith('v5-'))).toEqual([]);
      });

    if (version === '5')
      test("a message over the broker's limit is reported, and does not cost the connection", async () => {
        const lines = Array.from({ length: 9000 }, (_, i) => `X${(i / 9).toFixed(3)} Y${(i % 2) + 0.125}`);
        const upload = await client.upload(Buffer.from(`G21 G90 G0 X0 Y0 Z0\nG1 F1000\n${lines.join('\n')}\nM2\n`));
        await ear.ask('submit', { id: 'long', upload, name: 'long.nc', export: 'grbl' });
        await ear.hears('events', ({ type, message }) => type === 'warning' && message.includes('exports/long'));
        expect((await client.download('long', 'program')).length).toBeGreaterThan(128_000);

        const tools = Array.from({ length: 900 }, (_, i) => ({
          number: i + 1,
          shape: 'flat',
          diameter: 1 + i / 100,
          name: 'n'.repeat(100),
        }));
        await client.request('set-tools', { upload: await client.upload(Buffer.from(JSON.stringify({ tools }))) });
        expect(await codeOf(client.request('tools'))).toBe('ANSWER_TOO_LARGE');
        await client.request('set-tools', { reset: true });
        expect(ear.on('availability')).toEqual(['online']);
      });

    test('a job is queued, run, held, resumed and stopped, in events and in the words of MTConnect', async () => {
      await client.plan(ENDLESS, {}, 'endless');
      expect(await client.request('queue', { job: 'endless' })).toEqual({ queue: ['endless'] });
      const from = ear.heard.length;
      expect(await client.request('start')).toEqual({ job: 'endless' });
      const { value: first } = await ear.hears('position', ({ progress }) => progress?.fraction > 0, from);
      const { value: later } = await ear.hears('position', ({ sequence }) => sequence >= first.sequence + 20, from);
      expect(later.progress.fraction).toBeGreaterThan(first.progress.fraction);
      expect(later.progress.secondsLeft / (1200 * 60)).toBeCloseTo(1, 1);
      await client.command('hold', {}, ['holding']);
      await client.request('resume');
      await client.request('override', { feedPercent: 50 });
      await client.untilEnded('endless', () => client.request('stop'));
      await client.request('override', { feedPercent: 100 });
      await ear.ask('status');

      const words = ear.on('state', from).map(({ mtconnect }) => mtconnect.execution);
      const changes = words.filter((word, i) => word !== (words[i - 1] ?? 'READY'));
      expect(changes.join(' ')).toMatch(/^ACTIVE FEED_HOLD ACTIVE (STOPPED )?READY$/);
      const jobs = ear.on('events').filter(({ type, job }) => type === 'job' && job === 'endless');
      expect(jobs.map(({ state }) => state)).toEqual(['queued', 'planning', 'ready', 'running', 'stopped']);
      expect(await client.request('history')).toMatchObject({ runs: [{ job: 'endless', outcome: 'stopped' }] });
    });

    test('a hold gets through a flood that has used up the rate limit, and every request is still answered', async () => {
      await client.request('restart');
      await daemon.reach('running');
      const from = ear.heard.length;
      const sent = { machine: 0, hold: 0 };
      // Few enough at once that Mosquitto's own queue drops nothing.
      const burst = async (verb) => {
        const before = ear.heard.length;
        for (let i = 0; i < 450; i++) void ear.send(verb, { id: `${verb}-${++sent[verb]}` });
        await ear.hears(`response/${verb}`, ({ id }) => id === `${verb}-${sent[verb]}`, before);
      };
      while (!ear.on('response/machine', from).some(({ error }) => error?.code === 'RATE_LIMITED'))
        await burst('machine');
      await burst('hold');
      await daemon.reach('held');
      await ear.ask('status');
      expect(ear.on('response/hold', from).map(({ status }) => status)).toEqual(Array(sent.hold).fill('ok'));
      expect(ear.on('response/machine', from)).toHaveLength(sent.machine);
      await client.command('stop', {}, ['stopping', 'busy']);
    });

    test('a stop that is sent right behind a start wins, though the start waits for the disk', async () => {
      const [start] = await Promise.all([ear.ask('start', { job: 'endless' }), ear.ask('stop')]);
      expect(['REQUEST_OVERTAKEN', undefined]).toContain(start.error?.code);
      await daemon.reach('idle');
      await client.request('cancel', { job: 'endless' });
      expect(await client.status()).toMatchObject({ state: 'idle', job: null, spindleRpm: 0 });
    });

    test('the operator functions, the tool library, the studies and the files work through the typed client', async () => {
      expect(await codeOf(client.perform('home'))).toBe('LINK_UNABLE');
      await client.jog({ toMm: [10, 10, -5], feed: 6000 });
      expect(await codeOf(client.request('keep-jogging', { jog: 'twice' }))).toBe('JOG_OVER');
      await client.perform('offset', { system: 'G55', z: -5 });
      await client.perform('zero', { x: 0, y: 0 });
      await client.perform('line', { text: 'G0 X1' });
      await client.perform('coolant', { flood: true });
      await client.perform('spindle', { rpm: 0 });
      await client.perform('tool', { action: 'set', number: 1 });
      await client.request('reset');
      expect(await client.status()).toMatchObject({ workMm: [1, 0, 0], flood: true, tool: { number: 1 } });
      expect(await codeOf(client.perform('probe', { plateMm: 1, distanceMm: 0.1 }))).toBe('PROBE_FAILED');
      expect(await codeOf(client.request('confirm', { accept: false }))).toBe('CONFIRMATION_UNKNOWN');
      await client.request('ports');

      await client.plan(SHORT, {}, 'short');
      await client.request('queue', { job: 'short' });
      expect(await client.request('unqueue', { job: 'short' })).toEqual({ queue: [] });
      expect((await client.run('short')).state).toBe('completed');
      expect((await client.request('job', { job: 'short' })).run.fraction).toBe(1);
      expect((await client.status()).mtconnect).toMatchObject({ execution: 'PROGRAM_COMPLETED', program: SHORT.name });
      expect(`${await client.download('short', 'report')}`).toMatch(/^<!doctype html/i);

      const tools = [{ number: 7, shape: 'ball', diameter: 4 }];
      await client.request('set-tools', { text: JSON.stringify({ tools }) });
      expect(await client.request('tools')).toMatchObject({ source: 'store', tools });
      await ear.send('upload/part', binaryStl(PYRAMID));
      await ear.hears('response/upload', ({ id }) => id === 'part');
      const part = { upload: 'part', name: 'part.stl' };
      expect(await client.request('inspect', part)).toMatchObject({ format: expect.stringMatching(/stl/i) });
      expect(JSON.stringify(await client.request('cutters', { ...part, points: 100 }))).toContain('ball:4');
      expect(await client.request('compare', { scan: part, part })).toHaveProperty('warnings');
    });

    test('every verb has been tried, and all that was published is as the schemas describe', async () => {
      await ear.ask('status');
      expect(Object.keys(VERBS).filter((verb) => ear.on(`response/${verb}`).length === 0)).toEqual([]);
      expectAsDescribed(ear.heard);
      const numbers = ear.on('events').map(({ sequence }) => sequence);
      expect(numbers).toEqual(numbers.map((_, i) => numbers[0] + i));
    });
  });
