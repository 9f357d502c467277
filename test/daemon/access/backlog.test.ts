import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { parseDaemonConfig } from '../../../config/daemon.js';
import { startBroker } from '../../../daemon/api/broker.js';
import { Monitor } from '../../../daemon/http/monitor.js';
import { startPage } from '../../../daemon/http/server.js';
import { Site } from '../../../daemon/http/site.js';
import { overhear, ROOT, Visitor } from './visitors.js';

const PADDING = 'x'.repeat(100_000);
const turn = () => new Promise(setImmediate);

/** The HTTP server before a daemon that says only what the test publishes. */
async function pageWithNews() {
  const listeners = new Set<(topic: string, value: object) => void>();
  const publish = (topic, value) => {
    for (const hear of listeners) hear(topic, value);
  };
  const listen = (hear) => {
    listeners.add(hear);
    return () => listeners.delete(hear);
  };
  const gateway = { listen };
  const monitor = new Monitor(gateway, () => true);
  publish('state', { state: 'idle', job: null, queue: [], feedPercent: 100, spindleRpm: 0 });
  const config = parseDaemonConfig({ page: { port: 0 } });
  const server = await startPage({ config, access: {}, gateway, monitor, log: pino({ level: 'silent' }) });
  onTestFinished(() => server.close());
  return { publish, page: new Visitor(server.url) };
}

test('a listener that falls behind is spared positions, and is cut off before other news piles up', async () => {
  const { publish, page } = await pageWithNews();
  const slow = await page.events();
  for (let n = 1; n <= 1000; n++) {
    publish('position', { n, link: {}, PADDING });
    await turn();
  }
  let received = 0;
  await slow.until('position', ({ n }) => ++received && n === 1000);
  expect(received).toBeLessThan(500);

  slow.response.destroy();
  await page.events();
  for (let n = 0; n < 1000; n++) {
    publish('events', { PADDING });
    await turn();
  }
  await expect.poll(async () => (await page.metrics()).arcmill_event_listeners, { timeout: 60_000 }).toBe(0);
});

test("counters go on when a link's own start again, and health follows the controller", async () => {
  const { publish, page } = await pageWithNews();
  for (const underruns of [1, 3, 0, 2, 1])
    publish('position', { link: { underruns, retransmissions: 7, damagedFrames: 0, leastBufferMs: 150 } });
  for (const [state, controller] of [
    ['connecting', 'connecting'],
    ['fault', 'fault'],
    ['fault', 'fault'],
  ]) {
    publish('state', { state, job: null, queue: [], feedPercent: 100, spindleRpm: 0 });
    expect(await page.get('/health')).toMatchObject({ status: 503, json: { status: 'degraded', controller } });
  }
  expect(await page.metrics()).toMatchObject({
    arcmill_link_underruns_total: 6,
    arcmill_link_retransmissions_total: 7,
    arcmill_link_least_buffer_seconds: 0.15,
    arcmill_faults_total: 1,
    arcmill_controller_ready: 0,
  });
});

test('a subscriber that has stopped reading holds up nobody on the built-in broker', async () => {
  const broker = await startBroker(0);
  onTestFinished(() => broker.close());
  const asleep = await overhear(broker.url, {});
  asleep.client.stream.unpipe().pause();
  const daemon = await overhear(broker.url, broker.login, `${ROOT}/request/#`);
  for (let n = 0; n < 300; n++) await daemon.publish('state', PADDING);
  await (await overhear(broker.url, {}, 'none')).publish('request/stop', '');
  await daemon.hears(({ topic }) => topic === 'request/stop');
  // The stop did not have to wait for the sleeper to be dropped, and the sleeper has lost nothing.
  let bytes = 0;
  for await (const chunk of asleep.client.stream) {
    bytes += chunk.length;
    if (bytes > 300 * PADDING.length) break;
  }
  expect(bytes).toBeGreaterThan(300 * PADDING.length);
});

test('nobody is at the machine from another computer, or while a proxy is configured', () => {
  const admit = (page, remoteAddress, headers = {}) =>
    new Site(parseDaemonConfig({ page, access: { users: 'users.json' } })).admit(
      { socket: { remoteAddress }, headers: { host: '127.0.0.1:1', origin: 'http://127.0.0.1:1', ...headers } },
      false,
    );
  const proxy = { proxyUrl: 'https://mill.test' };
  expect(admit({}, '::ffff:127.0.0.1')).toEqual({ atMachine: true, secure: false });
  expect(admit({}, '192.0.2.1').atMachine).toBe(false);
  expect(admit({}, '127.0.0.1', { forwarded: 'for=192.0.2.1' }).atMachine).toBe(false);
  expect(admit(proxy, '127.0.0.1').atMachine).toBe(false);
  expect(admit(proxy, '127.0.0.1', { origin: 'https://mill.test' })).toEqual({ atMachine: false, secure: true });
});
