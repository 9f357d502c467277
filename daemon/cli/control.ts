import type { Command } from 'commander';
import { ArcmillError } from '../../config/errors.js';
import type { MachineState } from '../../link/link.js';
import type { JsonVerb } from '../api/connection.js';
import type { BodyOf } from '../api/verbs/table.js';
import type { StatusView } from '../api/views.js';
import { NOT_CONNECTED } from '../motion/refusals.js';
import { addExamples, readNumber } from './daemon-options.js';
import { addRemoteCommand, announceConfirmations, printAnswer, type RemoteFlags, withDaemon } from './remote.js';
import { statusRows } from './status-rows.js';

function printStatus(status: StatusView, { json }: RemoteFlags): void {
  printAnswer(status, statusRows(status), json);
}

/** Sends a command, waits out the states that it passes through, and prints where that left the machine. */
function send<V extends JsonVerb>(
  verb: V,
  body: BodyOf<V>,
  flags: RemoteFlags,
  passing: MachineState[] = [],
): Promise<void> {
  return withDaemon(flags, async (client) => printStatus(await client.command(verb, body, passing), flags));
}

function reset(flags: RemoteFlags): Promise<void> {
  return withDaemon(flags, async (client) => {
    const status = await client.command('reset', {}, []);
    printStatus(status, flags);
    if (status.fault || status.state === 'connecting') throw new ArcmillError(status.fault ?? NOT_CONNECTED);
  });
}

function resume(flags: RemoteFlags & { sameLength?: boolean }): Promise<void> {
  return withDaemon(flags, async (client) => {
    announceConfirmations(client);
    await client.confirmed('resume', { sameLength: flags.sameLength });
    printStatus(await client.status(), flags);
  });
}

export function registerControl(program: Command): void {
  const add = (name: string, description: string, ...examples: string[]): Command =>
    addExamples(addRemoteCommand(program, name, description), ...examples);
  add('hold', 'brake on the path and wait, with the spindle running', 'hold').action((flags: RemoteFlags) =>
    send('hold', {}, flags, ['holding', 'jogging', 'stopping']),
  );
  add('resume', 'go on after a hold, a pause or a tool change', 'resume', 'resume --same-length')
    .option('--same-length', 'the new tool is as long as the last, and needs no touch-off')
    .action(resume);
  add('stop', 'brake on the path, end the job and switch the spindle off; not an emergency stop', 'stop').action(
    (flags: RemoteFlags) => send('stop', {}, flags, ['stopping', 'busy']),
  );

  add('override', 'scale the feeds or the rapids', 'override --feed 80 --rapid 25')
    .option('--feed <percent>', 'from 10 to 200', readNumber)
    .option('--rapid <percent>', 'from 10 to 100', readNumber)
    .action((flags: RemoteFlags & { feed?: number; rapid?: number }, command: Command) => {
      if (flags.feed === undefined && flags.rapid === undefined) command.error("error: give '--feed' or '--rapid'");
      return send('override', { feedPercent: flags.feed, rapidPercent: flags.rapid }, flags);
    });

  add('reset', 'clear a latched fault, and connect to the controller again', 'reset').action(reset);
  add('cancel', 'give up a job that is not running', 'cancel 3f9a01c2b7d4')
    .argument('<job>', 'the id that "submit" printed')
    .action((job: string, flags: RemoteFlags) => send('cancel', { job }, flags));
}
