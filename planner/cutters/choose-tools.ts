import type { Solid } from '../../config/stock.js';
import { describeTool, type Tool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import type { Part } from '../target.js';
import { compareWithBall } from './bull-or-ball.js';
import { gougeExplainer } from './curvature/explain-gouging.js';
import { type CutterReport, type Left, OBSTACLES, type ToolReport } from './cutter-report.js';
import { finishingLots, roughingLots, skirtingLots, type WorkSettings } from './estimate-work.js';
import { costOf, timerOf, type Work } from './job-time.js';
import {
  bySize,
  firstToFit,
  isRound,
  isSquare,
  type MapSettings,
  reachOf,
  shortestStickoutMm,
  type ToolReach,
  VERDICT,
} from './map/cutter-map.js';
import { areaOf, type Spot, spotsOnMesh } from './map/spots.js';
import { leftOn } from './map/thickness.js';
import type { CutterMap } from './map/write-map.js';
import { needsOf, smallestWorthUsingMm } from './same-finish.js';
import { shortlist } from './shortlist.js';
import { quickestSet } from './tool-set.js';

export interface ChoiceSettings extends MapSettings, WorkSettings {
  /** As it was read, for its curvature. */
  part: Part;
  /** Triangles that lie on it. */
  skin: Float64Array;
  /** Absent when only finishing is planned. */
  stock?: Solid | undefined;
  /** The user named no library. */
  builtIn?: boolean | undefined;
  /** How many to map. Without it a single tool gets few, and no word on curvature. */
  points?: number | undefined;
  onProgress?: ((stage: string, fraction: number) => void) | undefined;
}

export interface ToolStep {
  tool: Tool;
  finishes: boolean;
  /** It is to finish only level floors and upright walls. */
  squareOnly: boolean;
}

export interface ToolChoice {
  steps: ToolStep[];
  report: CutterReport;
  map: CutterMap;
  warnings: string[];
}

export const MAP_POINTS = 10_000;
const SINGLE_TOOL_POINTS = 2500;
const STOCK_POINTS = 4000;
const STAGE = 'choosing cutters';

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

function leftBy(finishers: ToolReach[], spots: readonly Spot[], gapMm: number, mostMm: number): Left {
  const missed = spots.filter((_, i) => finishers.every(({ verdicts }) => verdicts[i] !== VERDICT.fits));
  const left: Left = { areaShare: areaOf(missed) / (areaOf(spots) || 1), depthMm: 0 };
  // The smallest is the likeliest to settle a spot.
  const placers = finishers.map(({ placer }) => placer).sort((a, b) => a.cutter.radiusMm - b.cutter.radiusMm);
  for (const { point, normal } of missed) {
    const depthMm = leftOn(placers, point, normal, Math.max(gapMm, left.depthMm), mostMm);
    if (depthMm > left.depthMm) Object.assign(left, { depthMm, atMm: point });
  }
  return left;
}

/** The tools that cut a part in the least time, to the finish that the whole library could give. See docs/cutters.md. */
export function chooseTools(contact: ContactQuery, library: readonly Tool[], settings: ChoiceSettings): ToolChoice {
  const { skin, stock, scallopMm, onProgress = () => {} } = settings;
  const gapMm = scallopMm + settings.toleranceMm;
  const isBrief = library.length === 1 && settings.points === undefined;
  const spotsOf = (count: number): Spot[] => spotsOnMesh(contact, skin, count, gapMm);
  const hasRound = library.some(isRound);
  const reach = (spots: Spot[], tool: Tool): ToolReach =>
    reachOf(contact, spots, tool, hasRound && isSquare(tool), settings);
  const counts = ({ tool }: ToolReach): boolean => tool.shape !== 'cone' || !hasRound;
  const workOf = (spots: Spot[], reaches: ToolReach[], needs: (spot: number) => number): Work => ({
    roughing: stock ? roughingLots(contact, stock, reaches, Math.min(STOCK_POINTS, spots.length), settings) : [],
    skirting: stock ? skirtingLots(spots, reaches, settings) : [],
    finishing: finishingLots(spots, reaches, needs, settings),
    changeSeconds: settings.machine.toolChange.seconds,
  });

  onProgress(STAGE, 0);
  const warnings: string[] = [];
  const tools = shortlist(
    bySize(library),
    (some, count) => {
      const spots = spotsOf(count);
      const reaches = some.map((tool) => reach(spots, tool));
      return workOf(spots, reaches, needsOf(reaches, counts));
    },
    (fraction) => onProgress('sifting the library', fraction),
  );
  const spots = spotsOf(settings.points ?? (isBrief ? SINGLE_TOOL_POINTS : MAP_POINTS));
  const reaches = tools.map((tool, index) => {
    onProgress(STAGE, index / (tools.length + 2));
    return reach(spots, tool);
  });
  onProgress(STAGE, tools.length / (tools.length + 2));
  const smallestMm = settings.builtIn ? smallestWorthUsingMm(reaches, spots) : 0;
  const work = workOf(
    spots,
    reaches,
    needsOf(reaches, (one) => counts(one) && one.tool.diameter >= smallestMm),
  );
  const { best, secondsWith, secondsWithout } = quickestSet(tools.length, costOf(work));
  const { turns } = best;

  const areaMm2 = areaOf(spots);
  const shareOf = (has: (spot: number) => boolean): number => areaOf(spots, has) / (areaMm2 || 1);
  const finishers = turns.filter(({ finishes }) => finishes).map(({ index }) => index);
  const finishing = finishers.map((index) => reaches[index]!);
  const largest = firstToFit(reaches, spots.length);
  const finisher = firstToFit(finishing, spots.length).map((at) => finishers[at] ?? -1);
  const explain = gougeExplainer(settings.part, contact, spots, gapMm);
  const times = timerOf(work)(turns);
  const finite = (seconds: number): number | null => (seconds < Infinity ? seconds : null);

  const reportOn = (one: ToolReach, index: number): ToolReport => {
    const { tool, verdicts, tips } = one;
    const turn = turns.find((other) => other.index === index);
    const gouge = isBrief ? undefined : explain(one);
    const stickoutFor = (has: (spot: number) => boolean): number =>
      shortestStickoutMm(
        contact,
        tool,
        tips.filter((_, i) => has(i)),
        settings,
      );
    const keptOff = Object.fromEntries(OBSTACLES.map((name) => [name, shareOf((i) => verdicts[i] === VERDICT[name])]));
    keptOff.shape! += shareOf((i) => verdicts[i] === VERDICT.nearly);
    return {
      number: tool.number,
      tool: describeTool(tool),
      ...(tool.name && { name: tool.name }),
      fitShare: shareOf((i) => verdicts[i] === VERDICT.fits),
      largestShare: shareOf((i) => largest[i] === index),
      keptOff: keptOff as ToolReport['keptOff'],
      ...(gouge && { gouge }),
      shortestStickoutMm: stickoutFor(() => true),
      used: turn !== undefined,
      finishes: turn?.finishes ?? false,
      areaShare: shareOf((i) => finisher[i] === index),
      ...(turn?.finishes && { regionStickoutMm: stickoutFor((i) => finisher[i] === index) }),
      ...(turn ? times[turns.indexOf(turn)]! : { roughingSeconds: 0, finishingSeconds: 0 }),
      secondsWith: finite(secondsWith[index]!),
      secondsWithout: finite(secondsWithout[index]!),
    };
  };

  onProgress(STAGE, (tools.length + 1) / (tools.length + 2));
  const { min, max } = contact.bounds;
  const report: CutterReport = {
    points: spots.length,
    areaMm2,
    order: turns.map(({ index }) => tools[index]!.number),
    seconds: best.seconds,
    changeSeconds: work.changeSeconds,
    tools: reaches.map(reportOn),
    left: leftBy(finishing, spots, gapMm, max[2] - min[2] + 2 * gapMm),
    unreachableShare: shareOf((i) => largest[i]! < 0),
    strips: reaches
      .filter(
        ({ tool }) => !isBrief && tool.shape === 'bull' && !isSquare(tool) && 2 * tool.cornerRadius < tool.diameter,
      )
      .map((one) => compareWithBall(one, spots, scallopMm)),
  };

  if (tools.length < library.length)
    warnings.push(
      `Of the library's ${library.length} cutters, the ${tools.length} that suit this part best were compared in full.`,
    );
  const spared = reaches.filter(({ tool }) => tool.diameter < smallestMm);
  const sparedShare = shareOf((i) => finisher[i]! < 0 && spared.some(({ verdicts }) => verdicts[i] === VERDICT.fits));
  if (sparedShare > 0)
    warnings.push(
      `Built-in cutters under ${smallestMm} mm would get further into the corners, on ${percent(sparedShare)} of the area. To use them, list them in a library and give it with --tools.`,
    );
  onProgress(STAGE, 1);
  const steps = turns.map(({ index, finishes }) => ({
    tool: tools[index]!,
    finishes,
    squareOnly: reaches[index]!.steps.squareOnly,
  }));
  return { steps, report, map: { spots, tools, largest, finisher }, warnings };
}
