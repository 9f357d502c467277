import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { DaemonConfig } from '../../config/daemon.js';
import { isLoopback } from '../access/loopback.js';
import { HttpError } from './exchange.js';

const NO_OUTSIDE = "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

export const PAGE_POLICY = `${NO_OUTSIDE}; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' data:; worker-src 'self' blob:`;

/** The sandbox gives a report an origin of its own, so that the daemon takes it for another site. */
export const REPORT_POLICY = `${NO_OUTSIDE}; sandbox allow-scripts; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:`;

/** On every answer. The page and reports replace the policy with their own. */
export const COMMON_HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': `${NO_OUTSIDE}; sandbox`,
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
};

const PROXY_HEADERS = ['forwarded', 'via', 'x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto', 'x-real-ip'];

/** Where a request has come from. */
export interface Visit {
  atMachine: boolean;
  /** The browser's own connection is encrypted, whether to the daemon or to a proxy. */
  secure: boolean;
}

/** Keeps other sites from using a visitor's browser to reach the daemon. */
export class Site {
  private readonly names: Set<string>;
  private readonly proxy: URL | undefined;

  constructor(private readonly config: DaemonConfig) {
    const { host, names, proxyUrl } = config.page;
    this.proxy = proxyUrl === undefined ? undefined : new URL(proxyUrl);
    const own = hostname().toLowerCase();
    this.names = new Set(['localhost', ...names, ...(isLoopback(host) ? [] : [own, `${own}.local`])]);
    if (this.proxy) this.names.add(this.proxy.hostname);
  }

  /** `linkable` lets a link on another site open this address in a window, which that site cannot then read. */
  admit({ headers, socket }: IncomingMessage, linkable: boolean): Visit {
    const { users, tls } = this.config.access;
    const host = headers.host?.toLowerCase() ?? '';
    const name = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?$/.exec(host)?.slice(1).join('') ?? '';
    // Another site can point a name of its own at this computer, but it cannot make an address its own.
    if (!isIP(name) && !this.names.has(name))
      throw new HttpError(403, {
        code: 'HOST_REFUSED',
        message: `The daemon does not answer to the name "${(name || host).slice(0, 100)}".`,
        remedy: "Use the computer's IP address, or add the name to page.names.",
      });
    const forwarded = PROXY_HEADERS.some((header) => header in headers);
    if (forwarded && users === undefined)
      throw new HttpError(403, {
        code: 'USERS_REQUIRED',
        message: 'The request came through a proxy, and the daemon has no users.',
        remedy: 'Add a user with "arcmill user add", and set access.users and page.proxyUrl.',
      });
    const { origin, 'sec-fetch-site': site, 'sec-fetch-dest': destination } = headers;
    const direct = origin === `${tls ? 'https' : 'http'}://${host}`;
    const proxied = origin !== undefined && origin === this.proxy?.origin;
    const foreignSite = site !== undefined && site !== 'same-origin' && site !== 'none';
    if (origin === undefined ? foreignSite && !(linkable && destination === 'document') : !direct && !proxied)
      throw new HttpError(403, {
        code: 'ORIGIN_REFUSED',
        message: 'The request came from a page of another site.',
        remedy: "Use the daemon's own page. Behind a reverse proxy, set page.proxyUrl.",
      });
    // A proxy on this computer need leave no mark on what it passes, so with one configured nobody counts as near.
    const near = !this.proxy && !forwarded && isLoopback(socket.remoteAddress ?? '');
    return {
      atMachine: near && (name === 'localhost' || isLoopback(name)) && (direct || site === 'same-origin'),
      secure: proxied ? this.proxy!.protocol === 'https:' : tls !== undefined,
    };
  }
}
