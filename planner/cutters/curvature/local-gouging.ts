import type { Cutter } from '../../../geometry/cutter/cutter.js';
import type { Vec3 } from '../../../geometry/vector.js';

/**
 * How a surface bends at a point, in 1/mm and positive where it is hollow. At an angle α from uphill, anticlockwise
 * as seen from the material, its curvature is uphill·cos²α + 2·twist·sin α cos α + across·sin²α.
 */
export interface Form {
  uphill: number;
  twist: number;
  across: number;
}

export type Sector = [fromDeg: number, toDeg: number];

/** Stands for the curvature of a sharp corner. */
const SHARP_PER_MM = 1e6;
/** A cutter that matches the part's curvature fits, so the verdict must not hang on rounding. */
const MATCH_PER_MM = 1e-6;
const SINE_STEP = 1e-6;

/** The unit tangents uphill and across. On a level spot any pair serves. */
export function frameOf([x, y, z]: Vec3): [uphill: Vec3, across: Vec3] {
  const sine = Math.hypot(x, y);
  const [ex, ey] = sine > 1e-12 ? [x / sine, y / sine] : [1, 0];
  return [
    [-ex * z, -ey * z, sine],
    [ey, -ex, 0],
  ];
}

/** The cutter's own bend where it touches a surface with this normal (Khan 2006), for any outline. */
export function cutterForm(cutter: Cutter, normal: Vec3): Form {
  const outAt = (sine: number): number => {
    const cosine = Math.sqrt(1 - sine * sine);
    return cutter.planeContactMm(sine / cosine, 1 / cosine);
  };
  const sine = Math.max(2 * SINE_STEP, Math.min(1 - 2 * SINE_STEP, Math.hypot(normal[0], normal[1])));
  const outlineMm = (outAt(sine + SINE_STEP) - outAt(sine - SINE_STEP)) / (2 * SINE_STEP);
  return {
    uphill: Math.min(SHARP_PER_MM, 1 / Math.abs(outlineMm)),
    twist: 0,
    across: Math.min(SHARP_PER_MM, sine / outAt(sine)),
  };
}

export function curvatureAt({ uphill, twist, across }: Form, rad: number): number {
  return uphill * Math.cos(rad) ** 2 + twist * Math.sin(2 * rad) + across * Math.sin(rad) ** 2;
}

/** A form as mean + swing·cos 2(α − `peakRad`), which needs no principal directions and so is safe at an umbilic. */
export function waveOf({ uphill, twist, across }: Form): { mean: number; swing: number; peakRad: number } {
  const half = (uphill - across) / 2;
  return { mean: (uphill + across) / 2, swing: Math.hypot(half, twist), peakRad: Math.atan2(twist, half) / 2 };
}

/** By how much the part bends more tightly than the cutter, in each direction. Where that is positive, it gouges. */
export function excessOf(part: Form, cutter: Form): Form {
  return { uphill: part.uphill - cutter.uphill, twist: part.twist - cutter.twist, across: part.across - cutter.across };
}

export function gouges(excess: Form): boolean {
  const { mean, swing } = waveOf(excess);
  return mean + swing > MATCH_PER_MM;
}

/**
 * The directions in which the cutter gouges, in degrees from uphill within 0 to 360. On a seam a face has only the
 * half of them that lies within a right angle of `inwardRad`.
 */
export function gougeSectors(excess: Form, inwardRad?: number): Sector[] {
  if (!gouges(excess)) return [];
  const { mean, swing, peakRad } = waveOf(excess);
  const deg = (rad: number): number => (rad * 180) / Math.PI;
  const repeated = (middleDeg: number, halfDeg: number, periodDeg: number): Sector[] =>
    [-1, 0, 1, 2].map((k) => [middleDeg + k * periodDeg - halfDeg, middleDeg + k * periodDeg + halfDeg]);
  const whole: Sector[] = [[0, 360]];
  const tight = mean >= swing ? whole : repeated(deg(peakRad), deg(Math.acos(-mean / swing)) / 2, 180);
  const own = inwardRad === undefined ? whole : repeated(deg(inwardRad), 90, 360);
  return tight
    .flatMap((one) => own.map((other): Sector => [Math.max(0, one[0], other[0]), Math.min(360, one[1], other[1])]))
    .filter(([from, to]) => to > from)
    .sort((a, b) => a[0] - b[0]);
}

/**
 * The largest outer radius that curvature allows a cutter with this corner radius, or a ball if none is given.
 * It is 0 if the corner itself is too large, and Infinity if any size will do.
 */
export function largestRadiusMm(part: Form, normal: Vec3, cornerMm?: number): number {
  const { mean, swing } = waveOf(part);
  const tightest = mean + swing;
  if (cornerMm === undefined) return tightest > 0 ? 1 / tightest : Infinity;
  if (tightest - MATCH_PER_MM > 1 / cornerMm) return 0;
  const across = part.across + part.twist ** 2 / Math.max(MATCH_PER_MM, 1 / cornerMm - part.uphill);
  return across > MATCH_PER_MM ? cornerMm + Math.hypot(normal[0], normal[1]) * (1 / across - cornerMm) : Infinity;
}
