import { once } from 'node:events';
import { type AddressInfo, isIPv6, type Server, type Socket } from 'node:net';
import type { Logger } from 'pino';
import { isLoopback, LOOPBACK } from '../../config/access.js';
import type { DaemonConfig } from '../../config/daemon.js';
import { ArcmillError } from '../../config/errors.js';
import { type KeyPair, readKeyPair } from './tls.js';
import { Users } from './users.js';

/** What guards the page and the built-in broker. Without users, whoever reaches them may command. */
export interface Access {
  users?: Users | undefined;
  tls?: KeyPair | undefined;
}

export function servesPage({ page }: DaemonConfig): boolean {
  return page.enabled ?? page.port !== undefined;
}

/** The settings by which another computer could reach this daemon. */
function openingsOf(config: DaemonConfig): string[] {
  const { broker, page } = config;
  return [
    broker.url === undefined && !isLoopback(broker.host) && 'broker.host',
    servesPage(config) && !isLoopback(page.host) && 'page.host',
    servesPage(config) && page.proxyUrl !== undefined && 'page.proxyUrl',
  ].filter((field) => field !== false);
}

/** Refuses, before any port is open, settings that would let the network in without a password. */
export function openAccess(config: DaemonConfig, log: Logger): Access {
  const { users, tls } = config.access;
  const openings = openingsOf(config);
  if (openings.length > 0 && users === undefined)
    throw new ArcmillError({
      code: 'USERS_REQUIRED',
      message: 'Other computers could reach the daemon, and with no users any of them could move the machine.',
      remedy: 'Add a user with "arcmill user add", and name its file with --users (access.users).',
      place: { field: openings[0]! },
    });
  const plain = openings.filter((field) =>
    field === 'page.proxyUrl' ? config.page.proxyUrl!.startsWith('http:') : !tls,
  );
  if (plain.length > 0) log.warn({ settings: plain }, 'without TLS, passwords cross the network unencrypted');
  return {
    tls: tls && readKeyPair(tls, 'access.tls.'),
    users: users === undefined ? undefined : new Users(users, log),
  };
}

export interface Listener {
  port: number;
  /** The host and port by which this computer reaches it, as in a URL. */
  authority: string;
  /** Ends its connections too. */
  close(): void;
}

export async function listen(server: Server, host: string, port: number): Promise<Listener> {
  await once(server.listen(port, host), 'listening');
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
  });
  // Failing to accept one connection, as when descriptors run out, must not end the daemon.
  server.on('error', () => {});
  const bound = server.address() as AddressInfo;
  const address = ['0.0.0.0', '::'].includes(bound.address) ? LOOPBACK : bound.address;
  return {
    port: bound.port,
    authority: `${isIPv6(address) ? `[${address}]` : address}:${bound.port}`,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

export function whyNotListening(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  const causes: Record<string, string> = {
    EADDRINUSE: 'it is in use',
    EADDRNOTAVAIL: 'this computer has no such address',
    EACCES: 'permission is denied',
  };
  return causes[code] ?? message;
}
