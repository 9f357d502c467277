import { setTimeout as sleep } from 'node:timers/promises';
import type { IPublishPacket } from 'mqtt';
import type { Logger } from 'pino';
import type { DaemonConfig } from '../../config/daemon.js';
import { problemOf } from '../../config/errors.js';
import { type BrokerLogin, publicUrl, topicRoot } from '../../link/transports/broker-client.js';
import type { Caller } from './gateway.js';
import { HaltCopies, type Lane } from './mqtt/halt-copies.js';
import { discoveryMessages } from './mqtt/home-assistant.js';
import { type ReplyTo, replyToOf } from './mqtt/reply-to.js';
import { Session, type SessionSetup } from './mqtt/session.js';
import { RETAINED, type Response, specOf, verbOf } from './requests.js';
import type { Service } from './service.js';

const RETRY_MS = 1000;

/** A message does not say who sent it, so it is for the broker to decide who may publish on each verb's topic. */
const REMOTE: Caller = { right: 'command', atMachine: false };

/** The daemon as a client of the broker: requests in, answers and news out. */
export class BrokerSide {
  private readonly root: string;
  private readonly leaving = new AbortController();
  private setup: SessionSetup | undefined;
  private session: Session | undefined;
  private staying: Promise<void> | undefined;

  constructor(
    private readonly config: DaemonConfig,
    private readonly service: Service,
    private readonly log: Logger,
  ) {
    this.root = topicRoot(config.id);
  }

  get connected(): boolean {
    return this.session?.main.connected ?? false;
  }

  /** Fails if another daemon has this id. It comes first, since that daemon's link may be on this broker too. */
  async join(url: string, login: BrokerLogin): Promise<void> {
    const { id, broker } = this.config;
    const self = { boot: this.service.boot, since: new Date().toISOString() };
    const builtIn = broker.url === undefined;
    // The built-in broker speaks nothing else.
    const version = builtIn ? '3.1.1' : broker.version;
    this.setup = { url, login, machineId: id, version, self, builtIn, signal: this.leaving.signal };
    this.session = await Session.open(this.setup);
  }

  /** Resolves once requests are being taken, or the broker has gone and is being waited for. */
  async serve(): Promise<void> {
    await new Promise<void>((resolve) => (this.staying = this.stay(resolve)));
  }

  async close(): Promise<void> {
    this.leaving.abort();
    await this.session?.close();
    await this.staying;
  }

  private async stay(onTried: () => void): Promise<void> {
    while (this.session) {
      const { session } = this;
      const listening = this.listen(session).catch((error) => {
        if (session.main.connected) this.log.warn({ error: problemOf(error) }, 'cannot subscribe');
        session.abandon();
      });
      await Promise.race([listening, session.ended]);
      onTried();
      await session.ended;
      if (this.leaving.signal.aborted) return;
      this.session = undefined;
      this.onLost();
      await this.rejoin();
    }
  }

  private async rejoin(): Promise<void> {
    const { signal } = this.leaving;
    let told = 'BROKER_UNREACHABLE';
    while (await sleep(RETRY_MS, true, { signal }).catch(() => false)) {
      try {
        const session = await Session.open(this.setup!);
        if (signal.aborted) await session.close();
        else this.session = session;
        return;
      } catch (cause) {
        const error = problemOf(cause);
        if (error.code !== told && !signal.aborted) this.log.error({ error }, 'cannot join the broker');
        told = error.code;
      }
    }
  }

  private async listen(session: Session): Promise<void> {
    const { root, config } = this;
    const { main, express, outbox, version } = session;
    const copies = new HaltCopies();
    main.on('message', (_topic, _payload, packet) => this.onRequest(session, 'main', copies, packet));
    express.on('message', (topic, payload, packet) => {
      if (topic.startsWith(`${root}/request/`)) this.onRequest(session, 'express', copies, packet);
      else if (topic === `${root}/availability` && payload.toString() === 'offline') {
        // It is the will of another connection, which the broker has only now found dead.
        this.publish(session, 'state', this.service.state);
        session.setAvailability('online');
      }
    });
    // Version 5 can keep the flag on a live message, and leave out those that are stored.
    const options = { qos: 1, rap: true, rh: 2 } as const;
    await express.subscribeAsync([`${root}/request/hold`, `${root}/request/stop`], options);
    await main.subscribeAsync(`${root}/request/#`, options);
    void session.ended.then(this.service.listen((topic, value) => this.publish(session, topic, value)));
    const prefix = config.broker.homeAssistantPrefix;
    for (const [topic, sensor] of prefix === undefined ? [] : discoveryMessages(prefix, config.id))
      outbox.send(topic, JSON.stringify(sensor), { qos: 1, retain: true });
    await main.publishAsync(`${root}/availability`, 'online', { qos: 1, retain: true });
    express.subscribe(`${root}/availability`, () => {});
    this.log.info({ broker: publicUrl(this.setup!.url), version, topics: root }, 'listening');
  }

  private onRequest(session: Session, lane: Lane, copies: HaltCopies, packet: IPublishPacket): void {
    const { topic, retain, properties } = packet;
    const payload = packet.payload as Buffer;
    const path = topic.slice(`${this.root}/request/`.length);
    const replyTo = replyToOf(packet, verbOf(path), this.root, this.config.broker.homeAssistantPrefix);
    let refusal = retain ? RETAINED : replyTo.problem;
    if (specOf(path)?.kind === 'halt') {
      // On version 5 the flag does not mean that the message is old.
      if (!retain || session.version === '5') refusal = undefined;
      else if (lane === 'express') return;
      if (!refusal && !copies.isFirst(lane, topic, payload, replyTo.correlationData)) {
        // Again, now in its place: a command that was sent before it may have arrived since the first copy.
        if (lane === 'main') this.halt(path as 'hold' | 'stop');
        return;
      }
    }
    const lifeS = properties?.messageExpiryInterval;
    const expiresMs = typeof lifeS === 'number' ? Date.now() + 1000 * lifeS : undefined;
    void this.service
      .request(path, payload, REMOTE, { way: 'broker', refusal, expiresMs })
      .then((response) => this.answer(replyTo, response));
  }

  private answer({ topic, correlationData }: ReplyTo, response: Response): void {
    if (!this.session) return;
    const { outbox } = this.session;
    const options = { qos: 1, ...(correlationData && { properties: { correlationData } }) } as const;
    if (outbox.send(topic, JSON.stringify(response), options) !== 'too large') return;
    const error = {
      code: 'ANSWER_TOO_LARGE',
      message: `The answer does not fit the ${outbox.mostBytes} bytes that the broker takes.`,
      remedy: "Raise the broker's limit on a packet's size, or ask through the page's port.",
    };
    outbox.send(topic, JSON.stringify({ id: response.id, status: 'error', error }), options);
  }

  private publish({ outbox }: Session, topic: string, value: object): void {
    if (topic === 'position' && outbox.behind) return;
    const payload =
      value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.length) : JSON.stringify(value);
    const options = { qos: topic === 'position' ? 0 : 1, retain: topic === 'state' } as const;
    const isEvent = topic === 'events';
    if (outbox.send(`${this.root}/${topic}`, payload, options, isEvent) !== 'too large' || isEvent) return;
    // After the message has reached the other listeners, so that they too hear of things in order.
    const message = `A message on ${topic} was left out, since the broker takes only ${outbox.mostBytes} bytes.`;
    queueMicrotask(() => this.service.warn(message));
  }

  private onLost(): void {
    const { onLoss } = this.config.broker;
    this.log.warn({ onLoss }, 'the broker is gone; reconnecting');
    if (onLoss === 'hold') this.halt('hold');
  }

  private halt(verb: 'hold' | 'stop'): void {
    this.service.halt(verb).catch((error) => this.log.error({ error: problemOf(error) }, `cannot ${verb}`));
  }
}
