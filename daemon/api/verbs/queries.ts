import { z } from 'zod';
import { idSchema as id } from '../../../config/daemon.js';
import type { Machine } from '../../../config/machine.js';
import { jobStateSchema, positionViewSchema, stateViewSchema } from '../topics.js';
import type { StatusView } from '../views.js';
import { describedIn, problemSchema, type VerbTable } from './verb.js';

const QUERY = { right: 'watch', kind: 'routine', request: z.strictObject({ id }) } as const;

const rangeSchema = z.tuple([z.number(), z.number()]);

const statusSchema: z.ZodType<StatusView> = stateViewSchema.and(positionViewSchema).and(
  z.object({
    jobs: z.array(z.object({ id, name: z.string(), state: jobStateSchema, error: problemSchema.optional() })),
    page: z.string().nullable().describe("The address of the operator's page."),
  }),
);

export const QUERY_VERBS = {
  status: {
    ...QUERY,
    description: 'The state, the position and the list of jobs.',
    answer: statusSchema,
  },
  machine: {
    ...QUERY,
    description: 'The machine file, as corrected by what the controller says of itself.',
    answer: z.object({
      id,
      machine: describedIn<Machine>('docs/configuration.md'),
      travelMm: z.array(rangeSchema).describe('Least and greatest machine coordinate that X, Y and Z may reach.'),
      confirmRemote: z.boolean().describe('Whether a remote start waits to be confirmed at the machine.'),
    }),
  },
  ports: {
    ...QUERY,
    description: "The serial ports of the daemon's computer.",
    answer: z.object({ ports: z.array(z.object({ path: z.string(), description: z.string() })) }),
  },
} satisfies VerbTable;
