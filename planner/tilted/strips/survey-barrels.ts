import type { Solid } from '../../../config/stock.js';
import { withFaces } from '../../finishing/limits/chosen-faces.js';
import type { PartOptions } from '../../plan-part.js';
import { facesOf, type Part } from '../../target.js';
import { Guard } from '../guard.js';
import { adviceNotes, adviseOn, type BarrelAdvice } from './advice.js';
import { subjectsOf } from './subject.js';

export interface BarrelSurvey extends BarrelAdvice {
  notes: [label: string, text: string][];
}

/** About what a plan gives its passes and its checks, of the tolerance. */
const [GOUGE_SHARE, CHECKING_SHARE] = [0.36, 0.045];

/** How the barrels of a library would do on a part if they could tilt. A mesh has no answer. */
export function surveyBarrels(
  part: Part,
  triangles: Float64Array,
  clamps: readonly Solid[],
  options: PartOptions,
): BarrelSurvey | undefined {
  const faces = facesOf(options.faces ? withFaces(part, options.faces) : part);
  if (!faces) return undefined;
  const { tools, toleranceMm, scallopMm } = options;
  const guard = new Guard(tools[0]!, triangles, clamps, CHECKING_SHARE * toleranceMm);
  const job = { guard, gougeMm: GOUGE_SHARE * toleranceMm, scallopMm, options };
  const advice = adviseOn(job, subjectsOf(faces, job), tools);
  return advice && { ...advice, notes: adviceNotes(advice) };
}
