import { createHmac, randomBytes } from 'node:crypto';
import { statSync } from 'node:fs';
import type { Logger } from 'pino';
import type { User } from '../../config/access.js';
import { ArcmillError, problemOf } from '../../config/errors.js';
import { Guesses } from './guesses.js';
import { DECOY, passwordMatches } from './passwords.js';
import { readUsers } from './users-file.js';

const GUESSES_PER_USER = 5;
const GUESSES_PER_ADDRESS = 20;

/** Checks run one at a time, which leaves the other cores and the rest of the thread pool to the machine. */
const MAX_WAITING = 32;
const MAX_WAITING_PER_ADDRESS = 8;

const RELOAD_MS = 1000;

export const LOGIN_REFUSED = {
  code: 'LOGIN_REFUSED',
  message: 'The user name or the password is wrong.',
  remedy: 'Try again. "arcmill user password" sets a new password.',
};

const LOGIN_LIMITED = {
  code: 'LOGIN_LIMITED',
  message: 'There have been too many attempts to sign in.',
  remedy: 'Wait a minute, then try again.',
};

/** The users of the page and of the built-in broker. It follows their file while the daemon runs. */
export class Users {
  /** Attempts that were wrong or over a limit. */
  refusals = 0;
  private byName = new Map<string, User>();
  private stamp: string;
  private readonly timer: NodeJS.Timeout;
  private readonly listeners = new Set<() => void>();
  private readonly key = randomBytes(32);
  /** A keyed digest of each password that has passed, so that a later stop waits for no scrypt. */
  private readonly proven = new WeakMap<User, string>();
  private readonly userGuesses = new Guesses(GUESSES_PER_USER);
  private readonly addressGuesses = new Guesses(GUESSES_PER_ADDRESS);
  private readonly waiting: { address: string; digest: string; outcome: Promise<User> }[] = [];

  constructor(
    private readonly file: string,
    private readonly log: Logger,
  ) {
    this.stamp = stampOf(file);
    this.adopt(readUsers(file));
    this.timer = setInterval(() => this.reload(), RELOAD_MS).unref();
  }

  /** False once the user has been removed, or given another password or right. */
  isCurrent(user: User): boolean {
    return this.byName.get(user.name) === user;
  }

  onChange(listener: () => void): void {
    this.listeners.add(listener);
  }

  /** Limits go by the address, so that nobody elsewhere can lock the operator out. */
  async signIn(name: string, password: string, address: string): Promise<User> {
    try {
      return await this.check(name, password, address);
    } catch (error) {
      this.refusals++;
      throw error;
    }
  }

  close(): void {
    clearInterval(this.timer);
  }

  private check(name: string, password: string, address: string): User | Promise<User> {
    this.reload();
    const user = this.byName.get(name);
    const digest = this.digestOf(name, password);
    const userKey = this.digestOf(address, name);
    if (this.userGuesses.exhausted(userKey)) throw new ArcmillError(LOGIN_LIMITED);
    if (user && this.proven.get(user) === digest) return user;
    const guess = this.digestOf(digest, this.stamp);
    if (this.userGuesses.has(userKey, guess)) throw new ArcmillError(LOGIN_REFUSED);
    const own = this.waiting.filter((other) => other.address === address);
    const same = own.find((other) => other.digest === digest);
    if (same) return same.outcome;
    const crowded = this.waiting.length >= MAX_WAITING || own.length >= MAX_WAITING_PER_ADDRESS;
    if (crowded || this.addressGuesses.exhausted(address)) {
      // It was compared with the proven password, so it was a guess like any other.
      if (user && this.proven.has(user)) this.userGuesses.add(userKey, guess);
      throw new ArcmillError(LOGIN_LIMITED);
    }
    const verify = async (): Promise<User> => {
      if (this.userGuesses.exhausted(userKey)) throw new ArcmillError(LOGIN_LIMITED);
      if ((await passwordMatches(password, user?.scrypt ?? DECOY)) && user && this.isCurrent(user)) {
        this.proven.set(user, digest);
        return user;
      }
      this.userGuesses.add(userKey, guess);
      this.addressGuesses.add(address, guess);
      // An unknown name may be a password in the wrong field.
      this.log.warn({ user: user?.name, address }, 'sign-in refused');
      throw new ArcmillError(LOGIN_REFUSED);
    };
    const turn = this.waiting.at(-1)?.outcome ?? Promise.resolve();
    const outcome = turn.then(verify, verify).finally(() => this.waiting.shift());
    this.waiting.push({ address, digest, outcome });
    return outcome;
  }

  private digestOf(...parts: string[]): string {
    return createHmac('sha256', this.key).update(JSON.stringify(parts)).digest('base64');
  }

  private reload(): void {
    const stamp = stampOf(this.file);
    if (stamp === this.stamp) return;
    this.stamp = stamp;
    try {
      this.adopt(readUsers(this.file));
      this.log.info({ users: this.byName.size }, 'the users have changed');
    } catch (error) {
      // Shutting everybody out would take the Stop button from the operator.
      this.log.error({ error: problemOf(error) }, 'cannot read the users; keeping the last ones');
    }
  }

  /** A user whose entry is unchanged stays the same object, and so stays signed in. */
  private adopt(users: User[]): void {
    const keep = (user: User): User => {
      const before = this.byName.get(user.name);
      return before && JSON.stringify(before) === JSON.stringify(user) ? before : user;
    };
    this.byName = new Map(users.map((user) => [user.name, keep(user)]));
    for (const listener of this.listeners) listener();
  }
}

function stampOf(file: string): string {
  try {
    const { ino, size, ctimeMs } = statSync(file);
    return `${ino} ${size} ${ctimeMs}`;
  } catch {
    return 'unreadable';
  }
}
