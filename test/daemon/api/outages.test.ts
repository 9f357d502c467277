import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { missing } from '../../support/needs.js';
import { ENDLESS, Shop } from '../serve/shop.js';
import { codeOf, listen, MAX_PACKET_BYTES, ROOT, restartable } from './brokers.js';

const STEP = { byMm: [1, 0, 0], feed: 3000 };

/** No chunk of it is like another. */
function largeFile(bytes) {
  const words = Uint32Array.from({ length: bytes / 4 }, (_, i) => Math.imul(i, 2654435761));
  return Buffer.from(words.buffer);
}

for (const [kind, version, onLoss] of [
  ['aedes', 'auto', 'continue'],
  ['Mosquitto', 'auto', 'hold'],
] as const)
  test.skipIf(kind === 'Mosquitto' && missing('mosquitto'))(
    `a restart of ${kind} in the midst of a job and a 50 MB upload loses neither, with onLoss ${onLoss}`,
    async () => {
      const shop = new Shop();
      const broker = await restartable(shop, kind);
      const { client, reach, says } = await shop.serve('--sim --no-page --work-offset 0,0,0', {
        broker: { url: broker.url, version, onLoss },
      });
      if (kind === 'Mosquitto') {
        const { client: greedy } = await listen(shop, broker.url);
        greedy.publish('large', Buffer.alloc(MAX_PACKET_BYTES));
        await new Promise((resolve) => greedy.once('close', resolve));
      }
      const { id } = await client.plan(ENDLESS);
      await client.request('start', { job: id });
      await reach('running');

      const file = largeFile(50e6);
      const fractions = [];
      let onHalf: (value?: unknown) => void;
      const half = new Promise((resolve) => (onHalf = resolve));
      const onProgress = (fraction) => fractions.push(fraction) && fraction > 0.5 && onHalf();
      const uploading = client.upload(file, { onProgress });
      await half;
      await Promise.all([once(client, 'lost'), broker.kill()]);
      expect(await codeOf(client.request('jog', STEP))).toBe('DAEMON_UNREACHABLE');
      await says(onLoss === 'hold' ? /"state":"held"/ : /the broker is gone/);
      await broker.start();
      await client.online();

      const upload = await uploading;
      expect(new Set(fractions).size).toBe(fractions.length);
      const sha256 = createHash('sha256').update(file).digest('hex');
      const kept = await client.request('upload-begin', { upload, bytes: file.length, sha256 });
      expect(kept).toEqual({ received: file.length, complete: true });

      const ear = await listen(shop, broker.url);
      const state = onLoss === 'hold' ? 'held' : 'running';
      expect(await ear.hears('state')).toMatchObject({ retain: true, value: { state, job: id } });
      expect(await ear.hears('availability')).toMatchObject({ retain: true, value: 'online' });
      if (onLoss === 'hold') await client.request('resume');
      const { machineMm } = await client.status();
      await client.until('position', (news) => news.machineMm[0] > machineMm[0]);
    },
  );

for (const [kind, version] of [
  ['aedes', '3.1.1'],
  ['Mosquitto', '3.1.1'],
  ['Mosquitto', '5'],
] as const)
  test.skipIf(kind === 'Mosquitto' && missing('mosquitto'))(
    `on ${kind} in MQTT ${version}, a killed daemon leaves its will, and the next obeys nothing old`,
    async () => {
      const shop = new Shop();
      const { url } = await restartable(shop, kind);
      const serve = () => shop.serve('--sim --speed max --no-page --store store', { broker: { url, version } });
      const ear = await listen(shop, url);
      const first = await serve();
      const answer = await ear.ask('jog', { id: 'once', ...STEP });
      await first.reach('idle');
      const { boot, machineMm } = await first.client.status();
      expect(machineMm).toEqual([1, 0, 0]);
      await first.end('SIGKILL');
      await ear.hears('availability', (text) => text === 'offline');
      expect(await codeOf(first.client.status())).toBe('DAEMON_UNREACHABLE');

      await ear.send('jog', { id: 'meanwhile', ...STEP });
      // The built-in broker keeps no such message for its own machine, and says so itself.
      await ear.send('jog', { id: 'retained', ...STEP }, { retain: true });
      const second = await serve();
      expect(await ear.ask('jog', { id: 'once', ...STEP })).toEqual(answer);
      expect((await ear.ask('jog', { id: 'once', ...STEP, feed: 1 })).error.code).toBe('ID_REUSED');
      const others = ear.on('response/jog').filter(({ id }) => id !== 'once');
      // Version 5 lets the daemon ask not to be sent it at all.
      expect(others).toMatchObject(version === '5' ? [] : [{ id: 'retained', error: { code: 'REQUEST_RETAINED' } }]);
      const status = await second.client.status();
      expect(status).toMatchObject({ state: 'idle', machineMm: [0, 0, 0] });
      expect(status.boot).not.toBe(boot);

      await second.end();
      const late = await listen(shop, url, {}, [`${ROOT}/availability`, `${ROOT}/state`]);
      expect((await late.hears('availability')).value).toBe('offline');
      expect((await late.hears('state')).value.mtconnect.availability).toBe('UNAVAILABLE');
    },
  );
