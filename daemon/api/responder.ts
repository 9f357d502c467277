import { ArcmillError, problemOf } from '../../config/errors.js';
import type { Answers } from './answers.js';
import type { Caller } from './gateway.js';
import {
  type Answer,
  idOf,
  notAllowed,
  parseRequest,
  type Request,
  type Response,
  readBody,
  specOf,
  unknownVerb,
} from './requests.js';

/** Turns each message into one response. */
export class Responder {
  constructor(
    private readonly answers: Answers,
    private readonly perform: (request: Request, caller: Caller) => Promise<object>,
  ) {}

  /** `path` is the topic after `request/`. */
  async respond(path: string, payload: Buffer, caller: Caller, retained = false): Promise<Response> {
    const verb = path.split('/', 1)[0]!;
    const spec = specOf(verb);
    let id: string | null = null;
    try {
      let body: unknown;
      let unreadable: unknown;
      try {
        body = spec?.fromBytes ? spec.fromBytes(path.slice(verb.length + 1, 256), payload) : readBody(payload);
        id = idOf(body);
      } catch (error) {
        unreadable = error;
      }
      if (retained)
        throw new ArcmillError({
          code: 'REQUEST_RETAINED',
          message: 'The broker replayed a retained request, which may be days old.',
          remedy: 'Publish requests without the retain flag, and clear this one with an empty retained message.',
        });
      if (!spec || (verb !== path && !spec.fromBytes)) throw unknownVerb(path);
      if (spec.kind === 'halt') return { id, ...(await this.attempt({ verb } as Request, caller)) };
      if (spec.right === 'command' && caller.right !== 'command') throw new ArcmillError(notAllowed(verb));
      if (unreadable) throw unreadable;
      const request = parseRequest(verb, body);
      const attempt = (): Promise<Answer> => this.attempt(request, caller);
      if (spec.kind === 'ordered') return { id, ...(await this.answers.inOrder(attempt)) };
      return { id, ...(await (spec.kind === 'once' ? this.answers.once(id!, request, attempt) : attempt())) };
    } catch (error) {
      return { id, status: 'error', error: problemOf(error) };
    }
  }

  private async attempt(request: Request, caller: Caller): Promise<Answer> {
    try {
      return { status: 'ok', data: await this.perform(request, caller) };
    } catch (error) {
      return { status: 'error', error: problemOf(error) };
    }
  }
}
