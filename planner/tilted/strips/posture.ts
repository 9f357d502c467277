import { linkageOf } from '../../../config/machine.js';
import { Kinematics } from '../../../geometry/kinematics/kinematics.js';
import { unit } from '../../../geometry/vector.js';
import type { Sheet, St } from './sheet.js';
import { bearingOf, clearTilt, poseOn, type Stance } from './stance.js';
import { StripEdges } from './strip-edge.js';
import type { Judge, StripJob } from './subject.js';

/** Which way the passes run on a face, from which border they start, and which way the tool leans. */
export interface Posture {
  sheet: Sheet;
  stance: Stance;
  /** At each sample. Zero where the tool cannot stand. */
  widthsMm: number[];
}

/** The choice of a tilt leaves the rest of the allowed gouge to its smoothing, and to the steps between poses. */
export const CHOOSING_SHARE = 0.6;
/** A strip under this share of the width of a ball's of the same diameter is not worth cutting. */
const NARROWEST_SHARE = 0.2;
/** The turn between two passes costs as much as cutting this many radii. */
const TURN_RADII = 2;
/** What a level axis costs more than an upright one, and a later stance more than the first. They only break ties. */
const [LEVEL_COST, RANK_COST] = [0.1, 0.005];
/** Within this sine of the machine's pole, a small turn of the axis swings a rotary joint far. On it, that doubles the time. */
const NEAR_POLE = 0.2;
/** An axis that rises by less than this is a reason to try the later stances. */
const LOW_RISE = 0.6;

export const ballStripMm = (radiusMm: number, scallopMm: number): number =>
  2 * Math.sqrt(Math.min(scallopMm, radiusMm) * (2 * radiusMm - Math.min(scallopMm, radiusMm)));

/** What a place out of reach counts as, in mm of path for each mm²: twice the narrowest strip's. */
export const missCostOf = (radiusMm: number, scallopMm: number): number =>
  2 / (NARROWEST_SHARE * ballStripMm(radiusMm, scallopMm));

/** The yaw of a pass that runs with `s` (`sense` 1) or against it. */
export const yawFor = ({ isLed, yawRad }: Stance, sense: 1 | -1): number =>
  isLed && sense < 0 ? Math.PI - yawRad : yawRad;

/** The posture that finishes some points of the ground by the shortest path, if any reaches one of them. */
export function bestPosture(
  job: StripJob,
  face: Sheet,
  stances: Stance[],
  judge: Judge,
  samples: St[],
): Posture | undefined {
  const { flutes } = job.guard;
  const narrowestMm = NARROWEST_SHARE * ballStripMm(flutes.radiusMm, job.scallopMm);
  const sheets = [false, true].flatMap((swapped) => [false, true].map((flipped) => face.turned({ swapped, flipped })));
  let [best, leastCost]: [Posture | undefined, number] = [undefined, Infinity];
  const { machine } = job.options;
  const kinematics = machine.rotary && new Kinematics(linkageOf(machine), { workOffsetMm: [0, 0, 0], toolLengthMm: 0 });
  let isFlawless = false;
  for (const [rank, stance] of stances.entries()) {
    if (isFlawless) break;
    for (const sheet of sheets) {
      const edges = new StripEdges(flutes, sheet, job.scallopMm);
      const turning = (1 + (TURN_RADII * flutes.radiusMm) / sheet.lengthsMm[0]) * (1 + rank * RANK_COST);
      const widthsMm: number[] = [];
      let [cost, flaws] = [0, 0];
      for (const [i, sample] of samples.entries()) {
        const st = sheet.fromGround(...sample);
        const place = sheet.placeAt(...st);
        const poseAt = (tiltRad: number): ReturnType<typeof poseOn> =>
          poseOn(flutes, place, tiltRad, yawFor(stance, i % 2 ? -1 : 1), bearingOf(stance, place));
        const tilt = clearTilt(stance, (tiltRad) => !judge(poseAt(tiltRad), CHOOSING_SHARE * job.gougeMm));
        const touch = tilt && { st, place, heading: unit(place.byS), pose: poseAt(tilt.clearRad) };
        const widthMm = touch ? edges.edgeOf(touch, 1).asideMm + edges.edgeOf(touch, -1).asideMm : 0;
        widthsMm.push(widthMm > narrowestMm ? widthMm : 0);
        if (touch && widthMm > narrowestMm) {
          const { axis } = touch.pose;
          // Of equal postures, one that works its way down is the better.
          const slant = 1 - axis[2] + 0.1 * unit(place.byT)[2];
          const polar = Math.max(0, 1 - (kinematics?.offPole(axis) ?? 1) / NEAR_POLE);
          cost += (turning * (1 + LEVEL_COST * slant + polar)) / widthMm;
          if (polar > 0 || axis[2] < LOW_RISE) flaws++;
        } else {
          cost += missCostOf(flutes.radiusMm, job.scallopMm);
          flaws++;
        }
        if (cost >= leastCost) break;
      }
      if (cost >= leastCost || widthsMm.every((mm) => mm === 0)) continue;
      [best, leastCost, isFlawless] = [{ sheet, stance, widthsMm }, cost, flaws === 0];
    }
  }
  return best;
}
