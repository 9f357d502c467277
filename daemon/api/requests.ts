import { z } from 'zod';
import { ArcmillError, type Problem, parseWith, problemOf } from '../../config/errors.js';
import { type RequestOf, VERBS, type Verb } from './verbs/table.js';
import type { VerbSpec } from './verbs/verb.js';

export type { RequestOf };

export type Request = RequestOf<Verb>;

export type Answer = { status: 'ok'; data: object } | { status: 'error'; error: Problem };

/** `id` is null when none could be read from the request. */
export type Response = Answer & { id: string | null };

/** Parsing this much JSON takes the main loop a few milliseconds. Files come as uploads, which it does not parse. */
export const MAX_REQUEST_BYTES = 1_000_000;

/** A refusal quotes the request, and must not grow with it. */
const MAX_QUOTED_LENGTH = 500;

const HEAD_BYTES = 128;

const INVALID = { code: 'REQUEST_INVALID', remedy: 'Correct the request; docs/api.md describes each one.' };
const USE_A_VERB = `Use one of ${Object.keys(VERBS).join(', ')}.`;

export const CLOSING: Problem = {
  code: 'DAEMON_CLOSING',
  message: 'The daemon is shutting down.',
  remedy: 'Send it again, with a new id, once the daemon is back.',
};

export const RETAINED: Problem = {
  code: 'REQUEST_RETAINED',
  message: 'The request was published as retained, so a broker may deliver it again days later.',
  remedy: 'Publish requests without the retain flag, and clear this one with an empty retained message.',
};

export const deadlineSchema = z.iso
  .datetime({ offset: true, error: 'must be a time with its zone, such as 2030-01-31T09:00:00Z' })
  .describe('From this time on the request is refused.');

const decoder = new TextDecoder();

/** `path` is the topic after `request/`. */
export function verbOf(path: string): string {
  return path.split('/', 1)[0]!.slice(0, 64);
}

export function specOf(verb: string): VerbSpec | undefined {
  return Object.hasOwn(VERBS, verb) ? VERBS[verb as Verb] : undefined;
}

export function unknownVerb(path: string): Problem {
  return { code: 'REQUEST_UNKNOWN', message: `There is no request "${path.slice(0, 64)}".`, remedy: USE_A_VERB };
}

export function notAllowed(verb: string): Problem {
  return {
    code: 'NOT_ALLOWED',
    message: `${verb} needs the right to command, and this user may only watch.`,
    remedy: 'Sign in as a user who may command.',
  };
}

export function tooLarge(payload: Buffer): Problem {
  return {
    code: 'REQUEST_TOO_LARGE',
    message: `The request has ${payload.length} bytes, and the limit is ${MAX_REQUEST_BYTES}.`,
    remedy: 'Send the file as an upload, and name that upload in the request.',
  };
}

export function readBody(payload: Buffer): unknown {
  if (payload.length > MAX_REQUEST_BYTES) throw new ArcmillError(tooLarge(payload));
  try {
    return JSON.parse(decoder.decode(payload));
  } catch (error) {
    throw new ArcmillError({ ...INVALID, message: `The request is not JSON: ${(error as Error).message}` });
  }
}

/** The id to answer with, even if the request is wrong in some other way. */
export function idOf(body: unknown): string | null {
  const { id } = Object(body) as { id?: unknown };
  return typeof id === 'string' && id.length <= 256 ? id : null;
}

/** The id of a request that is not read, or cannot be, if that is its first field. */
export function idAtHeadOf(payload: Buffer): string | null {
  return /^\s*\{\s*"id"\s*:\s*"([\w.-]{1,64})"/.exec(payload.toString('latin1', 0, HEAD_BYTES))?.[1] ?? null;
}

export function parseFields<Fields>(schema: z.ZodType<Fields>, body: unknown): Fields {
  try {
    return parseWith(schema, body, INVALID);
  } catch (error) {
    const { message, place, ...problem } = problemOf(error);
    const field = place?.field?.slice(0, MAX_QUOTED_LENGTH);
    throw new ArcmillError({ ...problem, message: message.slice(0, MAX_QUOTED_LENGTH), place: field ? { field } : {} });
  }
}

export function parseRequest(verb: string, body: unknown): Request {
  return { verb, ...parseFields<object>(VERBS[verb as Verb].request, body) } as Request;
}
