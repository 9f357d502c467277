import { ArcmillError, parseWith } from '../../config/errors.js';
import type { JobOptions } from '../../config/job.js';
import { type Solid, solidSchema } from '../../config/stock.js';
import { setUp } from '../../planner/readers/set-up.js';
import { readStl } from '../../planner/readers/stl.js';
import { readSettingsFile, readUserFile } from './files.js';

export function namesSolidFile(text: string): boolean {
  return /\.(stl|json)$/i.test(text);
}

/** Stock or a clamp as a job's option. An STL file was drawn with the part, so it is scaled and turned with it. */
export function loadSolid(text: string, { units, scale, up, rotate, origin }: JobOptions): string | Solid {
  if (!namesSolidFile(text)) return text;
  const refusal = { code: 'STOCK_INVALID', remedy: 'Correct the file; docs/roughing.md describes it.', file: text };
  if (/\.json$/i.test(text)) return parseWith(solidSchema, readSettingsFile(text), refusal);
  if (origin !== undefined)
    throw new ArcmillError({
      code: 'OPTION_UNUSABLE',
      message: '--origin moves the part alone, so stock or a clamp from an STL file would no longer lie around it.',
      remedy: 'Leave --origin out, or give the stock and clamps as boxes or cylinders.',
      place: { file: text, field: '--origin' },
    });
  const { content } = readStl(readUserFile(text), text);
  setUp(content, { units, scale, up, rotate }, text);
  return parseWith(
    solidSchema,
    { shape: 'mesh', triangles: 'triangles' in content ? [...content.triangles] : [] },
    refusal,
  );
}
