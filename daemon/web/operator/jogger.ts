import type { Vec3 } from '../../../geometry/vector.js';
import { newId } from './api.js';
import type { Desk } from './desk.js';

/** Half of the least `jogTimeoutMs` that a daemon can be given. */
const KEEP_MS = 100;

/**
 * One jog at a time. The daemon brakes a jog that it stops hearing of, so the hold that ends one here only makes the
 * stop prompt: if the page or the network dies, the machine stops all the same.
 */
export class Jogger {
  private current: { id: string; keeping: number; accepted: Promise<boolean>; answered: boolean } | undefined;

  constructor(private readonly desk: Desk) {
    window.addEventListener('blur', () => this.end());
    window.addEventListener('pagehide', () => this.end());
    desk.onConnection((live) => live || this.end());
  }

  /** Returns false while the last jog is still under way: presses are never saved up. */
  begin(move: { byMm: Vec3 } | { direction: Vec3 } | { toDeg: Record<string, number> }, feed: number): boolean {
    const { desk } = this;
    if (desk.state?.state === 'jogging' || this.current?.answered === false) return false;
    this.forget();
    const id = newId();
    const jog = { id, keeping: 0, accepted: desk.send('jog', { ...move, feed }, id), answered: false };
    this.current = jog;
    void jog.accepted.then((accepted) => {
      jog.answered = true;
      if (this.current !== jog) return;
      if (accepted) void this.keep(id);
      else this.forget();
    });
    return true;
  }

  end(): void {
    const { current, desk } = this;
    if (!current) return;
    this.forget();
    void desk.halt('hold');
    // Requests travel side by side, so that hold may overtake the jog itself.
    if (!current.answered)
      void current.accepted.then((accepted) => (accepted && !this.current ? desk.halt('hold') : undefined));
  }

  private async keep(id: string): Promise<void> {
    const sentMs = performance.now();
    const { status } = await this.desk.request('keep-jogging', { jog: id });
    if (this.current?.id !== id) return;
    if (status === 'error') this.forget();
    else this.current.keeping = window.setTimeout(() => this.keep(id), sentMs + KEEP_MS - performance.now());
  }

  private forget(): void {
    clearTimeout(this.current?.keeping);
    this.current = undefined;
  }
}
