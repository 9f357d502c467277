// The store's work on the disk that the main loop must not wait for.

import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, rename, rm, statfs } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ArcmillError } from '../../config/errors.js';
import { causeOf } from './whole-file.js';

/** Files leave this much of the disk free, so that the journal and the intents of commands can still be written. */
const RESERVE_BYTES = 16e6;

/** Hashing this much takes under a millisecond. */
const PIECE_BYTES = 1 << 18;

export function unwritable(file: string, error: unknown): ArcmillError {
  return new ArcmillError({
    code: 'STORE_UNWRITABLE',
    message: error instanceof ArcmillError ? error.message : `The file cannot be written: ${causeOf(error)}.`,
    remedy: 'Make room on that disk, or name another folder with --store.',
    place: { file },
  });
}

export function isMissing(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'ENOENT';
}

/** Runs an action that writes to the store, and names the store as the remedy if the disk fails it. */
export async function writing<Result>(file: string, action: () => Promise<Result>): Promise<Result> {
  try {
    return await action();
  } catch (error) {
    throw 'errno' in Object(error) ? unwritable(file, error) : error;
  }
}

export async function requireRoom(folder: string, bytes: number): Promise<void> {
  const { bavail, bsize, blocks } = await writing(folder, () => statfs(folder));
  const megabytes = (count: number): string => `${(count / 1e6).toFixed(1)} MB`;
  // Some file systems give no size at all.
  if (blocks === 0 || bavail * bsize >= bytes + RESERVE_BYTES) return;
  const cause = `the disk has ${megabytes(bavail * bsize)} free, and needs ${megabytes(bytes + RESERVE_BYTES)}`;
  throw unwritable(folder, new Error(cause));
}

/** Opens a file, does something with it if asked, and resolves once its bytes are on disk. */
export async function flush(file: string, flags: 'r' | 'r+' | 'w' | 'a', data?: Uint8Array | string): Promise<void> {
  const handle = await open(file, flags);
  try {
    if (data !== undefined) await handle.writeFile(data);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** A new name outlasts a power cut only once its folder is on disk. Windows and some network disks cannot do that. */
export function flushFolder(folder: string): Promise<void> {
  return flush(folder, 'r').catch(() => {});
}

export async function renameDurably(from: string, to: string): Promise<void> {
  await rename(from, to);
  await flushFolder(dirname(to));
}

/** Replaces a file whole or not at all. One call at a time for each file. */
export async function replaceFile(file: string, data: Uint8Array | string): Promise<void> {
  const draft = join(dirname(file), `.${basename(file)}.tmp`);
  try {
    await flush(draft, 'w', data);
    await renameDurably(draft, file);
  } catch (error) {
    await discard(draft);
    throw unwritable(file, error);
  }
}

/** What cannot be removed now is swept up by the next daemon. */
export function discard(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true }).catch(() => {});
}

export function sha256Of(data: Uint8Array | string): string {
  return createHash('sha256').update(data).digest('hex');
}

/** As `sha256Of`, with a turn of the event loop between pieces. */
export async function sha256OfLarge(bytes: Uint8Array): Promise<string> {
  const hash = createHash('sha256');
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    hash.update(bytes.subarray(at, at + PIECE_BYTES));
    await nextTurn();
  }
  return hash.digest('hex');
}

export async function sha256OfFile(file: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const piece of createReadStream(file, { highWaterMark: PIECE_BYTES })) hash.update(piece);
  return hash.digest('hex');
}
