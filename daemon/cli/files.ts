import { closeSync, fstatSync, openSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { ArcmillError } from '../../config/errors.js';
import { checkFileSize } from '../../config/file-size.js';
import { readJson } from '../../planner/readers/json.js';
import { causeOf, checkOutput } from '../store/whole-file.js';
import { printWarnings } from './output.js';

export function readUserFile(path: string): Uint8Array {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const stats = fstatSync(descriptor);
    // A device such as a serial port, named by mistake, would never end.
    if (stats.isCharacterDevice() || stats.isBlockDevice()) throw new Error('it is a device');
    checkFileSize(stats.size, path);
    return readFileSync(descriptor);
  } catch (error) {
    if (error instanceof ArcmillError) throw error;
    throw new ArcmillError({
      code: 'FILE_UNREADABLE',
      message: `The file cannot be read: ${causeOf(error)}.`,
      remedy: 'Check the path and its permissions.',
      place: { file: path },
    });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Refuses, before any work, outputs that cannot be written or that would replace an input or one another. */
export function checkOutputs(outputs: (string | undefined)[], inputs: (string | undefined)[]): void {
  const paths = outputs.filter((path) => path !== undefined);
  for (const [i, path] of paths.entries()) {
    checkOutput(path, inputs);
    if (paths.slice(0, i).some((other) => resolve(other) === resolve(path)))
      throw new ArcmillError({
        code: 'OPTION_UNUSABLE',
        message: 'Two outputs have this name, so one would replace the other.',
        remedy: 'Give each its own name.',
        place: { file: path },
      });
  }
}

export function readSettingsFile(path: string): unknown {
  const warnings: string[] = [];
  const data = readJson(readUserFile(path), path, warnings);
  printWarnings(warnings);
  return data;
}
