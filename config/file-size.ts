import { ArcmillError } from './errors.js';

const MAX_FILE_BYTES = 1e9;

export function checkFileSize(sizeBytes: number, file: string): void {
  if (sizeBytes > MAX_FILE_BYTES)
    throw new ArcmillError({
      code: 'FILE_TOO_LARGE',
      message: `The file has ${Math.ceil(sizeBytes / 1e6)} MB; the limit is ${MAX_FILE_BYTES / 1e6} MB.`,
      remedy: 'Export it in a binary format, or with a coarser tolerance.',
      place: { file },
    });
}
