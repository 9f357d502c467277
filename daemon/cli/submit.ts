import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import { ArcmillError } from '../../config/errors.js';
import type { DialectName } from '../../config/export.js';
import type { Vec3 } from '../../geometry/vector.js';
import { checkOutput, writeWhole } from '../store/whole-file.js';
import { addPartOptions, type PartFlags, partOf } from './checks.js';
import { addExamples, workOffsetOption } from './daemon-options.js';
import { dialectOption, printExport } from './export.js';
import { readUserFile } from './files.js';
import { addStartOptions, JobFollower, lineOption, reportJob, type StartFlags, startOptionsOf } from './follow-job.js';
import { addJobOptions, type JobFlags, jobOptionsOf } from './options.js';
import { addRemoteCommand, type RemoteFlags, withDaemon } from './remote.js';

type SubmitFlags = JobFlags &
  PartFlags &
  RemoteFlags & {
    workOffset?: Vec3;
    start?: boolean;
    queue?: boolean;
    wait: boolean;
    export?: DialectName;
    output?: string;
  };

function submit(input: string, flags: SubmitFlags, command: Command): Promise<void> {
  const { export: dialect, output } = flags;
  if ((dialect === undefined) !== (output === undefined)) command.error("error: give both '--export' and '--output'");
  if (output !== undefined) checkOutput(output, [input, flags.tools]);
  const settings = {
    options: jobOptionsOf(flags),
    workOffsetMm: flags.workOffset,
    part: partOf(flags),
    maxLeftMm: flags.maxLeft,
  };
  const file = { name: basename(input), bytes: readUserFile(input) };
  return withDaemon(flags, async (client) => {
    if (dialect && output !== undefined) {
      const { program, summary } = await client.export(file, dialect, settings.options);
      writeWhole(output, (write) => write(program));
      return printExport(summary, output, flags.json);
    }
    if (!flags.wait) {
      const id = await client.submit(file, settings);
      if (flags.queue) await client.request('queue', { job: id });
      const job = await client.request('job', { job: id });
      if (job.error) throw new ArcmillError(job.error);
      return reportJob(job, flags.json);
    }
    const follower = new JobFollower(client);
    const job = await follower.plan(file, settings);
    if (flags.queue) await client.request('queue', { job: job.id });
    reportJob(flags.start ? await follower.run(job.id) : job, flags.json);
  });
}

export function registerSubmit(program: Command): void {
  const command = addRemoteCommand(program, 'submit', 'send a job to a daemon, and wait until it is planned')
    .argument('<input>', 'a plan, or anything that "plan" takes')
    .option('--start', 'then run it, and wait for its end; Ctrl-C stops the machine')
    .addOption(new Option('--queue', 'then put it last in the run queue').conflicts('start'))
    .addOption(new Option('--no-wait', 'end once the daemon has stored the job').conflicts(['start', 'export']))
    .addOption(workOffsetOption())
    .addOption(
      dialectOption('--export <dialect>', 'get a program back, instead of a job to run').conflicts([
        'start',
        'queue',
        'workOffset',
        'part',
        'maxLeft',
      ]),
    )
    .option('-o, --output <file>', 'where to write that program');
  addExamples(
    addJobOptions(addPartOptions(command)),
    'submit relief.stl --tool ball:3 --finish-only --work-offset 100,50,-80',
    'submit relief.plan.json --start',
    'submit bracket.step --queue --no-wait',
  ).action(submit);

  const start = addRemoteCommand(
    program,
    'start',
    'run a submitted job, and wait for its end; Ctrl-C stops the machine',
  );
  addExamples(addStartOptions(start), 'start', 'start 3f9a01c2b7d4 --dry-run', 'start 3f9a01c2b7d4 --line 1200')
    .argument('[job]', 'the id that "submit" printed (default: the first of the run queue)')
    .action((id: string | undefined, flags: RemoteFlags & StartFlags) =>
      withDaemon(flags, async (client) =>
        reportJob(await new JobFollower(client).run(id, startOptionsOf(flags)), flags.json),
      ),
    );

  const restart = addRemoteCommand(
    program,
    'restart',
    'go on with the job that was left unfinished, homing first if need be',
  );
  addExamples(restart, 'restart', 'restart --line 1200')
    .addOption(lineOption())
    .action((flags: RemoteFlags & StartFlags) =>
      withDaemon(flags, async (client) => reportJob(await new JobFollower(client).restart(flags.line), flags.json)),
    );
}
