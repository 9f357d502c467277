import { domainOf } from '../nurbs/curve.js';
import { angleBetweenRad, UPRIGHT } from '../tilt/pose.js';
import type { CurveMove, Move } from '../toolpath.js';
import { type Angles, type Joints, type Kinematics, POLE_RAD, TRAVEL_SLACK, unwrapDeg } from './kinematics.js';
import type { Leg } from './leg.js';
import { addLegs, degreesApart, type Extent, extentOf, faultOf, type Passage } from './passage.js';
import { type Fault, type Reach, survey } from './survey.js';

export { type Leg, legJoints } from './leg.js';
export type { Fault } from './survey.js';

/** Angles that differ by less are the same, and need no turn. */
export const SAME_DEG = 1e-7;
/** A start this near to a branch is on it. Just off the pole, rounding in the axis moves the free joint by degrees. */
const ON_BRANCH_DEG = 30;
const ZERO: Angles = [0, 0];

/** A way through the reaches so far. It has yet to cross the pole after them. */
interface Way {
  before: Way | undefined;
  passages: Passage[];
  /** Undefined at the start of moves that may begin in any way. */
  endDeg: Angles | undefined;
  turnedDeg: number;
}

function withFree(angles: Angles, free: 0 | 1, deg: number): Angles {
  return free === 0 ? [deg, angles[1]] : [angles[0], deg];
}

/** The poses at which to try turning the free joint: first the highest end of a move, as the likeliest to be in air. */
function turningPlaces(reach: Reach): number[] {
  let highest = 0;
  for (let i = 2; i <= reach.last; i += 2) {
    const endsMove = i === reach.last || reach.place(i).moveIndex !== reach.place(i + 1).moveIndex;
    if (endsMove && reach.tip(i)[2] >= reach.tip(highest)[2]) highest = i;
  }
  return [...new Set([highest, reach.last, 0])];
}

/**
 * Away from the pole the joints have no choice once they have started, and at the pole the free joint may turn to
 * any angle. So each reach away from it can be made on two branches, each wound by whole turns, and the search keeps
 * the way to each branch that has turned least at rest.
 */
class Search {
  /** Of the passages that failed since the last progress. */
  private failed: Passage[] = [];

  constructor(private readonly kinematics: Kinematics) {}

  /** The failure that came furthest. */
  get fault(): Fault {
    const faults = this.failed.flatMap((passage) => faultOf(this.kinematics, passage) ?? []);
    return faults.reduce((a, b) => ((b.moveIndex - a.moveIndex || b.at - a.at) > 0 ? b : a));
  }

  /** The best ways over `pole`, if there is one, and on through `reach`. */
  follow(ways: Way[], pole: Reach | undefined, reach: Reach): Way[] {
    const { kinematics } = this;
    this.failed = [];
    return ([1, -1] as const).flatMap((branch) => {
      const plainDeg = kinematics.anglesOf(reach.axis(0), branch, ZERO)!;
      const plain: Passage = { reach, first: 0, last: reach.last, kind: 'follow', branch, startDeg: plainDeg };
      const extent = extentOf(kinematics, plain);
      const onward = ways.flatMap((way): Way[] => {
        const from = pole ? kinematics.anglesAtPole(pole.axis(0), way.endDeg ?? ZERO) : way.endDeg;
        const arrival = pole && from ? kinematics.anglesAtPole(pole.axis(pole.last), from) : from;
        const startDeg = this.wound(plainDeg, extent, arrival, pole !== undefined);
        if (!pole && from && degreesApart(from, startDeg) > ON_BRANCH_DEG) return [];
        const shifted = (values: number[], at: number): number[] =>
          values.map((value, c) => (c < at ? value : value + startDeg[c - at]! - plainDeg[c - at]!));
        const crossing = pole ? this.cross(pole, from!, startDeg[kinematics.free]) : [];
        const passage = { ...plain, startDeg };
        if (!crossing) return [];
        if (!this.fits(passage, shifted(extent.low, 3) as Joints, shifted(extent.high, 3) as Joints)) return [];
        const turnedDeg = way.turnedDeg + degreesApart(arrival ?? ZERO, startDeg);
        return [
          { before: way, passages: [...crossing, passage], endDeg: shifted(extent.endDeg, 0) as Angles, turnedDeg },
        ];
      });
      return onward.sort((a, b) => a.turnedDeg - b.turnedDeg).slice(0, 1);
    });
  }

  /** Moves that end upright at the pole leave the free joint at zero, as a job on three axes expects to find it. */
  finish(ways: Way[], pole: Reach): Way[] {
    const { kinematics } = this;
    const { min } = kinematics.linkage.travel[3 + kinematics.free]!;
    const upright = angleBetweenRad(pole.axis(pole.last), UPRIGHT) < POLE_RAD;
    this.failed = [];
    return ways.flatMap((way) => {
      const from = kinematics.anglesAtPole(pole.axis(0), way.endDeg ?? ZERO);
      const heldDeg = from[kinematics.free];
      const lastDeg = upright ? (Number.isFinite(min) ? 0 : unwrapDeg(0, heldDeg)) : heldDeg;
      const passages = this.cross(pole, from, lastDeg);
      const turnedDeg = way.turnedDeg + Math.abs(lastDeg - heldDeg);
      return passages ? [{ before: way, passages, endDeg: undefined, turnedDeg }] : [];
    });
  }

  /** A branch's start, by whole turns: nearest to `from`, and, where a joint may choose, such that the reach fits. */
  private wound(startDeg: Angles, { low, high }: Extent, from: Angles | undefined, atPole: boolean): Angles {
    return startDeg.map((deg, i) => {
      const nearest = Math.round(((from?.[i] ?? 0) - deg) / 360);
      if (from && !(atPole && i === this.kinematics.free)) return deg + 360 * nearest;
      const { min, max } = this.kinematics.linkage.travel[3 + i]!;
      const within = (turns: number, least: number, most: number): number =>
        Math.min(
          Math.floor((max + TRAVEL_SLACK - most) / 360),
          Math.max(Math.ceil((min - TRAVEL_SLACK - least) / 360), turns),
        );
      // If the reach cannot fit, it starts within the travel with the most room ahead, so that the right move is blamed.
      const rises = high[3 + i]! - deg > deg - low[3 + i]!;
      const turns = within(nearest, low[3 + i]!, high[3 + i]!);
      if (low[3 + i]! + 360 * turns >= min - TRAVEL_SLACK) return deg + 360 * turns;
      const blamed = deg + 360 * within(rises ? -Infinity : Infinity, deg, deg);
      return blamed >= min - TRAVEL_SLACK ? blamed : deg + 360 * nearest;
    }) as Angles;
  }

  /** A way along the pole that leaves the free joint at `toDeg`. */
  private cross(reach: Reach, from: Angles, toDeg: number): Passage[] | undefined {
    const { kinematics } = this;
    const held = (first: number, last: number, startDeg: Angles): Passage => ({
      reach,
      first,
      last,
      kind: 'pole',
      branch: 1,
      startDeg,
    });
    const allFit = (passages: Passage[]): boolean =>
      passages.every((passage) => {
        const { low, high } = extentOf(kinematics, passage);
        return this.fits(passage, low, high);
      });
    if (Math.abs(toDeg - from[kinematics.free]) <= SAME_DEG) return [[held(0, reach.last, from)]].find(allFit);
    return turningPlaces(reach)
      .map((i): Passage[] => {
        const startDeg = kinematics.anglesAtPole(reach.axis(i), from);
        const endDeg = kinematics.anglesAtPole(reach.axis(i), withFree(startDeg, kinematics.free, toDeg));
        return [held(0, i, from), { ...held(i, i, startDeg), kind: 'turn', endDeg }, held(i, reach.last, endDeg)];
      })
      .find(allFit);
  }

  private fits(passage: Passage, low: Joints, high: Joints): boolean {
    const fits = this.kinematics.jointPastTravel(low) < 0 && this.kinematics.jointPastTravel(high) < 0;
    if (!fits) this.failed.push(passage);
    return fits;
  }
}

/**
 * Chooses, ahead of any motion, how the joints make all of the moves within their travel. Without `start`, the moves
 * begin with the rotary joints at zero if the tool is upright, and otherwise wherever suits them.
 */
export function chooseCourse(moves: readonly Move[], kinematics: Kinematics, start?: Joints): Leg[] | Fault {
  const reaches = survey(moves, kinematics, start && kinematics.forward(start));
  if (!Array.isArray(reaches)) return reaches;
  const opensUpright = reaches[0] && angleBetweenRad(reaches[0].axis(0), UPRIGHT) < POLE_RAD;
  const startDeg: Angles | undefined = start ? [start[3], start[4]] : opensUpright ? ZERO : undefined;
  const search = new Search(kinematics);
  let ways: Way[] = [{ before: undefined, passages: [], endDeg: startDeg, turnedDeg: 0 }];
  for (const [i, reach] of reaches.entries()) {
    if (!reach.atPole) ways = search.follow(ways, reaches[i - 1], reach);
    else if (i === reaches.length - 1) ways = search.finish(ways, reach);
    if (ways.length === 0) return search.fault;
  }

  // Where upright is not the pole, only the choice of branch can bring the joints back to zero.
  const leftDeg = ({ endDeg = ZERO }: Way): number =>
    Math.abs(kinematics.pole[2]) < 0.5 ? degreesApart([unwrapDeg(endDeg[0], 0), unwrapDeg(endDeg[1], 0)], ZERO) : 0;
  const best = ways.reduce((a, b) => (b.turnedDeg + 2 * leftDeg(b) < a.turnedDeg + 2 * leftDeg(a) - SAME_DEG ? b : a));
  const chain: Way[] = [];
  for (let way: Way | undefined = best; way; way = way.before) chain.push(way);
  const legs: Leg[] = [];
  const startOf = (moveIndex: number): number => domainOf((moves[moveIndex] as CurveMove).curve)[0];
  for (const { passages } of chain.reverse())
    for (const passage of passages) addLegs(legs, kinematics, passage, startOf);
  return legs;
}
