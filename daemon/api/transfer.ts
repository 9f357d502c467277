import { setTimeout as sleep } from 'node:timers/promises';
import { ArcmillError } from '../../config/errors.js';
import { sha256Of, sha256OfLarge } from '../store/disk.js';
import type { DaemonConnection } from './connection.js';
import { CHUNK_BYTES, checkUploadSize, type DownloadChunk, damagedInTransit, type FileKind } from './verbs/files.js';

/** Chunks under way at once. More would not be faster, and commands would wait behind them. */
const WINDOW = 8;

/** How long a transfer that has begun waits for its broker or its daemon to come back. */
const PATIENCE_MS = 60_000;
const RETRY_MS = 250;

/** A daemon that is away, or asks for a pause. */
const PASSING = ['DAEMON_UNREACHABLE', 'DAEMON_CLOSING', 'RATE_LIMITED', 'UPLOAD_BUSY', 'STORE_SLOW'];
/** What was sent is lost or spoilt, in part or whole. */
const SETBACKS = ['CHUNK_MISPLACED', 'HASH_MISMATCH', 'UPLOAD_UNKNOWN'];
const MAX_SETBACKS = 5;

export interface TransferOptions {
  onProgress?: ((fraction: number) => void) | undefined;
  /** Ends the transfer with its reason. What has been uploaded is kept, for the next try. */
  signal?: AbortSignal | undefined;
}

/** Resolves with the answer's data, or throws the daemon's refusal. */
export type Ask = DaemonConnection['request'];

/** Runs `attempt` until it succeeds. A daemon that has never answered is not waited for. */
async function persevere<Result>(
  ask: Ask,
  attempt: (ask: Ask) => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  let heardMs: number | undefined;
  const counted: Ask = async (verb, ...rest) => {
    signal?.throwIfAborted();
    const answer = await ask(verb, ...rest);
    heardMs = performance.now();
    return answer;
  };
  for (let setbacks = 0; ; await sleep(RETRY_MS)) {
    try {
      return await attempt(counted);
    } catch (error) {
      const code = error instanceof ArcmillError ? error.code : '';
      if (code !== 'DAEMON_UNREACHABLE') heardMs ??= performance.now();
      const patient = heardMs !== undefined && performance.now() - heardMs < PATIENCE_MS;
      if (!(PASSING.includes(code) ? patient : SETBACKS.includes(code) && ++setbacks <= MAX_SETBACKS)) throw error;
    }
  }
}

/** Moves each chunk from `from` on, several at once and begun in order. Ends only once none is under way. */
async function eachChunk(from: number, bytes: number, move: (offset: number) => Promise<void>): Promise<void> {
  let next = from;
  const failures: unknown[] = [];
  const moveSome = async (): Promise<void> => {
    while (next < bytes && failures.length === 0) {
      next += CHUNK_BYTES;
      await move(next - CHUNK_BYTES).catch((error) => failures.push(error));
    }
  };
  await Promise.all(Array.from({ length: WINDOW }, moveSome));
  if (failures.length > 0) throw failures[0];
}

/** Resolves with the upload's name. That is the file's hash, so even another process goes on where this one ended. */
export async function uploadFile(
  ask: Ask,
  file: Uint8Array,
  { onProgress, signal }: TransferOptions = {},
): Promise<string> {
  checkUploadSize(file.length);
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.length);
  const upload = await sha256OfLarge(bytes);
  const send = async (ask: Ask): Promise<void> => {
    const { received } = await ask('upload-begin', { upload, bytes: bytes.length, sha256: upload });
    await eachChunk(received, bytes.length, async (offset) => {
      const chunk = bytes.subarray(offset, offset + CHUNK_BYTES);
      await ask('upload-chunk', { upload, offset, data: chunk.toString('base64'), sha256: sha256Of(chunk) });
      onProgress?.((offset + chunk.length) / bytes.length);
    });
  };
  await persevere(ask, send, signal);
  return upload;
}

/** Waits for a file that the daemon has yet to make. */
export function downloadFile(
  ask: Ask,
  job: string,
  file: FileKind,
  { onProgress, signal }: TransferOptions = {},
): Promise<Buffer> {
  let held: { sha256: string; bytes: Buffer; offsets: Set<number> } | undefined;
  const fetch = async (ask: Ask): Promise<Buffer> => {
    const chunkAt = async (offset: number): Promise<Extract<DownloadChunk, { ready: true }>> => {
      for (; ; await sleep(RETRY_MS)) {
        const chunk = await ask('download', { job, file, offset });
        if (chunk.ready) return chunk;
      }
    };
    const first = await chunkAt(0);
    // A job that was planned again has another file.
    if (held?.sha256 !== first.sha256)
      held = { sha256: first.sha256, bytes: Buffer.alloc(first.bytes), offsets: new Set() };
    const { sha256, bytes, offsets } = held;
    await eachChunk(0, bytes.length, async (offset) => {
      if (offsets.has(offset)) return;
      bytes.write((offset === 0 ? first : await chunkAt(offset)).data, offset, 'base64');
      offsets.add(offset);
      onProgress?.(Math.min(1, (offsets.size * CHUNK_BYTES) / bytes.length));
    });
    if ((await sha256OfLarge(bytes)) === sha256) return bytes;
    held = undefined;
    throw damagedInTransit(`The ${file} of job "${job}"`);
  };
  return persevere(ask, fetch, signal);
}
