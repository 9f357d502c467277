import { statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { ArcmillError } from '../../config/errors.js';
import type { Units } from '../../config/job.js';
import type { ToolLibrary } from '../../config/tools.js';
import type { InputFile } from '../../planner/readers/read-input.js';
import { type LibraryReading, readToolLibrary } from '../../planner/readers/tool-libraries/read-tool-library.js';
import { readUserFile } from './files.js';
import { printWarnings } from './output.js';

/** FreeCAD writes a bit's bare name, a path from the library, or the full path on the computer that saved it. */
function findBit(library: string, written: string): Uint8Array | undefined {
  const path = written.replaceAll('\\', '/');
  if (!/^[^\0]*\.fctb$/i.test(path)) return undefined;
  const folders = [dirname(library), join(dirname(library), '..', 'Bit'), join(dirname(library), 'Bit')];
  const places = [path, path.replace(/^.*\//, '')].flatMap((name) => folders.map((folder) => resolve(folder, name)));
  const found = places.find((place) => {
    try {
      return statSync(place).isFile();
    } catch {
      return false;
    }
  });
  return found === undefined ? undefined : readUserFile(found);
}

export function readLibraryFile(file: InputFile, units: Units | undefined): LibraryReading {
  return readToolLibrary(file, { units, findBit: (path) => findBit(file.name, path) });
}

export function describeEntry({ number, name, reason }: LibraryReading['cannotMill'][number]): string {
  return `${[number !== undefined && `T${number}`, name].filter(Boolean).join(' ') || 'An entry'}: ${reason}`;
}

export function loadToolLibrary(path: string, units: Units | undefined): ToolLibrary {
  const { tools, cannotMill, warnings } = readLibraryFile({ name: path, bytes: readUserFile(path) }, units);
  if (tools.length === 0)
    throw new ArcmillError({
      code: 'TOOL_LIBRARY_INVALID',
      message: `The library has no tool that can mill.${cannotMill[0] ? ` ${describeEntry(cannotMill[0])}.` : ''}`,
      remedy: 'Add an end mill; arcmill inspect lists what is there.',
      place: { file: path },
    });
  if (cannotMill.length > 0)
    warnings.push(`Left out of ${path}: ${cannotMill.length} that cannot mill. arcmill inspect lists them.`);
  printWarnings(warnings);
  return { version: 1, tools };
}
