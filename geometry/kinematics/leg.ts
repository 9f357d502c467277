import type { CurveMove } from '../toolpath.js';
import type { Vec3 } from '../vector.js';
import type { Angles, Branch, Joints, Kinematics } from './kinematics.js';
import { MoveJets } from './move-jets.js';

/** How the joints make part of one move, between two values of its parameter. */
export interface Leg {
  moveIndex: number;
  from: number;
  to: number;
  /** On a `pole` leg the free joint stands still. On a `turn` the tip does, and the angles change evenly. */
  kind: 'follow' | 'pole' | 'turn';
  /** Of a `follow` leg. */
  branch: Branch;
  /** Unless the leg is a turn, no angle on it is half a turn away from these. */
  startDeg: Angles;
  endDeg: Angles;
}

export const anglesBetween = (from: Angles, to: Angles, share: number): Angles => [
  from[0] + share * (to[0] - from[0]),
  from[1] + share * (to[1] - from[1]),
];

/** The angles for an axis on a leg that is not a turn. */
export function anglesOn(kinematics: Kinematics, leg: Pick<Leg, 'kind' | 'branch' | 'startDeg'>, axis: Vec3): Angles {
  if (leg.kind === 'pole') return kinematics.anglesAtPole(axis, leg.startDeg);
  return kinematics.anglesOf(axis, leg.branch, leg.startDeg) ?? [Number.NaN, Number.NaN];
}

/** A function from a share of a leg, 0 to 1, to the exact joints there. */
export function legJoints(kinematics: Kinematics, leg: Leg, move: CurveMove): (share: number) => Joints {
  const jets = new MoveJets(move);
  return (share) => {
    const at = leg.from + share * (leg.to - leg.from);
    jets.select(at);
    const angles =
      leg.kind === 'turn'
        ? anglesBetween(leg.startDeg, leg.endDeg, share)
        : anglesOn(kinematics, leg, jets.axis(at)[0]);
    return kinematics.jointsAt(jets.tip(at)[0], angles);
  };
}
