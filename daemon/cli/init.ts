import { lstatSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { DAEMON_DEFAULTS, type DaemonConfig, PROTOCOLS, parseDaemonConfig } from '../../config/daemon.js';
import { ArcmillError } from '../../config/errors.js';
import { MACHINE_PRESETS, parseMachine } from '../../config/machine.js';
import { DEFAULT_TOOLS } from '../../config/tools.js';
import { causeOf } from '../store/whole-file.js';
import { addJsonOption, choiceOf, DEFAULT_MACHINE, loadMachine } from './common-options.js';
import { addExamples, baudOption, idOption } from './daemon-options.js';
import { printResult, type Row } from './output.js';

interface InitFlags {
  preset?: string;
  fromGrbl?: string;
  port?: string;
  protocol?: DaemonConfig['link']['protocol'];
  baud?: number;
  id?: string;
  json?: boolean;
}

interface Start {
  source: string;
  machine: object;
  link: object;
  assumed: string[];
}

const KINDS = ['daemon', 'machine', 'tools'] as const;

function fromPreset({ preset = DEFAULT_MACHINE, port, protocol, baud }: InitFlags): Start {
  const { axes, spindle } = loadMachine(preset);
  const assumed = ["Every travel and limit is the preset's. Put in your machine's own before it moves."];
  if (port === undefined) assumed.push('No --port was given, so the daemon drives its built-in simulator.');
  if (protocol === 'klipper') assumed.push('The pins are those of an Uno with a CNC shield; see docs/klipper.md.');
  const link = port === undefined ? { transport: 'sim', protocol } : { port, protocol, baud };
  return { source: `the ${preset} preset`, machine: { axes, spindle }, link, assumed };
}

async function fromGrbl(port: string, baud: number): Promise<Start> {
  const [{ openSerial }, { readGrblSettings }, { machineFromGrbl }] = await Promise.all([
    import('../../link/transports/serial.js'),
    import('../../link/grbl/read-settings.js'),
    import('../../link/grbl/machine-file.js'),
  ]);
  const lines = await readGrblSettings((events) => openSerial(port, baud, events));
  const { firmware, machine, assumed } = machineFromGrbl(lines, baud);
  const { spindle } = parseMachine(machine, port);
  assumed.push(`The spindle reaches its top speed in ${spindle.spinUpS} s, and no axis has backlash.`);
  const link = { port, protocol: 'grbl', baud };
  return { source: `${firmware} on ${port}`, machine: { ...machine, spindle }, link, assumed };
}

function refusalOf(error: unknown, file: string): ArcmillError {
  return new ArcmillError({
    code: 'FILE_UNWRITABLE',
    message: `It cannot be written: ${causeOf(error)}.`,
    remedy: 'Name a folder that has room and may be written to.',
    place: { file },
  });
}

function refuseExisting(file: string): void {
  try {
    lstatSync(file);
  } catch {
    return;
  }
  throw new ArcmillError({
    code: 'FILE_EXISTS',
    message: 'This file is there already, so nothing was written.',
    remedy: 'Name another folder, or move the file away.',
    place: { file },
  });
}

/** Writes all of the files or none, and replaces nothing, even if it has appeared since it was looked for. */
function writeNew(folder: string, files: [path: string, content: object][]): void {
  const made: string[] = [];
  let writing = folder;
  try {
    mkdirSync(folder, { recursive: true });
    for (const [path, content] of files) {
      writing = path;
      writeFileSync(path, '', { flag: 'wx' });
      made.push(path);
      writeFileSync(path, `${JSON.stringify(content, null, 2)}\n`, { flush: true });
    }
  } catch (error) {
    for (const path of made) rmSync(path, { force: true });
    throw refusalOf(error, writing);
  }
}

async function run(folder: string, flags: InitFlags, command: Command): Promise<void> {
  if (flags.port !== undefined && !flags.protocol) command.error("error: option '--port' needs '--protocol'");
  if (flags.baud && (flags.port ?? flags.fromGrbl) === undefined)
    command.error("error: option '--baud' needs '--port' or '--from-grbl'");
  const files = KINDS.map((kind) => join(folder, `${kind}.json`));
  for (const file of files) refuseExisting(file);

  const { id = DAEMON_DEFAULTS.id, baud = DAEMON_DEFAULTS.baud } = flags;
  const { source, machine, link, assumed } =
    flags.fromGrbl === undefined ? fromPreset(flags) : await fromGrbl(flags.fromGrbl, baud);
  assumed.push('The tools are the built-in ones. List those that you own, with their feeds and lengths.');
  const contents = {
    daemon: { id, machine: 'machine.json', tools: 'tools.json', link },
    machine: { name: id, ...machine },
    tools: { tools: DEFAULT_TOOLS },
  };
  parseDaemonConfig(contents.daemon);
  writeNew(
    folder,
    KINDS.map((kind, i) => {
      const $schema = new URL(`../../../schemas/${kind}.schema.json`, import.meta.url).href;
      return [files[i]!, { $schema, version: 1, ...contents[kind] }];
    }),
  );
  const config = /^[\w./-]+$/.test(files[0]!) ? files[0] : `'${files[0]!.replaceAll("'", "'\\''")}'`;
  const rows: Row[] = [
    ['From', source],
    ['Wrote', files.join(', ')],
    ...assumed.map((text): Row => ['Assumed', text]),
    ['Next', `arcmill serve --config ${config}`],
  ];
  const result = { source, files, assumed, warnings: [] };
  printResult(result, rows, flags.json);
}

export function registerInit(program: Command): void {
  const command = program
    .command('init')
    .description("write a starting daemon.json, machine.json and tools.json, from a preset or a Grbl's settings")
    .argument('[folder]', 'where to write them', '.')
    .addOption(choiceOf('--preset <name>', `to start from (default: ${DEFAULT_MACHINE})`, Object.keys(MACHINE_PRESETS)))
    .addOption(
      new Option('--from-grbl <device>', 'read the settings of the Grbl on this port; nothing moves').conflicts([
        'preset',
        'port',
        'protocol',
      ]),
    )
    .option('--port <device>', "the controller's serial port, which is not opened (default: the built-in simulator)")
    .addOption(choiceOf('--protocol <name>', "the controller's firmware", PROTOCOLS))
    .addOption(baudOption())
    .addOption(idOption());
  addExamples(
    addJsonOption(command),
    'init',
    'init /etc/arcmill --from-grbl /dev/ttyUSB0',
    'init mill --preset router --port /dev/ttyACM0 --protocol klipper',
  ).action(run);
}
