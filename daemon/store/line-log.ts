import { appendFile, readFile, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { flush, flushFolder, isMissing, replaceFile, writing } from './disk.js';
import { Lane } from './lane.js';
import { NewerStore, unreadable } from './store.js';
import { causeOf } from './whole-file.js';

const VERSION = 1;

/**
 * Entries that are only ever added: a heading, then a line `[key, value, crc32]` for each. A line begins with its line
 * break, so one that was cut short cannot spoil the next. At twice `keptBytes` the older half goes.
 */
export class LineLog<Value> {
  private readonly lane = new Lane();
  private readonly heading: string;

  constructor(
    readonly file: string,
    format: string,
    private readonly keptBytes: number,
  ) {
    this.heading = JSON.stringify({ format: `arcmill-${format}`, version: VERSION });
  }

  /** The entry then outlasts the process, and a power cut too if it is `flushed`. */
  append(key: string | number, value: Value, { flushed }: { flushed: boolean }): Promise<void> {
    const { file, heading, keptBytes } = this;
    const entry = JSON.stringify([key, value]);
    const line = `\n${entry.slice(0, -1)},${crc32(entry)}]`;
    return this.lane.run(() =>
      writing(file, async () => {
        const size = await stat(file).then(
          (stats) => stats.size,
          (error) => (isMissing(error) ? 0 : Promise.reject(error)),
        );
        if (size > 2 * keptBytes) {
          const bytes = await this.read();
          const kept = bytes.subarray(Math.max(0, bytes.lastIndexOf('\n', bytes.length - keptBytes)));
          await replaceFile(file, Buffer.concat([Buffer.from(heading), kept]));
        }
        const text = size === 0 ? heading + line : line;
        await (flushed ? flush(file, 'a', text) : appendFile(file, text));
        if (flushed && size === 0) await flushFolder(dirname(file));
      }),
    );
  }

  /** The values, newest first: all, or those of one key. A damaged line gives undefined. */
  async newestFirst(key?: string): Promise<Iterable<Value | undefined>> {
    const bytes = await this.lane.run(() => this.read());
    return valuesIn<Value>(bytes, key === undefined ? '\n' : `\n[${JSON.stringify(key)},`);
  }

  settled(): Promise<void> {
    return this.lane.settled();
  }

  private async read(): Promise<Buffer> {
    const bytes = await readFile(this.file).catch((error) => {
      if (isMissing(error)) return Buffer.alloc(0);
      throw unreadable(this.file, `The file cannot be read: ${causeOf(error)}.`);
    });
    // A heading that is merely damaged is passed over, since each line has its own checksum.
    const version = /^\{"format":"[\w-]+","version":(\d+)/.exec(bytes.toString('latin1', 0, 100))?.[1];
    if (Number(version) > VERSION) throw new NewerStore(this.file);
    return bytes;
  }
}

function* valuesIn<Value>(bytes: Buffer, opening: string): Generator<Value | undefined> {
  for (let at = bytes.lastIndexOf(opening); at > 0; at = bytes.lastIndexOf(opening, at - 1)) {
    const end = bytes.indexOf('\n', at + 1);
    yield valueOfLine<Value>(bytes.toString('utf8', at + 1, end < 0 ? bytes.length : end));
  }
}

function valueOfLine<Value>(line: string): Value | undefined {
  try {
    const [key, value, checksum] = JSON.parse(line) as [unknown, Value, number];
    return crc32(JSON.stringify([key, value])) === checksum ? value : undefined;
  } catch {
    return undefined;
  }
}
