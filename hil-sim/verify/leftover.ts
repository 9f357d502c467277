import { CLEARANCES } from '../../config/tools.js';
import { NumberList } from '../../geometry/number-list.js';
import { plusScaled, pointAt, type Vec3 } from '../../geometry/vector.js';
import { Obstacle } from '../gauge/obstacle.js';
import { Overlap } from '../gauge/overlap.js';
import { areaOf, sampleSurface, sideInView, WALL_SINE } from '../gauge/surface-samples.js';
import { type Nearest, SweptSpace } from '../gauge/swept-space.js';
import { withinSolid } from '../stock/solids.js';
import { flutesOf } from '../tool/assembly.js';
import type { Job } from './job.js';
import type { Leftover } from './verification.js';

/** So many samples give the statistics, and this many times as many are searched for the most left. */
const MOST_SAMPLES = 80_000;
const SEARCH_FACTOR = 5;
/** Samples in a square as wide as the smallest cutter's radius, where the most allows. */
const SAMPLES_IN_SQUARE = 50;
/** A tool that is no further than this into the part elsewhere still fits. */
const FIT_MM = 1e-4;
/** Clearances may be kept sideways and downwards at once, which at a corner comes to nearly this many times as much. */
const CORNER_FACTOR = 1.5;
/** On a wall a tool is tried this much lower, or at the very top a flat end would fit into any corner. */
const WALL_GRIP_MM = 0.01;
/** Samples with no more left than the scallop are taken to be within reach, but for this share with the most. */
const TESTED_SHARE = 0.012;

/** Answers for any point how near the cutters came, and whether one could have touched it. */
export interface Survey {
  readonly smallestRadiusMm: number | undefined;
  /** Of a tilted job: a point further than this from every cut is told apart from the statistics. */
  readonly untouchedMm?: number;
  /** Once a cutter is found within `enoughMm`, no nearer one is sought. */
  nearest(pointMm: Vec3, enoughMm?: number): Nearest;
  /** The side of a face that is to be measured, if either is. */
  sideOf(part: Obstacle, point: Vec3, normal: Vec3): Vec3 | undefined;
  reachable(point: Vec3, normal: Vec3): boolean;
}

/** The survey of a job's upright operations. */
export class Coverage implements Survey {
  readonly sideOf = sideInView;
  /** The tools that cut, each with the space that it swept. The smallest comes first, as it is likeliest to fit. */
  private readonly tools: {
    space: SweptSpace;
    cutter: Overlap;
    bodies: Overlap[];
    whole: Overlap[];
  }[];
  private readonly hasRound: boolean;
  private lastTool = 0;

  constructor(
    job: Job,
    private readonly part: Obstacle | undefined,
    private readonly clamps: Obstacle | undefined,
  ) {
    this.tools = [...new Set(job.assemblies)]
      .flatMap((assembly) => {
        const runs = job.runs.filter((_, operation) => job.assemblies[operation] === assembly).flat();
        if (!assembly || assembly.cutter.isClosed || runs.length === 0) return [];
        const bodies = assembly.bodies.map(
          ({ kind, shape }) => new Overlap(shape, CORNER_FACTOR * CLEARANCES[`${kind}Mm`]),
        );
        const shapes = [assembly.cutter, ...assembly.bodies.map(({ shape }) => shape)];
        const whole = shapes.map((shape) => new Overlap(shape, CORNER_FACTOR * CLEARANCES.clampMm));
        const space = new SweptSpace(assembly.cutter, job.trail.xyz, runs, flutesOf(assembly));
        return [
          {
            space,
            cutter: new Overlap(assembly.cutter, -FIT_MM),
            bodies,
            whole,
          },
        ];
      })
      .sort((a, b) => a.cutter.shape.radiusMm - b.cutter.shape.radiusMm);
    this.hasRound = this.tools.some(({ cutter }) => cutter.shape.corners[0]!.roundingMm > 0);
  }

  get smallestRadiusMm(): number | undefined {
    return this.tools[0]?.cutter.shape.radiusMm;
  }

  nearest(pointMm: Vec3, enoughMm = -Infinity): Nearest {
    const nearest = { mm: Infinity, step: 0, share: 0, operation: -1 };
    const { tools, lastTool } = this;
    for (let i = 0; i < tools.length && nearest.mm > enoughMm; i++) {
      const [index, beforeMm] = [(lastTool + i) % tools.length, nearest.mm];
      tools[index]!.space.lower(pointMm, nearest, enoughMm);
      if (nearest.mm < beforeMm) this.lastTool = index;
    }
    return nearest;
  }

  /** Whether a tool can stand tangent to the part there, no lower than its foot and with the usual clearances. */
  reachable([x, y, z]: Vec3, normal: Vec3): boolean {
    const { part, clamps } = this;
    if (!part) return false;
    const side = Math.sqrt(normal[0] * normal[0] + normal[1] * normal[1]);
    const isSlope = side > WALL_SINE && normal[2] > WALL_SINE;
    return this.tools.some(({ cutter, bodies, whole }) => {
      // A sharp corner gets everywhere on a slope, but a job with a round cutter does not finish with it.
      if (isSlope && this.hasRound && cutter.shape.meetsWithCorner(side, normal[2])) return false;
      const [radiusMm, heightMm] = cutter.shape.touching(side, Math.max(0, normal[2]));
      const out = side > 1e-9 ? radiusMm / side : 0;
      const tipMm: Vec3 = [x + out * normal[0], y + out * normal[1], z - heightMm];
      if (tipMm[2] < part.bounds.min[2] - 1e-9) return false;
      if (normal[2] < WALL_SINE) tipMm[2] -= WALL_GRIP_MM;
      const fits = (overlap: Overlap): boolean => !part.meetsAt(overlap, tipMm);
      return fits(cutter) && bodies.every(fits) && !whole.some((overlap) => clamps?.meetsAt(overlap, tipMm));
    });
  }
}

/** Samples the surface that the tools may come at, and tells what is left on it. */
export function measureLeftover(job: Job, part: Obstacle, coverageOf: () => Survey): Leftover | undefined {
  if (part.corners !== 3 || job.firstBlind >= 0) return undefined;
  const limited = job.setup.design?.kind === 'mesh' ? job.setup.design.wanted : undefined;
  if (limited?.length === 0) return undefined;
  const surface = limited ? new Obstacle(limited, 3) : part;
  const coverage = coverageOf();
  const { scallopMm, maxLeftMm, stock } = job.setup;
  const { smallestRadiusMm, untouchedMm = Infinity } = coverage;
  const areaMm2 = areaOf(surface);
  if (smallestRadiusMm === undefined || areaMm2 === 0) return undefined;
  const count = Math.min(MOST_SAMPLES, Math.max(1000, (SAMPLES_IN_SQUARE * areaMm2) / smallestRadiusMm ** 2));
  const limitMm = maxLeftMm ?? scallopMm + job.slackMm;
  const inStock = stock && withinSolid(stock);
  const [places, gaps] = [new NumberList(), new NumberList()];
  let visited = 0;
  const survey = (samples: number, floorMm: () => number, visit: (point: Vec3, side: Vec3, mm: number) => void): void =>
    sampleSurface(surface, areaMm2 / samples, (point, normal) => {
      if (visited++ % 4096 === 0) job.onProgress('measuring what is left', visited / (count * (1 + SEARCH_FACTOR)));
      const side = coverage.sideOf(part, point, normal);
      if (!side) return;
      const { mm } = coverage.nearest(point, floorMm());
      // A face that is flush with the stock needs no cut.
      if (mm <= floorMm() || (mm > scallopMm && inStock && !inStock(plusScaled(point, scallopMm, side)))) return;
      visit(point, side, mm);
    });
  survey(
    count,
    () => -Infinity,
    (point, side, mm) => {
      gaps.push(mm);
      places.push3(...point);
      places.push3(...side);
    },
  );

  const [xyz, gapsMm] = [places.view(), gaps.view()];
  const sorted = gapsMm.toSorted();
  const reached = new NumberList();
  let [most, unfinished, unreachable, unreachableMm] = [-1, 0, 0, 0];
  const test = (aboveMm: number, upToMm: number): void => {
    for (let i = 0; i < gapsMm.length; i++) {
      const mm = gapsMm[i]!;
      if (mm <= aboveMm || mm > upToMm) continue;
      if (coverage.reachable(pointAt(xyz, 2 * i), pointAt(xyz, 2 * i + 1))) {
        if (mm <= untouchedMm) reached.push(mm);
        if (most < 0 || mm > gapsMm[most]!) most = i;
        if (mm > limitMm) unfinished++;
      } else if (mm > limitMm) {
        unreachable++;
        unreachableMm = Math.max(unreachableMm, mm);
      }
    }
  };
  let testedMm = Math.min(limitMm, scallopMm);
  test(testedMm, Infinity);
  const wanted = Math.ceil(TESTED_SHARE * sorted.length);
  let untested = sorted.findLastIndex((mm) => mm <= testedMm) + 1;
  while (untested > 0 && reached.length < wanted) {
    const upToMm = testedMm;
    testedMm = sorted[untested - 2 * wanted - 1] ?? -Infinity;
    // Where a whole floor ties, one sample of it will do.
    if (testedMm === upToMm) {
      if (most < 0) most = gapsMm.indexOf(upToMm);
      break;
    }
    test(testedMm, upToMm);
    untested = sorted.findLastIndex((mm) => mm <= testedMm) + 1;
  }
  // A tilted job tells what it has finished even if none of the rest is in reach.
  if (most < 0 && (!job.poses || sorted.length === 0)) return undefined;
  if (most < 0) most = gapsMm.indexOf(sorted[0]!);

  const upper = reached.view().sort();
  const quantile = (share: number): number => {
    const rank = Math.floor(share * (untested + upper.length - 1));
    return Math.max(0, (rank < untested ? sorted[rank] : upper[rank - untested]) ?? sorted[0]!);
  };
  let [atMm, mostMm] = [pointAt(xyz, 2 * most), gapsMm[most]!];
  survey(
    SEARCH_FACTOR * count,
    () => mostMm,
    (point, side, mm) => {
      if (coverage.reachable(point, side)) [atMm, mostMm] = [point, mm];
    },
  );
  const nearest = coverage.nearest(atMm);
  const worst = job.extreme(nearest.operation, Math.max(0, mostMm), { ...nearest, atMm });
  if (worst.mm > limitMm) job.find('leftover', worst, limitMm, maxLeftMm !== undefined);
  if (job.poses && maxLeftMm !== undefined && unreachable > 0)
    job.unchecked.push(
      `--max-left is not held on ${Number(((100 * unreachable) / sorted.length).toPrecision(2))}% of the wanted area, where no tool fits that leans like its nearest pass.`,
    );
  const shareWithin = (mm: number): number => (sorted.findLastIndex((gapMm) => gapMm <= mm) + 1) / sorted.length;
  return {
    medianMm: quantile(0.5),
    p99Mm: quantile(0.99),
    p999Mm: quantile(0.999),
    most: worst,
    unfinishedMm2: (unfinished * areaMm2) / count,
    unreachable: { share: unreachable / gapsMm.length, mostMm: unreachableMm },
    ...(job.poses && {
      finishedShare: shareWithin(scallopMm + job.slackMm),
      untouched: { share: 1 - shareWithin(untouchedMm), beyondMm: untouchedMm },
    }),
  };
}
