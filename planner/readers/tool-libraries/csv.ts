import { CsvError, parse } from 'csv-parse/sync';
import { MM_PER_UNIT, type Units } from '../../../config/job.js';
import { quote } from '../text.js';
import { type Entry, endMill, kindOf, mmPer, refuseLibrary, splitQuantity, taperedMill } from './entry.js';

/** Matched against a heading's letters alone. The names that begin "tool" include those of Fusion's CSV export. */
const COLUMNS = {
  number: /^(tool)?(number|no|nr|t|)$/,
  name: /^(tool)?(name|description)$/,
  shape: /^(tool)?(shape|type)$/,
  units: /^(tool)?units?$/,
  diameter: /^(tool|cutter|cutting)?(diameter|dia|d)$/,
  cornerRadius: /^(tool)?cornerradius$/,
  lowerRadius: /^(tool)?lowerradius$/,
  profileRadius: /^(tool)?(profile|barrel)radius$/,
  waistHeight: /^(tool)?(waistheight|axialdistance)$/,
  angleDeg: /^(included)?angle(deg)?$/,
  taperDeg: /^(tool)?taperangle$/,
  tipDiameter: /^(tool)?tipdiameter$/,
  feed: /^(feed|feedrate|toolfeedcutting)$/,
  plungeFeed: /^(plunge|plungefeed|plungerate|toolfeedplunge)$/,
  rpm: /^(rpm|(tool)?spindlespeed)$/,
  flutes: /^(tool)?(numberof)?flutes$/,
  chipload: /^chipload$/,
  fluteLength: /^(tool)?(flute|cutting)length$/,
  shankDiameter: /^(tool)?(shank|shaft)(diameter)?$/,
  stickout: /^(stickout|toolbodylength)$/,
  holderDiameter: /^holderdiameter$/,
  holderLength: /^holderlength$/,
};

type Column = keyof typeof COLUMNS;

const DELIMITERS = [';', '\t', ',', '|'];
const HEADER_LINES = 20;
const UNIT_IN_HEADING = /(?:[([]|[ _])(mm|inch(?:es)?|in|ipm)(?:\/min)?[)\]]?$/i;

function columnOf(heading: string): Column | undefined {
  const key = /\((tool_\w+)\)/i.exec(heading)?.[1] ?? heading.replace(UNIT_IN_HEADING, '').replace(/[([].*/, '');
  const letters = key.toLowerCase().replace(/[^a-z]/g, '');
  if (!letters && heading !== '#') return undefined;
  return (Object.keys(COLUMNS) as Column[]).find((column) => COLUMNS[column].test(letters));
}

function findHeader(text: string): { index: number; delimiter: string } | undefined {
  for (const [index, line] of text.split(/\r\n?|\n/, HEADER_LINES).entries())
    for (const delimiter of DELIMITERS) {
      const columns = line.split(delimiter, 500).map((cell) => columnOf(cell.slice(0, 200).replaceAll('"', '').trim()));
      if (columns.includes('diameter') && columns.filter(Boolean).length > 1) return { index, delimiter };
    }
  return undefined;
}

export function looksLikeToolCsv(head: string): boolean {
  return findHeader(head) !== undefined;
}

function recordsOf(text: string, file: string): { cells: string[]; line: number }[] {
  const header = findHeader(text) ?? refuseLibrary('No header row has a "diameter" column.', { file });
  const records: { cells: string[]; line: number }[] = [];
  try {
    parse(text.split('\n').slice(header.index).join('\n'), {
      delimiter: header.delimiter,
      relax_quotes: true,
      relax_column_count: true,
      on_record: (record: string[], { lines }) => {
        const cells = record.map((cell) => cell.trim());
        if (cells.some(Boolean)) records.push({ cells, line: header.index + lines });
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    refuseLibrary('A quoted cell is never closed.', { file, line: header.index + Number(error.lines) });
  }
  return records;
}

type Sizes = (column: Column) => number | undefined;

function cutterOf(shape: string, size: Sizes): Entry['cutter'] {
  const diameter = size('diameter');
  switch (kindOf(shape)) {
    case 'ball':
      return { shape: 'ball', diameter };
    case 'flat':
      return endMill(diameter, size('cornerRadius'));
    case 'bull':
      return size('cornerRadius') === undefined ? 'it has no corner radius' : endMill(diameter, size('cornerRadius'));
    case 'cone': {
      const angleDeg = size('angleDeg') ?? 2 * (size('taperDeg') ?? 0);
      return { shape: 'cone', diameter, angleDeg, tipDiameter: size('tipDiameter') };
    }
    case 'barrel':
      return {
        shape: 'barrel',
        diameter,
        profileRadius: size('profileRadius'),
        waistHeight: size('waistHeight') || undefined,
        cornerRadius: size('lowerRadius') || size('cornerRadius') || undefined,
      };
    case 'tapered': {
      const [sideDeg, height] = [size('taperDeg') ?? (size('angleDeg') ?? 0) / 2, size('fluteLength')];
      // Fusion's "tapered mill" is sized by its diameter, and may carry a tip diameter that it does not use.
      const tip = /^tapered mill$/i.test(shape) ? diameter : size('tipDiameter') || diameter;
      if (!tip || !sideDeg || !height) return 'a taper needs a diameter, a taper angle and a flute length';
      return taperedMill(tip, /ball/i.test(shape) ? tip / 2 : (size('cornerRadius') ?? 0), sideDeg, height);
    }
    default:
      return shape ? `its type is ${shape}` : 'it has no shape';
  }
}

export function readToolCsv(text: string, file: string, units: Units | undefined, warnings: string[]): Entry[] {
  const [header, ...rows] = recordsOf(text, file);
  const headings = header!.cells.map((heading) => heading.slice(0, 200));
  const columns = headings.map(columnOf);
  const twice = columns.find((column, i) => column && columns.indexOf(column) < i);
  if (twice) refuseLibrary(`Two columns give the ${twice}.`, { file, line: header!.line });
  if (!columns.includes('shape')) refuseLibrary('There is no "shape" or "type" column.', { file, line: header!.line });
  const unread = headings.filter((heading, i) => heading && !columns[i]);
  if (unread.length > 0)
    warnings.push(`These columns are not read: ${unread.slice(0, 8).map(quote).join(', ')}${unread[8] ? ', …' : ''}.`);
  const unitOf = (column: Column): string | undefined =>
    UNIT_IN_HEADING.exec(headings[columns.indexOf(column)]!)?.[1]?.replace(/ipm/i, 'in');

  return rows.map(({ cells, line }): Entry => {
    if (cells.slice(headings.length).some(Boolean))
      refuseLibrary('The row has more cells than the header: a decimal comma may need quotes.', { file, line });
    const cell = (column: Column): string => cells[columns.indexOf(column)]?.slice(0, 200) ?? '';
    const size: Sizes = (column) => {
      if (cell(column) === '') return undefined;
      const place = { file, line, field: column };
      const [value, own] = splitQuantity(cell(column));
      const isSpeed = ['feed', 'plungeFeed', 'rpm'].includes(column);
      if (
        isSpeed &&
        /^[1-9]\d?[.,]\d{3}(?!\d)/.test(cell(column)) &&
        (column === 'rpm' || /,|^\d\./.test(cell(column)))
      )
        refuseLibrary(`${quote(cell(column))} may hold a decimal mark or a thousands mark.`, place);
      const isLength = !['number', 'angleDeg', 'taperDeg', 'rpm', 'flutes'].includes(column);
      const unit = own.replace(/\/min$/i, '').replace(/ipm/i, 'in') || unitOf(column) || cell('units');
      const scale = isLength ? (unit ? mmPer(unit) : MM_PER_UNIT[units ?? 'mm']) : 1;
      if (Number.isFinite(value) && scale && (isLength || /^(°|deg|rpm)?$/i.test(own))) return value * scale;
      return refuseLibrary(
        `${quote(`${cell(column)} ${own ? '' : unit}`.trim())} is not a number in known units.`,
        place,
      );
    };
    const [wide, height] = [size('holderDiameter'), size('holderLength')];
    return {
      number: /^t\d+$/i.test(cell('number')) ? Number(cell('number').slice(1)) : size('number'),
      name: cell('name'),
      cutter: cutterOf(cell('shape'), size),
      details: {
        ...Object.fromEntries(
          (
            ['feed', 'plungeFeed', 'rpm', 'flutes', 'chipload', 'fluteLength', 'shankDiameter', 'stickout'] as const
          ).map((column) => [column, size(column)]),
        ),
        holder: wide && height ? { segments: [{ height, lowerDiameter: wide, upperDiameter: wide }] } : undefined,
      },
    };
  });
}
