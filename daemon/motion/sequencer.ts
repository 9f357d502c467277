import { type Problem, problemOf } from '../../config/errors.js';
import type { Link, MachineState } from '../../link/link.js';

/** The operator is asked for something, and answers with `resume`. */
export interface Prompt {
  until: 'resumed';
  message: string | undefined;
  /** Hands are at the spindle. */
  toolChange?: boolean;
  /** Throws if the operator has not yet done what was asked. */
  check?: (sameLength: boolean) => void;
}

/** What a sequence waits for, besides an idle link. It asks to be `allowed` before anything that moves or switches on. */
export type Wait =
  | { until: 'allowed' | 'idle' | 'run ends' | 'turn ends' }
  | { until: 'true'; test: () => boolean; withinMs?: number }
  | Prompt;

export type Steps<Result = void> = Generator<Wait, Result, void>;

export type Ending =
  | { outcome: 'completed'; result: object | undefined }
  | { outcome: 'stopped' }
  | { outcome: 'faulted'; error: Problem };

interface Sequence {
  steps: Steps<object | undefined> | Steps;
  /** Absent once a prompt has been answered. */
  wait: Wait | undefined;
  sinceMs: number;
  onEnd: (ending: Ending) => void;
}

/**
 * Carries out jobs, probing cycles and the like, each written as a generator that gives the link one thing to do and
 * yields. Hold, stop and faults are dealt with here, once for all of them. While one waits at a prompt, another may
 * run on top of it.
 */
export class Sequencer {
  private readonly stack: Sequence[] = [];
  private nowMs = 0;
  private held = false;
  /** While stopping: how many sequences, from the bottom, are to go on. */
  private spared: number | undefined;

  constructor(private readonly link: Link) {}

  get state(): MachineState {
    const { state } = this.link;
    const wait = this.stack.at(-1)?.wait;
    if (!wait || state === 'fault') return state;
    if (this.spared !== undefined) return 'stopping';
    if (wait.until === 'resumed') return state === 'idle' ? 'paused' : state;
    if (wait.until === 'turn ends' && state !== 'idle') return this.held ? 'holding' : 'running';
    if (state === 'idle' && this.held) return 'held';
    return state === 'idle' ? 'busy' : state;
  }

  get prompt(): Prompt | undefined {
    return this.stack.map(({ wait }) => wait).findLast((wait) => wait?.until === 'resumed');
  }

  /** What a sequence throws before it first has to wait is a refusal: it is thrown from here, and `onEnd` is not told. */
  begin(steps: Sequence['steps'], onEnd: Sequence['onEnd']): void {
    let next = steps.next();
    while (!next.done && next.value.until === 'allowed') next = steps.next();
    if (next.done) onEnd({ outcome: 'completed', result: next.value ?? undefined });
    else this.stack.push({ steps, wait: next.value, sinceMs: this.nowMs, onEnd });
    this.poll();
  }

  /** Call whenever the link may have changed its state. */
  poll(nowMs = this.nowMs): void {
    this.nowMs = nowMs;
    const { link, stack } = this;
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      if (link.state === 'fault') this.end({ outcome: 'faulted', error: link.status().fault! });
      else if (link.state !== 'idle') return;
      else if (this.isStopped(top)) this.end({ outcome: 'stopped' });
      else if (this.isDue(top)) this.advance(top);
      else return;
    }
  }

  hold(): void {
    const { link, stack } = this;
    const wait = stack.at(-1)?.wait;
    if (wait?.until === 'turn ends') {
      this.held = true;
      link.hold();
    } else if (link.state === 'jogging') link.cancelJog();
    // A cycle that the controller runs by itself cannot wait half done.
    else if (link.state === 'homing' || link.state === 'probing') this.stop(Math.max(0, stack.length - 1));
    else if (wait && wait.until !== 'resumed') {
      // The link may be at the end of its run and have nothing left to hold, so the next step is held too.
      this.held = true;
      if (link.state === 'running') link.hold();
    }
  }

  resume(sameLength: boolean): void {
    const top = this.stack.at(-1);
    if (top?.wait?.until === 'resumed') {
      top.wait.check?.(sameLength);
      top.wait = undefined;
    } else if (this.link.state !== 'idle') this.link.resume();
    this.held = false;
    this.poll();
  }

  stop(spared = 0): void {
    if (this.stack.length > spared) this.spared = Math.min(spared, this.spared ?? spared);
    this.link.stop();
    this.poll();
  }

  private isStopped({ wait }: Sequence): boolean {
    // A run that reached its end as the stop came is let finish, so that a whole job is not left as interrupted.
    if (wait?.until === 'run ends') return this.link.status().run?.outcome !== 'completed';
    return this.spared !== undefined;
  }

  private isDue({ wait, sinceMs }: Sequence): boolean {
    if (wait?.until === 'true') return wait.test() || this.nowMs - sinceMs > (wait.withinMs ?? Infinity);
    return wait?.until === 'allowed' ? !this.held : wait?.until !== 'resumed';
  }

  private advance(top: Sequence): void {
    let ending: Ending;
    try {
      const next = top.steps.next();
      if (!next.done) {
        top.wait = next.value;
        top.sinceMs = this.nowMs;
        if (next.value.until === 'resumed') this.held = false;
        return;
      }
      ending = { outcome: 'completed', result: next.value ?? undefined };
    } catch (error) {
      this.link.stop();
      ending = { outcome: 'faulted', error: problemOf(error) };
    }
    this.end(ending);
  }

  private end(ending: Ending): void {
    const { onEnd } = this.stack.pop()!;
    this.held = false;
    if (this.stack.length <= (this.spared ?? 0)) this.spared = undefined;
    onEnd(ending);
  }
}
