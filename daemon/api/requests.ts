import { ArcmillError, type Problem, parseWith } from '../../config/errors.js';
import { type RequestOf, VERBS, type Verb } from './verbs/table.js';
import type { VerbSpec } from './verbs/verb.js';

export type { RequestOf };

export type Request = RequestOf<Verb>;

export type Answer = { status: 'ok'; data: object } | { status: 'error'; error: Problem };

/** `id` is null when none could be read from the request. */
export type Response = Answer & { id: string | null };

/** Parsing this much JSON takes the main loop a few milliseconds. Files come as uploads, which it does not parse. */
export const MAX_REQUEST_BYTES = 1_000_000;

const INVALID = { code: 'REQUEST_INVALID', remedy: 'Correct the request; docs/api.md describes each one.' };

export function specOf(verb: string): VerbSpec | undefined {
  return Object.hasOwn(VERBS, verb) ? VERBS[verb as Verb] : undefined;
}

export function unknownVerb(path: string): ArcmillError {
  return new ArcmillError({
    code: 'REQUEST_UNKNOWN',
    message: `There is no request "${path.slice(0, 64)}".`,
    remedy: `Use one of ${Object.keys(VERBS).join(', ')}.`,
  });
}

export function notAllowed(verb: string): Problem {
  return {
    code: 'NOT_ALLOWED',
    message: `${verb} needs the right to command, and this user may only watch.`,
    remedy: 'Sign in as a user who may command.',
  };
}

export function readBody(payload: Buffer): unknown {
  if (payload.length > MAX_REQUEST_BYTES)
    throw new ArcmillError({
      code: 'REQUEST_TOO_LARGE',
      message: `The request has ${payload.length} bytes, and the limit is ${MAX_REQUEST_BYTES}.`,
      remedy: 'Send the file to request/upload/ID, and name that upload in the request.',
    });
  try {
    return JSON.parse(new TextDecoder().decode(payload));
  } catch (error) {
    throw new ArcmillError({ ...INVALID, message: `The request is not JSON: ${(error as Error).message}` });
  }
}

/** The id to answer with, even if the request is wrong in some other way. */
export function idOf(body: unknown): string | null {
  const { id } = Object(body) as { id?: unknown };
  return typeof id === 'string' && id.length <= 256 ? id : null;
}

export function parseRequest(verb: string, body: unknown): Request {
  return { verb, ...parseWith<object>(VERBS[verb as Verb].request, body, INVALID) } as Request;
}
