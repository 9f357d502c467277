import { once } from 'node:events';
import { createServer } from 'node:net';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { cut, ENDLESS, planFile, Shop } from '../serve/shop.js';
import { pageOf } from './visitors.js';

const SHORT = planFile([{ kind: 'spindle', rpm: 10 }, cut([0, 0, 0], [2, 0, 0])]);

test('HTTP carries the API and its news, within limits, and counts what happens', async () => {
  const shop = new Shop();
  const daemon = await shop.serve('--sim --speed 20 --work-offset 0,0,0');
  const page = await pageOf(daemon);
  expect((await daemon.client.status()).page).toBe(page.url);
  expect(await page.get('/health')).toMatchObject({ status: 200, json: { status: 'ok' } });
  for (const path of ['/', '/operator.js', '/operator.css']) expect((await page.get(path)).status).toBe(200);
  const events = await page.events();
  expect(await events.until('state')).toMatchObject({ state: 'idle' });
  expect(Date.parse((await events.until('heartbeat')).time)).toBeGreaterThan(0);

  const plan = async (job, { name, bytes }) => {
    expect((await page.send('POST', `/api/v1/request/upload/${job}-file`, bytes)).json.data.bytes).toBe(bytes.length);
    expect(await page.ask('submit', { id: job, name, upload: `${job}-file` })).toMatchObject({ status: 'ok' });
    await events.until(`jobs/${job}`, ({ state }) => state === 'ready');
  };
  await plan('short', SHORT);
  await plan('endless', ENDLESS);
  expect((await page.get('/api/v1/jobs/short/plan')).json.format).toBe('arcmill-plan');
  expect(await page.get('/api/v1/jobs/other/plan')).toMatchObject({ status: 404, code: 'JOB_UNKNOWN' });
  for (const _ of [1, 2]) {
    await page.ask('start', { job: 'short' });
    await events.until('jobs/short', ({ state }) => state === 'running');
    await events.until('jobs/short', ({ state }) => state === 'completed');
  }

  // Uploads that have stalled fill the room for bodies, and the hold's own body never comes.
  await page.ask('start', { job: 'endless' });
  await events.until('state', ({ state }) => state === 'running');
  for (const name of ['a', 'b']) {
    const upload = page.with({ 'content-length': 250e6, expect: '100-continue' });
    await once(upload.begin('POST', `/api/v1/request/upload/${name}`), 'continue');
  }
  const third = await page.send('POST', '/api/v1/request/upload/c', Buffer.alloc(65_000));
  expect(third).toMatchObject({ status: 429, code: 'HTTP_BUSY' });
  const hold = page.with({ 'content-length': 10 }).begin('POST', '/api/v1/request/hold');
  hold.flushHeaders();
  await events.until('state', ({ state }) => state === 'held');
  const [answer] = await once(hold.end('{"id":"h"}'), 'response');
  expect(await json(answer)).toEqual({ id: 'h', status: 'ok', data: {} });
  expect(await page.metrics()).toMatchObject({
    'arcmill_state{state="held"}': 1,
    arcmill_run_remaining_seconds: expect.any(Number),
  });
  expect((await page.send('POST', '/api/v1/request/stop', 'not JSON')).json.status).toBe('ok');
  await events.until('jobs/endless', ({ state }) => state === 'stopped');

  for (const [path, bytes, code] of [
    ['status', 1_000_001, 'REQUEST_TOO_LARGE'],
    ['upload/big', 250e6 + 1, 'UPLOAD_TOO_LARGE'],
  ])
    expect(await page.with({ 'content-length': bytes }).send('POST', `/api/v1/request/${path}`)).toMatchObject({
      status: 413,
      code,
    });
  expect((await page.ask('made-up')).error.code).toBe('REQUEST_UNKNOWN');
  expect(await page.get('/api/v1/request/stop')).toMatchObject({ status: 405, headers: { allow: 'POST' } });
  const streams = [];
  for (const _ of [2, 3, 4, 5]) streams.push((await page.events()).status);
  expect(streams).toEqual([200, 200, 200, 429]);

  expect(await page.metrics()).toMatchObject({
    'arcmill_plans_total{outcome="ready"}': 2,
    'arcmill_runs_total{outcome="completed"}': 2,
    'arcmill_runs_total{outcome="stopped"}': 1,
    'arcmill_jobs{state="completed"}': 1,
    'arcmill_requests_total{verb="start"}': 3,
    'arcmill_requests_total{verb="unknown"}': 1,
    'arcmill_refusals_total{code="REQUEST_UNKNOWN"}': 1,
    arcmill_link_underruns_total: 0,
    arcmill_event_listeners: 4,
  });
});

test('another site, another host name and a proxy are refused, and only the local page is at the machine', async () => {
  const shop = new Shop();
  const page = await pageOf(await shop.serve('--sim', { page: { port: 0, names: ['Mill.test'] } }));
  const { origin, port } = new URL(page.url);
  const override = (headers) =>
    page.with(headers).send('POST', '/api/v1/request/override', '{"id":"o","feedPercent":50}');
  for (const [code, headers] of [
    ['ORIGIN_REFUSED', { origin: 'http://other.test' }],
    ['ORIGIN_REFUSED', { origin: 'null' }],
    ['ORIGIN_REFUSED', { origin: `${origin}0` }],
    ['ORIGIN_REFUSED', { 'sec-fetch-site': 'same-site' }],
    ['ORIGIN_REFUSED', { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' }],
    ['HOST_REFUSED', { host: `other.test:${port}`, origin: `http://other.test:${port}` }],
    ['HOST_REFUSED', { host: '127.0.0.1.other.test' }],
    ['HOST_REFUSED', { host: 'localhost@other.test' }],
    ['USERS_REQUIRED', { origin, 'x-forwarded-for': '192.0.2.1' }],
  ])
    expect(await override(headers), JSON.stringify(headers)).toMatchObject({ status: 403, code });
  expect((await page.ask('status')).data.feedPercent).toBe(100);
  expect((await override({ origin })).json.status).toBe('ok');

  const linked = await page.with({ 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' }).get('/');
  expect(linked).toMatchObject({ status: 200, headers: { 'x-frame-options': 'DENY' } });
  const atMachine = async (headers) => (await page.with(headers).get('/api/v1/session')).json.atMachine;
  expect(await atMachine({ origin })).toBe(true);
  expect(await atMachine({ host: `localhost:${port}`, 'sec-fetch-site': 'same-origin' })).toBe(true);
  expect(await atMachine({})).toBe(false);
  expect(await atMachine({ host: `mill.test:${port}`, origin: `http://mill.test:${port}` })).toBe(false);
});

test('daemons share the default port in peace, and a port that was asked for is had or refused', async () => {
  const shop = new Shop();
  const serve = (flags = '') => shop.arcmill(`serve --sim --broker-port 0 ${flags}`.trim());
  const first = await pageOf(serve());
  const second = serve();
  const { port } = new URL((await pageOf(second)).url);
  expect(port).not.toBe(new URL(first.url).port);
  await second.says(new RegExp(`8470 is in use, so the page is on port ${port}`));

  const taken = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void taken.close());
  await once(taken, 'listening');
  const busy = taken.address().port;
  const refused = await serve(`--page-port ${busy}`).ended;
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('PAGE_PORT_UNAVAILABLE') });
  const without = await shop.serve('--sim', { page: { enabled: false, port: busy } });
  expect((await without.client.status()).page).toBeNull();
});

test('run takes no port for a page', async () => {
  const shop = new Shop();
  shop.write(ENDLESS.name, ENDLESS.bytes);
  const run = shop.arcmill(`run ${ENDLESS.name} --sim --broker-port 0 --log-level info`);
  await run.says(/"listening"/);
  expect((await run.end()).stderr).not.toContain('"page"');
});
