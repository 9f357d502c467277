import { type Command, InvalidArgumentError } from 'commander';
import type { Machine } from '../../config/machine.js';
import type { Inspection } from '../../hil-sim/verify/verification.js';
import type { InputFile } from '../../planner/readers/read-input.js';
import { planForChecks, refuseOption } from '../offline/plan-for-checks.js';
import { writeStl } from '../offline/write-stl.js';
import { checkOutput, writeWhole } from '../store/whole-file.js';
import type { CommonFlags } from './common-options.js';
import { readNumber } from './daemon-options.js';
import { readUserFile } from './files.js';
import { type JobFlags, jobOptionsOf } from './options.js';
import { type Row, withProgress } from './output.js';
import { verificationRows } from './verification-rows.js';

export interface PartFlags {
  part?: string;
  maxLeft?: number;
}

export interface CheckFlags extends PartFlags, JobFlags, CommonFlags {
  cutStock?: string;
}

function parseMaxLeft(text: string): number {
  const mm = readNumber(text);
  if (mm >= 1e-4 && mm <= 1000) return mm;
  throw new InvalidArgumentError('must be a number from 0.0001 to 1000 mm');
}

export function addPartOptions(command: Command): Command {
  return command
    .option('--part <file>', 'compare the cut with this part, which --units, --up and the like then place')
    .option('--max-left <mm>', 'fail if more is left where a tool could have cut (default: only warn)', parseMaxLeft);
}

export function addCheckOptions(command: Command): Command {
  return addPartOptions(command).option('--cut-stock <stock.stl>', 'write what is left of the stock');
}

/** The files that a checking command reads, which none of its outputs may replace. */
export function inputsOf(input: string | undefined, { machine, tools, part }: CheckFlags): (string | undefined)[] {
  return [input, machine, tools, part];
}

export function partOf({ part }: PartFlags): InputFile | undefined {
  return part === undefined ? undefined : { name: part, bytes: readUserFile(part) };
}

export async function planFileForChecks(
  input: string,
  flags: CheckFlags,
  machine: Machine,
): ReturnType<typeof planForChecks> {
  const { maxLeft: maxLeftMm, cutStock } = flags;
  if (cutStock !== undefined) checkOutput(cutStock, inputsOf(input, flags));
  const options = jobOptionsOf(flags);
  const [file, part] = [{ name: input, bytes: readUserFile(input) }, partOf(flags)];
  const planned = await withProgress((onProgress) =>
    planForChecks({ file, options, machine, part, maxLeftMm }, onProgress),
  );
  if (cutStock !== undefined && !planned.setup.stock)
    refuseOption('--cut-stock', 'The job has no stock to cut.', 'Give --stock.');
  return planned;
}

/** Writes the cut stock if that was asked for, and gives the rows that tell of the checks. */
export function concludeChecks({ verification, stockTriangles }: Inspection, { cutStock }: CheckFlags): Row[] {
  const rows = verificationRows(verification);
  if (cutStock === undefined) return rows;
  writeWhole(cutStock, (write) => writeStl(stockTriangles()!, write));
  return [...rows, ['Written', cutStock]];
}
