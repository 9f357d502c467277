import type { Jet } from '../../geometry/kinematics/jet.js';
import { type Angles, type Kinematics, POLE_RAD } from '../../geometry/kinematics/kinematics.js';
import { anglesOn, type Leg } from '../../geometry/kinematics/leg.js';
import type { MoveJets } from '../../geometry/kinematics/move-jets.js';
import { distance, norm } from '../../geometry/vector.js';
import { FRAME, Piece, SECOND } from '../track/piece.js';

/** A bridge starts at most this far from the pole, and at least so far that the angles there are not noise. */
const WIDEST_RAD = 0.05;
const NARROWEST_RAD = 10 * POLE_RAD;
/** A larger turn at the pole is there to keep the joints in travel, and is made at rest. */
const MOST_TURN_DEG = 90;
const CHECKS = 24;
/** Of `POLE_RAD` at the checks; the rest covers what lies between them. */
const ERROR_SHARE = 0.8;
const NO_SOURCE = { moveIndex: 0, lines: undefined, feedMmPerS: 0 };

/** A leg whose angles may be a smooth curve of their own instead of those of the plan's axis. */
export interface BridgedLeg extends Leg {
  anglesAt?: (at: number) => Jet<number>[];
}

/** The two angles along the piece between the jets of all five joints at its ends. */
function quinticBetween(
  from: number,
  to: number,
  start: Jet<number>[],
  end: Jet<number>[],
): (at: number) => Jet<number>[] {
  const headingOf = (jets: Jet<number>[]): { tangent: number[]; curvature: number[] } => ({
    tangent: jets.map((jet) => jet[1]),
    curvature: jets.map((jet) => jet[2]),
  });
  const piece = new Piece(NO_SOURCE, from, to - from, {
    startMm: start.map((jet) => jet[0]),
    shiftMm: end.map((jet, i) => jet[0] - start[i]![0]),
    from: headingOf(start),
    to: headingOf(end),
  });
  const [values, frame] = [new Float64Array(5), new Float64Array(FRAME)];
  return (at) => {
    piece.position(at - from, values);
    piece.derivatives(at - from, frame);
    return [3, 4].map((i) => [values[i]!, frame[i]!, frame[SECOND + i]!]);
  };
}

function bridgeBetween(before: Leg, after: Leg, jets: MoveJets, kinematics: Kinematics): BridgedLeg | undefined {
  if (Math.abs(after.startDeg[kinematics.free] - before.endDeg[kinematics.free]) > MOST_TURN_DEG) return undefined;
  const exactAt = (leg: Leg, at: number): Jet<number>[] => {
    const axis = jets.select(at).axis(at);
    return kinematics.jointJets(jets.tip(at), kinematics.angleJets(axis, anglesOn(kinematics, leg, axis[0]), false));
  };
  const rate = norm(...jets.select(before.to).axis(before.to)[1]);
  const room = Math.min(before.to - before.from, after.to - after.from) / 2;
  for (let width = Math.min(room, WIDEST_RAD / rate); width * rate >= NARROWEST_RAD; width /= 2) {
    const [from, to] = [before.to - width, after.from + width];
    const anglesAt = quinticBetween(from, to, exactAt(before, from), exactAt(after, to));
    const holds = (at: number): boolean => {
      const angles = anglesAt(at).map(([deg]) => deg) as Angles;
      const leanRad = distance(kinematics.axisAt(angles), jets.select(at).axis(at)[0]);
      return (
        leanRad <= ERROR_SHARE * POLE_RAD &&
        kinematics.jointPastTravel(kinematics.jointsAt(jets.tip(at)[0], angles)) < 0
      );
    };
    if (Array.from({ length: CHECKS }, (_, i) => from + ((to - from) * (i + 0.5)) / CHECKS).every(holds))
      return { ...before, from, to, anglesAt };
  }
  return undefined;
}

/**
 * The legs of one move, with a bridge wherever its axis goes through the pole. The exact angles of a track that
 * misses the pole by a rounding error would jerk the free joint there, and the tool would have to stop in the cut.
 * A bridge carries the angles smoothly from one branch to the other, and leans no more than standing at the pole may.
 */
export function bridged(legs: readonly Leg[], jets: MoveJets, kinematics: Kinematics): BridgedLeg[] {
  const result: BridgedLeg[] = [];
  let last = -1;
  for (const leg of legs) {
    const crosses = leg.kind === 'follow' && last >= 0 && last < result.length - 1;
    const bridge = crosses && bridgeBetween(result[last]!, leg, jets, kinematics);
    if (bridge)
      result.splice(last, Infinity, { ...result[last]!, to: bridge.from }, bridge, { ...leg, from: bridge.to });
    else result.push(leg);
    if (leg.kind === 'follow') last = result.length - 1;
  }
  return result;
}
