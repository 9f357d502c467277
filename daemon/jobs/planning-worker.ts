import { createHash } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { ArcmillError } from '../../config/errors.js';
import type { DialectName } from '../../config/export.js';
import { JOB_DEFAULTS, type JobOptions, parseJobOptions } from '../../config/job.js';
import { prepareExport } from '../../planner/export/export-job.js';
import { isTilted } from '../../planner/plan-file/plan.js';
import type { PlannedJob, ProgressListener } from '../../planner/plan-job.js';
import { readJson } from '../../planner/readers/json.js';
import type { InputFile } from '../../planner/readers/read-input.js';
import { surfaceFileOf } from '../../planner/tilted/flank/surface-file.js';
import { MAX_UPLOAD_BYTES } from '../api/verbs/files.js';
import { checkTravel } from '../offline/placement.js';
import { planForChecks } from '../offline/plan-for-checks.js';
import { failureOf, verifyPlan } from '../offline/verify-plan.js';
import { sha256Of } from '../store/disk.js';
import { parseRecord } from '../store/record.js';
import { readStored, storing, unreadable, writeStored } from '../store/store.js';
import { writeWhole } from '../store/whole-file.js';
import { abridge } from './abridge.js';
import { JOB_RECORDS, type Job, type JobResult, MADE_FILES, type Order, type SourceName, type Target } from './job.js';
import { preparePlan } from './prepare-plan.js';
import { doSideWork } from './side-work.js';
import { writeWork } from './work-file.js';

export interface PlanningTask extends Target {
  /** The job's. */
  folder: string;
  /** The folder to make within that, for the results. */
  made: string;
  /** Where to write the packed plan. */
  planFile: string;
}

export type PlanningOutcome = Pick<Job, 'state' | keyof JobResult | 'abridged' | 'estimatedSeconds' | 'error'> & {
  programSha256?: string;
};

interface OpenedTask extends PlanningTask {
  order: Order;
  file: InputFile;
  options: JobOptions;
  madeFolder: string;
  onProgress: ProgressListener;
}

/** Of the tolerance, what a link may spend on refitting. */
const REFIT_SHARE = 1 / 3;

/** This leaves room, in a message that fits any broker, for the rest of the job. */
const MAX_RESULT_BYTES = 110_000;

function readSource(folder: string, order: Order, name: SourceName): Buffer {
  const file = join(folder, name);
  const bytes = readStored(file);
  if (sha256Of(bytes) === order.sha256[name]) return bytes;
  throw unreadable(file, 'The stored copy of the file is damaged: its hash is wrong.');
}

function perform(task: PlanningTask, onProgress: ProgressListener): Promise<PlanningOutcome> {
  const { folder, made } = task;
  const orderFile = join(folder, JOB_RECORDS.order);
  const order = parseRecord<Order>(orderFile, 'order', readStored(orderFile).toString());
  const file = { name: order.name, bytes: readSource(folder, order, 'input') };
  const uploaded = order.sha256.options && parseJobOptions(readJson(readSource(folder, order, 'options'), 'options'));
  const madeFolder = join(folder, made);
  storing(madeFolder, () => mkdirSync(madeFolder));
  const opened = { ...task, order, file, options: { ...order.options, ...uploaded }, madeFolder, onProgress };
  return order.dialect ? writeProgram(opened, order.dialect) : plan(opened);
}

/** Stores the result whole, and gives as much of it as a message holds. */
function kept(result: JobResult, madeFolder: string): Pick<Job, keyof JobResult | 'abridged'> {
  writeStored(join(madeFolder, MADE_FILES.result), JSON.stringify({ format: 'arcmill-result', version: 1, ...result }));
  const short = abridge(result, MAX_RESULT_BYTES);
  return short === result ? result : { ...short, abridged: true };
}

async function writeProgram(task: OpenedTask, dialect: DialectName): Promise<PlanningOutcome> {
  const { file, options, machine, madeFolder, onProgress } = task;
  const produce = await prepareExport(file, { dialect, options, machine }, onProgress);
  const programFile = join(madeFolder, MADE_FILES.program);
  const hash = createHash('sha256');
  let size = 0;
  const summary = storing(programFile, () =>
    writeWhole(programFile, (write) =>
      produce((text) => {
        size += text.length;
        if (size > MAX_UPLOAD_BYTES)
          throw new ArcmillError({
            code: 'EXPORT_TOO_LARGE',
            message: `The program has over ${MAX_UPLOAD_BYTES} bytes, which is the most that the daemon sends.`,
            remedy: 'Write it with arcmill export.',
          });
        hash.update(text);
        write(text);
      }),
    ),
  );
  return { state: 'exported', ...kept({ summary }, madeFolder), programSha256: hash.digest('hex') };
}

async function plan(task: OpenedTask): Promise<PlanningOutcome> {
  const { folder, order, file, options, machine, limits, refitted, planFile, madeFolder, onProgress } = task;
  const { partName, maxLeftMm, checkAtMm } = order;
  const part = partName === undefined ? undefined : { name: partName, bytes: readSource(folder, order, 'part') };
  const toleranceShare = refitted ? 1 - REFIT_SHARE : 1;
  const { job, setup } = await planForChecks({ file, options, machine, part, maxLeftMm, toleranceShare }, onProgress);
  // Where a tilted job takes the joints depends on the tool's length, which is known only when it starts.
  if (checkAtMm && !isTilted(job.plan)) checkTravel(job.plan, machine, checkAtMm);
  const { verification } = verifyPlan(job.plan, setup, onProgress);
  // The report of a job that fails shows where it does.
  writeWork(join(madeFolder, MADE_FILES.work), { job, setup, machine });
  if (job.surfaces) writeStored(join(madeFolder, MADE_FILES.surface), surfaceFileOf(job.surfaces));
  const error = failureOf(verification, file.name);
  if (error) return { state: 'refused', error, ...kept({ verification }, madeFolder) };
  onProgress('timing', 0);
  // A program may bring its own tolerance, and a plan has none.
  const plannedMm = job.summary.toleranceMm;
  const toleranceMm =
    REFIT_SHARE * (plannedMm ? plannedMm / (1 - REFIT_SHARE) : (options.tolerance ?? JOB_DEFAULTS.tolerance));
  const { estimatedS } = preparePlan(job, machine, { limits, toleranceMm }, planFile);
  const summary = refitted ? withRefit(job.summary, toleranceMm) : job.summary;
  return { state: 'ready', estimatedSeconds: estimatedS, ...kept({ summary, verification }, madeFolder) };
}

/** The bounds for the path that is cut, which the link may take a further `refitMm` from the plan. */
function withRefit(summary: PlannedJob['summary'], refitMm: number): PlannedJob['summary'] {
  const { toleranceMm, pathErrorMm, part } = summary;
  return {
    ...summary,
    toleranceMm: toleranceMm && Number((toleranceMm + refitMm).toPrecision(12)),
    pathErrorMm: pathErrorMm === undefined ? undefined : pathErrorMm + refitMm,
    part: part && { ...part, gougeMm: part.gougeMm + refitMm },
  };
}

await doSideWork(perform);
