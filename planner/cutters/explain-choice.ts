import { describeTool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import type { Part } from '../target.js';
import { compareWithBall } from './bull-or-ball.js';
import { gougeExplainer } from './curvature/explain-gouging.js';
import { type CutterReport, type Left, OBSTACLES, type ToolReport } from './cutter-report.js';
import { costOf, type TurnTime, timerOf, type Work } from './job-time.js';
import { type MapSettings, shortestStickoutMm, type ToolReach, VERDICT } from './map/cutter-map.js';
import { areaOf, type Spot } from './map/spots.js';
import { leftOn } from './map/thickness.js';
import type { CutterMap } from './map/write-map.js';
import { quickestOf, type Verdicts } from './tool-set.js';

interface Findings {
  contact: ContactQuery;
  map: CutterMap;
  reaches: ToolReach[];
  work: Work;
  verdicts: Verdicts;
}

function leftBy(finishers: ToolReach[], spots: readonly Spot[], gapMm: number, mostMm: number): Left {
  const missed = spots.filter((_, i) => finishers.every(({ verdicts }) => verdicts[i] !== VERDICT.fits));
  const left: Left = { areaShare: areaOf(missed) / (areaOf(spots) || 1), depthMm: 0 };
  // The smallest is the likeliest to settle a spot.
  const bySize = finishers.toSorted((a, b) => a.tool.diameter - b.tool.diameter);
  for (const { point, normal } of missed) {
    const placers = bySize.flatMap(({ placer, steps }) =>
      steps.duty !== 'flank' || steps.suits(normal[2]) ? placer : [],
    );
    const depthMm = leftOn(placers, point, normal, Math.max(gapMm, left.depthMm), mostMm);
    if (depthMm > left.depthMm) Object.assign(left, { depthMm, atMm: point });
  }
  return left;
}

const finite = (seconds: number): number | null => (seconds < Infinity ? seconds : null);

/** A brief report has no word on curvature or strips. */
export function reportOn(
  { contact, map, reaches, work, verdicts: { best, secondsWith, secondsWithout } }: Findings,
  settings: MapSettings & { part: Part; isBrief: boolean },
): CutterReport {
  const { spots, largest, finisher } = map;
  const { part, scallopMm, toleranceMm, isBrief } = settings;
  const { turns } = best;
  const gapMm = scallopMm + toleranceMm;
  const areaMm2 = areaOf(spots);
  const shareOf = (has: (spot: number) => boolean): number => areaOf(spots, has) / (areaMm2 || 1);
  const explain = gougeExplainer(part, contact, spots, gapMm);
  const times = timerOf(work)(turns);

  const secondsLacking = (entries: number[]): number => {
    const cost = costOf(work);
    const others = [...reaches.keys()].filter((entry) => !entries.includes(entry));
    return quickestOf(others, cost).seconds;
  };

  const onTool = (reach: ToolReach, index: number): ToolReport => {
    const { tool, verdicts, tips } = reach;
    // A tool with a flank has two entries, and may take two turns.
    const entries = [...reaches.keys()].filter((entry) => reaches[entry]!.tool === tool);
    const places = [...turns.keys()].filter((place) => entries.includes(turns[place]!.index));
    const finishes = places.some((place) => turns[place]!.finishes);
    const total = (key: keyof TurnTime): number => places.reduce((sum, place) => sum + times[place]![key], 0);
    const wallsOnly = finishes && places.every((place) => !turns[place]!.finishes || turns[place]!.index !== index);
    const gouge = isBrief ? undefined : explain(reach);
    const causeAt = (i: number): number => (verdicts[i] === VERDICT.nearly ? VERDICT.shape : verdicts[i]!);
    const keptOff = OBSTACLES.map((name) => [name, shareOf((i) => causeAt(i) === VERDICT[name])]);
    const ownTips = tips.filter((_, i) => finisher[i] === index);
    return {
      number: tool.number,
      tool: describeTool(tool),
      ...(tool.name && { name: tool.name }),
      fitShare: shareOf((i) => verdicts[i] === VERDICT.fits),
      largestShare: shareOf((i) => largest[i] === index),
      keptOff: Object.fromEntries(keptOff) as ToolReport['keptOff'],
      ...(gouge && { gouge }),
      shortestStickoutMm: shortestStickoutMm(contact, tool, tips, settings),
      used: places.length > 0,
      finishes,
      ...(wallsOnly && { wallsOnly }),
      areaShare: shareOf((i) => finisher[i] === index),
      ...(finishes && { regionStickoutMm: shortestStickoutMm(contact, tool, ownTips, settings) }),
      roughingSeconds: total('roughingSeconds'),
      finishingSeconds: total('finishingSeconds'),
      secondsWith: finite(Math.min(...entries.map((entry) => secondsWith[entry]!))),
      secondsWithout: finite(
        entries.length > 1 && places.length > 0 ? secondsLacking(entries) : secondsWithout[index]!,
      ),
    };
  };

  const { min, max } = contact.bounds;
  const finishers = turns.filter(({ finishes }) => finishes).map(({ index }) => reaches[index]!);
  const bulls = reaches.filter(({ placer: { cutter } }) => cutter.toroidal && cutter.flatMm > 0 && cutter.cornerMm > 0);
  return {
    points: spots.length,
    areaMm2,
    order: turns.map(({ index }) => reaches[index]!.tool.number),
    seconds: best.seconds,
    changeSeconds: work.changeSeconds,
    tools: reaches.slice(0, map.tools.length).map(onTool),
    left: leftBy(finishers, spots, gapMm, max[2] - min[2] + 2 * gapMm),
    unreachableShare: shareOf((i) => largest[i]! < 0),
    strips: isBrief ? [] : bulls.map((bull) => compareWithBall(bull, spots, scallopMm)),
  };
}
