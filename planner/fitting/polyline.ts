import { intervalOf } from '../../geometry/solvers/tables.js';
import { norm, type Vec3 } from '../../geometry/vector.js';

/** Distinct points packed as x, y, z, with the length `alongMm` up to each. */
export class Polyline {
  readonly alongMm: Float64Array;

  /** Rising `parameters` take the place of its own lengths. */
  constructor(
    readonly xyz: Float64Array,
    parameters?: Float64Array,
  ) {
    this.alongMm = parameters ?? new Float64Array(xyz.length / 3);
    if (parameters) return;
    for (let i = 1, k = 3; i < this.alongMm.length; i++, k += 3)
      this.alongMm[i] =
        this.alongMm[i - 1]! + norm(xyz[k]! - xyz[k - 3]!, xyz[k + 1]! - xyz[k - 2]!, xyz[k + 2]! - xyz[k - 1]!);
  }

  get segments(): number {
    return this.alongMm.length - 1;
  }

  get lengthMm(): number {
    return this.alongMm[this.segments]!;
  }

  segmentMm(segment: number): number {
    return this.alongMm[segment + 1]! - this.alongMm[segment]!;
  }

  pointAt(atMm: number, segment = intervalOf(this.alongMm, atMm)): Vec3 {
    const { xyz } = this;
    const share = (atMm - this.alongMm[segment]!) / this.segmentMm(segment);
    const mix = (k: number): number => (share === 1 ? xyz[k + 3]! : xyz[k]! + share * (xyz[k + 3]! - xyz[k]!));
    return [mix(3 * segment), mix(3 * segment + 1), mix(3 * segment + 2)];
  }

  direction(segment: number): Vec3 {
    const { xyz } = this;
    const k = 3 * segment;
    const [x, y, z] = [xyz[k + 3]! - xyz[k]!, xyz[k + 4]! - xyz[k + 1]!, xyz[k + 5]! - xyz[k + 2]!];
    const lengthMm = norm(x, y, z);
    return [x / lengthMm, y / lengthMm, z / lengthMm];
  }
}

/**
 * The indices of the points to keep, without repeats and without those on a straight line between their neighbours.
 * What is dropped lies within `errorMm` of what is kept. Linear time: a line grows while its points stay near one ray.
 */
export function essentialPoints(xyz: Float64Array, errorMm: number): number[] {
  const count = xyz.length / 3;
  const nearMm = errorMm / 3;
  const kept = [0];
  let ray: Vec3 | undefined;
  let reachMm = 0;
  let furthest = 0;
  for (let i = 1; i < count; i++) {
    const anchor = 3 * kept.at(-1)!;
    const [x, y, z] = [
      xyz[3 * i]! - xyz[anchor]!,
      xyz[3 * i + 1]! - xyz[anchor + 1]!,
      xyz[3 * i + 2]! - xyz[anchor + 2]!,
    ];
    if (!ray) {
      reachMm = norm(x, y, z);
      furthest = i;
      if (reachMm > nearMm) ray = [x / reachMm, y / reachMm, z / reachMm];
      continue;
    }
    const onMm = x * ray[0] + y * ray[1] + z * ray[2];
    if (onMm < reachMm - nearMm || norm(x - onMm * ray[0], y - onMm * ray[1], z - onMm * ray[2]) > nearMm) {
      kept.push(furthest);
      ray = undefined;
      i = furthest;
    } else if (onMm > reachMm) {
      reachMm = onMm;
      furthest = i;
    }
  }
  // The end is always exact, so it takes the place of a kept point that it all but repeats.
  if (!ray && kept.length > 1) kept.pop();
  kept.push(count - 1);
  return kept;
}
