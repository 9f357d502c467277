import { ArcmillError } from '../../config/errors.js';
import { JOB_DEFAULTS } from '../../config/job.js';
import { DEFAULT_TOOLS, describeTool, speedsOf, type Tool } from '../../config/tools.js';
import type { Surface } from '../../geometry/nurbs/surface.js';
import type { CurveMove } from '../../geometry/toolpath.js';
import { withFaces } from '../finishing/limits/chosen-faces.js';
import { formatMm } from '../job-size.js';
import { emptyBox, growBox, makePlan, type Operation, type Plan } from '../plan-file/plan.js';
import { joined, type PartOptions, type PartReport, planPart } from '../plan-part.js';
import { clearanceZOf, setUpStock } from '../stock/set-up-stock.js';
import { type Design, facesOf, type Part, trianglesOf } from '../target.js';
import { noEffectOf } from '../unused-options.js';
import { fitTiltedLeg } from './fit-legs.js';
import { Guard } from './guard.js';
import type { TiltedJob, TiltedLayout } from './job.js';
import { legsOf, wayOut } from './route.js';
import type { Tilting } from './strategies.js';
import { mostSwingDeg } from './unwind.js';

export interface TiltedReport extends Pick<TiltedLayout, 'finishedMm2' | 'areaMm2' | 'notes'> {
  strategy: string;
  tool: number;
  passes: number;
  /** A bound on the deepest gouge of the tilted moves. */
  gougeMm: number;
}

export interface TiltedPlan {
  plan: Plan;
  design: Design;
  tilted: TiltedReport;
  /** Of the upright passes that finish the rest, if there are any. */
  part?: PartReport | undefined;
  surfaces?: Surface[] | undefined;
  warnings: string[];
}

/** Shares of what meshing leaves of the tolerance. The check spends its resolution twice: at each pose, and between them. */
const SHARES = { passes: 0.4, links: 0.45, fitting: 0.45, checking: 0.05 };
/** So little of the area is not worth a warning. */
const WARNING_SHARE = 1e-3;

function unusable(field: string, message: string, remedy: string): ArcmillError {
  return new ArcmillError({ code: 'OPTION_UNUSABLE', message, remedy, place: { field } });
}

export function checkOptions({ strategy, machine, finishOnly, boundary, slope, restFrom }: PartOptions): void {
  if (!machine.rotary)
    throw unusable(
      '--machine',
      `The ${strategy} strategy tilts the tool, and the machine "${machine.name}" has three axes.`,
      'Give a five-axis machine, such as --machine table-table, or another --strategy.',
    );
  if (!finishOnly)
    throw unusable(
      '--finish-only',
      `The ${strategy} strategy finishes a part that is roughed already, and plans no roughing.`,
      'Rough the part first, for instance by a job with --scallop 0.3, and then give --finish-only.',
    );
  const limit = boundary ? '--boundary' : slope ? '--slope' : restFrom ? '--rest-from' : undefined;
  if (limit) throw unusable(limit, `The ${strategy} strategy cannot keep to ${limit}.`, 'Limit it with --faces.');
}

export function toolFor({ shapes }: Tilting, { tools, strategy }: PartOptions): Tool {
  const [tool] = tools
    .filter(({ shape }) => shapes.includes(shape))
    .sort((a, b) => shapes.indexOf(a.shape) - shapes.indexOf(b.shape) || b.diameter - a.diameter);
  if (tool) return tool;
  throw unusable(
    '--tool',
    `The ${strategy} strategy needs a tool of the shape ${shapes.join(' or ')}, and ${tools.length > 1 ? 'the library has none' : `${describeTool(tools[0]!)} is not one`}.`,
    'Name one with --tool, or list one in --tools.',
  );
}

/** Upright passes over what the tilted ones leave. Without a library of the user's, the built-in tools make way for `tool`. */
function planRest(
  part: Part,
  rest: Float64Array,
  tool: Tool,
  options: PartOptions,
): ReturnType<typeof planPart> | undefined {
  const spare = Math.max(...DEFAULT_TOOLS.map(({ number }) => number)) + 1;
  const builtIn = DEFAULT_TOOLS.map((one) => (one.number === tool.number ? { ...one, number: spare } : one));
  const others = (options.library ?? builtIn).filter((one) => one.number !== tool.number || one === tool);
  try {
    return planPart(part, { ...options, tools: others, builtIn: !options.library, strategy: 'auto', only: rest });
  } catch (error) {
    if (error instanceof ArcmillError && error.code === 'NOTHING_TO_CUT') return undefined;
    throw error;
  }
}

/** Finishes a part with a tool that tilts. docs/tilted.md describes the method. */
export function planTilted(part: Part, options: PartOptions, tilting: Tilting): TiltedPlan {
  const { toleranceMm, scallopMm, parameterError, machine, strategy = 'auto', onProgress = () => {} } = options;
  checkOptions(options);
  if (part.kind === 'cloud')
    throw unusable(
      '--strategy',
      `The ${strategy} strategy needs faces, and a point cloud has none.`,
      'Give a mesh or a CAD part.',
    );
  const first = toolFor(tilting, options);
  onProgress('meshing', 0);
  const { triangles, errorMm } = trianglesOf(part, toleranceMm);
  const chosen = options.faces && withFaces(part, options.faces);
  const wanted = chosen ? trianglesOf(chosen, toleranceMm).triangles : triangles;
  const restMm = toleranceMm - errorMm;
  const bounds = emptyBox();
  for (let at = 0; at < triangles.length; at += 3) growBox(bounds, triangles, at);
  const { stock, clamps } = setUpStock(options, bounds);
  const firstGuard = new Guard(first, triangles, clamps, SHARES.checking * restMm);
  const faces = facesOf(chosen ?? part);
  const gougeMm = SHARES.passes * restMm;
  const setting = { faces, triangles, wanted, gougeMm, scallopMm, options, onProgress };
  const choice = tilting.choose?.({ ...setting, tool: first, guard: firstGuard });
  const [tool, guard] = choice ? [choice.tool, firstGuard.withTool(choice.tool)] : [first, firstGuard];
  const { rpm, ...feeds } = speedsOf(tool, machine.spindle.maxRpm, options.feed, options.material);
  const clearZ = clearanceZOf(stock, clamps, bounds, machine);
  const allowanceMm = options.allowance ?? JOB_DEFAULTS.allowance;
  const limitMm = (1 - 2 * SHARES.checking) * restMm;
  // Passes that follow exact faces may lie inside their facets, and links start from there.
  const routing = { ...feeds, guard, gougeMm: Math.min(limitMm, SHARES.links * restMm + errorMm), clearZ, allowanceMm };
  const hasWayOut: TiltedJob['hasWayOut'] = (pose, normal) => wayOut(routing, pose, normal) !== undefined;
  const layout = tilting.layOut({ ...setting, tool, guard, hasWayOut });
  const { passes, finishedMm2, areaMm2, rest, surfaces } = layout;
  const notes = [...(choice?.notes ?? []), ...layout.notes];
  if (passes.length === 0)
    throw new ArcmillError({
      code: 'NOTHING_TO_CUT',
      message:
        `The ${describeTool(tool)} finds no surface of the part that ${strategy} passes can finish. ${layout.warnings.join(' ')}`.trim(),
      remedy: 'Check --up, --units and --faces, or try another tool or --strategy.',
    });

  const moves: CurveMove[] = [];
  let done = 0;
  for (const leg of legsOf(passes, routing, mostSwingDeg(machine))) {
    for (const move of fitTiltedLeg(leg, guard, limitMm, { toleranceMm: SHARES.fitting * restMm, parameterError }))
      moves.push(move);
    if (Array.isArray(leg)) done += leg.filter(({ kind }) => kind === 'cut').length;
    onProgress('fitting and checking', done / passes.length);
  }

  const upright = rest && rest.length > 0 ? planRest(part, rest, tool, options) : undefined;
  // A shank that lies along the part would rub on the stock of the rest, so that goes first.
  const operations: Operation[] = [
    ...(upright?.plan.operations ?? []),
    { name: 'finish', tool: tool.number, moves: [{ kind: 'spindle', rpm }, ...moves] },
  ];
  const warnings = [
    ...noEffectOf(
      { ...options, tools: undefined },
      ['minScallop', 'steadyContact', 'stepDown', 'stepOver'],
      'the passes are tilted',
    ),
    ...layout.warnings,
    ...(upright?.warnings ?? []),
  ];
  const leftShare = 1 - finishedMm2 / areaMm2;
  if (leftShare > WARNING_SHARE && !upright)
    warnings.push(`The tilted passes leave ${Number((100 * leftShare).toPrecision(2))}% of the area unfinished.`);
  const lowestZ = passes.reduce(
    (z, { poses }) => poses.reduce((low, pose) => Math.min(low, guard.lowestZ(pose)), z),
    Infinity,
  );
  if (lowestZ < bounds.min[2] - toleranceMm)
    warnings.push(
      `The tool goes ${formatMm(bounds.min[2] - lowestZ)} below the part's lowest point. Raise the part clear of the table, and give what holds it as a --clamp.`,
    );
  const tools = [tool, ...(upright?.plan.tools ?? []).filter(({ number }) => number !== tool.number)];
  return {
    plan: { ...makePlan(tools, joined(operations)), ...(clamps.length > 0 && { clamps }) },
    design: { kind: 'mesh', triangles, ...(chosen && { wanted }) },
    tilted: { strategy, tool: tool.number, passes: passes.length, gougeMm: toleranceMm, finishedMm2, areaMm2, notes },
    part: upright?.report,
    surfaces,
    warnings,
  };
}
