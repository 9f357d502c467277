import { ArcmillError } from '../../config/errors.js';
import type { JobOptions } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import { solidSpecOf } from '../../config/stock.js';
import type { Box } from '../../geometry/vector.js';
import type { Design, OnProgress, Setup } from '../../hil-sim/verify/job.js';
import { type PlannedJob, planJob } from '../../planner/plan-job.js';
import { type InputFile, readInput } from '../../planner/readers/read-input.js';
import { setUpStock } from '../../planner/stock/set-up-stock.js';
import { withoutSetUpWarning } from '../../planner/unused-options.js';
import { trianglesOfPart } from '../report/part-triangles.js';
import { setupOf } from './verify-plan.js';

export interface CheckedInput {
  file: InputFile;
  options: JobOptions;
  machine: Machine;
  /** To compare a plan or a program with. The options that place an input then place this, and not the input. */
  part?: InputFile | undefined;
  maxLeftMm?: number | undefined;
  toleranceShare?: number;
}

export function refuseOption(field: string, message: string, remedy: string): never {
  throw new ArcmillError({ code: 'OPTION_UNUSABLE', message, remedy, place: { field } });
}

/** `errorMm` is how far the triangles may lie from the part's surfaces. */
async function readDesign(
  file: InputFile,
  options: JobOptions,
): Promise<{ design: Design; errorMm: number; boundsMm: Box; warnings: string[] }> {
  const { content, boundsMm, warnings } = await readInput(file, { as: 'cloud', ...options });
  if (content.kind === 'cloud')
    return { design: { ...content, smoothed: options.scan !== 'raw' }, errorMm: 0, boundsMm, warnings };
  if (content.kind !== 'mesh' && content.kind !== 'faces' && content.kind !== 'surfaces')
    refuseOption(
      '--part',
      `${file.name} holds a path, not a part.`,
      'Name a mesh, a CAD file, a NURBS part or a point cloud.',
    );
  const { triangles, errorMm } = trianglesOfPart(content, file.name);
  return { design: { kind: 'mesh', triangles }, errorMm, boundsMm, warnings };
}

/** Plans an input, and gathers what it is to be judged against. The job's `design` is the given part, if there is one. */
export async function planForChecks(
  { file, options, machine, part, maxLeftMm, toleranceShare }: CheckedInput,
  onProgress: OnProgress,
): Promise<{ job: PlannedJob; setup: Setup }> {
  const { units, scale, up, rotate, origin, as, keepOutliers, scan, scallop, ...unplaced } = options;
  if (part) onProgress('reading the part', 0);
  const given = part && (await readDesign(part, options));
  const job = await planJob(file, given ? unplaced : options, machine, onProgress, toleranceShare);
  const setup: Setup = { ...setupOf(job, options), maxLeftMm };
  job.summary.warnings = withoutSetUpWarning(job.summary.warnings, options);
  // A job that was planned here lists its stock and clamps already. For any other, the options' come first.
  if (!job.design && !job.summary.contours && (options.stock || options.clamps)) {
    if (!given && typeof options.stock === 'string' && !solidSpecOf(options.stock)?.placed)
      refuseOption(
        '--stock',
        'With no part to place it round, a size does not tell where the stock lies.',
        'Write box:X0:Y0:Z0:X1:Y1:Z1 or cylinder:X:Y:DIAMETER:BOTTOM:TOP, or give --part.',
      );
    const { stock, clamps, warnings } = setUpStock(options, given?.boundsMm ?? job.summary.boundsMm);
    if (options.stock) setup.stock = stock;
    if (options.clamps) setup.clamps = clamps;
    if (given) job.summary.warnings.push(...warnings);
  }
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
  if (maxLeftMm !== undefined && setup.design?.kind !== 'mesh')
    refuseOption('--max-left', 'Leftover is measured on the faces of a part, and the job has none.', 'Give --part.');
  if (maxLeftMm !== undefined && options.restFrom !== undefined)
    refuseOption('--max-left', 'Leftover is not measured for a job with --rest-from.', 'Leave --max-left out.');
  return { job, setup };
}
