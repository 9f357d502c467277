import { appendFile, mkdir, open, readdir, stat, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ArcmillError } from '../../config/errors.js';
import { discard, flush, renameDurably, requireRoom, sha256OfFile, sha256OfLarge, writing } from '../store/disk.js';
import { Lane } from '../store/lane.js';
import { checkUploadSize, damagedInTransit, type UploadProgress } from './verbs/files.js';

const MAX_KEPT_BYTES = 500e6;
const MAX_KEPT = 32;
/** Requests that wait for the disk hold their bytes in memory, so there may be only so many. */
const MAX_WAITING = 256;

interface Upload {
  id: string;
  bytes: number;
  sha256: string;
  received: number;
  /** All of it has come, and has the right hash. */
  complete: boolean;
}

export interface UploadedFile {
  path: string;
  bytes: number;
  sha256: string;
}

/** All that is known of an upload is in its file's name and size, so no crash can leave the two at odds. */
const FILE_NAME = /^([\da-f]{64})-(\d+)-(.+)\.(part|whole)$/;

/** The latest files sent, whole or in part. Calls take effect in the order they are made. */
export class Uploads {
  /** The one that was touched last comes last. */
  private readonly uploads = new Map<string, Upload>();
  private readonly lane = new Lane();
  private waitingBytes = 0;

  constructor(private readonly folder: string) {}

  open(): Promise<void> {
    return this.inTurn(async () => {
      await mkdir(this.folder, { recursive: true });
      const found: [touchedMs: number, upload: Upload][] = [];
      for (const name of await readdir(this.folder)) {
        const [, sha256, bytes, id, ending] = FILE_NAME.exec(name) ?? [];
        if (!sha256 || !id) continue;
        const { size, mtimeMs } = await stat(join(this.folder, name));
        found.push([mtimeMs, { id, bytes: Number(bytes), sha256, received: size, complete: ending === 'whole' }]);
      }
      for (const [, upload] of found.sort(([a], [b]) => a - b)) {
        await this.drop(upload.id);
        this.uploads.set(upload.id, upload);
      }
    });
  }

  close(): Promise<void> {
    return this.lane.settled();
  }

  put(id: string, data: Uint8Array): Promise<void> {
    checkUploadSize(data.length);
    return this.inTurn(async () => {
      const upload = await this.create(id, data.length, await sha256OfLarge(data));
      try {
        await flush(this.pathOf(upload), 'w', data);
        upload.received = data.length;
        await this.complete(upload);
      } catch (error) {
        await this.drop(id);
        throw error;
      }
    }, data.length);
  }

  /** Goes on with the upload of this id if it is of the same file, and else begins it anew. */
  begin(id: string, bytes: number, sha256: string): Promise<UploadProgress> {
    checkUploadSize(bytes);
    return this.inTurn(async () => {
      const known = this.uploads.get(id);
      const resumes = known?.sha256 === sha256 && known.bytes === bytes && (await this.isSound(known));
      const upload = resumes ? this.touch(known) : await this.create(id, bytes, sha256);
      return this.progress(upload);
    });
  }

  /** Bytes that have come already are passed over, so a chunk may be sent twice. */
  add(id: string, offset: number, data: Uint8Array): Promise<UploadProgress> {
    return this.inTurn(async () => {
      const upload = this.touch(this.find(id));
      const { received, bytes } = upload;
      if (offset > received || offset + data.length > bytes)
        throw new ArcmillError({
          code: 'CHUNK_MISPLACED',
          message: `The chunk runs from ${offset} to ${offset + data.length}, but ${received} of ${bytes} bytes have come.`,
          remedy: `Go on from offset ${received}, and end at ${bytes}.`,
        });
      const fresh = data.subarray(received - offset);
      try {
        if (fresh.length > 0) await appendFile(this.pathOf(upload), fresh);
      } catch (error) {
        // Part of the chunk may have been written.
        await truncate(this.pathOf(upload), received).catch(() => this.drop(id));
        throw error;
      }
      upload.received += fresh.length;
      return this.progress(upload);
    }, data.length);
  }

  /** No upload is replaced or dropped until `action` has ended. */
  use<Result>(action: (fileOf: (id: string) => UploadedFile) => Promise<Result>): Promise<Result> {
    return this.inTurn(() =>
      action((id) => {
        const upload = this.touch(this.find(id));
        const { bytes, sha256, received, complete } = upload;
        if (complete) return { path: this.pathOf(upload), bytes, sha256 };
        throw new ArcmillError({
          code: 'UPLOAD_INCOMPLETE',
          message: `Only ${received} of the ${bytes} bytes of upload "${id}" have come.`,
          remedy: 'Send upload-begin again, and then the chunks from where it says.',
        });
      }),
    );
  }

  /** In memory that a worker can share. */
  read(id: string): Promise<Uint8Array> {
    return this.use(async (fileOf) => {
      const { path, bytes, sha256 } = fileOf(id);
      const shared = new Uint8Array(new SharedArrayBuffer(bytes));
      const handle = await open(path, 'r');
      await handle.read(shared, 0, bytes, 0).finally(() => handle.close());
      if ((await sha256OfLarge(shared)) === sha256) return shared;
      await this.drop(id);
      throw damagedInTransit(`Upload "${id}"`);
    });
  }

  private async inTurn<Result>(task: () => Promise<Result>, bytes = 0): Promise<Result> {
    if (this.lane.length >= MAX_WAITING || this.waitingBytes + bytes > MAX_KEPT_BYTES)
      throw new ArcmillError({
        code: 'UPLOAD_BUSY',
        message: 'Uploads are coming faster than the disk takes them.',
        remedy: 'Wait for the answers to what was sent, then send this again.',
      });
    this.waitingBytes += bytes;
    return this.lane.run(() => writing(this.folder, task)).finally(() => (this.waitingBytes -= bytes));
  }

  private find(id: string): Upload {
    const upload = this.uploads.get(id);
    if (upload) return upload;
    throw new ArcmillError({
      code: 'UPLOAD_UNKNOWN',
      message: `There is no upload "${id}".`,
      remedy: `Send upload-begin, or publish the file to request/upload/${id}, first. Only the latest ${MAX_KEPT} are kept.`,
    });
  }

  private touch(upload: Upload): Upload {
    this.uploads.delete(upload.id);
    this.uploads.set(upload.id, upload);
    return upload;
  }

  private async create(id: string, bytes: number, sha256: string): Promise<Upload> {
    // Even if the new file is then refused: a submit that follows must not get the old one in its place.
    await this.drop(id);
    await requireRoom(this.folder, bytes);
    let keptBytes = [...this.uploads.values()].reduce((sum, upload) => sum + upload.bytes, bytes);
    for (const oldest of this.uploads.values()) {
      if (keptBytes <= MAX_KEPT_BYTES && this.uploads.size < MAX_KEPT) break;
      keptBytes -= oldest.bytes;
      await this.drop(oldest.id);
    }
    const upload = { id, bytes, sha256, received: 0, complete: false };
    await writeFile(this.pathOf(upload), '');
    return this.touch(upload);
  }

  /** A damaged file that passed for whole would have every later submit of it refused. */
  private async isSound(upload: Upload): Promise<boolean> {
    const path = this.pathOf(upload);
    try {
      if (upload.received >= upload.bytes || upload.complete) return (await sha256OfFile(path)) === upload.sha256;
      return (await stat(path)).size === upload.received;
    } catch {
      return false;
    }
  }

  private async progress(upload: Upload): Promise<UploadProgress> {
    if (!upload.complete && upload.received === upload.bytes) {
      if (!(await this.isSound(upload))) {
        await this.drop(upload.id);
        throw damagedInTransit(`Upload "${upload.id}"`);
      }
      await flush(this.pathOf(upload), 'r+');
      await this.complete(upload);
    }
    return { received: upload.received, complete: upload.complete };
  }

  private async complete(upload: Upload): Promise<void> {
    await renameDurably(this.pathOf(upload), this.pathOf({ ...upload, complete: true }));
    upload.complete = true;
  }

  private async drop(id: string): Promise<void> {
    const upload = this.uploads.get(id);
    this.uploads.delete(id);
    if (upload) await discard(this.pathOf(upload));
  }

  private pathOf({ id, bytes, sha256, complete }: Upload): string {
    return join(this.folder, `${sha256}-${bytes}-${id}.${complete ? 'whole' : 'part'}`);
  }
}
