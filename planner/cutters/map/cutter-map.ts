import type { Solid } from '../../../config/stock.js';
import { CLEARANCES, type Clearances, type Tool } from '../../../config/tools.js';
import type { ContactQuery } from '../../../geometry/contact/contact.js';
import type { Vec3 } from '../../../geometry/vector.js';
import { floorOf } from '../../finishing/surface/seater.js';
import type { Steps } from '../../finishing/surface/steps.js';
import { cutterOf } from '../cutter-of.js';
import { guardedContact, type Surroundings } from '../guarded-contact.js';
import { Stairs } from '../stairs.js';
import { stepsOf } from '../steps-of.js';
import { grown, holderSteps } from '../tool-body.js';
import { Placer } from './placer.js';
import type { Spot } from './spots.js';

/** What becomes of a tool at a spot: it finishes it, or the first thing that keeps it from doing so. */
export const VERDICT = {
  fits: 0,
  /** It leaves more than is allowed, but less than twice that. */
  nearly: 1,
  /** The cutter itself would cut into the part, beside the spot or further off. */
  shape: 2,
  /** Its tip would have to go under the part's lowest point. */
  floor: 3,
  shank: 4,
  holder: 5,
  clamp: 6,
  /** It is kept to other slopes: a flat end mill to floors and upright walls, or a barrel or taper to its flank's. */
  slope: 7,
} as const;

export interface MapSettings extends Pick<Surroundings, 'roughWalls'> {
  scallopMm: number;
  toleranceMm: number;
  clamps?: readonly Solid[] | undefined;
  clearances?: Clearances | undefined;
}

/** One tool over all the spots. */
export interface ToolReach {
  tool: Tool;
  steps: Steps;
  /** With all of the tool and the clamps counted. */
  placer: Placer;
  verdicts: Uint8Array;
  /** Where the tip stands, for the spots that it fits and those that only its holder keeps it from. */
  tips: (Vec3 | undefined)[];
}

export function isSquare(tool: Tool): boolean {
  return tool.shape === 'flat' || (tool.shape === 'bull' && tool.cornerRadius === 0);
}

/** A V-bit, or a taper or barrel whose tip has a sharp rim. */
export function isPointed(tool: Tool): boolean {
  if (tool.shape === 'profile')
    return tool.outline.length > 1 && tool.outline.every(({ cornerRadius }) => !cornerRadius);
  return tool.shape === 'cone' || (tool.shape === 'barrel' && !tool.cornerRadius);
}

/** A point or a square corner leaves a narrow strip on most slopes, so they are left to a round cutter if there is one. */
export function isRound(tool: Tool): boolean {
  return !isSquare(tool) && !isPointed(tool);
}

/** Largest first; of equal ones the squarest. V-bits come last, since their diameter says nothing of their tip. */
export function bySize(tools: readonly Tool[]): Tool[] {
  const rimMm = (tool: Tool): number => cutterOf(tool).heightAt(tool.diameter / 2);
  const pointed = (tool: Tool): number => Number(tool.shape === 'cone');
  return tools.toSorted((a, b) => pointed(a) - pointed(b) || b.diameter - a.diameter || rimMm(a) - rimMm(b));
}

export function isSloped(steps: Steps, normal: Vec3): boolean {
  return !steps.isLevel(normal[2]) && !steps.isUpright(normal[2]);
}

export function reachOf(
  contact: ContactQuery,
  spots: readonly Spot[],
  tool: Tool,
  squareOnly: boolean,
  { scallopMm, toleranceMm, clamps, clearances, roughWalls }: MapSettings,
): ToolReach {
  const gapMm = scallopMm + toleranceMm;
  const cutter = cutterOf(tool);
  const steps = stepsOf(tool, scallopMm, squareOnly ? 'square' : 'all');
  const floorZ = floorOf(contact);
  const placer = new Placer(
    contact,
    cutter,
    floorZ,
    guardedContact(contact, tool, { clamps, toleranceMm, clearances, roughWalls }),
  );
  const bare = new Placer(contact, cutter, floorZ);
  const bottomless = new Placer(contact, cutter, -Infinity);
  const withShank = guardedContact(contact, { ...tool, stickout: undefined }, { toleranceMm, clearances, roughWalls });
  const withHolder = guardedContact(contact, tool, { toleranceMm, clearances });
  const rimMm = cutter.heightAt(cutter.radiusMm);
  const tips: ToolReach['tips'] = new Array(spots.length);

  const judge = ({ point, normal: own }: Spot, index: number): number => {
    if (!steps.suits(own[2])) return VERDICT.slope;
    const normal = steps.facing(own);
    if (placer.reaches(point, normal, gapMm)) {
      tips[index] = placer.tip;
      return VERDICT.fits;
    }
    if (placer.blocked && bare.reaches(point, normal, gapMm)) {
      const [x, y, z] = bare.tip;
      if (withShank.drop(cutter, x, y, z) > z) return VERDICT.shank;
      tips[index] = bare.tip;
      return clamps?.length && withHolder.drop(cutter, x, y, z) <= z ? VERDICT.clamp : VERDICT.holder;
    }
    if (point[2] - rimMm < floorZ && bottomless.reaches(point, normal, gapMm)) return VERDICT.floor;
    return placer.reaches(point, normal, 2 * gapMm) ? VERDICT.nearly : VERDICT.shape;
  };
  return { tool, steps, placer, verdicts: Uint8Array.from(spots, judge), tips };
}

/** The same tool when it is kept to the walls that its flank suits, if it fits any. */
export function flankReachOf(reach: ToolReach, spots: readonly Spot[]): ToolReach | undefined {
  if (!reach.steps.flank) return undefined;
  const steps = stepsOf(reach.tool, reach.steps.scallopMm, 'flank');
  const verdicts = reach.verdicts.map((verdict, i) => (steps.suits(spots[i]!.normal[2]) ? verdict : VERDICT.slope));
  return verdicts.includes(VERDICT.fits) ? { ...reach, steps, verdicts } : undefined;
}

/** For each spot, the first of these indices whose tool fits there, or −1. */
export function firstToFit(reaches: readonly ToolReach[], indices: readonly number[]): Int16Array {
  const firstAt = (spot: number): number =>
    indices.find((index) => reaches[index]!.verdicts[spot] === VERDICT.fits) ?? -1;
  return Int16Array.from(reaches[0]!.verdicts, (_, spot) => firstAt(spot));
}

/** From the tip to the holder's nose, so that the holder clears the part with the tip at each of these places. */
export function shortestStickoutMm(
  contact: ContactQuery,
  tool: Tool,
  tips: readonly (Vec3 | undefined)[],
  { toleranceMm, clearances = CLEARANCES }: MapSettings,
): number {
  const steps = holderSteps(tool, clearances.holderMm).map((step) => grown(step, toleranceMm));
  // A holder cannot grip the flutes.
  let stickoutMm = tool.fluteLength ?? 0;
  if (steps.length === 0) return stickoutMm;
  const holder = new Stairs(contact, contact.bounds.max[2], steps);
  for (const tip of tips) if (tip) stickoutMm = holder.lift(tip[0], tip[1], tip[2] + stickoutMm) - tip[2];
  return stickoutMm;
}
