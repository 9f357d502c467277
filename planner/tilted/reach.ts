import { linkageOf, type Machine } from '../../config/machine.js';
import { Kinematics } from '../../geometry/kinematics/kinematics.js';
import type { Pose } from '../../geometry/tilt/pose.js';

/** A test of whether a machine's rotary joints can take a pose. */
export function reachOf(machine: Machine): (pose: Pose) => boolean {
  if (!machine.rotary) return () => true;
  const linkage = linkageOf(machine);
  // Where the part will stand is not known yet, so only the rotary joints are judged.
  const travel = linkage.travel.map((joint, i) => (i < 3 ? { ...joint, min: -Infinity, max: Infinity } : joint));
  const kinematics = new Kinematics({ ...linkage, travel }, { workOffsetMm: [0, 0, 0], toolLengthMm: 0 });
  return (pose) => kinematics.inverse(pose).some(({ inTravel }) => inTravel);
}
