import { norm } from '../../../geometry/vector.js';
import { gradientsOf } from '../surface/gradients.js';
import { changePerStep } from '../surface/metric.js';
import type { Patch } from '../surface/patch.js';

const BANDS_PER_STEP = 2;
const MOST_BANDS = 20_000;
/** The allowed changes in a band are counted in classes of 2% each. */
const CLASSES = 320;
const CLASS_RATIO = 1.02;
/** They start at no more than this many times the mean, since a sliver's gradient may be anything. */
const WIDEST_MEANS = 50;
/** So little of a pass's length may need a narrower step than it gets, and then only by much. It is touched up. */
const SPARED_SHARE = 0.02;
const SPARED_RATIO = 1.15;

/**
 * Levels of a guiding field whose level sets hold the scallop: each step is as wide as the worst place between its two
 * passes allows (Lu 2007; Choi 2004). Where the field's gradient is under `leastGradient`, the step narrows no further.
 */
export function levelsFor(patch: Patch, field: Float64Array, leastGradient: number): number[] {
  const { triangles } = patch;
  const gradients = gradientsOf(patch, field);
  let [low, high, widest, sum] = [Infinity, -Infinity, 0, 0];
  const allowed = patch.field((vertex) => {
    const [x, y, z] = [gradients[3 * vertex]!, gradients[3 * vertex + 1]!, gradients[3 * vertex + 2]!];
    const gradient = norm(x, y, z);
    const change =
      gradient > 1e-9 ? changePerStep(patch, vertex, x, y, z) * Math.max(1, leastGradient / gradient) : Number.NaN;
    low = Math.min(low, field[vertex]!);
    high = Math.max(high, field[vertex]!);
    if (change > widest) widest = change;
    sum += 1 / change || 0;
    return change;
  });
  if (!(high > low && widest > 0)) return [];
  widest = Math.min(widest, (WIDEST_MEANS * patch.count) / sum);
  const bands = Math.min(MOST_BANDS, Math.ceil((BANDS_PER_STEP * (high - low) * sum) / patch.count));
  const width = (high - low) / bands;
  const least = new Float64Array(bands).fill(widest);
  const areas = new Float32Array(bands * CLASSES);
  const scratch = new Float64Array(3);
  for (let first = 0; first < triangles.length; first += 3) {
    const [a, b, c] = [triangles[first]!, triangles[first + 1]!, triangles[first + 2]!];
    const change = (allowed[a]! + allowed[b]! + allowed[c]!) / 3;
    if (!(change > 0)) continue;
    const from = Math.min(bands - 1, Math.floor((Math.min(field[a]!, field[b]!, field[c]!) - low) / width));
    const to = Math.min(bands - 1, Math.floor((Math.max(field[a]!, field[b]!, field[c]!) - low) / width));
    const grade = Math.min(CLASSES - 1, Math.floor(Math.log(widest / change) / Math.log(CLASS_RATIO)));
    const areaMm2 = patch.areaOf(first / 3, scratch) / (to - from + 1);
    for (let band = from; band <= to; band++) {
      least[band] = Math.min(least[band]!, change);
      areas[band * CLASSES + Math.max(0, grade)]! += areaMm2;
    }
  }
  const stepsTo = [0];
  for (let band = 0; band < bands; band++) {
    const classes = areas.subarray(band * CLASSES, (band + 1) * CLASSES);
    let spare = SPARED_SHARE * classes.reduce((total, areaMm2) => total + areaMm2, 0);
    let grade = CLASSES - 1;
    for (; grade > 0 && classes[grade]! <= spare; grade--) spare -= classes[grade]!;
    stepsTo.push(stepsTo[band]! + width / Math.max(least[band]!, widest / CLASS_RATIO ** grade / SPARED_RATIO));
  }
  const count = Math.ceil(stepsTo[bands]!);
  let band = 0;
  return Array.from({ length: count }, (_, pass) => {
    const steps = ((pass + 0.5) * stepsTo[bands]!) / count;
    while (stepsTo[band + 1]! < steps) band++;
    return low + width * (band + (steps - stepsTo[band]!) / (stepsTo[band + 1]! - stepsTo[band]!));
  });
}
