import { ArcmillError } from '../../config/errors.js';
import { UPRIGHT } from '../../geometry/tilt/pose.js';
import { isCurveMove } from '../../geometry/toolpath.js';
import { makePlan, type Plan } from '../plan-file/plan.js';
import { Planner, type ProgramOptions, refuseFeedless } from './planner.js';
import type { Program } from './program.js';
import { TiltedPlanner } from './tilted-planner.js';
import { placeAxis, walkProgram } from './walk-program.js';

export interface ProgramPlan {
  plan: Plan;
  /** The widest tolerance that any cut was fitted with, and the bound that the fit reached. */
  toleranceMm: number;
  errorMm: number;
  /** The first line that cuts with the spindle at rest. */
  coldLine: number | undefined;
}

/** Fits a program's cuts, and keeps its rapids, actions and source lines as they are. */
export function planProgram(program: Program, options: ProgramOptions): ProgramPlan {
  if (program.feedlessLine && options.feed === undefined) refuseFeedless(options.file, program.feedlessLine);
  const hasCurves = [...program.events.values()].some(
    (event) => event.kind === 'arc' || event.kind === 'spline' || (event.kind === 'swing' && event.swing.way),
  );
  const planner = new (program.swings ? TiltedPlanner : Planner)(
    options,
    Math.max(1, program.lineOf(program.count - 1)),
    hasCurves,
  );
  if (planner instanceof TiltedPlanner) planner.axis = placeAxis(program.placement, UPRIGHT);
  walkProgram(program, planner);
  planner.finish();
  const { operations, tools, errorMm, widestMm, coldLine } = planner;
  if (!operations.some(({ moves }) => moves.some(isCurveMove)))
    throw new ArcmillError({
      code: 'PATH_EMPTY',
      message: 'The program does not move the tool from its first position.',
      remedy: 'Check that the file is whole.',
      place: { file: options.file },
    });
  const plan = makePlan([...tools.values()], operations);
  if (program.work) plan.work = program.work;
  return { plan, toleranceMm: widestMm || options.toleranceMm, errorMm, coldLine };
}
