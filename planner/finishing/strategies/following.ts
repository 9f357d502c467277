import { gradientsOf } from '../surface/gradients.js';
import { bandOf } from '../surface/level-sets.js';
import { changePerStep } from '../surface/metric.js';
import type { Patch } from '../surface/patch.js';
import { levelsFor } from './guided.js';
import { type Layout, layoutOf, type Setting } from './layout.js';

/** Touching up an area takes about this many times the length that passes would. */
const STROKE_OVERLAP = 1.5;

/**
 * Passes that all follow a guiding field. Where its gradient is under `leastGradient` they lie too far apart, and the
 * ridges that are left there count against the layout.
 */
export function following(
  patch: Patch,
  setting: Setting,
  { name, field, leastGradient }: { name: string; field: Float64Array; leastGradient: number },
): Layout {
  const { reachSteps, steps } = setting;
  const levels = levelsFor(patch, field, leastGradient);
  const gradients = gradientsOf(patch, field);
  const scratch = new Float64Array(3);
  let ridgesMm = 0;
  for (let first = 0; levels.length > 1 && first < patch.triangles.length; first += 3) {
    const v = patch.triangles[first]!;
    const band = Math.max(1, Math.min(levels.length - 1, bandOf(levels, field[v]!)));
    const change = changePerStep(patch, v, gradients[3 * v]!, gradients[3 * v + 1]!, gradients[3 * v + 2]!);
    const gapSteps = (levels[band]! - levels[band - 1]!) / change;
    if (gapSteps > 2 * reachSteps) ridgesMm += (STROKE_OVERLAP * patch.areaOf(first / 3, scratch)) / steps.typicalMm;
  }
  return { ...layoutOf(patch, setting, { name, field, levels }), ridgesMm };
}
