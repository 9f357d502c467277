import type { Tool } from '../../config/tools.js';
import { NumberList } from '../../geometry/number-list.js';
import { poseEvaluator, UPRIGHT } from '../../geometry/tilt/pose.js';
import { type CurveMove, isCurveMove, type Move, sourceLineAt } from '../../geometry/toolpath.js';
import type { Vec3 } from '../../geometry/vector.js';
import { addChords, eachTravel, plannedTrail } from '../trail/planned-trail.js';
import { Trail } from '../trail/trail.js';
import { reachOf } from './closed-tool.js';
import { errorMm, type Poses } from './poses.js';

type Operations = readonly { moves: readonly Move[] }[];

/** A step is judged by so many poses, its ends included, and a margin for what lies between them. */
const PROBES = 5;
const MARGIN = 1.05;
/** Of a move's parameter. Nothing shorter is divided. */
const LEAST_STEP = 1e-9;

/** Gives each point of a trail its axis. */
export class PoseWriter {
  readonly trail = new Trail();
  private readonly axes = new NumberList();

  /** `operations` tells which of them tilt the tool. */
  constructor(private readonly operations: boolean[]) {}

  /** For all the points that have none yet. */
  point([x, y, z]: Vec3): void {
    for (const { length } = this.trail.xyz; this.axes.length < length; ) this.axes.push3(x, y, z);
  }

  finish(): Trail {
    this.trail.tilt = { axes: this.axes.view(), operations: this.operations };
    return this.trail;
  }
}

function addPoses(writer: PoseWriter, move: CurveMove, reachMm: number, toleranceMm: number): void {
  const { curve, axis, source } = move;
  const poseAt = poseEvaluator(move);
  const probes: Poses = { xyz: new Float64Array(3 * PROBES), axes: new Float64Array(3 * PROBES) };
  const walk = (from: number, to: number): void => {
    for (let i = 0; i < PROBES; i++) {
      const pose = poseAt(from + ((to - from) * i) / (PROBES - 1));
      probes.xyz.set(pose.tip, 3 * i);
      probes.axes.set(pose.axis, 3 * i);
    }
    const excess = (MARGIN * errorMm(probes, 0, PROBES - 1, reachMm)) / toleranceMm;
    if (excess > 1 && to - from > LEAST_STEP) {
      const count = Math.ceil(MARGIN * Math.sqrt(excess));
      for (let i = 0; i < count; i++) walk(from + ((to - from) * i) / count, from + ((to - from) * (i + 1)) / count);
      return;
    }
    const end = poseAt(to);
    writer.trail.add(...end.tip, source ? sourceLineAt(source, (from + to) / 2 - curve.knots[0]!) : 0);
    writer.point(end.axis);
  };
  const knots = [...new Set([...curve.knots, ...axis!.knots])].sort((a, b) => a - b);
  writer.point(poseAt(knots[0]!).axis);
  for (let i = 1; i < knots.length; i++) walk(knots[i - 1]!, knots[i]!);
}

/** For each operation, how far its tool cuts from the tip. */
export function reachesOf(setup: {
  tools: readonly Tool[];
  operations: readonly { tool?: number | undefined }[];
}): number[] {
  return setup.operations.map(({ tool }) => reachOf(setup.tools.find(({ number }) => number === tool)));
}

/** The trail of a machine that follows any plan exactly. It has the tool's axis only if the plan tilts it. */
export function trailOfPlan(
  operations: Operations,
  setup: Parameters<typeof reachesOf>[0],
  toleranceMm: number,
): Trail {
  const tilted = operations.map(({ moves }) => moves.some((move) => isCurveMove(move) && move.axis !== undefined));
  if (!tilted.includes(true)) return plannedTrail(operations, toleranceMm);
  const [writer, reachesMm] = [new PoseWriter(tilted), reachesOf(setup)];
  eachTravel(operations, writer.trail, (move, operation) => {
    if (move.axis) return addPoses(writer, move, reachesMm[operation]!, toleranceMm);
    addChords(writer.trail, move, toleranceMm);
    writer.point(UPRIGHT);
  });
  return writer.finish();
}
