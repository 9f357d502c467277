import { ArcmillError } from '../../config/errors.js';

/** Just under the largest message that MQTT can carry. */
export const MAX_UPLOAD_BYTES = 250e6;
const MAX_KEPT_BYTES = 500e6;
const MAX_KEPT = 32;

export function checkUploadSize(size: number): void {
  if (size <= MAX_UPLOAD_BYTES) return;
  throw new ArcmillError({
    code: 'UPLOAD_TOO_LARGE',
    message: `The file has ${size} bytes, and an upload may have ${MAX_UPLOAD_BYTES}.`,
    remedy: 'Save it as binary STL, or plan it with arcmill plan and submit the plan.',
  });
}

export function checkExportSize(size: number): void {
  if (size <= MAX_UPLOAD_BYTES) return;
  throw new ArcmillError({
    code: 'EXPORT_TOO_LARGE',
    message: `The program has over ${MAX_UPLOAD_BYTES} bytes, which is the most that one message carries.`,
    remedy: 'Write it with arcmill export.',
  });
}

/** The latest files sent, in memory that a planning worker can share. */
export class Uploads {
  private readonly files = new Map<string, Uint8Array>();

  put(id: string, bytes: Uint8Array): void {
    checkUploadSize(bytes.length);
    const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
    shared.set(bytes);
    this.files.delete(id);
    this.files.set(id, shared);
    let keptBytes = [...this.files.values()].reduce((sum, file) => sum + file.length, 0);
    for (const [oldest, file] of this.files) {
      if (keptBytes <= MAX_KEPT_BYTES && this.files.size <= MAX_KEPT) break;
      this.files.delete(oldest);
      keptBytes -= file.length;
    }
  }

  get(id: string): Uint8Array {
    const file = this.files.get(id);
    if (file) return file;
    throw new ArcmillError({
      code: 'UPLOAD_UNKNOWN',
      message: `There is no upload "${id}".`,
      remedy: `Publish the file to request/upload/${id} first. Only the latest ${MAX_KEPT} are kept.`,
    });
  }
}
