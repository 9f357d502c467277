import type { Pose } from '../../../geometry/tilt/pose.js';
import type { TiltedJob } from '../job.js';
import { reachOf } from '../reach.js';

/** The limits on a pose that the guard does not know. */
export interface Posture {
  /** The least Z component of the axis. */
  leastRise: number;
  /** No part of the tool goes below this. */
  floorZ: number;
  reaches(pose: Pose): boolean;
}

const RAD_PER_DEG = Math.PI / 180;
const BEARINGS_RAD = Array.from({ length: 12 }, (_, i) => 30 * i * RAD_PER_DEG);

/** The height of the table, if the part has a level face at its lowest point to stand on. */
function floorZOf({ triangles, guard, gougeMm }: TiltedJob): number {
  const lowZ = guard.part.tree.bounds.min[2];
  for (let at = 0; at < triangles.length; at += 9)
    if (Math.max(triangles[at + 2]!, triangles[at + 5]!, triangles[at + 8]!) < lowZ + gougeMm / 100) return lowZ;
  return -Infinity;
}

/** The tool leans no farther than level, and stays a degree short of the farthest that the machine can lean it. */
export function postureOf(job: TiltedJob): Posture {
  const reaches = reachOf(job.options.machine);
  const leans = (rad: number): boolean =>
    BEARINGS_RAD.some((bearing) =>
      reaches({
        tip: [0, 0, 0],
        axis: [Math.sin(rad) * Math.cos(bearing), Math.sin(rad) * Math.sin(bearing), Math.cos(rad)],
      }),
    );
  let deg = 90;
  while (deg > 0 && !leans((deg + 1) * RAD_PER_DEG)) deg--;
  return { leastRise: Math.cos(deg * RAD_PER_DEG), floorZ: floorZOf(job), reaches };
}
