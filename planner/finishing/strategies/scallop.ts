import { dot } from '../../../geometry/vector.js';
import { gradientsOf } from '../surface/gradients.js';
import { borderSeeds, march } from '../surface/march.js';
import { changePerStep } from '../surface/metric.js';
import { NORMAL, nextCorner, type Patch, STRIDE } from '../surface/patch.js';
import { alongBorders } from './along-borders.js';
import { type Layout, layoutOf, type Setting } from './layout.js';

/** With fewer passes than this, one more or less matters, so they are tried at several offsets. */
const FEW_PASSES = 60;
const OFFSETS = [0.5, 0.35, 0.2, 0.65];
/** The mesh cuts off a patch's corners, so the outermost passes keep this much nearer to the border than they need. */
const CORNER_STEPS = 0.08;
/** Just inside the border, so that the pass is a whole loop. */
const ON_BORDER = 0.48;

const rangeOf = (field: Float64Array): [number, number] => [
  field.reduce((a, b) => Math.min(a, b)),
  field.reduce((a, b) => Math.max(a, b)),
];

const levelsFrom = (first: number, end: number): number[] =>
  Array.from({ length: Math.max(0, Math.ceil(end - first)) }, (_, i) => first + i);

/** Fronts that meet at a blunter angle than this gradient stands for are not told from the mesh's grain. */
const BLUNTEST = 0.85;

/**
 * The length along which fronts meet and leave too much. There the mean gradient g of a distance is under 1, and a point
 * between two passes may be 1 / (1 + g) steps from both.
 */
function ridgesOf(patch: Patch, { reachSteps, pitchMm }: Setting, distances: Float64Array): number {
  const gradients = gradientsOf(patch, distances);
  const sharpest = Math.min(BLUNTEST, 1 / reachSteps - 1);
  let count = 0;
  for (let v = 0; v < patch.count; v++)
    if (changePerStep(patch, v, gradients[3 * v]!, gradients[3 * v + 1]!, gradients[3 * v + 2]!) < sharpest) count++;
  return count * pitchMm;
}

/** Loops at a constant scallop from the border of a patch, cut from the middle outwards. */
export function scallopFromBorder(patch: Patch, setting: Setting): Layout {
  const { steps } = setting;
  // A flat end reaches a floor's edge with its rim, so there it has to run along the border itself.
  const isWide = (vertex: number): boolean =>
    steps.isLevel(patch.vertices[STRIDE * vertex + NORMAL + 2]!) && steps.up(1) > 2 * steps.typicalMm;
  const distances = borderSeeds(patch).map((start, vertex) =>
    start === 0 && (steps.squareOnly || isWide(vertex)) ? ON_BORDER : start,
  );
  march(patch, distances);
  const field = distances.map((distance) => -distance);
  const [low] = rangeOf(field);
  const levels = levelsFrom(Math.ceil(low + 0.5) - 0.5, 0);
  return { ...layoutOf(patch, setting, { name: 'scallop', field, levels }), ridgesMm: ridgesOf(patch, setting, field) };
}

/** Ways to place passes over a range of distances. One level lies outside at each end, for a border to take. */
function levelChoices(low: number, high: number, { stretchSteps }: Setting): number[][] {
  const range = high - low;
  const offset = (first: number): number[] => levelsFrom(low + first - 1, high + 1);
  if (range >= FEW_PASSES) return [offset(0.5)];
  const count = Math.max(1, Math.ceil((range + 2 * CORNER_STEPS) / (1 + stretchSteps)));
  const step = Math.max(1, (range + 2 * CORNER_STEPS) / count);
  const centred = Array.from({ length: count + 2 }, (_, i) => (low + high) / 2 + (i - (count + 1) / 2) * step);
  return [centred, ...OFFSETS.map(offset)];
}

/** Ways to lay passes at a constant scallop to both sides of the curve on which a guiding field is zero. */
export function scallopsFromCurve(patch: Patch, setting: Setting, guide: Float64Array, name: string): Layout[] {
  const { triangles } = patch;
  const gradients = gradientsOf(patch, guide);
  const distances = new Float64Array(patch.count).fill(Infinity);
  for (let edge = 0; edge < triangles.length; edge++) {
    const [from, to] = [triangles[edge]!, triangles[nextCorner(edge)]!];
    if (guide[from]! > 0 === guide[to]! > 0) continue;
    for (const v of [from, to]) {
      const change = changePerStep(patch, v, gradients[3 * v]!, gradients[3 * v + 1]!, gradients[3 * v + 2]!);
      distances[v] = Math.min(setting.pitchMm / setting.steps.typicalMm, Math.abs(guide[v]!) / change || 0);
    }
  }
  if (!distances.some(Number.isFinite)) return [];
  march(patch, distances);
  const field = distances.map((distance, vertex) => (guide[vertex]! > 0 ? distance : -distance));
  const [low, high] = rangeOf(field);
  const ridgesMm = ridgesOf(patch, setting, field);
  return levelChoices(low, high, setting).map((levels) => ({
    ...layoutOf(patch, setting, { name, field: alongBorders(patch, field, levels), levels }),
    ridgesMm,
  }));
}

/** The same, from a straight pass through the middle at an angle to X. */
export function scallopsAcross(patch: Patch, setting: Setting, angleDeg: number): Layout[] {
  const rad = (angleDeg * Math.PI) / 180;
  const asideMm = patch.field((vertex) => dot([-Math.sin(rad), Math.cos(rad), 0], patch.at(vertex)));
  const middleMm = asideMm.reduce((a, b) => a + b) / asideMm.length;
  return scallopsFromCurve(
    patch,
    setting,
    asideMm.map((mm) => mm - middleMm),
    'scallop',
  );
}
