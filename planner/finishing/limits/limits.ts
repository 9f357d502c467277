import { ArcmillError } from '../../../config/errors.js';
import { JOB_DEFAULTS, type JobOptions } from '../../../config/job.js';
import type { Solid } from '../../../config/stock.js';
import { describeTool, findTool, parseToolSpec, type Tool } from '../../../config/tools.js';
import { MeshContact } from '../../../geometry/contact/mesh-contact.js';
import { NumberList } from '../../../geometry/number-list.js';
import { plusScaled, pointAt, unit, type Vec3 } from '../../../geometry/vector.js';
import type { Surroundings } from '../../cutters/guarded-contact.js';
import { areaVectorOf } from '../../cutters/map/spots.js';
import { type Part, type Target, trianglesOf } from '../../target.js';
import { areaMm2 } from '../audit/survey.js';
import { Boundary } from './boundary.js';
import { onTriangles, withFaces } from './chosen-faces.js';
import { Rest } from './rest.js';

export interface LimitOptions
  extends Pick<JobOptions, 'boundary' | 'faces' | 'slope' | 'restFrom' | 'strategy' | 'allowance'> {
  /** The user's library, in which the tool of `restFrom` may have a shank and a holder. */
  library?: readonly Tool[] | undefined;
  /** Triangles on all that is to be finished, in place of those of `faces`. */
  only?: Float64Array | undefined;
  scallopMm: number;
  toleranceMm: number;
}

/** What finishing was limited to. */
export interface LimitReport {
  /** How many the boundary has. */
  contours?: number;
  faces?: number[];
  slopeDeg?: [from: number, to: number];
  restFrom?: string;
}

type Test = (point: Vec3, normal: Vec3) => boolean;

/** The surface that is to be finished. Every limit is a test of where the cutter touches the part. */
export interface Limits extends Pick<Surroundings, 'roughWalls'> {
  /** The part as far as it can be cut down to the limits, and triangles on what the boundary, faces and slopes leave. */
  part: Part;
  skin: Float64Array;
  /** Whether a contact is within all the limits. */
  holds: Test;
  /** The boundary and the faces alone, if there are any. They are drawn on purpose, so no gap in them is cut through. */
  fence: Test | undefined;
  /** Whether there is surface that must not be cut. What a larger tool has finished may be crossed. */
  confines: boolean;
  rest: Rest | undefined;
  report: LimitReport;
}

/** A contact is found less exactly than the tip is placed. */
const SLACK_MM = 0.02;
/** So that level and upright faces are in ranges that end at 0° and 90°, however their normals are rounded. */
const SLACK_DEG = 0.05;
/** A face that leans back by more than this leans away from the shank. */
const WALL_RISE = 0.25;
/** Roughing leaves up to this many allowances on a wall. */
const ROUGH_ALLOWANCES = 1.5;

function slopeTest([from, to]: [number, number]): (normal: Vec3) => boolean {
  return (normal) => {
    const deg = (Math.acos(Math.min(1, Math.abs(normal[2]))) * 180) / Math.PI;
    return deg >= from - SLACK_DEG && deg <= to + SLACK_DEG;
  };
}

/** The triangles that pass a test at their middle. */
function where(triangles: Float64Array, test: Test): Float64Array {
  const kept = new NumberList();
  for (let i = 0; 9 * i < triangles.length; i++) {
    const corners = [0, 1, 2].map((k) => pointAt(triangles, 3 * i + k));
    const middle = corners.reduce((sum, corner) => plusScaled(sum, 1 / 3, corner), [0, 0, 0]);
    if (test(middle, unit(areaVectorOf(triangles, i)))) for (const corner of corners) kept.push3(...corner);
  }
  return kept.view();
}

function earlierTool({ restFrom, strategy, library = [] }: LimitOptions): Tool | undefined {
  if (restFrom !== undefined) {
    return findTool(library, restFrom) ?? parseToolSpec(restFrom);
  }
  if (strategy !== 'rest') return undefined;
  throw new ArcmillError({
    code: 'OPTION_UNUSABLE',
    message: 'The rest strategy cuts what an earlier tool has left, and none is named.',
    remedy: 'Name the tool that has finished the part, as in --rest-from ball:10.',
    place: { field: '--strategy' },
  });
}

/** There are none if the options ask for the whole part. */
export function finishingLimits(
  part: Part,
  target: Pick<Target, 'contact' | 'skin'>,
  clamps: readonly Solid[],
  options: LimitOptions,
): Limits | undefined {
  const { faces, only, slope, toleranceMm, scallopMm } = options;
  const boundary = options.boundary ? new Boundary(options.boundary, SLACK_MM + toleranceMm) : undefined;
  const earlier = earlierTool(options);
  const confines = Boolean(boundary || faces || only || slope);
  if (!confines && !earlier) return undefined;

  const chosen = faces && withFaces(part, faces);
  const faceSkin = only ?? (chosen ? trianglesOf(chosen, toleranceMm).triangles : target.skin);
  const onFaces = (only ?? chosen) && onTriangles(faceSkin, SLACK_MM + toleranceMm);
  const sloped = slope ? slopeTest(slope) : () => true;
  const inBoundary = (point: Vec3): boolean => boundary?.contains(point) ?? true;
  const split = (triangles: Float64Array): Float64Array => boundary?.split(triangles) ?? triangles;
  const skin = where(split(faceSkin), (point, normal) => sloped(normal) && inBoundary(point));
  if (!(areaMm2(skin) > 0))
    throw new ArcmillError({
      code: 'NOTHING_TO_CUT',
      message: 'No surface of the part lies within the limits.',
      remedy:
        'Check --boundary, which is in work coordinates, --faces and --slope. "arcmill inspect" tells where the part and its faces lie.',
    });

  const rest = earlier && new Rest(target.contact, earlier, { scallopMm, toleranceMm, clamps });
  const fence: Test = (point, normal) => inBoundary(point) && (onFaces?.(point, normal) ?? true);
  const isWithin: Test = (point, normal) => sloped(normal) && fence(point, normal);
  const thickMm = rest ? 0 : ROUGH_ALLOWANCES * (options.allowance ?? JOB_DEFAULTS.allowance);
  const walls = where(target.skin, (_, normal) => thickMm > 0 && Math.abs(normal[2]) < WALL_RISE);
  const leftWalls = where(split(walls), (point, normal) => !isWithin(point, normal));
  return {
    part: part.kind === 'mesh' || only ? { kind: 'mesh', triangles: skin } : (chosen ?? part),
    skin,
    holds: (point, normal) => isWithin(point, normal) && (rest?.isLeft(point, normal) ?? true),
    roughWalls: leftWalls.length > 0 ? { walls: new MeshContact(leftWalls), thickMm } : undefined,
    fence: boundary || onFaces ? fence : undefined,
    confines,
    rest,
    report: {
      ...(boundary && { contours: boundary.contours }),
      ...(faces && { faces }),
      ...(slope && { slopeDeg: slope }),
      ...(earlier && { restFrom: describeTool(earlier) }),
    },
  };
}
