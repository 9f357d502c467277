import { flatCutter } from '../../geometry/cutter/shapes.js';
import type { Due } from './audit/due.js';
import type { Miss } from './audit/survey.js';
import { Swept } from './audit/swept.js';
import type { Work } from './job.js';
import type { Cutting } from './route/cutting.js';
import { type Pass, polylineOf, sizeOf, tipAt } from './route/pass.js';
import { tourOf } from './route/tour.js';
import { touchUp } from './strategies/touch-up.js';
import { wallStrokes } from './strategies/wall-strokes.js';

/** Each round of touching up serves the misses within this share of a step from one place. */
const MERGES = [0.5, 0.25, 0.05];

/** How many wall passes down from the top a pass lies, if its shank is beside a wall. Those above it must come first. */
function depthOf({ job: { part, allowanceMm }, seater: { cutter }, steps, fluteMm }: Work, pass: Pass): number {
  if (fluteMm >= part.bounds.max[2] - part.bounds.min[2]) return 0;
  const shank = flatCutter(2 * (cutter.radiusMm + allowanceMm));
  let depth = 0;
  for (let i = 0; i < sizeOf(pass); i++) {
    const [x, y, z] = tipAt(pass, i);
    const here = Math.ceil((part.bounds.max[2] - z) / steps.wallMm - 1e-3);
    if (here > depth && !part.clears(shank, [x, y, z + fluteMm], [x, y, z + fluteMm])) depth = here;
  }
  return depth;
}

/** Cuts the pencil passes, and strokes through whichever misses they leave, in one tour. What is still left gets another. */
export function cutLooseEnds(work: Work, due: Due, cutting: Cutting, pencils: Pass[], misses: Miss[]): void {
  const { job, seater, steps, fluteMm } = work;
  const byPencil = new Swept(seater.cutter, fluteMm, pencils.map(polylineOf));
  const { limitMm } = due;
  let left = misses;
  for (const [round, share] of MERGES.entries()) {
    const served =
      round > 0 ? left : left.filter(({ point }) => byPencil.leftMm(...point, limitMm, 2 * limitMm) > limitMm);
    const isOnWall = ({ normal }: Miss): boolean => steps.isUpright(normal[2]);
    const strokes = [
      ...wallStrokes(served.filter(isOnWall), seater, steps, job.part.bounds.max[2]),
      ...touchUp(
        served.filter((miss) => !isOnWall(miss)),
        steps,
        share,
      ),
    ];
    const families = [
      { name: 'pencil', passes: round > 0 ? [] : pencils, spiralMm: 0 },
      { name: 'touch-up', passes: strokes, spiralMm: 0 },
    ];
    const tour = tourOf(families, cutting.at, job.direction, (pass) => depthOf(work, pass));
    cutting.cut(tour, families, 'touching up');
    left = left.filter(({ point }) => due.isLeft(point));
  }
}
