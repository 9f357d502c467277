import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { ArcmillError, problemOf } from '../../config/errors.js';
import { abridge } from '../jobs/abridge.js';
import { sha256Of, writing } from '../store/disk.js';
import { Lane } from '../store/lane.js';
import { LineLog } from '../store/line-log.js';
import type { Answer, Request } from './requests.js';

/**
 * An id's hash picks one of 256 small logs, which is read when that id comes. So nothing is loaded at the start, and
 * nothing is kept in memory. Each log keeps some 500 commands at the least.
 */
const SHARD_DIGITS = 2;
const KEPT_BYTES = 80_000;
const MAX_ANSWER_BYTES = 8000;

const MAX_WAITING = 256;
/** Whoever sent a command that has waited longer for the disk may no longer expect the machine to move. */
const MAX_WAIT_MS = 5000;
/** Answers that the disk did not take are kept in memory, up to this many. */
const MAX_UNSTORED = 10_000;

/** These start no motion, and are needed most when the disk is full or slow: to make room, or to slow a cut. */
const WITHOUT_DISK: readonly string[] = ['cancel', 'unqueue', 'override', 'reset'];

/** Without an answer, it is the intent to carry the command out. */
interface Entry {
  digest: string;
  answer?: Answer;
}

/** Tells requests apart by what they ask. */
export function digestOf(request: Request): string {
  return sha256Of(JSON.stringify(request)).slice(0, 16);
}

function reused(id: string): ArcmillError {
  return new ArcmillError({
    code: 'ID_REUSED',
    message: `The id "${id}" has been used for a different request.`,
    remedy: 'Give each request a new id.',
  });
}

function busy(message: string): ArcmillError {
  return new ArcmillError({
    code: 'STORE_SLOW',
    message: `${message} It was not carried out.`,
    remedy: 'Send it again with a new id. If this goes on, check the disk that the store is on.',
  });
}

const refusal = (error: unknown): Answer => ({ status: 'error', error: problemOf(error) });

/** Sees that a repeated command is not carried out twice, by this daemon or by a later one. */
export class Answers {
  private readonly logs = new Map<string, LineLog<Entry>>();
  private readonly lane = new Lane();
  /** Those that are under way, and those that the disk did not take. */
  private readonly recent = new Map<string, { digest: string; answer: Promise<Answer> }>();
  private readonly folder: string;

  constructor(storeFolder: string) {
    this.folder = join(storeFolder, 'answers');
  }

  async open(): Promise<void> {
    await writing(this.folder, () => mkdir(this.folder, { recursive: true }));
  }

  /** Resolves once every command that has come is answered, and its answer stored. */
  async close(): Promise<void> {
    await Promise.all([...this.recent.values()].map(({ answer }) => answer));
  }

  /** `attempt` never rejects. Attempts begin in the order of these calls, each once its intent is on disk. */
  once(id: string, request: Request, attempt: () => Promise<Answer>): Promise<Answer> {
    const digest = digestOf(request);
    const known = this.recent.get(id);
    if (known && known.digest !== digest) throw reused(id);
    if (known) return known.answer;
    this.requireRoom();
    const arrivedMs = performance.now();
    const begun = this.lane.run(async () => {
      const stored = await this.intend(id, digest, request.verb);
      if (stored) return { stored };
      const waitedMs = performance.now() - arrivedMs;
      if (waitedMs <= MAX_WAIT_MS || request.verb === 'submit' || WITHOUT_DISK.includes(request.verb))
        return { fresh: attempt() };
      return { fresh: refusal(busy(`The command waited ${(waitedMs / 1000).toFixed(1)} s for the disk.`)) };
    });
    const answer = begun
      .then(async ({ stored, fresh }) => {
        const outcome = stored ?? (await fresh!);
        if (stored || (await this.keep(id, { digest, answer: outcome }))) this.recent.delete(id);
        return outcome;
      })
      .catch((error) => {
        this.recent.delete(id);
        return refusal(error);
      });
    this.recent.set(id, { digest, answer });
    if (this.recent.size > MAX_UNSTORED) this.recent.delete(this.recent.keys().next().value!);
    return answer;
  }

  /** For a request that is not stored, but must not overtake a command that waits for the disk. */
  async inOrder(attempt: () => Promise<Answer>): Promise<Answer> {
    this.requireRoom();
    const { answer } = await this.lane.run(() => ({ answer: attempt() }));
    return answer;
  }

  private requireRoom(): void {
    if (this.lane.length >= MAX_WAITING) throw busy(`${MAX_WAITING} commands are waiting for the disk.`);
  }

  /** Resolves with the stored answer if there is one, and else once the command may be carried out. */
  private async intend(id: string, digest: string, verb: string): Promise<Answer | undefined> {
    const log = this.logOf(id);
    const tolerate = (error: unknown): [] => {
      if (WITHOUT_DISK.includes(verb)) return [];
      throw error;
    };
    const entries = [...(await log.newestFirst(id).catch(tolerate))];
    const entry = entries.find(Boolean);
    if (entry && entry.digest !== digest) throw reused(id);
    if (entry?.answer) return entry.answer;
    // The job is a submit's own record: if it is there the submit is answered as before, and else nothing was done.
    if (verb === 'submit') return undefined;
    if (entries.length > 0)
      throw new ArcmillError({
        code: 'OUTCOME_UNKNOWN',
        message: `The daemon took the request "${id}", but ended before it stored the answer. It may have been carried out.`,
        remedy: 'Look at the machine and its status. If the command is still wanted, send it with a new id.',
      });
    await log.append(id, { digest }, { flushed: true }).catch(tolerate);
    return undefined;
  }

  /** Not flushed: an answer that a power cut takes leaves its intent, and that is enough to move nothing twice. */
  private keep(id: string, entry: Entry): Promise<boolean> {
    return this.logOf(id)
      .append(id, abridge(entry, MAX_ANSWER_BYTES), { flushed: false })
      .then(
        () => true,
        () => false,
      );
  }

  private logOf(id: string): LineLog<Entry> {
    const shard = sha256Of(id).slice(0, SHARD_DIGITS);
    const log = this.logs.get(shard) ?? new LineLog<Entry>(join(this.folder, `${shard}.jsonl`), 'answers', KEPT_BYTES);
    this.logs.set(shard, log);
    return log;
  }
}
