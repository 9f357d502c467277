import type { Machine } from '../../config/machine.js';
import { domainOf } from '../../geometry/nurbs/curve.js';
import { angleBetweenRad, type Pose, poseEvaluator } from '../../geometry/tilt/pose.js';
import { isCurveMove, type Move } from '../../geometry/toolpath.js';
import { dot, minus, pointAt, type Vec3 } from '../../geometry/vector.js';
import { PathMeter } from './path-meter.js';
import { ToolLocator } from './tool-locator.js';

/** In finding the planned pose that a measured one stands for, a lean counts as its travel this far up the tool. */
const LEVER_MM = 10;
/** The step of the parameter over which the plan's derivative is taken. */
const PROBE = 1e-6;
const MOST_ROUNDS = 8;

/**
 * Measures how far five joints put the tool from a tilted plan. The tip is measured at each setpoint, and half-way to
 * the next with the joints going straight, which is where they bow it furthest. The axis is measured at each setpoint.
 */
export class PoseMeter {
  /** The tool at the last setpoint. */
  readonly tool: ToolLocator;
  offAxisDeg = 0;
  private readonly path: PathMeter;
  private readonly last = new Float64Array(5);
  private started = false;
  private planned: { moveIndex: number; poseAt: (at: number) => Pose; domain: [number, number] } | undefined;

  constructor(
    private readonly moves: readonly Move[],
    machine: Machine,
    mount: { workOffsetMm: Vec3; toolLengthMm: number },
  ) {
    this.tool = new ToolLocator(machine, mount);
    this.path = new PathMeter(moves);
  }

  get offPathMm(): number {
    return this.path.offPathMm;
  }

  /** `joints` are in machine coordinates. `along` only tells where on the move to start looking. */
  add(joints: ArrayLike<number>, moveIndex: number, along: number): void {
    const { last, tool, path } = this;
    if (this.started) {
      for (let c = 0; c < 5; c++) last[c] = (last[c]! + joints[c]!) / 2;
      path.add(tool.locate(last).tipMm);
    }
    this.started = true;
    last.set(joints);
    path.add(tool.locate(joints).tipMm);
    const move = this.moves[moveIndex];
    if (!move || !isCurveMove(move)) return;
    if (this.planned?.moveIndex !== moveIndex)
      this.planned = { moveIndex, poseAt: poseEvaluator(move), domain: domainOf(move.curve) };
    this.offAxisDeg = Math.max(this.offAxisDeg, this.leanDeg(this.planned.poseAt, this.planned.domain, along));
  }

  /** From the nearest planned pose, found by Gauss–Newton steps. It stops early at a lean that is no new record. */
  private leanDeg(poseAt: (at: number) => Pose, [from, to]: [number, number], along: number): number {
    const [tip, axis] = [pointAt(this.tool.tipMm, 0), pointAt(this.tool.axis, 0)];
    let at = along;
    for (let round = 0; ; round++) {
      at = Math.min(to, Math.max(from, at));
      const here = poseAt(at);
      const degrees = (angleBetweenRad(here.axis, axis) * 180) / Math.PI;
      if (degrees <= this.offAxisDeg || round === MOST_ROUNDS) return degrees;
      const probe = (at < (from + to) / 2 ? 1 : -1) * PROBE * Math.min(1, to - from);
      const there = poseAt(at + probe);
      const [slide, swing] = [minus(there.tip, here.tip), minus(there.axis, here.axis)];
      const pull = dot(slide, minus(tip, here.tip)) + LEVER_MM ** 2 * dot(swing, minus(axis, here.axis));
      at += (probe * pull) / (dot(slide, slide) + LEVER_MM ** 2 * dot(swing, swing)) || 0;
    }
  }
}
