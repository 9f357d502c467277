import { type Command, Option } from 'commander';
import { DAEMON_DEFAULTS } from '../../config/daemon.js';
import { ArcmillError } from '../../config/errors.js';
import type { ListedDaemon } from '../api/fleet.js';
import { addExamples } from './daemon-options.js';
import type { Row } from './output.js';
import { addRemoteCommand, loginOf, printAnswer, type RemoteFlags, withDaemon } from './remote.js';
import { statusRows } from './status-rows.js';

function describe({ online, state, job, fault }: ListedDaemon): string {
  if (!online) return 'offline';
  return [state ?? 'online', fault && `(${fault})`, job && `job ${job}`].filter(Boolean).join(' ');
}

function printList(daemons: ListedDaemon[], json: boolean | undefined): void {
  const rows = daemons.map((daemon): Row => [daemon.id, describe(daemon)]);
  printAnswer({ daemons }, rows.length > 0 ? rows : [['Daemons', 'none']], json);
}

async function list(flags: RemoteFlags): Promise<ListedDaemon[]> {
  const { listDaemons } = await import('../api/fleet.js');
  return listDaemons(flags.broker, { login: loginOf(flags) });
}

/** The daemon of the default id, and a line for each other one. */
async function showDefault(flags: RemoteFlags, daemons: ListedDaemon[]): Promise<void> {
  const { id } = DAEMON_DEFAULTS;
  const others = daemons.filter((daemon) => daemon.id !== id);
  const own = daemons.find((daemon) => daemon.id === id);
  if (others.length === 0 || own?.online) return show(flags, others);
  if (!own && !flags.json) return printList(daemons, false);
  // A script that watches this daemon must not take the others for it.
  throw new ArcmillError({
    code: 'DAEMON_UNREACHABLE',
    message: `The daemon "${id}" is not online. The broker also knows of ${others.map((other) => other.id).join(', ')}.`,
    remedy: 'Name one with --id, or list them with --all.',
  });
}

function show(flags: RemoteFlags, others: ListedDaemon[] = []): Promise<void> {
  return withDaemon(flags, async (client) => {
    const status = await client.status();
    const also = others.map((other): Row => ['Other daemon', `${other.id}: ${describe(other)}`]);
    printAnswer(status, [...statusRows(status), ...also], flags.json);
  });
}

async function run(flags: RemoteFlags & { all?: boolean }): Promise<void> {
  if (flags.all) printList(await list(flags), flags.json);
  else if (flags.id !== undefined) await show(flags);
  // A broker may let this user see one daemon and no list.
  else await showDefault(flags, await list(flags).catch(() => []));
}

export function registerStatus(program: Command): void {
  const command = addRemoteCommand(program, 'status', "show a daemon's state, position and jobs, and list the others");
  addExamples(command, 'status', 'status --id router2 --json', 'status --all --broker mqtt://broker.local')
    .addOption(new Option('--all', 'only list the daemons on the broker').conflicts('id'))
    .action(run);
}
