import { z } from 'zod';
import { idSchema as id } from '../../../config/daemon.js';
import { NOTHING, type VerbTable } from './verb.js';

export const confirmationSchema = z.object({
  id: z.string().describe('Of the request that waits.'),
  verb: z.enum(['start', 'restart', 'resume']),
  job: z.string().nullable(),
  expires: z.string(),
});

export type Confirmation = z.output<typeof confirmationSchema>;

/** A field of the answer to each request that may have to wait. */
export const confirmation = confirmationSchema
  .optional()
  .describe('Given if nothing has begun, and the request waits to be confirmed at the machine.');

export const CONFIRM_VERBS = {
  confirm: {
    description: 'Declines the remote request that waits, or accepts it, which only the page at the machine may.',
    right: 'command',
    kind: 'once',
    request: z.strictObject({
      id,
      accept: z.boolean(),
      confirmation: id.optional().describe('The id of the request that is meant, in case another has taken its place.'),
    }),
    answer: NOTHING,
  },
} satisfies VerbTable;
