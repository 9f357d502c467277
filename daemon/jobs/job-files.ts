import { existsSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ArcmillError } from '../../config/errors.js';
import { CHUNK_BYTES, type DownloadChunk, type FileKind } from '../api/verbs/files.js';
import { requireRoom, sha256OfFile } from '../store/disk.js';
import { Lane } from '../store/lane.js';
import { unreadable } from '../store/store.js';
import { causeOf } from '../store/whole-file.js';
import type { FileTask } from './file-worker.js';
import { isWaiting, MADE_FILES } from './job.js';
import type { JobFolder } from './job-folder.js';
import { type SideWork, startSideWork } from './side-work.js';

/** A download is answered within this, though its file may take minutes to make. */
const PATIENCE_MS = 2000;
/** A failure is kept for this long, so that a client that asks now and then hears of it. */
const FAILURE_KEPT_MS = 5000;
const MAX_HASHES = 32;
const MAX_READING = 64;

interface Making extends FileTask {
  abandoned: boolean;
  work?: SideWork<void>;
  done?: Promise<void>;
}

function unavailable(id: string, kind: FileKind, cause: string, remedy: string): ArcmillError {
  return new ArcmillError({ code: 'JOB_FILE_UNAVAILABLE', message: `Job "${id}" has no ${kind}: ${cause}.`, remedy });
}

/** The files that people fetch. Plan, report and scene are made when first asked for, one at a time, and then kept. */
export class JobFiles {
  private readonly makings = new Set<Making>();
  private readonly lane = new Lane();
  /** By path. A path is never used for two contents. */
  private readonly hashes = new Map<string, Promise<string>>();
  private reading = 0;

  constructor(private readonly onGrown: (folder: JobFolder) => void) {}

  /** Resolves once the file is there. */
  async pathOf(folder: JobFolder, kind: FileKind): Promise<string> {
    const { job, madeFolder, record } = folder;
    const refuse = (cause: string, remedy: string): never => {
      throw unavailable(job.id, kind, cause, remedy);
    };
    if (isWaiting(job)) refuse('it is not planned yet', 'Wait until it is.');
    if (!madeFolder)
      return refuse(record.plan ? 'only its moves were stored' : `it is ${job.state}`, 'Submit it again.');
    if (kind === 'program' && !record.exports) refuse('it is not an export', 'Submit the file with export.');
    if (kind !== 'program' && kind !== 'result' && record.exports)
      refuse('it is an export', 'Fetch its program, or submit the file without export.');
    if (kind === 'plan' && !record.plan) refuse('it failed a check', 'Its report shows where.');
    const path = join(madeFolder, MADE_FILES[kind]);
    if (kind === 'program') {
      if ((await this.hashOf(path)) !== record.programSha256)
        throw unreadable(path, 'The stored program is damaged: its hash is wrong.');
    } else if (kind === 'surface') {
      if (!existsSync(path)) refuse('it has no flank pass', 'Submit a part or two rails with the strategy flank.');
    } else if (kind !== 'result' && !existsSync(path)) await this.make(folder, madeFolder, kind);
    return path;
  }

  async chunkOf(folder: JobFolder, kind: FileKind, offset: number): Promise<DownloadChunk> {
    if (this.reading >= MAX_READING) return { ready: false };
    this.reading++;
    const waiting = new AbortController();
    try {
      const finding = this.pathOf(folder, kind).then(async (path) => ({ path, sha256: await this.hashOf(path) }));
      const found = await Promise.race([finding, sleep(PATIENCE_MS, undefined, { signal: waiting.signal })]);
      return found ? { ready: true, sha256: found.sha256, ...(await readChunk(found.path, offset)) } : { ready: false };
    } finally {
      waiting.abort();
      this.reading--;
    }
  }

  /** Resolves once nothing more will be written in that folder, or with none named, in any. */
  async abandon(madeFolder?: string): Promise<void> {
    const makings = [...this.makings].filter((making) => !madeFolder || making.madeFolder === madeFolder);
    for (const making of makings) {
      making.abandoned = true;
      making.work?.end();
    }
    await Promise.allSettled(makings.map(({ work }) => work?.result));
  }

  private make(folder: JobFolder, madeFolder: string, kind: FileKind): Promise<void> {
    const task: FileTask = { madeFolder, makes: kind === 'plan' ? 'plan' : 'views' };
    for (const { done, ...other } of this.makings)
      if (other.madeFolder === madeFolder && other.makes === task.makes) return done!;
    const making: Making = { ...task, abandoned: false };
    this.makings.add(making);
    making.done = this.lane.run(async () => {
      try {
        await requireRoom(folder.path, 0);
        if (!making.abandoned) making.work = startSideWork(new URL('./file-worker.js', import.meta.url), task);
        await making.work?.result;
      } catch (error) {
        if (!making.abandoned) throw error;
      }
      if (making.abandoned)
        throw unavailable(folder.job.id, kind, 'the job or the daemon ended meanwhile', 'See what state it is in.');
      await folder.measure();
      this.onGrown(folder);
    });
    const forget = (): unknown => this.makings.delete(making);
    making.done.then(forget, () => setTimeout(forget, FAILURE_KEPT_MS).unref());
    return making.done;
  }

  private hashOf(path: string): Promise<string> {
    const hash =
      this.hashes.get(path) ??
      sha256OfFile(path).catch((error) => {
        this.hashes.delete(path);
        throw unreadable(path, `The file cannot be read: ${causeOf(error)}.`);
      });
    this.hashes.delete(path);
    this.hashes.set(path, hash);
    if (this.hashes.size > MAX_HASHES) this.hashes.delete(this.hashes.keys().next().value!);
    return hash;
  }
}

async function readChunk(path: string, offset: number): Promise<{ bytes: number; offset: number; data: string }> {
  const handle = await open(path, 'r').catch((error) => {
    throw unreadable(path, `The file cannot be read: ${causeOf(error)}.`);
  });
  try {
    const { size } = await handle.stat();
    if (offset > size)
      throw new ArcmillError({
        code: 'CHUNK_MISPLACED',
        message: `The offset ${offset} is beyond the file's ${size} bytes.`,
        remedy: 'Begin again from offset 0.',
      });
    const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(CHUNK_BYTES), 0, CHUNK_BYTES, offset);
    return { bytes: size, offset, data: buffer.toString('base64', 0, bytesRead) };
  } finally {
    await handle.close();
  }
}
