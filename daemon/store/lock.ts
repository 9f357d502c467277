import { createHash } from 'node:crypto';
import { closeSync, constants, mkdirSync, openSync, realpathSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ArcmillError } from '../../config/errors.js';
import { unwritable } from './disk.js';
import { storing } from './store.js';

/** The motion process of a daemon that was killed holds the lock until the machine is at rest. */
const WAIT_MS = 3000;
const RETRY_MS = 100;

/** The flag of macOS and the BSDs for opening with a lock. Node does not name it. */
const O_EXLOCK = 0x20;

/** Each kind of lock is the kernel's, and goes with the process, so that no crash or power cut leaves a stale one. */
async function take(folder: string): Promise<() => void> {
  if (process.platform !== 'linux' && process.platform !== 'win32') {
    const descriptor = openSync(join(folder, 'lock'), constants.O_CREAT | constants.O_NONBLOCK | O_EXLOCK);
    return () => closeSync(descriptor);
  }
  const name = `arcmill-${createHash('sha256').update(realpathSync(folder)).digest('hex')}`;
  const address = process.platform === 'linux' ? `\0${name}` : `\\\\.\\pipe\\${name}`;
  const server = createServer((socket) => socket.destroy()).unref();
  await new Promise<void>((resolve, reject) => server.on('error', reject).listen(address, resolve));
  return () => server.close();
}

/** Keeps the folder for this process until it ends, or calls what this resolves with. */
export async function lockStore(folder: string): Promise<() => void> {
  storing(folder, () => mkdirSync(folder, { recursive: true }));
  for (let waitedMs = 0; waitedMs < WAIT_MS; waitedMs += RETRY_MS) {
    try {
      return await take(folder);
    } catch (error) {
      if (!['EADDRINUSE', 'EAGAIN'].includes((error as NodeJS.ErrnoException).code ?? ''))
        throw unwritable(folder, error);
    }
    await sleep(RETRY_MS);
  }
  throw new ArcmillError({
    code: 'STORE_IN_USE',
    message: 'Another daemon is using this store.',
    remedy: 'Send the job to that daemon with "arcmill submit", or give this machine its own --id or --store.',
    place: { file: folder },
  });
}
