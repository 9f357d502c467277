// npm run schemas: writes asyncapi.json from the table of verbs and the schemas of the topics.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { idSchema, pointSchema } from '../dist/config/daemon.js';
import { jobOptionsSchema } from '../dist/config/job.js';
import { toolLibrarySchema, toolSchema } from '../dist/config/tools.js';
import { claimSchema } from '../dist/daemon/api/mqtt/claim.js';
import { mtconnectSchema } from '../dist/daemon/api/mtconnect.js';
import { deadlineSchema } from '../dist/daemon/api/requests.js';
import * as topics from '../dist/daemon/api/topics.js';
import { confirmationSchema } from '../dist/daemon/api/verbs/confirm.js';
import { VERBS } from '../dist/daemon/api/verbs/table.js';
import { NOTHING, problemSchema } from '../dist/daemon/api/verbs/verb.js';
import { topicRoot } from '../dist/link/transports/broker-client.js';

const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));

const id = z.string().nullable();
const refusalSchema = z.object({ id, status: z.literal('error'), error: problemSchema });
const responseOf = (data) => z.union([z.object({ id, status: z.literal('ok'), data }), refusalSchema]);
const plainResponse = responseOf(NOTHING);

/** Written once, and referred to wherever they appear. */
const SHARED = {
  Id: idSchema,
  Point: pointSchema,
  Deadline: deadlineSchema,
  Problem: problemSchema,
  Refusal: refusalSchema,
  PlainResponse: plainResponse,
  Tool: toolSchema,
  ToolLibrary: toolLibrarySchema,
  JobOptions: jobOptionsSchema,
  Job: topics.jobSchema,
  JobState: topics.jobStateSchema,
  Confirmation: confirmationSchema,
  Mtconnect: mtconnectSchema,
  State: topics.stateViewSchema,
  Position: topics.positionViewSchema,
  Stamp: topics.stampSchema,
};
for (const [name, schema] of Object.entries(SHARED)) z.globalRegistry.add(schema, { ...schema.meta(), id: name });

const PARAMETERS = {
  machine: { description: "The daemon's id.", default: 'mill' },
  job: { description: "The job's id." },
  name: { description: 'What to call the upload.' },
};

const ref = (path) => ({ $ref: `#/components/${path}` });

const [schemas, channels, operations] = [{}, {}, {}];

/** As input, so that no object that the daemon sends is closed to new fields. */
function jsonSchemaOf(schema) {
  const text = JSON.stringify(z.toJSONSchema(schema, { io: 'input', target: 'draft-7' }), (key, value) => {
    // Zod bounds every integer by what JavaScript can hold, which tells a reader nothing.
    if (/^m(in|ax)imum$/.test(key) && Math.abs(value) === Number.MAX_SAFE_INTEGER) return undefined;
    return key === '$ref' ? value.replace('#/definitions/', '#/components/schemas/') : value;
  });
  const { $schema: _, definitions, ...rest } = JSON.parse(text);
  Object.assign(schemas, definitions);
  const name = schema.meta()?.id;
  if (!name) return rest;
  schemas[name] ??= rest;
  return ref(`schemas/${name}`);
}

function addChannel(key, topic, message) {
  const address = `${topicRoot('{machine}')}/${topic}`;
  const names = [...address.matchAll(/\{(\w+)\}/g)].map(([, name]) => name);
  const parameters = Object.fromEntries(names.map((name) => [name, ref(`parameters/${name}`)]));
  channels[key] = { address, parameters, messages: { [key]: message } };
  return { $ref: `#/channels/${key}` };
}

function addTopic(topic, description, message, { qos = 1, retain = false } = {}) {
  const [key] = topic.split('/');
  const channel = addChannel(key, topic, message);
  operations[key] = { action: 'send', description, channel, bindings: { mqtt: { qos, retain } } };
}

const json = (schema) => ({ payload: jsonSchemaOf(schema) });
const text = (schema) => ({ contentType: 'text/plain', ...json(schema) });
const correlated = (schema) => ({ correlationId: ref('correlationIds/id'), ...json(schema) });

function addVerb(verb, { description, right, kind, request, answer, fromBytes }) {
  const asked = fromBytes
    ? { contentType: 'application/octet-stream', payload: { type: 'string', format: 'binary' } }
    : correlated(request);
  if (!fromBytes && kind !== 'halt') asked.payload.properties.expires = jsonSchemaOf(deadlineSchema);
  const answered = correlated(answer === NOTHING ? plainResponse : responseOf(answer));
  operations[verb] = {
    action: 'receive',
    description,
    channel: addChannel(`${verb}-request`, `request/${verb}${fromBytes ? '/{name}' : ''}`, asked),
    reply: { channel: addChannel(`${verb}-response`, `response/${verb}`, answered) },
    bindings: ref('operationBindings/request'),
    'x-right': right,
    'x-answer-stored': kind === 'once',
  };
}

const { state, position, events } = topics.STAMPED_TOPICS;
const availability = text(z.enum(['online', 'offline']));
addTopic('availability', 'Whether the daemon is there. Its last will is offline.', availability, { retain: true });
addTopic('state', 'The state, whenever it changes.', json(state), { retain: true });
addTopic('position', 'Position, progress and time left, at the set rate.', json(position), { qos: 0 });
addTopic('events', 'What has happened.', json(events));
addTopic('jobs/{job}', 'A job, whenever it changes.', json(topics.jobSchema));
addTopic('exports/{job}', 'The program of a job that was submitted with export.', text(z.string()));
addTopic('claim', 'Which daemon has this id. Empty if none has.', json(claimSchema), { qos: 0, retain: true });
for (const [verb, spec] of Object.entries(VERBS)) addVerb(verb, spec);

const ASYNCAPI = {
  asyncapi: '3.0.0',
  info: {
    title: 'arcmill daemon',
    version,
    description: 'See api.md. Rules that span several fields are checked only by the daemon.',
  },
  defaultContentType: 'application/json',
  servers: { 'built-in': { host: '127.0.0.1:1883', protocol: 'mqtt', protocolVersion: '3.1.1' } },
  channels,
  operations,
  components: {
    parameters: PARAMETERS,
    correlationIds: { id: { location: '$message.payload#/id' } },
    operationBindings: { request: { mqtt: { qos: 1, retain: false } } },
    schemas,
  },
};

/** A line for each channel, operation and schema, so that a change shows as the few lines that it touches. */
function layOut(value, levels, indent = '') {
  if (levels === 0 || typeof value !== 'object') return JSON.stringify(value);
  const lines = Object.entries(value).map(
    ([key, part]) => `${indent}  "${key}": ${layOut(part, key === 'components' ? 2 : levels - 1, `${indent}  `)}`,
  );
  return `{\n${lines.join(',\n')}\n${indent}}`;
}

export const ASYNCAPI_TEXT = `${layOut(ASYNCAPI, 2)}\n`;

if (process.argv[1] === fileURLToPath(import.meta.url))
  writeFileSync(new URL('asyncapi.json', import.meta.url), ASYNCAPI_TEXT);
