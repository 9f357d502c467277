import type { Cutter, ProfileArc } from '../../../geometry/cutter/cutter.js';
import type { Vec3 } from '../../../geometry/vector.js';

const UPRIGHT = Math.PI / 2;
/** Anything that lies flatter than this belongs to the cutter's end. */
const SHALLOWEST_RAD = (29 * Math.PI) / 180;
/** Enough to decide, against rounding, which end of a straight side touches. */
const NUDGE_RAD = 1e-7;

/**
 * The stretch of a cutter's side that finishes walls in wide steps: the arc of a barrel, or the line of a taper or of a
 * flat end mill. With the axis upright, a wall's normal alone tells whether it can touch there (Lu et al.; Li 2007).
 * A `rise` is the upward part of that normal.
 */
export type Flank = CurvedFlank | StraightFlank;

export class CurvedFlank {
  readonly kind = 'curved';
  /** To each side of the contact, the arc stays within the scallop for this angle. */
  private readonly halfRad: number;

  constructor(
    private readonly arc: ProfileArc,
    scallopMm: number,
  ) {
    this.halfRad = Math.acos(Math.max(0, 1 - scallopMm / arc.radiusMm));
  }

  suits(rise: number): boolean {
    const rad = Math.acos(Math.min(1, rise));
    return rad >= this.arc.fromRad && rad <= this.arc.toRad + NUDGE_RAD;
  }

  /** Up a plane. It is less at the ends of the arc, and for a slope that the arc does not suit it is the most. */
  stepMm(rise: number): number {
    const { radiusMm, fromRad, toRad } = this.arc;
    const rad = this.suits(rise) ? Math.acos(rise) : (fromRad + toRad) / 2;
    return radiusMm * (Math.sin(Math.min(this.halfRad, rad - fromRad)) + Math.sin(Math.min(this.halfRad, toRad - rad)));
  }
}

export class StraightFlank {
  readonly kind = 'straight';
  private readonly slackRad: number;

  /** It starts `outMm` from the axis and `lowMm` above the tip, and one pass finishes `heightMm` of a wall. */
  constructor(
    readonly slopeRad: number,
    readonly outMm: number,
    readonly lowMm: number,
    readonly heightMm: number,
    scallopMm: number,
  ) {
    this.slackRad = scallopMm / 2 / this.stepMm();
  }

  suits(rise: number): boolean {
    return Math.abs(Math.acos(Math.min(1, rise)) - this.slopeRad) <= this.slackRad;
  }

  stepMm(): number {
    return this.heightMm / Math.sin(this.slopeRad);
  }

  /** All of the line touches a wall that it suits. With this normal in place of the wall's, its lower end does. */
  footNormal([x, y]: Vec3): Vec3 {
    const rad = this.slopeRad - NUDGE_RAD;
    const scale = Math.sin(rad) / Math.hypot(x, y);
    return [scale * x, scale * y, Math.cos(rad)];
  }
}

/** The tallest line or flat arc on the side of a barrel or a taper. A line takes no more than `wallMm` in a pass. */
export function flankOf(cutter: Cutter, scallopMm: number, wallMm: number): Flank | undefined {
  if (cutter.toroidal) return undefined;
  const [crown] = cutter.crown;
  const arcs = cutter.wholeArcs();
  if (crown) return new CurvedFlank({ ...crown, fromRad: arcs.at(-1)!.fromRad }, scallopMm);
  const heightOn = (arc: ProfileArc, rad: number): number => arc.centreHeightMm - arc.radiusMm * Math.cos(rad);
  let [tallest, tallestMm]: [Flank | undefined, number] = [undefined, cutter.radiusMm / 4];
  for (const [i, arc] of arcs.entries()) {
    const { centreRadiusMm, radiusMm, fromRad, toRad } = arc;
    if (toRad < SHALLOWEST_RAD) continue;
    const lowMm = heightOn(arc, toRad);
    const arcMm = radiusMm > 2 * cutter.radiusMm ? lowMm - heightOn(arc, fromRad) : 0;
    if (arcMm > tallestMm) [tallest, tallestMm] = [new CurvedFlank(arc, scallopMm), arcMm];
    const lineMm = toRad < UPRIGHT ? heightOn(arcs[i + 1]!, toRad) - lowMm : 0;
    if (lineMm <= tallestMm) continue;
    const outMm = centreRadiusMm + radiusMm * Math.sin(toRad);
    [tallest, tallestMm] = [new StraightFlank(toRad, outMm, lowMm, Math.min(lineMm, wallMm), scallopMm), lineMm];
  }
  return tallest;
}

/** The line of a taper or a flat end mill. */
export function sideOf(
  cutter: Cutter,
  { flank, wallMm, scallopMm }: { flank: Flank | undefined; wallMm: number; scallopMm: number },
): StraightFlank | undefined {
  if (cutter.toroidal && cutter.cornerMm === 0)
    return new StraightFlank(UPRIGHT, cutter.radiusMm, 0, wallMm, scallopMm);
  return flank?.kind === 'straight' ? flank : undefined;
}
