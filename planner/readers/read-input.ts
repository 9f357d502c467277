import { ArcmillError } from '../../config/errors.js';
import { checkFileSize } from '../../config/file-size.js';
import type { Units } from '../../config/job.js';
import type { Box } from '../../geometry/vector.js';
import { THREE_MF } from './3mf.js';
import { APT } from './apt/read-apt.js';
import { IGES, STEP } from './cad/read-cad.js';
import { XYZ } from './cloud-table.js';
import { onLayers } from './dxf/layers.js';
import { DXF } from './dxf/read-dxf.js';
import { GCODE } from './gcode/read-gcode.js';
import type { Content, Format, ReadOptions } from './input.js';
import { readJsonGeometry } from './json-geometry.js';
import { OBJ } from './obj.js';
import { PLY } from './ply.js';
import { farWarning, type MoveOptions, setUp, unitsWarning } from './set-up.js';
import { SIEMENS } from './siemens/read-siemens.js';
import { hasBinaryStlLength, readStl } from './stl.js';
import { HEAD_BYTES, headOf, refuseEmpty } from './text.js';

export type SetUpOptions = MoveOptions &
  Pick<
    ReadOptions,
    | 'machine'
    | 'toolLengths'
    | 'rollover'
    | 'locations'
    | 'as'
    | 'keepOutliers'
    | 'tools'
    | 'compensation'
    | 'blockDelete'
    | 'offsets'
    | 'layers'
  >;

export interface InputFile {
  /** Used in messages, and for its extension when the content does not show the format. */
  name: string;
  bytes: Uint8Array;
}

/** A file's content in millimetres, with Z up. */
export interface Input {
  format: string;
  content: Content;
  /** The units that it was read in. */
  units: Units;
  /** Whether the file says which it is in. */
  statesUnits: boolean;
  boundsMm: Box;
  warnings: string[];
}

/** Tried in order by content, and only then by extension, so a file with the wrong name still reads. */
const FORMATS: Format[] = [
  THREE_MF,
  PLY,
  STEP,
  IGES,
  DXF,
  {
    name: 'STL',
    extensions: ['stl'],
    matches: (bytes, head) => hasBinaryStlLength(bytes) || /^solid(\s|$)/i.test(head ?? ''),
    read: readStl,
  },
  {
    name: 'JSON (NURBS part, NURBS curves, point list or plan)',
    extensions: ['json'],
    matches: (_, head) => /^[{[]/.test(head ?? ''),
    read: readJsonGeometry,
  },
  APT,
  SIEMENS,
  GCODE,
  OBJ,
  XYZ,
];

function formatOf({ name, bytes }: InputFile): Format {
  const head = headOf(bytes);
  if (head === '' && bytes.length < HEAD_BYTES) refuseEmpty(name);
  // Some systems append a revision, as in part.stl.2.
  const extension = /\.([^.]+?)(\.\d+)?$/.exec(name.toLowerCase())?.[1] ?? '';
  const format =
    FORMATS.find(({ matches }) => matches(bytes, head)) ??
    FORMATS.find(({ extensions }) => extensions.includes(extension));
  if (format) return format;
  throw new ArcmillError({
    code: 'FORMAT_UNKNOWN',
    message: 'Neither the content nor the name shows a format that arcmill reads.',
    remedy: `Export it as one of these: ${FORMATS.map((known) => known.name).join('; ')}. If it is a tool library, give it with --tools.`,
    place: { file: name },
  });
}

export async function readInput(file: InputFile, options: SetUpOptions = {}): Promise<Input> {
  const { name, bytes } = file;
  checkFileSize(bytes.length, name);
  const reader = formatOf(file);
  const { format, content, units: declared, warnings } = await reader.read(bytes, name, options);
  if (options.locations === 'centre' && content.kind === 'program' && reader !== APT)
    throw new ArcmillError({
      code: 'OPTION_UNUSABLE',
      message: "Only APT files are read as the centres of a ball. A program's positions are the tool's tip.",
      remedy: 'Leave the option out, or post the program again for the tip.',
      place: { file: name, field: '--locations' },
    });
  const units = options.units ?? declared ?? 'mm';
  if (declared && declared !== units) warnings.push(`The file declares ${declared}, but is read in ${units} as asked.`);

  let boundsMm = setUp(content, { ...options, units }, name);
  // Layers are chosen after the origin is set, so that jobs from different layers of one drawing line up.
  if (content.kind === 'contours' && options.layers) {
    content.contours = onLayers(content.contours, options.layers, name);
    boundsMm = setUp(content, {}, name);
  }
  const doubt =
    content.kind !== 'plan' && unitsWarning(boundsMm, units, Boolean(options.units ?? options.scale ?? declared));
  for (const warning of [doubt, farWarning(boundsMm)]) if (warning) warnings.push(warning);
  return { format, content, units, statesUnits: declared !== undefined, boundsMm, warnings };
}
