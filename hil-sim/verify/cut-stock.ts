import type { Solid } from '../../config/stock.js';
import { limitsOf } from '../../config/tools.js';
import { distance, minus, plusScaled, pointAt, type Vec3 } from '../../geometry/vector.js';
import { ColumnStock } from '../stock/column-stock.js';
import { CutMeter } from '../stock/cut-meter.js';
import { boundsOfSolid } from '../stock/solids.js';
import { RODS_ACROSS_CUTTER, RUB_MM, type Stock, type Sweep, THINNING_MM, UPRIGHT } from '../stock/stock.js';
import { cutTilted, tiltedCoursesOf } from '../tilted/cut-tilted.js';
import type { Assembly } from '../tool/assembly.js';
import type { Shape } from '../tool/shape.js';
import { strayMm2, thin } from '../trail/thin.js';
import type { Run } from '../trail/trail.js';
import type { Job } from './job.js';
import type { Extreme, FindingKind, OperationFigures } from './verification.js';

const FINEST_GRID_MM = 0.1;
const MOST_RODS = 2e6;
/** Visits to a rod in a whole job: a few seconds' work. */
const MOST_VISITS = 4e8;
/** A sweep is half the cutter's radius long, or this many rods if that is more. A cut's size is read over several. */
const RODS_IN_SWEEP = 4;
const SWEEPS_IN_STRETCH = 4;
/** A width is counted in rods, so each of its two sides may be out by one. */
const RODS_OF_DOUBT = 2;
/** A skim is no wider than this share of the diameter, or this many allowances. */
const SKIM_SHARE = 0.1;
const SKIM_ALLOWANCES = 1.5;

export type CutFigures = Pick<OperationFigures, 'removedMm3' | 'deepest' | 'widest'>;

/** A run, and those of its points that the stock is cut along. */
type Course = { run: Run; points: number[] };

function coursesOf({ trail: { xyz } }: Job, runs: Run[]): Course[] {
  return runs.map((run) => {
    const points = [run.first];
    thin(xyz, run.first, run.last, THINNING_MM, (index) => points.push(index));
    return { run, points };
  });
}

/** As fine as the smallest cutter needs, unless that would take too much memory or time. */
function spacingFor(job: Job, solid: Solid, courses: Course[][], mostMm = Infinity): number {
  const { min, max } = boundsOfSolid(solid);
  const [widthMm, depthMm] = minus(max, min);
  const { xyz } = job.trail;
  let [finestMm, sweptMm2] = [Math.min(FINEST_GRID_MM, mostMm), 0];
  for (const [operation, some] of courses.entries()) {
    const radiusMm = job.assemblies[operation]?.cutter.radiusMm;
    if (radiusMm === undefined) continue;
    finestMm = Math.min(finestMm, (2 * radiusMm) / RODS_ACROSS_CUTTER);
    const discMm2 = Math.min(Math.PI * radiusMm ** 2, widthMm * depthMm);
    for (const { points } of some)
      for (let i = 1; i < points.length; i++) {
        const [from, to] = [pointAt(xyz, points[i - 1]!), pointAt(xyz, points[i]!)];
        if (Math.min(from[2], to[2]) < max[2]) sweptMm2 += discMm2 * (1 + (2 * distance(from, to)) / radiusMm);
      }
  }
  return Math.max(
    finestMm,
    Math.sqrt((widthMm * depthMm) / MOST_RODS),
    Math.max(widthMm, depthMm) / MOST_RODS,
    Math.sqrt(sweptMm2 / MOST_VISITS),
  );
}

/** Takes one operation through the stock. */
class Pass {
  readonly figures: CutFigures = {};
  private readonly meter: CutMeter;
  private readonly sweepMm: number;
  /** Only a deeper cut is held to the tool's step-over. */
  private readonly slotMm: number;
  private readonly rubMm: number;
  /** The points of the trail that the present sweep lies between. */
  private between: [number, number] = [0, 0];
  private tipMm: Vec3 | undefined;
  /** The sweep of the present stretch that has cut the most, which is where its size is said to be. */
  private heaviest: { removedMm3: number; tipMm: Vec3; between: [number, number] } | undefined;

  constructor(
    private readonly job: Job,
    private readonly stock: Stock,
    private readonly operation: number,
    private readonly assembly: Assembly,
  ) {
    const { operations } = job.setup;
    const { tool, cutter } = assembly;
    const allowanceMm = operations.reduce((most, { allowanceMm = 0 }) => Math.max(most, allowanceMm), 0);
    const { stepDown, slotDepth } = limitsOf(tool);
    this.rubMm = RUB_MM + job.slackMm;
    this.slotMm = tool.stepOver === undefined ? 0 : slotDepth + this.rubMm;
    this.sweepMm = Math.max(cutter.radiusMm / 2, RODS_IN_SWEEP * stock.resolutionMm);
    const skimMm = Math.max(SKIM_SHARE * tool.diameter, SKIM_ALLOWANCES * allowanceMm) + stock.resolutionMm;
    this.meter = new CutMeter(
      2 * Math.max(stepDown, tool.diameter),
      Math.min(cutter.radiusMm, skimMm),
      cutter.corners.at(-1)!.heightMm,
      stepDown,
    );
  }

  follow({ run, points }: Course, spindleMatters: boolean): void {
    const { xyz } = this.job.trail;
    const idle = run.rapid ? 'rapid' : !run.spinning && spindleMatters ? 'spindle-off' : undefined;
    for (let i = 1; i < points.length; i++) {
      this.between = [points[i - 1]!, points[i]!];
      const [from, to] = [pointAt(xyz, points[i - 1]!), pointAt(xyz, points[i]!)];
      const lengthMm = distance(from, to);
      // A move that should meet nothing is tested whole, which tells how deep it goes.
      if (idle) this.probe(idle, this.assembly.cutter, from, to);
      const pieces = Math.max(1, Math.ceil(lengthMm / this.sweepMm));
      const way = minus(to, from);
      for (let piece = 0, start = from; piece < pieces; piece++) {
        const end = piece + 1 === pieces ? to : plusScaled(from, (piece + 1) / pieces, way);
        this.sweep(start, end, lengthMm / pieces);
        start = end;
      }
    }
  }

  finish(): CutFigures {
    this.measure();
    const { job, figures } = this;
    const { deepest, widest } = figures;
    const { stepDown, stepOver } = this.assembly.tool;
    if (deepest && stepDown !== undefined && deepest.mm > stepDown + this.rubMm)
      job.find('too-deep', deepest, stepDown);
    if (widest && stepOver !== undefined && widest.mm > stepOver + RODS_OF_DOUBT * this.stock.resolutionMm)
      job.find('too-wide', widest, stepOver);
    return { ...figures, removedMm3: this.meter.removedMm3 };
  }

  private sweep(from: Vec3, to: Vec3, lengthMm: number): void {
    const { cutter, aboveFlutes, bodies } = this.assembly;
    if (aboveFlutes) {
      // Held level, as on the way down it follows where the flutes have just been.
      const z = Math.max(from[2], to[2]);
      this.probe('shank', aboveFlutes, [from[0], from[1], z], [to[0], to[1], z]);
    }
    const goesOn = this.tipMm !== undefined && distance(this.tipMm, from) < 1e-6;
    const beforeMm3 = this.meter.removedMm3;
    this.stock.cut(cutter, sweepOf(from, to), goesOn, this.meter);
    const removedMm3 = this.meter.removedMm3 - beforeMm3;
    if (removedMm3 > (this.heaviest?.removedMm3 ?? 0)) this.heaviest = { removedMm3, tipMm: to, between: this.between };
    this.tipMm = to;
    for (const { kind, shape } of bodies) this.probe(kind, shape, from, to);
    this.meter.travelMm += lengthMm;
    if (this.meter.travelMm >= SWEEPS_IN_STRETCH * this.sweepMm) this.measure();
  }

  private probe(kind: FindingKind, shape: Shape, from: Vec3, to: Vec3): void {
    const { job, operation } = this;
    const worstMm = job.findings.find((one) => one.kind === kind && one.operation === operation)?.mm ?? 0;
    const hit = this.stock.intrusion(shape, sweepOf(from, to), Math.max(this.rubMm, worstMm + THINNING_MM));
    if (!hit) return;
    const way = minus(to, from);
    shape.sweptDistance(...minus(hit.atMm, from), ...way, Infinity);
    job.find(kind, { ...this.extreme(hit.depthMm, plusScaled(from, shape.nearestShare, way)), atMm: hit.atMm });
  }

  private measure(): void {
    const { figures, heaviest } = this;
    this.heaviest = undefined;
    const { depthMm, widthMm: countedMm } = this.meter.read(SWEEPS_IN_STRETCH * this.sweepMm);
    if (!heaviest) return;
    const { tipMm, between } = heaviest;
    const widthMm = Math.min(countedMm, this.assembly.tool.diameter);
    if (depthMm > (figures.deepest?.mm ?? 0)) figures.deepest = this.extreme(depthMm, tipMm, between);
    if (depthMm > this.slotMm && widthMm > (figures.widest?.mm ?? 0))
      figures.widest = this.extreme(widthMm, tipMm, between);
  }

  /** Placed on the step of the full trail that is nearest to the tip, for its line. */
  private extreme(mm: number, tipMm: Vec3, [first, last] = this.between): Extreme {
    const xyz = Float64Array.of(...tipMm, ...this.job.trail.xyz.subarray(3 * first, 3 * last + 3));
    let nearest = 1;
    for (let i = 2; i <= last - first; i++)
      if (strayMm2(xyz, 0, i, i + 1) < strayMm2(xyz, 0, nearest, nearest + 1)) nearest = i;
    return { ...this.job.extreme(this.operation, mm, { step: first + nearest, share: 1 }), tipMm };
  }
}

function sweepOf(from: Vec3, to: Vec3): Sweep {
  return { from: { tipMm: from, axis: UPRIGHT }, to: { tipMm: to, axis: UPRIGHT } };
}

/** Cuts the stock in the order of the job, as far as the tools are known, and finds what meets it that should not. */
export function cutStock(
  job: Job,
  solid: Solid,
): { stock: Pick<Stock, 'resolutionMm' | 'triangles'>; figures: (CutFigures | undefined)[] } {
  const known = job.firstBlind < 0 ? job.runs : job.runs.slice(0, job.firstBlind);
  // From the first operation that tilts, the stock may have hollows, which plain columns cannot hold.
  const upright = Math.min(known.length, job.trail.tilt?.operations.indexOf(true) ?? Infinity);
  const courses = known.slice(0, upright).map((runs) => coursesOf(job, runs));
  const tilted = upright < known.length ? tiltedCoursesOf(job, solid, upright, known.length) : undefined;
  const stock = new ColumnStock(
    solid,
    Math.max(spacingFor(job, solid, courses, tilted?.finestMm), tilted?.spacingMm ?? 0),
  );
  const spindleMatters = job.trail.runs.some(({ spinning }) => spinning);
  if (!spindleMatters) job.unchecked.push('The job never starts the spindle, so it is taken to be started by hand.');
  const total = job.trail.xyz.length / 3;
  const figures = courses.map((some, operation) => {
    const assembly = job.assemblies[operation];
    if (!assembly) return undefined;
    const pass = new Pass(job, stock, operation, assembly);
    for (const { run, points } of some)
      for (let at = 0; at + 1 < points.length; at += 256) {
        job.onProgress('cutting the stock', points[at]! / total);
        pass.follow({ run, points: points.slice(at, at + 257) }, spindleMatters);
      }
    return pass.finish();
  });
  if (!tilted) return { stock, figures };
  const rest = cutTilted(job, stock, tilted.courses, spindleMatters);
  return { stock: rest.stock, figures: [...figures, ...rest.figures] };
}
