import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { closeSync, constants, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DirectIo } from '../../link/transports/direct-io.js';
import { Shop } from '../daemon/serve/shop.js';

test('bytes leave within the call, and those that a full port refuses follow in order', async () => {
  const path = join(new Shop().folder, 'pipe');
  execFileSync('mkfifo', [path]);
  const fd = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  onTestFinished(() => closeSync(fd));
  const io = new DirectIo({ fd, poller: { once: () => {} } }, vi.fn(), (error) => expect.unreachable(error.message));
  const sent = randomBytes(200_000);
  const received = Buffer.alloc(sent.length);

  io.write(sent.subarray(0, 10));
  let count = readSync(fd, received);
  expect(count).toBe(10);

  for (let at = 10; at < sent.length; at += 50_000) io.write(sent.subarray(at, at + 50_000));
  expect(io.writableLength).toBeGreaterThan(0);
  while (count < sent.length) {
    await vi.waitUntil(() => count < sent.length - io.writableLength, { timeout: 60_000, interval: 1 });
    count += readSync(fd, received, count, sent.length - count, null);
  }
  expect(received.equals(sent)).toBe(true);
});
