import { z } from 'zod';
import { idSchema, pointSchema, WORK_SYSTEMS } from '../../config/daemon.js';
import { ArcmillError, type Problem, parseWith } from '../../config/errors.js';
import { DIALECTS } from '../../config/export.js';
import { jobOptionsSchema } from '../../config/job.js';

/** Parsing this much JSON takes the main loop a few milliseconds. Files come as uploads, which it does not parse. */
const MAX_REQUEST_BYTES = 1_000_000;

export const MAX_NAME_LENGTH = 255;

const id = idSchema;
const oneOf = (a: unknown, b: unknown): boolean => (a === undefined) !== (b === undefined);

const lineNumber = z.int().min(1).optional();
const coordinate = z.number().min(-1e5).max(1e5).optional();
const offsetAxes = z.strictObject({
  id,
  system: z.enum(WORK_SYSTEMS).optional(),
  x: coordinate,
  y: coordinate,
  z: coordinate,
});

function percentUpTo(most: number): z.ZodNumber {
  const error = `must be a percentage from 10 to ${most}`;
  return z.number(error).min(10, error).max(most, error);
}

/** Every request but hold and stop, which are obeyed whatever they hold, and upload, which is not JSON. */
const SCHEMAS = {
  submit: z
    .strictObject({
      id,
      name: z.string().min(1).max(MAX_NAME_LENGTH).optional(),
      upload: idSchema.optional(),
      text: z.string().optional(),
      options: jobOptionsSchema.prefault({}),
      workOffsetMm: pointSchema.optional(),
      export: z.enum(DIALECTS).optional(),
      part: z.strictObject({ upload: idSchema, name: z.string().min(1).max(MAX_NAME_LENGTH).optional() }).optional(),
      maxLeftMm: z.number().min(1e-4).max(1000).optional(),
    })
    .refine(({ upload, text }) => oneOf(upload, text), 'give either upload or text')
    .refine(
      (job) => !job.export || (!job.part && !job.maxLeftMm),
      'an export is not verified, so it takes no part or maxLeftMm',
    ),
  cancel: z.strictObject({ id, job: idSchema }),
  start: z
    .strictObject({
      id,
      job: idSchema,
      line: lineNumber,
      home: z.boolean().optional(),
      dryRun: z.boolean().optional(),
      liftMm: z.number().min(0).max(1e4).optional(),
    })
    .refine(({ dryRun, liftMm }) => dryRun || liftMm === undefined, 'liftMm is for a dryRun'),
  restart: z.strictObject({ id, line: lineNumber }),
  resume: z.strictObject({ id, sameLength: z.boolean().optional() }),
  override: z
    .strictObject({
      id,
      feedPercent: percentUpTo(200).optional(),
      rapidPercent: percentUpTo(100).optional(),
    })
    .refine((body) => body.feedPercent ?? body.rapidPercent, 'give feedPercent, rapidPercent or both'),
  jog: z
    .strictObject({
      id,
      feed: z.number().min(0.1).max(1e6),
      byMm: pointSchema.optional(),
      toMm: pointSchema.optional(),
      direction: pointSchema
        .refine((way) => Math.hypot(...way) > 1e-9 && Math.hypot(...way) < 1e9, 'must have a length')
        .optional(),
    })
    .refine(
      ({ byMm, toMm, direction }) => [byMm, toMm, direction].filter(Boolean).length === 1,
      'give one of byMm, toMm and direction',
    ),
  'keep-jogging': z.strictObject({ id, jog: idSchema }),
  home: z.strictObject({ id }),
  zero: offsetAxes.refine((body) => (body.x ?? body.y ?? body.z) !== undefined, 'give x, y, z or several'),
  offset: offsetAxes,
  probe: z.strictObject({
    id,
    plateMm: z.number().min(0).max(1000).optional(),
    distanceMm: z.number().min(0.1).max(1000).optional(),
  }),
  tool: z
    .strictObject({ id, action: z.enum(['change', 'set', 'measure']), number: z.int().min(0).optional() })
    .refine(
      ({ action, number }) => (action === 'measure') === (number === undefined),
      'change and set take a number, and measure none',
    ),
  spindle: z.strictObject({ id, rpm: z.number() }),
  coolant: z
    .strictObject({ id, flood: z.boolean().optional(), mist: z.boolean().optional() })
    .refine(({ flood, mist }) => (flood ?? mist) !== undefined, 'give flood, mist or both'),
  line: z.strictObject({ id, text: z.string().min(1).max(256) }),
  ports: z.strictObject({ id }),
  reset: z.strictObject({ id }),
  status: z.strictObject({ id }),
};

type Verb = keyof typeof SCHEMAS;

export type Request =
  | { [V in Verb]: { verb: V } & z.output<(typeof SCHEMAS)[V]> }[Verb]
  | { verb: 'hold' | 'stop' }
  | { verb: 'upload'; id: string; bytes: Uint8Array };

export type RequestOf<V extends Verb> = Extract<Request, { verb: V }>;

/** These come often and start nothing, so their answers are not stored and their arrival is not worth a log line. */
export const ROUTINE_VERBS = ['status', 'keep-jogging', 'ports'];

export type Answer = { status: 'ok'; data: object } | { status: 'error'; error: Problem };

/** `id` is null when none could be read from the request. */
export type Response = Answer & { id: string | null };

export const VERBS = ['upload', 'hold', 'stop', ...Object.keys(SCHEMAS)];

const INVALID = { code: 'REQUEST_INVALID', remedy: 'Correct the request; docs/daemon.md describes each one.' };

export function readBody(payload: Buffer): unknown {
  if (payload.length > MAX_REQUEST_BYTES)
    throw new ArcmillError({
      code: 'REQUEST_TOO_LARGE',
      message: `The request has ${payload.length} bytes, and the limit is ${MAX_REQUEST_BYTES}.`,
      remedy: 'Send the file to request/upload/ID, and name that upload in the request.',
    });
  try {
    return JSON.parse(new TextDecoder().decode(payload));
  } catch (error) {
    throw new ArcmillError({ ...INVALID, message: `The request is not JSON: ${(error as Error).message}` });
  }
}

/** The id to answer with, even if the request is wrong in some other way. */
export function idOf(body: unknown): string | null {
  return z.object({ id: z.string().max(256) }).safeParse(body).data?.id ?? null;
}

export function parseUpload(id: string, bytes: Uint8Array): Request {
  return { verb: 'upload', ...parseWith(z.object({ id: idSchema }), { id }, INVALID), bytes };
}

export function checkVerb(verb: string): void {
  if (VERBS.includes(verb)) return;
  throw new ArcmillError({
    code: 'REQUEST_UNKNOWN',
    message: `There is no request "${verb.slice(0, 64)}".`,
    remedy: `Use one of ${VERBS.join(', ')}.`,
  });
}

export function parseRequest(verb: string, body: unknown): Request {
  return { verb, ...parseWith<object>(SCHEMAS[verb as Verb], body, INVALID) } as Request;
}
