import { ArcmillError } from '../../config/errors.js';
import type { MachineCommand } from '../motion/messages.js';
import type { MotionProcess } from '../motion/motion-process.js';
import type { Request } from './requests.js';

export type Halt = 'hold' | 'stop';

/** Whether it may move an axis or switch something on. */
export function setsGoing(request: Request | MachineCommand): boolean {
  switch (request.verb) {
    case 'spindle':
      return request.rpm !== 0;
    case 'coolant':
      return Boolean(request.flood || request.mist);
    case 'tool':
      return request.action !== 'set';
    default:
      return ['start', 'restart', 'resume', 'jog', 'home', 'probe', 'line'].includes(request.verb);
  }
}

/**
 * The way to the machine. A halt goes at once, while other commands may wait for the disk, so a command that came
 * before a halt could otherwise reach the machine after it.
 */
export class Driver {
  private halts = 0;
  /** The last call, if it is a halt that the motion process has yet to answer. */
  private halting: { verb: Halt; done: Promise<void> } | undefined;

  constructor(private readonly motion: MotionProcess) {}

  halt(verb: Halt): Promise<void> {
    this.halts++;
    // No limit applies to halts, so this is what keeps a flood of them from the motion process.
    if (this.halting?.verb === verb || this.halting?.verb === 'stop') return this.halting.done;
    const done = this.motion.call({ verb }).finally(() => {
      if (this.halting?.done === done) this.halting = undefined;
    });
    this.halting = { verb, done };
    return done;
  }

  /** To be called as a request arrives. Returns what throws if it is by then too late to set the machine going. */
  admit(): (request: Request | MachineCommand) => void {
    const { halts } = this;
    return (request) => {
      if (this.halts !== halts && setsGoing(request))
        throw new ArcmillError({
          code: 'REQUEST_OVERTAKEN',
          message: `A hold or a stop came before this ${request.verb} had begun.`,
          remedy: 'Send it again with a new id, if it is still wanted.',
        });
    };
  }

  drive(command: MachineCommand): Promise<void> {
    this.halting = undefined;
    return this.motion.call(command);
  }
}
