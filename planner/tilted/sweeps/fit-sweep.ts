/**
 * Fits one smooth pass of a tool's side to a fixed design. The poses' spline is optimised as a whole: least squares of the
 * gaps, none of them negative, with the jerk of tip and axis kept low. Spans that cannot follow the design are halved.
 * Whatever the guard then finds on the motion becomes a constraint, and what is still not clear in the end is cut out.
 */
import { angleBetweenRad, type Pose, poseBetween } from '../../../geometry/tilt/pose.js';
import { cross, distance, minus, norm, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { TiltedPass } from '../job.js';
import {
  contactOf,
  holdRows,
  isAllowed,
  meanNormalOf,
  type Setting,
  type Station,
  type Witness,
  witnessOf,
  witnessRow,
} from './contact.js';
import { PoseSpline, type Site } from './pose-spline.js';

/** A first guess at one pose of a pass, with the part's unit normal there. */
export interface Guide extends Station {
  normal: Vec3;
}

const GUIDES_PER_SPAN = 3;
const SITE_SHARES = [0, 1 / 3, 2 / 3];
const FAIRING = 0.01;
/** Rising damping ends the wandering of what contact hardly decides. */
const DAMPINGS = [1e-5, 1e-4, 1e-3, 1e-2];
const SETTLED_MM = 0.01;
const MOST_HALVINGS = 4;
const MOST_CHECKS = 8;
/** A span is halved if the whole side stands off by this share of the excess. */
const LIFT_SHARE = 0.2;
/** Straight steps stay within this share of the gouge limit of the spline. */
const SAG_SHARE = 0.15;

/** The guides as a function of how far the side has moved across itself, with that parameter at each. */
function alongGuides({ side }: Setting, guides: readonly Guide[]): { ats: number[]; guideAt(at: number): Guide } {
  const ats = [0];
  for (const [i, { pose, reachMm }] of guides.slice(1).entries()) {
    const last = guides[i]!.pose;
    const acrossMm = (heightMm: number): number =>
      norm(...cross(plusScaled(minus(pose.tip, last.tip), heightMm, minus(pose.axis, last.axis)), pose.axis));
    ats.push(ats[i]! + Math.max(1e-6, (acrossMm(side.lowMm) + acrossMm(side.lowMm + reachMm)) / 2));
  }
  const guideAt = (at: number): Guide => {
    const next = ats.findIndex((one, i) => i === ats.length - 1 || (i > 0 && one >= at));
    const [from, to] = [guides[next - 1]!, guides[next]!];
    const share = (at - ats[next - 1]!) / (ats[next]! - ats[next - 1]!);
    return {
      pose: poseBetween(from.pose, to.pose, share),
      reachMm: from.reachMm + share * (to.reachMm - from.reachMm),
      normal: unit(plusScaled(from.normal, share, minus(to.normal, from.normal))),
    };
  };
  return { ats, guideAt };
}

/** Parameters between which `poseBetween` follows the spline. */
function stepsOf(spline: PoseSpline, { side, gougeMm }: Setting): number[] {
  const steps = spline.breaks.slice(1).flatMap((to, span) => {
    const from = spline.breaks[span]!;
    const poses = [0, 1, 2, 3, 4].map((k) => spline.poseAt(from + (k * (to - from)) / 4));
    const sagsMm = [1, 2, 3].map((k) => {
      const [{ tip, axis }, chord] = [poses[k]!, poseBetween(poses[k - 1]!, poses[k + 1]!, 0.5)];
      return distance(tip, chord.tip) + side.highMm * angleBetweenRad(axis, chord.axis);
    });
    const count = Math.max(2, Math.ceil(2 * Math.sqrt(Math.max(...sagsMm) / (SAG_SHARE * gougeMm))));
    return Array.from({ length: count }, (_, k) => from + (k * (to - from)) / count);
  });
  return [...steps, spline.breaks.at(-1)!];
}

/** The clear stretches of the best pass near to two or more guides: one, unless something is in the way. */
export function fitSweep(setting: Setting, guides: readonly Guide[]): TiltedPass[] {
  const { side, guard, gougeMm, excessMm } = setting;
  const { ats, guideAt } = alongGuides(setting, guides);
  const spans = Math.ceil((ats.length - 1) / GUIDES_PER_SPAN);
  const breaks = Array.from({ length: spans + 1 }, (_, i) => ats[Math.round((i * (ats.length - 1)) / spans)]!);
  let spline = new PoseSpline(breaks, 3, side.highMm, (at) => guideAt(at).pose);
  const witnesses: (Witness & { at: number })[] = [];

  /** Returns the parameters at which the side as a whole stands off the design, or presses into it. */
  const settle = (dampings: number[]): number[] => {
    const { breaks } = spline;
    const inner = breaks.slice(1).flatMap((to, i) => SITE_SHARES.map((share) => to - (1 - share) * (to - breaks[i]!)));
    const held = [...inner, breaks.at(-1)!].map((at) => ({ at, guide: guideAt(at) }));
    let missed: number[] = [];
    for (const damping of dampings) {
      missed = [];
      const sites = held.map(({ at, guide }): Site => {
        const pose = spline.poseAt(at);
        const { touches, rows } = contactOf(setting, { pose, reachMm: guide.reachMm });
        const leastMm = Math.min(...touches.map(({ gapMm }) => gapMm));
        if (touches.length > 2 && (leastMm > LIFT_SHARE * excessMm || leastMm < -gougeMm / 2)) missed.push(at);
        return { at, rows: [...rows, ...holdRows(setting, pose, guide, meanNormalOf(touches) ?? guide.normal)] };
      });
      for (const witness of witnesses)
        sites.push({ at: witness.at, rows: [witnessRow(spline.poseAt(witness.at), witness)] });
      if (spline.improve(sites, FAIRING, damping) < Math.min(SETTLED_MM, gougeMm)) break;
    }
    return missed;
  };

  for (let halving = 0; ; halving++) {
    const missed = settle(DAMPINGS);
    if (missed.length === 0 || halving === MOST_HALVINGS) break;
    const coarse = spline;
    const finer = coarse.breaks.flatMap((to, i) => {
      const from = coarse.breaks[i - 1] ?? Infinity;
      return missed.some((at) => at >= from && at <= to) ? [(from + to) / 2, to] : [to];
    });
    spline = new PoseSpline(finer, 3, side.highMm, (at) => coarse.poseAt(at));
  }

  for (let check = 1; ; check++) {
    const steps = stepsOf(spline, setting);
    const poses = steps.map((at) => spline.poseAt(at));
    const known = witnesses.length;
    const isLast = check === MOST_CHECKS;
    // The poses alone are far cheaper to check than the motion, and show most faults.
    if (!isLast)
      for (const [i, pose] of poses.entries()) {
        const clash = guard.clashAt(pose, gougeMm);
        if (clash) witnesses.push({ ...witnessOf(setting, pose, clash), at: steps[i]! });
      }
    if (witnesses.length === known) {
      const clear = poses.slice(1).map((to, i) => {
        const from = poses[i]!;
        let lastShare = 0;
        const poseAt = (share: number): Pose => {
          lastShare = share;
          return poseBetween(from, to, share);
        };
        const clash = guard.clashAlong(poseAt, 1, gougeMm);
        const at = steps[i]! + lastShare * (steps[i + 1]! - steps[i]!);
        if (clash) witnesses.push({ ...witnessOf(setting, clash.pose, clash), at });
        return !clash && isAllowed(setting, from) && isAllowed(setting, to);
      });
      if (isLast || witnesses.length === known) return stretchesOf(poses, clear, (i) => guideAt(steps[i]!).normal);
    }
    settle(DAMPINGS.slice(2));
  }
}

function stretchesOf(poses: Pose[], clear: boolean[], normalAt: (index: number) => Vec3): TiltedPass[] {
  const passes: TiltedPass[] = [];
  for (let from = clear.indexOf(true); from >= 0; ) {
    const to = [...clear, false].indexOf(false, from);
    passes.push({ poses: poses.slice(from, to + 1), normals: [normalAt(from), normalAt(to)] });
    from = clear.indexOf(true, to);
  }
  return passes;
}
