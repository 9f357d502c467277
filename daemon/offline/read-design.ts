import { ArcmillError } from '../../config/errors.js';
import type { JobOptions } from '../../config/job.js';
import type { Design } from '../../hil-sim/verify/job.js';
import { type InputFile, readInput } from '../../planner/readers/read-input.js';
import { trianglesOfPart } from '../report/part-triangles.js';

/** A part that is given beside a job. `errorMm` is how far its triangles may lie from its surfaces. */
export interface GivenPart {
  design: Design;
  errorMm: number;
  warnings: string[];
}

/** Beside a part, the options that place an input place the part. The job is in work coordinates already. */
export function withoutSetUp(options: JobOptions): JobOptions {
  const { units, scale, up, rotate, origin, as, keepOutliers, scan, scallop, ...rest } = options;
  return rest;
}

export async function readDesign(file: InputFile, options: JobOptions): Promise<GivenPart> {
  const { content, warnings } = await readInput(file, { as: 'cloud', ...options });
  if (content.kind === 'cloud')
    return { design: { ...content, smoothed: options.scan !== 'raw' }, errorMm: 0, warnings };
  if (content.kind === 'mesh' || content.kind === 'faces' || content.kind === 'surfaces') {
    const { triangles, errorMm } = trianglesOfPart(content, file.name);
    return { design: { kind: 'mesh', triangles }, errorMm, warnings };
  }
  throw new ArcmillError({
    code: 'OPTION_UNUSABLE',
    message: 'The file holds a path, not a part to compare with.',
    remedy: 'Name a mesh, a CAD file, a NURBS part or a point cloud.',
    place: { file: file.name, field: '--part' },
  });
}
