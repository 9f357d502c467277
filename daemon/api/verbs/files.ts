import { z } from 'zod';
import { idSchema as id } from '../../../config/daemon.js';
import { ArcmillError } from '../../../config/errors.js';
import type { VerbTable } from './verb.js';

/** Just under the largest message that MQTT can carry. */
export const MAX_UPLOAD_BYTES = 250e6;

/** In base64, with its JSON and its topic, this much is a packet of under 64,000 bytes. */
export const CHUNK_BYTES = 45_000;

/** `scene` is what the page draws in 3D. `result` is the summary and the verification, however long. */
export const FILE_KINDS = ['plan', 'report', 'scene', 'program', 'result', 'surface'] as const;
export type FileKind = (typeof FILE_KINDS)[number];

export function checkUploadSize(size: number): void {
  if (size <= MAX_UPLOAD_BYTES) return;
  throw new ArcmillError({
    code: 'UPLOAD_TOO_LARGE',
    message: `The file has ${size} bytes, and an upload may have ${MAX_UPLOAD_BYTES}.`,
    remedy: 'Save it as binary STL, or plan it with arcmill plan and submit the plan.',
  });
}

export function damagedInTransit(what: string): ArcmillError {
  return new ArcmillError({
    code: 'HASH_MISMATCH',
    message: `${what} does not have the SHA-256 that was given for it, and was not kept.`,
    remedy: 'Check that the file did not change meanwhile, and transfer it again.',
  });
}

const count = z.int().min(0);
const sha256 = z.string().regex(/^[\da-f]{64}$/, 'must be a SHA-256, as 64 lower-case hex digits');
const data = z
  .string()
  .max((CHUNK_BYTES / 3) * 4, `must hold at most ${CHUNK_BYTES} bytes`)
  .describe(`Up to ${CHUNK_BYTES} bytes, in base64.`);

const progress = z.object({
  received: count.describe('The offset of the next chunk.'),
  complete: z.boolean().describe('All of the file has come, has the right hash and is on disk.'),
});
export type UploadProgress = z.output<typeof progress>;

const downloadChunk = z.discriminatedUnion('ready', [
  z.object({ ready: z.literal(false) }).describe('The file is being made. Ask again.'),
  z.object({
    ready: z.literal(true),
    bytes: count.describe('The size of the whole file.'),
    sha256: sha256.describe('Of the whole file.'),
    offset: count,
    data,
  }),
]);
export type DownloadChunk = z.output<typeof downloadChunk>;

export const FILE_VERBS = {
  upload: {
    description: 'Keeps a whole file under the name that ends the topic. The answer has that name as its id.',
    right: 'command',
    kind: 'ordered',
    request: z.object({ id, bytes: z.instanceof(Uint8Array) }),
    answer: z.object({ bytes: z.int() }),
    fromBytes: (name, bytes) => ({ id: name, bytes }),
  },
  'upload-begin': {
    description: 'Begins an upload in chunks, or finds how far the same one has come.',
    right: 'command',
    kind: 'ordered',
    request: z.strictObject({ id, upload: id, bytes: count, sha256 }),
    answer: progress,
  },
  'upload-chunk': {
    description: "Adds a chunk to an upload. With the last one, the whole file's hash is checked.",
    right: 'command',
    kind: 'ordered',
    request: z.strictObject({
      id,
      upload: id,
      offset: count,
      data,
      sha256: sha256.optional().describe('Of this chunk.'),
    }),
    answer: progress,
  },
  download: {
    description: "Gives a chunk of a job's plan, report, scene, program or result.",
    right: 'watch',
    kind: 'routine',
    request: z.strictObject({ id, job: id, file: z.enum(FILE_KINDS), offset: count.default(0) }),
    answer: downloadChunk,
  },
} satisfies VerbTable;
