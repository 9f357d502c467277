import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { MqttClient } from 'mqtt';
import { z } from 'zod';
import { ArcmillError, type Problem } from '../../config/errors.js';
import type { DialectName } from '../../config/export.js';
import type { JobOptions } from '../../config/job.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { MachineState } from '../../link/link.js';
import {
  type BrokerLogin,
  connectToBroker,
  disconnect,
  publicUrl,
  topicRoot,
} from '../../link/transports/broker-client.js';
import type { ExportSummary } from '../../planner/export/export-job.js';
import type { InputFile } from '../../planner/readers/read-input.js';
import type { Job, JobResult } from '../jobs/job.js';
import { newId } from './ids.js';
import type { RequestOf, Response } from './requests.js';
import { downloadFile, type TransferOptions, uploadFile } from './transfer.js';
import { CHUNK_BYTES, type FileKind } from './verbs/files.js';
import { MAX_NAME_LENGTH } from './verbs/jobs.js';
import type { PositionView, StateView, StatusView } from './views.js';

const POLL_MS = 50;
const KEEP_JOGGING_MS = 80;
const ANSWER_TIMEOUT_MS = 10_000;
/** An upload may take a further millisecond for this many bytes. */
const UPLOAD_BYTES_PER_MS = 200;

export interface JobSettings {
  options?: JobOptions;
  workOffsetMm?: Vec3 | undefined;
  export?: DialectName;
  /** To verify a plan or a program against. */
  part?: InputFile | undefined;
  maxLeftMm?: number | undefined;
}

export type StartOptions = Omit<RequestOf<'start'>, 'verb' | 'id' | 'job'>;

interface Events {
  response: [Response];
  job: [Job];
  state: [StateView];
  position: [PositionView];
  lost: [];
}

const problem = z.looseObject({ code: z.string(), message: z.string(), remedy: z.string() });

/** The fields that this client acts on. The rest is passed through, so that a newer daemon may add to it. */
const TOPICS = new Map<string, [keyof Events, z.ZodType]>([
  [
    'response',
    [
      'response',
      z.union([
        z.looseObject({ status: z.literal('ok') }),
        z.looseObject({ status: z.literal('error'), error: problem }),
      ]),
    ],
  ],
  ['jobs', ['job', z.looseObject({ id: z.string(), state: z.string(), error: problem.optional() })]],
  ['state', ['state', z.looseObject({ state: z.string() })]],
  ['position', ['position', z.looseObject({ machineMm: z.array(z.number()) })]],
]);

/** Talks to one daemon through a broker. */
export class DaemonClient extends EventEmitter<Events> {
  private readonly root: string;
  private readonly absent: Problem;
  private offline = false;

  private constructor(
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
    client.on('offline', () => this.emit('lost'));
  }

  static async connect(url: string, machineId: string, options: { login?: BrokerLogin } = {}): Promise<DaemonClient> {
    const self = new DaemonClient(await connectToBroker(url, { ...options.login }), url, machineId);
    const topics = ['response/+', 'jobs/+', 'state', 'position', 'availability'];
    await self.client.subscribeAsync(
      topics.map((topic) => `${self.root}/${topic}`),
      { qos: 1 },
    );
    return self;
  }

  /** Resolves with the answer's data, or throws the daemon's refusal. */
  request(verb: string, body: object = {}, id = newId()): Promise<object> {
    return this.exchange(verb, id, Buffer.from(JSON.stringify({ id, ...body })));
  }

  status(): Promise<StatusView> {
    return this.request('status') as Promise<StatusView>;
  }

  /** Sends a command, and resolves with the status once the machine is in none of the `passing` states. */
  async command(verb: string, body: object, passing: readonly MachineState[]): Promise<StatusView> {
    await this.request(verb, body);
    for (;;) {
      const status = await this.status();
      if (!passing.includes(status.state)) return status;
      await sleep(POLL_MS);
    }
  }

  /** Sends an operator's command. Resolves with its result once it has ended, or throws why it did not end well. */
  async perform(verb: string, body: object = {}): Promise<object | undefined> {
    const id = newId();
    await this.request(verb, body, id);
    for (;;) {
      const task = (await this.status()).tasks.find((one) => one.id === id);
      if (task?.error) throw new ArcmillError(task.error);
      if (task?.outcome === 'stopped')
        throw new ArcmillError({
          code: 'COMMAND_STOPPED',
          message: `The ${verb} command was stopped before its end.`,
          remedy: 'Check where the tool is, and send it again.',
        });
      if (task?.outcome !== 'active') return task?.result;
      await sleep(POLL_MS);
    }
  }

  /** Keeps a jog going until it has ended. */
  async jog(body: Omit<RequestOf<'jog'>, 'verb' | 'id'>): Promise<undefined> {
    const jog = newId();
    await this.request('jog', body, jog);
    // Not tied to the answers, which may be slow to come back when the requests are not.
    const timer = setInterval(() => this.request('keep-jogging', { jog }).catch(() => {}), KEEP_JOGGING_MS);
    try {
      for (;;) {
        const { state, fault } = await this.status();
        if (fault) throw new ArcmillError(fault);
        if (state !== 'jogging') return undefined;
        await sleep(POLL_MS);
      }
    } finally {
      clearInterval(timer);
    }
  }

  /** Sends a file in chunks, and resolves with the upload's name. It outlasts a restart of the broker or the daemon. */
  upload(bytes: Uint8Array, options?: TransferOptions): Promise<string> {
    return uploadFile((verb, body) => this.request(verb, body), bytes, options);
  }

  /** Fetches one of a job's files in chunks, once the daemon has made it. */
  download(job: string, file: FileKind, options?: TransferOptions): Promise<Buffer> {
    return downloadFile((verb, body) => this.request(verb, body), job, file, options);
  }

  /** A job with its summary and verification whole, if its message had them abridged. */
  async whole(job: Job): Promise<Job> {
    if (!job.abridged) return job;
    const { summary, verification } = JSON.parse((await this.download(job.id, 'result')).toString()) as JobResult;
    return { ...job, summary, verification, abridged: undefined };
  }

  /** Resolves once the job is planned, or throws why it was refused. */
  async plan(file: InputFile, settings: JobSettings = {}, id = newId(), transfer?: TransferOptions): Promise<Job> {
    const { part, options = {}, ...rest } = settings;
    const send = async ({ name, bytes }: InputFile): Promise<{ name: string; upload: string }> => ({
      name: name.slice(-MAX_NAME_LENGTH),
      upload: await this.upload(bytes, transfer),
    });
    const optionsJson = Buffer.from(JSON.stringify(options));
    const body = {
      ...(await send(file)),
      part: part && (await send(part)),
      // A large library of tools would not fit every broker's packet.
      ...(optionsJson.length > CHUNK_BYTES ? { optionsUpload: await this.upload(optionsJson, transfer) } : { options }),
      ...rest,
      ...(rest.export && { publish: false }),
    };
    const job = await this.until(
      'job',
      (news) => news.id === id && news.state !== 'queued' && news.state !== 'planning',
      () => this.request('submit', body, id),
    );
    if (job.error) throw new ArcmillError(job.error);
    return job.state === 'cancelled' ? job : this.whole(job);
  }

  /** Resolves with the program that the daemon writes for a file, or throws why it was refused. */
  async export(
    file: InputFile,
    dialect: DialectName,
    options: JobOptions,
  ): Promise<{ program: Uint8Array; summary: ExportSummary }> {
    const { id, state, summary } = await this.plan(file, { options, export: dialect });
    if (state === 'exported') return { program: await this.download(id, 'program'), summary: summary as ExportSummary };
    throw new ArcmillError({
      code: 'EXPORT_LOST',
      message: 'The job was cancelled before its program was written.',
      remedy: 'Submit it again.',
    });
  }

  /** Resolves when the run has ended, however it ended. */
  run(id: string, options: StartOptions = {}): Promise<Job> {
    return this.untilEnded(id, () => this.request('start', { job: id, ...options }));
  }

  /** As `run`, for a run that `begin` starts. */
  untilEnded(id: string | undefined, begin: () => Promise<unknown>): Promise<Job> {
    return this.until(
      'job',
      (news) => news.id === id && ['completed', 'stopped', 'faulted'].includes(news.state),
      begin,
    );
  }

  /** The next message that matches. `cause` is begun only once nothing can be missed, and its failure ends the wait. */
  until<Name extends Exclude<keyof Events, 'lost'>>(
    name: Name,
    matches: (news: Events[Name][0]) => boolean,
    cause?: () => Promise<unknown>,
  ): Promise<Events[Name][0]> {
    let forget = (): void => {};
    return new Promise<Events[Name][0]>((resolve, reject) => {
      const hear = (news: Events[Name][0]): unknown => matches(news) && resolve(news);
      const lose = (): void => reject(new ArcmillError(this.absent));
      (this as EventEmitter).on(name, hear).on('lost', lose);
      forget = () => void (this as EventEmitter).off(name, hear).off('lost', lose);
      cause?.().catch(reject);
    }).finally(() => forget());
  }

  close(): Promise<void> {
    return disconnect(this.client);
  }

  private async exchange(path: string, id: string, payload: Buffer): Promise<object> {
    // The client would queue it, and a command must not arrive long after it was given up.
    if (!this.client.connected || this.offline) throw new ArcmillError(this.absent);
    const timer = setTimeout(() => this.emit('lost'), ANSWER_TIMEOUT_MS + payload.length / UPLOAD_BYTES_PER_MS);
    const response = await this.until(
      'response',
      (news) => news.id === id,
      () => this.client.publishAsync(`${this.root}/request/${path}`, payload, { qos: 1 }),
    ).finally(() => clearTimeout(timer));
    if (response.status === 'error') throw new ArcmillError(response.error);
    return response.data;
  }

  private onMessage(topic: string, payload: Buffer): void {
    const kind = topic.slice(this.root.length + 1).split('/')[0]!;
    if (kind === 'availability') {
      this.offline = payload.toString() === 'offline';
      if (this.offline) this.emit('lost');
    }
    const [event, schema] = TOPICS.get(kind) ?? [];
    let news: unknown;
    try {
      news = schema?.parse(JSON.parse(payload.toString()));
    } catch {
      // Anyone may publish on a shared broker; what is not from a daemon is not an answer.
    }
    if (event && news) (this as EventEmitter).emit(event, news);
  }
}
