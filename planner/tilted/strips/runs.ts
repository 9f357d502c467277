import { angleBetweenRad, poseBetween } from '../../../geometry/tilt/pose.js';
import { distance, dot } from '../../../geometry/vector.js';
import type { TiltedJob, TiltedPass } from '../job.js';
import type { Cells } from './cells.js';
import type { Course } from './march.js';
import type { Sheet, St } from './sheet.js';
import type { Touch } from './strip-edge.js';
import type { Hindrance, Judge, StripJob } from './subject.js';

/** A face while its passes are being laid. */
export interface Work {
  sheet: Sheet;
  cells: Cells;
  judge: Judge;
  /** Earlier passes in another posture have finished some of it. */
  isRest: boolean;
  /** How many steps each thing has kept the tool from. */
  hindered: Map<Hindrance, number>;
}

/** The part of a course between two stations. */
interface Step {
  from: number;
  to: number;
  isWanted: boolean;
  /** Its strip, on the ground. */
  triangles: St[][];
}

const STEP_RADII = 0.2;
const FEWEST_STEPS = 8;
/** A pass may run on past the box of its face by this many radii: an end mill cuts the edges of its strip far behind its contact. */
const OVERRUN_RADII = 1.2;
const MOST_HALVINGS = 7;
/** Strips are laid out a little narrow, and counted at their true width. */
const COUNTED_WIDTH = 1.015;
/** A gap of fewer steps than this is cut through, which is quicker than a link. */
const BRIDGED_STEPS = 8;
/** A run that an obstacle has cut down to fewer steps is not worth the way to it. */
const LEAST_STEPS = 2;
/** Of the allowed gouge. The straight steps between poses take the rest. */
const POSE_SHARE = 0.75;
const PROBES = [0, 0.25, 0.5, 0.75, 1];

const mix = (a: St, b: St, share: number): St => [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])];

function stepsOf({ guard }: StripJob, { sheet, cells, isRest }: Work, course: Course): Step[] {
  const { radiusMm } = guard.flutes;
  const count = Math.max(FEWEST_STEPS, Math.ceil(sheet.lengthsMm[0] / (STEP_RADII * radiusMm)));
  const extra = Math.min(count, Math.ceil((count * OVERRUN_RADII * radiusMm) / sheet.lengthsMm[0]));
  const stations = Array.from({ length: count + 2 * extra + 1 }, (_, i) => {
    const s = (i - extra) / count;
    const touch = course.touchAt(s);
    const [low, high] = ([-1, 1] as const).map((side) =>
      mix(touch.st, course.edges.edgeOf(touch, side).st, COUNTED_WIDTH),
    );
    return { s, section: [low!, touch.st, high!] };
  });
  const isOpen = ([s, t]: St): boolean => s > 1e-6 && s < 1 - 1e-6 && t > course.frontAt(s) - 1e-9 && sheet.has(s, t);
  return stations.slice(1).map(({ s: to, section: ahead }, i) => {
    const { s: from, section: behind } = stations[i]!;
    const triangles = [0, 1]
      .flatMap((k) => [
        [behind[k]!, behind[k + 1]!, ahead[k]!],
        [behind[k + 1]!, ahead[k + 1]!, ahead[k]!],
      ])
      .map((corners) => corners.map((st) => sheet.onGround(...st)));
    const isFront = (section: St[]): boolean => {
      const [s, t] = section[2]!;
      const front = course.frontAt(s);
      // A sliver along the last border may be thinner than the probes are apart.
      if (t > front && isOpen([s, front + 1e-9])) return true;
      return [0, 1].some((k) => PROBES.some((share) => isOpen(mix(section[k]!, section[k + 1]!, share))));
    };
    const isWanted = (!isRest && (isFront(behind) || isFront(ahead))) || triangles.some((one) => cells.isDueIn(one));
    return { from, to, isWanted, triangles };
  });
}

/** The touches after `from`, up to `to`, so close that straight steps follow the course. There are none over a crease. */
function traced(job: StripJob, course: Course, from: Touch, to: Touch, depth = 0): Touch[] | undefined {
  const middle = course.touchAt((from.st[0] + to.st[0]) / 2);
  const { tip, axis } = poseBetween(from.pose, to.pose, 0.5);
  const offMm = distance(tip, middle.pose.tip) + job.guard.flutes.topMm * angleBetweenRad(axis, middle.pose.axis);
  if (offMm <= (1 - POSE_SHARE) * job.gougeMm && dot(from.place.normal, to.place.normal) > 0) return [to];
  const first = depth < MOST_HALVINGS ? traced(job, course, from, middle, depth + 1) : undefined;
  const second = first && traced(job, course, middle, to, depth + 1);
  return second && [...first!, ...second];
}

/** The stretches of a course that finish something and touch nothing else, in cutting order. They are counted as cut. */
export function runsOf(job: TiltedJob, work: Work, course: Course): TiltedPass[] {
  const steps = stepsOf(job, work, course);
  const wanted = steps.flatMap(({ isWanted }, i) => (isWanted ? [i] : []));
  for (const [k, i] of wanted.entries())
    if (i - wanted[k - 1]! <= BRIDGED_STEPS) for (let j = wanted[k - 1]!; j < i; j++) steps[j]!.isWanted = true;

  const hinder = (by: Hindrance, count = 1): void => {
    work.hindered.set(by, (work.hindered.get(by) ?? 0) + count);
  };
  const runs: { step: Step; touches: Touch[] }[][] = [];
  let end: Touch | undefined;
  for (const step of steps) {
    const start = step.isWanted ? (end ?? course.touchAt(step.from)) : undefined;
    const inner = start && traced(job, course, start, course.touchAt(step.to));
    let hindrance: Hindrance | undefined = start && !inner ? 'crease' : undefined;
    const touches = inner ? [start, ...inner] : [];
    for (const { pose } of touches.slice(end ? 1 : 0)) hindrance ??= work.judge(pose, POSE_SHARE * job.gougeMm);
    if (hindrance) hinder(hindrance);
    else if (inner) {
      if (!end) runs.push([]);
      runs.at(-1)!.push({ step, touches });
    }
    end = hindrance ? undefined : touches.at(-1);
  }

  const traps = new Map<Touch, boolean>();
  const isTrap = (touch: Touch): boolean => {
    if (!traps.has(touch)) traps.set(touch, !job.hasWayOut(touch.pose, touch.place.normal));
    return traps.get(touch)!;
  };
  const passes = runs.flatMap((run): TiltedPass[] => {
    const { length } = run;
    const least = Math.min(LEAST_STEPS, wanted.length);
    // Each question is costly, so a run that is shut in at both ends and between is given up whole.
    if ([0, length >> 1, length - 1].every((i) => isTrap(run[i]!.touches[0]!))) run.length = 0;
    while (run.length >= least && isTrap(run[0]!.touches[0]!)) run.shift();
    while (run.length >= least && isTrap(run.at(-1)!.touches.at(-1)!)) run.pop();
    if (run.length < length) hinder('exit', length - run.length);
    if (run.length < least) return [];
    for (const triangle of run.flatMap(({ step }) => step.triangles)) work.cells.finish(triangle);
    const touches = run.flatMap((piece, i) => piece.touches.slice(i > 0 ? 1 : 0));
    if (course.sense < 0) touches.reverse();
    return [
      { poses: touches.map(({ pose }) => pose), normals: [touches[0]!.place.normal, touches.at(-1)!.place.normal] },
    ];
  });
  return course.sense > 0 ? passes : passes.reverse();
}
