import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { ArcmillError, parseWith } from '../../config/errors.js';
import { replaceFile, unwritable } from './disk.js';
import { causeOf, writeWhole } from './whole-file.js';

const VERSION = 1;

/** Runs an action that writes to the store, and names the store as the remedy if it fails. */
export function storing<Result>(file: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    const fromDisk = error instanceof ArcmillError ? error.code === 'FILE_UNWRITABLE' : 'errno' in Object(error);
    throw fromDisk ? unwritable(file, error) : error;
  }
}

export function unreadable(file: string, message: string): ArcmillError {
  return new ArcmillError({ ...refusalFor(file), message, place: { file } });
}

/** Not damage to work round: whatever this version then did to the store could undo the later one's work. */
export class NewerStore extends ArcmillError {
  constructor(file: string) {
    super({
      code: 'STORE_INVALID',
      message: 'A later version of arcmill wrote this file.',
      remedy: 'Use that version, or name another folder with --store.',
      place: { file },
    });
  }
}

/** For a worker, or a machine at rest: these two wait for the disk. */
export function readStored(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw unreadable(file, `The file cannot be read: ${causeOf(error)}.`);
  }
}

export function writeStored(file: string, data: Uint8Array | string): void {
  storing(file, () => writeWhole(file, (write) => write(data)));
}

function refusalFor(file: string): { code: string; remedy: string; file: string } {
  const remedy = 'Use the version of arcmill that wrote it, or delete it and do without what it held.';
  return { code: 'STORE_INVALID', remedy, file };
}

export function plansFolderOf(storeFolder: string): string {
  return join(storeFolder, 'plans');
}

/** A folder of small JSON records. Each names its format and version, and is replaced whole or not at all. */
export class Store {
  /** Only for the holder of the folder's lock, since it clears away the drafts of writes that were cut short. */
  constructor(readonly folder: string) {
    storing(folder, () => {
      mkdirSync(plansFolderOf(folder), { recursive: true });
      for (const name of readdirSync(folder))
        if (/^\.\w+\.json\.(\d+\.)?tmp$/.test(name)) rmSync(join(folder, name), { force: true });
    });
  }

  read<Value>(name: string, schema: z.ZodType<Value>): Value | undefined {
    const file = this.fileOf(name);
    let data: unknown;
    try {
      data = JSON.parse(new TextDecoder().decode(readFileSync(file)));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw unreadable(file, `The file cannot be read: ${causeOf(error)}.`);
    }
    parseWith(z.object({ format: z.literal(`arcmill-${name}`), version: z.literal(VERSION) }), data, refusalFor(file));
    return parseWith(schema, data, refusalFor(file));
  }

  /** Waits for the disk, so it is for a machine at rest. */
  write(name: string, value: object): void {
    writeStored(this.fileOf(name), textOf(name, value));
  }

  /** For a machine in motion, one call at a time. */
  writeBehind(name: string, value: object): Promise<void> {
    return replaceFile(this.fileOf(name), textOf(name, value));
  }

  remove(name: string): void {
    const file = this.fileOf(name);
    storing(file, () => rmSync(file, { force: true }));
  }

  private fileOf(name: string): string {
    return join(this.folder, `${name}.json`);
  }
}

function textOf(name: string, value: object): string {
  return `${JSON.stringify({ format: `arcmill-${name}`, version: VERSION, ...value })}\n`;
}
