import { z } from 'zod';
import { ArcmillError, parseWith } from './errors.js';
import { MATERIALS, type Material, UNNAMED_MATERIAL } from './materials.js';

const feedSchema = z.number().min(0.1).max(1e6);

const lengthSchema = z.number().positive().max(2000);

/** Stacked truncated cones, from the holder's nose upwards. */
const holderSchema = z.strictObject({
  name: z.string().max(200).optional(),
  segments: z
    .array(
      z.strictObject({
        height: z.number().min(0).max(2000),
        lowerDiameter: z.number().min(0).max(2000),
        upperDiameter: z.number().min(0).max(2000),
      }),
    )
    .min(1)
    .max(100),
});

const common = {
  number: z.int().min(0).max(99_999),
  name: z.string().max(200).optional(),
  diameter: z.number().min(0.01).max(500),
  /** mm/min. */
  feed: feedSchema.optional(),
  /** mm/min, for going straight down into the work. */
  plungeFeed: feedSchema.optional(),
  rpm: z.number().positive().max(2e5).optional(),
  flutes: z.int().min(1).max(200).optional(),
  /** mm a flute and a turn. With `flutes` it gives the feed, where none is stated. */
  chipload: z.number().positive().max(5).optional(),
  /** The deepest and the widest cut that it may take, as docs/roughing.md defines them. */
  stepDown: z.number().min(0.001).max(2000).optional(),
  stepOver: z.number().min(0.001).max(500).optional(),
  fluteLength: lengthSchema.optional(),
  shankDiameter: lengthSchema.optional(),
  /** From the tip to the holder's nose. */
  stickout: lengthSchema.optional(),
  holder: holderSchema.optional(),
};

/** A corner of a cutter's outline: its distance from the axis, its height above the tip, and what rounds it. */
const cornerSchema = z.strictObject({
  radius: z.number().positive().max(250),
  height: z.number().min(0).max(1000),
  cornerRadius: z.number().min(0).max(1e4).optional(),
});

/** Figures typed to four decimals may miss by this much. */
const OUTLINE_SLACK_MM = 1e-3;

function faultOfOutline(outline: z.output<typeof cornerSchema>[], diameter: number): string | undefined {
  const sides = outline.map(({ radius, height }, i) => {
    const [run, rise] = [radius - (outline[i - 1]?.radius ?? 0), height - (outline[i - 1]?.height ?? 0)];
    return { lengthMm: Math.hypot(run, rise), rad: Math.atan2(rise, run) };
  });
  let takenMm = 0;
  for (const [i, { lengthMm, rad }] of sides.entries()) {
    const turnRad = (sides[i + 1]?.rad ?? Math.PI / 2) - rad;
    if (lengthMm === 0 || rad >= Math.PI / 2 || turnRad < 0)
      return `must get wider and steeper from the tip on, but does not at corner ${i + 1}`;
    const tangentMm = (outline[i]!.cornerRadius ?? 0) * Math.tan(turnRad / 2);
    if (takenMm + tangentMm > lengthMm + OUTLINE_SLACK_MM) return `has no room for the rounding before corner ${i + 1}`;
    takenMm = tangentMm;
  }
  return Math.abs(2 * outline.at(-1)!.radius - diameter) > OUTLINE_SLACK_MM
    ? 'must end at half the diameter'
    : undefined;
}

type BarrelSizes = Record<'diameter' | 'profileRadius' | 'fluteLength', number> &
  Partial<Record<'waistHeight' | 'cornerRadius', number | undefined>>;

function faultOfBarrel(barrel: BarrelSizes): [field: string, message: string] | undefined {
  const { diameter, profileRadius, fluteLength, waistHeight = fluteLength / 2, cornerRadius = 0 } = barrel;
  const offAxisMm = profileRadius - diameter / 2;
  const fits = (riseMm: number, radiusMm: number): boolean => Math.hypot(riseMm, offAxisMm) <= radiusMm + 1e-9;
  if (offAxisMm < 0) return ['profileRadius', 'must be at least half the diameter'];
  if (waistHeight > fluteLength) return ['waistHeight', 'must be at most the flute length'];
  if (cornerRadius > waistHeight || cornerRadius >= diameter / 2)
    return ['cornerRadius', 'must be less than half the diameter, and at most the height of the waist'];
  if (
    !fits(waistHeight - cornerRadius, profileRadius - cornerRadius) ||
    !fits(fluteLength - waistHeight, profileRadius)
  )
    return ['fluteLength', 'is so long that the side would cross the axis'];
  return undefined;
}

export const toolSchema = z.discriminatedUnion('shape', [
  z.strictObject({ shape: z.literal('ball'), ...common }),
  z.strictObject({ shape: z.literal('flat'), ...common }),
  z
    .strictObject({ shape: z.literal('bull'), ...common, cornerRadius: z.number().min(0) })
    .refine((tool) => tool.cornerRadius <= tool.diameter / 2, {
      path: ['cornerRadius'],
      message: 'must be at most half the diameter',
    }),
  z
    .strictObject({
      shape: z.literal('cone'),
      ...common,
      /** The included angle: 90 for a 90° V-bit. */
      angleDeg: z.number().min(1).max(179),
      tipDiameter: z.number().min(0).optional(),
    })
    .refine((tool) => (tool.tipDiameter ?? 0) < tool.diameter, {
      path: ['tipDiameter'],
      message: 'must be less than the diameter',
    }),
  z
    .strictObject({
      shape: z.literal('barrel'),
      ...common,
      /** Of the arc that forms the side. */
      profileRadius: z.number().positive().max(1e4),
      fluteLength: lengthSchema,
      /** From the tip to where it has its `diameter`. By default, half the flutes. */
      waistHeight: lengthSchema.optional(),
      /** Of the tip's rim. */
      cornerRadius: z.number().min(0).optional(),
    })
    .superRefine((barrel, context) => {
      const fault = faultOfBarrel(barrel);
      if (fault) context.addIssue({ code: 'custom', path: [fault[0]], message: fault[1] });
    }),
  z
    .strictObject({
      shape: z.literal('profile'),
      ...common,
      /** From the tip outwards. A cylinder goes on from the last corner. */
      outline: z.array(cornerSchema).min(1).max(64),
    })
    .superRefine(({ outline, diameter }, context) => {
      const message = outline.length > 0 ? faultOfOutline(outline, diameter) : undefined;
      if (message) context.addIssue({ code: 'custom', path: ['outline'], message });
    }),
]);

export type Tool = z.output<typeof toolSchema>;

/** How far each part of a tool is kept from what it must not touch. */
export interface Clearances {
  shankMm: number;
  holderMm: number;
  clampMm: number;
}

export const CLEARANCES: Clearances = { shankMm: 0.25, holderMm: 1, clampMm: 2 };

export const MAX_TOOLS = 1000;

export const toolLibrarySchema = z.strictObject({
  /** For editors. */
  $schema: z.string().optional(),
  version: z.literal(1).default(1),
  tools: z
    .array(toolSchema)
    .min(1)
    .max(MAX_TOOLS)
    .refine((tools) => new Set(tools.map((tool) => tool.number)).size === tools.length, {
      message: 'two tools have the same number',
    }),
});

export type ToolLibrary = z.output<typeof toolLibrarySchema>;

export function parseToolLibrary(data: unknown, file?: string): ToolLibrary {
  const remedy = 'Correct the tool library; docs/tools.md lists its fields.';
  return parseWith(toolLibrarySchema, data, { code: 'TOOL_LIBRARY_INVALID', remedy, file });
}

const SPEC_FIELDS = new Map([
  ['ball', ['diameter']],
  ['flat', ['diameter']],
  ['bull', ['diameter', 'cornerRadius']],
  ['cone', ['diameter', 'angleDeg']],
  ['barrel', ['diameter', 'profileRadius', 'fluteLength']],
]);

/** Tool number 1 from the short form `ball:6`, `flat:6`, `bull:6:1` or `cone:6:90`. */
export function parseToolSpec(spec: string): Tool {
  const remedy = 'Write ball:DIAMETER, flat:DIAMETER, bull:DIAMETER:CORNER_RADIUS or cone:DIAMETER:ANGLE, in mm.';
  const refuse = (cause: string): ArcmillError =>
    new ArcmillError({ code: 'TOOL_INVALID', message: `"${spec}" is not a tool: ${cause}`, remedy });
  const [shape = '', ...sizes] = spec.split(':').map((word) => word.trim().toLowerCase().replace(',', '.'));
  const fields = SPEC_FIELDS.get(shape);
  if (!fields) throw refuse('its shape is unknown');
  if (sizes.length !== fields.length) throw refuse(`a ${shape} takes ${fields.join(' and ')}`);
  if (!sizes.every((size) => /^(\d+\.?\d*|\.\d+)$/.test(size))) throw refuse('its sizes must be plain numbers');
  const entries = fields.map((field, i) => [field, Number(sizes[i])]);
  const result = toolSchema.safeParse({ number: 1, shape, ...Object.fromEntries(entries) });
  if (result.success) return result.data;
  const { path, message } = result.error.issues[0]!;
  throw refuse(`${path.join('.')}: ${message}`);
}

/** The short form, for messages. */
export function describeTool(tool: Tool): string {
  if (tool.shape === 'barrel') return `barrel:${tool.diameter}:${tool.profileRadius}:${tool.fluteLength}`;
  const extra = tool.shape === 'bull' ? `:${tool.cornerRadius}` : tool.shape === 'cone' ? `:${tool.angleDeg}` : '';
  return `${tool.shape}:${tool.diameter}${extra}`;
}

export const DEFAULT_TOOLS: Tool[] = [
  ...[12, 10, 8, 6, 4, 3, 2, 1].map(
    (diameter, i): Tool => ({ number: i + 1, shape: 'ball', name: `${diameter} mm ball nose`, diameter }),
  ),
  ...[12, 6, 3].map(
    (diameter, i): Tool => ({ number: i + 9, shape: 'flat', name: `${diameter} mm end mill`, diameter }),
  ),
];

/** The largest cut that a tool may take, in mm. */
export interface CutLimits {
  stepDown: number;
  stepOver: number;
  /** Only a cut this shallow may be wider than `stepOver`. At full width it has the section of the largest side cut. */
  slotDepth: number;
}

/** The tool's own limits, or else the material's. None is more than the flutes can take. */
export function limitsOf(tool: Tool, material?: Material): CutLimits {
  const { stepDownShare, stepOverShare } = material ? MATERIALS[material] : UNNAMED_MATERIAL;
  const stepDown = Math.min(tool.stepDown ?? stepDownShare * tool.diameter, tool.fluteLength ?? Infinity);
  const stepOver = Math.min(tool.stepOver ?? stepOverShare * tool.diameter, tool.diameter);
  return { stepDown, stepOver, slotDepth: (stepDown * stepOver) / tool.diameter };
}

/** The tool as a plan lists it, with the limits that it is planned with. The job's own replace the library's. */
export function withLimits(
  tool: Tool,
  job: { material?: Material | undefined; stepDown?: number | undefined; stepOver?: number | undefined },
): Tool {
  const asked = { ...tool, stepDown: job.stepDown ?? tool.stepDown, stepOver: job.stepOver ?? tool.stepOver };
  const { stepDown, stepOver } = limitsOf(asked, job.material);
  return { ...tool, stepDown, stepOver };
}

const DEFAULT_FEED = 1500;
/** Below 3 mm the chip that a flute can bear shrinks with the diameter. */
const DEFAULT_FEED_PER_MM_DIAMETER = 500;
const DEFAULT_RPM = 12_000;
const DEFAULT_FLUTES = 2;

/**
 * What the tool runs at, in mm/min and rpm. A `feed` that is given replaces all of the tool's own, and a material
 * supplies what the tool does not state.
 */
export function speedsOf(
  tool: Tool,
  maxRpm: number,
  feed?: number,
  material?: Material,
): { feed: number; plungeFeed: number; rpm: number } {
  const preset = material && MATERIALS[material];
  const presetRpm =
    preset && Math.min(maxRpm, Math.round((1000 * preset.surfaceSpeedMPerMin) / (Math.PI * tool.diameter)));
  const wantedRpm = tool.rpm ?? presetRpm ?? DEFAULT_RPM;
  const rpm = Math.min(wantedRpm, maxRpm);
  if (feed !== undefined) return { feed, plungeFeed: feed, rpm };
  const chipload = tool.chipload ?? (preset && preset.chiploadShare * tool.diameter);
  const flutes = tool.flutes ?? (preset && DEFAULT_FLUTES);
  const byChip = chipload && flutes && chipload * flutes * wantedRpm;
  const own = tool.feed ?? byChip ?? Math.min(DEFAULT_FEED, DEFAULT_FEED_PER_MM_DIAMETER * tool.diameter);
  // A slower spindle at the same feed would take a thicker chip than the tool was set up for.
  const scale = rpm / wantedRpm;
  return { feed: scale * own, plungeFeed: scale * (tool.plungeFeed ?? own / 3), rpm };
}
