import type { Logger } from 'pino';
import type { DaemonConfig } from '../../config/daemon.js';
import type { Machine } from '../../config/machine.js';
import type { ToolLibrary } from '../../config/tools.js';
import type { BrokerLogin } from '../../link/transports/broker-client.js';
import { abridge } from '../jobs/abridge.js';
import { JobService } from '../jobs/job-service.js';
import { MachineWatch } from '../machine-watch.js';
import { fitToController } from '../motion/controller-limits.js';
import type { MachineReport } from '../motion/messages.js';
import { Announcer, type Hear } from './announcer.js';
import { Answers } from './answers.js';
import { atMachineOnly, type Confirmable, Confirmations, isConfirmable } from './confirmations.js';
import { Driver, type Halt, setsGoing } from './driver.js';
import type { Caller, Gateway, JobFile } from './gateway.js';
import type { Call, Handlers } from './handlers.js';
import { machineHandlers } from './machine-handlers.js';
import { RequestLog } from './request-log.js';
import { type Request, type RequestOf, type Response, verbOf } from './requests.js';
import { type Delivery, Responder } from './responder.js';
import { StudyService } from './studies/study-service.js';
import { positionOf, type StatusView } from './views.js';

export interface ServiceSetup {
  config: DaemonConfig;
  machine: Machine;
  tools: ToolLibrary | undefined;
  storeFolder: string;
  log: Logger;
}

/** Performs the verbs, and says what comes of them. It knows nothing of brokers or pages. */
export class Service implements Gateway {
  readonly watch: MachineWatch;
  /** Where the operator's page is served, if it is. */
  pageUrl: string | null = null;
  /** Hears of every answer, whichever way its request came. */
  onAnswer: ((verb: string, response: Response) => void) | undefined;
  private readonly announcer: Announcer;
  private readonly answers: Answers;
  private readonly driver: Driver;
  private readonly jobs: JobService;
  private readonly studies: StudyService;
  private readonly confirmations: Confirmations;
  private readonly responder: Responder;
  private readonly requestLog: RequestLog;
  private readonly handlers: Handlers;

  constructor(private readonly setup: ServiceSetup) {
    const { config, storeFolder, log } = setup;
    const report = (): MachineReport => this.watch.report!;
    const machine = (): Machine => fitToController(setup.machine, report().limits).machine;
    this.watch = new MachineWatch(log, (latest, before) => this.onReport(latest, before));
    this.driver = new Driver(this.watch.motion);
    this.announcer = new Announcer({
      report,
      jobs: () => this.jobs.list(),
      extras: () => ({ queue: this.jobs.queue, warnings: this.jobs.warnings, confirmation: this.confirmations.view }),
    });
    this.jobs = new JobService({
      ...setup,
      tools: () => this.studies.library,
      report,
      publish: this.announcer.publish,
      onStateChange: () => this.announcer.refresh(),
    });
    this.studies = new StudyService({
      ...setup,
      machine,
      readUpload: (id) => this.jobs.uploads.read(id),
      onToolsChange: () => this.announcer.tell({ type: 'tools' }),
    });
    this.confirmations = new Confirmations(config.confirmTimeoutS, (happening) => {
      log.info(happening, 'confirmation');
      this.announcer.refresh();
      this.announcer.tell(happening);
    });
    this.answers = new Answers(storeFolder);
    this.requestLog = new RequestLog(log);
    this.responder = new Responder({
      answers: this.answers,
      driver: this.driver,
      halt: (verb) => this.halt(verb),
      perform: (request, call) => this.permit(request, call),
    });
    this.handlers = {
      ...this.jobs.handlers,
      ...this.studies.handlers,
      ...machineHandlers(this.watch, machine, config),
      status: () => this.status(),
      confirm: (request, call) => this.confirm(request, call),
    };
  }

  get boot(): string {
    return this.announcer.boot;
  }

  get state(): object {
    return this.announcer.stampedState;
  }

  async open(brokerUrl: string, brokerLogin: BrokerLogin): Promise<void> {
    const { config, machine, tools, storeFolder, log } = this.setup;
    // The motion process takes the store's lock, so nothing may touch the store before this.
    await this.watch.motion.call({ verb: 'open', setup: { config, machine, brokerUrl, brokerLogin, storeFolder } });
    await Promise.all([this.jobs.open(), this.answers.open(), this.studies.open()]);
    if (tools && this.studies.source === 'store')
      log.warn('the tool library that was sent is used, not that of the settings; "arcmill tools --reset" undoes that');
    this.announcer.open();
  }

  async close(): Promise<void> {
    this.responder.closing = true;
    this.confirmations.drop('withdrawn');
    await this.watch.close(this.setup.config.link.timeoutMs);
    await this.studies.close();
    await this.answers.close();
    await this.jobs.close();
    this.announcer.close();
    this.requestLog.flush();
  }

  async request(
    path: string,
    payload: Buffer,
    caller: Caller,
    delivery: Delivery = { way: 'page' },
  ): Promise<Response> {
    const response = await this.responder.respond(path, payload, caller, delivery);
    this.onAnswer?.(verbOf(path), response);
    this.requestLog.add(verbOf(path), response);
    return response;
  }

  halt(verb: Halt): Promise<void> {
    const halted = this.driver.halt(verb);
    this.confirmations.drop('withdrawn');
    return halted;
  }

  /** For trouble that passes, and so is no part of the state. */
  warn(message: string): void {
    this.setup.log.warn(message);
    this.announcer.tell({ type: 'warning', message });
  }

  listen(hear: Hear): () => void {
    return this.announcer.listen(hear);
  }

  fileOf(job: string, kind: JobFile): Promise<string> {
    return this.jobs.fileOf(job, kind);
  }

  /** Performs a request, unless it must wait for somebody at the machine or be given there. */
  private async permit(request: Request, call: Call): Promise<object> {
    if (!this.setup.config.confirmRemote || !setsGoing(request)) return this.perform(request, call);
    if (call.caller.atMachine) {
      // What was asked for was meant for the machine as it stood before this.
      if (isConfirmable(request)) this.confirmations.drop('withdrawn');
      return this.perform(request, call);
    }
    if (isConfirmable(request)) return this.ask(request);
    throw atMachineOnly(`This ${request.verb}`);
  }

  private async perform(request: Request, call: Call): Promise<object> {
    return (this.handlers[request.verb] as (request: Request, call: Call) => object)(request, call);
  }

  private ask(request: Confirmable): object {
    const { state, job: underWay } = this.announcer.state;
    if (request.verb === 'resume') return { confirmation: this.confirmations.ask(request, underWay, state) };
    // The job is fixed now, so that a change to the queue cannot change what the operator confirms.
    const job = this.jobs.jobToRun(request);
    return {
      job,
      confirmation: this.confirmations.ask(request.verb === 'start' ? { ...request, job } : request, job, state),
    };
  }

  private async confirm({ accept, confirmation }: RequestOf<'confirm'>, call: Call): Promise<Record<string, never>> {
    if (!accept) this.confirmations.decline(confirmation);
    else if (call.caller.atMachine) await this.confirmations.accept(confirmation, (held) => this.perform(held, call));
    else throw atMachineOnly('A confirmation');
    return {};
  }

  private status(): StatusView {
    const jobs = this.jobs.list().map(({ id, name, state, error }) => ({ id, name, state, error }));
    return abridge({ ...this.announcer.state, ...positionOf(this.watch.report!), jobs, page: this.pageUrl });
  }

  private onReport(report: MachineReport, before: MachineReport | undefined): void {
    if (report.fault && !before?.fault) this.confirmations.drop('withdrawn');
    this.announcer.onReport(report);
    this.jobs.follow(report);
  }
}
