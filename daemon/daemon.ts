import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { MqttClient } from 'mqtt';
import { type Logger, pino } from 'pino';
import type { DaemonConfig } from '../config/daemon.js';
import { ArcmillError, type Problem, problemOf } from '../config/errors.js';
import type { Machine } from '../config/machine.js';
import type { ToolLibrary } from '../config/tools.js';
import { connectToBroker, disconnect, publicUrl, topicRoot } from '../link/transports/broker-client.js';
import type { Broker } from './api/broker.js';
import { type Request, type RequestOf, ROUTINE_VERBS } from './api/requests.js';
import { Responder } from './api/responder.js';
import { Uploads } from './api/uploads.js';
import { positionOf, stateOf, statusOf } from './api/views.js';
import { type Job, JobList } from './jobs/job-list.js';
import { fitToController } from './motion/controller-limits.js';
import type { MachineReport } from './motion/messages.js';
import { MotionProcess } from './motion/motion-process.js';
import { NOT_CONNECTED } from './motion/refusals.js';
import { listPorts } from './ports.js';
import { plansFolderOf } from './store/store.js';
import { defaultStoreFolder } from './store/store-folder.js';

/** A broker that has gone without closing the connection is noticed after one and a half times this. */
const KEEPALIVE_S = 5;

/** A controller that is there answers well within this, so the first request finds the machine ready. */
const HANDSHAKE_WAIT_MS = 2000;

/** Joins the broker, the jobs and the motion process. Its own thread only passes messages. */
export class Daemon {
  brokerUrl = '';
  private readonly log: Logger;
  private readonly root: string;
  private readonly uploads = new Uploads();
  private readonly storeFolder: string;
  /** What the built-in simulator leaves is of no use to the next daemon, unless a store was named for it. */
  private readonly passingStore: boolean;
  private readonly jobs: JobList;
  private readonly motion = new MotionProcess((report) => this.onReport(report));
  private readonly responder = new Responder((request) => this.perform(request));
  private broker: Broker | undefined;
  private client: MqttClient | undefined;
  private report: MachineReport | undefined;
  private readonly watchers = new Set<() => void>();
  private closing: Promise<void> | undefined;

  private constructor(
    private readonly config: DaemonConfig,
    private readonly machine: Machine,
    private readonly tools: ToolLibrary | undefined,
  ) {
    this.log = pino({ level: config.logLevel, base: { machine: config.id } }, process.stderr);
    this.root = topicRoot(config.id);
    this.passingStore = config.store === undefined && config.link.transport === 'sim';
    this.storeFolder = this.passingStore
      ? mkdtempSync(join(tmpdir(), 'arcmill-'))
      : resolve(config.store ?? defaultStoreFolder(config.id));
    this.jobs = new JobList(
      plansFolderOf(this.storeFolder),
      (job) => this.onJob(job),
      (job, program) => this.onExport(job, program),
    );
  }

  static async start(config: DaemonConfig, machine: Machine, tools?: ToolLibrary): Promise<Daemon> {
    const daemon = new Daemon(config, machine, tools);
    try {
      await daemon.open();
    } catch (error) {
      await daemon.close();
      throw error;
    }
    return daemon;
  }

  /** Resolves when the machine can no longer be driven: with a problem, unless `close` was called. */
  get ended(): Promise<Problem | undefined> {
    return this.motion.ended;
  }

  /** Resolves once the controller has answered or faulted, or else at the limit. */
  connected(limitMs: number): Promise<void> {
    return this.awaitState((state) => state !== 'connecting', limitMs);
  }

  /** Stops the machine on its path first. */
  close(): Promise<void> {
    this.closing ??= this.shutDown();
    return this.closing;
  }

  private async open(): Promise<void> {
    const { config, machine, root, storeFolder } = this;
    if (config.broker.url === undefined) {
      const { startBroker } = await import('./api/broker.js');
      this.broker = await startBroker(config.broker.port);
    }
    const brokerUrl = config.broker.url ?? this.broker!.url;
    this.brokerUrl = brokerUrl;
    await this.motion.call({ verb: 'open', setup: { config, machine, brokerUrl, storeFolder } });
    await this.jobs.open(this.report!.interrupted);
    await this.connected(HANDSHAKE_WAIT_MS);
    if (this.report?.state === 'connecting') this.log.warn('the controller has not answered; still trying');

    const will = { topic: `${root}/availability`, payload: Buffer.from('offline'), qos: 1, retain: true } as const;
    const client = await connectToBroker(brokerUrl, { will, keepalive: KEEPALIVE_S, resubscribe: false });
    this.client = client;
    client.on('message', (topic, payload, { retain }) => void this.onRequest(topic, payload, retain));
    client.on('offline', () => this.onBrokerLost());
    client.on('connect', () =>
      this.announce(client).catch((error) => this.log.warn({ error: problemOf(error) }, 'cannot subscribe')),
    );
    await this.announce(client);
  }

  private async announce(client: MqttClient): Promise<void> {
    await client.subscribeAsync(`${this.root}/request/#`, { qos: 1 });
    this.publishState();
    // Whatever became of the jobs while the broker was away has not been heard.
    for (const job of this.jobs.list()) this.publish(`jobs/${job.id}`, job, { qos: 1 });
    await client.publishAsync(`${this.root}/availability`, 'online', { qos: 1, retain: true });
    this.log.info({ broker: publicUrl(this.brokerUrl), topics: this.root }, 'listening');
  }

  private async awaitState(reached: (state: MachineReport['state']) => boolean, limitMs: number): Promise<void> {
    await new Promise<void>((resolve) => {
      const done = (): void => {
        clearTimeout(timer);
        this.watchers.delete(watch);
        resolve();
      };
      const watch = (): void => {
        if (reached(this.report!.state)) done();
      };
      const timer = setTimeout(done, limitMs);
      this.watchers.add(watch);
      watch();
      void this.motion.ended.then(done);
    });
  }

  private async shutDown(): Promise<void> {
    // Letting go of the motion process would stop the machine too, but then nobody would hear how the job ended.
    if (this.report) {
      await this.motion.call({ verb: 'stop' }).catch(() => {});
      await this.awaitState((state) => state !== 'stopping', this.config.link.timeoutMs + 10_000);
    }
    const lost = await this.motion.close();
    // The retained state must not go on saying that the machine is running.
    if (lost && this.report) this.onReport(faulted(this.report, lost));
    await this.jobs.close(lost === undefined);
    if (this.passingStore) await rm(this.storeFolder, { recursive: true, force: true });
    if (this.client?.connected) this.client.publish(`${this.root}/availability`, 'offline', { qos: 1, retain: true });
    if (this.client) await disconnect(this.client);
    await this.broker?.close();
  }

  private async onRequest(topic: string, payload: Buffer, retained: boolean): Promise<void> {
    if (this.closing) return;
    const path = topic.slice(`${this.root}/request/`.length);
    const response = await this.responder.respond(path, payload, retained);
    const verb = path.split('/')[0]!.slice(0, 64);
    const routine = ROUTINE_VERBS.includes(verb);
    if (response.status === 'error')
      this.log[routine ? 'debug' : 'warn']({ verb, id: response.id, error: response.error }, 'refused');
    else this.log[routine ? 'debug' : 'info']({ verb, id: response.id }, 'request');
    this.publish(`response/${verb}`, response, { qos: 1 });
  }

  private async perform(request: Request): Promise<object> {
    switch (request.verb) {
      case 'upload':
        this.uploads.put(request.id, request.bytes);
        return { bytes: request.bytes.length };
      case 'submit':
        this.submit(request);
        return { job: request.id };
      case 'cancel':
        await this.jobs.cancel(request.job, () => this.motion.call(request));
        return {};
      case 'ports':
        return { ports: await listPorts() };
      case 'status':
        return statusOf(this.report!, this.jobs.list());
      case 'start':
        await this.jobs.start(request.job, (stored) => this.motion.call({ ...request, ...stored }));
        return {};
      case 'restart': {
        const job = this.report!.interrupted?.job;
        const begin = (): Promise<void> => this.motion.call(request);
        await (job === undefined ? begin() : this.jobs.start(job, begin));
        return { job };
      }
      case 'reset':
        await this.motion.call(request);
        await this.connected(HANDSHAKE_WAIT_MS);
        return {};
      default:
        await this.motion.call(request);
        return {};
    }
  }

  private submit(request: RequestOf<'submit'>): void {
    const { id, name, upload, text = '', options, workOffsetMm, export: dialect, part, maxLeftMm } = request;
    const { limits, abilities, homed } = this.report!;
    const refitted = abilities.timing === 'firmware';
    // The plan is made for the firmware's limits, and timed by them.
    if (refitted && !limits && !dialect) throw new ArcmillError(NOT_CONNECTED);
    const task = {
      name: name ?? upload ?? id,
      bytes: upload === undefined ? new TextEncoder().encode(text) : this.uploads.get(upload),
      options: { ...(this.tools && { tools: this.tools }), ...options },
      part: part && { name: part.name ?? part.upload, bytes: this.uploads.get(part.upload) },
      maxLeftMm,
      machine: fitToController(this.machine, limits).machine,
      limits,
      refitted,
      checkAtMm: homed || abilities.home ? workOffsetMm : undefined,
      dialect,
    };
    this.jobs.submit(id, task, workOffsetMm);
  }

  private onReport(report: MachineReport): void {
    const before = this.report;
    this.report = report;
    // The position goes first, so that whoever hears of a new state knows where it came about.
    if (report.state !== 'connecting') this.publish('position', { ...positionOf(report), time: now() }, { qos: 0 });
    if (!before || JSON.stringify(stateOf(before)) !== JSON.stringify(stateOf(report))) this.publishState();
    if (report.state !== before?.state) {
      if (report.fault) this.log.error({ fault: report.fault }, 'fault');
      else if (before) this.log.info({ state: report.state, pause: report.pauseMessage }, 'state');
    }
    for (const warning of report.warnings) if (!before?.warnings.includes(warning)) this.log.warn(warning);
    this.jobs.follow(report.run, report.interrupted);
    for (const watch of this.watchers) watch();
  }

  private onJob(job: Job): void {
    const { id, name, state, planning, run, error } = job;
    this.log[planning ? 'debug' : 'info']({ job: id, file: name, state, planning, run, error }, 'job');
    this.publish(`jobs/${id}`, job, { qos: 1 });
  }

  private onExport(job: string, { buffer, byteOffset, length }: Uint8Array): void {
    if (this.client?.connected)
      this.client.publish(`${this.root}/exports/${job}`, Buffer.from(buffer, byteOffset, length), { qos: 1 }, () => {});
  }

  private onBrokerLost(): void {
    if (this.closing) return;
    const { onLoss } = this.config.broker;
    this.log.warn({ onLoss }, 'the broker is gone; reconnecting');
    if (onLoss === 'hold')
      this.motion.call({ verb: 'hold' }).catch((error) => this.log.error({ error: problemOf(error) }, 'cannot hold'));
  }

  private publishState(): void {
    if (this.report) this.publish('state', { ...stateOf(this.report), time: now() }, { qos: 1, retain: true });
  }

  /** Drops the message while the broker is away, when the client would pile it up without bound. */
  private publish(topic: string, value: object, options: { qos: 0 | 1; retain?: boolean }): void {
    if (this.client?.connected) this.client.publish(`${this.root}/${topic}`, JSON.stringify(value), options, () => {});
  }
}

function faulted(report: MachineReport, fault: Problem): MachineReport {
  const { run } = report;
  return {
    ...report,
    state: 'fault',
    fault,
    run: run?.outcome === 'active' ? { ...run, outcome: 'faulted', fault } : run,
  };
}

function now(): string {
  return new Date().toISOString();
}
