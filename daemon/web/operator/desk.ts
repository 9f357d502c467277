import type { Problem } from '../../../config/errors.js';
import type { Happening } from '../../api/topics.js';
import type { AnswerOf, BodyOf, Verb } from '../../api/verbs/table.js';
import type { PositionView, StateView } from '../../api/views.js';
import type { Job } from '../../jobs/job-list.js';
import { button } from '../dom.js';
import { newId, type Outcome, post, type Session } from './api.js';
import type { Child } from './controls.js';
import { EventStream } from './events.js';
import { formatPoint } from './words.js';

/** A command that the network has held up for this long is refused by the daemon, however it gets there. */
const COMMAND_LIFE_MS = 5000;
const ANSWER_WAIT_MS = 15_000;
const CLOCK_SAMPLES = 10;

/** Something that moves the machine, or loses a setting, and so takes a second press in another place. */
export interface Question {
  title: string;
  body: Child[];
  /** Each `act` returns false to keep the question open. */
  answers: { label: string; act(): unknown }[];
}

export type Notice = { problem: Problem } | { title: string; lines: string[] };

export const isIdle = ({ state }: StateView): boolean => state === 'idle';
export const isManual = ({ state }: StateView): boolean => state === 'idle' || state === 'paused';

/** What the page knows of the machine, and the one way in which it commands it. The panels share nothing else. */
export class Desk {
  state: StateView | undefined;
  position: PositionView | undefined;
  readonly jobs = new Map<string, Job>();
  /** True from the first state of a connection until that connection is lost. */
  live = false;
  question: Question | undefined;
  notice: Notice | undefined;
  private chosen: string | undefined;
  /** Aborted when the connection is lost, with everything that was on its way. */
  private connection = new AbortController();
  /** The daemon's clock less ours. Delay only lowers a sample, so the greatest is the truest. */
  private clockLeadsMs: number[] = [];
  /** The ids of this page's commands, whose outcomes may come later. */
  private readonly awaited = new Set<string>();
  private changeTimer = 0;
  private readonly listeners = {
    change: [] as ((state: StateView) => void)[],
    position: [] as ((position: PositionView) => void)[],
    connection: [] as ((live: boolean) => void)[],
  };

  constructor(readonly session: Session) {}

  connect(): void {
    new EventStream({
      onOpen: () => this.jobs.clear(),
      onNews: (topic, value) => this.hear(topic, value),
      onLost: () => this.setLive(false),
    });
  }

  get mayCommand(): boolean {
    return this.live && this.session.right === 'command';
  }

  get untilLost(): AbortSignal {
    return this.connection.signal;
  }

  /** The job that is shown, and that Start would start. Until one is chosen, it is the newest. */
  get job(): Job | undefined {
    if (this.chosen !== undefined) return this.jobs.get(this.chosen);
    return [...this.jobs.values()].findLast(({ state }) => state !== 'cancelled' && state !== 'exported');
  }

  /** Of anything but the position. Changes that come together are told as one. */
  onChange(listener: (state: StateView) => void): void {
    this.listeners.change.push(listener);
  }

  onPosition(listener: (position: PositionView) => void): void {
    this.listeners.position.push(listener);
  }

  onConnection(listener: (live: boolean) => void): void {
    this.listeners.connection.push(listener);
  }

  changed(): void {
    this.changeTimer ||= window.setTimeout(() => {
      this.changeTimer = 0;
      if (this.state) for (const listener of this.listeners.change) listener(this.state);
    });
  }

  choose(job: string): void {
    if (job === this.chosen) return;
    this.chosen = job;
    this.ask(undefined);
  }

  ask(question: Question | undefined): void {
    this.question = question;
    if (question) this.notice = undefined;
    this.changed();
  }

  tell(notice: Notice | undefined): void {
    this.notice = notice;
    this.changed();
  }

  /** A button for a command. It works while the page may command the machine, and `when` holds. */
  command(
    text: string,
    onPress: () => unknown,
    when: (state: StateView) => boolean = () => true,
    attributes: Record<string, string> = {},
  ): HTMLButtonElement {
    const made = button(text, onPress, { class: 'action', disabled: '', ...attributes });
    this.onChange((state) => {
      made.disabled = !this.mayCommand || !when(state);
    });
    return made;
  }

  /** For a question, or a command whose refusal the caller deals with. */
  request<V extends Verb>(verb: V, fields: BodyOf<V>, id = newId()): Promise<Outcome<AnswerOf<V>>> {
    const nowMs = Date.now() + Math.max(...this.clockLeadsMs);
    const expires = Number.isFinite(nowMs) ? new Date(nowMs + COMMAND_LIFE_MS).toISOString() : undefined;
    const signal = AbortSignal.any([this.untilLost, AbortSignal.timeout(ANSWER_WAIT_MS)]);
    return post(verb, { ...fields, id, expires }, signal);
  }

  /** Shows the operator a refusal, or what comes of a command that takes time. Resolves with whether it was accepted. */
  async send<V extends Verb>(verb: V, fields: BodyOf<V>, id = newId()): Promise<boolean> {
    this.tell(undefined);
    this.awaited.add(id);
    const outcome = await this.request(verb, fields, id);
    if (outcome.status === 'error') this.tell({ problem: outcome.error });
    return outcome.status === 'ok';
  }

  /** These are tried even when the connection seems lost: they can do no harm, and it may be lost one way only. */
  async halt(verb: 'hold' | 'stop'): Promise<void> {
    const outcome = await post(verb, { id: newId() }, AbortSignal.timeout(COMMAND_LIFE_MS));
    if (outcome.status === 'error') this.tell({ problem: outcome.error });
  }

  private hear(topic: string, value: unknown): void {
    const { time } = (value ?? {}) as { time?: string };
    if (time && (topic === 'heartbeat' || topic === 'state'))
      this.clockLeadsMs = [...this.clockLeadsMs, Date.parse(time) - Date.now()].slice(-CLOCK_SAMPLES);
    if (topic === 'position') {
      this.position = value as PositionView;
      for (const listener of this.listeners.position) listener(this.position);
    } else if (topic === 'state') this.hearState(value as StateView);
    else if (topic === 'events') this.hearHappening(value as Happening);
    else if (topic.startsWith('jobs/')) {
      const job = value as Job;
      if (job.dropped) this.jobs.delete(job.id);
      else this.jobs.set(job.id, job);
      this.changed();
    }
  }

  /** A start from this page may have had to wait for a confirmation that never came. */
  private hearHappening(happening: Happening): void {
    if (happening.type === 'confirmation' && happening.error && this.awaited.delete(happening.id))
      this.tell({ problem: happening.error });
  }

  private hearState(state: StateView): void {
    const before = this.state;
    this.state = state;
    // An answer must be to the machine as it was when the question was put.
    if (state.state !== before?.state || state.workSystem !== before.workSystem) this.question = undefined;
    if (state.job && state.job !== before?.job) this.chosen = state.job;
    this.chosen ??= state.interrupted?.job ?? state.queue[0];
    for (const { id, outcome, error, result } of state.tasks) {
      if (outcome === 'active' || !this.awaited.delete(id)) continue;
      if (error && !state.fault) this.notice = { problem: error };
      else if (result) this.notice = noticeOfResult(result) ?? this.notice;
    }
    this.setLive(true);
    this.changed();
  }

  private setLive(live: boolean): void {
    if (live && this.live) return;
    this.live = live;
    this.connection.abort();
    if (live) this.connection = new AbortController();
    else this.clockLeadsMs = [];
    this.ask(undefined);
    for (const listener of this.listeners.connection) listener(live);
  }
}

function noticeOfResult({ contactMm, reply }: { contactMm?: number[]; reply?: string[] }): Notice | undefined {
  if (contactMm) return { title: 'The probe touched', lines: [`At machine ${formatPoint(contactMm)}`] };
  return reply?.length ? { title: 'The firmware replied', lines: reply } : undefined;
}
