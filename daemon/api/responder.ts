import { z } from 'zod';
import { ArcmillError, type Problem, problemOf } from '../../config/errors.js';
import type { Answers } from './answers.js';
import type { Driver, Halt } from './driver.js';
import type { Caller } from './gateway.js';
import type { Call } from './handlers.js';
import { RATE_LIMITED, RateLimits } from './rate-limits.js';
import {
  type Answer,
  CLOSING,
  deadlineSchema,
  idAtHeadOf,
  idOf,
  MAX_REQUEST_BYTES,
  notAllowed,
  parseFields,
  parseRequest,
  type Request,
  type Response,
  readBody,
  specOf,
  tooLarge,
  unknownVerb,
  verbOf,
} from './requests.js';
import { FILE_VERBS } from './verbs/files.js';
import type { VerbSpec } from './verbs/verb.js';

/** What the way in knows of a request, besides who sent it. */
export interface Delivery {
  way: 'broker' | 'page';
  /** Why it must not be obeyed, whatever it asks. */
  refusal?: Problem | undefined;
  expiresMs?: number | undefined;
}

interface Parts {
  answers: Answers;
  driver: Driver;
  halt(verb: Halt): Promise<void>;
  perform(request: Request, call: Call): Promise<object>;
}

/** A chunk of a file, with its JSON. Chunks are outside the rate limit, since the disk paces them. */
const CHUNK_REQUEST_BYTES = 64_000;

/** A halt's payload only gives the answer its id, so no more of it is read than an id needs. */
const HALT_BYTES = 2000;

const expiring = z.object({ expires: deadlineSchema });

/** Turns each message into one response. */
export class Responder {
  /** From then on only halts and `status` are taken. */
  closing = false;
  private readonly limits = new Map<string, RateLimits>();

  constructor(private readonly parts: Parts) {}

  /** `path` is the topic after `request/`. */
  async respond(path: string, payload: Buffer, caller: Caller, delivery: Delivery): Promise<Response> {
    const verb = verbOf(path);
    const named = specOf(verb);
    const spec = verb === path || named?.fromBytes ? named : undefined;
    const limits = this.limitsOf(`${delivery.way} ${caller.right}`);
    const unlimited = Object.hasOwn(FILE_VERBS, verb) && (spec?.fromBytes || payload.length <= CHUNK_REQUEST_BYTES);
    const { body, problem } = spec?.fromBytes
      ? { body: spec.fromBytes(path.slice(verb.length + 1, 256), payload) }
      : read(payload, spec, unlimited ? undefined : limits);
    const id = body === undefined ? idAtHeadOf(payload) : idOf(body);
    const refuse = (error: Problem): Response => ({ id, status: 'error', error });

    if (delivery.refusal) return refuse(delivery.refusal);
    if (!spec) return refuse(unknownVerb(path));
    // Neither a mistake in the payload, nor a reused id, nor a deadline may keep the machine from stopping.
    if (spec.kind === 'halt') return { id, ...(await answerOf(() => this.parts.halt(verb as Halt).then(() => ({})))) };
    if (spec.right === 'command' && caller.right !== 'command') return refuse(notAllowed(verb));
    if (this.closing && verb !== 'status') return refuse(CLOSING);
    if (problem) return refuse(problem);
    try {
      const { request, expiresMs } = parse(verb, body);
      if (!unlimited && !limits.mayPerform(spec.kind === 'once' ? 'commands' : verb)) return refuse(RATE_LIMITED);
      const attempt = this.prepare(request, caller, Math.min(expiresMs, delivery.expiresMs ?? Infinity));
      const { answers } = this.parts;
      if (spec.kind === 'once') return { id, ...(await answers.once(id!, request, attempt)) };
      return { id, ...(await (spec.kind === 'ordered' ? answers.inOrder(attempt) : attempt())) };
    } catch (error) {
      return refuse(problemOf(error));
    }
  }

  /**
   * Whether it is too late is judged at the attempt, so that a repeat gets its stored answer however late it is, and
   * again at the machine, since the attempt may wait for the disk.
   */
  private prepare(request: Request, caller: Caller, expiresMs: number): () => Promise<Answer> {
    const { driver, perform } = this.parts;
    const requireNoHalt = driver.admit();
    const requireInTime = (): void => {
      if (this.closing && request.verb !== 'status') throw new ArcmillError(CLOSING);
      if (Date.now() >= expiresMs) throw expired(expiresMs);
    };
    const drive: Call['drive'] = async (command) => {
      // By then the job is cancelled, and the journal must follow.
      if (command.verb !== 'cancel') requireInTime();
      requireNoHalt(command);
      return driver.drive(command);
    };
    return () =>
      answerOf(() => {
        requireInTime();
        requireNoHalt(request);
        return perform(request, { caller, drive });
      });
  }

  private limitsOf(way: string): RateLimits {
    if (!this.limits.has(way)) this.limits.set(way, new RateLimits());
    return this.limits.get(way)!;
  }
}

function read(
  payload: Buffer,
  spec: VerbSpec | undefined,
  limits: RateLimits | undefined,
): { body?: unknown; problem?: Problem } {
  if (payload.length > (spec?.kind === 'halt' ? HALT_BYTES : MAX_REQUEST_BYTES)) return { problem: tooLarge(payload) };
  if (limits && !limits.mayRead(payload.length)) return { problem: RATE_LIMITED };
  try {
    return { body: readBody(payload) };
  } catch (error) {
    return { problem: problemOf(error) };
  }
}

/** The deadline is no part of what is asked, so a repeat may bring a new one. */
function parse(verb: string, body: unknown): { request: Request; expiresMs: number } {
  if (!Object.hasOwn(Object(body), 'expires')) return { request: parseRequest(verb, body), expiresMs: Infinity };
  const { expires: _, ...rest } = body as Record<string, unknown>;
  return { request: parseRequest(verb, rest), expiresMs: Date.parse(parseFields(expiring, body).expires) };
}

function expired(expiresMs: number): ArcmillError {
  return new ArcmillError({
    code: 'REQUEST_EXPIRED',
    message: `The request expired at ${new Date(expiresMs).toISOString()}, and the daemon's clock says ${new Date().toISOString()}.`,
    remedy: "Send it again with a new id, if it is still wanted. If it was not late, set the two computers' clocks.",
  });
}

async function answerOf(perform: () => Promise<object>): Promise<Answer> {
  try {
    return { status: 'ok', data: await perform() };
  } catch (error) {
    return { status: 'error', error: problemOf(error) };
  }
}
