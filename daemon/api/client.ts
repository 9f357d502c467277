import { setTimeout as sleep } from 'node:timers/promises';
import { ArcmillError } from '../../config/errors.js';
import type { DialectName } from '../../config/export.js';
import type { JobOptions } from '../../config/job.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { MachineState } from '../../link/link.js';
import { type BrokerLogin, connectToBroker, disconnect, unreachable } from '../../link/transports/broker-client.js';
import type { ExportSummary } from '../../planner/export/export-job.js';
import type { InputFile } from '../../planner/readers/read-input.js';
import type { Job, JobResult } from '../jobs/job.js';
import { type BodyArguments, DaemonConnection, type JsonVerb } from './connection.js';
import { newId } from './ids.js';
import type { Happening } from './topics.js';
import { downloadFile, type TransferOptions, uploadFile } from './transfer.js';
import type { Confirmation } from './verbs/confirm.js';
import { CHUNK_BYTES, type FileKind } from './verbs/files.js';
import { MAX_NAME_LENGTH } from './verbs/jobs.js';
import type { BodyOf } from './verbs/table.js';
import type { StatusView } from './views.js';

const POLL_MS = 50;
const KEEP_JOGGING_MS = 80;

export interface JobSettings {
  options?: JobOptions;
  workOffsetMm?: Vec3 | undefined;
  export?: DialectName;
  /** To verify a plan or a program against. */
  part?: InputFile | undefined;
  maxLeftMm?: number | undefined;
}

export type StartOptions = Omit<BodyOf<'start'>, 'job'>;

/** The operator's commands. Those that take time are listed among the state's tasks. */
export type OperatorVerb = 'home' | 'zero' | 'offset' | 'probe' | 'tool' | 'spindle' | 'coolant' | 'line';

function stoppedShort(verb: string): ArcmillError {
  return new ArcmillError({
    code: 'COMMAND_STOPPED',
    message: `The ${verb} command was stopped before its end.`,
    remedy: 'Check where the tool is, and send it again.',
  });
}

/** Talks to one daemon through a broker: any request, and those that take several steps. */
export class DaemonClient extends DaemonConnection {
  static async connect(url: string, machineId: string, options: { login?: BrokerLogin } = {}): Promise<DaemonClient> {
    const client = await connectToBroker(url, { ...options.login });
    const self = new DaemonClient(client, url, machineId);
    await self.subscribe().catch(async (error) => {
      await disconnect(client);
      throw unreachable(url, error);
    });
    return self;
  }

  status(): Promise<StatusView> {
    return this.request('status');
  }

  /** As `request`, but if it has to be confirmed at the machine this waits for that, and throws if it is not. */
  async confirmed<V extends Confirmation['verb']>(verb: V, body: BodyOf<V>): Promise<void> {
    const id = newId();
    const settles = (news: Happening): boolean =>
      news.type === 'confirmation' && news.id === id && news.outcome !== 'waiting';
    let outcome: Happening | undefined;
    const hear = (news: Happening): void => {
      if (settles(news)) outcome = news;
    };
    this.on('event', hear);
    const { confirmation } = await this.request<Confirmation['verb']>(verb, body, id).finally(() =>
      this.off('event', hear),
    );
    if (!confirmation) return;
    outcome ??= await this.until('event', settles);
    if ('error' in outcome && outcome.error) throw new ArcmillError(outcome.error);
  }

  /** Sends a command, and resolves with the status once the machine is in none of the `passing` states. */
  async command<V extends JsonVerb>(verb: V, body: BodyOf<V>, passing: readonly MachineState[]): Promise<StatusView> {
    await this.request(verb, ...([body] as BodyArguments<V>));
    for (;;) {
      const status = await this.status();
      if (!passing.includes(status.state)) return status;
      await sleep(POLL_MS);
    }
  }

  /** Sends an operator's command. Resolves with its result once it has ended, or throws why it did not end well. */
  async perform<V extends OperatorVerb>(verb: V, body?: BodyOf<V>): Promise<object | undefined> {
    const id = newId();
    await this.request(verb, ...([body, id] as BodyArguments<V>));
    for (;;) {
      const task = (await this.status()).tasks.find((one) => one.id === id);
      if (task?.error) throw new ArcmillError(task.error);
      if (task?.outcome === 'stopped') throw stoppedShort(verb);
      if (task?.outcome !== 'active') return task?.result;
      await sleep(POLL_MS);
    }
  }

  /** Keeps a jog going until it has ended. Throws if that is short of the point that it was to reach. */
  async jog(body: BodyOf<'jog'>): Promise<undefined> {
    const jog = newId();
    await this.request('jog', body, jog);
    // Not tied to the answers, which may be slow to come back when the requests are not.
    const timer = setInterval(() => this.request('keep-jogging', { jog }).catch(() => {}), KEEP_JOGGING_MS);
    try {
      for (;;) {
        const { state, fault, tasks } = await this.status();
        if (fault) throw new ArcmillError(fault);
        if (tasks.some(({ id }) => id === jog)) throw stoppedShort('jog');
        if (state !== 'jogging') return undefined;
        await sleep(POLL_MS);
      }
    } finally {
      clearInterval(timer);
    }
  }

  /** Sends a file in chunks, and resolves with the upload's name. It outlasts a restart of the broker or the daemon. */
  upload(bytes: Uint8Array, options?: TransferOptions): Promise<string> {
    return uploadFile(this.request.bind(this), bytes, options);
  }

  /** Fetches one of a job's files in chunks, once the daemon has made it. */
  download(job: string, file: FileKind, options?: TransferOptions): Promise<Buffer> {
    return downloadFile(this.request.bind(this), job, file, options);
  }

  /** A job with its summary and verification whole, if its message had them abridged. */
  async whole(job: Job): Promise<Job> {
    if (!job.abridged) return job;
    const { summary, verification } = JSON.parse((await this.download(job.id, 'result')).toString()) as JobResult;
    return { ...job, summary, verification, abridged: undefined };
  }

  /** Resolves with the job's id once the daemon has stored it, and does not wait for its plan. */
  async submit(file: InputFile, settings: JobSettings = {}, id = newId(), transfer?: TransferOptions): Promise<string> {
    return (await this.request('submit', await this.uploadJob(file, settings, transfer), id)).job;
  }

  /** Resolves once the job is planned, or throws why it was refused. */
  async plan(file: InputFile, settings: JobSettings = {}, id = newId(), transfer?: TransferOptions): Promise<Job> {
    const body = await this.uploadJob(file, settings, transfer);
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
    return this.untilEnded(id, () => this.confirmed('start', { job: id, ...options }));
  }

  /** As `run`, for a run that `begin` starts. */
  untilEnded(id: string | undefined, begin: () => Promise<unknown>): Promise<Job> {
    return this.until(
      'job',
      (news) => news.id === id && ['completed', 'stopped', 'faulted'].includes(news.state),
      begin,
    );
  }

  private async uploadJob(
    file: InputFile,
    settings: JobSettings,
    transfer?: TransferOptions,
  ): Promise<BodyOf<'submit'>> {
    const { part, options = {}, ...rest } = settings;
    const send = async ({ name, bytes }: InputFile): Promise<{ name: string; upload: string }> => ({
      name: name.slice(-MAX_NAME_LENGTH),
      upload: await this.upload(bytes, transfer),
    });
    const optionsJson = Buffer.from(JSON.stringify(options));
    return {
      ...(await send(file)),
      part: part && (await send(part)),
      // A large library of tools would not fit every broker's packet.
      ...(optionsJson.length > CHUNK_BYTES ? { optionsUpload: await this.upload(optionsJson, transfer) } : { options }),
      ...rest,
      ...(rest.export && { publish: false }),
    };
  }
}
