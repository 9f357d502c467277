import { ArcmillError } from '../config/errors.js';
import { JOB_DEFAULTS, type JobOptions, tilts } from '../config/job.js';
import type { Machine } from '../config/machine.js';
import { describeTool, speedsOf, type Tool, withLimits } from '../config/tools.js';
import { lineBetween } from '../geometry/nurbs/curve.js';
import { isCurveMove, type Move } from '../geometry/toolpath.js';
import { distance, type Vec3 } from '../geometry/vector.js';
import type { ScanOptions } from './clouds/prepare-scan.js';
import type { ScanReport } from './clouds/scan-report.js';
import { chooseTools } from './cutters/choose-tools.js';
import { cutterOf } from './cutters/cutter-of.js';
import type { CutterReport } from './cutters/cutter-report.js';
import { guardedContact } from './cutters/guarded-contact.js';
import { type Shortfall, shortfallOf } from './finishing/audit/shortfall.js';
import { Coverage } from './finishing/audit/swept.js';
import { type Budget, shareOut } from './finishing/budget.js';
import { type Finish, finishWith } from './finishing/finish-tool.js';
import { finishedMm } from './finishing/job.js';
import { finishingLimits, type LimitReport } from './finishing/limits/limits.js';
import type { Share } from './finishing/route/cutting.js';
import { makePlan, type Operation, type Plan } from './plan-file/plan.js';
import { rough } from './roughing/rough.js';
import { Remaining } from './stock/remaining.js';
import { clearanceZOf, setUpStock } from './stock/set-up-stock.js';
import { type Design, facesOf, type Part, targetOf } from './target.js';

export interface PartOptions extends ScanOptions, Omit<JobOptions, 'tools'> {
  /** The library to choose from. A single tool is used as given. */
  tools: readonly Tool[];
  /** The user's whole library, even if one tool of it is named. */
  library?: readonly Tool[] | undefined;
  /** The user named no library. */
  builtIn?: boolean;
  /** Triangles on all that is to be finished, if other passes have done the rest. */
  only?: Float64Array | undefined;
  scallopMm: number;
  parameterError: number;
  machine: Machine;
}

export interface PartReport {
  /** The tolerance, shared out for the last tool that finishes. */
  budgetMm: Budget;
  /** A bound on the deepest gouge of the finished moves, rapids included. */
  gougeMm: number;
  /** What the tools cannot reach: its share of the area, and the thickest material there. */
  left: CutterReport['left'];
  /** What they could reach, and leave thicker than the scallop plus the tolerance. */
  unfinished: Shortfall;
  /** For each tool that finishes, the length of its passes by strategy. */
  finishing: { tool: number; strategies: Share[] }[];
  /** With limits, `left`, `unfinished` and `cutters` are of the surface within them. */
  limits?: LimitReport;
  cutters: CutterReport;
  /** For a point cloud: how it was turned into a surface, and with what error. */
  scan?: ScanReport;
}

export interface PartPlan {
  plan: Plan;
  design: Design;
  report: PartReport;
  warnings: string[];
}

/** Gouges are found with a cutter shrunk by the tolerance, so a tolerance above this share of its radius is not used. */
const LOOSEST_SHARE = 0.25;
/** Less unfinished area than this share of the whole is not worth a warning. */
const WARNING_SHARE = 1e-4;

/** Makes one unbroken route of operations that each start and end at the clearance height. */
export function joined(operations: Operation[]): Operation[] {
  let at: Vec3 | undefined;
  return operations.map((operation, index) => {
    const moves: Move[] = [];
    for (const move of operation.moves) {
      if (isCurveMove(move)) {
        const start = move.curve.controlPoints[0]!;
        if (at && !moves.some(isCurveMove) && distance(at, start) > 0)
          moves.push({ kind: 'rapid', curve: lineBetween(at, start) });
        at = move.curve.controlPoints.at(-1);
      }
      moves.push(move);
    }
    if (operations[index + 1]?.tool !== operation.tool) moves.push({ kind: 'spindle', rpm: 0 });
    return { ...operation, moves };
  });
}

function warningsOf({ left, unfinished, cutters }: PartReport, tools: Tool[]): string[] {
  const rounded = (value: number): number => Number(value.toPrecision(2));
  const warnings: string[] = [];
  if (left.areaShare > 0)
    warnings.push(
      `The ${tools.length > 1 ? 'tools' : describeTool(tools[0]!)} cannot reach ${rounded(100 * left.areaShare)}% of the area, and up to ${rounded(left.depthMm)} mm is left there.`,
    );
  if (unfinished.areaMm2 > WARNING_SHARE * cutters.areaMm2)
    warnings.push(
      `About ${rounded(unfinished.areaMm2)} mm² that could be reached is left thicker than the scallop plus the tolerance: up to ${rounded(unfinished.depthMm)} mm, at (${unfinished.atMm?.map((mm) => mm.toFixed(2)).join(', ')}).`,
    );
  return warnings;
}

/** Chooses the tools for a part, and roughs and finishes it with each in turn. docs/planning.md describes the method. */
export function planPart(part: Part, options: PartOptions): PartPlan {
  const { toleranceMm, machine, onProgress = () => {} } = options;
  onProgress('meshing', 0);
  const { contact, skin, tools, design, outcomeWith } = targetOf(part, options);
  const library = tools.map((tool) => withLimits(tool, options));
  const { stock, clamps, warnings } = setUpStock(options, contact.bounds);
  const limits = finishingLimits(part, { contact, skin }, clamps, options);
  const roughs = !options.finishOnly && !limits?.rest;
  if (roughs && limits)
    warnings.push('The limits are for finishing: roughing still cuts all the stock. --finish-only leaves it out.');
  const choice = chooseTools(contact, library, {
    ...options,
    part,
    skin,
    ...limits,
    clamps,
    stock: roughs ? stock : undefined,
  });
  const remaining =
    (roughs || limits?.rest) && choice.steps.length > 0
      ? new Remaining(stock, Math.min(...choice.steps.map(({ tool }) => tool.diameter)))
      : undefined;
  if (remaining) limits?.rest?.cutFrom(remaining);
  const allowanceMm = options.allowance ?? JOB_DEFAULTS.allowance;
  const clearZ = clearanceZOf(stock, clamps, contact.bounds, machine);
  const { strategy = 'auto', direction } = options;
  if (tilts(strategy)) throw new Error(`${strategy} is not for an upright tool.`);
  if (strategy === 'isoparametric' && !facesOf(part))
    warnings.push(
      `A ${part.kind} has no parameter lines, so the passes run between the sides of its outline, as with --strategy morph.`,
    );
  if (options.steadyContact && strategy !== 'field')
    warnings.push('--steady-contact has no effect: it is for --strategy field.');
  const job = {
    ...options,
    part: contact,
    skin: limits?.skin ?? skin,
    limits,
    coverage: new Coverage(),
    strategy,
    exactFaces: facesOf(part),
    direction,
    clearZ,
    remaining,
    allowanceMm,
  };

  const operations: Operation[] = [];
  const finishes: (Finish & { tool: Tool; budgetMm: Budget; gougeMm: number })[] = [];
  for (const { tool, finishes: isFinisher, duty } of choice.steps) {
    const tell = (stage: string, fraction: number): void =>
      onProgress(choice.steps.length > 1 ? `${describeTool(tool)}: ${stage}` : stage, fraction);
    if (remaining && roughs) {
      const { moves, report } = rough(remaining, contact, tool, {
        ...options,
        clamps,
        allowanceMm,
        clearanceZ: clearZ,
        onProgress: (fraction) => tell('roughing', fraction),
      });
      if (moves.length > 0) operations.push({ name: 'rough', tool: tool.number, allowanceMm, moves });
      warnings.push(...report.warnings);
    }
    if (!isFinisher) continue;
    const cutter = cutterOf(tool);
    const { errorMm } = outcomeWith(cutter);
    const gougeMm = Math.min(toleranceMm, errorMm + LOOSEST_SHARE * cutter.radiusMm);
    const budget = shareOut(errorMm, cutter.shrinkWithinMm(gougeMm - errorMm));
    const { rpm, ...feeds } = speedsOf(tool, machine.spindle.maxRpm, options.feed, options.material);
    const finish = finishWith(
      { ...job, onProgress: tell },
      {
        ...feeds,
        tool,
        contact: guardedContact(contact, tool, {
          toleranceMm,
          clamps,
          stock: remaining,
          roughWalls: limits?.roughWalls,
        }),
        budget,
        duty,
      },
    );
    if (finish.moves.length === 0) continue;
    finishes.push({ ...finish, tool, budgetMm: budget, gougeMm });
    operations.push({ name: 'finish', tool: tool.number, moves: [{ kind: 'spindle', rpm }, ...finish.moves] });
  }
  const last = finishes.at(-1);
  if (!last)
    throw new ArcmillError({
      code: 'NOTHING_TO_CUT',
      message: `The ${library.length > 1 ? 'tools find' : `${describeTool(library[0]!)} finds`} no surface of the part to finish from above${limits ? ' within the limits' : ''}${job.strategy === 'auto' ? '' : ` by ${job.strategy} passes`}.`,
      remedy: limits?.rest
        ? 'Check --rest-from, and give a smaller tool than that one.'
        : 'Check --up, --units and --strategy.',
    });
  const { report: scan, warnings: ofTarget } = outcomeWith(cutterOf(last.tool));
  const report: PartReport = {
    budgetMm: last.budgetMm,
    gougeMm: Math.max(...finishes.map(({ gougeMm }) => gougeMm)),
    left: choice.report.left,
    unfinished: shortfallOf(finishes, job.coverage, finishedMm(job)),
    finishing: finishes.map(({ tool, shares }) => ({ tool: tool.number, strategies: shares })),
    ...(limits && { limits: limits.report }),
    cutters: choice.report,
    ...(scan && { scan }),
  };
  const used = [...new Set(choice.steps.map(({ tool }) => tool))].filter(({ number }) =>
    operations.some(({ tool }) => tool === number),
  );
  warnings.push(...choice.warnings, ...ofTarget, ...warningsOf(report, used));
  const plan = {
    ...makePlan(used, joined(operations)),
    ...(roughs && { stock }),
    ...(clamps.length > 0 && { clamps }),
  };
  const wanted = limits && { wanted: limits.rest ? new Float64Array() : limits.skin };
  return { plan, design: { ...design, ...wanted }, report, warnings };
}
