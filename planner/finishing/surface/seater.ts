import { type ContactQuery, Touch } from '../../../geometry/contact/contact.js';
import type { Cutter } from '../../../geometry/cutter/cutter.js';
import { NEEDLE } from '../../../geometry/cutter/shapes.js';
import { dot, plusScaled, type Vec3 } from '../../../geometry/vector.js';

/** A tip position at which the cutter just touches, and the normal there, which points away from the work. */
export interface Seat {
  at: Vec3;
  normal: Vec3;
  kind: Touch['kind'];
}

export const UP: Vec3 = [0, 0, 1];

/** The floor lies this far under the part, so that a level face at the very bottom still counts as touched. */
const UNDER_PART_MM = 1e-6;

/** The tip goes no lower than this, since the table or the vice may be there. */
export function floorOf(contact: ContactQuery): number {
  return contact.bounds.min[2] - UNDER_PART_MM;
}

/** A search along a direction that rises less than this expects an upright wall. */
const WALL_RISE = 0.1;
/** A tangent plane that faces the search less squarely than this belongs to some other face. */
const LEAST_FACING = 0.3;
const MOST_PROBES = 40;

/**
 * Finds seats. Together they form the boundary of where the tip may go, which has upright cliffs as well as slopes.
 * Dropping the cutter cannot find a cliff, so a seat is searched for along any direction that does not point down.
 */
export class Seater {
  private readonly floorZ: number;
  private readonly touch = new Touch();

  /** A seat is never inside the part, and at most `precisionMm` off it. */
  constructor(
    readonly contact: ContactQuery,
    readonly cutter: Cutter,
    readonly precisionMm: number,
    /** The part alone, where `contact` also counts the holder and clamps. */
    private readonly bare = contact,
  ) {
    this.floorZ = floorOf(contact);
  }

  /** Where the tip comes to rest over (x, y). */
  rest(x: number, y: number): Seat {
    const { touch } = this;
    const at: Vec3 = [x, y, this.contact.drop(this.cutter, x, y, this.floorZ, touch)];
    if (touch.kind === 'none' || touch.kind === 'blocked') return { at, normal: UP, kind: touch.kind };
    const rise = 1 / Math.sqrt(1 + touch.slopeX ** 2 + touch.slopeY ** 2);
    return { at, normal: [-touch.slopeX * rise, -touch.slopeY * rise, rise], kind: touch.kind };
  }

  /** The normal of the cliff beside a place that rests on its very edge. */
  cliffNormal(x: number, y: number, otherwise: Vec3): Vec3 {
    return this.sideOf(this.rest(x, y)) ?? otherwise;
  }

  isFree(at: Vec3): boolean {
    return at[2] >= this.floorZ && this.contact.clears(this.cutter, at, at);
  }

  /** Whether a point is seen from above. */
  isOpen(point: Vec3): boolean {
    return this.bare.clears(NEEDLE, point, point);
  }

  /** The seat on the line through `near` along the unit vector `outward`, if there is one within `reachMm`. */
  seat(near: Vec3, outward: Vec3, reachMm: number): Seat | undefined {
    const { precisionMm, touch, cutter } = this;
    const sideways = Math.sqrt(outward[0] ** 2 + outward[1] ** 2);
    let [insideMm, outsideMm, stepMm] = [-Infinity, Infinity, reachMm / 32];
    let pushedMm = Number.NaN;
    let cliff: Seat | undefined;
    // Only from inside can a cliff be seen, so the search starts there.
    let alongMm = outward[2] < WALL_RISE ? -stepMm : 0;
    for (let probe = 0; probe < MOST_PROBES && Math.abs(alongMm) <= reachMm; probe++) {
      const at = plusScaled(near, alongMm, outward);
      const rest = this.rest(at[0], at[1]);
      const underMm = rest.at[2] - at[2];
      if (Math.abs(underMm) * sideways <= 4 * precisionMm && Math.abs(underMm) <= reachMm) return rest;
      if (underMm > 0) {
        insideMm = alongMm;
        cliff = { at, normal: this.sideOf(rest) ?? outward, kind: rest.kind };
      } else outsideMm = alongMm;
      if (cliff && (outsideMm - insideMm <= precisionMm || outsideMm === pushedMm))
        return { ...cliff, at: plusScaled(near, outsideMm, outward) };

      const facing = dot(rest.normal, outward);
      let nextMm = facing > LEAST_FACING ? alongMm + (underMm * rest.normal[2]) / facing : Number.NaN;
      if (underMm > 0 && cliff && Number.isNaN(pushedMm) && outward[2] < WALL_RISE && cliff.normal !== outward) {
        // No less than this frees the point that was touched, so if it frees the cutter, it is the answer.
        const deepMm = cutter.radiusMm - Math.hypot(touch.x - at[0], touch.y - at[1]);
        if (touch.z - at[2] >= cutter.heightAt(cutter.radiusMm) && dot(cliff.normal, outward) > LEAST_FACING)
          nextMm = pushedMm = alongMm + deepMm / dot(cliff.normal, outward) + precisionMm / 2;
      }
      if (nextMm > insideMm && nextMm < outsideMm && Math.abs(nextMm) <= reachMm && probe < MOST_PROBES / 4)
        alongMm = nextMm;
      else if (Number.isFinite(outsideMm - insideMm)) alongMm = (insideMm + outsideMm) / 2;
      else {
        alongMm += underMm > 0 ? stepMm : -stepMm;
        stepMm *= 2;
      }
    }
    return undefined;
  }

  /** The level direction from the last contact to the axis. */
  private sideOf({ at, kind }: Seat): Vec3 | undefined {
    const [x, y] = [at[0] - this.touch.x, at[1] - this.touch.y];
    const awayMm = Math.sqrt(x * x + y * y);
    return kind === 'none' || kind === 'blocked' || awayMm === 0 ? undefined : [x / awayMm, y / awayMm, 0];
  }
}

/** From the tip to where the cutter touches a face with this normal. A level face is touched at the tip. */
export function contactOffset(cutter: Cutter, [x, y, z]: Vec3): Vec3 {
  const sine = Math.sqrt(x * x + y * y);
  if (sine < 1e-9) return [0, 0, cutter.heightAt(0)];
  const secant = 1 / Math.max(z, 1e-9);
  const radiusMm = cutter.planeContactMm(sine * secant, secant);
  return [(-radiusMm * x) / sine, (-radiusMm * y) / sine, cutter.heightAt(radiusMm)];
}
