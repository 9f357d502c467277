import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { ASYNCAPI_TEXT } from '../../../docs/make-asyncapi.mjs';
import { missing } from '../../support/needs.js';
import { Shop } from '../serve/shop.js';
import { listen, restartable } from './brokers.js';

const REPO = fileURLToPath(new URL('../../../', import.meta.url));
const MANUAL = readFileSync(`${REPO}docs/api.md`, 'utf8');
const { channels, operations, components } = JSON.parse(ASYNCAPI_TEXT);

const blocksOf = (language, page = MANUAL) =>
  [...page.matchAll(/^```(\w+)\n(.*?)^```/gms)].flatMap(([, name, code]) => (name === language ? [code] : []));

test('the AsyncAPI file is what "npm run schemas" writes, and each of its references leads somewhere', () => {
  expect(readFileSync(`${REPO}docs/asyncapi.json`, 'utf8')).toBe(ASYNCAPI_TEXT);
  for (const [, path] of ASYNCAPI_TEXT.matchAll(/"\$ref":"#\/([^"]+)"/g))
    expect({ channels, components }).toHaveProperty(path.split('/'));
});

test('the manual has each verb with its right and its fields, and each field of the state and of a job', () => {
  const rows = MANUAL.split('\n').map((line) => line.split('|').map((cell) => cell.trim()));
  for (const [verb, { action, 'x-right': right }] of Object.entries(operations)) {
    if (action !== 'receive') continue;
    const row = rows.find(([, name]) => name === `\`${verb}\`${right === 'watch' ? ' †' : ''}`);
    expect(row, verb).toBeDefined();
    const { properties = {} } = channels[`${verb}-request`].messages[`${verb}-request`].payload;
    for (const field of Object.keys(properties))
      if (field !== 'id' && field !== 'expires') expect(row[2], verb).toContain(`\`${field}\``);
  }
  for (const name of ['State', 'Position', 'Stamp', 'Job'])
    for (const field of Object.keys(components.schemas[name].properties)) expect(MANUAL).toContain(`\`${field}\``);
});

for (const kind of ['the built-in broker', 'Mosquitto'])
  test.skipIf(missing('mosquitto_pub') || missing('mosquitto'))(
    `the manual's examples run as written on ${kind}`,
    async () => {
      const shop = new Shop();
      const broker = kind === 'Mosquitto' ? { url: (await restartable(shop, kind)).url } : { port: 0 };
      const { url, client, reach } = await shop.serve('--sim --no-page', { broker });
      const ear = await listen(shop, url);
      // The examples name no port, and this broker is not on the usual one.
      const ported = ['pub', 'sub', 'rr'].map(
        (name) => `mosquitto_${name}() { command mosquitto_${name} -h 127.0.0.1 -p ${new URL(url).port} "$@"; }`,
      );
      const run = (lines) => shop.spawn('bash', ['-ec', [`cd "${REPO}"`, ...ported, ...lines].join('\n')]).ended;

      expect(await run(blocksOf('sh'))).toMatchObject({ status: 0, stderr: '' });
      await reach('idle');
      await ear.ask('status');
      // The first look at the job may pass the submit.
      expect(ear.heard.filter(({ topic, value }) => value.status === 'error' && topic !== 'response/job')).toEqual([]);
      expect((await client.request('job', { job: 'job1' })).state).toBe('stopped');

      const [script] = blocksOf('js');
      const ended = await run([
        `ARCMILL_BROKER=${url} "${process.execPath}" --input-type=module <<'END'\n${script}END`,
      ]);
      expect(ended).toMatchObject({ status: 0, stdout: expect.stringMatching(/^\d.*^completed$/ms) });

      const [inChunks] = blocksOf('sh', readFileSync(`${REPO}docs/files.md`, 'utf8'));
      expect(await run([inChunks])).toMatchObject({ status: 0, stderr: '' });
      expect((await ear.hears('response/submit', ({ id }) => id === 'part1')).value.status).toBe('ok');
    },
  );
