import { open } from 'node:fs/promises';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { ArcmillError, type Problem } from '../../config/errors.js';

/** A refusal made before a request reaches the API. */
export class HttpError extends ArcmillError {
  constructor(
    readonly status: number,
    problem: Problem,
    readonly headers: OutgoingHttpHeaders = {},
  ) {
    super(problem);
  }
}

export function sendText(response: ServerResponse, status: number, type: string, text: string): void {
  response.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(text) }).end(text);
}

export function sendJson(response: ServerResponse, status: number, value: object): void {
  sendText(response, status, 'application/json', `${JSON.stringify(value)}\n`);
}

/** At the reader's pace, so that a file of any size takes little memory. */
export async function sendFile(response: ServerResponse, path: string, headers: OutgoingHttpHeaders): Promise<void> {
  const file = await open(path).catch(() => {
    throw new HttpError(404, {
      code: 'FILE_UNREADABLE',
      message: 'The file cannot be read.',
      remedy: "Ask again. If it is one of the page's own files, install arcmill again.",
    });
  });
  try {
    response.writeHead(200, { ...headers, 'content-length': (await file.stat()).size });
    if (response.req.method === 'HEAD') response.end();
    else await pipeline(file.createReadStream({ autoClose: false }), response);
  } finally {
    await file.close();
  }
}

/** The most that a body can have: what it declares, or the limit if it comes in chunks. Refuses it if that is over. */
export function roomFor({ headers }: IncomingMessage, limitBytes: number, tooLarge: Problem): number {
  const bytes = headers['transfer-encoding'] === undefined ? Number(headers['content-length'] ?? 0) : limitBytes;
  if (bytes > limitBytes) throw new HttpError(413, tooLarge);
  return bytes;
}

/** Into one buffer as it comes, since joining a large file's pieces at the end would hold up the main loop. */
export async function readBytes(request: IncomingMessage, limitBytes: number, tooLarge: Problem): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(roomFor(request, limitBytes, tooLarge));
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    if (size + chunk.length > bytes.length) throw new HttpError(413, tooLarge);
    size += chunk.copy(bytes, size);
  }
  return bytes.subarray(0, size);
}
