import type { Pose } from '../../../geometry/tilt/pose.js';
import type { Profile } from '../../../geometry/tilt/profile.js';
import { dot, minus, plusScaled, type Vec3 } from '../../../geometry/vector.js';
import type { Place, Sheet, St } from './sheet.js';
import { acrossOf } from './stance.js';

/** A tool that touches a sheet, and the way that its contact travels. */
export interface Touch {
  st: St;
  place: Place;
  heading: Vec3;
  pose: Pose;
}

export interface Edge {
  st: St;
  /** From the contact, across the feed. */
  asideMm: number;
}

/** Of the scallop. The search ends this near below it. */
const NEAR_SHARE = 0.004;
const SECANT_ROUNDS = 6;
const MOST_ROUNDS = 22;

/**
 * Finds where the strip of a moving tool ends: the foot of the point of its outline, seen along the feed, that stands one
 * scallop over the surface. That point is on the tool itself, so the turning of the axis can only widen the strip.
 */
export class StripEdges {
  /** For each side: how far the tool's normal had turned from the contact's at the last edge, which is the next guess. */
  private readonly lastRad = { [-1]: 0.03, 1: 0.03 };

  constructor(
    private readonly profile: Profile,
    private readonly sheet: Sheet,
    private readonly scallopMm: number,
  ) {}

  /** `side` 1 is towards greater `t`. */
  edgeOf({ st, place, heading, pose }: Touch, side: 1 | -1): Edge {
    const { profile, sheet, scallopMm } = this;
    const across = acrossOf(place, heading);
    let [underRad, overRad, rad] = [0, Math.PI / 2, this.lastRad[side]];
    let edge: Edge = { st, asideMm: 0 };
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const facing = plusScaled(plusScaled([0, 0, 0], Math.cos(rad), place.normal), -side * Math.sin(rad), across);
      const point = minus(pose.tip, profile.tipTouching([0, 0, 0], facing, pose.axis));
      const foot = sheet.footOf(point, st, place);
      const share = foot.heightMm / scallopMm;
      if (share > 1) overRad = rad;
      else {
        underRad = rad;
        edge = { st: foot.st, asideMm: side * dot(minus(point, place.point), across) };
        if (share > 1 - NEAR_SHARE) break;
      }
      // Near the contact, the height grows as the square of the angle.
      const next = rad * Math.sqrt((1 - NEAR_SHARE / 2) / Math.max(share, 0.1));
      const isBracketed = underRad > 0 && overRad < Math.PI / 2;
      const isTrusted = next > underRad && next < overRad && (round < SECANT_ROUNDS || !isBracketed);
      rad = isTrusted ? next : (underRad + overRad) / 2;
    }
    if (underRad > 0) this.lastRad[side] = underRad;
    return edge;
  }
}
