import { angleBetweenRad, poseBetween } from '../../../geometry/tilt/pose.js';
import { distance, dot } from '../../../geometry/vector.js';
import type { TiltedPass } from '../job.js';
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
  hindered: Map<Hindrance | 'crease', number>;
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
  if (offMm <= job.gougeMm / 4 && dot(from.place.normal, to.place.normal) > 0) return [to];
  const first = depth < MOST_HALVINGS ? traced(job, course, from, middle, depth + 1) : undefined;
  const second = first && traced(job, course, middle, to, depth + 1);
  return second && [...first!, ...second];
}

/** The stretches of a course that finish something and touch nothing else, in cutting order. They are counted as cut. */
export function runsOf(job: StripJob, work: Work, course: Course): TiltedPass[] {
  const steps = stepsOf(job, work, course);
  const wanted = steps.flatMap(({ isWanted }, i) => (isWanted ? [i] : []));
  for (const [k, i] of wanted.entries())
    if (i - wanted[k - 1]! <= BRIDGED_STEPS) for (let j = wanted[k - 1]!; j < i; j++) steps[j]!.isWanted = true;

  const passes: TiltedPass[] = [];
  let run: { steps: Step[]; touches: Touch[] } | undefined;
  const close = (): void => {
    if (run && run.steps.length >= Math.min(LEAST_STEPS, wanted.length)) {
      for (const triangle of run.steps.flatMap(({ triangles }) => triangles)) work.cells.finish(triangle);
      const touches = course.sense > 0 ? run.touches : run.touches.reverse();
      passes.push({
        poses: touches.map(({ pose }) => pose),
        normals: [touches[0]!.place.normal, touches.at(-1)!.place.normal],
      });
    }
    run = undefined;
  };
  for (const step of steps) {
    if (!step.isWanted) {
      close();
      continue;
    }
    const start = run?.touches.at(-1) ?? course.touchAt(step.from);
    const touches = traced(job, course, start, course.touchAt(step.to));
    let hindrance: Hindrance | 'crease' | undefined = touches ? undefined : 'crease';
    for (const { pose } of [...(run ? [] : [start]), ...(touches ?? [])])
      hindrance ??= work.judge(pose, 0.75 * job.gougeMm);
    if (hindrance) {
      work.hindered.set(hindrance, (work.hindered.get(hindrance) ?? 0) + 1);
      close();
      continue;
    }
    run ??= { steps: [], touches: [start] };
    run.steps.push(step);
    run.touches.push(...touches!);
  }
  close();
  return course.sense > 0 ? passes : passes.reverse();
}
