import { ArcmillError } from '../../config/errors.js';
import type { Cutter } from '../../geometry/cutter/cutter.js';
import type { CurveMove } from '../../geometry/toolpath.js';
import { cutterOf } from '../cutters/cutter-of.js';
import { stepsOf } from '../cutters/steps-of.js';
import { Due } from './audit/due.js';
import type { Miss } from './audit/survey.js';
import { Swept } from './audit/swept.js';
import { pathShareMm } from './budget.js';
import type { FinishJob, FinishTool, Work } from './job.js';
import { layoutsOn } from './lay-out.js';
import { cutLooseEnds } from './loose-ends.js';
import { Cutting, type Share } from './route/cutting.js';
import { bothWays, inOrder } from './route/order.js';
import { type Family, polylineOf } from './route/pass.js';
import { STRATEGY_TRAITS, usesFlanks } from './strategies/choose.js';
import type { Layout } from './strategies/layout.js';
import { creasesOf, pencil } from './strategies/pencil.js';
import { sidePasses } from './strategies/side.js';
import { drape } from './surface/drape.js';
import { sideOf } from './surface/flank.js';
import { measure } from './surface/metric.js';
import { type Seat, Seater } from './surface/seater.js';
import type { Steps } from './surface/steps.js';

export interface Finish {
  /** From the clearance height and back to it. There are none if the tool has nothing to do. */
  moves: CurveMove[];
  shares: Share[];
  /** Points that it could touch and left unfinished, and the area that each stands for. */
  misses: Miss[];
  missMm2: number;
}

/** Past this the mesh grows coarser, which bounds memory. */
const MOST_NODES = 1_000_000;
/** At the default tolerance, nearly 5 km of path for a 6 mm ball: two days of cutting. */
const MOST_SAMPLES = 10_000_000;
const PENCIL_JOIN_MM = 3;

/** A mesh must show the cutter's own roundness. At a coarse scallop it must also place a border well within a step. */
function pitchFor({ radiusMm }: Cutter, { typicalMm, squareOnly }: Steps): number {
  return squareOnly ? typicalMm : Math.min(typicalMm, radiusMm / 4, Math.max(typicalMm / 6, radiusMm / 6));
}

function checkLength({ seater, use }: Work, lengthMm: number): void {
  const limitMm = MOST_SAMPLES * Math.sqrt(8 * seater.cutter.radiusMm * pathShareMm(use.budget));
  if (lengthMm <= limitMm) return;
  throw new ArcmillError({
    code: 'PATH_TOO_LONG',
    message: `Finishing would take ${Math.round(lengthMm / 1000)} m of passes; with this cutter and tolerance the limit is ${Math.round(limitMm / 1000)} m.`,
    remedy: 'Use a larger or rounder cutter, or a larger --scallop or --tolerance, and check --units.',
  });
}

function workOf(job: FinishJob, use: FinishTool): Work {
  const { tool, contact, budget, duty } = use;
  const cutter = cutterOf(tool);
  const fluteMm = tool.fluteLength ?? Infinity;
  // A step goes with the root of the scallop, so this is the middle of the range of steps.
  const laidMm = ((Math.sqrt(job.scallopMm) + Math.sqrt(Math.min(job.scallopMm, job.minScallop ?? Infinity))) / 2) ** 2;
  const steps = stepsOf(tool, laidMm, duty);
  return { job, use, fluteMm, steps, seater: new Seater(contact, cutter, budget.sampling / 4, job.part) };
}

/** Plans one tool's finishing: all that it can touch and no tool before it has finished. */
export function finishWith(job: FinishJob, use: FinishTool): Finish {
  const work = workOf(job, use);
  const { seater, steps } = work;
  const traits = STRATEGY_TRAITS[job.strategy];
  const due = new Due(work);
  const finestMm = pitchFor(seater.cutter, steps);
  const isEverywhere = job.coverage.isEmpty && use.duty === 'all' && !job.limits;
  if (!isEverywhere) job.onProgress('finding what is left', 0);
  const area = isEverywhere ? undefined : due.findArea(finestMm);
  const { min, max } = job.part.bounds;
  const footprintMm2 = area?.areaMm2 ?? (max[0] - min[0] + use.tool.diameter) * (max[1] - min[1] + use.tool.diameter);
  checkLength(work, footprintMm2 / steps.up(1));
  const pitchMm = Math.max(finestMm, Math.sqrt(footprintMm2 / MOST_NODES));

  const within = (x: number, y: number): boolean => area?.has(x, y) ?? true;
  const cloth = drape(seater, pitchMm, within, (fraction) => job.onProgress('laying out passes', fraction / 2));
  measure(cloth, steps, pitchMm);
  const creases = traits.pencil ? creasesOf(cloth, seater) : [];
  const side = usesFlanks(job.strategy) ? sideOf(seater.cutter, steps) : undefined;
  const sides = side && sidePasses({ cloth, creases, pitchMm }, work, due, side);
  const isSideOnly = side !== undefined && use.duty === 'flank';
  const layOut = (): Layout[] => (isSideOnly ? [] : layoutsOn(cloth, work, due, pitchMm));
  const sideLines = sides ? [...sides.upper, sides.feet].flatMap(({ passes }) => passes.map(polylineOf)) : [];
  const layouts =
    side && sideLines.length > 0
      ? job.coverage.assuming(new Swept(seater.cutter, side.lowMm + side.heightMm, sideLines), layOut)
      : layOut();
  const cutting = new Cutting(work, pitchMm);
  const cut = (group: Family[], direction = job.direction): void =>
    cutting.cut(inOrder(group, cutting.at, direction), group, 'finishing');
  // Walls go first, from the top down, so that no later pass finds stock beside the shank.
  cut([...layouts.filter(({ first }) => first), ...(sides?.upper ?? [])]);
  cut(layouts.filter(({ first }) => !first));
  if (sides) cut([sides.feet], bothWays(job.direction) ? 'climb' : job.direction);

  job.onProgress('checking the finish', 0);
  const pencils = pencil(isSideOnly ? [] : creases, {
    // The foot of a wall on the floor, or beside a holder's limit, is no crease of the part. It only completes a wall.
    isDue: (seat: Seat, other: Seat) => (traits.covers || other.kind === 'surface') && due.holds(seat, other.normal),
    spacingMm: pitchMm / 2,
    joinMm: job.limits?.fence ? 2 * pitchMm : PENCIL_JOIN_MM,
  });
  const { misses, peaks, spacingMm } = traits.covers
    ? due.survey(pitchMm / 2, area, traits.touchUp)
    : { misses: [], peaks: [], spacingMm: 0 };
  cutLooseEnds(
    work,
    due,
    cutting,
    pencils,
    traits.touchUp
      ? misses.concat(
          peaks,
          isSideOnly ? [] : [...due.among(cloth), ...due.alongEdges(cloth, pitchMm)],
          due.inCorners(),
        )
      : [],
  );
  return { ...cutting.end(), misses: misses.filter(({ point }) => due.isLeft(point)), missMm2: spacingMm ** 2 };
}
