/** The square of the distance from point `i` of a packed list to the segment between two others. */
export function strayMm2(xyz: Float64Array, i: number, first: number, last: number): number {
  const x = xyz[3 * i]! - xyz[3 * first]!;
  const y = xyz[3 * i + 1]! - xyz[3 * first + 1]!;
  const z = xyz[3 * i + 2]! - xyz[3 * first + 2]!;
  const dx = xyz[3 * last]! - xyz[3 * first]!;
  const dy = xyz[3 * last + 1]! - xyz[3 * first + 1]!;
  const dz = xyz[3 * last + 2]! - xyz[3 * first + 2]!;
  const t = Math.max(0, Math.min(1, (x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz || 1)));
  return (x - t * dx) ** 2 + (y - t * dy) ** 2 + (z - t * dz) ** 2;
}

/**
 * Visits in order the points after `first` that keep a polyline within the tolerance (Douglas and Peucker 1973). More
 * than `mostSteps` are halved unseen, which keeps a long spiral from costing the square of its length.
 */
export function thin(
  xyz: Float64Array,
  first: number,
  last: number,
  toleranceMm: number,
  keep: (index: number) => void,
  mostSteps = 512,
): void {
  let split = last - first > mostSteps ? (first + last) >> 1 : -1;
  let mostMm2 = toleranceMm * toleranceMm;
  if (split < 0)
    for (let i = first + 1; i < last; i++) {
      const mm2 = strayMm2(xyz, i, first, last);
      if (mm2 <= mostMm2) continue;
      mostMm2 = mm2;
      split = i;
    }
  if (split >= 0) {
    thin(xyz, first, split, toleranceMm, keep, mostSteps);
    thin(xyz, split, last, toleranceMm, keep, mostSteps);
  } else if (last > first) keep(last);
}
