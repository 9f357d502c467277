import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { surplusOf } from '../../../daemon/jobs/retention.js';
import { RunHistory } from '../../../daemon/jobs/run-history.js';
import { RunQueue } from '../../../daemon/jobs/run-queue.js';
import { requireRoom } from '../../../daemon/store/disk.js';
import { LineLog } from '../../../daemon/store/line-log.js';
import { parseRecord, readRecord, recordText, setAside, writeRecord } from '../../../daemon/store/record.js';
import { codeOf, contentsOf, scratchFolder, spoil } from './folder.js';

test('a record that is cut short, or has any bit changed, is refused and never misread', () => {
  const value = { workOffsetMm: [100.5, 50, -80], name: 'slot.nc' };
  const bytes = Buffer.from(recordText('job', value).trimEnd());
  expect(parseRecord('job.json', 'job', bytes.toString())).toEqual(value);
  const refusal = expect.objectContaining({ code: 'STORE_INVALID', place: { file: 'job.json' } });
  for (let at = 0; at < bytes.length; at++) {
    const changed = [0, 1, 2, 3, 4, 5, 6, 7].map((bit) => Buffer.from(bytes).fill(bytes[at] ^ (1 << bit), at, at + 1));
    for (const spoilt of [bytes.subarray(0, at), ...changed])
      expect(() => parseRecord('job.json', 'job', spoilt.toString())).toThrow(refusal);
  }
});

test('a write that fails leaves the old record, and what is set aside is never written over', async () => {
  const folder = scratchFolder();
  const file = join(folder, 'queue.json');
  await writeRecord(file, 'queue', { jobs: ['a'] });
  mkdirSync(join(folder, '.queue.json.tmp'));
  expect(await codeOf(writeRecord(file, 'queue', { jobs: [] }))).toBe('STORE_UNWRITABLE');
  expect(await readRecord(file, 'queue')).toEqual({ jobs: ['a'] });
  await setAside(file);
  writeFileSync(file, 'second');
  await setAside(file);
  expect(new Set(Object.values(contentsOf(folder))).size).toBe(2);
  await expect(requireRoom(folder, 1e18)).rejects.toMatchObject({
    code: 'STORE_UNWRITABLE',
    message: expect.stringContaining('MB free'),
  });
});

test('a log that is cut at any byte keeps its whole lines, and takes new ones', async () => {
  const file = join(scratchFolder(), 'log.jsonl');
  const log = new LineLog(file, 'test', 1000);
  const ends = [];
  for (const value of ['one', 'two']) {
    await log.append(value, value, { flushed: false });
    ends.push(statSync(file).size);
  }
  const bytes = readFileSync(file);
  for (let size = 0; size <= bytes.length; size++) {
    writeFileSync(file, bytes.subarray(0, size));
    await log.append('new', 'new', { flushed: false });
    const whole = ['one', 'two'].filter((_, i) => ends[i] <= size);
    expect([...(await log.newestFirst())].filter(Boolean).reverse(), `at ${size}`).toEqual([...whole, 'new']);
  }
});

test('a log stays within twice what it keeps, and keeps the newest', async () => {
  const file = join(scratchFolder(), 'log.jsonl');
  const log = new LineLog(file, 'test', 500);
  for (let count = 1; count <= 300; count++) {
    await log.append(count, count, { flushed: false });
    expect(statSync(file).size).toBeLessThan(1025);
  }
  const kept = [...(await log.newestFirst())];
  expect(kept.length).toBeGreaterThan(20);
  expect(kept).toEqual(kept.map((_, i) => 300 - i));
});

test('the queue keeps its order across a restart, and a change that cannot be stored is not made', async () => {
  const folder = scratchFolder();
  const file = join(folder, 'queue.json');
  const queue = new RunQueue(file, () => {});
  expect(() => queue.first()).toThrow(expect.objectContaining({ code: 'QUEUE_EMPTY' }));
  for (const id of ['a', 'b', 'c', 'd', 'a']) await queue.put(id, undefined);
  await queue.put('c', 1);
  await queue.put('b', 99);
  expect(queue.ids).toEqual(['c', 'a', 'd', 'b']);
  mkdirSync(join(folder, '.queue.json.tmp'));
  expect(await codeOf(queue.put('b', 1))).toBe('STORE_UNWRITABLE');
  expect(queue.ids).toEqual(['c', 'a', 'd', 'b']);

  const next = new RunQueue(file, () => {});
  const [known, begun] = [(id) => id !== 'd', (id) => id === 'c'];
  expect(await next.open(known, begun)).toContain('lacks: d');
  expect(next.ids).toEqual(['a', 'b']);
});

test('the history has each run once, in pages, and closes the one that a crash left open', async () => {
  const file = join(scratchFolder(), 'history.jsonl');
  const history = new RunHistory(file);
  const record = (job, outcome) =>
    history.record({ job, outcome, dryRun: false, seconds: 7, fraction: 1 } as never, job);
  for (const job of ['a', 'b', 'c']) for (const outcome of ['active', 'completed']) await record(job, outcome);
  await record('d', 'active');
  spoil(file, '"job":"a"', '"job":"x"');

  const next = new RunHistory(file);
  await next.open({ job: 'd', cause: 'lost', reached: { fraction: 0.25 } } as never);
  expect(await next.list(2)).toMatchObject({
    runs: [
      { run: 4, job: 'd', outcome: 'lost', fraction: 0.25, endedAt: null },
      { run: 3, job: 'c', outcome: 'completed', seconds: 7 },
    ],
    more: true,
  });
  expect(await next.list(5, 3)).toMatchObject({ runs: [{ job: 'b' }, { job: 'a' }], more: false, damagedLines: 1 });
});

test('retention drops the oldest first, a ready job last, and one in use never', () => {
  const states = ['running', 'ready', 'completed', 'refused'];
  const folders = states.map((state) => ({ job: { state }, bytes: 1e6 }));
  const dropped = (jobs, megabytes, coming?) => {
    const spare = ({ job }) => job.state !== 'running';
    const { surplus, fits } = surplusOf(folders as never, spare, { jobs, megabytes }, coming);
    return fits && surplus.map(({ job }) => job.state);
  };
  expect(dropped(4, 4)).toEqual([]);
  expect(dropped(4, 9, { bytes: 0 })).toEqual(['completed']);
  expect(dropped(9, 2)).toEqual(['completed', 'refused']);
  expect(dropped(9, 4, { bytes: 3e6 })).toEqual(['completed', 'refused', 'ready']);
  expect(dropped(1, 9, { bytes: 0 })).toBe(false);
  Object.assign(folders[2].job, { run: { dryRun: true } });
  expect(dropped(3, 9)).toEqual(['refused']);
});
