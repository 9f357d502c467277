/**
 * Greedy set cover. A pool of seeds is kept on the open surface, each with the best strip through it. The strip that
 * finishes most for its length is fitted and taken. The others are marched again only when they come to the top.
 */
import { distance, type Vec3 } from '../../../geometry/vector.js';
import type { TiltedPass } from '../job.js';
import { axesAt } from './directions.js';
import { fitSweep } from './fit-sweep.js';
import { type Line, lineAt, type Search, type Strip, stripFrom } from './march.js';
import { middleOf } from './sheet.js';

interface Seed {
  cell: number;
  lines: Line[];
  strip: Strip;
  /** How many passes had been taken when the strip was marched. */
  age: number;
}

const POOL = 10;
/** Of the lines at a seed, only the widest are marched. */
const LINES_PER_SEED = 2;
/** A link to a pass takes about as long as so many lengths of the side do to cut. */
const LINK_SIDES = 2;
/** A seed that gives nothing rules out a disc round it, of at least this share of the surface. */
const BARREN_SHARE = 1 / 300;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** The widest lines of contact at a point of the sheet, widest first. */
export function linesAt(search: Search, point: Vec3, normal: Vec3): Line[] {
  return axesAt(search, point, normal, search.leastWidthMm)
    .flatMap((axis) => lineAt(search, point, normal, axis) ?? [])
    .sort((a, b) => b.reachMm - a.reachMm || b.pose.axis[2] - a.pose.axis[2]);
}

/** A strip without those lines at its ends from which the tool could not leave. The test is slow, so the steps back double. */
function withWaysOut({ hasWayOut }: Search, lines: Line[]): Line[] {
  const trimmed = (some: Line[]): Line[] => {
    for (let end = some.length - 1, back = 1; end > 0; end -= back, back *= 2)
      if (hasWayOut(some[end]!.pose, some[end]!.normal)) return some.slice(0, end + 1).reverse();
    return [];
  };
  return trimmed(trimmed(lines));
}

/** Passes in the order of their choice. It marks what they finish in the search's cover. `normals` are its triangles'. */
export function chooseSweeps(search: Search, normals: Vec3[], onProgress: (fraction: number) => void): TiltedPass[] {
  const { cover, guard, side, excessMm, leastWidthMm } = search;
  const count = cover.finished.length;
  const areaMm2 = cover.areasMm2.reduce((sum, mm2) => sum + mm2, 0);
  const barrenMm = Math.max(leastWidthMm, Math.sqrt((BARREN_SHARE * areaMm2) / Math.PI));
  const linkMm = LINK_SIDES * (side.highMm - side.lowMm);
  const worthOf = ({ gainMm2, lengthMm }: Omit<Strip, 'lines'>): number => gainMm2 / (lengthMm + linkMm);
  // The step of a ball nose as wide as the tool: a pass that finishes less for its length is better left to that.
  const leastWorthMm = Math.min(leastWidthMm / 2, Math.sqrt(8 * guard.flutes.radiusMm * excessMm));
  const passes: TiltedPass[] = [];
  const barren = new Uint8Array(count);
  const ruleOut = (cell: number): void => {
    for (const near of cover.tree.within(...middleOf(cover.cells, cell), barrenMm)) barren[near] = 1;
  };
  const seedOf = (cell: number, lines: Line[]): Seed[] => {
    const [strip] = lines.map((line) => stripFrom(search, line)).sort((a, b) => worthOf(b) - worthOf(a));
    if (strip && worthOf(strip) >= leastWorthMm) return [{ cell, lines, strip, age: passes.length }];
    ruleOut(cell);
    return [];
  };
  // Large cells come early more often, and the golden ratio spreads neighbours apart.
  const ranks = cover.areasMm2.map((mm2, cell) => (((cell + 1) * GOLDEN) % 1) / (mm2 || Number.MIN_VALUE));
  const order = Uint32Array.from(ranks.keys()).sort((a, b) => ranks[a]! - ranks[b]! || a - b);
  let pool: Seed[] = [];
  for (let next = 0; ; ) {
    for (; pool.length < POOL && next < count; next++) {
      const cell = order[next]!;
      if (cover.finished[cell] || barren[cell]) continue;
      const point = middleOf(cover.cells, cell);
      if (pool.some((seed) => distance(point, middleOf(cover.cells, seed.cell)) < barrenMm)) continue;
      pool.push(...seedOf(cell, linesAt(search, point, normals[cover.parents[cell]!]!).slice(0, LINES_PER_SEED)));
    }
    const best = pool.sort((a, b) => worthOf(a.strip) - worthOf(b.strip)).pop();
    if (!best) return passes;
    if (best.age < passes.length) {
      pool.push(...seedOf(best.cell, best.lines));
      continue;
    }
    const lines = withWaysOut(search, best.strip.lines);
    for (const pass of lines.length > 1 ? fitSweep(search, lines) : []) {
      const { poses, normals: ends } = pass;
      if (!search.hasWayOut(poses[0]!, ends[0]) || !search.hasWayOut(poses.at(-1)!, ends[1])) continue;
      const swept = cover.sweptBy(guard.flutes, search.flutesMm, poses, excessMm);
      const lengthMm = poses.slice(1).reduce((sum, { tip }, i) => sum + distance(tip, poses[i]!.tip), 0);
      if (worthOf({ gainMm2: cover.areaOfMm2(swept), lengthMm }) < leastWorthMm / 2) continue;
      for (const cell of swept) cover.finished[cell] = 1;
      passes.push(pass);
    }
    if (best.age < passes.length) pool.push(best);
    else ruleOut(best.cell);
    pool = pool.filter(({ cell }) => !cover.finished[cell]);
    onProgress(
      cover.areasMm2.reduce((sum, mm2, cell) => sum + (cover.finished[cell] || barren[cell] ? mm2 : 0), 0) / areaMm2,
    );
  }
}
