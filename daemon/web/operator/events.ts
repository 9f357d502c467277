/** The daemon sends a heartbeat each second, so this much silence means that it cannot be heard. */
const SILENCE_MS = 3000;
const TICK_MS = 250;
const RETRY_MS = 1000;

export interface EventListeners {
  onOpen(): void;
  onNews(topic: string, value: unknown): void;
  onLost(): void;
}

/** The daemon's news. It reconnects by itself, and lets go while the tab is hidden, so that tabs cannot use up the connections. */
export class EventStream {
  private source: EventSource | undefined;
  private retry = 0;
  /** Counted in ticks, not by the clock: a page that was busy has not listened, and must not blame the daemon. */
  private silentTicks = 0;

  constructor(private readonly listeners: EventListeners) {
    document.addEventListener('visibilitychange', () => (document.hidden ? this.drop() : this.open()));
    window.addEventListener('offline', () => this.drop());
    window.setInterval(() => {
      if (this.source && ++this.silentTicks * TICK_MS > SILENCE_MS) this.drop();
    }, TICK_MS);
    this.open();
  }

  private open(): void {
    clearTimeout(this.retry);
    if (this.source || document.hidden) return;
    const source = new EventSource('api/v1/events');
    this.source = source;
    this.silentTicks = 0;
    source.addEventListener('open', () => this.listeners.onOpen());
    source.addEventListener('error', () => this.drop());
    source.addEventListener('message', ({ data }) => {
      this.silentTicks = 0;
      const { topic, value } = JSON.parse(data) as { topic: string; value: unknown };
      this.listeners.onNews(topic, value);
    });
  }

  private drop(): void {
    if (!this.source) return;
    this.source.close();
    this.source = undefined;
    this.retry = window.setTimeout(() => this.open(), RETRY_MS);
    this.listeners.onLost();
  }
}
