import type { Tool } from '../../config/tools.js';
import { domainOf } from '../../geometry/nurbs/curve.js';
import { intervalOf, lookUp } from '../../geometry/solvers/tables.js';
import { angleBetweenRad, UPRIGHT } from '../../geometry/tilt/pose.js';
import type { CurveMove, FeedMove } from '../../geometry/toolpath.js';
import { distance, dot, minus, type Vec3 } from '../../geometry/vector.js';
import { type AxisTrack, axisBetween, boundsAlong, fitAxis } from './fit-axis.js';
import { type Fit, type FitOptions, fitChain, fitPath, type PathSection } from './fit-path.js';
import { DEGREES_PER_RAD, type PoseSection, type Step, stepsOf } from './pose-steps.js';

export type { PoseSection };

export interface PoseFitOptions extends FitOptions {
  /** The tolerance holds for every point of the tool's axis, from the tip up to this height. */
  reachMm: number;
}

/** As far up as a tool can cut, or is likely to. */
export const reachOf = (tool: Tool | undefined): number => tool?.fluteLength ?? 3 * (tool?.diameter ?? 10);

/** The tip's share of the tolerance where the axis turns. The axis gets what the tip leaves. */
const TIP_SHARE = 0.5;
/** Axes that differ by less are the same. */
const SAME_RAD = 1e-9;
/** The tool stops where its pace, for each millimetre of the tip's, changes by this factor, or it turns back past 143°. */
const PACE_JUMP = 4;
const REVERSAL_COSINE = -0.8;
/** Parameters nearer than this are one. */
const SAME_MM = 1e-11;

const isUpright = ({ axis }: Step): boolean => angleBetweenRad(axis, UPRIGHT) < SAME_RAD;

/** Whether the tool must stop at `here`, since no one smooth curve would serve on both sides. */
function stopsAt(before: Step, here: Step, after: Step, reachMm: number): boolean {
  if (here.rests !== after.rests) return true;
  // An upright stretch stays exactly so: at the pole, the least waver would spin a rotary joint.
  if (isUpright(here) && isUpright(before) !== isUpright(after)) return true;
  const [tipIn, tipOut] = [minus(here.tip, before.tip), minus(after.tip, here.tip)];
  const [axisIn, axisOut] = [minus(here.axis, before.axis), minus(after.axis, here.axis)];
  const product = (tips: [Vec3, Vec3], axes: [Vec3, Vec3]): number => dot(...tips) + reachMm ** 2 * dot(...axes);
  const inMm = Math.sqrt(product([tipIn, tipIn], [axisIn, axisIn]));
  const outMm = Math.sqrt(product([tipOut, tipOut], [axisOut, axisOut]));
  if (product([tipIn, tipOut], [axisIn, axisOut]) < REVERSAL_COSINE * inMm * outMm) return true;
  if (here.rests) return false;
  const jump = outMm / distance(here.tip, after.tip) / (inMm / distance(before.tip, here.tip));
  return jump > PACE_JUMP || jump < 1 / PACE_JUMP;
}

/** The first and last step of each stretch at one kind and feed. The first only gives the starting pose. */
function* stretchesOf(steps: readonly Step[]): Generator<[first: number, last: number]> {
  for (let first = 0, last = 1; last < steps.length; last++) {
    const next = steps[last + 1];
    if (next?.kind === steps[last]!.kind && next.feed === steps[last]!.feed) continue;
    yield [first, last];
    first = last;
  }
}

function tipSections(steps: readonly Step[]): PathSection[] {
  return Array.from(stretchesOf(steps), ([first, last]) => {
    const own = steps.slice(first, last + 1);
    const { kind, feed, line } = steps[last]!;
    const lines = line === undefined ? undefined : own.map((step) => step.line ?? line);
    return { kind, feed, points: Float64Array.from(own.flatMap(({ tip }) => tip)), lines };
  });
}

export function holdAxis(move: CurveMove, axis: Vec3): void {
  const [, end] = domainOf(move.curve);
  move.axis = { degree: 1, knots: [0, 0, end, end], controlPoints: [[...axis], [...axis]] };
}

function fitSteady(steps: readonly Step[], options: PoseFitOptions): Fit {
  const fit = fitPath(tipSections(steps), options);
  if (!isUpright(steps[0]!)) for (const move of fit.moves) holdAxis(move, steps[0]!.axis);
  return fit;
}

function fitTurn(steps: readonly Step[], options: PoseFitOptions): Fit {
  const { tip } = steps[0]!;
  const degrees = [0];
  for (let i = 1; i < steps.length; i++)
    degrees.push(degrees[i - 1]! + DEGREES_PER_RAD * angleBetweenRad(steps[i - 1]!.axis, steps[i]!.axis));
  const moves: FeedMove[] = [];
  for (const [first, last] of stretchesOf(steps)) {
    const { kind, feed, line } = steps[last]!;
    const end = degrees[last]! - degrees[first]!;
    if (end < SAME_MM) continue;
    const lines = steps.slice(first + 1, last + 1).map((step) => step.line ?? line!);
    moves.push({
      kind,
      feed,
      curve: { degree: 1, knots: [0, 0, end, end], controlPoints: [[...tip], [...tip]] },
      ...(line && { source: { atMm: degrees.slice(first, last).map((at) => at - degrees[first]!), lines } }),
    });
  }
  const track: AxisTrack = { parameters: [], axes: [] };
  for (const [i, { axis }] of steps.entries()) extend(track, degrees[i]!, axis);
  return { moves, errorMm: moves.length > 0 ? fitAxis(moves, endedWith(moves, track), options) : 0 };
}

function extend({ parameters, axes }: AxisTrack, at: number, axis: Vec3): void {
  if (parameters.length > 0 && at < parameters.at(-1)! + SAME_MM) return;
  parameters.push(at);
  axes.push(axis);
}

/** The track, stretched by a rounding error so that it ends exactly where the moves do. */
function endedWith(moves: readonly FeedMove[], { parameters, axes }: AxisTrack): AxisTrack {
  const end = boundsAlong(moves).at(-1)!;
  return { parameters: parameters.map((at) => end * (at / parameters.at(-1)!)), axes };
}

/** The tip is fitted first. Its fit says which point of the polyline each parameter stands for, and so which axis. */
function fitTurning(steps: readonly Step[], options: PoseFitOptions): Fit {
  const runs: { moves: FeedMove[]; track: AxisTrack }[] = [];
  let placesMm: number[] = [];
  // A racing line slides along the path, and is shaped for three joints.
  const tipOptions = { ...options, toleranceMm: TIP_SHARE * options.toleranceMm, machine: undefined };
  const tip = fitChain(tipSections(steps), tipOptions, ({ chain, reach, fitted, moves }) => {
    if (runs.length === 0) {
      placesMm = [0];
      let point = 0;
      for (const { points } of chain.sections) {
        for (let i = 1; i < points.length / 3; i++) placesMm.push(chain.placesMm[point + i]!);
        point += points.length / 3;
      }
    }
    if (!reach.start) runs.push({ moves: [], track: { parameters: [], axes: [] } });
    const run = runs.at(-1)!;
    for (const move of moves) run.moves.push(move);
    const start = run.track.parameters.at(-1) ?? 0;
    const { alongMm, parameters } = fitted;
    let step = intervalOf(placesMm, reach.fromMm);
    for (let i = 0; i < alongMm.length; i++) {
      const atMm = i === alongMm.length - 1 ? reach.toMm : reach.fromMm + alongMm[i]!;
      while (step < steps.length - 2 && placesMm[step + 1]! < atMm) {
        step++;
        extend(run.track, start + lookUp(alongMm, parameters, placesMm[step]! - reach.fromMm), steps[step]!.axis);
      }
      const share = Math.min(1, (atMm - placesMm[step]!) / (placesMm[step + 1]! - placesMm[step]!) || 0);
      extend(run.track, start + parameters[i]!, axisBetween(steps[step]!.axis, steps[step + 1]!.axis, share));
    }
  });
  const axisOptions = { ...options, toleranceMm: options.toleranceMm - tip.errorMm };
  let axisErrorMm = 0;
  for (const { moves, track } of runs) {
    axisErrorMm = Math.max(axisErrorMm, fitAxis(moves, endedWith(moves, track), axisOptions));
    moves.at(-1)!.stop = true;
  }
  return { moves: runs.flatMap(({ moves }) => moves), errorMm: tip.errorMm + axisErrorMm };
}

function fitSteps(steps: readonly Step[], options: PoseFitOptions): Fit {
  if (steps[1]!.rests) return fitTurn(steps, options);
  const steady = steps.every(({ axis }) => angleBetweenRad(axis, steps[0]!.axis) < SAME_RAD);
  return steady ? fitSteady(steps, options) : fitTurning(steps, options);
}

/**
 * Turns poses, joined by `poseBetween`, into moves whose tip and axis are both continuous in curvature from stop to
 * stop. The first and last pose are met exactly. docs/five-axis-programs.md describes the method.
 */
export function fitPoses(sections: readonly PoseSection[], options: PoseFitOptions): Fit {
  const moves: Fit['moves'] = [];
  let errorMm = 0;
  for (let first = 0, last = 0; last < sections.length; last++) {
    if (!sections[last]!.stop && last < sections.length - 1) continue;
    const { steps, errorMm: nudgedMm } = stepsOf(sections.slice(first, last + 1), options);
    first = last + 1;
    const rest = { ...options, toleranceMm: options.toleranceMm - nudgedMm };
    for (let from = 0, to = 1; to < steps.length; to++) {
      const more = to < steps.length - 1;
      if (more && !stopsAt(steps[to - 1]!, steps[to]!, steps[to + 1]!, options.reachMm)) continue;
      const fit = fitSteps(steps.slice(from, to + 1), rest);
      from = to;
      errorMm = Math.max(errorMm, nudgedMm + fit.errorMm);
      for (const move of fit.moves) moves.push(move);
      if (moves.length === 0) continue;
      if (more || sections[last]!.stop) moves.at(-1)!.stop = true;
      else delete moves.at(-1)!.stop;
    }
  }
  return { moves, errorMm };
}
