import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { VERBS } from '../../../daemon/api/verbs/table.js';
import { Shop } from '../serve/shop.js';
import { overhear, pageOf } from './visitors.js';

const PROGRAM = 'G21 G90\nG0 X0 Y0 Z0\nG1 X1 F600\n';

/** Where a request takes any text. None of these is used as a path: they are content, or a name to show. */
const FREE_TEXT = /(^|\.)(text|name|data|description|layers\[\]|\$schema)$/;

/** Every place for a text in a schema, with that text's own schema. */
function* textsIn(schema, place) {
  const { def } = schema;
  if (schema instanceof z.core.$ZodString || def.type === 'unknown' || def.type === 'any') yield [place, schema];
  for (const [key, field] of Object.entries(def.shape ?? {})) yield* textsIn(field, `${place}.${key}`);
  for (const item of [def.element, def.valueType, ...(def.items ?? [])]) if (item) yield* textsIn(item, `${place}[]`);
  for (const inner of [def.innerType, def.in, def.left, def.right, ...(def.options ?? [])])
    if (inner) yield* textsIn(inner, place);
}

test('no id or option of any request can be a path', () => {
  const texts = Object.entries(VERBS).flatMap(([verb, { request }]) => [...textsIn(request, verb)]);
  expect(texts.map(([place]) => place)).toEqual(
    expect.arrayContaining(['start.job', 'submit.part.upload', 'submit.options.stock', 'submit.options.clamps[]']),
  );
  const paths = ['..', '.', '../a', 'a/../../b', '/a', 'a\\b', 'C:a', 'a\0', 'a\n', '%2e%2e'];
  const open = texts.filter(([, schema]) => paths.some((path) => schema.safeParse(path).success));
  expect(open.map(([place]) => place).filter((place) => !FREE_TEXT.test(place))).toEqual([]);
});

test('what reads and plans a job has no way to open a file', () => {
  const root = new URL('../../../', import.meta.url);
  for (const folder of ['config', 'geometry', 'planner', 'interpolator', 'hil-sim'])
    for (const file of readdirSync(new URL(folder, root), { recursive: true }).filter((name) => name.endsWith('.ts')))
      expect(readFileSync(new URL(`${folder}/${file}`, root), 'utf8'), file).not.toMatch(/'(node:)?fs(\/promises)?'/);
});

test('paths in topics, addresses, ids, names and options reach nothing outside the store', async () => {
  const shop = new Shop();
  const outside = join(shop.folder, 'outside');
  mkdirSync(outside);
  shop.write('outside/kept.nc', `(private)\n${PROGRAM}`);
  const daemon = await shop.serve('--sim --store store');
  const [page, mqtt] = [await pageOf(daemon), await overhear(daemon.url, {})];
  const answers = [];
  const climbs = ['..', '../..', '../../..'].map((up) => `${up}/outside/kept.nc`);
  for (const path of [...climbs, join(outside, 'kept.nc'), 'outside/kept.nc']) {
    for (const spelt of [path, encodeURIComponent(path), path.replaceAll('/', '\\')]) {
      for (const address of [`/${spelt}`, `/operator.js/${spelt}`, `/api/v1/jobs/${spelt}/program`])
        expect((await page.get(address)).status, address).toBe(404);
      answers.push((await page.send('POST', `/api/v1/request/upload/${spelt}`, 'replaced')).json);
    }
    await mqtt.publish(`request/upload/${path}`, 'replaced');
    answers.push(
      JSON.parse((await mqtt.hears((m) => m.topic === 'response/upload' && m.text.includes(`"${path}"`))).text),
    );
    const options = ['tool', 'tools', 'stock', 'boundary', 'restFrom', 'faces'].map((name) => ({ [name]: path }));
    for (const body of [{ id: path }, { part: { upload: path } }, { options: { clamps: [path] } }])
      answers.push(await page.ask('submit', { text: PROGRAM, ...body }));
    for (const one of options) answers.push(await page.ask('submit', { text: PROGRAM, options: one }));
    answers.push(await page.ask('submit', { upload: path }), await page.ask('download', { job: path, file: 'plan' }));
  }
  expect(new Set(answers.map(({ error }) => error?.code))).toEqual(new Set(['REQUEST_INVALID']));

  const events = await page.events();
  for (const [n, name] of [climbs[2], join(outside, 'new.nc')].entries()) {
    await page.ask('submit', { id: `named${n}`, name, text: PROGRAM, export: 'grbl' });
    expect(await events.until(`jobs/named${n}`, ({ state }) => state === 'exported')).toMatchObject({ name });
    expect((await page.get(`/api/v1/jobs/named${n}/program`)).text).not.toContain('private');
  }
  expect(readdirSync(shop.folder).sort()).toEqual(['daemon.json', 'outside', 'store']);
  expect(readdirSync(outside)).toEqual(['kept.nc']);
  expect(readFileSync(join(outside, 'kept.nc'), 'utf8')).toContain('private');
});
