import { ArcmillError, problemOf } from '../config/errors.js';
import {
  JOB_DEFAULTS,
  type JobOptions,
  parseJobOptions,
  type TiltedStrategy,
  tilts,
  type Units,
} from '../config/job.js';
import type { Machine } from '../config/machine.js';
import { DEFAULT_TOOLS, describeTool, findTool, parseToolSpec, speedsOf, type Tool } from '../config/tools.js';
import type { Contour } from '../geometry/contours.js';
import type { Surface } from '../geometry/nurbs/surface.js';
import type { Move } from '../geometry/toolpath.js';
import { contoursOf, cutsToDepth, type Lines } from './contours/contours-of.js';
import { type ContourReport, planContours } from './contours/plan-contours.js';
import { splitByChordFeed } from './fitting/chord-feeds.js';
import type { FitOptions } from './fitting/fit.js';
import { checkJobSize, checkJobTime, formatMm } from './job-size.js';
import { checkTilt } from './machine-fit.js';
import { parkingPlace } from './parking.js';
import { measurePlan, type PlanFigures } from './plan-file/measure-plan.js';
import { makePlan, movesOf, type Plan } from './plan-file/plan.js';
import { type PartOptions, type PartReport, planPart } from './plan-part.js';
import { planCurves, planPolylines } from './plan-path.js';
import { planProgram } from './program/plan-program.js';
import type { Program } from './program/program.js';
import type { Content } from './readers/input.js';
import { type Input, type InputFile, readInput } from './readers/read-input.js';
import type { Design, Part } from './target.js';
import type { TiltedReport } from './tilted/plan-tilted.js';
import { noEffectOf, unusedOptionWarnings } from './unused-options.js';

export interface PlanSummary extends PlanFigures {
  input: { name: string; format: string; units: Units };
  /** Absent when the input was a plan already. */
  toleranceMm?: number;
  /** For curves and point lists: a bound on how far the plan leaves them. */
  pathErrorMm?: number;
  part?: PartReport | undefined;
  /** For a part that is finished with a tilted tool. `part` then tells only of any upright passes that follow. */
  tilted?: TiltedReport;
  /** For lines that are cut to a depth. */
  contours?: ContourReport;
  warnings: string[];
}

export interface PlannedJob {
  plan: Plan;
  summary: PlanSummary;
  /** Present when the input was a part. */
  design?: Design | undefined;
  /** What flank passes really cut. */
  surfaces?: Surface[] | undefined;
}

export type ProgressListener = (stage: string, fraction: number) => void;

interface Job {
  file: string;
  options: JobOptions;
  machine: Machine;
  onProgress: ProgressListener;
  warnings: string[];
  /** Below 1, the rest of the tolerance is the caller's to spend. */
  toleranceShare: number;
}

type Outcome = Pick<PlanSummary, 'toleranceMm' | 'pathErrorMm' | 'part' | 'tilted' | 'contours'> &
  Omit<PlannedJob, 'summary'>;

/** The cutter that was asked for. If the library has it, it keeps the library's number, feeds and speed. */
function namedTool({ options, warnings }: Job): Tool | undefined {
  if (options.tool === undefined) return undefined;
  const tool = parseToolSpec(options.tool);
  const listed = findTool(options.tools?.tools ?? [], options.tool);
  if (options.tools && !listed) warnings.push(`The library has no ${describeTool(tool)}, so its feeds are not used.`);
  return listed ?? tool;
}

function fitOptionsOf({ options, toleranceShare }: Job): { toleranceMm: number; parameterError: number } {
  return {
    toleranceMm: toleranceShare * (options.tolerance ?? JOB_DEFAULTS.tolerance),
    parameterError: options.parameterError ?? JOB_DEFAULTS.parameterError,
  };
}

/** A path is shaped for the machine's own limits, unless it will be refitted for firmware that plans its own speed. */
function pathOptionsOf(job: Job): FitOptions {
  return { ...fitOptionsOf(job), machine: job.toleranceShare === 1 ? job.machine : undefined };
}

export function partOptionsOf(job: Job): PartOptions {
  const { options, machine, onProgress } = job;
  const named = namedTool(job);
  return {
    ...options,
    ...fitOptionsOf(job),
    tools: named ? [named] : (options.tools?.tools ?? DEFAULT_TOOLS),
    library: options.tools?.tools,
    builtIn: !named && !options.tools,
    scallopMm: options.scallop ?? JOB_DEFAULTS.scallop,
    smoothingMm: options.smoothing,
    machine,
    onProgress,
  };
}

function planFromPart(part: Part, job: Job): Outcome {
  const options = partOptionsOf(job);
  const { plan, design, report, warnings } = planPart(part, options);
  job.warnings.push(...warnings);
  return { plan, design, toleranceMm: options.toleranceMm, part: report };
}

/** The strategies that tilt are loaded only for a job that asks for one. */
async function planWithTilt(part: Part, strategy: TiltedStrategy, job: Job): Promise<Outcome> {
  const [{ planTilted }, { TILTINGS }] = await Promise.all([
    import('./tilted/plan-tilted.js'),
    import('./tilted/strategies.js'),
  ]);
  const options = partOptionsOf(job);
  const { warnings, ...outcome } = planTilted(part, options, TILTINGS[strategy]!);
  job.warnings.push(...warnings);
  return { ...outcome, toleranceMm: options.toleranceMm };
}

async function planBetweenRails(lines: Content, job: Job): Promise<Outcome> {
  const { planRails } = await import('./tilted/flank/plan-rails.js');
  const options = partOptionsOf(job);
  const { warnings, ...outcome } = planRails(lines, options);
  job.warnings.push(...warnings);
  return { ...outcome, toleranceMm: options.toleranceMm };
}

function planFromPath(path: Extract<Content, { kind: 'curves' | 'polylines' }>, units: Units, job: Job): Outcome {
  const { options, machine, warnings } = job;
  const tool = namedTool(job);
  if (units !== 'mm' && options.feed === undefined)
    warnings.push(`Lengths are in ${units}, but feeds are read as mm/min.`);
  const feedOf = (own: number | undefined, field: string): number => {
    const feed = options.feed ?? own;
    if (feed !== undefined) return feed;
    throw new ArcmillError({
      code: 'FEED_MISSING',
      message: 'The path has no feed.',
      remedy: 'Give --feed, or a "feed" in the file, in mm/min.',
      place: { file: job.file, field },
    });
  };

  const fitOptions = pathOptionsOf(job);
  const progress = (fraction: number): void => job.onProgress('fitting', fraction);
  const fit =
    path.kind === 'polylines'
      ? planPolylines(
          path.polylines,
          path.polylines.map((_, i) => feedOf(path.feeds?.[i] ?? path.feed, 'feed')),
          fitOptions,
          progress,
        )
      : planCurves(
          path.curves.map(({ curve, feed }, i, all) => ({
            curve,
            feed: feedOf(feed, all.length > 1 ? `curves[${i}].feed` : 'feed'),
          })),
          fitOptions,
          progress,
        );
  progress(1);
  const plunges = fit.moves.filter(({ kind }) => kind === 'link');
  if (plunges.length > 0)
    warnings.push(
      `The path is ${plunges.length} separate cuts. The tool crosses between them at Z = ${formatMm(plunges[0]!.curve.controlPoints[0]![2])}: check that this clears the stock and the clamps.`,
    );
  const moves: Move[] = tool
    ? [{ kind: 'spindle', rpm: speedsOf(tool, machine.spindle.maxRpm).rpm }, ...fit.moves, { kind: 'spindle', rpm: 0 }]
    : fit.moves;
  if (!tool) warnings.push('The plan does not start the spindle. With --tool it does.');
  const plan = makePlan(tool ? [tool] : [], [{ name: 'path', ...(tool && { tool: tool.number }), moves }]);
  return { plan, toleranceMm: fitOptions.toleranceMm, pathErrorMm: fit.errorMm };
}

function planFromContours(contours: Contour[], units: Units, job: Job): Outcome {
  const { feed } = job.options;
  if (feed === undefined)
    throw new ArcmillError({
      code: 'FEED_MISSING',
      message: 'A drawing has no feed.',
      remedy: 'Give --feed, in mm/min.',
      place: { file: job.file, field: '--feed' },
    });
  job.warnings.push("The tool's tip follows the lines at the height they are drawn at, with no offset for its radius.");
  const curves = contours.flatMap((contour) => contour.curves.map((curve) => ({ curve, feed })));
  return planFromPath({ kind: 'curves', curves }, units, job);
}

function planToDepth(lines: Lines, job: Job): Outcome {
  const { options, machine, onProgress } = job;
  const { contours, feed } = contoursOf(lines, options.tolerance ?? JOB_DEFAULTS.tolerance);
  const fitOptions = fitOptionsOf(job);
  const { plan, design, report, warnings } = planContours(contours, {
    ...options,
    ...fitOptions,
    feed: options.feed ?? feed,
    tool: namedTool(job),
    library: options.tools?.tools ?? DEFAULT_TOOLS,
    machine,
    onProgress,
  });
  job.warnings.push(...warnings);
  return { plan, design, toleranceMm: fitOptions.toleranceMm, contours: report };
}

function checkSpindle(plan: Plan, { machine, file }: Job): void {
  for (const move of movesOf(plan))
    if (move.kind === 'spindle' && Math.abs(move.rpm) > machine.spindle.maxRpm)
      throw new ArcmillError({
        code: 'SPINDLE_TOO_FAST',
        message: `The job asks for ${Math.abs(move.rpm)} rpm, but the machine "${machine.name}" reaches ${machine.spindle.maxRpm}.`,
        remedy: 'Make the job again for this machine, or correct spindle.maxRpm in the machine file.',
        place: { file, ...(move.line && { line: move.line }) },
      });
}

function planFromProgram(program: Program, topMm: number, job: Job): Outcome {
  const { options, file, warnings } = job;
  const named = namedTool(job);
  const { plan, toleranceMm, errorMm, coldLine } = planProgram(program, {
    ...pathOptionsOf(job),
    file,
    topMm,
    onlyTool: named,
    blendShare: options.tolerance === undefined ? job.toleranceShare : 0,
    feed: options.feed,
    tools: options.tools?.tools ?? [],
    onProgress: (fraction) => job.onProgress('fitting', fraction),
  });
  const numbers = new Set(plan.operations.flatMap(({ tool }) => tool ?? []));
  if (named && numbers.size <= 1 && (options.tools || plan.tools.length === 0)) {
    const [number = named.number] = numbers;
    plan.tools = [{ ...named, number }];
    for (const operation of plan.operations) operation.tool = number;
  } else warnings.push(...noEffectOf(options, ['tool'], 'the program has its own tools'));
  if (coldLine !== undefined) warnings.push(`Line ${coldLine} moves at feed while the program has the spindle off.`);
  checkSpindle(plan, job);
  try {
    for (const move of movesOf(plan)) if (move.kind === 'park') parkingPlace(move, job.machine, file);
  } catch (error) {
    const { message, place } = problemOf(error);
    warnings.push(`Line ${place?.line}: ${message} The daemon refuses the job on this machine.`);
  }
  return { plan, toleranceMm, pathErrorMm: errorMm };
}

function takePlan(plan: Plan, job: Job): Outcome {
  const { options, file } = job;
  const asked = options.tool;
  if (asked && (plan.tools.length === 0 || plan.tools.some((tool) => !findTool([tool], asked))))
    throw new ArcmillError({
      code: 'OPTION_UNUSABLE',
      message: `The plan was made for ${plan.tools.map(describeTool).join(', ') || 'no named cutter'}; with ${asked} it could gouge.`,
      remedy: 'Leave the option out, or plan the original file again with it.',
      place: { file, field: '--tool' },
    });
  if (job.toleranceShare === 1) job.warnings.push(...noEffectOf(options, ['tolerance'], 'the input is a plan already'));
  for (const move of movesOf(plan)) {
    if (options.feed !== undefined && 'feed' in move) move.feed = options.feed;
  }
  checkSpindle(plan, job);
  return { plan };
}

const isPart = ({ kind }: Content): boolean => ['mesh', 'cloud', 'surfaces', 'faces'].includes(kind);

function planInput({ content, units, boundsMm }: Input, job: Job): Outcome | Promise<Outcome> {
  const { strategy } = job.options;
  const isLines = content.kind === 'contours' || content.kind === 'curves' || content.kind === 'polylines';
  if (isLines && strategy === 'flank') return planBetweenRails(content, job);
  if (isLines && cutsToDepth(job.options)) return planToDepth(content, job);
  switch (content.kind) {
    case 'mesh':
    case 'cloud':
    case 'surfaces':
    case 'faces':
      return tilts(strategy) ? planWithTilt(content, strategy, job) : planFromPart(content, job);
    case 'curves':
    case 'polylines':
      return planFromPath(content, units, job);
    case 'contours':
      return planFromContours(content.contours, units, job);
    case 'program':
      return planFromProgram(content.program, boundsMm.max[2], job);
    case 'plan':
      return takePlan(content.plan, job);
  }
}

/** Planning an input in the wrong units could take hours, so its size is checked first, as far as it is known. */
function checkInputSize({ content, boundsMm: { min, max } }: Input, { machine, file }: Job): void {
  // The tool need not reach the underside of a part, so its height does not count.
  checkJobSize({ min, max: isPart(content) ? [max[0], max[1], min[2]] : max }, machine, file);
}

/** Checks the options and reads the file. */
export async function openJob(
  file: InputFile,
  jobOptions: JobOptions,
  machine: Machine,
  onProgress: ProgressListener,
  toleranceShare = 1,
): Promise<{ input: Input; job: Job }> {
  const options = parseJobOptions(jobOptions);
  onProgress('reading', 0);
  const input = await readInput(file, { ...options, machine });
  onProgress('reading', 1);
  const job: Job = { file: file.name, options, machine, onProgress, warnings: input.warnings, toleranceShare };
  checkInputSize(input, job);
  job.warnings.push(...unusedOptionWarnings(input.content, options));
  return { input, job };
}

/** Turns a part, a path or a plan file into a plan that fits the machine. Once the file is read, it blocks until done. */
export async function planJob(
  file: InputFile,
  jobOptions: JobOptions,
  machine: Machine,
  onProgress: ProgressListener = () => {},
  toleranceShare = 1,
): Promise<PlannedJob> {
  const { input, job } = await openJob(file, jobOptions, machine, onProgress, toleranceShare);
  const { options } = job;
  const { plan, design, surfaces, ...outcome } = await planInput(input, job);
  if (design) [plan.toleranceMm, plan.scallopMm] = [outcome.toleranceMm, options.scallop ?? JOB_DEFAULTS.scallop];
  if (options.chordFeeds)
    for (const operation of plan.operations) operation.moves = splitByChordFeed(operation.moves, machine);
  checkTilt(plan, machine, file.name);
  const figures = measurePlan(plan);
  checkJobSize(figures.boundsMm, machine, file.name);
  checkJobTime(movesOf(plan), file.name);
  const { format, units } = input;
  return {
    plan,
    design,
    ...(surfaces && { surfaces }),
    summary: { input: { name: file.name, format, units }, ...figures, ...outcome, warnings: job.warnings },
  };
}
