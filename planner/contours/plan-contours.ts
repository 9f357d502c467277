/** Grooves, profiles and pockets from the contours of a drawing. docs/contours.md describes the method. */
import { ArcmillError } from '../../config/errors.js';
import { type Cut, JOB_DEFAULTS } from '../../config/job.js';
import { describeTool, limitsOf, type Tool, withLimits } from '../../config/tools.js';
import { MeshContact } from '../../geometry/contact/mesh-contact.js';
import type { Contour } from '../../geometry/contours.js';
import { extentOf } from '../../geometry/offset/regions.js';
import type { CurveMove } from '../../geometry/toolpath.js';
import { formatMm } from '../job-size.js';
import { makePlan, type Operation, type Plan } from '../plan-file/plan.js';
import type { Design } from '../target.js';
import { checkReach, chooseMill, millsOf } from './choose-mill.js';
import { descentsOf } from './descents.js';
import { loosePieces } from './design.js';
import { andMore, chordsOf, formatPoint, heightOf, mended, onLayer, outlinesOf } from './outlines.js';
import { Pass } from './pass.js';
import { pocketOf } from './pocket.js';
import { profileOf } from './profile.js';
import { innerFirst, Route } from './route.js';
import { type SetUp, setUpOf } from './set-up.js';
import { budgetOf, type ContourBudget, type ContourSettings, refuseOption } from './settings.js';
import { meshOfTerraces } from './terraces.js';
import { Track } from './track.js';
import type { Walls } from './walls.js';
import { Waste } from './waste.js';

export interface ContourReport {
  cut: Cut;
  contours: number;
  /** From the top of the stock. */
  depthMm: number;
  tabs: number;
  /** The waste that the cutter cannot get at, seen from above. */
  leftMm2: number;
}

export interface ContourPlan {
  plan: Plan;
  design?: Design;
  report: ContourReport;
  warnings: string[];
}

/** Level contours with their gaps closed, and the tolerance that is left to cut them with. */
interface Drawing {
  contours: Contour[];
  drawnZ: number;
  toleranceMm: number;
  budget: ContourBudget;
}

/** Gouges are found with a cutter shrunk by the tolerance, so a tolerance above this share of its diameter is not used. */
const LOOSEST_SHARE = 0.05;
/** In a corner the last pass meets twice the allowance, and more of its rim than along a straight wall. */
const ALLOWANCES_IN_STEP_OVER = 4;

function planOf(tool: Tool, rpm: number, { stock, clamps }: SetUp, named: Record<string, CurveMove[]>): Plan {
  const operations = Object.entries(named)
    .filter(([, moves]) => moves.length > 0)
    .map(([name, moves]): Operation => ({ name, tool: tool.number, moves: [{ kind: 'spindle', rpm }, ...moves] }));
  operations.at(-1)!.moves.push({ kind: 'spindle', rpm: 0 });
  return { ...makePlan([tool], operations), stock, ...(clamps.length > 0 && { clamps }) };
}

function plungeWarnings(tool: Tool, { plunges: [first, ...others] }: Route): string[] {
  if (!first) return [];
  const more = others.some(({ x, y }) => Math.hypot(x - first.x, y - first.y) > tool.diameter) ? ' and elsewhere' : '';
  return [
    `The ${describeTool(tool)} has no room to ramp near ${formatPoint(first)}${more}, and goes straight down: it must cut to its centre.`,
  ];
}

function planGrooves({ contours, drawnZ, toleranceMm, budget }: Drawing, settings: ContourSettings): ContourPlan {
  if (!settings.tool)
    refuseOption('--tool', 'A groove is as wide as its cutter, and none is named.', 'Give --tool, such as cone:6:60.');
  const tool = withLimits(settings.tool, settings);
  const tracks = contours.map((contour) => new Track(chordsOf(contour, budget.offset), contour.closed));
  const points = tracks.flatMap((track) => track.points);
  const setUp = setUpOf(extentOf(points), tool.diameter / 2, drawnZ, settings);
  const { topZ, floorZ } = setUp;
  checkReach(tool, topZ - floorZ);
  const { slot, rpm } = descentsOf(tool, topZ - floorZ, budget, settings);
  const contact = new MeshContact(meshOfTerraces([{ topZ: floorZ, region: [setUp.footprint] }], floorZ));
  const route = new Route(tool, { ...setUp, contact }, { ...settings, budget, toleranceMm });
  const isLoop = ({ closed, lengthMm }: Track): boolean => closed && lengthMm > 0;
  for (const [i, track] of [...tracks.filter((one) => !isLoop(one)), ...innerFirst(tracks.filter(isLoop))].entries()) {
    settings.onProgress('fitting', i / tracks.length);
    const pass = new Pass(track, 0, topZ);
    route.add(isLoop(track) ? pass.round(floorZ, slot) : pass.along(track.lengthMm, floorZ, slot, false));
  }
  return {
    plan: planOf(tool, rpm, setUp, { path: route.flush() }),
    report: { cut: 'on', contours: contours.length, depthMm: topZ - floorZ, tabs: 0, leftMm2: 0 },
    warnings: [...setUp.warnings, ...plungeWarnings(tool, route)],
  };
}

/** Refuses a contour that the cutter cannot enter, and tells of the rest that it cannot reach. Gives that area. */
function checkFit({ waste, tool, offsetMm, warnings }: Walls, toleranceMm: number): number {
  const [small, ...others] = waste.tooSmallFor(offsetMm);
  if (small)
    throw new ArcmillError({
      code: 'CONTOUR_TOO_SMALL',
      message: `The ${describeTool(tool)} has no room inside the contour at ${formatPoint(small.polygon[0]!)}${onLayer(small.layer)}.${andMore(others.length + 1, 'too small')}`,
      remedy: 'Use a smaller cutter, or put that contour on a layer of its own and choose with --layers.',
    });
  const remnants = waste.remnants(offsetMm, toleranceMm);
  const narrow = remnants.filter(({ isCorner }) => !isCorner);
  const corners = remnants.length - narrow.length;
  if (narrow[0])
    warnings.push(
      `The ${describeTool(tool)} is too wide for the gap or bend at ${formatPoint(narrow[0].at)}, and leaves ${Number(narrow[0].areaMm2.toPrecision(2))} mm² there.${andMore(narrow.length, 'too narrow')}`,
    );
  if (corners > 0)
    warnings.push(
      `Sharp inside corners (${corners}) are left with the cutter's radius, ${formatMm(tool.diameter / 2)}.`,
    );
  return remnants.reduce((sum, { areaMm2 }) => sum + areaMm2, 0);
}

function planWalls(drawing: Drawing, cut: Exclude<Cut, 'on'>, settings: ContourSettings): ContourPlan {
  const { contours, drawnZ, toleranceMm, budget } = drawing;
  const nests = outlinesOf(contours, budget.chords, toleranceMm);
  const points = nests.flatMap(({ item }) => item.polygon);
  const mostAllowanceMm = (tool: Tool): number =>
    limitsOf(withLimits(tool, settings), settings.material).stepOver / ALLOWANCES_IN_STEP_OVER;
  const allowanceOf = (tool: Tool): number =>
    Math.min(settings.allowance ?? JOB_DEFAULTS.allowance, mostAllowanceMm(tool));
  const setUpFor = (kerfMm: number): SetUp =>
    setUpOf(extentOf(points), cut === 'outside' ? kerfMm : 0, drawnZ, settings);
  const heights = setUpFor(0);
  const depthMm = heights.topZ - heights.floorZ;
  const mills = millsOf(settings, depthMm);
  const waste = new Waste(nests, cut === 'outside' ? cut : 'inside', budget.offset, 2 * mills[0]!.diameter);
  const tool = withLimits(chooseMill(mills, waste, budget, toleranceMm), settings);
  const allowanceMm = allowanceOf(tool) > toleranceMm ? allowanceOf(tool) : 0;
  const setUp = setUpFor(tool.diameter + allowanceMm);
  const { warnings } = setUp;
  if ((settings.allowance ?? 0) > mostAllowanceMm(tool))
    warnings.push(
      `The allowance is cut to ${formatMm(allowanceMm)}, which the last pass can take within its step-over.`,
    );

  const { rpm, ...descents } = descentsOf(tool, depthMm, budget, settings);
  const offsetMm = tool.diameter / 2 - budget.bias;
  const walls: Walls = { settings, setUp, waste, tool, ...descents, offsetMm, allowanceMm, warnings };
  const leftMm2 = checkFit(walls, toleranceMm);
  const cutting = cut === 'pocket' ? pocketOf(walls) : profileOf(walls);
  const [loose, ...others] = loosePieces(cutting.terraces);
  if (loose)
    warnings.push(
      `The piece at ${formatPoint(loose[0]![0]!)} comes loose at the end of its cut.${andMore(others.length + 1, 'cut loose')} Hold such pieces down${cut === 'pocket' || settings.tabs ? '' : ', or give --tabs'}.`,
    );
  const triangles = meshOfTerraces(cutting.terraces, setUp.bottomZ);
  const contact = new MeshContact(triangles);
  const route = new Route(tool, { ...setUp, contact }, { ...settings, budget, toleranceMm });
  cutting.rough(route);
  const rough = route.flush();
  cutting.finish(route);
  return {
    plan: planOf(tool, rpm, setUp, { rough, finish: route.flush() }),
    design: { kind: 'mesh', triangles },
    report: { cut, contours: contours.length, depthMm, tabs: cutting.tabs, leftMm2 },
    warnings: [...warnings, ...plungeWarnings(tool, route)],
  };
}

export function planContours(drawn: Contour[], settings: ContourSettings): ContourPlan {
  const { cut = 'on', tool, library } = settings;
  settings.onProgress('offsetting', 0);
  const smallestMm = Math.min(...(tool ? [tool] : library).map(({ diameter }) => diameter));
  const drawnZ = heightOf(drawn, settings.toleranceMm / 2);
  const contours = drawn.map(mended);
  const mendedMm = Math.max(...contours.map(({ movedMm }) => movedMm));
  const toleranceMm = Math.min(settings.toleranceMm, LOOSEST_SHARE * smallestMm);
  // With a loose tolerance and a small cutter, the gaps come out of the part of the tolerance that is not used.
  const budget = budgetOf(toleranceMm, Math.min(mendedMm, toleranceMm / 4));
  const drawing = { contours, drawnZ, toleranceMm, budget };
  return cut === 'on' ? planGrooves(drawing, settings) : planWalls(drawing, cut, settings);
}
