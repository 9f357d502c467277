import { distance } from '../../../geometry/vector.js';
import type { TiltedPass } from '../job.js';

/**
 * Orders the runs of successive courses. Where a hole or an obstacle splits them, one side of it is finished before the
 * other: a run is followed by one of the next course that starts within `nearMm`, and failing that by the earliest left.
 */
export function inChains(courses: TiltedPass[][], nearMm: number): TiltedPass[] {
  const left = courses.map((runs) => [...runs]);
  const ordered: TiltedPass[] = [];
  for (const [first, runs] of left.entries())
    while (runs.length > 0)
      for (let course = first, index = 0; index >= 0; course++) {
        const pass = left[course]!.splice(index, 1)[0]!;
        ordered.push(pass);
        const gapsMm = (left[course + 1] ?? []).map(({ poses }) => distance(poses[0]!.tip, pass.poses.at(-1)!.tip));
        index = gapsMm.indexOf(Math.min(nearMm, ...gapsMm));
      }
  return ordered;
}
