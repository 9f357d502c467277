import type { Command, Option } from 'commander';
import { DIALECTS, type DialectName } from '../../config/export.js';
import { type ExportSummary, prepareExport } from '../../planner/export/export-job.js';
import { checkOutput, writeWhole } from '../store/whole-file.js';
import { addJsonOption, addMachineOption, type CommonFlags, choiceOf, loadMachine } from './common-options.js';
import { addExamples } from './daemon-options.js';
import { readUserFile } from './files.js';
import { addJobOptions, type JobFlags, jobOptionsOf } from './options.js';
import { formatCount, printResult, withProgress } from './output.js';
import { planRows } from './summary-rows.js';

export function dialectOption(flags: string, description: string): Option {
  return choiceOf(flags, description, DIALECTS);
}

export function printExport(summary: ExportSummary, output: string, json: boolean | undefined): void {
  const { dialect, counts, toleranceMm } = summary.export;
  const blocks = Object.entries(counts)
    .filter(([, count]) => count > 0)
    .map(([plural, count]) => formatCount(count, plural.slice(0, -1)));
  printResult(
    summary,
    [
      ...planRows(summary),
      ['Program', `${dialect}: ${blocks.join(', ')}; within ${Number(toleranceMm.toPrecision(3))} mm of the input`],
      ['Written', output],
    ],
    json,
  );
}

async function run(
  input: string,
  flags: JobFlags & CommonFlags & { output: string; dialect: DialectName },
): Promise<void> {
  const { output, dialect } = flags;
  checkOutput(output, [input, flags.machine, flags.tools]);
  const settings = { dialect, options: jobOptionsOf(flags), machine: loadMachine(flags.machine) };
  const file = { name: input, bytes: readUserFile(input) };
  const produce = await withProgress((onProgress) => prepareExport(file, settings, onProgress));
  printExport(writeWhole(output, produce), output, flags.json);
}

export function registerExport(program: Command): void {
  const command = program
    .command('export')
    .description('write a plan, or any input, as a program for another control')
    .argument('<input>', 'a plan, or anything that "plan" takes')
    .requiredOption('-o, --output <file>', 'where to write the program')
    .addOption(dialectOption('--dialect <name>', 'the control or format to write for').makeOptionMandatory());
  addExamples(
    addJsonOption(addJobOptions(addMachineOption(command))),
    'export relief.plan.json --dialect fanuc -o relief.nc',
    'export dense.nc --dialect grbl --tolerance 0.02 -o smooth.nc',
  ).action(run);
}
