import type { Logger } from 'pino';
import type { DaemonConfig } from '../../config/daemon.js';
import { ArcmillError } from '../../config/errors.js';
import { isLoopback } from './loopback.js';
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
