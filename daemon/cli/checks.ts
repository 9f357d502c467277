import { type Command, InvalidArgumentError } from 'commander';
import { ArcmillError } from '../../config/errors.js';
import type { Machine } from '../../config/machine.js';
import type { Setup } from '../../hil-sim/verify/job.js';
import type { Inspection } from '../../hil-sim/verify/verification.js';
import { type PlannedJob, planJob } from '../../planner/plan-job.js';
import { setupOf } from '../offline/verify-plan.js';
import { writeStl } from '../offline/write-stl.js';
import { checkOutput, writeWhole } from '../store/whole-file.js';
import { readNumber } from './daemon-options.js';
import { readUserFile } from './files.js';
import { type CommonFlags, type JobFlags, jobOptionsOf } from './options.js';
import { type Row, withProgress } from './output.js';
import { verificationRows } from './verification-rows.js';

export interface CheckFlags extends JobFlags, CommonFlags {
  part?: string;
  maxLeft?: number;
  cutStock?: string;
}

function parseMaxLeft(text: string): number {
  const mm = readNumber(text);
  if (mm >= 1e-4 && mm <= 1000) return mm;
  throw new InvalidArgumentError('must be a number from 0.0001 to 1000 mm');
}

export function addCheckOptions(command: Command): Command {
  return command
    .option('--part <file>', 'compare the cut with this part, which --units, --up and the like then place')
    .option('--max-left <mm>', 'fail if more is left where a tool could have cut (default: only warn)', parseMaxLeft)
    .option('--cut-stock <stock.stl>', 'write what is left of the stock');
}

/** The files that a checking command reads, which none of its outputs may replace. */
export function inputsOf(input: string | undefined, { machine, tools, part }: CheckFlags): (string | undefined)[] {
  return [input, machine, tools, part];
}

function refuseOption(field: string, message: string, remedy: string): never {
  throw new ArcmillError({ code: 'OPTION_UNUSABLE', message, remedy, place: { field } });
}

/** Plans the input, and gathers what it is to be judged against. The job's `design` is that of `--part`, if given. */
export async function planForChecks(
  input: string,
  flags: CheckFlags,
  machine: Machine,
): Promise<{ job: PlannedJob; setup: Setup }> {
  const { part, maxLeft, cutStock } = flags;
  if (cutStock !== undefined) checkOutput(cutStock, inputsOf(input, flags));
  const options = jobOptionsOf(flags);
  const file = { name: input, bytes: readUserFile(input) };
  const reader = part === undefined ? undefined : await import('../offline/read-design.js');
  const given = await reader?.readDesign({ name: part!, bytes: readUserFile(part!) }, options);
  const job = await withProgress((onProgress) =>
    planJob(file, reader?.withoutSetUp(options) ?? options, machine, onProgress),
  );
  const setup: Setup = { ...setupOf(job, options), maxLeftMm: maxLeft };
  if (given) {
    if (job.summary.part)
      refuseOption(
        '--part',
        'The input is a part, and is compared with itself.',
        'Plan it first, then give the plan with --part.',
      );
    job.design = setup.design = given.design;
    setup.doubtMm = given.errorMm;
    // With a part, even a finished plan has a use for the tolerance.
    const warnings = job.summary.warnings.filter((warning) => !warning.startsWith('--tolerance has no effect'));
    job.summary.warnings = [...warnings, ...given.warnings];
  }
  if (cutStock !== undefined && !setup.stock)
    refuseOption('--cut-stock', 'The job has no stock to cut.', 'Give --stock.');
  if (maxLeft !== undefined && setup.design?.kind !== 'mesh')
    refuseOption('--max-left', 'Leftover is measured on the faces of a part, and the job has none.', 'Give --part.');
  return { job, setup };
}

/** Writes the cut stock if that was asked for, and gives the rows that tell of the checks. */
export function concludeChecks({ verification, stockTriangles }: Inspection, { cutStock }: CheckFlags): Row[] {
  const rows = verificationRows(verification);
  if (cutStock === undefined) return rows;
  writeWhole(cutStock, (write) => writeStl(stockTriangles()!, write));
  return [...rows, ['Written', cutStock]];
}
