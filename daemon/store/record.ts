import { existsSync } from 'node:fs';
import { readFile, rename } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { isMissing, replaceFile } from './disk.js';
import { NewerStore, unreadable } from './store.js';
import { causeOf } from './whole-file.js';

const VERSION = 1;

/** A JSON file that names its format and version, with a checksum: one changed digit could move a cut. */
export function recordText(format: string, value: object): string {
  const data = JSON.stringify(value);
  return `{"format":"arcmill-${format}","version":${VERSION},"crc32":${crc32(data)},"data":${data}}\n`;
}

export function parseRecord<Value>(file: string, format: string, text: string): Value {
  let record: { format?: unknown; version?: unknown; crc32?: unknown; data?: Value };
  try {
    record = Object(JSON.parse(text));
  } catch {
    throw unreadable(file, 'The file is damaged: it is not JSON.');
  }
  if (Number(record.version) > VERSION) throw new NewerStore(file);
  if (record.format !== `arcmill-${format}` || record.version !== VERSION)
    throw unreadable(file, 'The file is of another format or version.');
  if (record.data === undefined || crc32(JSON.stringify(record.data)) !== record.crc32)
    throw unreadable(file, 'The file is damaged: its checksum is wrong.');
  return record.data;
}

/** One call at a time for each file. */
export function writeRecord(file: string, format: string, value: object): Promise<void> {
  return replaceFile(file, recordText(format, value));
}

/** Undefined if there is no such file. */
export async function readRecord<Value>(file: string, format: string): Promise<Value | undefined> {
  let text: string;
  try {
    text = await readFile(file, 'utf8');
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw unreadable(file, `The file cannot be read: ${causeOf(error)}.`);
  }
  return parseRecord(file, format, text);
}

/** Keeps a file that cannot be read from being written over. Resolves with where it then lies. */
export function setAside(file: string): Promise<string> {
  let kept = `${file}.damaged`;
  for (let count = 2; existsSync(kept); count++) kept = `${file}.damaged${count}`;
  return rename(file, kept).then(
    () => kept,
    () => file,
  );
}
