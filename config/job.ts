import { z } from 'zod';
import { parseWith, problemOf } from './errors.js';
import { boundarySchema, facesSchema, slopeSchema } from './limits.js';
import { MATERIAL_NAMES } from './materials.js';
import { clampOptionSchema, MAX_CLAMPS, stockOptionSchema } from './stock.js';
import { parseToolSpec, toolLibrarySchema } from './tools.js';

export const UNITS = ['mm', 'inch', 'm'] as const;
export type Units = (typeof UNITS)[number];
export const MM_PER_UNIT: Record<Units, number> = { mm: 1, inch: 25.4, m: 1000 };

/** The input's axis that points at the spindle. */
export const UP_AXES = ['z', '-z', 'y', '-y', 'x', '-x'] as const;
export type UpAxis = (typeof UP_AXES)[number];

/** Where a word of `origin` puts zero on an axis, as a share of the way across the input's box. */
const ORIGIN_WORDS = new Map<string, [axis: number, share: number]>([
  ['left', [0, 0]],
  ['right', [0, 1]],
  ['front', [1, 0]],
  ['back', [1, 1]],
  ['bottom', [2, 0]],
  ['middle', [2, 0.5]],
  ['top', [2, 1]],
]);

/** The shares for X, Y and Z of text such as `top-front-left`. An axis that it does not name has none. */
export function originShares(text: string): (number | undefined)[] | undefined {
  const words = text.toLowerCase().split('-');
  const sides = words.filter((word) => word !== 'centre' && word !== 'center');
  const shares: (number | undefined)[] = [undefined, undefined, undefined];
  for (const word of sides) {
    const side = ORIGIN_WORDS.get(word);
    if (!side || shares[side[0]] !== undefined) return undefined;
    shares[side[0]] = side[1];
  }
  return sides.length < words.length ? [shares[0] ?? 0.5, shares[1] ?? 0.5, shares[2]] : shares;
}

/** What a bare list of points may be: positions of the tool tip in order, or a scan of a surface. */
export const POINT_ROLES = ['path', 'cloud'] as const;
export type PointRole = (typeof POINT_ROLES)[number];

/** Whether the cutter rests on a cloud's own points, or on a surface fitted through them. */
export const SCAN_MODES = ['auto', 'raw', 'smooth'] as const;
export type ScanMode = (typeof SCAN_MODES)[number];

/** The work systems that a program can name. */
export const PROGRAM_SYSTEMS = ['G54', 'G55', 'G56', 'G57', 'G58', 'G59'] as const;
export type ProgramSystem = (typeof PROGRAM_SYSTEMS)[number];

/** `none` runs G41 and G42 with no offset, for a path that is the tool's centre already. */
export const COMPENSATIONS = ['table', 'none'] as const;

/** Whether a rotary joint that is sent over half a turn away goes all that way, or the short way round. */
export const ROLLOVERS = ['none', 'shortest'] as const;

/** The point of the tool that cutter locations give. Only a ball has a centre. */
export const LOCATIONS = ['tip', 'centre'] as const;

const UPRIGHT_STRATEGIES = [
  'auto',
  'raster',
  'scallop',
  'waterline',
  'steep-shallow',
  'pencil',
  'field',
  'isoparametric',
  'morph',
  'rest',
] as const;
export type UprightStrategy = (typeof UPRIGHT_STRATEGIES)[number];

/** These need a machine that tilts the tool. */
const TILTED_STRATEGIES = ['barrel', 'tilted-scallop', 'flank', 'flank-auto'] as const;
export type TiltedStrategy = (typeof TILTED_STRATEGIES)[number];

export const STRATEGIES = [...UPRIGHT_STRATEGIES, ...TILTED_STRATEGIES] as const;
export type Strategy = (typeof STRATEGIES)[number];

export function tilts(strategy: Strategy | undefined): strategy is TiltedStrategy {
  return TILTED_STRATEGIES.some((name) => name === strategy);
}

/** Climb and conventional are for a spindle that turns clockwise. */
export const DIRECTIONS = ['climb', 'conventional', 'both'] as const;
export type Direction = (typeof DIRECTIONS)[number];

/** How a cutter gets down into closed stock. A narrow hole or channel is ramped along its wall either way. */
export const ENTRIES = ['helix', 'ramp'] as const;
export type Entry = (typeof ENTRIES)[number];

/** Where the cutter runs: on the lines of a drawing, beside them, or over all that they enclose. */
export const CUTS = ['on', 'outside', 'inside', 'pocket'] as const;
export type Cut = (typeof CUTS)[number];

/** The most that ‖C′‖ may differ from 1 in any plan, whether fitted here or read from a file. */
export const MAX_PARAMETER_ERROR = 0.05;

function between(least: number, most: number, unit = ''): z.ZodNumber {
  const error = `must be a number from ${least} to ${most}${unit && ` ${unit}`}`;
  return z.number(error).min(least, error).max(most, error);
}

/** mm/min. The floor is low enough for a plunge scaled down to a slow spindle. */
export const feedSchema = between(0.001, 1e6, 'mm/min');

const angleSchema = between(-360, 360, 'degrees');

const toolLengthSchema = between(0, 2000, 'mm');

const originSchema = z
  .string()
  .max(100)
  .refine(
    originShares,
    'must be words such as top-front-left or top-centre: left or right, front or back, top, middle or bottom, and centre',
  );

const toolSpecSchema = z
  .string()
  .max(100)
  .superRefine((spec, context) => {
    try {
      parseToolSpec(spec);
    } catch (error) {
      const { message, remedy } = problemOf(error);
      context.addIssue({ code: 'custom', message: `${message}. ${remedy}` });
    }
  });

/**
 * How to plan a job, as plain JSON: the command line, the library and MQTT all give this. Nothing is filled in here,
 * since planning must know which options were asked for.
 */
export const jobOptionsSchema = z
  .strictObject({
    /** As `ball:6` or `bull:6:1`. */
    tool: toolSpecSchema,
    tools: toolLibrarySchema,
    /** Replaces every feed. */
    feed: feedSchema,
    tolerance: between(1e-4, 10, 'mm'),
    scallop: between(1e-4, 10, 'mm'),
    minScallop: between(1e-4, 10, 'mm'),
    parameterError: between(1e-5, MAX_PARAMETER_ERROR),
    units: z.enum(UNITS),
    scale: between(1e-6, 1e6),
    up: z.enum(UP_AXES),
    /** Degrees about Z, or about X, then Y, then Z. */
    rotate: z.union(
      [angleSchema, z.tuple([angleSchema, angleSchema, angleSchema])],
      'must be one angle about Z, or three about X, Y and Z, each from -360 to 360 degrees',
    ),
    origin: originSchema,
    as: z.enum(POINT_ROLES),
    scan: z.enum(SCAN_MODES),
    smoothing: between(1e-4, 1000, 'mm'),
    keepOutliers: z.boolean(),
    strategy: z.enum(STRATEGIES),
    /** How far `field` gives up the widest strips for a steady contact angle. */
    steadyContact: between(0, 1),
    /** Degrees by which `tilted-scallop` leans the tool into its feed, instead of the least that does not gouge. */
    leadAngle: between(0.5, 80, 'degrees'),
    /** Tilted strips cut an open sheet from the side that they would not choose. */
    otherSide: z.boolean(),
    /** These four limit finishing. With several, it keeps to what they have in common. */
    boundary: boundarySchema,
    faces: facesSchema,
    /** Degrees from level. */
    slope: slopeSchema,
    /** A tool that has finished the part already. */
    restFrom: toolSpecSchema,
    finishOnly: z.boolean(),
    stock: stockOptionSchema,
    clamps: z.array(clampOptionSchema).max(MAX_CLAMPS),
    /** What roughing leaves on the part, for finishing to take. */
    allowance: between(0, 100, 'mm'),
    material: z.enum(MATERIAL_NAMES),
    /** These two replace every tool's own. */
    stepDown: between(0.001, 2000, 'mm'),
    stepOver: between(0.001, 500, 'mm'),
    direction: z.enum(DIRECTIONS),
    entry: z.enum(ENTRIES),
    cut: z.enum(CUTS),
    /** Below the drawing. */
    depth: between(0.001, 2000, 'mm'),
    layers: z.array(z.string().min(1, 'must name a layer').max(255)).min(1).max(1000),
    /** For each contour. */
    tabs: between(0, 100).int('must be a whole number'),
    tabWidth: between(0.1, 1000, 'mm'),
    tabHeight: between(0.01, 2000, 'mm'),
    chordFeeds: z.boolean(),
    blockDelete: z.boolean(),
    compensation: z.enum(COMPENSATIONS),
    /** Machine coordinates of each origin, for a program that uses several work systems. */
    offsets: z.partialRecord(z.enum(PROGRAM_SYSTEMS), z.array(between(-1e5, 1e5, 'mm')).length(3)),
    /** From the gauge line, for all tools or by their numbers. The joints of a machine that tilts its head depend on it. */
    toolLengths: z.union(
      [toolLengthSchema, z.record(z.string().regex(/^(0|[1-9]\d{0,4})$/), toolLengthSchema)],
      'must be one length from 0 to 2000 mm, or such lengths by tool number',
    ),
    rollover: z.enum(ROLLOVERS),
    locations: z.enum(LOCATIONS),
  })
  .partial();

export type JobOptions = z.input<typeof jobOptionsSchema>;

export const JOB_DEFAULTS = {
  tolerance: 0.01,
  scallop: 0.01,
  parameterError: 0.005,
  allowance: 0.3,
  tabWidth: 5,
  tabHeight: 1.5,
} as const;

export function toolLengthFor({ toolLengths }: JobOptions, tool: number | undefined): number | undefined {
  return typeof toolLengths === 'object' ? toolLengths[`${tool}`] : toolLengths;
}

export function parseJobOptions(data: unknown): JobOptions {
  const remedy = 'Correct the option; docs/cli.md lists them all.';
  return parseWith(jobOptionsSchema, data, { code: 'OPTION_INVALID', remedy });
}
