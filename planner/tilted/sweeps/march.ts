/**
 * Grows a strip from one line of contact. The side always touches from its low end up, since nothing lies beyond the tip to
 * collide, and reaches as far as the excess allows. Contact leaves the tool free to slide along its axis, which is used to
 * keep the tip at the edge of what is still open, so that strips lie side by side.
 */
import { angleBetweenRad, type Pose } from '../../../geometry/tilt/pose.js';
import { cross, dot, minus, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { TiltedJob } from '../job.js';
import {
  contactOf,
  holdRows,
  isAllowed,
  meanNormalOf,
  type Setting,
  type Touch,
  type Witness,
  witnessOf,
  witnessRow,
} from './contact.js';
import type { Cover } from './cover.js';
import type { Guide } from './fit-sweep.js';
import { PoseSpline } from './pose-spline.js';

export interface Search extends Setting {
  cover: Cover;
  /** A line of contact shorter than this starts no strip. */
  leastWidthMm: number;
  stepMm: number;
  /** The tool cuts up to this height. */
  flutesMm: number;
  hasWayOut: TiltedJob['hasWayOut'];
}

export interface Line extends Guide {
  touches: Touch[];
}

export interface Strip {
  lines: Line[];
  lengthMm: number;
  /** About how much that is still open it would finish. */
  gainMm2: number;
}

/** Lines are sized for the first share of the excess and refused past the second, which leaves the fit room to smooth them. */
const [AIM_SHARE, MOST_SHARE] = [0.75, 0.9];
const DAMPINGS = [1e-5, 1e-4, 1e-3];
const MOST_TRIES = 7;
/** A strip goes on until it is this share of the least width. */
const NARROWEST_SHARE = 0.7;
const MOST_TURN_RAD = 0.12;
const LEAST_STEP_SHARE = 1 / 8;
/** Of the step. The side then travels at 55° or more to itself. */
const MOST_SLIDE = 0.7;
const MOST_LINES = 2000;
/** The tip goes this far past a rim, and this many cells into what is finished. */
const RIM_MM = 0.3;
const OVERLAP_CELLS = 1.3;
const PROBE_MM = 0.5;

const lengthOf = ({ side }: Setting): number => side.highMm - side.lowMm;
const rulingOf = ({ pose, normal }: Guide): Vec3 => unit(plusScaled(pose.axis, -dot(pose.axis, normal), normal));
const travelOf = ({ pose, normal }: Guide): Vec3 => unit(cross(normal, pose.axis));
const worstMm = ({ touches }: Line): number => touches.reduce((most, { gapMm }) => Math.max(most, gapMm), 0);

function moved<Moved extends Guide>(guide: Moved, mm: number, way: Vec3): Moved {
  return { ...guide, pose: { tip: plusScaled(guide.pose.tip, mm, way), axis: guide.pose.axis } };
}

function middleOf({ side }: Setting, { pose }: Guide, upMm: number): Vec3 {
  return plusScaled(pose.tip, side.ballAt(side.lowMm + upMm).centreMm, pose.axis);
}

/** The best line near to a guide, by so many steps from `start`. */
function settled(search: Search, guide: Guide, start: Pose, steps: number, witnesses: Witness[] = []): Line {
  const spline = new PoseSpline([0, 1], 0, search.side.highMm, () => start);
  const { reachMm } = guide;
  for (let step = 0, isSettled = false; ; step++) {
    const pose = spline.poseAt(0);
    const { touches, rows } = contactOf(search, { pose, reachMm });
    const normal = meanNormalOf(touches) ?? guide.normal;
    if (step === steps || isSettled) return { pose, reachMm, normal, touches };
    rows.push(...holdRows(search, pose, guide, normal), ...witnesses.map((witness) => witnessRow(pose, witness)));
    isSettled = spline.improve([{ at: 0, rows }], 0, DAMPINGS[step]!) < 0.1;
  }
}

/** The reach at which the next line would just hold the excess. Gaps grow about as its cube. */
function nextReachMm(search: Search, line: Line, mostGrowth: number): number {
  const { reachMm, touches } = line;
  const growth = Math.min(mostGrowth, Math.max(0.6, Math.cbrt((AIM_SHARE * search.excessMm) / worstMm(line))));
  // Balls that are far past the sheet's edge would leave too few on it.
  const usefulMm = Math.max(search.leastWidthMm, 1.3 * (touches.at(-1)?.upMm ?? reachMm));
  return Math.max(NARROWEST_SHARE * search.leastWidthMm, Math.min(lengthOf(search), growth * reachMm, usefulMm));
}

/** A line near to a guide that holds the excess and clashes with nothing. Its reach is cut as far as that needs. */
function seated(search: Search, guide: Guide): Line | undefined {
  const witnesses: Witness[] = [];
  let { pose, reachMm } = guide;
  for (let attempt = 0; attempt < MOST_TRIES; attempt++) {
    const line = settled(search, { ...guide, reachMm }, pose, DAMPINGS.length, witnesses);
    pose = line.pose;
    if (worstMm(line) > MOST_SHARE * search.excessMm) {
      if (reachMm <= NARROWEST_SHARE * search.leastWidthMm) return undefined;
      reachMm = nextReachMm(search, line, 1);
      continue;
    }
    const clash = search.guard.clashAt(pose, search.gougeMm);
    if (clash) witnesses.push(witnessOf(search, pose, clash));
    else if (isAllowed(search, pose)) return line;
  }
  return undefined;
}

/** How far up its ruling a line should slide. Undefined if the open surface goes on for `lookMm` below the tip. */
function slideOf(search: Search, line: Line, lookMm: number): number | undefined {
  const { sheet, cover } = search;
  const { touches, reachMm } = line;
  if (touches.length === 0) return 0;
  const stateAt = (upMm: number): 'open' | 'finished' | 'off' => {
    const near = touches.reduce((a, b) => (Math.abs(b.upMm - upMm) < Math.abs(a.upMm - upMm) ? b : a));
    const alongMm = (upMm - near.upMm) / Math.sqrt(1 - search.side.ballAt(search.side.lowMm).rise ** 2);
    const over = plusScaled(
      plusScaled(near.point, alongMm, rulingOf({ ...line, normal: near.normal })),
      PROBE_MM,
      near.normal,
    );
    const foot = sheet.footOf(over, 3 * PROBE_MM);
    return !foot || dot(foot.normal, near.normal) < 0.9 ? 'off' : cover.isOpenAt(foot.point) ? 'open' : 'finished';
  };
  /** Where the surface first changes between open and not, on the way between two heights. */
  const edgeBetween = (fromMm: number, toMm: number): { upMm: number; isRim: boolean } | undefined => {
    const startsOpen = stateAt(fromMm) === 'open';
    const count = Math.ceil(Math.abs(toMm - fromMm) / (2 * cover.cellMm));
    for (let k = 1; k <= count; k++) {
      let [near, far] = [k - 1, k].map((i) => fromMm + ((toMm - fromMm) * i) / count) as [number, number];
      if ((stateAt(far) === 'open') === startsOpen) continue;
      for (let halving = 0; halving < 5; halving++)
        if ((stateAt((near + far) / 2) === 'open') === startsOpen) near = (near + far) / 2;
        else far = (near + far) / 2;
      const upMm = startsOpen ? far : near;
      return { upMm, isRim: stateAt(upMm) === 'off' };
    }
    return undefined;
  };
  const isOpen = stateAt(0) === 'open';
  const low = edgeBetween(0, isOpen ? -lookMm : reachMm);
  if (!low) return isOpen ? undefined : 0;
  if (!low.isRim) return low.upMm - OVERLAP_CELLS * cover.cellMm;
  // A face that is just as wide as the side has no room for the whole margin.
  const topMm = low.upMm + lengthOf(search);
  const high = reachMm === lengthOf(search) ? edgeBetween(topMm - 2 * RIM_MM, topMm + RIM_MM) : undefined;
  return low.upMm - (high ? Math.max(0, (topMm - high.upMm) / 2) : RIM_MM);
}

/** The widest line that can be grown at a point of the sheet from a first axis. */
export function lineAt(search: Search, point: Vec3, normal: Vec3, axis: Vec3): Line | undefined {
  const { side, leastWidthMm } = search;
  const { centreMm, radiusMm } = side.ballAt(side.lowMm + leastWidthMm / 2);
  const tip = plusScaled(plusScaled(point, radiusMm, normal), -centreMm, axis);
  let line = seated(search, { pose: { tip, axis }, reachMm: leastWidthMm, normal });
  if (!line || line.reachMm < leastWidthMm || line.touches.length === 0) return undefined;
  for (;;) {
    const reachMm = nextReachMm(search, line, 1.6);
    const wider: Line | undefined = reachMm > 1.03 * line.reachMm ? seated(search, { ...line, reachMm }) : undefined;
    if (!wider || wider.reachMm <= 1.03 * line.reachMm || wider.touches.length === 0) return line;
    line = wider;
  }
}

/** Slides a line down to the edge of the open surface, unless it grows much narrower on the way. */
function anchored(search: Search, first: Line): Line {
  let line = first;
  for (let step = 0; step < MOST_LINES; step++) {
    const lookMm = Math.min(2 * search.stepMm, line.reachMm / 2);
    const slideMm = slideOf(search, line, lookMm);
    const reachMm = nextReachMm(search, line, 1.3);
    const next = seated(search, { ...moved(line, slideMm ?? -lookMm, rulingOf(line)), reachMm });
    if (!next || next.touches.length === 0 || next.reachMm < 0.7 * first.reachMm) return line;
    const isBlocked = dot(minus(line.pose.tip, next.pose.tip), rulingOf(line)) < lookMm / 2;
    line = next;
    if (slideMm !== undefined || isBlocked) break;
  }
  return line;
}

function stepped(search: Search, line: Line, stepMm: number): Line | undefined {
  const ahead = { ...moved(line, stepMm, travelOf(line)), reachMm: nextReachMm(search, line, 1.15) };
  const rough = settled(search, ahead, ahead.pose, 1);
  const mostMm = MOST_SLIDE * Math.abs(stepMm);
  const slideMm = slideOf(search, rough, Math.max(2 * search.stepMm, rough.reachMm / 3)) ?? 0;
  const next = seated(search, moved(rough, Math.max(-mostMm, Math.min(mostMm, slideMm)), rulingOf(rough)));
  if (!next) return undefined;
  const shift = minus(middleOf(search, next, line.reachMm / 2), middleOf(search, line, line.reachMm / 2));
  const isSteady =
    dot(shift, travelOf(line)) / stepMm > 0.5 && Math.abs(dot(shift, rulingOf(line))) < 2 * Math.abs(stepMm);
  const turnRad = Math.max(
    angleBetweenRad(line.pose.axis, next.pose.axis),
    angleBetweenRad(line.normal, next.normal) / 2,
  );
  return isSteady && turnRad <= MOST_TURN_RAD ? next : undefined;
}

function openWidthMm({ cover }: Search, { touches }: Line): number {
  const opens = touches.map(({ point }) => (cover.isOpenAt(point) ? 0.5 : 0));
  return touches
    .slice(1)
    .reduce((sum, { upMm }, i) => sum + (opens[i]! + opens[i + 1]!) * (upMm - touches[i]!.upMm), 0);
}

/** Whether a line that travels one way has just gone by another. */
function hasPassed({ stepMm }: Search, line: Line, other: Line, way: number): boolean {
  const arm = minus(line.pose.tip, other.pose.tip);
  const pastMm = way * dot(arm, travelOf(other));
  const isBeside = Math.abs(dot(arm, other.normal)) < stepMm && Math.abs(dot(arm, rulingOf(other))) < other.reachMm;
  return isBeside && pastMm > 0 && pastMm < 2 * stepMm && dot(line.normal, other.normal) > 0.5;
}

/** Marches both ways from a line, until the strip leaves what is open, narrows, meets something, or closes on itself. */
export function stripFrom(search: Search, seed: Line): Strip {
  const first = anchored(search, seed);
  const strip: Strip = { lines: [first], lengthMm: 0, gainMm2: 0 };
  for (const way of [-1, 1]) {
    strip.lines.reverse();
    let [line, widthMm, stepMm] = [first, openWidthMm(search, first), search.stepMm];
    while (strip.lines.length < MOST_LINES) {
      const next = stepped(search, line, way * stepMm);
      const isShortest = stepMm <= LEAST_STEP_SHARE * search.stepMm;
      // The last line lies just past the rim, where nothing but the line before it tells how to stand.
      if (!next || (next.touches.length === 0 && stepMm > 2 * LEAST_STEP_SHARE * search.stepMm)) {
        if (isShortest) break;
        stepMm /= 2;
        continue;
      }
      const nextWidthMm = openWidthMm(search, next);
      strip.lines.push(next);
      strip.lengthMm += stepMm;
      strip.gainMm2 += (stepMm * (widthMm + nextWidthMm)) / 2;
      if (hasPassed(search, next, strip.lines[0]!, way) && strip.lengthMm > 4 * search.stepMm) return strip;
      if (next.touches.length === 0 || widthMm + nextWidthMm === 0) break;
      [line, widthMm, stepMm] = [next, nextWidthMm, Math.min(search.stepMm, 1.5 * stepMm)];
    }
  }
  return strip;
}
