import type { Logger } from 'pino';
import type { DaemonConfig } from '../../config/daemon.js';
import { AXIS_NAMES, type Machine } from '../../config/machine.js';
import type { ToolLibrary } from '../../config/tools.js';
import type { BrokerLogin } from '../../link/transports/broker-client.js';
import { usableTravelMm } from '../../planner/job-size.js';
import { JobService } from '../jobs/job-service.js';
import { MachineWatch } from '../machine-watch.js';
import { fitToController } from '../motion/controller-limits.js';
import type { MachineReport } from '../motion/messages.js';
import { listPorts } from '../ports.js';
import { Answers } from './answers.js';
import type { Caller, Gateway, JobFile } from './gateway.js';
import type { Call, Handlers } from './handlers.js';
import { type Hear, News } from './news.js';
import { type Request, type RequestOf, type Response, specOf } from './requests.js';
import { Responder } from './responder.js';
import { MOTION_VERBS } from './verbs/motion.js';
import { positionOf, stateOf, statusOf } from './views.js';

export interface ServiceSetup {
  config: DaemonConfig;
  machine: Machine;
  tools: ToolLibrary | undefined;
  storeFolder: string;
  log: Logger;
}

type MotionVerb = keyof typeof MOTION_VERBS;

/** Performs the verbs, and says what comes of them. It knows nothing of brokers or pages. */
export class Service implements Gateway {
  readonly watch: MachineWatch;
  /** Where the operator's page is served, if it is. */
  pageUrl: string | null = null;
  /** Hears of every answer, whichever way its request came. */
  onAnswer: ((verb: string, response: Response) => void) | undefined;
  private readonly news = new News();
  private readonly answers: Answers;
  private readonly jobs: JobService;
  private readonly responder: Responder;
  private readonly handlers: Handlers;

  constructor(private readonly setup: ServiceSetup) {
    this.watch = new MachineWatch(setup.log, (report, before) => this.onReport(report, before));
    this.jobs = new JobService({
      ...setup,
      tools: () => setup.tools,
      report: () => this.watch.report!,
      publish: this.news.publish,
      onStateChange: () => this.publishState(),
    });
    this.answers = new Answers(setup.storeFolder);
    this.responder = new Responder(this.answers, (request, caller) => this.perform(request, caller));
    this.handlers = { ...this.jobs.handlers, ...this.ownHandlers() };
  }

  async open(brokerUrl: string, brokerLogin: BrokerLogin): Promise<void> {
    const { config, machine, storeFolder } = this.setup;
    // The motion process takes the store's lock, so nothing may touch the store before this.
    await this.watch.motion.call({ verb: 'open', setup: { config, machine, brokerUrl, brokerLogin, storeFolder } });
    await Promise.all([this.jobs.open(), this.answers.open()]);
  }

  async close(): Promise<void> {
    await this.watch.close(this.setup.config.link.timeoutMs);
    await this.answers.close();
    await this.jobs.close();
  }

  async request(path: string, payload: Buffer, caller: Caller, retained = false): Promise<Response> {
    const response = await this.responder.respond(path, payload, caller, retained);
    const verb = path.split('/', 1)[0]!.slice(0, 64);
    this.onAnswer?.(verb, response);
    const routine = ['routine', 'ordered'].includes(specOf(verb)?.kind ?? '');
    const { log } = this.setup;
    if (response.status === 'error')
      log[routine ? 'debug' : 'warn']({ verb, id: response.id, error: response.error }, 'refused');
    else log[routine ? 'debug' : 'info']({ verb, id: response.id }, 'request');
    return response;
  }

  listen(hear: Hear): () => void {
    this.recount(hear);
    return this.news.listen(hear);
  }

  /** Tells of how things stand, for a listener that has missed what led there. */
  recount(hear: Hear): void {
    const report = this.watch.report!;
    hear('state', this.state());
    if (report.state !== 'connecting') hear('position', { ...positionOf(report), time: now() });
    for (const job of this.jobs.list()) hear(`jobs/${job.id}`, job);
  }

  fileOf(job: string, kind: JobFile): Promise<string> {
    return this.jobs.fileOf(job, kind);
  }

  private async perform(request: Request, caller: Caller): Promise<object> {
    const handler = this.handlers[request.verb] as (request: Request, call: Call) => object;
    return handler(request, { caller, drive: (command) => this.watch.motion.call(command) });
  }

  private ownHandlers(): Handlers<MotionVerb | 'status' | 'machine' | 'ports'> {
    const { watch, setup } = this;
    const pass = async (request: RequestOf<MotionVerb>, { drive }: Call): Promise<Record<string, never>> => {
      await drive(request);
      return {};
    };
    return {
      ...(Object.fromEntries(Object.keys(MOTION_VERBS).map((verb) => [verb, pass])) as Record<MotionVerb, typeof pass>),
      reset: async (request, { drive }) => {
        await drive(request);
        await watch.connected();
        return {};
      },
      status: () => ({ ...statusOf(watch.report!, this.jobs.list()), queue: this.jobs.queue, page: this.pageUrl }),
      machine: () => {
        const { machine } = fitToController(setup.machine, watch.report!.limits);
        return { id: setup.config.id, machine, travelMm: AXIS_NAMES.map((axis) => usableTravelMm(machine.axes[axis])) };
      },
      ports: async () => ({ ports: await listPorts() }),
    };
  }

  private onReport(report: MachineReport, before: MachineReport | undefined): void {
    // The position goes first, so that whoever hears of a new state knows where it came about.
    if (report.state !== 'connecting') this.news.publish('position', { ...positionOf(report), time: now() });
    if (!before || JSON.stringify(stateOf(before)) !== JSON.stringify(stateOf(report))) this.publishState();
    this.jobs.follow(report);
  }

  private state(): object {
    return { ...stateOf(this.watch.report!), queue: this.jobs.queue, time: now() };
  }

  private publishState(): void {
    this.news.publish('state', this.state());
  }
}

function now(): string {
  return new Date().toISOString();
}
