import { createServer, type RequestListener, type Server } from 'node:http';
import { networkInterfaces } from 'node:os';
import { DEFAULT_PAGE_PORT } from '../../config/access.js';
import { ArcmillError } from '../../config/errors.js';
import { isEverywhere, type Listener, listen, whyNotListening } from '../access/listen.js';
import { type PageSetup, Routes } from './routes.js';

export interface PageServer {
  url: string;
  close(): void;
}

const TIMEOUTS = {
  headersTimeout: 20_000,
  // The largest upload over poor Wi-Fi.
  requestTimeout: 15 * 60_000,
  // An open connection spares a later Stop the handshake.
  keepAliveTimeout: 65_000,
};

/** Daemons that share a computer take the ports after the default, so each tends to keep its address. */
const DEFAULT_PORTS = Array.from({ length: 10 }, (_, i) => DEFAULT_PAGE_PORT + i);

async function listenOnFirst(server: Server, host: string, [port, ...others]: number[]): Promise<Listener> {
  try {
    return await listen(server, host, port!);
  } catch (error) {
    const taken = ['EADDRINUSE', 'EACCES'].includes((error as NodeJS.ErrnoException).code ?? '');
    if (taken && others.length > 0) return listenOnFirst(server, host, others);
    throw new ArcmillError({
      code: 'PAGE_PORT_UNAVAILABLE',
      message: `The page cannot be served on port ${port} of ${host}: ${whyNotListening(error)}.`,
      remedy: 'Choose another with --page-port or --page-host, or do without the page: --no-page.',
    });
  }
}

/** Those of IPv4, which a person can type into a tablet. */
function networkAddresses(): string[] {
  try {
    const all = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
    return all.filter(({ family, internal }) => family === 'IPv4' && !internal).map(({ address }) => address);
  } catch {
    // A service that is denied netlink sockets may not ask.
    return [];
  }
}

/** Serves the page, the API over HTTP, health and metrics. */
export async function startPage(setup: PageSetup): Promise<PageServer> {
  const { config, access, log } = setup;
  const { host, port, proxyUrl } = config.page;
  const routes = new Routes(setup);
  const serve: RequestListener = (request, response) => void routes.serve(request, response);
  const server = access.tls
    ? (await import('node:https')).createServer({ ...TIMEOUTS, ...access.tls, handshakeTimeout: 20_000 }, serve)
    : createServer(TIMEOUTS, serve);
  const listener = await listenOnFirst(server, host, port === undefined ? [...DEFAULT_PORTS, 0] : [port]);
  const urlOf = (authority: string): string => `${access.tls ? 'https' : 'http'}://${authority}/`;
  const url = urlOf(listener.authority);
  const direct = isEverywhere(host) ? networkAddresses().map((address) => urlOf(`${address}:${listener.port}`)) : [];
  const elsewhere = proxyUrl === undefined ? direct : [proxyUrl, ...direct];
  if (port === undefined && listener.port !== DEFAULT_PAGE_PORT)
    log.warn(`port ${DEFAULT_PAGE_PORT} is in use, so the page is on port ${listener.port}`);
  log.info({ page: url, ...(elsewhere.length > 0 && { elsewhere }) }, 'serving the page');
  return { url, close: listener.close };
}
