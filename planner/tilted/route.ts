import { ArcmillError } from '../../config/errors.js';
import { lineBetween } from '../../geometry/nurbs/curve.js';
import { angleBetweenRad, type Pose, poseBetween, poseEvaluator, UPRIGHT } from '../../geometry/tilt/pose.js';
import type { CurveMove } from '../../geometry/toolpath.js';
import { distance, minus, plusScaled, unit, type Vec3 } from '../../geometry/vector.js';
import { formatPoint, type Guard } from './guard.js';
import type { TiltedPass } from './job.js';
import { unwindings } from './unwind.js';

export interface Routing {
  guard: Guard;
  /** How far a link may take the flutes into the part: as far as the passes at its ends do. */
  gougeMm: number;
  /** mm/min. */
  feed: number;
  plungeFeed: number;
  clearZ: number;
  /** What may still stand on the part. */
  allowanceMm: number;
}

export interface Section {
  kind: 'cut' | 'link';
  feed: number;
  poses: Pose[];
}

/** Sections to be fitted as one smooth run, or a straight move. */
export type Leg = Section[] | CurveMove;

/** Where a pass starts or ends. `heading` points away from the pass. */
interface End {
  pose: Pose;
  normal: Vec3;
  heading: Vec3;
}

/** A link stays down over no more than this many diameters, and this turn. */
const HOP_DIAMETERS = 3;
const HOP_RAD = 1.6;
const HOP_STEPS = 32;
/** The heights that a hop is tried at, as shares of its length. */
const HOP_RISES = [0.05, 0.2, 0.6];
/** How far a hop runs on along each pass before it turns, as the length of its tangents. */
const LEAST_LEAD_MM = 2;
/** The tool leaves the part by this much more than the allowance, or by a share of that in a narrow place. */
const LIFT_MM = 1;
const LIFT_SHARES = [1, 0.3, 0];
/** An axis that rises by less than this is no way out. */
const LEAST_RISE = 0.2;
/** One that rises by less than this leads far out to the side, where nothing is known, so it is the last resort. */
const GOOD_RISE = 0.5;
const UPRIGHTING_MM = 5;
/** One fit takes about this many poses at most, which bounds the cost of doing it again. */
const MOST_POSES = 4000;

function endOf({ poses, normals }: TiltedPass, side: 0 | 1): End {
  const [pose, inner] = side ? [poses.at(-1)!, poses.at(-2)!] : [poses[0]!, poses[1]!];
  return { pose, normal: normals[side], heading: unit(minus(pose.tip, inner.tip)) };
}

const moved = ({ tip, axis }: Pose, mm: number, way: Vec3): Pose => ({ tip: plusScaled(tip, mm, way), axis });

/** A straight move on which the axis turns in one plane. The tips must differ. */
function straight(from: Pose, to: Pose, feed?: number): CurveMove {
  const curve = lineBetween(from.tip, to.tip);
  const isUpright = [from, to].every(({ axis }) => angleBetweenRad(axis, UPRIGHT) === 0);
  const travel = { curve, ...(!isUpright && { axis: { ...curve, controlPoints: [from.axis, to.axis] } }) };
  return feed === undefined ? { kind: 'rapid', ...travel } : { kind: 'link', feed, ...travel };
}

function isClear({ guard, gougeMm }: Routing, from: Pose, to: Pose): boolean {
  return !guard.clashAlong((share) => poseBetween(from, to, share), 1, gougeMm);
}

/** A tangent arch from one pass into the next, if one is clear. */
function hop(routing: Routing, from: End, to: End): Pose[] | undefined {
  const { guard, gougeMm } = routing;
  const gapMm = distance(from.pose.tip, to.pose.tip);
  const isFar = gapMm > 2 * HOP_DIAMETERS * guard.flutes.radiusMm;
  if (isFar || angleBetweenRad(from.pose.axis, to.pose.axis) > HOP_RAD) return undefined;
  for (const leadMm of [Math.max(LEAST_LEAD_MM, gapMm), 0])
    for (const rise of HOP_RISES) {
      const poseAt = (t: number): Pose => {
        const share = t * t * (3 - 2 * t);
        const up = unit(plusScaled(from.normal, share, minus(to.normal, from.normal)));
        const led = moved(poseBetween(from.pose, to.pose, share), leadMm * t * (1 - t) ** 2, from.heading);
        const arched = moved(led, leadMm * t * t * (1 - t), to.heading);
        return moved(arched, rise * (gapMm + leadMm) * Math.sin(Math.PI * t) ** 2, up);
      };
      if (guard.clashAlong(poseAt, 1, gougeMm)) continue;
      const inner = Array.from({ length: HOP_STEPS - 1 }, (_, i) => poseAt((i + 1) / HOP_STEPS));
      return [from.pose, ...inner, to.pose];
    }
  return undefined;
}

interface Exit {
  lifted: Pose;
  /** All of the tool is above the clearance height here. */
  safe: Pose;
  /** It moves along its own axis, so through space that it has filled. */
  isAxial: boolean;
}

/** Undefined if the tool can neither draw back nor rise. */
export function wayOut(routing: Routing, pose: Pose, normal: Vec3): Exit | undefined {
  const { guard, clearZ, allowanceMm } = routing;
  // A level tool under an overhang can still leave on a slant.
  const slant = unit(plusScaled(pose.axis, 1, UPRIGHT));
  const ranked = pose.axis[2] >= GOOD_RISE ? [pose.axis, UPRIGHT, slant] : [UPRIGHT, slant, pose.axis];
  const ways = ranked.filter((way) => way[2] >= LEAST_RISE);
  for (const share of LIFT_SHARES) {
    const lifted = moved(pose, share * (allowanceMm + LIFT_MM), normal);
    if (!isClear(routing, pose, lifted)) continue;
    for (const way of ways) {
      const safe = moved(lifted, Math.max(LIFT_MM, clearZ - guard.lowestZ(lifted)) / way[2], way);
      if (isClear(routing, lifted, safe)) return { lifted, safe, isAxial: way === pose.axis };
    }
  }
  return undefined;
}

function exitOf(routing: Routing, { pose, normal }: End): Exit {
  const exit = wayOut(routing, pose, normal);
  if (exit) return exit;
  throw new ArcmillError({
    code: 'NO_WAY_OUT',
    message: `The tilted tool can neither draw back along its axis nor rise from ${formatPoint(pose.tip)}.`,
    remedy: 'Set the part up so that this face is open from above, or leave the face out with --faces.',
  });
}

/** Over the part, by way of an upright tool if the axes are far apart. The crossing is raised until all of the tool is clear. */
function* crossing({ guard, clearZ }: Routing, from: Pose, to: Pose, unwinds = false): Generator<CurveMove> {
  const middle = { tip: poseBetween(from, to, 0.5).tip, axis: UPRIGHT };
  middle.tip[2] = Math.max(from.tip[2], to.tip[2]) + UPRIGHTING_MM;
  const isDirect =
    !unwinds && angleBetweenRad(from.axis, to.axis) <= Math.PI / 2 && distance(from.tip, to.tip) > LIFT_MM;
  const stops = isDirect ? [from, to] : [from, middle, to];
  let sagMm = 0;
  for (let i = 1; i < stops.length; i++) {
    const poseAt = poseEvaluator(straight(stops[i - 1]!, stops[i]!));
    const lengthMm = distance(stops[i - 1]!.tip, stops[i]!.tip);
    for (let k = 1; k < HOP_STEPS; k++)
      sagMm = Math.max(sagMm, clearZ - guard.lowestZ(poseAt((k * lengthMm) / HOP_STEPS)));
  }
  const way = sagMm > LIFT_MM ? [from, ...stops.map((pose) => moved(pose, sagMm, UPRIGHT)), to] : stops;
  for (let i = 1; i < way.length; i++) yield straight(way[i - 1]!, way[i]!);
}

const uprightOver = ({ tip }: Pose): Pose => ({ tip: plusScaled(tip, UPRIGHTING_MM, UPRIGHT), axis: UPRIGHT });

/** The passes with their links, from an upright tool above the clearance height and back to one. */
export function* legsOf(passes: TiltedPass[], routing: Routing, swingDeg = Infinity): Generator<Leg> {
  const unwound = unwindings(passes, swingDeg);
  const { feed, plungeFeed } = routing;
  let above: Pose | undefined;
  let run: Section[] = [];
  let isDown = false;
  for (const [index, pass] of passes.entries()) {
    if (!isDown) {
      const start = endOf(pass, 0);
      const { lifted, safe } = exitOf(routing, start);
      yield* crossing(routing, above ?? uprightOver(safe), safe, above && unwound.has(pass));
      // Nothing is known of the stock, so the way down is at feed.
      yield straight(safe, lifted, feed);
      if (distance(lifted.tip, start.pose.tip) > 0) yield straight(lifted, start.pose, plungeFeed);
    }
    run.push({ kind: 'cut', feed, poses: pass.poses });
    const [end, next] = [endOf(pass, 1), passes[index + 1]];
    const link = next && !unwound.has(next) ? hop(routing, end, endOf(next, 0)) : undefined;
    if (link) run.push({ kind: 'link', feed, poses: link });
    isDown = link !== undefined;
    if (isDown && run.reduce((sum, { poses }) => sum + poses.length, 0) < MOST_POSES) continue;
    yield run;
    run = [];
    if (isDown) continue;
    const { lifted, safe, isAxial } = exitOf(routing, end);
    if (distance(lifted.tip, end.pose.tip) > 0) yield straight(end.pose, lifted, feed);
    yield straight(lifted, safe, isAxial ? undefined : feed);
    above = safe;
  }
  if (above) yield* crossing(routing, above, uprightOver(above));
}
