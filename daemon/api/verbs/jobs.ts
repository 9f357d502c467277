import { z } from 'zod';
import { idSchema as id, pointSchema } from '../../../config/daemon.js';
import { DIALECTS } from '../../../config/export.js';
import { jobOptionsSchema } from '../../../config/job.js';
import { NOTHING, type VerbTable } from './verb.js';

export const MAX_NAME_LENGTH = 255;

const name = z.string().min(1).max(MAX_NAME_LENGTH).optional();
const line = z.int().min(1).optional();

export const JOB_VERBS = {
  submit: {
    description:
      "Plans and verifies a file, or exports it. The job takes the request's id. It never moves the machine.",
    right: 'command',
    kind: 'once',
    request: z
      .strictObject({
        id,
        name,
        upload: id.optional(),
        text: z.string().optional(),
        options: jobOptionsSchema.prefault({}),
        workOffsetMm: pointSchema.optional(),
        export: z.enum(DIALECTS).optional(),
        part: z.strictObject({ upload: id, name }).optional(),
        maxLeftMm: z.number().min(1e-4).max(1000).optional(),
      })
      .refine(({ upload, text }) => (upload === undefined) !== (text === undefined), 'give either upload or text')
      .refine(
        (job) => !job.export || (!job.part && !job.maxLeftMm),
        'an export is not verified, so it takes no part or maxLeftMm',
      ),
    answer: z.object({ job: id }),
  },
  cancel: {
    description: 'Gives up a job that is not running.',
    right: 'command',
    kind: 'once',
    request: z.strictObject({ id, job: id }),
    answer: NOTHING,
  },
  start: {
    description: 'Runs a job.',
    right: 'command',
    kind: 'once',
    request: z
      .strictObject({
        id,
        job: id,
        line,
        home: z.boolean().optional(),
        dryRun: z.boolean().optional(),
        liftMm: z.number().min(0).max(1e4).optional(),
      })
      .refine(({ dryRun, liftMm }) => dryRun || liftMm === undefined, 'liftMm is for a dryRun'),
    answer: NOTHING,
  },
  restart: {
    description: 'Goes on with the job that was left unfinished.',
    right: 'command',
    kind: 'once',
    request: z.strictObject({ id, line }),
    answer: z.object({ job: id.optional() }),
  },
} satisfies VerbTable;
