import { cross, dot, norm, plusScaled, unit } from '../../../geometry/vector.js';
import { ballStripMm, CHOOSING_SHARE, type Posture, yawFor } from './posture.js';
import { acrossOf, bearingOf, poseOn } from './stance.js';
import { StripEdges, type Touch } from './strip-edge.js';
import type { Judge, StripJob } from './subject.js';
import { type TiltField, tiltField } from './tilt-field.js';
import { Track } from './track.js';

/** One pass from end to end of a sheet, before the trims and the obstacles have cut it up. */
export interface Course {
  /** 1 if it is cut with `s`. */
  sense: 1 | -1;
  touchAt(s: number): Touch;
  /** The `t` up to which the passes before it have finished the sheet. */
  frontAt(s: number): number;
  edges: StripEdges;
}

/** Strips are laid out for this share of the scallop, since they are only measured at stations. */
export const AIMED_SHARE = 0.97;
const SPAN_RADII = 0.6;
const [FEWEST_SPANS, MOST_SPANS] = [6, 48];
/** The steepest that a pass may run to the parameter lines. A narrow place then holds back a wedge, and makes no kink. */
const MOST_SLOPE = 0.4;
const MOST_ROUNDS = 4;
/** Of a step. */
const SETTLED_SHARE = 0.01;
/** The least step, as a share of the strip of a ball of the same diameter. It gets a march past a crease or a pole. */
const LEAST_STEP_SHARE = 0.05;
const PROBES = [0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95];
const HALVINGS = 4;

/**
 * A step that takes most of a pass into an obstacle, such as a floor, or out of one, is shortened so that the pass runs
 * close beside it. `blockedAt` counts the blocked probes at a share of the step.
 */
function shareAtObstacle(blockedAt: (share: number) => number): number {
  const [before, after] = [blockedAt(0), blockedAt(1)];
  if (2 * Math.abs(after - before) < PROBES.length) return 1;
  let [clear, blocked] = before < after ? [0, 1] : [1, 0];
  for (let k = 0; k < HALVINGS; k++) {
    const middle = (clear + blocked) / 2;
    if (blockedAt(middle) > Math.min(before, after)) blocked = middle;
    else clear = middle;
  }
  return clear || 1;
}

/** Through points by rising `s`, and level beyond them. */
function polyline(points: [number, number][]): (s: number) => number {
  points.sort((a, b) => a[0] - b[0]);
  return (s) => {
    const next = points.findIndex(([at]) => at > s);
    if (next <= 0) return points.at(next)![1];
    const [[s0, t0], [s1, t1]] = [points[next - 1]!, points[next]!];
    return t0 + ((t1 - t0) * (s - s0)) / (s1 - s0);
  };
}

/** With a clockwise spindle, a climb cut has the material on its right. */
function climbingSense({ place, heading, pose: { axis } }: Touch): 1 | -1 {
  const material = plusScaled(acrossOf(place, heading), -1, place.normal);
  return dot(material, cross(heading, axis)) > 0 ? 1 : -1;
}

/** Passes from `t` = 0 to 1, each so placed that its strip just meets the last one's at the height of the scallop. */
export function* march(job: StripJob, { sheet, stance }: Posture, judge: Judge): Generator<Course> {
  const { flutes } = job.guard;
  const { direction = 'both', leadAngle } = job.options;
  const [alongMm, acrossMm] = sheet.lengthsMm;
  const spans = Math.max(FEWEST_SPANS, Math.min(MOST_SPANS, Math.ceil(alongMm / (SPAN_RADII * flutes.radiusMm))));
  const stations = Array.from({ length: 2 * spans + 1 }, (_, i) => i / (2 * spans));
  const edges = new StripEdges(flutes, sheet, AIMED_SHARE * job.scallopMm);
  const leastStep = (LEAST_STEP_SHARE * ballStripMm(flutes.radiusMm, job.scallopMm)) / acrossMm;
  const mostRise = (MOST_SLOPE * alongMm) / acrossMm / (2 * spans);
  const fields = new Map<number, TiltField>();
  const touching = (track: Track, sense: 1 | -1): Course['touchAt'] => {
    const yaw = yawFor(stance, sense);
    const field = fields.get(yaw) ?? tiltField(job, sheet, stance, yaw, judge);
    fields.set(yaw, field);
    return (s) => {
      const t = track.at(s);
      const place = sheet.placeAt(s, t);
      const heading = unit(plusScaled(place.byS, track.slopeAt(s), place.byT));
      // A field of tilts holds for the parameter lines. A lead that is given is from the feed itself.
      const pose = poseOn(
        flutes,
        place,
        field(s, t),
        yaw,
        stance.isLed && leadAngle ? heading : bearingOf(stance, place),
      );
      return { st: [s, t], place, heading, pose };
    };
  };

  let track = Track.under(stations.map(() => 0));
  let frontAt: Course['frontAt'] = () => 0;
  let sense: 1 | -1 = 1;
  let isHeld = false;
  if (direction !== 'both') {
    const climbs = climbingSense(touching(track.shifted(0.5), 1)(0.5));
    sense = climbs > 0 === (direction === 'climb') ? 1 : -1;
  }
  while (stations.some((s) => frontAt(s) < 1)) {
    const previous = track;
    const last = stations.map((s) => track.at(s));
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const touchAt = touching(track, sense);
      const before = stations.map((s) => track.at(s));
      const limits = stations.map((s, i) => {
        const touch = touchAt(s);
        const [at, t] = edges.edgeOf(touch, -1).st;
        // At a pole a step has no length, and the neighbours decide.
        const limit = norm(...touch.place.byT) < 1e-2 * acrossMm ? Infinity : before[i]! + frontAt(at) - t;
        return Math.max(Math.min(1, limit), last[i]! + leastStep);
      });
      for (let i = 1; i < limits.length; i++) limits[i] = Math.min(limits[i]!, limits[i - 1]! + mostRise);
      for (let i = limits.length - 2; i >= 0; i--) limits[i] = Math.min(limits[i]!, limits[i + 1]! + mostRise);
      track = Track.under(limits);
      const step = Math.max(...stations.map((s, i) => track.at(s) - last[i]!));
      if (stations.every((s, i) => Math.abs(track.at(s) - before[i]!) < SETTLED_SHARE * step)) break;
    }
    // Smoothing may not hold back the rearmost place for ever.
    const gain = Math.min(...stations.map((s) => track.at(s))) - Math.min(...last);
    if (gain < leastStep / 2) track = track.shifted(leastStep / 2 - gain);
    const blockedAt = (share: number): number => {
      const touchAt = touching(previous.towards(track, share), sense);
      return PROBES.map(touchAt).filter(({ st, pose }) => sheet.has(...st) && judge(pose, CHOOSING_SHARE * job.gougeMm))
        .length;
    };
    const share: number = isHeld ? 1 : shareAtObstacle(blockedAt);
    isHeld = share < 1;
    track = previous.towards(track, share);
    const [laid, touchAt] = [track, touching(track, sense)];
    yield { sense, touchAt, frontAt, edges };
    const reachAt = polyline(
      stations.map((s) => {
        const [at, t] = edges.edgeOf(touchAt(s), 1).st;
        return [at, Math.max(0, t - laid.at(at))];
      }),
    );
    frontAt = (s) => laid.at(s) + reachAt(s);
    if (direction === 'both') sense = sense > 0 ? -1 : 1;
  }
}
