import { readdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ArcmillError } from '../../../config/errors.js';
import { downloadFile, uploadFile } from '../../../daemon/api/transfer.js';
import { Uploads } from '../../../daemon/api/uploads.js';
import { CHUNK_BYTES, FILE_VERBS, MAX_UPLOAD_BYTES } from '../../../daemon/api/verbs/files.js';
import { sha256Of } from '../../../daemon/store/disk.js';
import { randomFrom } from '../../support/random.js';
import { codeOf, scratchFolder } from './folder.js';

const random = randomFrom(1);
const FILE = Buffer.from(Array.from({ length: 20.5 * CHUNK_BYTES }, () => random.integer(0, 255)));
const AWAY = new ArcmillError({ code: 'DAEMON_UNREACHABLE', message: '', remedy: '' });

async function uploadsIn(folder) {
  const uploads = new Uploads(folder);
  await uploads.open();
  return uploads;
}

/** Takes a client's requests to `uploads`, after `onChunk` has had its way with each chunk. */
function askOf(uploads, onChunk = (_data, _offset) => {}): never {
  return (async (verb, body) => {
    expect(JSON.stringify(body).length).toBeLessThan(63_000);
    const { upload, bytes, sha256, offset, data } = FILE_VERBS[verb].request.parse({ id: 'r', ...body });
    if (verb === 'upload-begin') return uploads.begin(upload, bytes, sha256);
    const chunk = Buffer.from(data, 'base64');
    onChunk(chunk, offset);
    return uploads.add(upload, offset, chunk);
  }) as never;
}

const hashOfUpload = async (uploads, id) => sha256Of(await uploads.read(id));

test('an upload goes on from the very byte that a crash left it at', async () => {
  const folder = scratchFolder();
  const first = await uploadsIn(folder);
  const ending = new AbortController();
  const ask = askOf(first, (_, offset) => offset === 9 * CHUNK_BYTES && ending.abort());
  await expect(uploadFile(ask, FILE, { signal: ending.signal })).rejects.toThrow();
  expect(await codeOf(first.read(sha256Of(FILE)))).toBe('UPLOAD_INCOMPLETE');
  truncateSync(join(folder, readdirSync(folder)[0]), 400_001);

  const next = await uploadsIn(folder);
  let sent = 0;
  const counting = askOf(next, (data) => (sent += data.length));
  const id = await uploadFile(counting, FILE);
  await uploadFile(counting, FILE);
  expect(sent).toBe(FILE.length - 400_001);
  expect(await hashOfUpload(next, id)).toBe(sha256Of(FILE));
});

test('an upload outlasts a lost chunk and a spoilt one, and gives up on a way that spoils them all', async () => {
  const uploads = await uploadsIn(scratchFolder());
  let chunks = 0;
  const flaky = askOf(uploads, (data) => {
    if (++chunks === 3) data[0] ^= 1;
    if (chunks === 12) throw AWAY;
  });
  expect(await hashOfUpload(uploads, await uploadFile(flaky, FILE))).toBe(sha256Of(FILE));
  const small = FILE.subarray(0, 10);
  const spoiling = askOf(uploads, (data) => (data[0] ^= 1));
  expect(await codeOf(uploadFile(spoiling, small))).toBe('HASH_MISMATCH');
  expect(await codeOf(uploads.read(sha256Of(small)))).toBe('UPLOAD_UNKNOWN');
});

test('chunks may repeat and overlap, but not leave a gap or pass the end', async () => {
  const uploads = await uploadsIn(scratchFolder());
  const add = (from, to) => uploads.add('u', from, FILE.subarray(from, to));
  expect(await codeOf(add(0, 4))).toBe('UPLOAD_UNKNOWN');
  await uploads.begin('u', 10, sha256Of(FILE.subarray(0, 10)));
  for (const _ of [1, 2]) expect(await add(0, 4)).toEqual({ received: 4, complete: false });
  expect([await codeOf(add(5, 8)), await codeOf(add(4, 11))]).toEqual(['CHUNK_MISPLACED', 'CHUNK_MISPLACED']);
  for (const _ of [1, 2]) expect(await add(2, 10)).toEqual({ received: 10, complete: true });
  expect(await uploads.begin('empty', 0, sha256Of(''))).toEqual({ received: 0, complete: true });
  expect(() => uploads.begin('u', MAX_UPLOAD_BYTES + 1, sha256Of(''))).toThrow('an upload may have');
});

test('only the 32 uploads that were last used are kept', async () => {
  const folder = scratchFolder();
  const uploads = await uploadsIn(folder);
  for (let count = 0; count < 40; count++) {
    await uploads.put(`u${count}`, FILE.subarray(0, count));
    await uploads.read('u0');
  }
  expect(readdirSync(folder)).toHaveLength(32);
  expect([await codeOf(uploads.read('u8')), await codeOf(uploads.read('u9'))]).toEqual(['UPLOAD_UNKNOWN', 'ok']);
});

test('a download waits for its file, goes on after an outage, and never mixes two versions', async () => {
  const other = Buffer.from(FILE).reverse();
  const fetch = async (fileAt) => {
    let asked = 0;
    const ask = async (_, { offset }) => {
      if (++asked === 1) return { ready: false };
      if (asked === 15) throw AWAY;
      const file = fileAt(asked);
      const data = file.toString('base64', offset, offset + CHUNK_BYTES);
      return { ready: true, bytes: file.length, sha256: sha256Of(file), offset, data };
    };
    return [sha256Of(await downloadFile(ask as never, 'job', 'plan')), asked];
  };
  // Its 21 chunks, the wait, the failure, and the first chunk again to see that the file is the same.
  expect(await fetch(() => FILE)).toEqual([sha256Of(FILE), 24]);
  for (const changeAt of [8, 20])
    expect((await fetch((asked) => (asked < changeAt ? FILE : other)))[0]).toBe(sha256Of(other));
});
