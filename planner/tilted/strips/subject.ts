import type { Face } from '../../../geometry/faces/face.js';
import type { Pose } from '../../../geometry/tilt/pose.js';
import { plusScaled } from '../../../geometry/vector.js';
import type { Clash, Guard } from '../guard.js';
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
export function subjectOf(face: Face, { guard, options }: Pick<StripJob, 'guard' | 'options'>): Omit<Subject, 'number'> {
  const { tree } = guard.part;
  const own = new Sheet(groundOf(face), face.reversed ? -1 : 1);
  const cells = new Cells(own);
  const places = cells.samples(SIDE_SAMPLES).map((st) => own.placeAt(...st));
  const offsetMm = Math.max(OFF_FACE_MM, 20 * guard.resolutionMm);
  let [votes, enclosed] = [0, 0];
  for (const { point, normal } of places)
    for (const side of [1, -1]) {
      const [x, y, z] = plusScaled(point, side * offsetMm, normal);
      if (tree.countAbove(x, y, z) % 2 === 0) continue;
      votes -= side;
      if (tree.countAbove(x, y, -Infinity) % 2 === 0) enclosed++;
    }
  const isSolid = 2 * enclosed > places.length;
  const isOwn = votes < 0 === (options.otherSide === true && !isSolid);
  const sheet = isOwn ? own : new Sheet(own.ground, face.reversed ? 1 : -1);
  const isUnderside = places.every(({ normal }) => (isOwn ? normal[2] : -normal[2]) < UNDERSIDE_RISE);
  return { sheet, cells, isSolid, isUnderside };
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

/** A solid may stand on the table. A sheet has stock under it, which the flutes may dip into. */
function floorOf({ part, flutes }: Guard, isSolid: boolean): number {
  return part.tree.bounds.min[2] - (isSolid ? 0 : 2 * flutes.radiusMm);
}

export function judgeOf({ guard, options }: StripJob, { isSolid }: Subject): Judge {
  const [reaches, floorZ] = [reachOf(options.machine), floorOf(guard, isSolid)];
  return (pose, gougeMm) => {
    if (pose.axis[2] < 0 || !reaches(pose)) return 'machine';
    if (guard.lowestZ(pose) < floorZ - gougeMm) return 'table';
    const clash = guard.clashAt(pose, gougeMm, true);
    return clash && (clash.against === 'clamp' ? 'clamp' : clash.what);
  };
}
