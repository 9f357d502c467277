import type { Solid } from '../../config/stock.js';
import type { Tool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import type { Vec3 } from '../../geometry/vector.js';
import { usesFlanks } from '../finishing/strategies/choose.js';
import type { Duty } from '../finishing/surface/steps.js';
import type { Part } from '../target.js';
import type { CutterReport } from './cutter-report.js';
import { finishingLots, roughingLots, skirtingLots, type WorkSettings } from './estimate-work.js';
import { reportOn } from './explain-choice.js';
import { costOf, MOST_COMPARED, type Work } from './job-time.js';
import {
  bySize,
  firstToFit,
  flankReachOf,
  isPointed,
  isRound,
  isSquare,
  type MapSettings,
  reachOf,
  type ToolReach,
  VERDICT,
} from './map/cutter-map.js';
import { areaOf, type Spot, spotsOnMesh } from './map/spots.js';
import type { CutterMap } from './map/write-map.js';
import { needsOf, smallestWorthUsingMm } from './same-finish.js';
import { bestOnWalls, shortlist } from './shortlist.js';
import { quickestSet } from './tool-set.js';

export interface ChoiceSettings extends MapSettings, WorkSettings {
  /** As it was read, for its curvature. */
  part: Part;
  /** Triangles that lie on it. */
  skin: Float64Array;
  /** Whether a point of them is to be finished. */
  holds?: ((point: Vec3, normal: Vec3) => boolean) | undefined;
  /** Absent when only finishing is planned. */
  stock?: Solid | undefined;
  strategy?: string | undefined;
  /** The user named no library. */
  builtIn?: boolean | undefined;
  /** How many to map. Without it a single tool gets few, and no word on curvature. */
  points?: number | undefined;
  onProgress?: ((stage: string, fraction: number) => void) | undefined;
}

export interface ToolStep {
  tool: Tool;
  finishes: boolean;
  duty: Duty;
}

export interface ToolChoice {
  steps: ToolStep[];
  report: CutterReport;
  map: CutterMap;
  warnings: string[];
}

export const MAP_POINTS = 10_000;
const SINGLE_TOOL_POINTS = 2500;
const SIFTING_POINTS = 400;
const STOCK_POINTS = 4000;
const STAGE = 'choosing cutters';

function sparedWarning(reaches: ToolReach[], { spots, finisher }: CutterMap, smallestMm: number): string[] {
  const spared = reaches.filter(({ tool }) => tool.diameter < smallestMm);
  const gainMm2 = areaOf(spots, (i) => finisher[i]! < 0 && spared.some(({ verdicts }) => verdicts[i] === VERDICT.fits));
  if (gainMm2 === 0) return [];
  const percent = Number(((100 * gainMm2) / areaOf(spots)).toPrecision(2));
  return [
    `Built-in cutters under ${smallestMm} mm would get further into the corners, on ${percent}% of the area. To use them, list them in a library and give it with --tools.`,
  ];
}

/** The tools that cut a part in the least time, to the finish that the whole library could give. See docs/cutters.md. */
export function chooseTools(contact: ContactQuery, library: readonly Tool[], settings: ChoiceSettings): ToolChoice {
  const { skin, stock, scallopMm, onProgress = () => {} } = settings;
  const gapMm = scallopMm + settings.toleranceMm;
  const isBrief = library.length === 1 && settings.points === undefined;
  const spotsOf = (count: number): Spot[] => spotsOnMesh(contact, skin, count, gapMm, settings.holds);
  const hasRound = library.some(isRound);
  const reach = (spots: Spot[], tool: Tool): ToolReach =>
    reachOf(contact, spots, tool, hasRound && isSquare(tool), settings);
  const counts = ({ tool, steps }: ToolReach): boolean => !isPointed(tool) || !hasRound || steps.duty === 'flank';
  const hasFlanks = library.length > 1 && usesFlanks(settings.strategy);
  const workOf = (spots: Spot[], reaches: ToolReach[], needs: (spot: number) => number): Work => ({
    roughing: stock ? roughingLots(contact, stock, reaches, Math.min(STOCK_POINTS, spots.length), settings) : [],
    skirting: stock ? skirtingLots(spots, reaches, settings) : [],
    finishing: finishingLots(spots, reaches, needs, settings),
    changeSeconds: settings.machine.toolChange.seconds,
  });

  onProgress(STAGE, 0);
  let coarse: Spot[] | undefined;
  const sorted = bySize(library);
  const sifted = shortlist(
    sorted,
    (some) => {
      coarse ??= spotsOf(SIFTING_POINTS);
      const reaches = some.map((tool) => reach(coarse!, tool));
      return costOf(workOf(coarse, reaches, needsOf(reaches, counts)));
    },
    (fraction) => onProgress('sifting the library', fraction),
  );
  const forWalls = coarse && hasFlanks ? bestOnWalls(sorted, coarse, scallopMm, (tool) => reach(coarse!, tool)) : [];
  const tools = sorted.filter((tool) => sifted.includes(tool) || forWalls.includes(tool));
  const spots = spotsOf(settings.points ?? (isBrief ? SINGLE_TOOL_POINTS : MAP_POINTS));
  const whole = tools.map((tool, index) => {
    onProgress(STAGE, index / (tools.length + 2));
    return reach(spots, tool);
  });
  // A barrel or a taper competes a second time, for its walls alone. It may do them early, and corners at the end.
  const onWalls = hasFlanks ? whole.flatMap((one) => flankReachOf(one, spots) ?? []) : [];
  const reaches = [...whole, ...onWalls].slice(0, MOST_COMPARED);

  onProgress(STAGE, tools.length / (tools.length + 2));
  const smallestMm = settings.builtIn ? smallestWorthUsingMm(reaches, spots) : 0;
  const needs = needsOf(reaches, (one) => counts(one) && one.tool.diameter >= smallestMm);
  const work = workOf(spots, reaches, needs);
  const verdicts = quickestSet(reaches.length, costOf(work));
  const { turns } = verdicts.best;

  onProgress(STAGE, (tools.length + 1) / (tools.length + 2));
  const finishers = turns.filter(({ finishes }) => finishes).map(({ index }) => index);
  const largest = firstToFit(reaches, [...tools.keys()]);
  const finisher = firstToFit(reaches, finishers).map((index) =>
    index < 0 ? -1 : tools.indexOf(reaches[index]!.tool),
  );
  const map = { spots, tools, largest, finisher };
  const report = reportOn({ contact, map, reaches, work, verdicts }, { ...settings, isBrief });
  const warnings = sparedWarning(reaches, map, smallestMm);
  if (tools.length < library.length)
    warnings.push(
      `Of the library's ${library.length} cutters, the ${tools.length} that suit this part best were compared in full.`,
    );
  onProgress(STAGE, 1);
  const steps = turns.map(({ index, finishes }) => ({
    tool: reaches[index]!.tool,
    finishes,
    duty: reaches[index]!.steps.duty,
  }));
  return { steps, report, map, warnings };
}
