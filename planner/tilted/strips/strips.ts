/** Constant-scallop strips with a tool of any profile that tilts. docs/barrel.md describes the method. */
import { ArcmillError } from '../../../config/errors.js';
import { describeTool } from '../../../config/tools.js';
import type { Face } from '../../../geometry/faces/face.js';
import { formatPoint } from '../guard.js';
import type { TiltedJob, TiltedLayout, TiltedPass } from '../job.js';
import { adviceNotes, adviseOn } from './advice.js';
import { march } from './march.js';
import { inChains } from './order.js';
import { bestPosture } from './posture.js';
import { runsOf, type Work } from './runs.js';
import { endStances, type Stance, sideArcOf, sideStances } from './stance.js';
import { type Hindrance, judgeOf, type Subject, subjectsOf } from './subject.js';

/** A posture is chosen on one point for each square of the tool's radius, within these counts. */
const [FEWEST_SAMPLES, MOST_SAMPLES] = [12, 120];
/** What one posture leaves of a face is tried in another. */
const MOST_POSTURES = 3;
/** A few cells are neither tried again nor reported. */
const SPECK_MM2 = 0.2;
const MOST_REPORTED = 5;
/** As far as a link stays down. */
const NEAR_RADII = 6;

const HINDRANCES: Record<Hindrance, string> = {
  cutter: 'the flutes would gouge',
  shank: 'the shank would touch the part',
  holder: 'the holder would touch the part',
  clamp: 'a clamp is in the way',
  table: 'the tool would go below the part',
  machine: 'the tool would tilt past level, or past the travel of the machine',
  exit: 'the tool would have no way out',
  crease: 'the face has a crease',
};

function facesIn({ faces, options }: Pick<TiltedJob, 'faces' | 'options'>): Face[] {
  if (faces) return faces;
  throw new ArcmillError({
    code: 'OPTION_UNUSABLE',
    message: `The ${options.strategy} strategy follows the faces of a part, and a mesh has none.`,
    remedy: 'Give the part as STEP, IGES or NURBS surfaces, or finish the mesh with --strategy auto.',
    place: { field: '--strategy' },
  });
}

function finishFace(
  job: TiltedJob,
  subject: Subject,
  stances: Stance[],
  tell: (share: number) => void,
): { passes: TiltedPass[]; why: string } {
  const { cells } = subject;
  const judge = judgeOf(job, subject);
  const passes: TiltedPass[] = [];
  const hindered: Work['hindered'] = new Map();
  for (let round = 0; round < MOST_POSTURES && cells.dueMm2 > SPECK_MM2; round++) {
    const beforeMm2 = cells.dueMm2;
    const squares = Math.ceil(beforeMm2 / job.guard.flutes.radiusMm ** 2);
    const count = Math.max(FEWEST_SAMPLES, Math.min(MOST_SAMPLES, squares));
    const posture = bestPosture(job, subject.sheet, stances, judge, cells.samples(count));
    if (!posture) break;
    const work = { sheet: posture.sheet, cells, judge, isRest: round > 0, hindered };
    const courses: TiltedPass[][] = [];
    for (const course of march(job, posture, judge)) {
      courses.push(runsOf(job, work, course));
      if (round === 0) tell(Math.max(0, Math.min(1, course.frontAt(0.5))));
    }
    for (const pass of inChains(courses, NEAR_RADII * job.guard.flutes.radiusMm)) passes.push(pass);
    if (cells.dueMm2 === beforeMm2) break;
  }
  const [commonest] = [...hindered].sort((a, b) => b[1] - a[1]);
  return { passes, why: commonest ? HINDRANCES[commonest[0]] : 'no tilt keeps the whole tool clear' };
}

function layStrips(job: TiltedJob, asked: Subject[], stances: Stance[]): TiltedLayout {
  const { options } = job;
  const areaMm2 = asked.reduce((sum, { cells }) => sum + cells.areaMm2, 0);
  const passes: TiltedPass[] = [];
  const left: { mm2: number; text: string }[] = [];
  let [doneMm2, finishedMm2] = [0, 0];
  for (const subject of asked) {
    const { cells, sheet } = subject;
    const laid = finishFace(job, subject, stances, (share) =>
      job.onProgress('laying strips', (doneMm2 + share * cells.areaMm2) / areaMm2),
    );
    for (const pass of laid.passes) passes.push(pass);
    const mm2 = cells.dueMm2;
    doneMm2 += cells.areaMm2;
    finishedMm2 += cells.areaMm2 - mm2;
    if (mm2 <= SPECK_MM2) continue;
    const share = Number(((100 * mm2) / cells.areaMm2).toPrecision(2));
    const where = formatPoint(sheet.pointAt(...cells.samples(1)[0]!));
    left.push({
      mm2,
      text: `${share}% of face ${subject.number} is left, as at ${where}: ${laid.why}.`,
    });
  }
  const warnings = left
    .sort((a, b) => b.mm2 - a.mm2)
    .slice(0, MOST_REPORTED)
    .map(({ text }) => text);
  if (left.length > MOST_REPORTED) warnings.push(`Less is left on each of ${left.length - MOST_REPORTED} more faces.`);
  if (options.otherSide && asked.some(({ isSolid }) => isSolid))
    warnings.push('--other-side has no effect on the faces of a solid, which are cut from outside.');
  return { passes, finishedMm2, areaMm2, notes: [], warnings };
}

/** The best of the tools that the job may use. The notes rank the whole library. */
export function chooseBarrel(job: Omit<TiltedJob, 'hasWayOut'>): Pick<TiltedJob, 'tool'> & Pick<TiltedLayout, 'notes'> {
  const { tools, library = [] } = job.options;
  const subjects = subjectsOf(facesIn(job), job);
  const others = library.filter((one) => !tools.some(({ number }) => number === one.number));
  const advice = adviseOn(job, subjects, [...tools, ...others]);
  const [tool] = advice?.ranking.flatMap(({ number }) => tools.filter((one) => one.number === number)) ?? [];
  if (!advice || !tool)
    throw new ArcmillError({
      code: 'OPTION_UNUSABLE',
      message: `The ${describeTool(job.tool)} has no arc on its side that is as flat as a ball's.`,
      remedy: 'Name a barrel with --tool, or give --strategy tilted-scallop.',
      place: { field: '--tool' },
    });
  return { tool, notes: adviceNotes(advice) };
}

/** Wide strips with the side of a tool that `chooseBarrel` has chosen (Lu et al.). */
export function barrelStrips(job: TiltedJob): TiltedLayout {
  return layStrips(job, subjectsOf(facesIn(job), job), sideStances(sideArcOf(job.guard.flutes)!, job.scallopMm));
}

/** Strips with the end of a ball, bull-nose or flat tool (Tournier and Duc; Lu 2007). */
export function endStrips(job: TiltedJob): TiltedLayout {
  return layStrips(job, subjectsOf(facesIn(job), job), endStances(job.guard.flutes, job.options.leadAngle));
}
