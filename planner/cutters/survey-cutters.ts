import { ArcmillError } from '../../config/errors.js';
import type { JobOptions } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import { withLimits } from '../../config/tools.js';
import { finishingLimits } from '../finishing/limits/limits.js';
import { openJob, type PlanSummary, type ProgressListener, partOptionsOf } from '../plan-job.js';
import type { InputFile } from '../readers/read-input.js';
import { setUpStock } from '../stock/set-up-stock.js';
import { targetOf } from '../target.js';
import type { BarrelSurvey } from '../tilted/strips/survey-barrels.js';
import { chooseTools, MAP_POINTS } from './choose-tools.js';
import type { CutterReport } from './cutter-report.js';
import { type Draft, draftsOf } from './drafts.js';
import type { CutterMap } from './map/write-map.js';

export interface CutterSurvey {
  summary: CutterReport &
    Pick<PlanSummary, 'input' | 'warnings'> & { drafts: Draft[]; barrels?: BarrelSurvey | undefined };
  map: CutterMap;
}

/** Chooses the tools for a part as planning would, and plans nothing. */
export async function surveyCutters(
  file: InputFile,
  { points = MAP_POINTS, ...jobOptions }: JobOptions & { points?: number | undefined },
  machine: Machine,
  onProgress: ProgressListener = () => {},
): Promise<CutterSurvey> {
  const { input, job } = await openJob(file, jobOptions, machine, onProgress);
  const { content: part, format, units } = input;
  if (part.kind !== 'mesh' && part.kind !== 'cloud' && part.kind !== 'surfaces' && part.kind !== 'faces')
    throw new ArcmillError({
      code: 'SHAPE_MISSING',
      message: 'The file is a path, a drawing, a program or a plan, and has no surface to choose cutters for.',
      remedy: 'Name a mesh, a CAD file or a point cloud. If it is a list of scanned points, give --as cloud.',
      place: { file: file.name },
    });
  const options = partOptionsOf(job);
  onProgress('meshing', 0);
  const { contact, skin, tools, design } = targetOf(part, options);
  const { stock, clamps, warnings: ofStock } = setUpStock(options, contact.bounds);
  const limits = finishingLimits(part, { contact, skin }, clamps, options);
  const { report, map, warnings } = chooseTools(
    contact,
    tools.map((tool) => withLimits(tool, options)),
    {
      ...options,
      part,
      skin,
      ...limits,
      points,
      clamps,
      stock: options.finishOnly || limits?.rest ? undefined : stock,
    },
  );
  if (report.points === 0)
    throw new ArcmillError({
      code: 'NOTHING_TO_CUT',
      message: 'The part has no surface that is seen from above.',
      remedy: 'Check --up and --units.',
      place: { file: file.name },
    });
  const barrels =
    design.kind === 'mesh' && tools.some(({ shape }) => shape === 'barrel')
      ? (await import('../tilted/strips/survey-barrels.js')).surveyBarrels(part, design.triangles, clamps, options)
      : undefined;
  const drafts = draftsOf(contact, map.spots, tools, { ...options, skin, ...limits, clamps });
  const summary = { input: { name: file.name, format, units }, ...report, drafts, ...(barrels && { barrels }) };
  return { summary: { ...summary, warnings: [...job.warnings, ...ofStock, ...warnings] }, map };
}
