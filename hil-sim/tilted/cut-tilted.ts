import type { Solid } from '../../config/stock.js';
import { distance } from '../../geometry/vector.js';
import type { ColumnStock } from '../stock/column-stock.js';
import { boundsOfSolid } from '../stock/solids.js';
import { RODS_ACROSS_CUTTER, RUB_MM, THINNING_MM } from '../stock/stock.js';
import type { Assembly } from '../tool/assembly.js';
import type { Shape } from '../tool/shape.js';
import type { Run } from '../trail/trail.js';
import type { Job } from '../verify/job.js';
import type { FindingKind, OperationFigures } from '../verify/verification.js';
import { closedAssemblyOf, reachOf } from './closed-tool.js';
import { HollowStock } from './hollow-stock.js';
import { apart, strayMm, thinPoses } from './poses.js';
import { Swing } from './swing.js';

/** Visits to a rod in a whole job: a few seconds' work. */
const MOST_VISITS = 2e7;

/** An operation's runs, and those of their poses that the stock is cut along. */
interface Course {
  operation: number;
  assembly: Assembly | undefined;
  legs: { run: Run; points: number[] }[];
}

/** A shank is tested after each piece is cut, so a piece is no longer than the cutter's radius. */
function piecesOf(job: Job, { cutter }: Assembly, from: number, to: number): number {
  return Math.ceil(apart(job.poses!.xyz, from, to) / cutter.radiusMm) || 1;
}

/** For the operations `first` to before `end`. The rods should be `finestMm` apart, but the time allows only `spacingMm`. */
export function tiltedCoursesOf(
  job: Job,
  solid: Solid,
  first: number,
  end: number,
): { courses: Course[]; finestMm: number; spacingMm: number } {
  const poses = job.poses!;
  const { min, max } = boundsOfSolid(solid);
  const planMm2 = (max[0] - min[0]) * (max[1] - min[1]);
  let [finestMm, sweptMm2] = [Infinity, 0];
  const courses = job.runs.slice(first, end).map((runs, i): Course => {
    const [operation, tool] = [first + i, job.assemblies[first + i]?.tool];
    if (!tool) return { operation, assembly: undefined, legs: [] };
    const [assembly, reachMm] = [closedAssemblyOf(tool), reachOf(tool)];
    const lengthMm = Math.min(assembly.cutter.topMm, distance(min, max));
    finestMm = Math.min(finestMm, tool.diameter / RODS_ACROSS_CUTTER);
    const legs = runs.map((run) => {
      const points = [run.first];
      thinPoses(poses, [run.first, run.last], reachMm, THINNING_MM, (to) => {
        const from = points.at(-1)!;
        points.push(to);
        if (Math.min(poses.xyz[3 * from + 2]!, poses.xyz[3 * to + 2]!) > max[2] + tool.diameter) return;
        const shadowMm = tool.diameter + lengthMm * Math.hypot(poses.axes[3 * to]!, poses.axes[3 * to + 1]!);
        sweptMm2 += piecesOf(job, assembly, from, to) * Math.min(planMm2, tool.diameter * shadowMm);
      });
      return { run, points };
    });
    return { operation, assembly, legs };
  });
  return { courses, finestMm, spacingMm: Math.sqrt(sweptMm2 / MOST_VISITS) };
}

function follow(job: Job, stock: HollowStock, { operation, assembly, legs }: Course, spindleMatters: boolean): void {
  if (!assembly) return;
  const [poses, swing] = [job.poses!, new Swing()];
  const reachMm = reachOf(assembly.tool);
  for (const { run, points } of legs)
    for (let i = 1; i < points.length; i++) {
      const [from, to] = [points[i - 1]!, points[i]!];
      if (i % 64 === 1) job.onProgress('cutting the stock', (3 * from) / poses.xyz.length);
      const probe = (kind: FindingKind, shape: Shape, low: number, high: number): void => {
        const worstMm = job.findings.find((one) => one.kind === kind && one.operation === operation)?.mm ?? 0;
        const hit = stock.intrusion(shape, swing, Math.max(RUB_MM + job.slackMm, worstMm + THINNING_MM));
        if (!hit) return;
        // It is placed on the step of the full trail that is nearest, for its line.
        const share = low + hit.share * (high - low);
        const then = new Swing().set(poses, from, to, share, share);
        const near = {
          xyz: Float64Array.of(...then.tip(0), ...poses.xyz.subarray(3 * from, 3 * to + 3)),
          axes: Float64Array.of(...then.axis(0), ...poses.axes.subarray(3 * from, 3 * to + 3)),
        };
        const straysMm = Array.from({ length: to - from }, (_, k) => strayMm(near, 0, k + 1, k + 2, reachMm));
        const step = from + 1 + straysMm.indexOf(Math.min(...straysMm));
        job.find(kind, { ...job.extreme(operation, hit.depthMm, { ...hit, step }), tipMm: then.tip(0) });
      };
      swing.set(poses, from, to);
      // A move that should meet nothing is tested whole, which tells how deep it goes.
      if (run.rapid || (spindleMatters && !run.spinning))
        probe(run.rapid ? 'rapid' : 'spindle-off', assembly.cutter, 0, 1);
      const pieces = piecesOf(job, assembly, from, to);
      for (let piece = 0; piece < pieces; piece++) {
        const [low, high] = [piece / pieces, (piece + 1) / pieces];
        stock.cut(assembly.cutter, swing.set(poses, from, to, low, high));
        for (const { kind, shape } of assembly.bodies) probe(kind, shape, low, high);
      }
    }
}

/** Cuts on from the first operation that tilts the tool, and finds what meets the stock that should not. */
export function cutTilted(
  job: Job,
  columns: ColumnStock,
  courses: Course[],
  spindleMatters: boolean,
): { stock: HollowStock; figures: (Pick<OperationFigures, 'removedMm3'> | undefined)[] } {
  const stock = new HollowStock(columns, columns.resolutionMm);
  job.unchecked.push(
    `The tool tilts in operation ${courses[0]!.operation + 1}, so from there on the depth and width of cuts are not checked.`,
  );
  const figures = courses.map((course) => {
    const beforeMm3 = stock.removedMm3;
    follow(job, stock, course, spindleMatters);
    return course.assembly && { removedMm3: stock.removedMm3 - beforeMm3 };
  });
  return { stock, figures };
}
