import type { MachineCommand } from '../motion/messages.js';
import type { Caller } from './gateway.js';
import type { AnswerOf, RequestOf, Verb } from './verbs/table.js';

/** What a handler has, besides the request. */
export interface Call {
  caller: Caller;
  /** The only way to the machine. It refuses to set it moving if a hold or a stop has overtaken the request. */
  drive(command: MachineCommand): Promise<void>;
}

export type Handlers<Verbs extends Verb = Verb> = {
  [V in Verbs]: (request: RequestOf<V>, call: Call) => AnswerOf<V> | Promise<AnswerOf<V>>;
};
