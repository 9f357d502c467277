import type { Command } from 'commander';
import type { Machine } from '../../config/machine.js';
import { planChunks } from '../../planner/plan-file/write-plan.js';
import { type PlannedJob, planJob } from '../../planner/plan-job.js';
import { refuseFailed, verifyPlan } from '../offline/verify-plan.js';
import { writeWhole } from '../store/whole-file.js';
import { planFileForChecks } from './checks.js';
import { addJsonOption, addMachineOption, type CommonFlags, loadMachine } from './common-options.js';
import { checkOutputs, readUserFile } from './files.js';
import { addJobOptions, type JobFlags, jobOptionsOf } from './options.js';
import { printResult, type Row, withProgress } from './output.js';
import { addReportOption, writeReport } from './report.js';
import { planRows } from './summary-rows.js';

export function planFile(input: string, flags: JobFlags, machine: Machine): Promise<PlannedJob> {
  const options = jobOptionsOf(flags);
  const file = { name: input, bytes: readUserFile(input) };
  return withProgress((onProgress) => planJob(file, options, machine, onProgress));
}

async function run(input: string, flags: JobFlags & CommonFlags & { output: string; report?: string }): Promise<void> {
  const { output, report } = flags;
  checkOutputs([output, report], [input, flags.machine, flags.tools]);
  const machine = loadMachine(flags.machine);
  const checked = report === undefined ? undefined : await planFileForChecks(input, flags, machine);
  const { plan, summary } = checked?.job ?? (await planFile(input, flags, machine));
  writeWhole(output, (write) => {
    for (const chunk of planChunks(plan)) write(chunk);
  });
  const rows: Row[] = [...planRows(summary), ['Written', output]];
  if (report === undefined || !checked) return printResult(summary, rows, flags.json);
  const inspection = await withProgress(async (onProgress) => verifyPlan(plan, checked.setup, onProgress));
  printResult(summary, [...rows, await writeReport(report, checked, machine, inspection)], flags.json);
  refuseFailed(inspection.verification, input);
}

export function registerPlan(program: Command): void {
  const command = program
    .command('plan')
    .description('turn a part or a path into a plan file')
    .argument('<input>', 'STL, NURBS part, NURBS curves, point list or plan')
    .requiredOption('-o, --output <plan.json>', 'where to write the plan');
  addJsonOption(addJobOptions(addMachineOption(addReportOption(command))))
    .addHelpText(
      'after',
      `
Examples:
  arcmill plan relief.stl --finish-only -o relief.plan.json
  arcmill plan mould.stl --units inch --up -y --tool bull:6:1 --scallop 0.02 -o mould.plan.json
  arcmill plan points.json --feed 3000 --tolerance 0.02 -o points.plan.json`,
    )
    .action(run);
}
