/**
 * `--strategy flank` on a part, whose design is fixed. Each face gets the two-rail pass if that keeps to the tolerance,
 * and otherwise the pass that leaves least without cutting in. A face on which that is still too much is refused.
 */
import { ArcmillError } from '../../../config/errors.js';
import type { Face } from '../../../geometry/faces/face.js';
import { TriangleTree } from '../../../geometry/mesh/triangle-tree.js';
import { type Pose, poseBetween } from '../../../geometry/tilt/pose.js';
import { dot, minus, plusScaled } from '../../../geometry/vector.js';
import { trianglesOf } from '../../target.js';
import { formatPoint } from '../guard.js';
import type { TiltedJob, TiltedLayout } from '../job.js';
import { type Subject, subjectsOf } from '../strips/subject.js';
import type { Setting } from '../sweeps/contact.js';
import { fitSweep } from '../sweeps/fit-sweep.js';
import { postureOf } from '../sweeps/posture.js';
import { facingsOf, Sheet } from '../sweeps/sheet.js';
import { cutSurfaceOf, facingTheTool } from './cut-surface.js';
import { cuttingSideOf } from './cutting-side.js';
import { type FaceRails, railPointsAt, railsOfFace } from './face-rails.js';
import { guidesOf } from './guides.js';
import { type Motion, motionThrough, posesOf } from './motion.js';
import {
  cornerOn,
  describeSurface,
  describeTwist,
  directed,
  foldOn,
  LONGER_FLUTES,
  motionOn,
  rounded,
  SAG_SHARE,
  SURFACE_SHARE,
  shortfallOf,
  stationsOver,
} from './rail-pass.js';
import { areaMm2Of, deepestMm, type Gap, gapsOf, spotsOf, widestOf } from './survey.js';
import { type Placed, placeBetween, placeOn } from './two-rails.js';

type Limits = Omit<Setting, 'sheet'>;

/** Why a face is refused: the end of a sentence about it, and what to do. */
type Unfit = { cause: string; remedy: string };

interface FacePass {
  motion: Motion;
  poses: Pose[];
  stations: Placed[];
  gaps: Gap[];
  /** What the side leaves where it can reach. */
  leftMm: number;
  /** How deep the two-rail pass would have cut, if this is another. */
  overcutMm?: number;
}

const LEVEL_RISE = 0.999;
/** A pass that obstacles keep from more of its face than this is not what was asked for. */
const MOST_UNREACHED = 0.5;
const OTHERWISE = 'Leave it out with --faces, or finish it with --strategy flank-auto.';

/** With `overcutMm`, the face's own shape may be the cause. */
function blocked(overcutMm: number | undefined): Unfit {
  const obstacles = 'the rest of the part, a clamp, the table or the limits of the machine';
  return overcutMm === undefined
    ? {
        cause: `is out of reach of one pass: ${obstacles} are in the way`,
        remedy: `Use a longer or slimmer tool. ${OTHERWISE}`,
      }
    : {
        cause: `has no clear pass: tangent to both edges, the tool would cut ${rounded(overcutMm)} mm into it. It is too far from ruled, or ${obstacles} are in the way`,
        remedy: OTHERWISE,
      };
}

function sheetOf(job: TiltedJob, face: Face, { sheet }: FaceRails): Sheet {
  const triangles =
    job.faces?.length === 1
      ? job.wanted
      : trianglesOf({ kind: 'faces', faces: [face] }, job.options.toleranceMm).triangles;
  const facings = facingsOf(triangles, job.guard.part.tree);
  const { point, normal } = sheet.placeAt(0.5, 0.5);
  const nearest = new TriangleTree(triangles).nearest(...point, Infinity);
  const sign = Math.sign(dot(facings.normals[nearest]!, normal));
  return new Sheet(triangles, { ...facings, normals: facings.normals.map((one) => plusScaled([0, 0, 0], sign, one)) });
}

function isClear({ guard, gougeMm, floorZ, reaches }: Limits, poses: Pose[]): boolean {
  if (poses.some((pose) => guard.lowestZ(pose) < floorZ - gougeMm || !reaches(pose) || guard.clashAt(pose, gougeMm)))
    return false;
  return poses.slice(1).every((to, i) => !guard.clashAlong((share) => poseBetween(poses[i]!, to, share), 1, gougeMm));
}

function passOn(job: TiltedJob, limits: Limits, face: Face, rails: FaceRails): FacePass | Unfit {
  const { side, guard, gougeMm, excessMm } = limits;
  const corner = cornerOn(rails);
  if (corner) return { cause: `has a crease at ${formatPoint(corner)}`, remedy: `Split it there. ${OTHERWISE}` };
  const ss = stationsOver(rails.breaks);
  const stations = ss.map((s) => placeBetween(side, rails.hand, railPointsAt(rails.sheet, s)));
  if (!stations.every((placed) => placed !== undefined))
    return { cause: 'has edges that no pose of the tool touches both of', remedy: OTHERWISE };
  const shortfall = shortfallOf(side, stations);
  if (shortfall) return { cause: shortfall, remedy: LONGER_FLUTES };
  const spots = spotsOf(rails);
  const survey = (poses: Pose[]): Gap[] => gapsOf(spots, poses, guard.flutes, side);

  let overcutMm = 0;
  const whole = ss.map((s) => placeOn(side, rails, s));
  if (whole.every((placed) => placed !== undefined) && !shortfallOf(side, whole)) {
    const motion = motionOn(side, rails);
    const fold = foldOn(motion, rails);
    if (fold)
      return {
        cause: `bends more tightly than the tool at ${formatPoint(fold)}`,
        remedy: `Use a thinner tool. ${OTHERWISE}`,
      };
    const poses = posesOf(motion, SAG_SHARE * gougeMm);
    const gaps = survey(poses);
    const leftMm = widestOf(gaps)?.mm ?? 0;
    overcutMm = deepestMm(gaps);
    if (leftMm <= excessMm && overcutMm <= gougeMm && isClear(limits, poses))
      return { motion, poses, stations, gaps, leftMm };
  }

  const noPass = blocked(overcutMm > gougeMm ? overcutMm : undefined);
  const setting = { ...limits, sheet: sheetOf(job, face, rails) };
  const guess = guidesOf(setting, rails);
  const stretches = guess ? fitSweep(setting, guess.guides) : [];
  if (!guess || stretches.length !== 1) return noPass;
  const { poses } = stretches[0]!;
  const gaps = survey(poses);
  const worst = widestOf(guess.isHindered ? gaps.filter(({ isBeside }) => isBeside) : gaps);
  if (!worst) return noPass;
  if (worst.mm > excessMm) {
    const plain =
      overcutMm > gougeMm ? `. Tangent to both edges, the tool would cut ${rounded(overcutMm)} mm into it` : '';
    const scallopMm = rounded(1.1 * worst.mm);
    return {
      cause: `is too twisted or too curved for one pass (the twist is ${describeTwist(stations)}): the best that does not cut into it leaves ${rounded(worst.mm)} mm at ${formatPoint(worst.point)}, and the limit is ${rounded(excessMm)} mm${plain}`,
      remedy: `Accept that with --scallop ${scallopMm}, or give that and --surface once, and design with the surface that it writes. A thinner tool leaves less, and --strategy flank-auto cuts in several passes.`,
    };
  }
  if (areaMm2Of(gaps.filter(({ mm }) => mm > excessMm)) > MOST_UNREACHED * areaMm2Of(gaps)) return noPass;

  const plain = motionThrough(poses, side, rails.hand, () => stations[0]!.reachMm);
  const reachAt = (u: number): number => {
    const { tip, axis } = plain.stationAt(u).pose;
    const topMm = dot(minus(rails.upper(guess.from + u * (guess.to - guess.from)), tip), axis);
    return Math.min(side.highMm, topMm) - side.lowMm;
  };
  const motion = { ...plain, stationAt: (u: number) => ({ pose: plain.stationAt(u).pose, reachMm: reachAt(u) }) };
  const kept = stations.filter((_, i) => ss[i]! >= guess.from && ss[i]! <= guess.to);
  return { motion, poses, stations: kept, gaps, leftMm: worst.mm, overcutMm };
}

const liesLevel = ({ sheet }: Subject): boolean =>
  [0.1, 0.5, 0.9].every((at) => Math.abs(sheet.placeAt(at, at).normal[2]) > LEVEL_RISE);

function finish(job: TiltedJob, limits: Limits, face: Face, subject: Subject): FacePass {
  const { number, sheet, isSolid } = subject;
  const isLevel = liesLevel(subject);
  let unfit: Unfit | undefined = isLevel
    ? { cause: 'is level', remedy: 'Name the walls with --faces, as "arcmill inspect" numbers them.' }
    : undefined;
  for (const rails of isLevel ? [] : railsOfFace(face, sheet, limits.side, limits.excessMm)) {
    const outcome = passOn(job, limits, face, rails);
    if ('poses' in outcome) return outcome;
    unfit ??= outcome;
  }
  const { cause, remedy } = unfit ?? { cause: 'has no two edges to serve as rails', remedy: OTHERWISE };
  const hint = isSolid || isLevel ? '' : ' If this is the wrong side of the sheet, give or drop --other-side.';
  throw new ArcmillError({ code: 'FLANK_UNFIT', message: `Face ${number} ${cause}.`, remedy: remedy + hint });
}

function describe({ stations, gaps, leftMm, overcutMm = 0 }: FacePass, { gougeMm, excessMm }: Limits): string {
  const tenthsOfMicrons = (mm: number): number => rounded(Number(Math.max(0, mm).toFixed(4)));
  const unreached = gaps.filter(({ mm }) => mm > excessMm);
  const words = [`a twist of ${describeTwist(stations)}`, `at most ${tenthsOfMicrons(leftMm)} mm is left`];
  if (overcutMm > gougeMm) words.push(`optimised, as the two-rail pass would cut ${rounded(overcutMm)} mm into it`);
  if (unreached.length > 0)
    words.push(`up to ${rounded(widestOf(unreached)!.mm)} mm stays at edges that the tool cannot reach`);
  return words.join('; ');
}

export function layOutFlanks(job: TiltedJob): TiltedLayout {
  const { faces, tool, guard, gougeMm, scallopMm, options } = job;
  if (!faces)
    throw new ArcmillError({
      code: 'OPTION_UNUSABLE',
      message: 'The flank strategy takes its rails from the edges of faces, and a mesh has none.',
      remedy: 'Give the part as STEP, IGES or NURBS, or use --strategy flank-auto.',
      place: { field: '--strategy' },
    });
  const side = cuttingSideOf(tool, guard.flutes);
  const limits: Limits = { ...postureOf(job), side, guard, gougeMm, excessMm: scallopMm + gougeMm };
  const numbers = options.faces && [...new Set(options.faces)];
  const all = subjectsOf(faces, job);
  const subjects = all.filter((subject) => numbers || !liesLevel(subject));
  const layout: TiltedLayout = { passes: [], finishedMm2: 0, areaMm2: 0, notes: [], warnings: [] };
  for (const subject of all) if (!subjects.includes(subject)) layout.areaMm2 += subject.cells.areaMm2;
  if (subjects.length < all.length) layout.warnings.push('Level faces get no flank pass.');
  layout.surfaces = subjects.map((subject, i) => {
    job.onProgress('placing flank passes', i / subjects.length);
    const { number } = subject;
    const pass = finish(job, limits, faces[numbers ? numbers.indexOf(number) : number - 1]!, subject);
    const { motion, poses, stations, gaps } = pass;
    const cut = cutSurfaceOf(motion, SURFACE_SHARE * options.toleranceMm);
    layout.passes.push(directed(poses, [stations[0]!, stations.at(-1)!], motion.hand, options.direction));
    layout.areaMm2 += areaMm2Of(gaps);
    layout.finishedMm2 += areaMm2Of(gaps.filter(({ mm }) => mm <= limits.excessMm));
    layout.notes.push([`Face ${number}`, describe(pass, limits)], ['Cut surface', describeSurface(cut)]);
    return facingTheTool(cut.surface, motion);
  });
  return layout;
}
