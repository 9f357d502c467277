import { once } from 'node:events';
import { type AddressInfo, isIPv6, type Server, type Socket } from 'node:net';
import { LOOPBACK } from '../../config/access.js';
import { isLoopback } from './loopback.js';

/** By address and not in all, so that one computer cannot take the places of those that would send a stop. */
const MAX_CONNECTIONS_PER_ADDRESS = 100;

export interface Listener {
  port: number;
  /** The host and port by which this computer reaches it, as in a URL. */
  authority: string;
  /** Ends its connections too. */
  close(): void;
}

export function isEverywhere(host: string): boolean {
  return host === '0.0.0.0' || host === '::';
}

export async function listen(server: Server, host: string, port: number): Promise<Listener> {
  await once(server.listen(port, host), 'listening');
  const sockets = new Set<Socket>();
  const counts = new Map<string, number>();
  const count = (address: string, step: number): number => {
    const total = (counts.get(address) ?? 0) + step;
    if (total === 0) counts.delete(address);
    else counts.set(address, total);
    return total;
  };
  server.on('connection', (socket) => {
    const address = socket.remoteAddress ?? '';
    sockets.add(socket);
    socket.once('close', () => {
      sockets.delete(socket);
      count(address, -1);
    });
    if (count(address, 1) > MAX_CONNECTIONS_PER_ADDRESS && !isLoopback(address)) socket.destroy();
  });
  // Failing to accept one connection, as when descriptors run out, must not end the daemon.
  server.on('error', () => {});
  const bound = server.address() as AddressInfo;
  const address = isEverywhere(bound.address) ? LOOPBACK : bound.address;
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
