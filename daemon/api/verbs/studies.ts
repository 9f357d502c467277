import { z } from 'zod';
import { idSchema as id } from '../../../config/daemon.js';
import { jobOptionsSchema } from '../../../config/job.js';
import { toolSchema } from '../../../config/tools.js';
import type { CutterSurvey } from '../../../planner/cutters/survey-cutters.js';
import type { Inspection } from '../../../planner/inspect-input.js';
import type { LibraryReading } from '../../../planner/readers/tool-libraries/read-tool-library.js';
import type { ComparisonSummary } from '../../report/compare-files.js';
import { MAX_NAME_LENGTH } from './jobs.js';
import { describedIn, type VerbTable } from './verb.js';

/** A study is answered when it ends, or at this limit, which counts its wait for its turn. */
export const STUDY_LIMIT_S = 600;

const file = {
  upload: id.optional(),
  text: z.string().optional().describe('The file itself, instead of an upload.'),
  name: z.string().min(1).max(MAX_NAME_LENGTH).optional().describe('Its extension helps to tell the format.'),
};

export type FileGiven = z.output<z.ZodObject<typeof file>>;

const hasOneFile = ({ upload, text }: FileGiven): boolean => (upload === undefined) !== (text === undefined);
const ONE_FILE = 'give either upload or text';

const toolUnits = z.enum(['mm', 'inch']).optional().describe('Of a tool table that does not state its own.');
const lengthMm = z.number().min(1e-4).max(1000);

const placed = z
  .strictObject({
    ...file,
    options: jobOptionsSchema
      .pick({ units: true, scale: true, up: true, rotate: true, origin: true, keepOutliers: true })
      .prefault({}),
  })
  .refine(hasOneFile, ONE_FILE);

const librarySchema = z.object({
  source: z.enum(['built-in', 'settings', 'store']),
  tools: z.array(toolSchema),
});

export type LibraryView = z.output<typeof librarySchema>;

/** They take a core for a while, so watching is not enough. */
const STUDY = { right: 'command', kind: 'routine' } as const;

export const TOOL_VERBS = {
  tools: {
    description: 'The tool library, for jobs that bring none.',
    right: 'watch',
    kind: 'routine',
    request: z.strictObject({ id }),
    answer: librarySchema,
  },
  'set-tools': {
    description: "Replaces the tool library, and keeps it in the store. With reset, goes back to the settings' own.",
    right: 'command',
    kind: 'once',
    request: z
      .strictObject({ id, ...file, toolUnits, reset: z.literal(true).optional() })
      .refine(
        ({ upload, text, reset }) => [upload, text, reset].filter((one) => one !== undefined).length === 1,
        'give one of upload, text and reset',
      ),
    answer: z.object({ source: librarySchema.shape.source, count: z.int(), warnings: z.array(z.string()) }),
  },
} satisfies VerbTable;

/** What the commands of the same names print for `--json`. */
export const STUDY_VERBS = {
  inspect: {
    ...STUDY,
    description: 'Says what a file is: its format, units, size and contents.',
    request: z
      .strictObject({ id, ...file, options: jobOptionsSchema.prefault({}), toolUnits })
      .refine(hasOneFile, ONE_FILE),
    answer: describedIn<Inspection | (LibraryReading & { name: string })>('docs/cli.md'),
  },
  cutters: {
    ...STUDY,
    description: 'Says which cutters fit a part and where, and which of them cut it soonest.',
    request: z
      .strictObject({
        id,
        ...file,
        options: jobOptionsSchema.prefault({}),
        points: z.int().min(100).max(500_000).optional(),
      })
      .refine(hasOneFile, ONE_FILE),
    answer: describedIn<CutterSurvey['summary']>('docs/cutters.md'),
  },
  compare: {
    ...STUDY,
    description: 'Measures a scan of a cut part against its design, as set up and after best fit.',
    request: z.strictObject({
      id,
      scan: placed,
      part: placed,
      toleranceMm: lengthMm.optional(),
      maxDistanceMm: lengthMm.optional(),
    }),
    answer: describedIn<ComparisonSummary>('docs/cli.md'),
  },
} satisfies VerbTable;
