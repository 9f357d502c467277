import { Cutter, type ProfileArc } from './cutter.js';

export function bullCutter(diameterMm: number, cornerMm: number): Cutter {
  const radiusMm = diameterMm / 2;
  return new Cutter(radiusMm, [
    {
      centreRadiusMm: radiusMm - cornerMm,
      centreHeightMm: cornerMm,
      radiusMm: cornerMm,
      fromRad: 0,
      toRad: Math.PI / 2,
    },
  ]);
}

export function ballCutter(diameterMm: number): Cutter {
  return bullCutter(diameterMm, diameterMm / 2);
}

export function flatCutter(diameterMm: number): Cutter {
  return bullCutter(diameterMm, 0);
}

/** A probe that finds the surface straight under a place. */
export const NEEDLE = flatCutter(1e-6);

/** A V-bit of the given included angle, pointed or with a flat tip. */
export function coneCutter(diameterMm: number, angleRad: number, tipDiameterMm = 0): Cutter {
  const toRad = (Math.PI - angleRad) / 2;
  return new Cutter(diameterMm / 2, [
    { centreRadiusMm: tipDiameterMm / 2, centreHeightMm: 0, radiusMm: 0, fromRad: tipDiameterMm ? 0 : toRad, toRad },
  ]);
}

/** In mm. The side is an arc of `profileRadius`, widest at `waistHeight` above a flat tip whose rim may be rounded. */
export interface Barrel {
  diameter: number;
  profileRadius: number;
  fluteLength: number;
  waistHeight?: number | undefined;
  cornerRadius?: number | undefined;
}

/** The whole outline of a barrel's flutes, past the waist and round their top. */
export function barrelArcs(barrel: Barrel): ProfileArc[] {
  const { diameter, profileRadius, fluteLength, waistHeight = fluteLength / 2, cornerRadius = 0 } = barrel;
  const centreRadiusMm = diameter / 2 - profileRadius;
  const lowRad = Math.acos(Math.min(1, (waistHeight - cornerRadius) / (profileRadius - cornerRadius)));
  const highRad = Math.acos((waistHeight - fluteLength) / profileRadius);
  const rim = (rad: number, radiusMm: number): Omit<ProfileArc, 'fromRad' | 'toRad'> => ({
    centreRadiusMm: centreRadiusMm + (profileRadius - radiusMm) * Math.sin(rad),
    centreHeightMm: waistHeight - (profileRadius - radiusMm) * Math.cos(rad),
    radiusMm,
  });
  return [
    { ...rim(lowRad, cornerRadius), fromRad: 0, toRad: lowRad },
    { centreRadiusMm, centreHeightMm: waistHeight, radiusMm: profileRadius, fromRad: lowRad, toRad: highRad },
    { ...rim(highRad, 0), fromRad: highRad, toRad: Math.PI },
  ];
}

/** An upright barrel meets nothing with what lies above its waist. */
export function barrelCutter(barrel: Barrel): Cutter {
  const [corner, side, rim] = barrelArcs(barrel) as [ProfileArc, ProfileArc, ProfileArc];
  const crown = [{ ...side, fromRad: Math.PI / 2 }, rim];
  return new Cutter(barrel.diameter / 2, [corner, { ...side, toRad: Math.PI / 2 }], crown);
}

/** In mm: where two sides of an outline would meet if the corner were sharp, and the radius that rounds it. */
export interface OutlineCorner {
  radius: number;
  height: number;
  cornerRadius?: number | undefined;
}

/**
 * Any convex outline of lines and tangent arcs, such as a tapered ball nose, a barrel or the general cutter of APT. It
 * runs from the tip through the corners, and goes on from the last as a cylinder.
 */
export function outlineCutter(outline: readonly OutlineCorner[]): Cutter {
  const rads = outline.map(({ radius, height }, i) =>
    Math.atan2(height - (outline[i - 1]?.height ?? 0), radius - (outline[i - 1]?.radius ?? 0)),
  );
  const arcs = outline.map(({ radius, height, cornerRadius = 0 }, i) => {
    const [fromRad, toRad] = [rads[i]!, rads[i + 1] ?? Math.PI / 2];
    const insetMm = cornerRadius / Math.cos((toRad - fromRad) / 2);
    return {
      centreRadiusMm: radius - insetMm * Math.sin((fromRad + toRad) / 2),
      centreHeightMm: height + insetMm * Math.cos((fromRad + toRad) / 2),
      radiusMm: cornerRadius,
      fromRad,
      toRad,
    };
  });
  return new Cutter(outline.at(-1)!.radius, arcs);
}
