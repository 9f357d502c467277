import { z } from 'zod';
import { idSchema as id, pointSchema } from '../../../config/daemon.js';
import { DIALECTS } from '../../../config/export.js';
import { jobOptionsSchema } from '../../../config/job.js';
import { jobSchema } from '../topics.js';
import { confirmation } from './confirm.js';
import { NOTHING, problemSchema, type VerbTable } from './verb.js';

export const MAX_NAME_LENGTH = 255;

const name = z.string().min(1).max(MAX_NAME_LENGTH).optional();
const line = z.int().min(1).optional();

const queue = z.object({ queue: z.array(id).describe('The ids of the jobs that wait to be run, in order.') });

const pastRun = z.object({
  run: z.int().describe('Counts the runs of this store.'),
  job: id,
  name: z.string(),
  dryRun: z.boolean(),
  outcome: z
    .enum(['active', 'completed', 'stopped', 'faulted', 'lost'])
    .describe('It is lost if the daemon died, and nothing tells how the run ended.'),
  startedAt: z.string(),
  endedAt: z.string().nullable().describe('Null while it runs, and if the daemon did not see it end.'),
  seconds: z.number().nullable().describe('The cycle time, without pauses.'),
  fraction: z.number().nullable().describe("The share of the path's length that lay behind the tool at the end."),
  error: problemSchema.optional(),
});
export type PastRun = z.output<typeof pastRun>;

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
        optionsUpload: id
          .optional()
          .describe('An upload of further options, as JSON, if they are too large to send here.'),
        workOffsetMm: pointSchema.optional(),
        export: z.enum(DIALECTS).optional(),
        publish: z.boolean().optional().describe('False keeps an export off the exports topic, for download to fetch.'),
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
  job: {
    description: 'A job as its topic last had it, with its summary and verification.',
    right: 'watch',
    kind: 'routine',
    request: z.strictObject({ id, job: id }),
    answer: jobSchema,
  },
  queue: {
    description: 'Puts a job in the run queue, or moves it there. Position 1 is the first. It starts nothing.',
    right: 'command',
    kind: 'once',
    request: z.strictObject({ id, job: id, position: z.int().min(1).optional() }),
    answer: queue,
  },
  unqueue: {
    description: 'Takes a job out of the run queue. The job itself is kept.',
    right: 'command',
    kind: 'once',
    request: z.strictObject({ id, job: id }),
    answer: queue,
  },
  history: {
    description: 'The runs, newest first, with their times and outcomes.',
    right: 'watch',
    kind: 'routine',
    request: z.strictObject({
      id,
      limit: z.int().min(1).max(200).default(20),
      before: z.int().min(1).optional().describe('Only runs with a lower number.'),
    }),
    answer: z.object({
      runs: z.array(pastRun),
      more: z.boolean().describe('There are older runs.'),
      damagedLines: z.int().describe('Lines of the file that were passed over.'),
    }),
  },
  cancel: {
    description: 'Gives up a job that is not running.',
    right: 'command',
    kind: 'once',
    request: z.strictObject({ id, job: id }),
    answer: NOTHING,
  },
  start: {
    description: 'Runs a job: the one named, or else the first of the run queue.',
    right: 'command',
    kind: 'once',
    request: z
      .strictObject({
        id,
        job: id.optional(),
        line,
        home: z.boolean().optional(),
        dryRun: z.boolean().optional(),
        liftMm: z.number().min(0).max(1e4).optional(),
      })
      .refine(({ dryRun, liftMm }) => dryRun || liftMm === undefined, 'liftMm is for a dryRun'),
    answer: z.object({ job: id, confirmation }),
  },
  restart: {
    description: 'Goes on with the job that was left unfinished.',
    right: 'command',
    kind: 'once',
    request: z.strictObject({ id, line }),
    answer: z.object({ job: id.optional(), confirmation }),
  },
} satisfies VerbTable;
