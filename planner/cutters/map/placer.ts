import { type ContactQuery, Touch } from '../../../geometry/contact/contact.js';
import type { Cutter } from '../../../geometry/cutter/cutter.js';
import { flatCutter } from '../../../geometry/cutter/shapes.js';
import { dot, minus, norm, plusScaled, type Vec3 } from '../../../geometry/vector.js';

export const UP: Vec3 = [0, 0, 1];

const HALVINGS = 14;
/** A cutter that slides hovers this high at most, to pass over the facets of its own surface. */
const HOVER_MM = 0.004;
const MOST_PUSHES = 10;
/** Clearing the point that it touched seldom clears the whole obstacle, so a push goes this much further. */
const OVERSHOOT = 1.25;
const HARDEST_PUSH = 4;
/** A holder or a clamp does not say where it was hit, so this many directions are tried. */
const BLIND_TRIES = 8;
const NEARLY_LEVEL = 0.999;
/** Discs of this many sizes feel for the nearest wall. They crowd towards the cutter's own. */
const FEELERS = 32;

/** The largest value up to `most` for which `holds`, given that it holds up to there from zero. */
export function largest(most: number, holds: (value: number) => boolean): number {
  if (holds(most)) return most;
  let [low, high] = [0, most];
  for (let i = 0; i < HALVINGS; i++) {
    const middle = (low + high) / 2;
    if (holds(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/**
 * Looks for a place where a cutter comes close to a point of the part and cuts into none of it. The cutter is set
 * tangent at the point and dropped (Liang 2008). If something holds it up, it slides away from that in the tangent
 * plane, as far as still keeps the point under it. So a flat end finishes a floor with any part of its face, and a
 * ball is not put off by facets.
 */
export class Placer {
  /** Where the last search ended. */
  tip: Vec3 = [0, 0, 0];
  /** Whether a shank, holder or clamp was in the way at any time in the last search. */
  blocked = false;
  private readonly touch = new Touch();
  private readonly feelers: Cutter[] = [];

  /** `guarded` is the part as the whole tool meets it. */
  constructor(
    private readonly part: ContactQuery,
    readonly cutter: Cutter,
    private readonly floorZ: number,
    private readonly guarded = part,
  ) {}

  /** Whether the cutter can come within `gapMm` of the point, measured along the normal. */
  reaches(point: Vec3, normal: Vec3, gapMm: number): boolean {
    const tangent = this.tangentAt(point, normal, gapMm);
    this.blocked = false;
    if (this.isFree(plusScaled(tangent, gapMm, normal))) return true;
    const target = plusScaled(point, gapMm, normal);
    const base = plusScaled(tangent, Math.min(HOVER_MM, gapMm / 4), normal);
    const spanMm = 2 * this.cutter.radiusMm;
    const slid = (offset: Vec3): Vec3 => {
      const lengthMm = norm(...offset) || 1;
      const freeMm = largest(Math.min(lengthMm, spanMm), (mm) => this.holds(base, mm / lengthMm, offset, target));
      return plusScaled(base, freeMm / lengthMm, offset);
    };
    let at = base;
    for (let push = 0; push < MOST_PUSHES && !this.blocked; push++) {
      const obstacle = normal[2] > NEARLY_LEVEL ? this.nearestWall() : this.touched();
      const away = this.awayFrom(obstacle, normal);
      if (!away) return false;
      const from = at;
      let pushMm = OVERSHOOT * largest(spanMm, (mm) => this.holds(from, mm, away, obstacle)) + HOVER_MM;
      // At the end of its tether the cutter can only swing about the point, which takes a harder push.
      do {
        if (pushMm > HARDEST_PUSH * spanMm) return false;
        at = slid(plusScaled(minus(from, base), pushMm, away));
        pushMm *= 3;
      } while (this.holds(at, 0, away, obstacle));
      if (this.isFree(at)) return true;
    }
    if (!this.blocked || normal[2] <= NEARLY_LEVEL || this.cutter.heightAt(spanMm / 8) > gapMm) return false;
    for (let k = 0; k < BLIND_TRIES; k++) {
      const rad = (2 * Math.PI * k) / BLIND_TRIES;
      if (this.isFree(slid([spanMm * Math.cos(rad), spanMm * Math.sin(rad), 0]))) return true;
    }
    return false;
  }

  private tangentAt([x, y, z]: Vec3, normal: Vec3, gapMm: number): Vec3 {
    const { cutter } = this;
    const sine = Math.sqrt(normal[0] ** 2 + normal[1] ** 2);
    // On a floor the direction of the slope is rounding error.
    if (4 * sine * cutter.radiusMm < Math.min(gapMm, HOVER_MM)) return [x, y, z];
    const cosine = Math.max(normal[2], 1e-9);
    const outMm = cutter.planeContactMm(sine / cosine, 1 / cosine);
    return [x + (outMm * normal[0]) / sine, y + (outMm * normal[1]) / sine, z - cutter.heightAt(outMm)];
  }

  private isFree(tip: Vec3): boolean {
    const { touch, floorZ } = this;
    const [x, y, z] = tip;
    this.tip = tip;
    const restZ = this.guarded.drop(this.cutter, x, y, Math.max(z, floorZ), touch);
    if (restZ <= z) return true;
    if (touch.kind === 'blocked') this.blocked = true;
    if (touch.kind === 'none') [touch.x, touch.y, touch.z] = [x, y, floorZ];
    return false;
  }

  private touched(): Vec3 {
    return [this.touch.x, this.touch.y, this.touch.z];
  }

  /** A dropped cutter rests on any point of a wall's top, but a flat end has far to slide, and needs the nearest. */
  private nearestWall(): Vec3 {
    const { cutter, tip, touch, feelers } = this;
    const rimZ = tip[2] + cutter.heightAt(cutter.radiusMm);
    let nearest = this.touched();
    if (cutter.flatMm === 0 || nearest[2] <= rimZ) return nearest;
    for (let [hit, missed] = [0, FEELERS]; missed - hit > 1; ) {
      const size = (hit + missed) >> 1;
      feelers[size] ??= flatCutter(2 * cutter.radiusMm * (1 - (size / FEELERS) ** 2));
      if (this.part.drop(feelers[size], tip[0], tip[1], rimZ, touch) <= rimZ) missed = size;
      else [hit, nearest] = [size, this.touched()];
    }
    return nearest;
  }

  /** Whether the point is in the cutter when its tip is at `tip` + `factor` × `offset`. */
  private holds(tip: Vec3, factor: number, offset: Vec3, point: Vec3): boolean {
    const dx = point[0] - tip[0] - factor * offset[0];
    const dy = point[1] - tip[1] - factor * offset[1];
    const outMm = Math.sqrt(dx * dx + dy * dy);
    return outMm <= this.cutter.radiusMm && point[2] - tip[2] - factor * offset[2] >= this.cutter.heightAt(outMm);
  }

  /** The way in the tangent plane that takes the cutter's side off the obstacle soonest. */
  private awayFrom(obstacle: Vec3, normal: Vec3): Vec3 | undefined {
    const { cutter } = this;
    const [dx, dy, dz] = minus(this.tip, obstacle);
    const outMm = Math.sqrt(dx * dx + dy * dy);
    let inward = UP;
    if (outMm > 1e-9) {
      const sideMm = largest(cutter.radiusMm, (mm) => cutter.heightAt(mm) <= -dz);
      const run = sideMm < cutter.radiusMm ? 1 / Math.max(1e-9, cutter.slopeAt(sideMm)) : 0;
      inward = [dx / outMm, dy / outMm, run];
    }
    const along = plusScaled(inward, -dot(inward, normal), normal);
    const length = norm(...along);
    return length > 1e-6 ? [along[0] / length, along[1] / length, along[2] / length] : undefined;
  }
}
