import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { baudOf, parseDaemonConfig } from '../../config/daemon.js';
import { ArcmillError } from '../../config/errors.js';
import { exceedsLimits } from '../../hil-sim/measure/limit-meter.js';
import { addJsonOption, addMachineOption, type CommonFlags, loadMachine } from './common-options.js';
import { addExamples } from './daemon-options.js';
import { readUserFile } from './files.js';
import { JobFollower, reportJob } from './follow-job.js';
import { addJobOptions, type JobFlags, jobOptionsOf } from './options.js';
import { withDaemon } from './remote.js';
import { formatLimitUse } from './summary-rows.js';

const EXAMPLE = fileURLToPath(new URL('../../../examples/part.json', import.meta.url));

async function run(input: string | undefined, flags: JobFlags & CommonFlags): Promise<void> {
  const machine = loadMachine(flags.machine);
  const options = { ...(input === undefined && { finishOnly: true }), ...jobOptionsOf(flags) };
  const file = { name: basename(input ?? EXAMPLE), bytes: readUserFile(input ?? EXAMPLE) };
  const config = parseDaemonConfig({
    broker: { port: 0 },
    link: { transport: 'sim', speed: 'max' },
    logLevel: 'silent',
  });
  const { Daemon } = await import('../daemon.js');
  const daemon = await Daemon.start(config, machine);
  void daemon.ended.then(() => daemon.close());
  try {
    await withDaemon({ broker: daemon.brokerUrl }, async (client) => {
      const follower = new JobFollower(client);
      client.on('state', ({ state }) => {
        // Nobody else knows this broker, so pauses continue by themselves, as they do offline.
        if (state === 'paused') client.request('resume', { sameLength: true }).catch(() => {});
      });
      process.stderr.write('Sending the job to a daemon over MQTT, and planning it.\n');
      const { id } = await follower.plan(file, { options });
      process.stderr.write(`Cutting it on the simulator, over a ${baudOf(config)} baud line in virtual time.\n`);
      const job = await follower.run(id);
      reportJob(job, flags.json);
      const { limitUse } = job.run!.measured!;
      if (exceedsLimits(limitUse))
        throw new ArcmillError({
          code: 'LIMIT_EXCEEDED',
          message: `The simulator measured motion beyond a limit: ${formatLimitUse(limitUse)}.`,
          remedy: 'This is a defect in arcmill: please report it with the input and the machine file.',
        });
    });
  } finally {
    await daemon.close();
  }
}

export function registerDemo(program: Command): void {
  const command = program
    .command('demo')
    .description('plan the example part and cut it on the simulator, through a daemon of its own')
    .argument('[input]', 'a job of your own instead');
  addExamples(
    addJsonOption(addJobOptions(addMachineOption(command))),
    'demo',
    'demo relief.stl --tool ball:3 --finish-only',
  ).action(run);
}
