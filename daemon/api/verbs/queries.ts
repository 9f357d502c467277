import { z } from 'zod';
import { idSchema as id } from '../../../config/daemon.js';
import type { Machine } from '../../../config/machine.js';
import type { StatusView } from '../views.js';
import { describedIn, type VerbTable } from './verb.js';

const QUERY = { right: 'watch', kind: 'routine', request: z.strictObject({ id }) } as const;

const rangeSchema = z.tuple([z.number(), z.number()]);

export const QUERY_VERBS = {
  status: {
    ...QUERY,
    description: 'The state, the position and the list of jobs.',
    answer: describedIn<StatusView>('docs/api.md'),
  },
  machine: {
    ...QUERY,
    description: 'The machine file, as corrected by what the controller says of itself.',
    answer: z.object({
      id,
      machine: describedIn<Machine>('docs/configuration.md'),
      travelMm: z.array(rangeSchema).describe('Least and greatest machine coordinate that X, Y and Z may reach.'),
    }),
  },
  ports: {
    ...QUERY,
    description: "The serial ports of the daemon's computer.",
    answer: z.object({ ports: z.array(z.object({ path: z.string(), description: z.string() })) }),
  },
} satisfies VerbTable;
