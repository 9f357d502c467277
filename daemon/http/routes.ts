import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { fileURLToPath } from 'node:url';
import type { Logger } from 'pino';
import { type DaemonConfig, idSchema } from '../../config/daemon.js';
import { problemOf } from '../../config/errors.js';
import type { Access } from '../access/access.js';
import type { Gateway, JobFile } from '../api/gateway.js';
import { ApiRequests } from './api-requests.js';
import { EventStreams } from './events.js';
import { HttpError, sendFile, sendJson, sendText } from './exchange.js';
import { METRICS_TYPE, metricsOf } from './metrics.js';
import type { Monitor } from './monitor.js';
import { Sessions, type Visitor } from './sessions.js';
import { COMMON_HEADERS, PAGE_POLICY, REPORT_POLICY, Site, type Visit } from './site.js';

export interface PageSetup {
  config: DaemonConfig;
  access: Access;
  gateway: Gateway;
  monitor: Monitor;
  log: Logger;
}

interface Exchange extends Visit {
  request: IncomingMessage;
  response: ServerResponse;
  /** What the route's pattern captured. */
  parts: string[];
}

interface Route {
  method: 'GET' | 'POST' | 'DELETE';
  /** Matched against the path as it was sent: nothing is decoded, and no part of it becomes part of a file's path. */
  path: RegExp;
  linkable?: boolean;
  serve(exchange: Exchange): void | Promise<void>;
}

const HTML = 'text/html; charset=utf-8';

const JOB_FILES: Record<JobFile, (job: string) => OutgoingHttpHeaders> = {
  report: () => ({ 'content-type': HTML, 'content-security-policy': REPORT_POLICY }),
  scene: () => ({ 'content-type': 'application/octet-stream' }),
  plan: (job) => ({ 'content-type': 'application/json', 'content-disposition': attachment(`${job}.plan.json`) }),
  program: (job) => ({ 'content-type': 'text/plain; charset=utf-8', 'content-disposition': attachment(`${job}.nc`) }),
  surface: (job) => ({ 'content-type': 'application/json', 'content-disposition': attachment(`${job}.surface.json`) }),
};

function attachment(name: string): string {
  return `attachment; filename="${name}"`;
}

function asset(path: RegExp, name: string, type: string): Route {
  const file = fileURLToPath(new URL(`../web/${name}`, import.meta.url));
  const headers = { 'content-type': type, 'content-security-policy': PAGE_POLICY };
  return { method: 'GET', path, linkable: type === HTML, serve: ({ response }) => sendFile(response, file, headers) };
}

/** Everything that the daemon answers over HTTP. */
export class Routes {
  private readonly site: Site;
  private readonly sessions: Sessions;
  private readonly events: EventStreams;
  private readonly api: ApiRequests;
  private readonly table: Route[] = [
    { method: 'POST', path: /^\/api\/v1\/request\/(.*)$/, serve: (exchange) => this.request(exchange) },
    asset(/^\/$/, 'operator.html', HTML),
    asset(/^\/operator\.js$/, 'operator.js', 'text/javascript; charset=utf-8'),
    asset(/^\/operator\.css$/, 'operator.css', 'text/css; charset=utf-8'),
    {
      method: 'GET',
      path: /^\/api\/v1\/events$/,
      serve: async ({ request, response }) =>
        this.events.open(request, response, await this.sessions.visitorOf(request)),
    },
    {
      method: 'GET',
      path: /^\/api\/v1\/jobs\/([^/]+)\/(plan|report|scene|program|surface)$/,
      serve: (exchange) => this.jobFile(exchange),
    },
    {
      method: 'GET',
      path: /^\/api\/v1\/session$/,
      serve: async (exchange) => this.session(exchange, await this.sessions.visitorOf(exchange.request)),
    },
    {
      method: 'POST',
      path: /^\/api\/v1\/session$/,
      serve: async (exchange) =>
        this.session(exchange, await this.sessions.signIn(exchange.request, exchange.response, exchange.secure)),
    },
    {
      method: 'DELETE',
      path: /^\/api\/v1\/session$/,
      serve: ({ request, response, secure }) => {
        this.sessions.signOut(request, response, secure);
        sendJson(response, 200, {});
      },
    },
    { method: 'GET', path: /^\/health$/, serve: (exchange) => this.health(exchange) },
    { method: 'GET', path: /^\/metrics$/, serve: (exchange) => this.metrics(exchange) },
  ];

  constructor(private readonly setup: PageSetup) {
    this.site = new Site(setup.config);
    this.sessions = new Sessions(setup.access.users);
    this.events = new EventStreams(setup.gateway);
    this.api = new ApiRequests(setup.gateway);
  }

  /** Never rejects. */
  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      for (const [name, value] of Object.entries(COMMON_HEADERS)) response.setHeader(name, value);
      const path = request.url!.split('?', 1)[0]!;
      const routes = this.table.filter((route) => route.path.test(path));
      const route = routes.find(({ method }) => method === (request.method === 'HEAD' ? 'GET' : request.method));
      const visit = this.site.admit(request, route?.linkable ?? false);
      if (!route) throw unknownRoute(routes);
      await route.serve({ request, response, ...visit, parts: route.path.exec(path)!.slice(1) });
    } catch (error) {
      if (response.headersSent || request.socket.destroyed) response.destroy();
      else this.refuse(response, error);
    }
  }

  private refuse(response: ServerResponse, error: unknown): void {
    const problem = problemOf(error);
    const { status, headers } = error instanceof HttpError ? error : { status: 500, headers: {} };
    const address = response.req.socket.remoteAddress;
    this.setup.log[status === 500 ? 'error' : 'debug']({ address, status, error: problem }, 'HTTP request refused');
    for (const [name, value] of Object.entries(headers)) response.setHeader(name, value!);
    sendJson(response, status, { id: null, status: 'error', error: problem });
  }

  private async request({ request, response, atMachine, parts }: Exchange): Promise<void> {
    const { right } = await this.sessions.visitorOf(request);
    sendJson(response, 200, await this.api.answer(parts[0]!, request, { right, atMachine }));
  }

  private async jobFile({ request, response, parts }: Exchange): Promise<void> {
    await this.sessions.visitorOf(request);
    const [job, kind] = parts as [string, JobFile];
    if (!idSchema.safeParse(job).success) throw unknownRoute([]);
    const file = await this.setup.gateway.fileOf(job, kind).catch((error) => {
      const problem = problemOf(error);
      throw new HttpError(problem.code === 'INTERNAL' ? 500 : 404, problem);
    });
    await sendFile(response, file, JOB_FILES[kind](job));
  }

  private session({ response, atMachine }: Exchange, { right, user }: Visitor): void {
    sendJson(response, 200, { machine: this.setup.config.id, right, atMachine, user });
  }

  private health({ response }: Exchange): void {
    const health = this.setup.monitor.health();
    sendJson(response, health.status === 'ok' ? 200 : 503, health);
  }

  private async metrics({ request, response }: Exchange): Promise<void> {
    const { config, monitor, access } = this.setup;
    if (!config.access.openMetrics) await this.sessions.visitorOf(request);
    const server = { listeners: this.events.count, refusedSignIns: access.users?.refusals ?? 0 };
    sendText(response, 200, METRICS_TYPE, metricsOf(monitor, server));
  }
}

/** `others` have the same path and another method. */
function unknownRoute(others: Route[]): HttpError {
  const problem = { code: 'ROUTE_UNKNOWN', remedy: 'docs/access.md lists the routes.' };
  if (others.length === 0) return new HttpError(404, { ...problem, message: 'There is nothing at this address.' });
  const allow = others.map(({ method }) => method).join(', ');
  return new HttpError(405, { ...problem, message: `This address takes only ${allow}.` }, { allow });
}
