import { MM_PER_UNIT, type Units } from '../../../config/job.js';
import { quote } from '../text.js';
import { type Entry, endMill, kindOf, refuseLibrary, splitQuantity } from './entry.js';

/** Half of the diameters at or under this are either inches or cutters for circuit boards. */
const DOUBTFUL_DIAMETER = 1.5;

export function looksLikeToolTable(head: string): boolean {
  const rows = head.split(/[\r\n]+/).map((line) => line.replace(/;.*/, '').trim());
  const [first] = rows.filter(Boolean);
  return /^T\d+\s+P\d+(\s+[A-DIJQU-Z][+-]?[\d.,]+)*$/i.test(first ?? '');
}

/** The table has no field for a shape, so it is taken from the comment. */
function cutterOf(words: Map<string, number>, comment: string, diameter: number): Entry['cutter'] {
  if (words.get('Q') || words.get('I') || words.get('J')) return 'it is a lathe tool';
  const kind = kindOf(comment);
  if (kind === 'other') return 'its comment names a tool that is not an end mill';
  if (diameter === 0) return 'it has no diameter';
  if (kind === 'tapered') return 'the table does not give its taper';
  if (kind === 'barrel') return 'the table does not give its profile radius';
  if (kind === 'ball') return { shape: 'ball', diameter };
  if (kind === 'bull') return 'the table does not give its corner radius';
  if (kind !== 'cone') return endMill(diameter);
  const angle = /(?<![\d/.,])(\d+(?:[.,]\d+)?)[ -]*(?:deg|°)/i.exec(comment)?.[1];
  return angle
    ? { shape: 'cone', diameter, angleDeg: splitQuantity(angle)[0] }
    : 'its comment gives no angle in degrees';
}

export function readToolTable(text: string, file: string, units: Units | undefined, warnings: string[]): Entry[] {
  const rows = text.split('\n').flatMap((row, i) => {
    const [code = '', ...rest] = row.split(';');
    const words = new Map<string, number>();
    for (const word of code.split(/\s+/).filter(Boolean)) {
      const [letter, [value, unit]] = [word[0]!.toUpperCase(), splitQuantity(word.slice(1, 100))];
      if (!/[TPA-DIJQU-Z]/.test(letter) || !Number.isFinite(value) || unit || words.has(letter))
        refuseLibrary(`${quote(word)} is not a field of a LinuxCNC tool table, or is repeated.`, { file, line: i + 1 });
      words.set(letter, value);
    }
    if (words.size > 0 && !words.has('T')) refuseLibrary('The row has no T number.', { file, line: i + 1 });
    return words.size > 0 ? [{ words, name: rest.join(';').trim().slice(0, 200), size: words.get('D') ?? 0 }] : [];
  });

  const sizes = Float64Array.from(rows.map(({ size }) => size).filter((size) => size > 0)).sort();
  const median = sizes[(sizes.length - 1) >> 1] ?? Number.POSITIVE_INFINITY;
  if (!units && median <= DOUBTFUL_DIAMETER)
    refuseLibrary(
      `The table does not state its units, and diameters such as ${median} could be inches or millimetres.`,
      { file, field: '--tool-units' },
      'Give --tool-units inch or --tool-units mm.',
    );
  const uses = new Map<number | undefined, number>();
  for (const { words } of rows) uses.set(words.get('T'), (uses.get(words.get('T')) ?? 0) + 1);
  const entries = rows.map(({ words, name, size }): Entry => {
    const number = words.get('T');
    // These numbers are the machine's own, so a doubled one cannot be given another.
    if (uses.get(number)! > 1) return { number, name, cutter: `T${number} is listed more than once` };
    return { number, name, cutter: cutterOf(words, name, size * MM_PER_UNIT[units ?? 'mm']) };
  });
  const unnamed = entries.filter(({ name, cutter }) => typeof cutter !== 'string' && !kindOf(name));
  warnings.push(
    `A LinuxCNC table gives no shapes, so they are taken from its comments${unnamed.length > 0 ? `; those that name none (${unnamed.length}) are taken as flat` : ''}. Its diameters are read in ${units ?? 'mm'}.`,
  );
  return entries;
}
