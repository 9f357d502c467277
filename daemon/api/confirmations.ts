import { ArcmillError, type Problem, problemOf } from '../../config/errors.js';
import type { MachineState } from '../../link/link.js';
import type { RequestOf } from './requests.js';
import type { Happening } from './topics.js';
import type { Confirmation } from './verbs/confirm.js';

export type Confirmable = RequestOf<Confirmation['verb']>;

type Outcome = Extract<Happening, { type: 'confirmation' }>['outcome'];

const NEEDS: Record<Confirmation['verb'], MachineState[]> = {
  start: ['idle'],
  restart: ['idle'],
  resume: ['holding', 'held', 'paused'],
};

const WHY_NOT = {
  declined: 'was declined',
  expired: 'was not confirmed at the machine in time',
  withdrawn: 'was withdrawn, because the machine was halted or set going meanwhile',
};

export function isConfirmable(request: { verb: string }): request is Confirmable {
  return Object.hasOwn(NEEDS, request.verb);
}

export function atMachineOnly(what: string): ArcmillError {
  return new ArcmillError({
    code: 'AT_MACHINE_ONLY',
    message: `${what} is taken only from the page on the machine's own computer, since confirmRemote is set.`,
    remedy: 'Go to the machine, and use the page there.',
  });
}

/** The one remote request that waits for somebody at the machine. It is not stored: a restart forgets it. */
export class Confirmations {
  private waiting: { view: Confirmation; request: Confirmable; timer: NodeJS.Timeout } | undefined;

  constructor(
    private readonly timeoutS: number,
    private readonly onChange: (happening: Happening) => void,
  ) {}

  get view(): Confirmation | null {
    return this.waiting?.view ?? null;
  }

  ask(request: Confirmable, job: string | null, state: MachineState): Confirmation {
    const { id, verb } = request;
    // It is not replaced, since the operator may be about to confirm what is on the screen.
    if (this.view)
      throw new ArcmillError({
        code: 'CONFIRMATION_PENDING',
        message: `The ${this.view.verb} "${this.view.id}" is waiting to be confirmed at the machine.`,
        remedy: 'Wait for its outcome, or withdraw it by confirm with accept false.',
      });
    if (!NEEDS[verb].includes(state))
      throw new ArcmillError({
        code: 'WRONG_STATE',
        message: `The machine is ${state}, and ${verb} needs it to be ${NEEDS[verb].join(' or ')}.`,
        remedy: 'Wait for the right state, and send it again.',
      });
    const timeoutMs = 1000 * this.timeoutS;
    const view = { id, verb, job, expires: new Date(Date.now() + timeoutMs).toISOString() };
    this.waiting = { view, request, timer: setTimeout(() => this.drop('expired'), timeoutMs) };
    this.tell(view, 'waiting');
    return view;
  }

  /** `shown` is the id of the request that the operator saw. */
  async accept(shown: string | undefined, perform: (request: Confirmable) => Promise<unknown>): Promise<void> {
    const { view, request, timer } = this.find(shown);
    clearTimeout(timer);
    this.waiting = undefined;
    try {
      await perform(request);
    } catch (error) {
      this.tell(view, 'failed', problemOf(error));
      throw error;
    }
    this.tell(view, 'accepted');
  }

  decline(shown: string | undefined): void {
    this.find(shown);
    this.drop('declined');
  }

  drop(outcome: keyof typeof WHY_NOT): void {
    if (!this.waiting) return;
    const { view, timer } = this.waiting;
    clearTimeout(timer);
    this.waiting = undefined;
    this.tell(view, outcome, {
      code: 'NOT_CONFIRMED',
      message: `The ${view.verb} ${WHY_NOT[outcome]}.`,
      remedy: 'Send it again with a new id, when somebody is at the machine.',
    });
  }

  private find(shown: string | undefined): NonNullable<Confirmations['waiting']> {
    if (this.waiting && (shown ?? this.waiting.view.id) === this.waiting.view.id) return this.waiting;
    throw new ArcmillError({
      code: 'CONFIRMATION_UNKNOWN',
      message: `${shown === undefined ? 'Nothing is' : `The request "${shown}" is not`} waiting to be confirmed.`,
      remedy: 'It may have expired or been withdrawn. Have it sent again.',
    });
  }

  private tell({ id, verb, job }: Confirmation, outcome: Outcome, error?: Problem): void {
    this.onChange({ type: 'confirmation', id, verb, job, outcome, error });
  }
}
