import type { MqttClient } from 'mqtt';
import type { Logger } from 'pino';
import type { DaemonConfig } from '../../config/daemon.js';
import { problemOf } from '../../config/errors.js';
import {
  type BrokerLogin,
  connectToBroker,
  disconnect,
  publicUrl,
  topicRoot,
} from '../../link/transports/broker-client.js';
import type { Caller } from './gateway.js';
import type { Service } from './service.js';

/** A broker that has gone without closing the connection is noticed after one and a half times this. */
const KEEPALIVE_S = 5;

/** A message does not say who sent it, so it is for the broker to decide who may publish on each verb's topic. */
const REMOTE: Caller = { right: 'command', atMachine: false };

/** The daemon as a client of the broker: requests in, answers and news out. */
export class BrokerSide {
  private readonly root: string;
  private client: MqttClient | undefined;
  private deaf = false;

  constructor(
    private readonly config: DaemonConfig,
    private readonly service: Service,
    private readonly log: Logger,
  ) {
    this.root = topicRoot(config.id);
  }

  get connected(): boolean {
    return this.client?.connected ?? false;
  }

  async open(url: string, login: BrokerLogin): Promise<void> {
    const { root, service, log } = this;
    const will = { topic: `${root}/availability`, payload: Buffer.from('offline'), qos: 1, retain: true } as const;
    service.listen((topic, value) => this.publish(topic, value));
    const client = await connectToBroker(url, { ...login, will, keepalive: KEEPALIVE_S, resubscribe: false });
    this.client = client;
    client.on('message', (topic, payload, { retain }) => void this.onRequest(topic, payload, retain));
    client.on('offline', () => this.onLost());
    client.on('connect', () =>
      this.announce(client, url).catch((error) => log.warn({ error: problemOf(error) }, 'cannot subscribe')),
    );
    await this.announce(client, url);
  }

  /** News still goes out, so that everyone hears how the job ended. */
  stopListening(): void {
    this.deaf = true;
  }

  async close(): Promise<void> {
    if (this.client?.connected) this.client.publish(`${this.root}/availability`, 'offline', { qos: 1, retain: true });
    if (this.client) await disconnect(this.client);
  }

  private async announce(client: MqttClient, url: string): Promise<void> {
    await client.subscribeAsync(`${this.root}/request/#`, { qos: 1 });
    // Whatever became of the jobs while the broker was away has not been heard.
    this.service.recount((topic, value) => this.publish(topic, value));
    await client.publishAsync(`${this.root}/availability`, 'online', { qos: 1, retain: true });
    this.log.info({ broker: publicUrl(url), topics: this.root }, 'listening');
  }

  private async onRequest(topic: string, payload: Buffer, retained: boolean): Promise<void> {
    if (this.deaf) return;
    const path = topic.slice(`${this.root}/request/`.length);
    const response = await this.service.request(path, payload, REMOTE, retained);
    this.publish(`response/${path.split('/', 1)[0]!.slice(0, 64)}`, response);
  }

  private onLost(): void {
    if (this.deaf) return;
    const { onLoss } = this.config.broker;
    this.log.warn({ onLoss }, 'the broker is gone; reconnecting');
    if (onLoss === 'hold')
      this.service.watch.motion
        .call({ verb: 'hold' })
        .catch((error) => this.log.error({ error: problemOf(error) }, 'cannot hold'));
  }

  /** Drops the message while the broker is away, when the client would pile it up without bound. */
  private publish(topic: string, value: object): void {
    if (!this.client?.connected) return;
    const payload =
      value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.length) : JSON.stringify(value);
    const options = { qos: topic === 'position' ? 0 : 1, retain: topic === 'state' } as const;
    this.client.publish(`${this.root}/${topic}`, payload, options, () => {});
  }
}
