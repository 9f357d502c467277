import type { ProfileArc } from '../cutter/cutter.js';
import { cross, dot, minus, norm, plusScaled, unit, type Vec3 } from '../vector.js';
import type { Pose } from './pose.js';

/** A circle on a tool. `normalRad` is the angle of the outward normal from straight down the axis: π/2 on a cylinder. */
export interface Ring {
  radiusMm: number;
  heightMm: number;
  normalRad: number;
}

/** The rates of change of a pose, by any one parameter. */
export interface PoseRate {
  tip: Vec3;
  axis: Vec3;
}

/** A corner of an outline, which carries a fan of normals. */
export function cornerOf(radiusMm: number, heightMm: number, fromRad: number, toRad: number): ProfileArc {
  return { centreRadiusMm: radiusMm, centreHeightMm: heightMm, radiusMm: 0, fromRad, toRad };
}

function ringOn(arc: ProfileArc, normalRad: number): Ring {
  return {
    radiusMm: arc.centreRadiusMm + arc.radiusMm * Math.sin(normalRad),
    heightMm: arc.centreHeightMm - arc.radiusMm * Math.cos(normalRad),
    normalRad,
  };
}

/**
 * A finite convex solid of revolution, as a tool that tilts needs it. Its arcs take the normal from 0, down the axis, to
 * π, each from where the last one ended. Straight sides join them. An arc's centre may lie beyond the axis, as a barrel's does.
 */
export class Profile {
  /** The normal at the point that the last `distanceMm` found, as its parts away from the axis and along it. */
  outward = 0;
  upward = 0;
  /** For each arc: its centre and radius, then the sine and cosine at each end. */
  private readonly terms: Float64Array;

  constructor(readonly arcs: readonly ProfileArc[]) {
    const isChain = arcs.every(({ fromRad, toRad }, i) => fromRad === (arcs[i - 1]?.toRad ?? 0) && toRad >= fromRad);
    if (!isChain || arcs.at(-1)?.toRad !== Math.PI) throw new RangeError('a profile turns its normal from 0 to π');
    this.terms = Float64Array.from(
      arcs.flatMap(({ centreRadiusMm, centreHeightMm, radiusMm, fromRad, toRad }) => [
        ...[centreRadiusMm, centreHeightMm, radiusMm],
        ...[fromRad, toRad].flatMap((rad) => [Math.sin(rad), Math.cos(rad)]),
      ]),
    );
  }

  get radiusMm(): number {
    return this.ringFacing(Math.PI / 2).radiusMm;
  }

  get topMm(): number {
    return this.ringFacing(Math.PI).heightMm;
  }

  /** The arc on which the normal has an angle. On a straight side, that is the arc below it. */
  arcFacing(normalRad: number): ProfileArc {
    return this.arcs.find(({ toRad }) => normalRad <= toRad) ?? this.arcs.at(-1)!;
  }

  ringFacing(normalRad: number): Ring {
    return ringOn(this.arcFacing(normalRad), normalRad);
  }

  /** The ring of the side at a height above the tip, which is held between the ends. */
  ringAt(heightMm: number): Ring {
    for (const [i, arc] of this.arcs.entries()) {
      const [low, high] = [ringOn(arc, arc.fromRad), ringOn(arc, arc.toRad)];
      if (heightMm > high.heightMm) continue;
      if (heightMm < low.heightMm && i > 0)
        return { ...low, radiusMm: low.radiusMm - (low.heightMm - heightMm) / Math.tan(low.normalRad), heightMm };
      const cosine = (arc.centreHeightMm - Math.max(heightMm, low.heightMm)) / arc.radiusMm;
      return ringOn(arc, arc.radiusMm > 0 ? Math.acos(Math.max(-1, Math.min(1, cosine))) : arc.toRad);
    }
    return ringOn(this.arcs.at(-1)!, this.arcs.at(-1)!.fromRad);
  }

  /** Exact and signed: negative inside. Of a convex solid, it is the greatest distance beyond any tangent plane. */
  distanceMm(radiusMm: number, heightMm: number): number {
    const { terms } = this;
    let mostMm = -Infinity;
    for (let at = 0; at < terms.length; at += 7) {
      const out = radiusMm - terms[at]!;
      const down = terms[at + 1]! - heightMm;
      const byFrom = out * terms[at + 3]! + down * terms[at + 4]!;
      const byTo = out * terms[at + 5]! + down * terms[at + 6]!;
      const isWithin = out * terms[at + 4]! > down * terms[at + 3]! && out * terms[at + 6]! < down * terms[at + 5]!;
      const reach = isWithin ? Math.sqrt(out * out + down * down) : Math.max(byFrom, byTo);
      if (reach - terms[at + 2]! <= mostMm) continue;
      mostMm = reach - terms[at + 2]!;
      const end = at + (byFrom > byTo ? 3 : 5);
      this.outward = isWithin ? out / reach : terms[end]!;
      this.upward = isWithin ? -down / reach : -terms[end + 1]!;
    }
    return mostMm;
  }

  /** How far the tool goes from its tip in a unit direction whose part along the axis is `upward`. */
  extentMm(upward: number): number {
    const { terms } = this;
    let at = 0;
    while (at + 7 < terms.length && terms[at + 6]! > -upward) at += 7;
    return terms[at]! * Math.sqrt(Math.max(0, 1 - upward * upward)) + terms[at + 1]! * upward + terms[at + 2]!;
  }

  /** The signed distance of a point from the tool in a pose. */
  distanceFromMm({ tip, axis }: Pose, point: Vec3): number {
    const arm = minus(point, tip);
    const heightMm = dot(arm, axis);
    return this.distanceMm(Math.sqrt(Math.max(0, dot(arm, arm) - heightMm * heightMm)), heightMm);
  }

  /** The tip of the tool that has a given axis, and touches a surface at a point where that has the unit `normal`. */
  tipTouching(point: Vec3, normal: Vec3, axis: Vec3): Vec3 {
    const rise = dot(normal, axis);
    const { radiusMm, heightMm } = this.ringFacing(Math.acos(Math.max(-1, Math.min(1, rise))));
    return plusScaled(plusScaled(point, radiusMm, unit(plusScaled(normal, -rise, axis))), -heightMm, axis);
  }
}

/**
 * Where a ring of a moving tool lies on the surface that the tool leaves, with the tool's normal there. `side` 1 is the
 * left of the travel, seen from the spindle. Only the velocity of the point where the normals meet the axis counts.
 * There is no such point on a flat end, in a plunge, or where the ring is covered by its neighbours.
 */
export function grazingPoint(
  { tip, axis }: Pose,
  rate: PoseRate,
  { radiusMm, heightMm, normalRad }: Ring,
  side: 1 | -1,
): { point: Vec3; normal: Vec3 } | undefined {
  const [outward, upward] = [Math.sin(normalRad), -Math.cos(normalRad)];
  const velocity = plusScaled(rate.tip, heightMm - (radiusMm * upward) / outward, rate.axis);
  const along = dot(velocity, axis);
  const across = plusScaled(velocity, -along, axis);
  const ahead = (-upward * along) / (outward * norm(...across));
  if (!(outward > 1e-9 && Math.abs(ahead) <= 1)) return undefined;
  const heading = unit(across);
  const radial = plusScaled(
    plusScaled([0, 0, 0], ahead, heading),
    side * Math.sqrt(1 - ahead * ahead),
    cross(axis, heading),
  );
  return {
    point: plusScaled(plusScaled(tip, heightMm, axis), radiusMm, radial),
    normal: plusScaled(plusScaled([0, 0, 0], outward, radial), upward, axis),
  };
}

/** A truncated cone or a cylinder, between two heights. */
export function frustumProfile([lowMm, highMm]: [number, number], [lowerMm, upperMm]: [number, number]): Profile {
  const sideRad = Math.atan2(highMm - lowMm, upperMm - lowerMm);
  return new Profile([cornerOf(lowerMm, lowMm, 0, sideRad), cornerOf(upperMm, highMm, sideRad, Math.PI)]);
}
