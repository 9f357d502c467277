import { createHash, randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { z } from 'zod';
import type { User } from '../../config/access.js';
import { problemOf } from '../../config/errors.js';
import { GUESS_WINDOW_MS } from '../access/guesses.js';
import type { Users } from '../access/users.js';
import type { Right } from '../api/gateway.js';
import { HttpError, readBytes } from './exchange.js';

/** A tablet that is off over a weekend stays signed in. */
const IDLE_LIMIT_MS = 7 * 24 * 3_600_000;
const COOKIE_AGE_S = 365 * 24 * 3600;
const MAX_SESSIONS_PER_USER = 32;
const MAX_LOGIN_BYTES = 4096;

const LOGIN_REQUIRED = {
  code: 'LOGIN_REQUIRED',
  message: 'The daemon needs to know who is asking.',
  remedy: 'Sign in on the page, or send a user name and password by HTTP Basic authentication.',
};

const LOGIN_INVALID = {
  code: 'REQUEST_INVALID',
  message: `A sign-in is JSON with the texts "user" and "password", in at most ${MAX_LOGIN_BYTES} bytes.`,
  remedy: 'Correct the request.',
};

export interface Visitor {
  right: Right;
  /** Null while the daemon has no users. */
  user: string | null;
  /** Counts as activity. False once the visitor has signed out, or the user has been changed or removed. */
  remains(): boolean;
}

const ANYBODY: Visitor = { right: 'command', user: null, remains: () => true };

/** Tells who sent a request: by a cookie for the page, and by Basic authentication for scripts. */
export class Sessions {
  /** By the token's hash, so that the time of a look-up says nothing of any token. Least recently used first. */
  private readonly sessions = new Map<string, { user: User; seenMs: number }>();

  constructor(private readonly users: Users | undefined) {}

  async visitorOf(request: IncomingMessage): Promise<Visitor> {
    const { users } = this;
    if (!users) return ANYBODY;
    const key = keyOf(tokenOf(request));
    if (this.touch(key)) return visitor(this.sessions.get(key)!.user, () => this.touch(key));
    const basic = /^Basic +(\S+)$/i.exec(request.headers.authorization ?? '');
    // With no challenge: a browser would put up a dialog of its own, and then send the password for any site.
    if (!basic) throw new HttpError(401, LOGIN_REQUIRED);
    const [name, ...rest] = Buffer.from(basic[1]!, 'base64').toString().split(':');
    const user = await check(users, name!, rest.join(':'), request);
    return visitor(user, () => users.isCurrent(user));
  }

  async signIn(request: IncomingMessage, response: ServerResponse, secure: boolean): Promise<Visitor> {
    if (!this.users) return ANYBODY;
    const login = parseLogin(await readBytes(request, MAX_LOGIN_BYTES, LOGIN_INVALID));
    const user = await check(this.users, login.user, login.password, request);
    this.sessions.delete(keyOf(tokenOf(request)));
    for (const [key, session] of this.sessions) if (!this.users.isCurrent(session.user)) this.sessions.delete(key);
    const own = [...this.sessions].filter(([, session]) => session.user === user);
    if (own.length >= MAX_SESSIONS_PER_USER) this.sessions.delete(own[0]![0]);
    const token = randomBytes(32).toString('base64url');
    this.sessions.set(keyOf(token), { user, seenMs: Date.now() });
    setCookie(response, token, COOKIE_AGE_S, secure);
    return visitor(user, () => this.touch(keyOf(token)));
  }

  signOut(request: IncomingMessage, response: ServerResponse, secure: boolean): void {
    this.sessions.delete(keyOf(tokenOf(request)));
    setCookie(response, '', 0, secure);
  }

  private touch(key: string): boolean {
    const session = this.sessions.get(key);
    this.sessions.delete(key);
    if (!session || !this.users!.isCurrent(session.user) || Date.now() - session.seenMs > IDLE_LIMIT_MS) return false;
    this.sessions.set(key, { user: session.user, seenMs: Date.now() });
    return true;
  }
}

function visitor({ name, right }: User, remains: () => boolean): Visitor {
  return { right: right === 'command' ? 'command' : 'watch', user: name, remains };
}

async function check(users: Users, name: string, password: string, { socket }: IncomingMessage): Promise<User> {
  const user = await users.signIn(name, password, socket.remoteAddress ?? '').catch((error) => {
    const problem = problemOf(error);
    if (problem.code !== 'LOGIN_LIMITED') throw new HttpError(401, problem);
    throw new HttpError(429, problem, { 'retry-after': String(GUESS_WINDOW_MS / 1000) });
  });
  if (user.right !== 'link') return user;
  throw new HttpError(403, {
    code: 'LOGIN_REFUSED',
    message: `The user "${user.name}" is for the controller's link, and may use nothing else.`,
    remedy: 'Sign in as a user who may watch or command.',
  });
}

function parseLogin(bytes: Buffer): { user: string; password: string } {
  try {
    return z.object({ user: z.string(), password: z.string() }).parse(JSON.parse(bytes.toString()));
  } catch {
    // The parser's own message quotes the text.
    throw new HttpError(400, LOGIN_INVALID);
  }
}

/** Browsers share cookies among a computer's ports, and each of its daemons needs its own. */
function cookieNameOf({ socket }: IncomingMessage): string {
  return `arcmill-${socket.localPort}`;
}

function tokenOf(request: IncomingMessage): string {
  return new RegExp(`(?:^|; *)${cookieNameOf(request)}=([\\w-]+)`).exec(request.headers.cookie ?? '')?.[1] ?? '';
}

function keyOf(token: string): string {
  return createHash('sha256').update(token).digest('base64');
}

function setCookie(response: ServerResponse, token: string, ageS: number, secure: boolean): void {
  const flags = `Path=/; Max-Age=${ageS}; HttpOnly; SameSite=Strict${secure ? '; Secure' : ''}`;
  response.setHeader('set-cookie', `${cookieNameOf(response.req)}=${token}; ${flags}`);
}
