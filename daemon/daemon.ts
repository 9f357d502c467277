import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Logger, pino } from 'pino';
import type { DaemonConfig } from '../config/daemon.js';
import { ArcmillError, type Problem } from '../config/errors.js';
import type { Machine } from '../config/machine.js';
import type { ToolLibrary } from '../config/tools.js';
import type { BrokerLogin } from '../link/transports/broker-client.js';
import { type Access, openAccess, servesPage } from './access/access.js';
import { readLogin } from './access/broker-login.js';
import type { Broker } from './api/broker.js';
import { BrokerSide } from './api/broker-side.js';
import { Service } from './api/service.js';
import { Monitor } from './http/monitor.js';
import type { PageServer } from './http/server.js';
import { defaultStoreFolder } from './store/store-folder.js';

/** Brings the daemon's parts up and down, in order. Its own thread only passes messages. */
export class Daemon {
  brokerUrl = '';
  brokerLogin: BrokerLogin = {};
  private readonly log: Logger;
  private readonly storeFolder: string;
  /** What the built-in simulator leaves is of no use to the next daemon, unless a store was named for it. */
  private readonly passingStore: boolean;
  private readonly service: Service;
  private readonly brokerSide: BrokerSide;
  private broker: Broker | undefined;
  private access: Access = {};
  private monitor: Monitor | undefined;
  private page: PageServer | undefined;
  private closing: Promise<void> | undefined;

  private constructor(
    private readonly config: DaemonConfig,
    machine: Machine,
    tools: ToolLibrary | undefined,
  ) {
    this.log = pino({ level: config.logLevel, base: { machine: config.id } }, process.stderr);
    this.passingStore = config.store === undefined && config.link.transport === 'sim';
    this.storeFolder = this.passingStore
      ? mkdtempSync(join(tmpdir(), 'arcmill-'))
      : resolve(config.store ?? defaultStoreFolder(config.id));
    this.service = new Service({ config, machine, tools, storeFolder: this.storeFolder, log: this.log });
    this.brokerSide = new BrokerSide(config, this.service, this.log);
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

  get pageUrl(): string | undefined {
    return this.page?.url;
  }

  /** Resolves when the machine can no longer be driven: with a problem, unless `close` was called. */
  get ended(): Promise<Problem | undefined> {
    return this.service.watch.motion.ended;
  }

  /** Resolves once the controller has answered or faulted, or else at the limit. */
  connected(limitMs: number): Promise<void> {
    return this.service.watch.connected(limitMs);
  }

  /** Stops the machine on its path first. */
  close(): Promise<void> {
    this.closing ??= this.shutDown();
    return this.closing;
  }

  private async open(): Promise<void> {
    const { config, service } = this;
    if (config.confirmRemote && !servesPage(config))
      throw new ArcmillError({
        code: 'CONFIG_INVALID',
        message: 'Remote starts are to be confirmed on the page, but the page is not served.',
        remedy: 'Serve the page, or turn the setting off.',
        place: { field: 'confirmRemote' },
      });
    this.access = openAccess(config, this.log);
    if (config.broker.url === undefined) {
      const { startBroker } = await import('./api/broker.js');
      const { host, port } = config.broker;
      this.broker = await startBroker(port, { ...this.access, host, machineId: config.id, log: this.log });
    }
    this.brokerUrl = config.broker.url ?? this.broker!.url;
    this.brokerLogin = this.broker?.login ?? readLogin(this.brokerUrl, config.broker);
    await this.brokerSide.join(this.brokerUrl, this.brokerLogin);
    // The page's code loads while the motion process starts.
    await Promise.all([
      service.open(this.brokerUrl, this.brokerLogin),
      servesPage(config) && import('./http/server.js'),
    ]);
    await service.watch.connected();
    if (service.watch.report!.state === 'connecting') this.log.warn('the controller has not answered; still trying');
    if (servesPage(config)) await this.openPage();
    await this.brokerSide.serve();
  }

  private async openPage(): Promise<void> {
    const { config, access, service, log } = this;
    const { startPage } = await import('./http/server.js');
    const monitor = new Monitor(service, () => this.brokerSide.connected);
    this.monitor = monitor;
    service.onAnswer = (verb, response) => monitor.countAnswer(verb, response);
    this.page = await startPage({ config, access, gateway: service, monitor, log });
    service.pageUrl = this.page.url;
  }

  private async shutDown(): Promise<void> {
    if (this.monitor) this.monitor.closing = true;
    await this.service.close();
    if (this.passingStore) await rm(this.storeFolder, { recursive: true, force: true });
    await this.brokerSide.close();
    await this.broker?.close();
    this.page?.close();
    this.access.users?.close();
  }
}
