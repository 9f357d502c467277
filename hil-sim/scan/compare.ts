import { ArcmillError } from '../../config/errors.js';
import { inverseOf, type Placement, placePoint, scaling } from '../../geometry/placement.js';
import { cross, distance, dot, minus, norm, plusScaled, pointAt, unit, type Vec3 } from '../../geometry/vector.js';
import { bestFit, type Fit, LEAST_FIT_POINTS, middleOf } from './best-fit.js';
import { modesOf } from './freedom.js';
import { Gauge } from './gauge.js';

/** Unless told, points further off than this share of the design's diagonal are taken for something else. */
const REACH = { share: 0.03, leastMm: 2 };
/** A warning is given if less of the scan than this lies on the design. */
const MATCHED_SHARE = 0.75;
/** A fit whose root mean square is more than this share of the reach has not found the shape. */
const POOR_SHARE = 0.2;
const DEGREES = 180 / Math.PI;

export interface CompareOptions {
  toleranceMm: number;
  maxDistanceMm?: number | undefined;
  onProgress?: ((stage: string, fraction: number) => void) | undefined;
}

/** Signed distances from the design: positive where material is left, negative where too much is cut. */
export interface Deviations {
  /** How many points were compared, and how many were too far off or beyond the design's border. */
  points: number;
  ignored: number;
  minMm: number;
  maxMm: number;
  /** Where on the design the two extremes lie. */
  minAtMm: Vec3;
  maxAtMm: Vec3;
  meanMm: number;
  rmsMm: number;
  /** The 1st and 99th percentiles, which a few bad points do not move. */
  p1Mm: number;
  p99Mm: number;
  withinShare: number;
}

/** A motion that slides the scanned surface along itself, so that the scan cannot show it. */
export type Unfixed = { kind: 'shift'; direction: Vec3 } | { kind: 'turn'; direction: Vec3; throughMm: Vec3 };

/** How the cut part lies: the design, turned about `centreMm` and then shifted, falls on the scan. */
export interface Misplacement {
  centreMm: Vec3;
  shiftMm: Vec3;
  /** Along the turn's axis, and as long as its angle. For a small turn, the angles about X, Y and Z. */
  turnDeg: Vec3;
  /** Standard errors from the points' scatter alone. */
  shiftErrorMm: Vec3;
  turnErrorDeg: Vec3;
  unfixed: Unfixed[];
}

export interface Comparison {
  toleranceMm: number;
  maxDistanceMm: number;
  /** Absent if no point lies on the design until the scan is moved. */
  asSetUp?: Deviations | undefined;
  /** Absent if there are too few points to fit. */
  bestFit?: (Deviations & Misplacement) | undefined;
  warnings: string[];
}

/** For each point of the scan: its deviation or NaN, and its foot on the design or, with NaN, its own place. */
export interface DeviationMap {
  deviationsMm: Float32Array;
  placesMm: Float32Array;
  /** The design's normal at the foot, 127 long. */
  normals: Int8Array;
}

export interface ComparedScan {
  comparison: Comparison;
  maps: { asSetUp: DeviationMap; bestFit: DeviationMap | undefined };
}

function mapOf(
  xyz: Float64Array,
  placement: Placement,
  gauge: Gauge,
  reachMm: number,
  onProgress: (fraction: number) => void,
): DeviationMap {
  const [deviationsMm, placesMm] = [new Float32Array(xyz.length / 3), new Float32Array(xyz.length)];
  const normals = new Int8Array(xyz.length);
  for (let i = 0; i < deviationsMm.length; i++) {
    if (i % 10_000 === 0) onProgress(i / deviationsMm.length);
    const point = placePoint(placement, xyz, 3 * i);
    deviationsMm[i] = gauge.measure(point, reachMm);
    const ignored = Number.isNaN(deviationsMm[i]);
    for (let axis = 0; axis < 3; axis++) {
      placesMm[3 * i + axis] = (ignored ? point : gauge.foot)[axis]!;
      normals[3 * i + axis] = ignored ? 0 : 127 * gauge.normal[axis]!;
    }
  }
  return { deviationsMm, placesMm, normals };
}

function summarise({ deviationsMm, placesMm }: DeviationMap, toleranceMm: number): Deviations | undefined {
  const sorted = deviationsMm.filter((mm) => !Number.isNaN(mm)).sort();
  const points = sorted.length;
  if (points === 0) return undefined;
  const meanOf = (value: (mm: number) => number): number => sorted.reduce((sum, mm) => sum + value(mm), 0) / points;
  const [minMm, maxMm] = [sorted[0]!, sorted.at(-1)!];
  const tail = Math.floor(0.01 * points);
  return {
    points,
    ignored: deviationsMm.length - points,
    minMm,
    maxMm,
    minAtMm: pointAt(placesMm, deviationsMm.indexOf(minMm)),
    maxAtMm: pointAt(placesMm, deviationsMm.indexOf(maxMm)),
    meanMm: meanOf((mm) => mm),
    rmsMm: Math.sqrt(meanOf((mm) => mm * mm)),
    p1Mm: sorted[tail]!,
    p99Mm: sorted.at(-1 - tail)!,
    withinShare: meanOf((mm) => Number(Math.abs(mm) <= toleranceMm)),
  };
}

/** The axis is the direction that the turn leaves alone, which holds up to a half turn, where the sine says nothing. */
function turnDegOf({ x, y, z }: Placement): Vec3 {
  const columns = [x, y, z];
  const sine: Vec3 = [(y[2] - z[1]) / 2, (z[0] - x[2]) / 2, (x[1] - y[0]) / 2];
  const cosine = (x[0] + y[1] + z[2] - 1) / 2;
  let axis = unit(sine);
  if (cosine < 0) {
    const modes = modesOf(columns.map((column, i) => column.map((value, j) => value + columns[j]![i]!)));
    axis = modes.reduce((best, mode) => (mode.value > best.value ? mode : best)).vector as Vec3;
  }
  return plusScaled([0, 0, 0], DEGREES * Math.atan2(dot(sine, axis), cosine), axis);
}

function misplacementOf({ placement, freedom, middleMm, radiusMm, modes }: Fit, centreMm: Vec3): Misplacement {
  const back = inverseOf(placement);
  const errorOf = (effect: (shift: Vec3, turnRad: Vec3) => Vec3): Vec3 => {
    const effects = modes.map(({ value, vector }) => {
      const turnRad = plusScaled([0, 0, 0], 1 / radiusMm, pointAt(vector, 1));
      return plusScaled([0, 0, 0], value ** -0.5, effect(pointAt(vector, 0), turnRad));
    });
    return [0, 1, 2].map((axis) => Math.hypot(...effects.map((one) => one[axis]!))) as Vec3;
  };
  return {
    centreMm,
    shiftMm: minus(placePoint(back, centreMm), centreMm),
    turnDeg: turnDegOf(back),
    shiftErrorMm: errorOf((shift, turnRad) => plusScaled(shift, 1, cross(turnRad, minus(centreMm, middleMm)))),
    turnErrorDeg: errorOf((_, turnRad) => plusScaled([0, 0, 0], DEGREES, turnRad)),
    unfixed: [
      ...freedom.shifts.map((direction): Unfixed => ({ kind: 'shift', direction })),
      ...freedom.turns.map(
        ({ direction, offset }): Unfixed => ({
          kind: 'turn',
          direction,
          throughMm: plusScaled(middleMm, radiusMm, offset),
        }),
      ),
    ],
  };
}

function warningsOf({ asSetUp, bestFit, maxDistanceMm }: Omit<Comparison, 'warnings'>, radiusMm: number): string[] {
  const warnings: string[] = [];
  const { points, ignored } = (bestFit ?? asSetUp)!;
  if (points < MATCHED_SHARE * (points + ignored))
    warnings.push(
      `${ignored} of ${points + ignored} points lie more than ${Number(maxDistanceMm.toPrecision(3))} mm from the design, or beyond its border, and are left out. Crop the scan to the part, or check its units and --max-distance.`,
    );
  if (!bestFit) warnings.push(`There is no best fit: it needs at least ${LEAST_FIT_POINTS} points on the design.`);
  else if (bestFit.rmsMm > POOR_SHARE * maxDistanceMm)
    warnings.push(
      'Even after best fit much of the scan lies far from the design, so its shift and turn mean little. Check that both show the same finished part, the same way up.',
    );
  else if (norm(...bestFit.shiftMm) + (norm(...bestFit.turnDeg) / DEGREES) * radiusMm > maxDistanceMm)
    warnings.push(
      "The scan lies far from the design, so it is probably not in the job's work coordinates. If so, only the best fit has meaning: check on the report that it found the right place.",
    );
  return warnings;
}

/**
 * Compares the points of a scan with a design's triangles (Choi 2004): where they lie, which shows a wrong set-up, and
 * after best fit, which shows the form alone.
 */
export function compareScan(
  scan: Float64Array,
  triangles: Float64Array,
  { toleranceMm, maxDistanceMm: askedMm, onProgress = () => {} }: CompareOptions,
): ComparedScan {
  onProgress('fitting', 0);
  const gauge = new Gauge(triangles);
  const sizeMm = distance(gauge.bounds.min, gauge.bounds.max);
  const maxDistanceMm = askedMm ?? Math.max(REACH.leastMm, REACH.share * sizeMm, 2 * toleranceMm);
  const fit = bestFit(scan, gauge, maxDistanceMm);
  const mapAt = (placement: Placement, stage: string): DeviationMap =>
    mapOf(scan, placement, gauge, maxDistanceMm, (fraction) => onProgress(stage, fraction));
  const maps = {
    asSetUp: mapAt(scaling(1), 'measuring as set up'),
    bestFit: fit && mapAt(fit.placement, 'measuring after best fit'),
  };
  const asSetUp = summarise(maps.asSetUp, toleranceMm);
  const fitted = maps.bestFit && summarise(maps.bestFit, toleranceMm);
  if (!asSetUp && !fitted)
    throw new ArcmillError({
      code: 'SCAN_MISMATCH',
      message: `No point of the scan lies within ${Number(maxDistanceMm.toPrecision(3))} mm of the design, and no fit was found.`,
      remedy:
        'Check that both show the same part, in the same units and the same way up: see --scan-units and --scan-up.',
    });
  const figures = {
    toleranceMm,
    maxDistanceMm,
    asSetUp,
    bestFit: fit && fitted && { ...fitted, ...misplacementOf(fit, middleOf(gauge.bounds)) },
  };
  return { comparison: { ...figures, warnings: warningsOf(figures, sizeMm / 2) }, maps };
}
