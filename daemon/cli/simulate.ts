import type { Command } from 'commander';
import { ArcmillError } from '../../config/errors.js';
import { jointsOf } from '../../config/machine.js';
import { exceedsLimits } from '../../hil-sim/measure/limit-meter.js';
import { mountOfOptions } from '../../planner/machine-fit.js';
import { isTilted } from '../../planner/plan-file/plan.js';
import { withoutMountWarning } from '../../planner/unused-options.js';
import { simulateCut } from '../offline/simulate-cut.js';
import { TraceWriter } from '../offline/trace-writer.js';
import { refuseFailed } from '../offline/verify-plan.js';
import { writeWhole } from '../store/whole-file.js';
import { addCheckOptions, type CheckFlags, concludeChecks, inputsOf, planFileForChecks } from './checks.js';
import { addJsonOption, addMachineOption, loadMachine } from './common-options.js';
import { addExamples } from './daemon-options.js';
import { checkOutputs } from './files.js';
import { addJobOptions, jobOptionsOf } from './options.js';
import { printResult, withProgress } from './output.js';
import { addReportOption, startReport } from './report.js';
import { formatLimitUse, motionRows, planRows } from './summary-rows.js';

interface SimulateFlags extends CheckFlags {
  trace?: string;
  report?: string;
  wholeSteps?: boolean;
}

function withTrace<Result>(
  path: string | undefined,
  joints: string[] | undefined,
  task: (trace?: TraceWriter) => Result,
): Result {
  if (path === undefined) return task();
  return writeWhole(path, (write) => {
    const trace = new TraceWriter(write, joints);
    const result = task(trace);
    trace.flush();
    return result;
  });
}

async function run(input: string, flags: SimulateFlags): Promise<void> {
  const { trace, wholeSteps = false } = flags;
  checkOutputs([trace, flags.report, flags.cutStock], inputsOf(input, flags));
  const machine = loadMachine(flags.machine);
  const { job, setup } = await planFileForChecks(input, flags, machine);
  const options = jobOptionsOf(flags);
  if (isTilted(job.plan)) job.summary.warnings = withoutMountWarning(job.summary.warnings, options);
  const report = flags.report === undefined ? undefined : await startReport(flags.report, { job, setup }, machine);
  const joints = isTilted(job.plan) ? jointsOf(machine).map(({ name }) => name) : undefined;
  const { simulation, inspection } = await withProgress(async (onProgress) => {
    const { simulation, judge } = withTrace(trace, joints, (writer) =>
      simulateCut(job.plan, setup, {
        machine,
        wholeSteps,
        mount: mountOfOptions(job.plan, options),
        onProgress,
        onSetpoint: (timeS, positionMm, command) => {
          writer?.add(timeS, positionMm, command.axis, command.machineJoints);
          report?.add(timeS, positionMm, command);
        },
      }),
    );
    return { simulation, inspection: judge() };
  });

  const { verification } = inspection;
  const rows = [...planRows(job.summary), ...motionRows(simulation, machine), ...concludeChecks(inspection, flags)];
  if (trace !== undefined) rows.push(['Written', trace]);
  if (report) rows.push(report.write(simulation, inspection));
  const result = { ...job.summary, ...simulation, verification };
  printResult(result, rows, flags.json);
  if (exceedsLimits(simulation.limitUse))
    throw new ArcmillError({
      code: 'LIMIT_EXCEEDED',
      message: `The motion exceeds a limit of the machine: ${formatLimitUse(simulation.limitUse)}.`,
      remedy: 'Do not run this job. This is a defect in arcmill: please report it with the input and the machine file.',
    });
  refuseFailed(verification, input);
}

export function registerSimulate(program: Command): void {
  const command = program
    .command('simulate')
    .description('run a job with no machine: measure its cycle time and limit use, cut the stock and check the result')
    .argument('<input>', 'a plan, or anything that "plan" takes')
    .option('--trace <trace.csv>', 'write every setpoint')
    .option('--whole-steps', "round each axis to the machine's steps");
  addExamples(
    addJsonOption(addJobOptions(addCheckOptions(addMachineOption(addReportOption(command))))),
    'simulate relief.stl --cut-stock cut.stl --report relief.html',
    'simulate relief.plan.json --part relief.stl --machine mill.json',
    'simulate curve.json --machine highspeed --tolerance 0.001 --trace trace.csv --json',
  ).action(run);
}
