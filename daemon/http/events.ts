import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Gateway } from '../api/gateway.js';
import { HttpError } from './exchange.js';
import type { Visitor } from './sessions.js';

const HEARTBEAT_MS = 1000;
const MAX_STREAMS = 64;

/** A browser opens six connections to a host, and each stream keeps one. Stop must not wait for another. */
const MAX_STREAMS_PER_BROWSER = 4;

/** Several times the opening news of a full list of jobs. A listener that is cut off starts afresh when it returns. */
const MAX_BACKLOG_BYTES = 4_000_000;

/** The next of these replaces the last, so a listener that is behind is spared them. */
const PERISHABLE = ['position', 'heartbeat'];

/** The daemon's news as server-sent events. */
export class EventStreams {
  private readonly browsers = new Map<ServerResponse, string>();

  constructor(private readonly gateway: Gateway) {}

  get count(): number {
    return this.browsers.size;
  }

  open(request: IncomingMessage, response: ServerResponse, visitor: Visitor): void {
    // It may have gone while its password was checked, and then no "close" would come.
    if (request.socket.destroyed) return;
    const { 'user-agent': agent, cookie } = request.headers;
    const browser = JSON.stringify([request.socket.remoteAddress, agent, cookie]);
    const own = [...this.browsers.values()].filter((other) => other === browser).length;
    if (this.count >= MAX_STREAMS || own >= MAX_STREAMS_PER_BROWSER)
      throw new HttpError(429, {
        code: 'HTTP_BUSY',
        message: `The daemon streams events to ${MAX_STREAMS} listeners, and to ${MAX_STREAMS_PER_BROWSER} in one browser.`,
        remedy: 'Close the page in another tab or window.',
      });
    // The second header keeps nginx from holding events back.
    response.writeHead(200, { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' });
    response.write(`retry: ${HEARTBEAT_MS}\n\n`);
    let skippedPosition: object | undefined;
    const write = (topic: string, value: object): void => {
      if (response.writableLength > MAX_BACKLOG_BYTES) response.destroy();
      else response.write(`data: ${JSON.stringify({ topic, value })}\n\n`);
    };
    const catchUp = (): void => {
      if (skippedPosition) write('position', skippedPosition);
      skippedPosition = undefined;
    };
    const send = (topic: string, value: object): void => {
      // An exported program is fetched as a file.
      if (value instanceof Uint8Array) return;
      if (response.writableNeedDrain && PERISHABLE.includes(topic)) {
        if (topic === 'position') skippedPosition = value;
        return;
      }
      // The position goes first, so that whoever hears of a new state knows where it came about.
      catchUp();
      write(topic, value);
    };
    const beat = (): void => {
      if (visitor.remains()) send('heartbeat', { time: new Date().toISOString() });
      else response.destroy();
    };
    const timer = setInterval(beat, HEARTBEAT_MS);
    const stopListening = this.gateway.listen(send);
    this.browsers.set(response, browser);
    response.on('drain', catchUp).once('close', () => {
      clearInterval(timer);
      stopListening();
      this.browsers.delete(response);
    });
    beat();
  }
}
