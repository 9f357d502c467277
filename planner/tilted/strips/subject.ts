import type { Face } from '../../../geometry/faces/face.js';
import type { Pose } from '../../../geometry/tilt/pose.js';
import { plusScaled } from '../../../geometry/vector.js';
import type { Clash } from '../guard.js';
import type { TiltedJob } from '../job.js';
import { reachOf } from '../reach.js';
import { Cells } from './cells.js';
import { groundOf, Sheet } from './sheet.js';

export type Hindrance = Clash['what'] | 'clamp' | 'table' | 'machine' | 'crease' | 'exit';

/** What strips need of a job. */
export type StripJob = Pick<TiltedJob, 'guard' | 'gougeMm' | 'scallopMm'> & {
  options: Pick<TiltedJob['options'], 'machine' | 'direction' | 'faces' | 'leadAngle' | 'otherSide'>;
};

/** A face, on the side that is to be cut. */
export interface Subject {
  /** As `--faces` counts. */
  number: number;
  sheet: Sheet;
  cells: Cells;
  /** It has the rest of a body behind it. */
  isSolid: boolean;
  /** Nothing of the part lies under most of it, so there must be stock there, and not the table. */
  isLowest: boolean;
  /** It is level and faces down, so the part may stand on it. */
  isUnderside: boolean;
}

const SIDE_SAMPLES = 15;
/** Past the facets, and within any wall that can be milled. */
const OFF_FACE_MM = 0.05;
const UNDERSIDE_RISE = -0.999;

/**
 * The side to cut is the one that has an even number of surfaces above it: the outside of a solid, and the upper side of
 * a lone sheet. If that does not decide, as on an upright sheet, it is the side of the face's own normal.
 */
export function subjectOf(
  face: Face,
  { guard, options }: Pick<StripJob, 'guard' | 'options'>,
): Omit<Subject, 'number'> {
  const { tree } = guard.part;
  const own = new Sheet(groundOf(face), face.reversed ? -1 : 1);
  const cells = new Cells(own);
  const places = cells.samples(SIDE_SAMPLES).map((st) => own.placeAt(...st));
  const offsetMm = Math.max(OFF_FACE_MM, 20 * guard.resolutionMm);
  let [votes, enclosed, backed] = [0, 0, 0];
  for (const { point, normal } of places)
    for (const side of [1, -1]) {
      const [x, y, z] = plusScaled(point, side * offsetMm, normal);
      const [above, all] = [tree.countAbove(x, y, z), tree.countAbove(x, y, -Infinity)];
      if (above % 2 === 0) continue;
      votes -= side;
      if (all % 2 === 0) enclosed++;
      if (all > above) backed++;
    }
  const isSolid = 2 * enclosed > places.length;
  const isOwn = votes < 0 === (options.otherSide === true && !isSolid);
  const sheet = isOwn ? own : new Sheet(own.ground, face.reversed ? 1 : -1);
  const isUnderside = places.every(({ normal }) => (isOwn ? normal[2] : -normal[2]) < UNDERSIDE_RISE);
  return { sheet, cells, isSolid, isLowest: 2 * backed <= places.length, isUnderside };
}

/** `faces` are those that `--faces` names, or else all, of which the undersides are then left out. */
export function subjectsOf(faces: Face[], job: StripJob): Subject[] {
  const numbers = job.options.faces && [...new Set(job.options.faces)];
  return faces
    .map((face, i) => ({ ...subjectOf(face, job), number: numbers?.[i] ?? i + 1 }))
    .filter(({ isUnderside, cells }) => cells.areaMm2 > 0 && (numbers || !isUnderside));
}

/** What keeps the tool from a pose, if its flutes may go `gougeMm` into the part. */
export type Judge = (pose: Pose, gougeMm: number) => Hindrance | undefined;

export function judgeOf({ guard, options }: StripJob, { isLowest }: Subject): Judge {
  const reaches = reachOf(options.machine);
  const floorZ = guard.part.tree.bounds.min[2] - (isLowest ? 2 * guard.flutes.radiusMm : 0);
  return (pose, gougeMm) => {
    if (pose.axis[2] < 0 || !reaches(pose)) return 'machine';
    if (guard.lowestZ(pose) < floorZ - gougeMm) return 'table';
    const clash = guard.clashAt(pose, gougeMm, true);
    return clash && (clash.against === 'clamp' ? 'clamp' : clash.what);
  };
}
