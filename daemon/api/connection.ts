import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { MqttClient } from 'mqtt';
import { z } from 'zod';
import { ArcmillError, type Problem } from '../../config/errors.js';
import { disconnect, publicUrl, topicRoot } from '../../link/transports/broker-client.js';
import type { Job } from '../jobs/job.js';
import { newId } from './ids.js';
import { readMessage } from './mqtt/read-message.js';
import { type Response, specOf } from './requests.js';
import type { Happening, Stamp } from './topics.js';
import { STUDY_LIMIT_S, STUDY_VERBS } from './verbs/studies.js';
import type { AnswerOf, BodyOf, Verb } from './verbs/table.js';
import type { PositionView, StateView } from './views.js';

const ANSWER_TIMEOUT_MS = 10_000;
/** A request may take a further millisecond for this many bytes. */
const SENT_BYTES_PER_MS = 200;

/** A query that meets the rate limit is asked again, since the flood may be somebody else's. */
const ASK_AGAIN_MS = 25;
const MOST_ASKINGS = 200;

export interface DaemonEvents {
  response: [Response];
  job: [Job];
  state: [StateView & Stamp];
  position: [PositionView & Stamp];
  event: [Happening & Stamp];
  /** The broker or the daemon has gone. Every wait then ends with `DAEMON_UNREACHABLE`. */
  lost: [];
  online: [];
}

/** Those whose payload is JSON. */
export type JsonVerb = Exclude<Verb, 'upload'>;

/** The body may be left out if it needs no field. */
export type BodyArguments<V extends Verb> =
  Record<string, never> extends BodyOf<V> ? [body?: BodyOf<V>, id?: string] : [body: BodyOf<V>, id?: string];

const problem = z.looseObject({ code: z.string(), message: z.string(), remedy: z.string() });

const response = z.union([
  z.looseObject({ status: z.literal('ok') }),
  z.looseObject({ status: z.literal('error'), error: problem }),
]);

/** The fields that this client acts on. The rest is passed through, so that a newer daemon may add to it. */
const TOPICS = new Map<string, [keyof DaemonEvents, z.ZodType]>([
  ['response', ['response', response]],
  ['jobs', ['job', z.looseObject({ id: z.string(), state: z.string(), error: problem.optional() })]],
  ['state', ['state', z.looseObject({ state: z.string() })]],
  ['position', ['position', z.looseObject({ machineMm: z.array(z.number()) })]],
  ['events', ['event', z.looseObject({ type: z.string(), error: problem.optional() })]],
]);

/** Requests to one daemon, and its news, through a broker. */
export class DaemonConnection extends EventEmitter<DaemonEvents> {
  private readonly root: string;
  private readonly absent: Problem;
  private offline = false;

  protected constructor(
    private readonly client: MqttClient,
    url: string,
    machineId: string,
  ) {
    super();
    this.setMaxListeners(0);
    this.root = topicRoot(machineId);
    this.absent = {
      code: 'DAEMON_UNREACHABLE',
      message: `The daemon "${machineId}" does not answer at ${publicUrl(url)}.`,
      remedy: 'Check that arcmill serve is running with that id, on that broker. A job that it has begun may go on.',
    };
    client.on('message', (topic, payload) => this.onMessage(topic, payload));
    client.on('offline', () => {
      // The daemon may rejoin the broker later than this client, and what is sent before then is lost.
      this.offline = true;
      this.emit('lost');
      // They would be sent again with the next connection, long after they were given up.
      for (const [id, { cmd }] of Object.entries(client.outgoing))
        if (cmd === 'publish') client.removeOutgoingMessage(Number(id));
    });
  }

  /** Resolves with the answer's data, or throws the daemon's refusal. Repeating an id repeats nothing on the machine. */
  async request<V extends JsonVerb>(verb: V, ...[body, id = newId()]: BodyArguments<V>): Promise<AnswerOf<V>> {
    const payload = Buffer.from(JSON.stringify({ id, ...body }));
    for (let askings = 1; ; askings++) {
      const answer = await this.exchange(verb, id, payload);
      if (answer.status === 'ok') return answer.data as AnswerOf<V>;
      const harmless = answer.error.code === 'RATE_LIMITED' && specOf(verb)?.right === 'watch';
      if (!harmless || askings === MOST_ASKINGS) throw new ArcmillError(answer.error);
      await sleep(ASK_AGAIN_MS);
    }
  }

  /** The next message that matches. `cause` is begun only once nothing can be missed, and its failure ends the wait. */
  until<Name extends Exclude<keyof DaemonEvents, 'lost' | 'online'>>(
    name: Name,
    matches: (news: DaemonEvents[Name][0]) => boolean,
    cause?: () => Promise<unknown>,
  ): Promise<DaemonEvents[Name][0]> {
    let forget = (): void => {};
    return new Promise<DaemonEvents[Name][0]>((resolve, reject) => {
      const hear = (news: DaemonEvents[Name][0]): unknown => matches(news) && resolve(news);
      const lose = (): void => reject(new ArcmillError(this.absent));
      (this as EventEmitter).on(name, hear).on('lost', lose);
      forget = () => void (this as EventEmitter).off(name, hear).off('lost', lose);
      cause?.().catch(reject);
    }).finally(() => forget());
  }

  /** Resolves once the daemon is online again after `lost`, or at once if it has not gone. */
  async online(): Promise<void> {
    while (this.offline) await once(this as EventEmitter, 'online');
  }

  close(): Promise<void> {
    return disconnect(this.client);
  }

  protected async subscribe(): Promise<void> {
    const filters = (topics: string[]): string[] => topics.map((topic) => `${this.root}/${topic}`);
    // A broker whose rules were written before there were events may refuse that topic, and all the rest works.
    this.client.subscribe(filters(['events']), { qos: 1 }, () => {});
    await this.client.subscribeAsync(filters(['response/+', 'jobs/+', 'state', 'position', 'availability']), {
      qos: 1,
    });
  }

  private async exchange(verb: string, id: string, payload: Buffer): Promise<Response> {
    // The client would queue it, and a command must not arrive long after it was given up.
    if (!this.client.connected || this.offline) throw new ArcmillError(this.absent);
    const workMs = Object.hasOwn(STUDY_VERBS, verb) || verb === 'set-tools' ? 1000 * STUDY_LIMIT_S : 0;
    const timer = setTimeout(() => this.emit('lost'), ANSWER_TIMEOUT_MS + workMs + payload.length / SENT_BYTES_PER_MS);
    return this.until(
      'response',
      (news) => news.id === id,
      () => this.client.publishAsync(`${this.root}/request/${verb}`, payload, { qos: 1 }),
    ).finally(() => clearTimeout(timer));
  }

  private onMessage(topic: string, payload: Buffer): void {
    const kind = topic.slice(this.root.length + 1).split('/')[0]!;
    if (kind === 'availability') {
      this.offline = payload.toString() === 'offline';
      this.emit(this.offline ? 'lost' : 'online');
    }
    const [event, schema] = TOPICS.get(kind) ?? [];
    const news = schema && readMessage(schema, payload);
    if (event && news) (this as EventEmitter).emit(event, news);
  }
}
