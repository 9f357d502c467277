import { MATERIALS, type Material, UNNAMED_MATERIAL } from '../../config/materials.js';
import { type CutLimits, limitsOf, type Tool } from '../../config/tools.js';
import type { Cutter } from '../../geometry/cutter/cutter.js';
import { cutterOf } from '../cutters/cutter-of.js';

/** The cut that roughing aims for with one tool. */
export interface CutSizes {
  limits: CutLimits;
  radiusMm: number;
  /** How high the ridges between passes may stand. The next layer has to take them, so it is that much thinner. */
  ridgeMm: number;
  /** A rounded or pointed cutter clears a layer as a flat one of this radius would, apart from those ridges. */
  clearingMm: number;
  layerMm: number;
  widthMm: number;
  /** The depth of one lap of a slot or a helix. */
  lapMm: number;
  /** The steepest descent through stock, as fall over run. */
  rampSlope: number;
}

/** Passes aim this far under the limits, which leaves room for the steering to wander. */
const AIM = 0.9;

function radiusAt(cutter: Cutter, heightMm: number): number {
  let [low, high] = [0, cutter.radiusMm];
  if (cutter.heightAt(high) <= heightMm) return high;
  while (high - low > 1e-6) {
    const middle = (low + high) / 2;
    if (cutter.heightAt(middle) <= heightMm) low = middle;
    else high = middle;
  }
  return low;
}

export function cutSizesOf(tool: Tool, material?: Material): CutSizes {
  const cutter = cutterOf(tool);
  const { radiusMm } = cutter;
  const limits = limitsOf(tool, material);
  const ridgeMm = Math.min(0.25 * limits.stepDown, 0.25 * cutter.heightAt(radiusMm));
  const clearingMm = radiusAt(cutter, ridgeMm);
  const lapMm = AIM * limits.slotDepth;
  const { rampDeg } = material ? MATERIALS[material] : UNNAMED_MATERIAL;
  return {
    limits,
    radiusMm,
    ridgeMm,
    clearingMm,
    layerMm: limits.stepDown - 1.1 * ridgeMm,
    widthMm: Math.min(AIM * limits.stepOver, 1.4 * clearingMm),
    lapMm,
    // A tight helix comes round more than once within a diameter of travel, and its laps then add up.
    rampSlope: Math.min(Math.tan((rampDeg * Math.PI) / 180), lapMm / (2 * tool.diameter)),
  };
}
