/** Which barrel suits a part (Yan): those of a library by the strips that they can cut, and the best that could be made. */
import { describeTool, type Tool } from '../../../config/tools.js';
import { ballStripMm, bestPosture, missCostOf } from './posture.js';
import type { Sheet, St } from './sheet.js';
import { sideArcOf, sideStances } from './stance.js';
import { judgeOf, type StripJob, type Subject } from './subject.js';

export interface RankedBarrel {
  number: number;
  /** As `barrel:10:50:16`. */
  tool: string;
  /** Of the area: where some tilt neither gouges nor collides. */
  reachShare: number;
  /** The width of even strips that would take a path of the same length there, and that of a ball of the same diameter. */
  stripMm: number;
  ballStripMm: number;
}

/** The largest radii that fit every hollow. Null where no hollow sets a limit. */
export interface BarrelLimits {
  diameterMm: number | null;
  /** For a barrel of `atDiameterMm`: on a twisted face, a slimmer one may be flatter. */
  profileRadiusMm: number | null;
  atDiameterMm: number;
}

export interface BarrelAdvice {
  /** The best first. */
  ranking: RankedBarrel[];
  limits: BarrelLimits;
}

const RANKING_SAMPLES = 200;
/** What a barrel leaves takes another tool, so it counts for more than what one posture leaves to the next. */
const MISS_FACTOR = 5;
const BEND_SAMPLES = 300;
/** A hollow of a larger radius limits no tool that is made. */
const FLAT_MM = 5000;
/** A barrel as wide as a hollow fits it with one profile radius only, so advice stays below that. */
const WIDEST_SHARE = 0.9;
const MOST_LISTED = 8;

/** Shares out samples by area. Small faces take turns. */
function samplesOn(subjects: Subject[], count: number): St[][] {
  const areaMm2 = subjects.reduce((sum, { cells }) => sum + cells.areaMm2, 0);
  let sumMm2 = 0;
  return subjects.map(({ cells }) => {
    const before = Math.round((count * sumMm2) / areaMm2);
    sumMm2 += cells.areaMm2;
    return cells.samples(Math.round((count * sumMm2) / areaMm2) - before);
  });
}

type Bends = ReturnType<Sheet['bendsAt']>;

/**
 * With its axis across the passes, a barrel of radii r and R clears a surface if diag(1/r, 1/R), less the surface's
 * second fundamental form, has no negative eigenvalue.
 */
export function limitsOf(bends: Bends[], diameterMm: number): BarrelLimits {
  const radiusOf = (perMm: number[]): number | null => {
    const most = perMm.filter(Number.isFinite).reduce((a, b) => Math.max(a, b), 0);
    return most > 1 / FLAT_MM ? 1 / most : null;
  };
  const widestMm = radiusOf(bends.map(({ along }) => along));
  const radiusMm = Math.min(diameterMm / 2, WIDEST_SHARE * (widestMm ?? Infinity));
  return {
    diameterMm: widestMm && 2 * widestMm,
    profileRadiusMm: radiusOf(bends.map(({ along, across, twist }) => across + twist ** 2 / (1 / radiusMm - along))),
    atDiameterMm: 2 * radiusMm,
  };
}

/** Where no barrel stands on a face, its axis is taken along the less hollow parameter. */
function bendsOn({ sheet, cells }: Subject, chosen: Sheet | undefined, count: number): Bends[] {
  const samples = cells.samples(count);
  const ways = chosen ? [chosen] : [sheet, sheet.turned({ swapped: true, flipped: false })];
  const hollowness = (bends: Bends[]): number => Math.max(...bends.map(({ across }) => across));
  return ways
    .map((way) => samples.map((sample) => way.bendsAt(...way.fromGround(...sample))))
    .sort((a, b) => hollowness(a) - hollowness(b))[0]!;
}

/** Undefined if none of the tools has a side to cut with. */
export function adviseOn(job: StripJob, subjects: Subject[], tools: readonly Tool[]): BarrelAdvice | undefined {
  const samples = samplesOn(subjects, RANKING_SAMPLES);
  const trials = tools.flatMap((tool) => {
    if (tool.shape !== 'barrel' && tool.shape !== 'profile') return [];
    const trial = { ...job, guard: job.guard.withTool(tool) };
    const arc = sideArcOf(trial.guard.flutes);
    if (!arc) return [];
    const stances = sideStances(arc, job.scallopMm);
    const postures = subjects.map((subject, i) =>
      samples[i]!.length > 0
        ? bestPosture(trial, subject.sheet, stances, judgeOf(trial, subject), samples[i]!)
        : undefined,
    );
    const widthsMm = postures.flatMap((posture) => posture?.widthsMm.filter((mm) => mm > 0) ?? []);
    return [{ tool, postures, reached: widthsMm.length, perMm: widthsMm.reduce((sum, mm) => sum + 1 / mm, 0) }];
  });
  if (trials.length === 0) return undefined;
  const missCost = MISS_FACTOR * missCostOf(Math.min(...trials.map(({ tool }) => tool.diameter / 2)), job.scallopMm);
  trials.sort((a, b) => a.perMm - b.perMm + missCost * (b.reached - a.reached));
  const best = trials[0]!;
  const counts = samplesOn(subjects, BEND_SAMPLES).map(({ length }) => Math.max(4, length));
  const bends = subjects.flatMap((subject, i) => bendsOn(subject, best.postures[i]?.sheet, counts[i]!));
  return {
    ranking: trials.map(({ tool, reached, perMm }) => ({
      number: tool.number,
      tool: describeTool(tool),
      reachShare: reached / RANKING_SAMPLES,
      stripMm: reached && reached / perMm,
      ballStripMm: ballStripMm(tool.diameter / 2, job.scallopMm),
    })),
    limits: limitsOf(bends, best.tool.diameter),
  };
}

/** To two figures, and never up. */
function roundedDown(mm: number): number {
  const step = 10 ** (Math.floor(Math.log10(mm)) - 1);
  return Number((step * Math.floor(mm / step + 1e-3)).toPrecision(2));
}

export function adviceNotes({ ranking, limits }: BarrelAdvice): [label: string, text: string][] {
  const { diameterMm, profileRadiusMm, atDiameterMm } = limits;
  const diameter = diameterMm ? `a diameter of up to ${roundedDown(diameterMm)} mm` : 'any diameter';
  const profile = profileRadiusMm
    ? `a profile radius of up to ${roundedDown(profileRadiusMm)} mm`
    : 'any profile radius';
  const rows = ranking.slice(0, MOST_LISTED).map((one, i): [string, string] => {
    const strips = `strips of ${one.stripMm.toPrecision(3)} mm, ${(one.stripMm / one.ballStripMm).toFixed(1)} times a ball's`;
    const text =
      one.reachShare > 0 ? `${strips}, on ${Number((100 * one.reachShare).toFixed(1))}% of the area` : 'fits nowhere';
    return [`Barrel ${i + 1}`, `T${one.number} ${one.tool}: ${text}`];
  });
  return [
    ...rows,
    [
      'Best radii',
      `square to the passes, the hollows allow ${diameter}, and at ${Number(atDiameterMm.toPrecision(3))} mm ${profile}`,
    ],
  ];
}
