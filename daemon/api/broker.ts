import { createServer, type Socket } from 'node:net';
import { Aedes } from 'aedes';
import type { Logger } from 'pino';
import { LOOPBACK } from '../../config/access.js';
import { DAEMON_DEFAULTS } from '../../config/daemon.js';
import { ArcmillError } from '../../config/errors.js';
import type { BrokerLogin } from '../../link/transports/broker-client.js';
import type { Access } from '../access/access.js';
import { BrokerRules } from '../access/broker-rules.js';
import { type Listener, listen, whyNotListening } from '../access/listen.js';

export interface Broker {
  url: string;
  /** The daemon's own. */
  login: BrokerLogin;
  close(): Promise<void>;
}

export interface BrokerOptions extends Access {
  host?: string;
  machineId?: string;
  log?: Logger;
}

/** A client that has not yet said who it is could otherwise send the 268 MB that MQTT allows a packet. */
const MAX_CONNECT_BYTES = 1_000_000;

/** A client may be this far behind for this long, or for a moment by two of the largest messages. */
const BACKLOG = { bytes: 4_000_000, ms: 30_000, mostBytes: 550e6 };

/**
 * The broker waits for each subscriber to take a message, so a tablet that has gone to sleep would hold up everyone,
 * and a stop with them. This has the socket take all at once, and drops a client that stays behind.
 */
function neverWaitFor(socket: Socket): void {
  const write = socket.write.bind(socket) as (...args: unknown[]) => boolean;
  let timer: NodeJS.Timeout | undefined;
  const review = (): void => {
    timer = undefined;
    if (socket.writableLength > BACKLOG.bytes) socket.destroy();
  };
  socket.write = (...args: unknown[]): boolean => {
    write(...args);
    if (socket.writableLength > BACKLOG.mostBytes) socket.destroy();
    else if (socket.writableLength > BACKLOG.bytes) timer ??= setTimeout(review, BACKLOG.ms).unref();
    return true;
  };
  socket.on('drain', () => {
    clearTimeout(timer);
    timer = undefined;
  });
}

/** Port 0 takes any free one. */
export async function startBroker(port: number, options: BrokerOptions = {}): Promise<Broker> {
  const { host = LOOPBACK, machineId = DAEMON_DEFAULTS.id, users, tls, log } = options;
  const aedes = await Aedes.createBroker();
  const rules = new BrokerRules(machineId, users, log);
  rules.applyTo(aedes);
  // The daemon is waited for, which is what slows a flood of requests down.
  aedes.on('client', (client) => rules.isDaemon(client) || neverWaitFor(client.conn as Socket));
  const accept = (socket: Socket): void => {
    const client = aedes.handle(socket.setNoDelay(true));
    socket.on(
      'readable',
      () => client.id === null && !client.connecting && socket.bytesRead > MAX_CONNECT_BYTES && socket.destroy(),
    );
  };
  const server = tls ? (await import('node:tls')).createServer(tls, accept) : createServer(accept);
  let listener: Listener | undefined;
  const close = async (): Promise<void> => {
    await new Promise<void>((resolve) => aedes.close(resolve));
    listener?.close();
  };
  try {
    listener = await listen(server, host, port);
  } catch (error) {
    await close();
    throw new ArcmillError({
      code: 'BROKER_PORT_UNAVAILABLE',
      message: `The built-in broker cannot listen on port ${port}: ${whyNotListening(error)}.`,
      remedy: `Choose another with --broker-port, or use a broker that is there with --broker mqtt://127.0.0.1:${port}.`,
    });
  }
  // The daemon holds this port itself, and its certificate need not name the address that it uses.
  const login = { ...rules.ownLogin, ...(tls && { rejectUnauthorized: false }) };
  return { url: `${tls ? 'mqtts' : 'mqtt'}://${listener.authority}`, login, close };
}
