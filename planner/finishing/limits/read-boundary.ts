import { ArcmillError } from '../../../config/errors.js';
import { JOB_DEFAULTS, type JobOptions } from '../../../config/job.js';
import { type Loop, MAX_BOUNDARY_POINTS } from '../../../config/limits.js';
import { contoursOf } from '../../contours/contours-of.js';
import { chordsOf, formatPoint, onLayer } from '../../contours/outlines.js';
import { type InputFile, readInput } from '../../readers/read-input.js';

/** The closed contours of a drawing or of NURBS curves, as the `boundary` option takes them. */
export async function readBoundary(
  file: InputFile,
  { units, layers, tolerance = JOB_DEFAULTS.tolerance }: Pick<JobOptions, 'units' | 'layers' | 'tolerance'>,
): Promise<{ loops: Loop[]; warnings: string[] }> {
  const refuse = (message: string, remedy: string): never => {
    throw new ArcmillError({ code: 'BOUNDARY_INVALID', message, remedy, place: { file: file.name } });
  };
  const reading = { layers, as: 'path' } as const;
  const own = await readInput(file, reading);
  // The units that were given are the part's. They stand for the boundary's only if its file states none.
  const { content, warnings } = units && !own.statesUnits ? await readInput(file, { ...reading, units }) : own;
  if (content.kind !== 'contours' && content.kind !== 'curves' && content.kind !== 'polylines')
    return refuse('The file has no contours to limit the work to.', 'Name a DXF drawing or NURBS curves.');
  const { contours } = contoursOf(content, tolerance);
  const loops = contours.map((contour) => {
    const points = chordsOf(contour, tolerance);
    const where = `from ${formatPoint(points[0]!)}${onLayer(contour.layer)}`;
    if (!contour.closed || points.length < 3)
      refuse(
        `The contour ${where} ${contour.closed ? 'encloses no area' : 'is open'}, so it has no inside.`,
        'Close or delete it, or leave its layer out with --layers.',
      );
    return points.map(({ x, y }): Loop[number] => [Number(x.toFixed(4)), Number(y.toFixed(4))]);
  });
  const count = loops.reduce((sum, loop) => sum + loop.length, 0);
  if (count > MAX_BOUNDARY_POINTS)
    refuse(
      `The contours take ${count} points at this tolerance; the limit for a boundary is ${MAX_BOUNDARY_POINTS}.`,
      'Simplify the drawing, or choose fewer layers with --layers.',
    );
  return { loops, warnings };
}
