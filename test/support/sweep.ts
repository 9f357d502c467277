import { type Pose, poseBetween } from '../../geometry/tilt/pose.js';
import type { Profile } from '../../geometry/tilt/profile.js';
import { distance, type Vec3 } from '../../geometry/vector.js';

/** How far a point lies from all that a tool sweeps along some passes, by brute force. Negative inside. */
export function leftAtMm(profile: Profile, passes: { poses: Pose[] }[], point: Vec3): number {
  let leastMm = Infinity;
  for (const { poses } of passes) {
    const atPoses = poses.map((pose) => profile.distanceFromMm(pose, point));
    for (let i = 1; i < poses.length; i++) {
      const [from, to] = [poses[i - 1]!, poses[i]!];
      const stepMm = distance(from.tip, to.tip) + profile.topMm * distance(from.axis, to.axis);
      if (Math.min(atPoses[i - 1]!, atPoses[i]!) - stepMm / 2 > Math.min(leastMm, 0.1)) continue;
      const at = (share: number): number => profile.distanceFromMm(poseBetween(from, to, share), point);
      let [low, high] = [0, 1];
      while (high - low > 1e-3) {
        const third = (high - low) / 3;
        if (at(low + third) < at(high - third)) high -= third;
        else low += third;
      }
      leastMm = Math.min(leastMm, at(low));
    }
  }
  return leastMm;
}
