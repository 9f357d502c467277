import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseDaemonConfig } from '../../config/daemon.js';
import { jobOptionsSchema } from '../../config/job.js';
import { MACHINE_PRESETS, parseMachine } from '../../config/machine.js';
import { DEFAULT_TOOLS, parseToolLibrary } from '../../config/tools.js';
import { JSON_SCHEMAS } from '../../schemas/generate.mjs';

const FOLDER = new URL('../../schemas/', import.meta.url);

test('the JSON Schemas are current: "npm run schemas" writes them', () => {
  const names = readdirSync(FOLDER).filter((name) => name.endsWith('.json'));
  const stored = names.map((name) => [name, JSON.parse(readFileSync(new URL(name, FOLDER), 'utf8'))]);
  expect(Object.fromEntries(stored)).toEqual(JSON_SCHEMAS);
});

test('every settings file may name its schema', () => {
  const $schema = './schema.json';
  expect(parseDaemonConfig({ $schema }).id).toBe('mill');
  expect(parseMachine({ $schema, ...MACHINE_PRESETS.router })).toEqual(MACHINE_PRESETS.router);
  expect(parseToolLibrary({ $schema, tools: DEFAULT_TOOLS }).tools).toEqual(DEFAULT_TOOLS);
  expect(jobOptionsSchema.safeParse({ tools: { $schema, tools: DEFAULT_TOOLS } }).success).toBe(true);
  for (const { properties } of Object.values(JSON_SCHEMAS)) expect(properties.$schema).toEqual({ type: 'string' });
});
