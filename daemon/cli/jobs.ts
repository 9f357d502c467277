import { Argument, type Command } from 'commander';
import type { DaemonClient } from '../api/client.js';
import { FILE_KINDS, type FileKind } from '../api/verbs/files.js';
import type { PastRun } from '../api/verbs/jobs.js';
import { checkOutput, writeWhole } from '../store/whole-file.js';
import { addExamples, readNumber } from './daemon-options.js';
import { formatCount, formatDuration, printWarnings, type Row, withProgress } from './output.js';
import { addRemoteCommand, printAnswer, type RemoteFlags, withDaemon } from './remote.js';

const JOB_ID = 'the id that "submit" printed';

async function printQueue(client: DaemonClient, json: boolean | undefined): Promise<void> {
  const { queue, jobs } = await client.status();
  const queued = queue.flatMap((id) => jobs.find((job) => job.id === id) ?? []);
  const rows: Row[] = [];
  for (const { id, name, state, error } of queued) {
    // A dry run leaves a job "completed" too, which must not be taken for cut.
    const dryRun = state === 'completed' && (await client.request('job', { job: id })).run?.dryRun;
    const standing = `${dryRun ? 'dry run ' : ''}${state}${error ? `: ${error.code}` : ''}`;
    rows.push([String(rows.length + 1), `${id}  ${name} (${standing})`]);
  }
  printAnswer({ queue, jobs: queued }, rows.length > 0 ? rows : [['Queue', 'empty']], json);
}

/** In this computer's time zone, to the minute. */
function formatTime(iso: string): string {
  const time = new Date(iso);
  return new Date(time.getTime() - 60_000 * time.getTimezoneOffset()).toISOString().slice(0, 16).replace('T', ' ');
}

function runRow({ run, job, name, dryRun, outcome, startedAt, seconds, fraction, error }: PastRun): Row {
  const ending = [
    outcome === 'active' ? 'running' : outcome,
    fraction !== null && outcome !== 'completed' && `at ${(100 * fraction).toFixed(1)}%`,
    seconds !== null && `after ${formatDuration(seconds)}`,
    error && `(${error.code})`,
  ];
  const what = `${name}${dryRun ? ', dry run' : ''}`;
  return [`Run ${run}`, `${formatTime(startedAt)}  ${job}  ${what}: ${ending.filter(Boolean).join(' ')}`];
}

function history({ limit, before, ...flags }: RemoteFlags & { limit?: number; before?: number }): Promise<void> {
  return withDaemon(flags, async (client) => {
    const answer = await client.request('history', { limit, before });
    const { runs, more, damagedLines } = answer;
    if (damagedLines > 0) printWarnings([`The history has ${formatCount(damagedLines, 'damaged line')}.`]);
    const rows: Row[] = runs.length > 0 ? runs.map(runRow) : [['Runs', 'none']];
    if (more) rows.push(['Older', `arcmill history --before ${runs.at(-1)!.run}`]);
    printAnswer(answer, rows, flags.json);
  });
}

function showJob(id: string, flags: RemoteFlags): Promise<void> {
  return withDaemon(flags, async (client) => {
    const { jobRows } = await import('./follow-job.js');
    const job = await client.whole(await client.request('job', { job: id }));
    const rows = jobRows(job);
    if (job.error) rows.push(['Error', `${job.error.code}: ${job.error.message} ${job.error.remedy}`]);
    printAnswer(job, rows, flags.json);
  });
}

function fetchFile(job: string, file: FileKind, flags: RemoteFlags & { output: string }): Promise<void> {
  const { output } = flags;
  checkOutput(output, []);
  return withDaemon(flags, async (client) => {
    const bytes = await withProgress((onProgress) => {
      onProgress('fetching', 0);
      return client.download(job, file, { onProgress: (fraction) => onProgress('fetching', fraction) });
    });
    writeWhole(output, (write) => write(bytes));
    const written = `${output} (${formatCount(bytes.length, 'byte')})`;
    printAnswer({ job, file, output, bytes: bytes.length }, [['Written', written]], flags.json);
  });
}

export function registerJobs(program: Command): void {
  const add = (name: string, description: string, ...examples: string[]): Command =>
    addExamples(addRemoteCommand(program, name, description), ...examples);

  add(
    'queue',
    'show the run queue, or put a job in it; nothing starts by itself',
    'queue',
    'queue 3f9a01c2b7d4 --position 1',
  )
    .argument('[job]', JOB_ID)
    .option('--position <number>', 'where to put or move it; 1 is the first (default: last)', readNumber)
    .action((job: string | undefined, flags: RemoteFlags & { position?: number }, command: Command) => {
      if (job === undefined && flags.position !== undefined) command.error("error: '--position' needs a job");
      return withDaemon(flags, async (client) => {
        if (job !== undefined) await client.request('queue', { job, position: flags.position });
        await printQueue(client, flags.json);
      });
    });

  add('unqueue', 'take a job out of the run queue, and keep it', 'unqueue 3f9a01c2b7d4')
    .argument('<job>', JOB_ID)
    .action((job: string, flags: RemoteFlags) =>
      withDaemon(flags, async (client) => {
        await client.request('unqueue', { job });
        await printQueue(client, flags.json);
      }),
    );

  add('job', "show a job's state, plan and checks", 'job 3f9a01c2b7d4').argument('<job>', JOB_ID).action(showJob);

  add('history', 'list the runs, newest first, with their times and outcomes', 'history', 'history --limit 200 --json')
    .option('--limit <count>', 'from 1 to 200 (default: 20)', readNumber)
    .option('--before <run>', 'only runs with a lower number', readNumber)
    .action(history);

  add(
    'fetch',
    "write one of a job's files",
    'fetch 3f9a01c2b7d4 report -o relief.html',
    'fetch 3f9a01c2b7d4 plan -o relief.plan.json',
  )
    .argument('<job>', JOB_ID)
    .addArgument(new Argument('<file>', 'which one').choices(FILE_KINDS))
    .requiredOption('-o, --output <file>', 'where to write it')
    .action(fetchFile);
}
