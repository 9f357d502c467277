import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { onTestFinished } from 'vitest';
import { sha256Of } from '../../../daemon/store/disk.js';

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'arcmill-store-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** The hash of each file, by its path within the folder. */
export function contentsOf(folder) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map(({ parentPath, name }) => join(parentPath, name));
  return Object.fromEntries(paths.map((path) => [relative(folder, path), sha256Of(readFileSync(path))]));
}

/** Changes a file, and returns what puts it back. */
export function spoil(file, from, to) {
  const before = readFileSync(file);
  const after = Buffer.from(before.toString('latin1').replace(from, to), 'latin1');
  if (after.equals(before)) throw new Error(`${file} has no ${from}`);
  writeFileSync(file, after);
  return () => writeFileSync(file, before);
}

export const codeOf = (promise) =>
  promise.then(
    () => 'ok',
    (error) => error.code,
  );
