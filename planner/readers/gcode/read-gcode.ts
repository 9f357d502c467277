import { ArcmillError } from '../../../config/errors.js';
import { MM_PER_UNIT } from '../../../config/job.js';
import { scaling } from '../../../geometry/placement.js';
import type { Format, Reading, ReadOptions } from '../input.js';
import { decodeText } from '../text.js';
import { Cursor } from './cursor.js';
import { Interpreter } from './interpreter.js';

const codeLinesOf = (text: string): string[] =>
  text
    .split(/[\r\n]+/)
    .map((line) => line.replace(/\(.*\)|;.*/g, '').trim())
    .filter(Boolean);

/** A program number, with no keyword after it, opens the file. */
function isFanucStyle(text: string): boolean {
  const first = codeLinesOf(text.slice(0, 4096)).find((line) => line !== '%');
  return /^[O:]\s*\d+$/i.test(first ?? '');
}

function readGcode(bytes: Uint8Array, file: string, options: ReadOptions): Reading {
  const { text } = decodeText(bytes, file);
  const isFanuc = isFanucStyle(text);
  const interpreter = new Interpreter(new Cursor(text, file), isFanuc, options);
  interpreter.run();
  const { program, units, warnings } = interpreter;
  if (!interpreter.hasMoved)
    throw new ArcmillError({
      code: 'PATH_EMPTY',
      message: 'The program never gives a position in all of X, Y and Z.',
      remedy: 'Check that the file is whole.',
      place: { file },
    });
  if (!units && !options.units) warnings.push('The program has neither G20 nor G21, and is read in mm.');
  // Every reader hands over the file's own units, and a program may mix them.
  program.placement = scaling(1 / MM_PER_UNIT[units ?? options.units ?? 'mm']);
  return {
    format: isFanuc ? 'G-code (Fanuc style)' : 'G-code',
    content: { kind: 'program', program },
    units,
    warnings,
  };
}

export const GCODE: Format = {
  name: 'G-code',
  extensions: ['nc', 'ngc', 'gcode', 'gc', 'tap', 'cnc', 'eia', 'min', 'ptp'],
  matches: (_, head) =>
    codeLinesOf(head ?? '').some((line) => /^(N\s*\d+\s*)?[GM]\s*\d+(\.\d)?(\s*[A-Z]\s*[-+.,\d[#]|$)/i.test(line)),
  read: readGcode,
};
