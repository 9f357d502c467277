import { dot } from '../../../geometry/vector.js';
import { borderSeeds, march } from '../surface/march.js';
import { changePerStep } from '../surface/metric.js';
import { nextCorner, type Patch } from '../surface/patch.js';
import { gradientsOf } from './guided.js';
import { type Layout, layoutOf, type Setting } from './layout.js';

/** Rounds of blurring that take the mesh's grain out of the distances, and round off their corners. */
const BLUR_ROUNDS = 3;

function levelsAcross(field: Float64Array, firstLevel: number): number[] {
  const [low, high] = field.reduce(([a, b], value) => [Math.min(a!, value), Math.max(b!, value)], [0, 0]) as [
    number,
    number,
  ];
  const first = firstLevel + Math.ceil(low - firstLevel);
  return Array.from({ length: Math.max(0, Math.ceil(high - first)) }, (_, i) => first + i);
}

/** Blurring a distance shortens it at the border, where a vertex has neighbours on one side only. So that part is put back. */
function smoothed(patch: Patch, field: Float64Array): Float64Array {
  const once = patch.blurred(field, BLUR_ROUNDS);
  const twice = patch.blurred(once, BLUR_ROUNDS);
  return once.map((value, vertex) => 2 * value - twice[vertex]!);
}

/** Loops at a constant scallop from the border of a patch, cut from the middle outwards. */
export function scallopFromBorder(patch: Patch, setting: Setting): Layout {
  const distances = borderSeeds(patch);
  march(patch, distances);
  const field = smoothed(patch, distances).map((steps) => -steps);
  const levels = levelsAcross(field, 0.5).filter((level) => level < 0);
  return layoutOf(patch, setting, { name: 'scallop', field, levels });
}

/** Passes at a constant scallop to both sides of the curve on which a guiding field is zero. */
export function scallopFromCurve(patch: Patch, setting: Setting, guide: Float64Array, name: string): Layout {
  const { triangles } = patch;
  const gradients = gradientsOf(patch, guide);
  const distances = new Float64Array(patch.count).fill(Infinity);
  for (let edge = 0; edge < triangles.length; edge++) {
    const ends = [triangles[edge]!, triangles[nextCorner(edge)]!];
    if (guide[ends[0]!]! > 0 === guide[ends[1]!]! > 0) continue;
    for (const v of ends)
      distances[v] = Math.min(
        setting.pitchMm / setting.steps.typicalMm,
        Math.abs(guide[v]!) /
          changePerStep(patch, v, gradients[3 * v]!, gradients[3 * v + 1]!, gradients[3 * v + 2]!) || 0,
      );
  }
  march(patch, distances);
  const field = smoothed(
    patch,
    distances.map((steps, vertex) => (guide[vertex]! > 0 ? steps : -steps)),
  );
  return layoutOf(patch, setting, { name, field, levels: levelsAcross(field, 0) });
}

/** Passes at a constant scallop, to both sides of a straight one through the middle at an angle to X. */
export function scallopAcross(patch: Patch, setting: Setting, angleDeg: number): Layout {
  const rad = (angleDeg * Math.PI) / 180;
  const asideMm = patch.field((vertex) => dot([-Math.sin(rad), Math.cos(rad), 0], patch.at(vertex)));
  const middleMm = asideMm.reduce((a, b) => a + b) / asideMm.length;
  return scallopFromCurve(
    patch,
    setting,
    asideMm.map((mm) => mm - middleMm),
    'scallop',
  );
}
