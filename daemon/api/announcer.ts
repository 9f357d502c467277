import type { Job } from '../jobs/job-list.js';
import type { MachineReport } from '../motion/messages.js';
import { newId } from './ids.js';
import { mtconnectOf, NOT_AVAILABLE } from './mtconnect.js';
import type { Happening, STAMPED_TOPICS, Stamp } from './topics.js';
import type { Confirmation } from './verbs/confirm.js';
import { positionOf, type StateView, stateOf } from './views.js';

/** A topic under the machine's root, and what is published on it. Only a program is bytes; the rest goes as JSON. */
export type Hear = (topic: string, value: object) => void;

type StampedTopic = keyof typeof STAMPED_TOPICS;

/** Where the state comes from. */
interface Sources {
  report(): MachineReport;
  jobs(): Job[];
  extras(): { queue: string[]; warnings: string[]; confirmation: Confirmation | null };
}

/** Tells the broker and each page of the state, the position, the jobs and what happens to them. */
export class Announcer {
  readonly boot = newId();
  private readonly listeners = new Set<Hear>();
  private readonly sequences: Record<StampedTopic, number> = { state: 0, position: 0, events: 0 };
  /** Each job as it was last told of. */
  private readonly jobs = new Map<string, Pick<Job, 'name' | 'state'>>();
  private told: { view: StateView; text: string } | undefined;
  private ended = false;

  constructor(private readonly sources: Sources) {}

  get state(): StateView {
    return this.told!.view;
  }

  get stampedState(): StateView & Stamp {
    return { ...this.state, ...this.stamp('state') };
  }

  /** What was found in the store is no news. */
  open(): void {
    for (const { id, name, state } of this.sources.jobs()) this.jobs.set(id, { name, state });
    this.refresh();
  }

  /** The state outlives the daemon on the broker, so it is left saying that the machine is not there. */
  close(): void {
    this.ended = true;
    if (this.told) this.refresh();
  }

  /** Tells of how things stand, then of all that is published. Returns how to stop. */
  listen(hear: Hear): () => void {
    const report = this.sources.report();
    hear('state', this.stampedState);
    if (report.state !== 'connecting') hear('position', { ...positionOf(report), ...this.stamp('position') });
    for (const job of this.sources.jobs()) hear(`jobs/${job.id}`, job);
    this.listeners.add(hear);
    return () => this.listeners.delete(hear);
  }

  readonly publish: Hear = (topic, value) => {
    for (const hear of this.listeners) hear(topic, value);
    if (topic.startsWith('jobs/')) this.onJob(value as Job);
  };

  tell(happening: Happening): void {
    this.publishNext('events', happening);
  }

  onReport(report: MachineReport): void {
    // The position goes first, so that whoever hears of a new state knows where it came about.
    if (report.state !== 'connecting') this.publishNext('position', positionOf(report));
    this.refresh();
  }

  /** Publishes the state if it has changed. */
  refresh(): void {
    const before = this.told;
    const view = this.view();
    const text = JSON.stringify(view);
    if (text === before?.text) return;
    // A copy, since the lists in it may be changed in place.
    this.told = { view: JSON.parse(text), text };
    this.publishNext('state', view);
    if (before) for (const happening of changesFrom(before.view, view)) this.tell(happening);
  }

  private view(): StateView {
    const report = this.sources.report();
    const { warnings: ofStore, ...extras } = this.sources.extras();
    const warnings = [...report.warnings, ...ofStore];
    const program = this.jobs.get(report.run?.job ?? '')?.name ?? null;
    const mtconnect = this.ended ? NOT_AVAILABLE : mtconnectOf({ ...report, warnings }, program);
    return { ...stateOf(report), warnings, ...extras, mtconnect, boot: this.boot };
  }

  private onJob({ id, name, state, error, dropped }: Job): void {
    const was = this.jobs.get(id)?.state;
    if (dropped) this.jobs.delete(id);
    else if (state !== was) {
      this.jobs.set(id, { name, state });
      this.tell({ type: 'job', job: id, name, state, error });
    }
  }

  private publishNext(topic: StampedTopic, value: object): void {
    this.sequences[topic]++;
    this.publish(topic, { ...value, ...this.stamp(topic) });
  }

  private stamp(topic: StampedTopic): Stamp {
    return { boot: this.boot, sequence: this.sequences[topic], time: new Date().toISOString() };
  }
}

function* changesFrom(
  before: StateView,
  { state, pauseMessage, fault, warnings, tasks }: StateView,
): Generator<Happening> {
  if (state !== before.state) yield { type: 'state', state, was: before.state, message: pauseMessage ?? undefined };
  if (fault && fault.code !== before.fault?.code) yield { type: 'fault', error: fault };
  for (const message of warnings) if (!before.warnings.includes(message)) yield { type: 'warning', message };
  for (const task of tasks)
    if (task.outcome !== 'active' && task.outcome !== before.tasks.find(({ id }) => id === task.id)?.outcome)
      yield { type: 'task', ...task };
}
