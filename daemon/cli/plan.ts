import type { Command } from 'commander';
import { ArcmillError } from '../../config/errors.js';
import type { Machine } from '../../config/machine.js';
import { planChunks } from '../../planner/plan-file/write-plan.js';
import { type PlannedJob, planJob } from '../../planner/plan-job.js';
import { surfaceFileOf } from '../../planner/tilted/flank/surface-file.js';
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

type PlanFlags = JobFlags & CommonFlags & { output: string; report?: string; surface?: string };

function noSurface(message: string): ArcmillError {
  const remedy = 'Plan a part or two rails with --strategy flank, or leave the option out.';
  return new ArcmillError({ code: 'OPTION_UNUSABLE', message, remedy, place: { field: '--surface' } });
}

async function run(input: string, { surface, ...flags }: PlanFlags): Promise<void> {
  const { output, report } = flags;
  checkOutputs([output, report, surface], [input, flags.machine, flags.tools]);
  if (surface !== undefined && flags.strategy !== 'flank') throw noSurface('Only the flank strategy makes a surface.');
  const machine = loadMachine(flags.machine);
  const checked = report === undefined ? undefined : await planFileForChecks(input, flags, machine);
  const { plan, summary, surfaces } = checked?.job ?? (await planFile(input, flags, machine));
  if (surface !== undefined && !surfaces) throw noSurface('The input is cut as it is, so no surface is made.');
  writeWhole(output, (write) => {
    for (const chunk of planChunks(plan)) write(chunk);
  });
  const rows: Row[] = [...planRows(summary), ['Written', output]];
  if (surface !== undefined && surfaces) {
    writeWhole(surface, (write) => write(surfaceFileOf(surfaces)));
    rows.push(['Surface', surface]);
  }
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
    .requiredOption('-o, --output <plan.json>', 'where to write the plan')
    .option('--surface <part.json>', 'with --strategy flank, write the surface that is really cut, as a NURBS part');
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
