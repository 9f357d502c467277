import type { Command } from 'commander';
import { refuseFailed, verifyPlan } from '../offline/verify-plan.js';
import { addCheckOptions, type CheckFlags, concludeChecks, planForChecks } from './checks.js';
import { addExamples } from './daemon-options.js';
import { addJobOptions, addJsonOption, addMachineOption, loadMachine } from './options.js';
import { printResult, withProgress } from './output.js';
import { planRows } from './summary-rows.js';

async function run(input: string, flags: CheckFlags): Promise<void> {
  const { job, setup } = await planForChecks(input, flags, loadMachine(flags.machine));
  const inspection = await withProgress(async (onProgress) => verifyPlan(job.plan, setup, onProgress));
  const { verification } = inspection;
  const result = { ...job.summary, verification };
  printResult(result, [...planRows(job.summary), ...concludeChecks(inspection, flags)], flags.json);
  refuseFailed(verification, input);
}

export function registerVerify(program: Command): void {
  const command = program
    .command('verify')
    .description('check a job against its part, stock and clamps, as the daemon does; quicker than "simulate"')
    .argument('<input>', 'a plan, or anything that "plan" takes');
  addExamples(
    addJsonOption(addJobOptions(addCheckOptions(addMachineOption(command)))),
    'verify mould.plan.json --part mould.stl --units inch --up -y',
    'verify pocket.nc --tool flat:6 --part pocket.step --max-left 0.05 --json',
  ).action(run);
}
