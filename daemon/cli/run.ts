import { basename } from 'node:path';
import { createInterface } from 'node:readline';
import { type Command, Option } from 'commander';
import type { DaemonConfig } from '../../config/daemon.js';
import { ArcmillError, describeProblem, problemOf } from '../../config/errors.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { DaemonClient } from '../api/client.js';
import type { Daemon } from '../daemon.js';
import { NOT_CONNECTED } from '../motion/refusals.js';
import { addPartOptions, type PartFlags, partOf } from './checks.js';
import { addJsonOption } from './common-options.js';
import { addExamples, parsePoint, readNumber, untilSignalled } from './daemon-options.js';
import { readUserFile } from './files.js';
import { addStartOptions, JobFollower, reportJob, type StartFlags, say, startOptionsOf } from './follow-job.js';
import { addJobOptions, type JobFlags, jobOptionsOf } from './options.js';
import { withDaemon } from './remote.js';
import { addDaemonOptions, configOf, type ServeFlags, startDaemon } from './serve.js';
import { formatReached, resultRows } from './status-rows.js';

type RunFlags = ServeFlags &
  JobFlags &
  PartFlags &
  StartFlags & { here?: Vec3; gaugeLength?: number; restart?: boolean; reset?: boolean; json?: boolean };

/** A board that restarts when its port is opened takes a few seconds to answer. */
const CONNECT_WAIT_MS = 15_000;

const PAUSE_HINT = 'Press Enter to go on, or type "same" for a tool of the same length, "probe", or a line of G-code.';

/** On the usual port if that is free, so that "arcmill hold" and the like work from another terminal as they are. */
async function startOwnDaemon(config: DaemonConfig, portChosen: boolean): Promise<Daemon> {
  try {
    return await startDaemon(config);
  } catch (error) {
    if (portChosen || problemOf(error).code !== 'BROKER_PORT_UNAVAILABLE') throw error;
    const daemon = await startDaemon({ ...config, broker: { ...config.broker, port: 0 } });
    say(`Other commands reach this run with --broker ${daemon.brokerUrl}.`);
    return daemon;
  }
}

async function obey(client: DaemonClient, text: string): Promise<void> {
  const word = text.toLowerCase();
  if (word === '' || word === 'same') await client.request('resume', { sameLength: word === 'same' });
  else if (word === 'hold') await client.request('hold');
  else if (word.startsWith('length ')) {
    await client.request('tool', { action: 'length', lengthMm: Number(word.slice('length '.length)) });
    say('Done.');
  } else {
    const result = await (word === 'probe' ? client.perform('probe') : client.perform('line', { text }));
    say(['Done.', ...resultRows(result).map((row) => row.join(' '))].join(' '));
  }
}

/** Takes what the operator types, until the returned function is called. */
function listen(client: DaemonClient): () => void {
  // Not as a terminal, so that Ctrl-C stays a signal.
  const lines = createInterface({ input: process.stdin, terminal: false });
  lines.on('line', (line) => obey(client, line.trim()).catch((error) => say(describeProblem(problemOf(error)))));
  return () => {
    lines.close();
    process.stdin.destroy();
  };
}

async function connect(daemon: Daemon, client: DaemonClient, reset: boolean | undefined): Promise<void> {
  await Promise.race([daemon.connected(CONNECT_WAIT_MS), untilSignalled()]);
  if (reset) {
    await client.request('reset');
    await Promise.race([daemon.connected(CONNECT_WAIT_MS), untilSignalled()]);
  }
  const { state, fault, warnings } = await client.status();
  if (fault) throw new ArcmillError({ ...fault, remedy: `${fault.remedy} Here, --reset does the reset.` });
  if (state === 'connecting') throw new ArcmillError(NOT_CONNECTED);
  for (const warning of warnings) say(`warning: ${warning}`);
}

async function run(input: string | undefined, flags: RunFlags, command: Command): Promise<void> {
  if ((input === undefined) !== (flags.restart === true)) command.error("error: give either a file or '--restart'");
  const { workOffset, here, ...rest } = flags;
  // Whoever types this is at the machine's own computer, and starts no page to confirm on.
  const config = { ...configOf({ logLevel: 'silent', ...rest }, command), confirmRemote: false };
  const options = jobOptionsOf(flags);
  const file = input === undefined ? undefined : { name: basename(input), bytes: readUserFile(input) };
  const settings = { options, workOffsetMm: workOffset, part: partOf(flags), maxLeftMm: flags.maxLeft };
  // From here on a signal is kept for the follower, and no longer ends this process.
  void untilSignalled();
  const daemon = await startOwnDaemon(config, flags.brokerPort !== undefined);
  void daemon.ended.then(() => daemon.close());
  try {
    await withDaemon({ broker: daemon.brokerUrl, login: daemon.brokerLogin, id: config.id }, async (client) => {
      const follower = new JobFollower(client, PAUSE_HINT);
      await connect(daemon, client, flags.reset);
      if (flags.gaugeLength !== undefined)
        await client.request('tool', { action: 'length', lengthMm: flags.gaugeLength });
      if (here) await client.request('zero', { x: here[0], y: here[1], z: here[2] });
      const job = file && (await follower.plan(file, settings));
      const { interrupted: left, homed, abilities } = await client.status();
      if (!job && left) say(`Going on with ${left.name}, which was ${left.cause} at ${formatReached(left)}.`);
      if (abilities.home && !homed) say('Homing first.');
      const stopListening = listen(client);
      const ended = job ? follower.run(job.id, { ...startOptionsOf(flags), home: true }) : follower.restart(flags.line);
      reportJob(await ended.finally(stopListening), flags.json, 'arcmill run --restart');
    });
  } finally {
    await daemon.close();
  }
}

export function registerRun(program: Command): void {
  const command = program
    .command('run')
    .description('cut one job, with no daemon to start first; Ctrl-C stops on the path')
    .argument('[input]', 'a plan, or anything that "plan" takes')
    .addOption(
      new Option('--restart', 'go on with the job that was left unfinished').conflicts([
        'workOffset',
        'dryRun',
        'lift',
      ]),
    )
    .addOption(
      new Option('--here <x,y,z>', 'touch off first: the work coordinates at which the tool stands')
        .argParser(parsePoint)
        .conflicts('workOffset'),
    )
    .option('--gauge-length <mm>', 'for a tilted job: the whole length of the tool now in the spindle', readNumber)
    .option('--reset', 'first clear a fault that the controller has latched');
  addExamples(
    addJsonOption(addJobOptions(addDaemonOptions(addStartOptions(addPartOptions(command))))),
    'run part.nc --port /dev/ttyUSB0 --protocol grbl --here 0,0,0',
    'run part.nc --config daemon.json --dry-run',
    'run --restart --config daemon.json',
    'run examples/curve.json --tool ball:3 --sim',
  ).action(run);
}
