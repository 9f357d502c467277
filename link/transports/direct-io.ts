import { readSync, writeSync } from 'node:fs';

/** An open, non-blocking port as serialport has it on Linux and macOS. */
export interface PolledPort {
  fd: number | null;
  poller: { once(event: 'readable', listener: (error: Error | null) => void): unknown };
}

/** A full port is tried again after this long. Asking the poller instead would cancel its wait for input. */
const RETRY_MS = 2;

function wouldBlock(error: unknown): boolean {
  return ['EAGAIN', 'EINTR'].includes((error as NodeJS.ErrnoException).code ?? '');
}

/**
 * Reads and writes a port on this thread. serialport's own stream hands every call to the thread pool, where on a busy
 * computer it can wait for longer than the lead.
 */
export class DirectIo {
  private readonly inbox = Buffer.alloc(4096);
  private unsent: Uint8Array = Buffer.alloc(0);

  constructor(
    private readonly port: PolledPort,
    private readonly onBytes: (bytes: Uint8Array) => void,
    private readonly onError: (error: Error) => void,
  ) {
    this.listen();
  }

  get writableLength(): number {
    return this.unsent.length;
  }

  write(bytes: Uint8Array): void {
    const waiting = this.unsent.length > 0;
    this.unsent = Buffer.concat([this.unsent, bytes]);
    if (!waiting) this.send();
  }

  private send(): void {
    if (this.port.fd === null) return;
    try {
      this.unsent = this.unsent.subarray(writeSync(this.port.fd, this.unsent));
    } catch (error) {
      if (!wouldBlock(error)) {
        // The link is in the middle of a write, and cannot take a fault yet.
        setImmediate(() => this.onError(error as Error));
        return;
      }
    }
    if (this.unsent.length > 0) setTimeout(() => this.send(), RETRY_MS);
  }

  private listen(): void {
    // The poller calls from native code, after which Node neither settles promises nor reports an exception.
    this.port.poller.once('readable', (error) => setImmediate(() => (error ? this.onError(error) : this.receive())));
  }

  private receive(): void {
    if (this.port.fd === null) return;
    let count = 0;
    try {
      count = readSync(this.port.fd, this.inbox);
      if (count === 0) throw new Error('the device has hung up');
    } catch (error) {
      if (!wouldBlock(error)) {
        this.onError(error as Error);
        return;
      }
    }
    this.listen();
    if (count > 0) this.onBytes(Buffer.from(this.inbox.subarray(0, count)));
  }
}
