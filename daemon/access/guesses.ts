export const GUESS_WINDOW_MS = 60_000;

/** Bounds the memory. Far more keys than the password checks of one window can add. */
const MAX_KEYS = 10_000;

/** Counts the different wrong passwords of the last minute. A script that repeats one stale password uses up one guess. */
export class Guesses {
  private readonly byKey = new Map<string, Map<string, number>>();

  constructor(private readonly most: number) {}

  exhausted(key: string): boolean {
    return this.recent(key).size >= this.most;
  }

  has(key: string, guess: string): boolean {
    return this.recent(key).has(guess);
  }

  add(key: string, guess: string): void {
    const recent = this.recent(key).set(guess, performance.now());
    this.byKey.delete(key);
    this.byKey.set(key, recent);
    if (this.byKey.size > MAX_KEYS) this.byKey.delete(this.byKey.keys().next().value!);
  }

  private recent(key: string): Map<string, number> {
    const guesses = this.byKey.get(key) ?? new Map<string, number>();
    for (const [guess, atMs] of guesses) if (performance.now() - atMs >= GUESS_WINDOW_MS) guesses.delete(guess);
    if (guesses.size === 0) this.byKey.delete(key);
    return guesses;
  }
}
