import { Argument, type Command, InvalidArgumentError, Option } from 'commander';
import { WORK_SYSTEMS, type WorkSystem } from '../../config/daemon.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { DaemonClient, OperatorVerb } from '../api/client.js';
import type { BodyOf } from '../api/verbs/table.js';
import { listPorts, type Port } from '../ports.js';
import { addExamples, parsePoint, readNumber, untilSignalled } from './daemon-options.js';
import { announcePauses } from './follow-job.js';
import type { Row } from './output.js';
import { addRemoteCommand, printAnswer, type RemoteFlags, withDaemon } from './remote.js';
import { resultRows, statusRows } from './status-rows.js';

type AxisFlags = RemoteFlags & { x?: number; y?: number; z?: number };

/** Sends a command, waits for its end and prints where that left the machine. Ctrl-C sends `interrupt`. */
function operate(
  flags: RemoteFlags,
  interrupt: 'hold' | 'stop',
  act: (client: DaemonClient) => Promise<object | undefined>,
): Promise<void> {
  return withDaemon(flags, async (client) => {
    untilSignalled()
      .then(() => client.request(interrupt))
      .catch(() => {});
    const result = await act(client);
    const status = await client.status();
    printAnswer({ ...status, result }, [...resultRows(result), ...statusRows(status)], flags.json);
  });
}

function perform<V extends OperatorVerb>(flags: RemoteFlags, verb: V, body: BodyOf<V>): Promise<void> {
  return operate(flags, 'stop', (client) => {
    if (verb === 'tool' || verb === 'line')
      announcePauses(client, ({ job }) => job === null, 'Go on with "arcmill resume".');
    return client.perform(verb, body);
  });
}

type Turn = BodyOf<'jog'>['byDeg'];

function parseTurn(text: string): Turn {
  const turn: Record<string, number> = {};
  for (const word of text.toLowerCase().split(',')) {
    const [, letter, degrees] = /^\s*([abc])=?(.+)$/.exec(word) ?? [];
    if (!letter || letter in turn)
      throw new InvalidArgumentError('Name each joint once, with its degrees, as a=30,c=-90.');
    turn[letter] = readNumber(degrees!);
  }
  return turn;
}

function jog(
  flags: RemoteFlags & { by?: Vec3; to?: Vec3; along?: Vec3; turnBy?: Turn; turnTo?: Turn; feed: number },
  command: Command,
): Promise<void> {
  const { by, to, along, turnBy, turnTo, feed } = flags;
  if (!by && !to && !along && !turnBy && !turnTo)
    command.error("error: give '--by', '--to' or '--along', or '--turn-by' or '--turn-to'");
  // A hold ends a jog, and keeps a job that is held.
  return operate(flags, 'hold', (client) =>
    client.jog({ byMm: by, toMm: to, direction: along, byDeg: turnBy, toDeg: turnTo, feed }),
  );
}

async function ports(flags: RemoteFlags & { daemon?: boolean }): Promise<void> {
  const print = (list: Port[]): void => {
    const rows = list.map(({ path, description }): Row => [path, description]);
    printAnswer({ ports: list }, rows.length > 0 ? rows : [['No serial port was found.', '']], flags.json);
  };
  if (!flags.daemon) return print(await listPorts());
  await withDaemon(flags, async (client) => print((await client.request('ports')).ports));
}

function systemArgument(): Argument {
  return new Argument('[system]', 'G54 to G59 (default: the active one)').argParser(
    (text) => WORK_SYSTEMS.find((name) => name.toLowerCase() === text.toLowerCase()) ?? text,
  );
}

function addAxes(command: Command, meaning: string, value: '<mm>' | '[mm]'): Command {
  for (const axis of 'xyz')
    command.addOption(
      new Option(`--${axis} ${value}`, `${axis.toUpperCase()} ${meaning}`).preset('0').argParser(readNumber),
    );
  return command;
}

export function registerOperate(program: Command): void {
  const add = (name: string, description: string, ...examples: string[]): Command =>
    addExamples(addRemoteCommand(program, name, description), ...examples);
  add('ports', "list this computer's serial ports", 'ports', 'ports --daemon')
    .option('--daemon', "those of the daemon's computer instead")
    .action(ports);

  add('home', 'find the home switches, Z first', 'home').action((flags: RemoteFlags) => perform(flags, 'home', {}));

  add(
    'jog',
    'move in a straight line; it brakes at Ctrl-C, or if this command is lost',
    'jog --by 0,0,5 --feed 600',
    'jog --to 100,50,-10 --feed 3000',
    'jog --along -1,0,0 --feed 1000',
    'jog --turn-to a=0,c=0 --feed 1800',
  )
    .option('--by <x,y,z>', 'a distance, in mm', parsePoint)
    .addOption(new Option('--to <x,y,z>', 'a point, in machine coordinates').argParser(parsePoint).conflicts('by'))
    .addOption(
      new Option('--along <x,y,z>', 'a direction, until Ctrl-C or the soft limit')
        .argParser(parsePoint)
        .conflicts(['by', 'to']),
    )
    .addOption(
      new Option('--turn-by <a=deg,...>', 'turn rotary joints by so many degrees')
        .argParser(parseTurn)
        .conflicts(['by', 'to', 'along']),
    )
    .addOption(
      new Option('--turn-to <a=deg,...>', 'turn rotary joints to these angles')
        .argParser(parseTurn)
        .conflicts(['by', 'to', 'along', 'turnBy']),
    )
    .requiredOption('--feed <mm/min>', 'the speed; for a turn, in degrees a minute', readNumber)
    .action(jog);

  const zero = add(
    'zero',
    'touch off: say where on the work the tool stands; with no axis, at the origin',
    'zero',
    'zero --z 0.1',
    'zero G55 --x -3 --y',
  );
  addAxes(zero.addArgument(systemArgument()), 'of the tool in work coordinates', '[mm]').action(
    (system: WorkSystem | undefined, { x, y, z, ...flags }: AxisFlags) =>
      perform(flags, 'zero', { system, ...((x ?? y ?? z) === undefined ? { x: 0, y: 0, z: 0 } : { x, y, z }) }),
  );

  const offset = add(
    'offset',
    'make a work offset the active one, and set it by number',
    'offset G55',
    'offset G54 --x 100 --y 50',
  );
  addAxes(offset.addArgument(systemArgument()), "of the work's origin in machine coordinates", '<mm>').action(
    (system: WorkSystem | undefined, { x, y, z, ...flags }: AxisFlags) => perform(flags, 'offset', { system, x, y, z }),
  );

  add('probe', 'probe down onto a plate that lies on the work, and set Z from it', 'probe --plate 19.5')
    .option('--plate <mm>', "the plate's thickness (default: from the machine file)", readNumber)
    .option('--distance <mm>', 'how far down to look (default: from the machine file)', readNumber)
    .action((flags: RemoteFlags & { plate?: number; distance?: number }) =>
      perform(flags, 'probe', { plateMm: flags.plate, distanceMm: flags.distance }),
    );

  add(
    'tool',
    'change the tool by hand, say which is in the spindle or how long it is, or measure it',
    'tool change 2',
    'tool set 1',
    'tool measure',
    'tool length 112.5',
  )
    .addArgument(new Argument('<action>').choices(['change', 'set', 'measure', 'length']))
    .argument('[number]', "the tool's number, or its length in mm from the gauge line", readNumber)
    .action((action: BodyOf<'tool'>['action'], number: number | undefined, flags: RemoteFlags) =>
      perform(flags, 'tool', action === 'length' ? { action, lengthMm: number } : { action, number }),
    );

  add('spindle', 'start or stop the spindle', 'spindle 12000', 'spindle off')
    .argument('<rpm|off>', 'below zero is anticlockwise', (text) =>
      text.toLowerCase() === 'off' ? 0 : readNumber(text),
    )
    .action((rpm: number, flags: RemoteFlags) => perform(flags, 'spindle', { rpm }));

  add('coolant', 'switch the coolant', 'coolant flood', 'coolant off')
    .addArgument(new Argument('<kind>').choices(['flood', 'mist', 'both', 'off']))
    .action((kind: string, flags: RemoteFlags) =>
      perform(flags, 'coolant', {
        flood: kind === 'flood' || kind === 'both',
        mist: kind === 'mist' || kind === 'both',
      }),
    );

  add('line', 'carry out one line of G-code, or pass a $ line to the firmware', 'line G0 X10 Y10', "line '$$'")
    .argument('<words...>')
    .action((words: string[], flags: RemoteFlags) => perform(flags, 'line', { text: words.join(' ') }));
}
