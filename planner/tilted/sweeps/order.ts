import { angleBetweenRad, type Pose } from '../../../geometry/tilt/pose.js';
import { cross, distance, dot, minus, type Vec3 } from '../../../geometry/vector.js';
import type { TiltedJob, TiltedPass } from '../job.js';

/** Passes are compared at so many poses each. */
const SAMPLES = 12;
/** Turning the tool by a radian takes about as long as a rapid of this length. */
const TURN_MM = 100;

function reversed({ poses, normals }: TiltedPass): TiltedPass {
  return { poses: [...poses].reverse(), normals: [normals[1], normals[0]] };
}

/** With a clockwise spindle, a tool climbs when the part is on its right. */
function climbs({ poses: [first, second], normals }: TiltedPass): boolean {
  return dot(cross(first!.axis, minus(second!.tip, first!.tip)), normals[0]) > 0;
}

function samplesOf({ poses }: TiltedPass): Pose[] {
  return Array.from({ length: SAMPLES }, (_, i) => poses[Math.floor(((i + 0.5) * poses.length) / SAMPLES)]!);
}

/** Whether a point lies up the tool from one of some poses, within a cone that allows for the gaps between them. */
function isUpFrom(poses: Pose[], point: Vec3, radiusMm: number): boolean {
  const nearMm = radiusMm + distance(poses[0]!.tip, poses[1]!.tip) / 2;
  return poses.some(({ tip, axis }) => {
    const heightMm = dot(minus(point, tip), axis);
    return heightMm > radiusMm && distance(point, tip) ** 2 - heightMm ** 2 < Math.min(nearMm, heightMm) ** 2;
  });
}

/** Each pass waits for those over whose stock its shank would go. Of the ones that are free, the nearest comes next. */
export function inCuttingOrder(passes: TiltedPass[], { options: { direction }, guard }: TiltedJob): TiltedPass[] {
  const samples = passes.map(samplesOf);
  const waiting = new Map(
    passes.map((pass, i) => [
      pass,
      new Set(
        passes.filter(
          (_, j) => j !== i && samples[j]!.some(({ tip }) => isUpFrom(samples[i]!, tip, guard.flutes.radiusMm)),
        ),
      ),
    ]),
  );
  const ordered: TiltedPass[] = [];
  while (waiting.size > 0) {
    const at = ordered.at(-1)?.poses.at(-1);
    const costMm = ({ poses: [start] }: TiltedPass): number =>
      at ? distance(at.tip, start!.tip) + TURN_MM * angleBetweenRad(at.axis, start!.axis) : 0;
    // Passes that cross may wait for each other, and then none is quite free.
    const fewest = Math.min(...[...waiting.values()].map(({ size }) => size));
    const { pass, directed } = [...waiting]
      .filter(([, { size }]) => size === fewest)
      .flatMap(([pass]) =>
        [pass, reversed(pass)]
          .filter((_, i) => direction === 'both' || (climbs(pass) === (direction !== 'conventional')) === (i === 0))
          .map((directed) => ({ pass, directed })),
      )
      .reduce((a, b) => (costMm(b.directed) < costMm(a.directed) ? b : a));
    ordered.push(directed);
    waiting.delete(pass);
    for (const others of waiting.values()) others.delete(pass);
  }
  return ordered;
}
