// npm run schemas: writes the JSON Schemas of the settings files from the schemas that read them.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { daemonSchema } from '../dist/config/daemon.js';
import { machineFileSchema } from '../dist/config/machine.js';
import { toolLibrarySchema } from '../dist/config/tools.js';

const FILES = {
  daemon: [daemonSchema, 'arcmill daemon settings', 'configuration.md'],
  machine: [machineFileSchema, 'arcmill machine file', 'configuration.md'],
  tools: [toolLibrarySchema, 'arcmill tool library', 'tools.md'],
};

/** By file name. Draft 7 is the one that every editor reads. */
export const JSON_SCHEMAS = Object.fromEntries(
  Object.entries(FILES).map(([kind, [schema, title, page]]) => {
    const { $schema, ...rules } = z.toJSONSchema(schema, { io: 'input', target: 'draft-7' });
    const description = `See docs/${page}. Rules that span several fields are checked only when arcmill reads the file.`;
    return [`${kind}.schema.json`, { $schema, title, description, ...rules }];
  }),
);

if (process.argv[1] === fileURLToPath(import.meta.url))
  for (const [name, schema] of Object.entries(JSON_SCHEMAS))
    writeFileSync(new URL(name, import.meta.url), `${JSON.stringify(schema, null, 2)}\n`);
