import type { Command } from 'commander';
import { verifyOnTwoCores } from '../offline/verify-on-two-cores.js';
import { refuseFailed } from '../offline/verify-plan.js';
import { addCheckOptions, type CheckFlags, concludeChecks, inputsOf, planFileForChecks } from './checks.js';
import { addJsonOption, addMachineOption, loadMachine } from './common-options.js';
import { addExamples } from './daemon-options.js';
import { checkOutputs } from './files.js';
import { addJobOptions } from './options.js';
import { printResult, withProgress } from './output.js';
import { addReportOption, writeReport } from './report.js';
import { planRows } from './summary-rows.js';

async function run(input: string, flags: CheckFlags & { report?: string }): Promise<void> {
  checkOutputs([flags.report, flags.cutStock], inputsOf(input, flags));
  const machine = loadMachine(flags.machine);
  const { job, setup } = await planFileForChecks(input, flags, machine);
  const inspection = await withProgress((onProgress) => verifyOnTwoCores(job.plan, setup, onProgress));
  const { verification } = inspection;
  const result = { ...job.summary, verification };
  const rows = [...planRows(job.summary), ...concludeChecks(inspection, flags)];
  if (flags.report !== undefined) rows.push(await writeReport(flags.report, { job, setup }, machine, inspection));
  printResult(result, rows, flags.json);
  refuseFailed(verification, input);
}

export function registerVerify(program: Command): void {
  const command = program
    .command('verify')
    .description('check a job against its part, stock and clamps, as the daemon does; quicker than "simulate"')
    .argument('<input>', 'a plan, or anything that "plan" takes');
  addExamples(
    addJsonOption(addJobOptions(addCheckOptions(addMachineOption(addReportOption(command))))),
    'verify mould.plan.json --part mould.stl --units inch --up -y',
    'verify pocket.nc --tool flat:6 --part pocket.step --max-left 0.05 --json',
  ).action(run);
}
