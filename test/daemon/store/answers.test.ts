import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { Answers } from '../../../daemon/api/answers.js';
import { scratchFolder } from './folder.js';

const request = (verb, more = {}) => ({ verb, id: 'r', ...more }) as never;
const done = () => vi.fn(async () => ({ status: 'ok' as const, data: { job: 'a' } }));

async function daemonOn(folder) {
  const answers = new Answers(folder);
  await answers.open();
  return answers;
}

test('a repeated id is carried out once, at the same time, later and after a restart', async () => {
  const folder = scratchFolder();
  const [answers, attempt] = [await daemonOn(folder), done()];
  const send = (to) => to.once('r', request('start'), attempt);
  const heard = [...(await Promise.all([send(answers), send(answers)])), await send(answers)];
  const next = await daemonOn(folder);
  expect([...heard, await send(next)]).toEqual(Array(4).fill({ status: 'ok', data: { job: 'a' } }));
  expect(await next.once('r', request('start', { line: 2 }), attempt)).toMatchObject({ error: { code: 'ID_REUSED' } });
  expect(attempt).toHaveBeenCalledOnce();
});

test('a command that a crash cut short is not tried again, but a submit is', async () => {
  for (const [verb, answer, tries] of [
    ['jog', { error: { code: 'OUTCOME_UNKNOWN' } }, 0],
    ['submit', { status: 'ok' }, 1],
  ] as const) {
    const folder = scratchFolder();
    const dying = await daemonOn(folder);
    await new Promise((begun) => void dying.once('r', request(verb), () => new Promise(() => begun(undefined))));
    const attempt = done();
    expect(await (await daemonOn(folder)).once('r', request(verb), attempt)).toMatchObject(answer);
    expect(attempt).toHaveBeenCalledTimes(tries);
  }
});

test('without its disk the daemon starts no motion, but still cancels, and only once', async () => {
  const folder = scratchFolder();
  const [answers, attempt] = [await daemonOn(folder), done()];
  rmSync(join(folder, 'answers'), { recursive: true });
  expect(await answers.once('s', request('start'), attempt)).toMatchObject({ error: { code: 'STORE_UNWRITABLE' } });
  writeFileSync(join(folder, 'answers'), '');
  expect(await answers.once('s', request('start'), attempt)).toMatchObject({ error: { code: 'STORE_INVALID' } });
  expect(attempt).not.toHaveBeenCalled();
  for (const _ of [1, 2]) expect(await answers.once('c', request('cancel'), attempt)).toMatchObject({ status: 'ok' });
  expect(attempt).toHaveBeenCalledOnce();
});
