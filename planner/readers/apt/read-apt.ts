import { type JobOptions, MM_PER_UNIT, type Units } from '../../../config/job.js';
import { Program } from '../../program/program.js';
import type { Format, Reading } from '../input.js';
import { decodeText } from '../text.js';
import { AptInterpreter } from './interpreter.js';
import { AptRecord, recordsOf } from './records.js';
import { ToolAxis } from './tool-axis.js';

const OPENING = /^[ \t]*((GOTO|FROM|FEDRAT|LOADTL|CUTTER|TLDATA|TOOL PATH|MACHIN|UNITS)[ \t]*\/|PARTNO\b|\$\$->)/im;
const MOTION = ['GOTO', 'GODLTA', 'GOFWD', 'TLON,GOFWD'];

function unitsIn(record: AptRecord): Units {
  record.allow('MM', 'MILLIMETERS', 'INCH', 'INCHES');
  if (record.minors.length !== 1) record.refuse('UNITS must name one unit.');
  return record.has('INCH', 'INCHES') ? 'inch' : 'mm';
}

/** NX and CATIA often state no units, but write feeds in those of the part. */
function unitsOf(text: string, file: string, warnings: string[]): Units | undefined {
  const stated = /^[ \t]*UNITS[ \t]*\/([^$\n]*)/im.exec(text);
  if (stated) return unitsIn(new AptRecord('UNITS', stated[1]!, text.slice(0, stated.index).split('\n').length, file));
  const feed = /^[ \t]*(?:FEDRAT|CYCLE)[ \t]*\/[^$\n]{0,200}?\b(MM|I)P[MR]\b/im.exec(text)?.[1]?.toUpperCase();
  const units = feed === undefined ? undefined : feed === 'I' ? 'inch' : 'mm';
  warnings.push(`The file has no UNITS. Its lengths are taken as ${units ? `${units}, like its feeds` : 'mm'}.`);
  return units;
}

function readApt(bytes: Uint8Array, file: string, options: JobOptions): Reading {
  const { text } = decodeText(bytes, file);
  const warnings: string[] = [];
  const units = unitsOf(text, file, options.units ? [] : warnings);
  const mmPerUnit = MM_PER_UNIT[options.units ?? units ?? 'mm'];
  const program = new Program(file);
  const notes = new Set<string>();
  const interpreter = new AptInterpreter(program, new ToolAxis(program, options, mmPerUnit), mmPerUnit, (note) =>
    notes.add(note),
  );
  let [isEnded, isClosed] = [false, false];
  for (const record of recordsOf(text, file)) {
    const { word } = record;
    if (isEnded && MOTION.includes(word))
      record.unsupported('Motion follows FINI, which ends the job.', 'Keep one job in a file.');
    if (isEnded) continue;
    if (word === 'UNITS' && unitsIn(record) !== units) record.unsupported('The units change within the file.');
    isEnded = word === 'FINI';
    if (!isEnded) interpreter.run(record);
    isClosed = ['FINI', 'END', 'END-OF-PATH'].includes(word) || (isClosed && !MOTION.includes(word));
  }
  interpreter.endPoints();
  if (program.swings && !options.locations)
    notes.add("Locations are taken as the tool's tip. If they are the centres of a ball, give --locations centre.");
  if (!isClosed) notes.add('The file ends with no FINI or END-OF-PATH, so it may have been cut short.');
  return {
    format: 'APT cutter locations',
    content: { kind: 'program', program },
    units,
    warnings: [...warnings, ...notes],
  };
}

export const APT: Format = {
  name: 'APT or CLSF',
  extensions: ['apt', 'aptsource', 'cls', 'clsf', 'cl', 'ncl'],
  matches: (_, head) => OPENING.test(head ?? ''),
  read: readApt,
};
