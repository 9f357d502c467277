import { describeTool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import type { Part } from '../target.js';
import { compareWithBall } from './bull-or-ball.js';
import { gougeExplainer } from './curvature/explain-gouging.js';
import { type CutterReport, type Left, OBSTACLES, type ToolReport } from './cutter-report.js';
import { timerOf, type Work } from './job-time.js';
import { type MapSettings, shortestStickoutMm, type ToolReach, VERDICT } from './map/cutter-map.js';
import { areaOf, type Spot } from './map/spots.js';
import { leftOn } from './map/thickness.js';
import type { CutterMap } from './map/write-map.js';
import type { Verdicts } from './tool-set.js';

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
  const placers = finishers.map(({ placer }) => placer).sort((a, b) => a.cutter.radiusMm - b.cutter.radiusMm);
  for (const { point, normal } of missed) {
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

  const onTool = (reach: ToolReach, index: number): ToolReport => {
    const { tool, verdicts, tips } = reach;
    const place = turns.findIndex((turn) => turn.index === index);
    const finishes = turns[place]?.finishes ?? false;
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
      used: place >= 0,
      finishes,
      areaShare: shareOf((i) => finisher[i] === index),
      ...(finishes && { regionStickoutMm: shortestStickoutMm(contact, tool, ownTips, settings) }),
      ...(times[place] ?? { roughingSeconds: 0, finishingSeconds: 0 }),
      secondsWith: finite(secondsWith[index]!),
      secondsWithout: finite(secondsWithout[index]!),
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
    tools: reaches.map(onTool),
    left: leftBy(finishers, spots, gapMm, max[2] - min[2] + 2 * gapMm),
    unreachableShare: shareOf((i) => largest[i]! < 0),
    strips: isBrief ? [] : bulls.map((bull) => compareWithBall(bull, spots, scallopMm)),
  };
}
