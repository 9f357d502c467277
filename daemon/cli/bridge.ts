import { type Command, Option } from 'commander';
import {
  DAEMON_DEFAULTS,
  leadSchema,
  PROTOCOLS,
  parseDaemonConfig,
  timeoutSchema,
  usualBaudOf,
} from '../../config/daemon.js';
import { ArcmillError, describeProblem } from '../../config/errors.js';
import { type LoginSettings, readLogin } from '../access/broker-login.js';
import { addMachineOption, type CommonFlags, choiceOf, loadMachine } from './common-options.js';
import {
  addExamples,
  baudOption,
  idOption,
  parseBrokerUrl,
  parserOf,
  readNumber,
  untilSignalled,
} from './daemon-options.js';
import { addLoginOptions } from './login-options.js';
import { printable } from './output.js';

interface BridgeFlags extends CommonFlags, LoginSettings {
  broker: string;
  port: string;
  protocol?: (typeof PROTOCOLS)[number];
  id?: string;
  baud?: number;
  lead?: number;
  timeout?: number;
}

function say(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

async function run(flags: BridgeFlags): Promise<void> {
  const { id, link } = parseDaemonConfig({});
  const { protocol = link.protocol, port, baud = usualBaudOf(protocol), lead = link.leadMs } = flags;
  if (protocol === 'grbl')
    throw new ArcmillError({
      code: 'BRIDGE_PROTOCOL',
      message: 'Grbl takes lines and plans its own speed, so it cannot follow the setpoints that a bridge carries.',
      remedy: 'Run the daemon itself on this computer: arcmill serve --protocol grbl --port DEVICE --broker URL.',
      place: { field: '--protocol' },
    });
  const machine = loadMachine(flags.machine);
  const signalled = untilSignalled();
  const { startBridge } = await import('../bridge/service.js');
  const end = await startBridge({
    machine,
    protocol,
    port,
    baud,
    leadMs: lead,
    timeoutMs: flags.timeout ?? link.timeoutMs,
    brokerUrl: flags.broker,
    login: readLogin(flags.broker, flags),
    machineId: flags.id ?? id,
    onReady: (firmware) => say(`The controller has answered: ${firmware}.`),
    onFault: (problem) => say(`fault: ${describeProblem(problem)}`),
  });
  say(`The bridge is ready on ${port}. Ctrl-C stops the machine and ends it.`);
  await signalled;
  await end();
}

export function registerBridge(program: Command): void {
  const command = program
    .command('bridge')
    .description("take a daemon's stream from the broker and drive a serial controller, until interrupted")
    .requiredOption('--broker <url>', 'the broker that the daemon uses', parseBrokerUrl)
    .requiredOption('--port <device>', "the controller's serial port")
    .addOption(choiceOf('--protocol <name>', "the controller's firmware, if not setpoint", PROTOCOLS))
    .addOption(idOption())
    .addOption(baudOption())
    .addOption(
      new Option('--lead <ms>', `motion sent ahead to the controller (default: ${DAEMON_DEFAULTS.leadMs})`).argParser(
        parserOf(leadSchema, readNumber),
      ),
    )
    .option(
      '--timeout <ms>',
      'give the controller up after this much silence (default: 1000)',
      parserOf(timeoutSchema, readNumber),
    );
  addExamples(
    addLoginOptions(addMachineOption(command)),
    'bridge --broker mqtt://shop:1883 --port /dev/ttyACM0 --protocol klipper --machine mill.json',
  ).action(run);
}
