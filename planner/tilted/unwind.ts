import { jointsOf, type Machine } from '../../config/machine.js';
import { RAD_PER_DEG, unwrapDeg } from '../../geometry/kinematics/kinematics.js';
import type { TiltedPass } from './job.js';

/** How far the tool's lean may go round Z, wherever it starts, before a C joint with ends runs out of travel. */
export function mostSwingDeg(machine: Machine): number {
  const rotaries = jointsOf(machine).slice(3);
  const [swing, tilt] = [rotaries.find(({ name }) => name === 'c'), rotaries.find(({ name }) => name !== 'c')];
  if (!swing || !tilt) return Infinity;
  // A joint that tilts both ways offers the same lean every half turn.
  return swing.max - swing.min - (tilt.min < 0 && tilt.max > 0 ? 180 : 360);
}

/** The passes before which the tool must come upright, where the joint can turn back. */
export function unwindings(passes: TiltedPass[], swingDeg: number): Set<TiltedPass> {
  const before = new Set<TiltedPass>();
  let [deg, lowDeg, highDeg] = [0, Infinity, -Infinity];
  for (const pass of swingDeg < Infinity ? passes : []) {
    let [ownLowDeg, ownHighDeg] = [Infinity, -Infinity];
    for (const { axis } of pass.poses) {
      if (axis[0] !== 0 || axis[1] !== 0) deg = unwrapDeg(Math.atan2(axis[1], axis[0]) / RAD_PER_DEG, deg);
      [ownLowDeg, ownHighDeg] = [Math.min(ownLowDeg, deg), Math.max(ownHighDeg, deg)];
    }
    [lowDeg, highDeg] = [Math.min(lowDeg, ownLowDeg), Math.max(highDeg, ownHighDeg)];
    if (highDeg - lowDeg <= swingDeg) continue;
    before.add(pass);
    [lowDeg, highDeg] = [ownLowDeg, ownHighDeg];
  }
  return before;
}
