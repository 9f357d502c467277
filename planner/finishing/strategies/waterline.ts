import type { Patch } from '../surface/patch.js';
import { UP } from '../surface/seater.js';
import { levelsFor } from './guided.js';
import { type Layout, layoutOf, type Setting } from './layout.js';

/** Level passes from the top down. They hold the scallop on slopes of `shallowestDeg` and more. */
export function waterline(patch: Patch, setting: Setting, shallowestDeg: number): Layout {
  const field = patch.field((vertex) => -patch.at(vertex)[2]);
  const levels = levelsFor(patch, field, Math.sin((shallowestDeg * Math.PI) / 180));
  return { ...layoutOf(patch, setting, { name: 'waterline', field, levels, plane: UP }), first: true };
}

/** On a face whose normal rises by more than this, the shank stays clear of the allowance. */
const SHANK_RISE = 0.25;

/**
 * A few level passes down those walls of a patch that are taller than the flutes. Passes that do not run from the top
 * down need them first, or the shank would meet the stock that is still on the wall above.
 */
export function shankRelief(patch: Patch, setting: Setting): Layout[] {
  const { wallMm } = setting.steps;
  if (setting.fluteMm === Infinity) return [];
  return patch.piecesWhere(patch.field((vertex) => SHANK_RISE - patch.normal(vertex)[2])).flatMap((wall) => {
    const field = wall.field((vertex) => -wall.at(vertex)[2]);
    const [top, foot] = [field.reduce((a, b) => Math.min(a, b)), field.reduce((a, b) => Math.max(a, b))];
    const count = Math.ceil((foot - top) / wallMm);
    const levels = Array.from({ length: count - 1 }, (_, i) => top + ((i + 1) * (foot - top)) / count);
    return count > 1
      ? [{ ...layoutOf(wall, setting, { name: 'waterline', field, levels, plane: UP }), first: true }]
      : [];
  });
}
