import { describeTool, parseToolSpec, type Tool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import { norm } from '../../geometry/vector.js';
import { sideOf } from '../finishing/surface/flank.js';
import { cutterOf } from './cutter-of.js';
import { type MapSettings, reachOf, VERDICT } from './map/cutter-map.js';
import { areaOf, areaVectorOf, type Spot } from './map/spots.js';
import { stepsOf, WALL_FLUTES } from './steps-of.js';

/** A cutter whose side lies along some walls. */
export interface SideCutter {
  /** As `taper:6:3:20`. */
  tool: string;
  /** Its number in the library. */
  number?: number;
  /** On the tallest of the walls. */
  passes: number;
  /** Of their area. */
  fitShare: number;
}

/** The walls of a part that lean from upright by one angle. */
export interface Draft {
  draftDeg: number;
  areaShare: number;
  /** Of the tallest. */
  heightMm: number;
  /** Those of the library that match, and one to buy. */
  tools: SideCutter[];
  suggested: SideCutter;
}

const MOST_DRAFT_DEG = 60.5;
/** Walls are told apart, and their drafts are given, to a hundredth of a degree. */
const PER_DEGREE = 100;
const LEAST_SHARE = 0.01;
const MOST_DRAFTS = 8;
/** A lower wall is not worth a cutter of its own, and may be one row of facets on a curved face. */
const LOWEST_MM = 2;
const TIPS_MM = [12, 10, 8, 6, 4, 3, 2, 1];
/** A larger cutter is stiffer, and may miss this much more of a wall than the smallest does. */
const SLACK_SHARE = 0.02;
const TRIAL_SPOTS = 200;

const draftOf = (rise: number): number => Math.round((PER_DEGREE * 180 * Math.asin(Math.min(1, rise))) / Math.PI);

/** The greatest height of any stretch of these triangles that hangs together by its corners. */
function tallestMm(skin: Float64Array, triangles: number[]): number {
  type Stretch = { lowZ: number; highZ: number; joins?: Stretch };
  const atCorner = new Map<string, Stretch>();
  let tallest = 0;
  for (const triangle of triangles) {
    const own: Stretch = { lowZ: Infinity, highZ: -Infinity };
    for (let at = 9 * triangle; at < 9 * triangle + 9; at += 3) {
      const key = skin
        .subarray(at, at + 3)
        .map((mm) => Math.round(1e4 * mm))
        .join();
      let other = atCorner.get(key) ?? { lowZ: skin[at + 2]!, highZ: skin[at + 2]! };
      while (other.joins) [other.joins, other] = [own, other.joins];
      if (other !== own) other.joins = own;
      own.lowZ = Math.min(own.lowZ, other.lowZ);
      own.highZ = Math.max(own.highZ, other.highZ);
      atCorner.set(key, own);
    }
    tallest = Math.max(tallest, own.highZ - own.lowZ);
  }
  return tallest;
}

/** The vertical and evenly drafted walls of a part, by area, and the cutters whose sides would finish them (Bo et al. 2017). */
export function draftsOf(
  contact: ContactQuery,
  spots: readonly Spot[],
  library: readonly Tool[],
  settings: MapSettings & { skin: Float64Array },
): Draft[] {
  const { skin, scallopMm } = settings;
  const byDraft = new Map<number, Spot[]>();
  for (const spot of spots) {
    const draft = draftOf(spot.normal[2]);
    if (draft <= PER_DEGREE * MOST_DRAFT_DEG && !byDraft.get(draft)?.push(spot)) byDraft.set(draft, [spot]);
  }
  const wholeMm2 = areaOf(spots);
  const groups = Array.from(byDraft, ([draft, own]) => ({ draft, own, areaShare: areaOf(own) / wholeMm2 }))
    .filter(({ areaShare }) => areaShare >= LEAST_SHARE)
    .sort((a, b) => b.areaShare - a.areaShare);
  const trianglesOf = new Map(groups.map(({ draft }): [number, number[]] => [draft, []]));
  for (let triangle = 0; 9 * triangle < skin.length; triangle++) {
    const area = areaVectorOf(skin, triangle);
    trianglesOf.get(draftOf(Math.abs(area[2]) / norm(...area)))?.push(triangle);
  }

  const walls = groups
    .map((group) => ({ ...group, heightMm: tallestMm(skin, trianglesOf.get(group.draft)!) }))
    .filter(({ heightMm }) => heightMm >= LOWEST_MM);
  return walls.slice(0, MOST_DRAFTS).map(({ draft, own, areaShare, heightMm }) => {
    const draftDeg = draft / PER_DEGREE;
    const trial = own.filter((_, i) => i % Math.ceil(own.length / TRIAL_SPOTS) === 0);
    const judged = (tool: Tool, passMm: number): SideCutter => {
      const { verdicts } = reachOf(contact, trial, tool, false, settings);
      return {
        tool: describeTool(tool),
        passes: Math.ceil(heightMm / passMm - 1e-3),
        fitShare: areaOf(trial, (i) => verdicts[i] === VERDICT.fits) / areaOf(trial),
      };
    };
    const sideFor = (tool: Tool): ReturnType<typeof sideOf> => sideOf(cutterOf(tool), stepsOf(tool, scallopMm, 'all'));
    const tools = library.flatMap((tool) => {
      const side = sideFor(tool);
      return side?.suits(own[0]!.normal[2]) ? { ...judged(tool, side.heightMm), number: tool.number } : [];
    });
    // A wall taller than any cutter that is made gets several passes.
    const flutesMm = Math.min(Math.ceil(heightMm / WALL_FLUTES - 1e-3), 100);
    const offers = TIPS_MM.map((tipMm) => {
      const tool = parseToolSpec(draft === 0 ? `flat:${tipMm}` : `taper:${tipMm}:${draftDeg}:${flutesMm}`);
      return judged(tool, sideFor(tool)?.heightMm ?? heightMm);
    });
    const bestShare = Math.max(...offers.map(({ fitShare }) => fitShare));
    const suggested = offers.find(({ fitShare }) => fitShare >= bestShare - SLACK_SHARE)!;
    return { draftDeg, areaShare, heightMm, tools, suggested };
  });
}
