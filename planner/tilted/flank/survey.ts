/** What a pass leaves on a face, measured from the exact face to the flutes as they move. */
import { type Pose, poseBetween } from '../../../geometry/tilt/pose.js';
import type { Profile } from '../../../geometry/tilt/profile.js';
import { cross, dot, minus, norm, type Vec3 } from '../../../geometry/vector.js';
import type { Side } from '../sweeps/contact.js';
import { extentAt, type FaceRails } from './face-rails.js';
import { stationsOver } from './rail-pass.js';

export interface Spot {
  point: Vec3;
  areaMm2: number;
}

export interface Gap extends Spot {
  /** Negative where the flutes cut into the face. */
  mm: number;
  /** It is the side that passes nearest, and not an end of the tool or of the pass. */
  isBeside: boolean;
}

const ROWS = 20;
const SEARCH_STEPS = 24;
const GOLDEN = (Math.sqrt(5) - 1) / 2;
/** As a share of a step, and in mm along the tool. */
const AT_END = 1e-3;

/** A grid over the face, with its edges. */
export function spotsOf({ sheet, breaks }: FaceRails): Spot[] {
  const ss = stationsOver(breaks);
  return ss.flatMap((s, i) => {
    const extent = extentAt(sheet, s);
    if (!extent) return [];
    const [widthS, widthT] = [((ss[i + 1] ?? s) - (ss[i - 1] ?? s)) / 2, (extent[1] - extent[0]) / ROWS];
    return Array.from({ length: ROWS + 1 }, (_, row): Spot => {
      const { point, byS, byT } = sheet.placeAt(s, extent[0] + row * widthT);
      return { point, areaMm2: norm(...cross(byS, byT)) * widthS * widthT * (row % ROWS === 0 ? 0.5 : 1) };
    });
  });
}

export function gapsOf(spots: Spot[], poses: Pose[], flutes: Profile, side: Side): Gap[] {
  const last = poses.length - 1;
  const poseAt = (at: number): Pose => {
    const step = Math.min(last - 1, Math.floor(at));
    return poseBetween(poses[step]!, poses[step + 1]!, at - step);
  };
  return spots.map((spot) => {
    const gapMm = (pose: Pose): number => flutes.distanceFromMm(pose, spot.point);
    let [nearest, leastMm] = [0, Infinity];
    for (let i = 0; i <= last; i++) {
      const mm = gapMm(poses[i]!);
      if (mm < leastMm) [nearest, leastMm] = [i, mm];
    }
    // A golden-section search over the two steps beside that pose. `outer` may lie on either side of `inner`.
    let [from, outer] = [Math.max(0, nearest - 1), Math.min(last, nearest + 1)];
    let inner = from + (1 - GOLDEN) * (outer - from);
    let innerMm = gapMm(poseAt(inner));
    for (let step = 0; step < SEARCH_STEPS; step++) {
      const next = from + GOLDEN * (outer - from);
      const mm = gapMm(poseAt(next));
      if (mm < innerMm) [from, inner, innerMm] = [inner, next, mm];
      else [from, outer] = [next, from];
    }
    const { tip, axis } = poseAt(inner);
    const heightMm = dot(minus(spot.point, tip), axis);
    const isBeside =
      inner > AT_END && inner < last - AT_END && heightMm > side.lowMm - AT_END && heightMm < side.highMm + AT_END;
    return { ...spot, mm: Math.min(leastMm, innerMm), isBeside };
  });
}

export const widestOf = (gaps: Gap[]): Gap | undefined =>
  gaps.reduce<Gap | undefined>((most, gap) => (most && most.mm >= gap.mm ? most : gap), undefined);

export const deepestMm = (gaps: Gap[]): number => gaps.reduce((most, { mm }) => Math.max(most, -mm), 0);

export const areaMm2Of = (spots: Spot[]): number => spots.reduce((sum, { areaMm2 }) => sum + areaMm2, 0);
