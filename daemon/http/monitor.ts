import type { LinkHealth, MachineState } from '../../link/link.js';
import type { Gateway } from '../api/gateway.js';
import { type Response, specOf } from '../api/requests.js';
import type { PositionView, StateView } from '../api/views.js';

const LINK_COUNTS = ['underruns', 'retransmissions', 'damagedFrames'] as const;

type State = StateView & { queue: string[] };

export interface Health {
  /** `degraded`: the daemon is alive, but lacks its broker or its controller. `closing`: it has been told to end. */
  status: 'ok' | 'degraded' | 'closing';
  broker: 'connected' | 'lost';
  controller: 'ready' | 'connecting' | 'fault';
}

/** Counts by label. Labels come from fixed sets, never from a user's text, so it cannot grow without bound. */
export class Tally extends Map<string, number> {
  constructor(known: readonly string[] = []) {
    super(known.map((label) => [label, 0]));
  }

  add(label: string): void {
    this.set(label, (this.get(label) ?? 0) + 1);
  }
}

/** Follows the daemon's news, and keeps totals from the daemon's start. */
export class Monitor {
  state!: State;
  position: PositionView | undefined;
  closing = false;
  faults = 0;
  readonly link = { underruns: 0, retransmissions: 0, damagedFrames: 0 };
  readonly jobStates = new Map<string, string>();
  readonly plans = new Tally(['ready', 'refused', 'cancelled', 'exported']);
  readonly runs = new Tally(['completed', 'stopped', 'faulted']);
  readonly requests = new Tally();
  readonly refusals = new Tally();

  constructor(
    gateway: Gateway,
    private readonly brokerConnected: () => boolean,
  ) {
    gateway.listen((topic, value) => {
      if (topic === 'state') this.onState(value as State);
      else if (topic === 'position') this.onPosition(value as PositionView);
      else if (topic.startsWith('jobs/')) this.onJob(topic, value as { state: string; dropped?: boolean });
    });
  }

  countAnswer(verb: string, response: Response): void {
    this.requests.add(specOf(verb) ? verb : 'unknown');
    if (response.status === 'error') this.refusals.add(response.error.code);
  }

  health(): Health {
    const broker = this.brokerConnected() ? 'connected' : 'lost';
    const controller = controllerIn(this.state.state);
    const whole = broker === 'connected' && controller === 'ready';
    return { status: this.closing ? 'closing' : whole ? 'ok' : 'degraded', broker, controller };
  }

  private onState(state: State): void {
    if (state.state === 'fault' && this.state?.state !== 'fault') this.faults++;
    this.state = state;
  }

  private onPosition(position: PositionView): void {
    const before: LinkHealth | undefined = this.position?.link;
    for (const name of LINK_COUNTS) {
      const [now, last] = [position.link[name], before?.[name] ?? 0];
      // Some links count afresh in each run.
      this.link[name] += now >= last ? now - last : now;
    }
    this.position = position;
  }

  private onJob(topic: string, { state, dropped }: { state: string; dropped?: boolean }): void {
    const before = this.jobStates.get(topic);
    if (dropped) this.jobStates.delete(topic);
    else this.jobStates.set(topic, state);
    if (before === 'running' && this.runs.has(state)) this.runs.add(state);
    if ((before === 'queued' || before === 'planning') && this.plans.has(state)) this.plans.add(state);
  }
}

function controllerIn(state: MachineState): Health['controller'] {
  return state === 'connecting' || state === 'fault' ? state : 'ready';
}
