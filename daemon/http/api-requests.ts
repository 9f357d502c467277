import type { IncomingMessage } from 'node:http';
import type { Caller, Gateway } from '../api/gateway.js';
import { idOf, MAX_REQUEST_BYTES, type Response, readBody, specOf } from '../api/requests.js';
import { MAX_UPLOAD_BYTES } from '../api/verbs/files.js';
import { HttpError, readBytes, roomFor } from './exchange.js';

/** Of the bodies that are on their way in at once. Small ones are bounded by the number of connections. */
const MAX_HELD_BYTES = 2 * MAX_UPLOAD_BYTES;
const SMALL_BYTES = 64_000;

const NO_BYTES = Buffer.alloc(0);

const REQUEST_TOO_LARGE = {
  code: 'REQUEST_TOO_LARGE',
  message: `The request has over ${MAX_REQUEST_BYTES} bytes, which is the limit.`,
  remedy: 'Send the file to request/upload/ID, and name that upload in the request.',
};

const UPLOAD_TOO_LARGE = {
  code: 'UPLOAD_TOO_LARGE',
  message: `The file has over ${MAX_UPLOAD_BYTES} bytes, which is the most that an upload may have.`,
  remedy: 'Save it as binary STL, or plan it with arcmill plan and submit the plan.',
};

/** Hands the requests that come over HTTP to the API. */
export class ApiRequests {
  private heldBytes = 0;

  constructor(private readonly gateway: Gateway) {}

  async answer(path: string, request: IncomingMessage, caller: Caller): Promise<Response> {
    const spec = specOf(path.split('/', 1)[0]!);
    if (spec?.kind === 'halt') return this.halt(path, request, caller);
    // The API refuses this whatever it holds, so no memory is spent on it.
    if (spec?.fromBytes && spec.right === 'command' && caller.right !== 'command')
      return this.gateway.request(path, NO_BYTES, caller);
    const [limitBytes, tooLarge] = spec?.fromBytes
      ? [MAX_UPLOAD_BYTES, UPLOAD_TOO_LARGE]
      : [MAX_REQUEST_BYTES, REQUEST_TOO_LARGE];
    const bytes = roomFor(request, limitBytes, tooLarge);
    if (bytes > SMALL_BYTES && this.heldBytes + bytes > MAX_HELD_BYTES)
      throw new HttpError(429, {
        code: 'HTTP_BUSY',
        message: `The daemon takes in ${MAX_HELD_BYTES} bytes at a time, and other uploads are under way.`,
        remedy: 'Send it again when they have ended.',
      });
    this.heldBytes += bytes;
    try {
      return await this.gateway.request(path, await readBytes(request, limitBytes, tooLarge), caller);
    } finally {
      this.heldBytes -= bytes;
    }
  }

  /** Acts on the headers alone. The body, which may be late or wrong, only gives the answer its id. */
  private async halt(path: string, request: IncomingMessage, caller: Caller): Promise<Response> {
    const [response, id] = await Promise.all([
      this.gateway.request(path, NO_BYTES, caller),
      readBytes(request, SMALL_BYTES, REQUEST_TOO_LARGE)
        .then((bytes) => idOf(readBody(bytes)))
        .catch(() => null),
    ]);
    return { ...response, id };
  }
}
