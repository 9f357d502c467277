import { dirname, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { DEFAULT_PAGE_PORT, LOOPBACK, listenHostSchema, portSchema } from '../../config/access.js';
import { DAEMON_DEFAULTS, type DaemonConfig, LOG_LEVELS, PROTOCOLS, parseDaemonConfig } from '../../config/daemon.js';
import { ArcmillError } from '../../config/errors.js';
import { MACHINE_PRESETS } from '../../config/machine.js';
import type { Vec3 } from '../../geometry/vector.js';
import { readJson } from '../../planner/readers/json.js';
import type { LoginSettings } from '../access/broker-login.js';
import type { Daemon } from '../daemon.js';
import { choiceOf, loadMachine, toolUnitsOption } from './common-options.js';
import {
  addExamples,
  baudOption,
  idOption,
  parseBrokerUrl,
  parserOf,
  readNumber,
  speedOption,
  untilSignalled,
  workOffsetOption,
} from './daemon-options.js';
import { readUserFile } from './files.js';
import { addLoginOptions } from './login-options.js';
import { loadToolLibrary } from './tool-library.js';

export interface ServeFlags extends LoginSettings {
  config?: string;
  id?: string;
  machine?: string;
  tools?: string;
  toolUnits?: DaemonConfig['toolUnits'];
  workOffset?: Vec3;
  broker?: string;
  brokerPort?: number;
  brokerHost?: string;
  pagePort?: number;
  pageHost?: string;
  users?: string;
  page?: boolean;
  store?: string;
  port?: string;
  protocol?: DaemonConfig['link']['protocol'];
  baud?: number;
  mqttLink?: boolean;
  sim?: boolean;
  speed?: number | 'max';
  logLevel?: DaemonConfig['logLevel'];
}

const AT_SIGN = 0x40;

const LOGIN_SETTINGS = ['user', 'passwordFile', 'ca', 'cert', 'key'] as const;

function readSettings(file: string): unknown {
  const bytes = readUserFile(file);
  try {
    return readJson(bytes, file);
  } catch (error) {
    // A quote or a backslash in a URL's password breaks the JSON right there, and the refusal would quote the rest.
    if (error instanceof ArcmillError && bytes.includes(AT_SIGN))
      error.message = error.message.replace(/, but found .*/s, '.');
    throw error;
  }
}

function readConfig(file: string | undefined): DaemonConfig {
  if (file === undefined) return parseDaemonConfig({});
  const config = parseDaemonConfig(readSettings(file), file);
  const locate = <Key extends string>(settings: Partial<Record<Key, string | undefined>>, ...keys: Key[]): void => {
    for (const key of keys) if (settings[key] !== undefined) settings[key] = resolve(dirname(file), settings[key]);
  };
  locate(config, 'tools', 'store');
  locate(config.broker, 'passwordFile', 'ca', 'cert', 'key');
  locate(config.access, 'users');
  locate(config.access.tls ?? {}, 'cert', 'key');
  const isPreset = Object.hasOwn(MACHINE_PRESETS, config.machine.toLowerCase());
  return isPreset ? config : { ...config, machine: resolve(dirname(file), config.machine) };
}

/** A flag wins over the file. */
export function configOf(flags: ServeFlags, command: Command): DaemonConfig {
  const config = readConfig(flags.config);
  const { broker, link, page } = config;
  if (flags.sim) link.transport = 'sim';
  else if (flags.mqttLink) link.transport = 'mqtt';
  else if (flags.port !== undefined) link.transport = 'serial';
  link.protocol = flags.protocol ?? link.protocol;
  link.port = flags.port ?? link.port;
  link.baud = flags.baud ?? link.baud;
  link.speed = flags.speed ?? link.speed;
  broker.url = flags.brokerPort === undefined ? (flags.broker ?? broker.url) : undefined;
  broker.port = flags.brokerPort ?? broker.port;
  broker.host = flags.brokerHost ?? broker.host;
  for (const name of LOGIN_SETTINGS) broker[name] = flags[name] ?? broker[name];
  config.access.users = flags.users ?? config.access.users;
  page.host = flags.pageHost ?? page.host;
  page.port = flags.pagePort ?? page.port;
  if ((flags.pagePort ?? flags.pageHost) !== undefined) page.enabled = true;
  if (flags.page === false) page.enabled = false;
  config.store = flags.store ?? config.store;
  config.id = flags.id ?? config.id;
  config.machine = flags.machine ?? config.machine;
  config.tools = flags.tools ?? config.tools;
  config.toolUnits = flags.toolUnits ?? config.toolUnits;
  config.workOffsetMm = flags.workOffset ?? config.workOffsetMm;
  config.logLevel = flags.logLevel ?? config.logLevel;
  if (flags.speed !== undefined && link.transport !== 'sim') command.error("error: option '--speed' needs '--sim'");
  if (broker.url === undefined && LOGIN_SETTINGS.some((name) => flags[name] !== undefined))
    command.error("error: signing in needs '--broker'; the built-in broker's users are named by '--users'");
  if (broker.url !== undefined && flags.brokerHost !== undefined)
    command.error("error: option '--broker-host' is for the built-in broker, and another is named");
  return config;
}

export async function startDaemon(config: DaemonConfig): Promise<Daemon> {
  const machine = loadMachine(config.machine);
  const tools = config.tools === undefined ? undefined : loadToolLibrary(config.tools, config.toolUnits);
  const { Daemon } = await import('../daemon.js');
  return Daemon.start(config, machine, tools);
}

async function run(flags: ServeFlags, command: Command): Promise<void> {
  const config = configOf(flags, command);
  config.page.enabled ??= true;
  const signalled = untilSignalled();
  const daemon = await startDaemon(config);
  const problem = await Promise.race([signalled, daemon.ended]);
  await daemon.close();
  if (problem) throw new ArcmillError(problem);
}

export function addDaemonOptions(command: Command): Command {
  const parseHost = parserOf(listenHostSchema);
  return addLoginOptions(command, 'daemon')
    .option('--config <file>', 'JSON settings; a flag wins over them')
    .option('--machine <file|preset>', `machine file or preset (default: ${DAEMON_DEFAULTS.machine})`)
    .option('--store <folder>', 'for offsets, plans and the journal (default: ~/.local/state/arcmill/ID)')
    .addOption(idOption())
    .addOption(workOffsetOption())
    .option('--broker <url>', "the shop's broker, instead of a built-in one", parseBrokerUrl)
    .addOption(
      new Option('--broker-port <port>', `of the built-in broker (default: ${DAEMON_DEFAULTS.brokerPort})`)
        .argParser(parserOf(portSchema, readNumber))
        .conflicts('broker'),
    )
    .option('--broker-host <address>', `where the built-in broker listens (default: ${LOOPBACK})`, parseHost)
    .option(
      '--page-port <port>',
      `of the operator page (default for serve: ${DEFAULT_PAGE_PORT}, or a free one)`,
      parserOf(portSchema, readNumber),
    )
    .option('--page-host <address>', `where the page is served (default: ${LOOPBACK}); wider needs --users`, parseHost)
    .addOption(new Option('--no-page', 'serve no page, health or metrics').conflicts(['pagePort', 'pageHost']))
    .option('--users <file>', 'who may use the page and the built-in broker; see "arcmill user"')
    .option('--port <device>', "the controller's serial port")
    .addOption(choiceOf('--protocol <name>', "the controller's firmware, if not setpoint", PROTOCOLS))
    .addOption(baudOption())
    .addOption(new Option('--mqtt-link', 'reach the controller through the broker').conflicts(['port', 'baud']))
    .addOption(new Option('--sim', 'drive a built-in simulator').conflicts(['port', 'mqttLink']))
    .addOption(speedOption())
    .addOption(new Option('--log-level <level>', 'of the JSON log on stderr').choices(LOG_LEVELS));
}

export function registerServe(program: Command): void {
  const command = addDaemonOptions(program.command('serve'))
    .description('run the daemon: serve the operator page, take jobs and commands over MQTT, and drive one controller')
    .option('--tools <library>', 'tool library for jobs that bring none')
    .addOption(toolUnitsOption());
  addExamples(
    command,
    'serve --sim --speed 10',
    'serve --machine mill.json --port /dev/ttyUSB0 --work-offset 100,50,-80',
    'serve --config daemon.json',
    'serve --config daemon.json --page-host 0.0.0.0 --users users.json',
  ).action(run);
}
