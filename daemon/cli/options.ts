import { type Command, InvalidArgumentError } from 'commander';
import {
  COMPENSATIONS,
  CUTS,
  DIRECTIONS,
  ENTRIES,
  JOB_DEFAULTS,
  type JobOptions,
  jobOptionsSchema,
  LOCATIONS,
  POINT_ROLES,
  ROLLOVERS,
  SCAN_MODES,
  STRATEGIES,
  UNITS,
  UP_AXES,
} from '../../config/job.js';
import { MATERIAL_NAMES } from '../../config/materials.js';
import { choiceOf, toolUnitsOption } from './common-options.js';
import { faceNumbersOf, loadBoundary, namesBoundaryFile } from './limit-options.js';
import { loadSolid, namesSolidFile } from './solid-file.js';
import { loadToolLibrary } from './tool-library.js';

export * from './common-options.js';

/** The job's options as commander gives them: the tool library, stock and clamps may still be paths. */
export type JobFlags = Omit<JobOptions, 'tools' | 'stock' | 'clamps'> & {
  stock?: string;
  clamp?: string[];
  tools?: string;
  toolUnits?: 'mm' | 'inch';
};

/** Checks a flag by the schema that checks the same option over MQTT, so that a bad value is a usage error. */
function checked<Value>(name: keyof JobOptions, value: Value): Value {
  const result = jobOptionsSchema.shape[name].safeParse(value);
  if (!result.success) throw new InvalidArgumentError(result.error.issues[0]!.message);
  return value;
}

export function plainNumber(text: string): number {
  // Commas are refused, since 1,500 could be a feed of 1500 or of 1.5.
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text))
    throw new InvalidArgumentError('Write a plain number, with a decimal point and no unit.');
  return Number(text);
}

function numberFor(name: keyof JobOptions): (text: string) => number {
  return (text) => checked(name, plainNumber(text));
}

function offsetsWith(text: string, before: JobOptions['offsets']): JobOptions['offsets'] {
  const [system = '', place = ''] = text.toUpperCase().split('=');
  return checked('offsets', { ...before, [system]: place.split(':').map(plainNumber) });
}

function toolLengthsOf(text: string): JobOptions['toolLengths'] {
  if (!text.includes('=')) return checked('toolLengths', plainNumber(text));
  const pairs = text.split(',').map((pair) => pair.split('='));
  return checked('toolLengths', Object.fromEntries(pairs.map(([tool, mm = '']) => [tool, plainNumber(mm)])));
}

export function rotationOf(text: string): JobOptions['rotate'] {
  return checked(
    'rotate',
    text.includes(':') ? text.split(':').map(plainNumber) : plainNumber(text),
  ) as JobOptions['rotate'];
}

/** The flags that place an input in work coordinates. */
export function addMoveOptions(command: Command): Command {
  return command
    .addOption(choiceOf('--units <units>', "the input's units, if not the declared ones or mm", UNITS))
    .addOption(choiceOf('--up <axis>', "the input's axis that points at the spindle, if not z", UP_AXES))
    .option('--scale <factor>', "multiply the input's lengths", numberFor('scale'))
    .option('--rotate <degrees>', 'after --up, turn the input about Z, or about X:Y:Z in that order', rotationOf)
    .option('--origin <place>', "put zero on the input's box, as top-front-left or top-centre", (text) =>
      checked('origin', text),
    );
}

export function addSetUpOptions(command: Command): Command {
  return addMoveOptions(command)
    .addOption(choiceOf('--as <role>', 'whether a list of points is a tool path or a scan', POINT_ROLES))
    .option('--block-delete', 'skip the lines of a program that start with /')
    .addOption(
      choiceOf('--compensation <source>', 'radii for G41 and G42: from --tools (table), or none', COMPENSATIONS),
    )
    .option('--offsets <system=x:y:z>', 'where a work system lies on the machine; give it once for each', offsetsWith)
    .option('--tool-lengths <mm>', 'from the gauge line, for a head that tilts: 120, or 1=120,2=95', toolLengthsOf)
    .addOption(choiceOf('--rollover <way>', 'how a program turns a joint that it sends over 180° away', ROLLOVERS))
    .addOption(
      choiceOf('--locations <point>', 'the point of the tool that an APT file gives, if not the tip', LOCATIONS),
    )
    .option(
      '--layers <names>',
      'the layers of a drawing to use, with commas between (default: all visible)',
      (text, before?: string[]) =>
        checked('layers', [...(before ?? []), ...text.split(',').map((name) => name.trim())]),
    )
    .option('--keep-outliers', 'keep the stray points of a scan');
}

/** Adds every flag of `JobFlags`. None gets a default here, so that planning can tell which were given. */
export function addJobOptions(command: Command): Command {
  const { tolerance, scallop, parameterError } = JOB_DEFAULTS;
  return addSetUpOptions(command)
    .option(
      '--tool <spec>',
      'the cutter, such as ball:6, flat:6, bull:6:1, cone:6:90, barrel:10:50:16, taper:6:3:20 or taperball:2:3:20 (default: from the library)',
      (text) => checked('tool', text),
    )
    .option('--tools <library>', 'tool library: JSON, CSV, Fusion, FreeCAD or LinuxCNC (default: the built-in one)')
    .addOption(toolUnitsOption())
    .option('--feed <mm/min>', 'replace every feed', numberFor('feed'))
    .option(
      '--tolerance <mm>',
      `how far the path may leave the ideal one (default: ${tolerance})`,
      numberFor('tolerance'),
    )
    .option('--scallop <mm>', `height of the ridges between passes (default: ${scallop})`, numberFor('scallop'))
    .option(
      '--min-scallop <mm>',
      'let the ridges vary down to this height, for smoother but longer passes',
      numberFor('minScallop'),
    )
    .option(
      '--parameter-error <ratio>',
      `how far a curve's parameter may run from its arc length (default: ${parameterError})`,
      numberFor('parameterError'),
    )
    .addOption(
      choiceOf('--scan <mode>', 'cut a point cloud as raw points or as a smooth surface, if not auto', SCAN_MODES),
    )
    .option(
      '--smoothing <mm>',
      'the radius to smooth a point cloud over (default: from its noise)',
      numberFor('smoothing'),
    )
    .addOption(choiceOf('--strategy <name>', 'how passes are laid out, if not auto', STRATEGIES))
    .option(
      '--steady-contact <weight>',
      'from 0 to 1: how far field passes keep to one slope (default: 0)',
      numberFor('steadyContact'),
    )
    .option(
      '--lead-angle <degrees>',
      'how far tilted-scallop leans the tool into its feed (default: the least that does not gouge)',
      numberFor('leadAngle'),
    )
    .option('--other-side', 'cut an open sheet or two rails from the other side, with barrel, tilted-scallop or flank')
    .option(
      '--boundary <box|file>',
      'finish only within box:X0:Y0:X1:Y1, or the closed contours of a DXF or NURBS file',
      (text) => (namesBoundaryFile(text) ? text : checked('boundary', text)),
    )
    .hook('preAction', loadBoundary)
    .option('--faces <numbers>', 'finish only these faces of a CAD part, as in 2,5-8', (text, before: number[] = []) =>
      checked('faces', [...before, ...faceNumbersOf(text)]),
    )
    .option('--slope <from:to>', 'finish only these slopes, in degrees from level, as in 30:90', (text) =>
      checked('slope', text.split(':').map(plainNumber)),
    )
    .option('--rest-from <spec>', 'finish only what this cutter has left; nothing is roughed', (text) =>
      checked('restFrom', text),
    )
    .option('--finish-only', 'the stock is roughed already')
    .option(
      '--stock <shape|file>',
      "box:MARGIN, box:X:Y:Z, cylinder:DIAMETER:HEIGHT or an STL file (default: the part's box)",
      (text) => (namesSolidFile(text) ? text : checked('stock', text)),
    )
    .option(
      '--clamp <shape|file>',
      'keep clear of box:X0:Y0:Z0:X1:Y1:Z1, cylinder:X:Y:DIAMETER:BOTTOM:TOP or an STL file; give it once for each',
      (text, before: string[] = []) => [...before, ...(namesSolidFile(text) ? [text] : checked('clamps', [text]))],
    )
    .option('--allowance <mm>', `what roughing leaves (default: ${JOB_DEFAULTS.allowance})`, numberFor('allowance'))
    .addOption(
      choiceOf('--material <name>', 'supplies the feeds, speeds and cuts that a tool does not state', MATERIAL_NAMES),
    )
    .option('--step-down <mm>', 'the deepest cut, for every tool', numberFor('stepDown'))
    .option('--step-over <mm>', 'the widest cut, for every tool', numberFor('stepOver'))
    .addOption(choiceOf('--direction <way>', 'of milling, if not climb', DIRECTIONS))
    .addOption(choiceOf('--entry <way>', 'into closed stock, if not helix', ENTRIES))
    .addOption(choiceOf('--cut <where>', 'how the contours of a drawing are cut, if not on their lines', CUTS))
    .option('--depth <mm>', 'how far below a drawing to cut', numberFor('depth'))
    .option('--tabs <count>', 'tabs to leave on each contour of a profile', numberFor('tabs'))
    .option('--tab-width <mm>', `along the contour (default: ${JOB_DEFAULTS.tabWidth})`, numberFor('tabWidth'))
    .option('--tab-height <mm>', `from the underside (default: ${JOB_DEFAULTS.tabHeight})`, numberFor('tabHeight'))
    .option('--chord-feeds', 'lower the feed in steps on bends, for a controller with no look-ahead');
}

/** Picks the job's options from a command's flags, and reads the tool library. */
export function jobOptionsOf(flags: JobFlags): JobOptions {
  const { tools, stock, clamp, ...rest } = flags;
  const options: JobOptions = Object.fromEntries(
    Object.entries(rest).filter(([name]) => name in jobOptionsSchema.shape),
  );
  if (stock !== undefined) options.stock = loadSolid(stock, options);
  if (clamp) options.clamps = clamp.map((text) => loadSolid(text, options));
  return tools === undefined ? options : { ...options, tools: loadToolLibrary(tools, flags.toolUnits) };
}
