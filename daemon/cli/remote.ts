import { type Command, Option } from 'commander';
import { DAEMON_DEFAULTS } from '../../config/daemon.js';
import type { BrokerLogin } from '../../link/transports/broker-client.js';
import { type LoginSettings, readLogin } from '../access/broker-login.js';
import type { DaemonClient } from '../api/client.js';
import { addJsonOption } from './common-options.js';
import { idOption, parseBrokerUrl } from './daemon-options.js';
import { addLoginOptions } from './login-options.js';
import { printable, printResult, type Row } from './output.js';

/** The flags of every command that talks to a daemon. */
export interface RemoteFlags extends LoginSettings {
  broker: string;
  /** For a command that has started the daemon itself. */
  login?: BrokerLogin;
  id?: string;
  json?: boolean;
}

export function addRemoteCommand(program: Command, name: string, description: string): Command {
  const broker = new Option('--broker <url>', "the daemon's broker")
    .env('ARCMILL_BROKER')
    .default(`mqtt://127.0.0.1:${DAEMON_DEFAULTS.brokerPort}`)
    .argParser(parseBrokerUrl);
  const command = program.command(name).description(description).addOption(broker).addOption(idOption());
  return addLoginOptions(addJsonOption(command));
}

export function loginOf(flags: RemoteFlags): BrokerLogin {
  return flags.login ?? readLogin(flags.broker, flags);
}

export async function withDaemon(flags: RemoteFlags, action: (client: DaemonClient) => Promise<void>): Promise<void> {
  const { DaemonClient } = await import('../api/client.js');
  const client = await DaemonClient.connect(flags.broker, flags.id ?? DAEMON_DEFAULTS.id, { login: loginOf(flags) });
  try {
    await action(client);
  } finally {
    await client.close();
  }
}

/** Says so when a command has to wait for somebody at the machine. */
export function announceConfirmations(client: DaemonClient): void {
  client.on('event', (news) => {
    if (news.type === 'confirmation' && news.outcome === 'waiting')
      process.stderr.write(`${printable(`The ${news.verb} waits to be confirmed on the page at the machine.`)}\n`);
  });
}

/** Prints what a daemon said: as it came for `--json`, or else as rows. */
export function printAnswer(answer: object, rows: Row[], json: boolean | undefined): void {
  if (json) process.stdout.write(`${printable(JSON.stringify(answer))}\n`);
  else printResult({ warnings: [] }, rows, false);
}
