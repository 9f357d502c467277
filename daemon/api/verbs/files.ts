import { z } from 'zod';
import { idSchema } from '../../../config/daemon.js';
import type { VerbTable } from './verb.js';

export const FILE_VERBS = {
  upload: {
    description: 'Keeps a whole file under the name that ends the topic. The answer has that name as its id.',
    right: 'command',
    kind: 'routine',
    request: z.object({ id: idSchema, bytes: z.instanceof(Uint8Array) }),
    answer: z.object({ bytes: z.int() }),
    fromBytes: (id, bytes) => ({ id, bytes }),
  },
} satisfies VerbTable;
