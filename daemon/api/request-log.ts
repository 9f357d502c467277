import type { Logger } from 'pino';
import { type Response, specOf } from './requests.js';
import { TokenBucket } from './token-bucket.js';

const LINES_PER_S = 1;
const LINES_AT_ONCE = 100;
const SUMMARY_INTERVAL_MS = 10_000;

type Level = 'debug' | 'info' | 'warn';

/** A line for each request, until they come too fast; then a count. Refusals cannot crowd out what was obeyed. */
export class RequestLog {
  private readonly shares = new Map<string, TokenBucket>();
  private unlogged: Record<string, number> | undefined;

  constructor(private readonly log: Logger) {}

  add(verb: string, response: Response): void {
    const error = response.status === 'error' ? response.error : undefined;
    const kind = specOf(verb)?.kind;
    const loud: Level = error ? 'warn' : 'info';
    const level = kind === 'once' || kind === 'halt' || !kind ? loud : 'debug';
    if (!this.log.isLevelEnabled(level)) return;
    const share = `${level} ${kind === 'halt'}`;
    if (!this.shares.has(share)) this.shares.set(share, new TokenBucket(LINES_PER_S, LINES_AT_ONCE));
    if (this.shares.get(share)!.take())
      this.log[level]({ verb, id: response.id, error }, error ? 'refused' : 'request');
    else this.count(error?.code ?? verb);
  }

  /** Writes the count now. */
  flush(): void {
    if (this.unlogged) this.log.warn({ counts: this.unlogged }, 'too many requests to log each');
    this.unlogged = undefined;
  }

  private count(name: string): void {
    if (!this.unlogged) setTimeout(() => this.flush(), SUMMARY_INTERVAL_MS).unref();
    this.unlogged ??= {};
    this.unlogged[name] = (this.unlogged[name] ?? 0) + 1;
  }
}
