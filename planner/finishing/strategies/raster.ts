import { dot, type Vec3 } from '../../../geometry/vector.js';
import type { Patch } from '../surface/patch.js';
import { levelsFor } from './guided.js';
import { type Layout, layoutOf, type Setting } from './layout.js';

/** Parallel passes hold the scallop up to this slope across them. On a wall along the passes no step would. */
export const RASTER_STEEPEST_DEG = 45;

/** Passes in parallel upright planes that run at an angle to X. */
export function raster(patch: Patch, setting: Setting, angleDeg: number, steepestDeg = RASTER_STEEPEST_DEG): Layout {
  const rad = (angleDeg * Math.PI) / 180;
  const plane: Vec3 = [-Math.sin(rad), Math.cos(rad), 0];
  const field = patch.field((vertex) => dot(plane, patch.at(vertex)));
  const levels = levelsFor(patch, field, Math.cos((steepestDeg * Math.PI) / 180));
  return layoutOf(patch, setting, { name: `raster at ${angleDeg}°`, field, levels, plane });
}
