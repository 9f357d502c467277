import type { Problem } from '../../config/errors.js';
import { TokenBucket } from './token-bucket.js';

const REQUESTS_PER_S = 200;
const REQUESTS_AT_ONCE = 400;

/** A request this small is read in microseconds, so it is always read, and its answer has its id. */
const SMALL_BYTES = 2000;

/** Reading this much JSON takes a few hundredths of the main loop. */
const BYTES_PER_S = 2e6;
const BYTES_AT_ONCE = 8e6;

export const RATE_LIMITED: Problem = {
  code: 'RATE_LIMITED',
  message: `Requests are coming faster than ${REQUESTS_PER_S} or ${BYTES_PER_S / 1e6} MB a second.`,
  remedy: 'Send it again, with the same id, after a moment. Subscribe to state and position rather than asking.',
};

/** What one way in may ask of the daemon. Each kind of request has its own share, so a flood starves only its own kind. */
export class RateLimits {
  private readonly bytes = new TokenBucket(BYTES_PER_S, BYTES_AT_ONCE);
  private readonly shares = new Map<string, TokenBucket>();

  mayRead(bytes: number): boolean {
    return bytes <= SMALL_BYTES || this.bytes.take(bytes);
  }

  mayPerform(kind: string): boolean {
    if (!this.shares.has(kind)) this.shares.set(kind, new TokenBucket(REQUESTS_PER_S, REQUESTS_AT_ONCE));
    return this.shares.get(kind)!.take();
  }
}
