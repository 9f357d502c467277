import { angleBetweenRad, type Pose } from '../../geometry/tilt/pose.js';
import { distance, minus, plusScaled, type Vec3 } from '../../geometry/vector.js';

/** A stretch of poses at one feed. Each section starts on the last pose of the one before. */
export interface PoseSection {
  kind: 'cut' | 'link';
  /** The tip's, in mm/min. */
  feed: number;
  /** Degrees a minute, where the tip rests or nearly so. Without it, the point at the reach moves at `feed` there. */
  turnFeed?: number | undefined;
  poses: readonly Pose[];
  /** For each pose, the source line of the move that ends there. */
  lines?: ArrayLike<number> | undefined;
  /** Reach the last pose exactly and at rest. */
  stop?: boolean | undefined;
}

/** A pose, and the step that ends there. The tip either moves or stays exactly where it was. */
export interface Step extends Pose {
  kind: PoseSection['kind'];
  /** mm/min, or degrees a minute if it `rests`. */
  feed: number;
  rests: boolean;
  line: number | undefined;
}

/** The tip nearly rests where the point at the reach swings this many times as far as the tip goes. */
export const SWING_RATIO = 30;
/** Shares of the tolerance: how far a tip that nearly rests may be moved, twice over, to make its drift even or nil. */
const DRIFT_SHARE = 0.04;
/** In poses. It keeps the cost in proportion to the job. */
const LONGEST_DRIFT = 1000;
/** A shorter step of the tip would be lost when the polyline is thinned. */
const LEAST_STEP_SHARE = 0.006;
/** A turn that moves the point at the reach less than this is not worth a stop, and is left to the next step. */
const LEAST_TURN_SHARE = 0.04;
/** Between axes nearer to opposed than this, rounding would choose the way round. */
const WIDEST_STEP_RAD = Math.PI - 1e-3;
/** What a plan file allows. */
const FEEDS = { least: 0.001, most: 1e6 };
export const DEGREES_PER_RAD = 180 / Math.PI;

interface Given extends Pose {
  section: PoseSection;
  line: number | undefined;
  /** The angle turned since the first pose. */
  turnedRad: number;
  swings: boolean;
}

function listPoses(sections: readonly PoseSection[], reachMm: number): Given[] {
  const list: Given[] = [];
  for (const section of sections)
    for (const [i, { tip, axis }] of section.poses.entries()) {
      const last = list.at(-1);
      const [rad, mm] = last ? [angleBetweenRad(last.axis, axis), distance(last.tip, tip)] : [0, 0];
      if (!(rad < WIDEST_STEP_RAD)) throw new Error('Two poses in a row have opposed axes.');
      if (last && rad < 1e-12 && mm === 0) continue;
      const turnedRad = (last?.turnedRad ?? 0) + rad;
      list.push({ tip, axis, section, line: section.lines?.[i], turnedRad, swings: reachMm * rad > SWING_RATIO * mm });
    }
  return list;
}

/** Where the tip is at pose `at` if it drifts from `from` to pose `last` evenly with the angle since pose `first`. */
function drifted(list: Given[], first: number, last: number, at: number, from = list[first]!.tip): Vec3 {
  if (at === last) return list[last]!.tip;
  const share = (list[at]!.turnedRad - list[first]!.turnedRad) / (list[last]!.turnedRad - list[first]!.turnedRad);
  return plusScaled(from, share, minus(list[last]!.tip, from));
}

/** The end of a stretch from pose `first` over which the tip drifts evenly (Douglas and Peucker 1973). */
function evenDriftEnd(list: Given[], first: number, withinMm: number): number {
  let last = first + 1;
  while (last - first < LONGEST_DRIFT && list[last]!.swings && list[last + 1]?.swings) last++;
  for (;;) {
    let [worst, worstMm] = [last, withinMm];
    for (let at = first + 1; at < last; at++) {
      const mm = distance(list[at]!.tip, drifted(list, first, last, at));
      if (mm > worstMm) [worst, worstMm] = [at, mm];
    }
    if (worst === last) return last;
    last = worst;
  }
}

/** Drops each rest whose turn is too small to matter, keeping the first and the last pose. */
function withoutSlightTurns(steps: Step[], leastRad: number): { steps: Step[]; droppedRad: number } {
  const kept: Step[] = [];
  let droppedRad = 0;
  for (let first = 0, last = 0; first < steps.length; first = ++last) {
    let rad = 0;
    for (; steps[last + 1]?.rests; last++) rad += angleBetweenRad(steps[last]!.axis, steps[last + 1]!.axis);
    const whole = first === 0 && last === steps.length - 1;
    if (rad > (whole ? 1e-9 : leastRad)) for (let i = first; i <= last; i++) kept.push(steps[i]!);
    else {
      kept.push(first === 0 || last === first ? steps[first]! : { ...steps[first]!, axis: steps[last]!.axis });
      droppedRad = Math.max(droppedRad, rad);
    }
  }
  return { steps: kept, droppedRad };
}

/**
 * The tip's arc length is the parameter of a move, so it must grow wherever the axis turns, or else not at all. This
 * nudges the tips until that holds. The first step only gives the starting pose. `errorMm` is what the nudging cost.
 */
export function stepsOf(
  sections: readonly PoseSection[],
  { toleranceMm, reachMm }: { toleranceMm: number; reachMm: number },
): { steps: Step[]; errorMm: number } {
  const list = listPoses(sections, reachMm);
  const stepTo = ({ axis, section, line }: Given, tip: Vec3, feed: number, rests: boolean): Step => ({
    tip,
    axis,
    kind: section.kind,
    feed: Math.min(FEEDS.most, Math.max(FEEDS.least, feed)),
    rests,
    line,
  });
  const steps = list.slice(0, 1).map((start) => stepTo(start, start.tip, start.section.feed, false));
  let movedMm = 0;
  for (let first = 0, last = 0; first < list.length - 1; first = last) {
    last = evenDriftEnd(list, first, DRIFT_SHARE * toleranceMm);
    const { swings, tip, turnedRad } = list[last]!;
    const from = steps.at(-1)!.tip;
    const mm = distance(from, tip);
    const rests = mm <= (swings ? DRIFT_SHARE : LEAST_STEP_SHARE) * toleranceMm;
    const mmPerDegree = mm / (DEGREES_PER_RAD * (turnedRad - list[first]!.turnedRad));
    for (let at = first + 1; at <= last; at++) {
      const { feed, turnFeed = (DEGREES_PER_RAD * feed) / reachMm } = list[at]!.section;
      const place = rests ? from : drifted(list, first, last, at, from);
      movedMm = Math.max(movedMm, distance(place, list[at]!.tip));
      steps.push(stepTo(list[at]!, place, rests ? turnFeed : swings ? turnFeed * mmPerDegree : feed, rests));
    }
  }
  const end = list.at(-1);
  if (end && distance(steps.at(-1)!.tip, end.tip) > 0) steps.push(stepTo(end, end.tip, end.section.feed, false));
  const tidy = withoutSlightTurns(steps, (LEAST_TURN_SHARE * toleranceMm) / reachMm);
  return { steps: tidy.steps, errorMm: movedMm + reachMm * tidy.droppedRad };
}
