import { type Command, Option } from 'commander';
import type { Units } from '../../config/job.js';
import { toolUnitsOption } from './common-options.js';
import { addExamples } from './daemon-options.js';
import { cutterRows } from './inspect-tools.js';
import { addRemoteCommand, printAnswer, type RemoteFlags, withDaemon } from './remote.js';
import { loadToolLibrary } from './tool-library.js';

const SOURCES = {
  'built-in': 'built in',
  settings: "from the daemon's settings",
  store: 'sent, and kept in the store',
};

function run(
  flags: RemoteFlags & { set?: string; reset?: boolean; toolUnits?: Units },
  command: Command,
): Promise<void> {
  if (flags.toolUnits && flags.set === undefined) command.error("error: option '--tool-units' needs '--set'");
  // Read here, where the bits of a FreeCAD library are.
  const library = flags.set === undefined ? undefined : loadToolLibrary(flags.set, flags.toolUnits);
  return withDaemon(flags, async (client) => {
    if (library)
      await client.request('set-tools', { upload: await client.upload(Buffer.from(JSON.stringify(library))) });
    if (flags.reset) await client.request('set-tools', { reset: true });
    const answer = await client.request('tools');
    printAnswer(answer, [['Library', SOURCES[answer.source]], ...cutterRows(answer.tools)], flags.json);
  });
}

export function registerTools(program: Command): void {
  const command = addRemoteCommand(
    program,
    'tools',
    "show or replace a daemon's tool library, for jobs that bring none",
  );
  addExamples(command, 'tools', 'tools --set examples/tools.json', 'tools --reset')
    .option('--set <library>', 'in any format that --tools takes; the daemon keeps it in its store')
    .addOption(toolUnitsOption())
    .addOption(new Option('--reset', "go back to the library of the daemon's settings").conflicts('set'))
    .action(run);
}
