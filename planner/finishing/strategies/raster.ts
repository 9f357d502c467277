import { dot, plusScaled, type Vec3 } from '../../../geometry/vector.js';
import { turnSeconds } from '../route/pace.js';
import { changePerStep } from '../surface/metric.js';
import type { Patch } from '../surface/patch.js';
import { levelsFor } from './guided.js';
import { type Layout, layoutOf, type Setting } from './layout.js';

/** Parallel passes hold the scallop up to 45° across them. On a wall along the passes no step would. */
const LEAST_GRADIENT = Math.SQRT1_2;
const ANGLE_STEP_DEG = 5;
/** Angles are ranked on about this many triangles, in this many bands. */
const RANKED_TRIANGLES = 6000;
const BANDS = 40;
/** Passes along an axis leave the other at rest, so another angle has to promise this much better. */
const SLANT_COST = 1.01;

function planeAt(angleDeg: number): Vec3 {
  const rad = (angleDeg * Math.PI) / 180;
  return [-Math.sin(rad), Math.cos(rad), 0];
}

/** The angle to X at which parallel passes promise to be quickest, each band being as fine as its worst point needs. */
export function bestAngleDeg(patch: Patch, { pace }: Setting): number {
  const count = patch.triangles.length / 3;
  const stride = Math.ceil(count / RANKED_TRIANGLES) | 1;
  const scratch = new Float64Array(3);
  const samples = Array.from({ length: Math.ceil(count / stride) }, (_, i) => {
    const vertex = patch.triangles[3 * i * stride]!;
    return {
      vertex,
      at: patch.at(vertex),
      normal: patch.normal(vertex),
      areaMm2: stride * patch.areaOf(i * stride, scratch),
    };
  });
  const secondsAt = (angleDeg: number): number => {
    const plane = planeAt(angleDeg);
    const asideMm = samples.map(({ at }) => dot(plane, at));
    const lowMm = Math.min(...asideMm);
    const bandMm = (Math.max(...asideMm) - lowMm) / BANDS || 1;
    const [stepsMm, areasMm2] = [new Float64Array(BANDS + 1).fill(Infinity), new Float64Array(BANDS + 1)];
    for (const [i, { vertex, normal, areaMm2 }] of samples.entries()) {
      const band = Math.min(BANDS - 1, Math.floor((asideMm[i]! - lowMm) / bandMm));
      const gradient = plusScaled(plane, -dot(plane, normal), normal);
      const size = Math.hypot(...gradient);
      areasMm2[band]! += areaMm2 * size;
      const stepMm = changePerStep(patch, vertex, ...gradient) * Math.max(1, LEAST_GRADIENT / size);
      if (stepMm > 0 && stepMm < stepsMm[band]!) stepsMm[band] = stepMm;
    }
    const seconds = stepsMm.reduce(
      (sum, stepMm, band) => sum + (areasMm2[band]! / pace.feedMmPerS + bandMm * turnSeconds(pace, 0)) / stepMm,
      0,
    );
    return angleDeg % 90 === 0 ? seconds : SLANT_COST * seconds;
  };
  const seconds = Array.from({ length: 180 / ANGLE_STEP_DEG }, (_, i) => secondsAt(i * ANGLE_STEP_DEG));
  return ANGLE_STEP_DEG * Math.max(0, seconds.indexOf(Math.min(...seconds)));
}

/** Passes in parallel upright planes that run at an angle to X. */
export function raster(patch: Patch, setting: Setting, angleDeg: number): Layout {
  const plane = planeAt(angleDeg);
  const field = patch.field((vertex) => dot(plane, patch.at(vertex)));
  const levels = levelsFor(patch, field, LEAST_GRADIENT);
  return layoutOf(patch, setting, { name: `raster at ${angleDeg}°`, field, levels, plane });
}
