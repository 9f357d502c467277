import { ArcmillError } from '../../../config/errors.js';
import { describeTool } from '../../../config/tools.js';
import { distance, dot, norm, type Vec3 } from '../../../geometry/vector.js';
import { areaVectorOf } from '../../cutters/map/spots.js';
import type { TiltedJob, TiltedLayout } from '../job.js';
import { chooseSweeps } from './choose-sweeps.js';
import type { Side } from './contact.js';
import { Cover } from './cover.js';
import type { Search } from './march.js';
import { inCuttingOrder } from './order.js';
import { postureOf } from './posture.js';
import { facingsOf, Sheet } from './sheet.js';
import { straightSideOf } from './straight-side.js';

/** A face whose normal has a larger Z than this is level, and an upright tool does it better. */
const LEVEL = 1 - 1e-10;
/** One with a smaller Z is the part's underside. */
const UNDERSIDE = -0.5;
/** Cells are this share of the side's length, unless that would make more than so many squares. */
const CELL_SHARE = 1 / 40;
const MOST_SQUARES = 40_000;

function picked(triangles: Float64Array, indices: number[]): Float64Array {
  const some = new Float64Array(9 * indices.length);
  for (const [i, triangle] of indices.entries()) some.set(triangles.subarray(9 * triangle, 9 * triangle + 9), 9 * i);
  return some;
}

function areaOfMm2(triangles: Float64Array): number {
  let mm2 = 0;
  for (let triangle = 0; 9 * triangle < triangles.length; triangle++)
    mm2 += norm(...areaVectorOf(triangles, triangle)) / 2;
  return mm2;
}

function sideOf({ tool, guard }: TiltedJob): Side {
  const side = straightSideOf(tool, guard.flutes);
  if (side) return side;
  throw new ArcmillError({
    code: 'OPTION_UNUSABLE',
    message: `The flank-auto strategy cuts with a straight side, and the flutes of the ${describeTool(tool)} have none.`,
    remedy: 'Give a tapered or cylindrical tool, or a longer fluteLength.',
    place: { field: '--tool' },
  });
}

/** What the search works from, with the normals of its triangles, and the level ones that it leaves out. */
export function searchFor(job: TiltedJob): { search: Search | undefined; normals: Vec3[]; level: Float64Array } {
  const { wanted, guard, gougeMm, scallopMm, tool } = job;
  const side = sideOf(job);
  const all = facingsOf(wanted, guard.part.tree);
  const where = (test: (normal: Vec3) => boolean): number[] =>
    all.normals.flatMap((normal, i) => (test(normal) ? i : []));
  const sloped = where((normal) => normal[2] > UNDERSIDE && normal[2] <= LEVEL && dot(normal, normal) > 0);
  const level = picked(
    wanted,
    where((normal) => normal[2] > LEVEL),
  );
  const normals = sloped.map((i) => all.normals[i]!);
  if (sloped.length === 0) return { search: undefined, normals, level };
  const triangles = picked(wanted, sloped);
  const lengthMm = side.highMm - side.lowMm;
  const { radiusMm } = guard.flutes;
  const search: Search = {
    sheet: new Sheet(triangles, { normals, leansRad: sloped.map((i) => all.leansRad[i]!) }),
    cover: new Cover(triangles, Math.max(CELL_SHARE * lengthMm, Math.sqrt(areaOfMm2(triangles) / MOST_SQUARES))),
    side,
    guard,
    gougeMm,
    // The rest of the tolerance goes to meshing and fitting, which may err on this side too.
    excessMm: scallopMm + gougeMm,
    ...postureOf(job),
    hasWayOut: job.hasWayOut,
    leastWidthMm: Math.min(lengthMm / 3, radiusMm),
    stepMm: Math.min(lengthMm / 8, 0.7 * radiusMm),
    flutesMm: tool.fluteLength ?? guard.flutes.topMm,
  };
  return { search, normals, level };
}

/** Finds the patches that a tool's straight side can sweep. docs/flank-auto.md describes the method. */
export function layOutSweeps(job: TiltedJob): TiltedLayout {
  const tell = (fraction: number): void => job.onProgress('finding sweeps', fraction);
  tell(0);
  const { search, normals, level } = searchFor(job);
  if (!search)
    return {
      passes: [],
      finishedMm2: 0,
      areaMm2: areaOfMm2(level),
      notes: [],
      warnings: ['All that faces up is level.'],
    };
  const { cover, side, leastWidthMm, excessMm } = search;
  const passes = inCuttingOrder(chooseSweeps(search, normals, tell), job);
  const open = cover.openCells();
  const rest = new Float64Array(open.length + level.length);
  rest.set(open);
  rest.set(level, open.length);
  const finishedMm2 = cover.areasMm2.reduce((sum, mm2, cell) => sum + cover.finished[cell]! * mm2, 0);
  const lengthMm = passes.reduce(
    (sum, { poses }) => poses.slice(1).reduce((mm, { tip }, i) => mm + distance(tip, poses[i]!.tip), sum),
    0,
  );
  const rounded = (value: number): number => Number(value.toPrecision(3));
  const width = `${rounded(finishedMm2 / lengthMm)} mm wide on average, with a side of ${rounded(side.highMm - side.lowMm)} mm`;
  const none = `Nowhere does ${rounded(leastWidthMm)} mm of its side lie within ${rounded(excessMm)} mm of the part, with the rest of the tool clear, for long enough to be worth a pass.`;
  return {
    passes,
    finishedMm2,
    areaMm2: finishedMm2 + areaOfMm2(rest),
    rest,
    notes: passes.length > 0 ? [['Sweeps', width]] : [],
    warnings: passes.length > 0 ? [] : [none],
  };
}
