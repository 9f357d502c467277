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

type Outline = z.output<typeof cornerSchema>[];

/** Figures typed to four decimals may miss by this much. */
const OUTLINE_SLACK_MM = 1e-3;

function faultOfOutline(outline: Outline, diameter: number): string | undefined {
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

/** A taper of `sideDeg` from the axis. A ball tip meets it at a tangent; any other has its corner at the tip's diameter. */
export function taperShape(
  tipDiameter: number,
  cornerRadius: number,
  sideDeg: number,
  height: number,
): { shape: 'profile'; diameter: number; outline: Outline } {
  const sideRad = (sideDeg * Math.PI) / 180;
  const isBall = 2 * cornerRadius > tipDiameter - 2e-3;
  const radius = isBall ? cornerRadius * Math.tan(Math.PI / 4 - sideRad / 2) : tipDiameter / 2;
  const top = radius + height * Math.tan(sideRad);
  const outline = [
    { radius, height: 0, cornerRadius },
    { radius: top, height },
  ];
  return { shape: 'profile', diameter: 2 * top, outline };
}

/** The sizes of each short form, in order, and how many of them must be given. */
const SPECS = new Map<string, [sizes: string[], least: number]>([
  ['ball', [['diameter'], 1]],
  ['flat', [['diameter'], 1]],
  ['bull', [['diameter', 'cornerRadius'], 2]],
  ['cone', [['diameter', 'angleDeg', 'tipDiameter'], 2]],
  ['barrel', [['diameter', 'profileRadius', 'fluteLength', 'waistHeight', 'cornerRadius'], 3]],
  ['taper', [['tipDiameter', 'sideDeg', 'fluteLength', 'cornerRadius'], 3]],
  ['taperball', [['tipDiameter', 'sideDeg', 'fluteLength'], 3]],
]);

function formOf(shape: string): string {
  const [sizes, least] = SPECS.get(shape)!;
  const words = sizes.map((size) => `:${size.replace(/[A-Z]/g, '_$&').toUpperCase()}`);
  return shape + words.reduceRight((rest, word, i) => (i < least ? word + rest : `[${word}${rest}]`), '');
}

/** The fields of a taper, or what is wrong with its sizes. */
function taperFields(isBall: boolean, [tip = 0, sideDeg = 0, fluteLength = 0, corner = 0]: number[]): object | string {
  if (tip === 0 || fluteLength === 0) return 'its tip and its flutes must be larger than 0';
  if (sideDeg === 0 || sideDeg >= 90) return 'its side must lean from the axis by more than 0° and less than 90°';
  if (corner > tip / 2) return 'its corner radius must be at most half the diameter of its tip';
  const cornerRadius = isBall ? tip / 2 : corner;
  if (fluteLength < cornerRadius) return 'its flutes must be longer than the radius at its tip';
  return { ...taperShape(tip, cornerRadius, sideDeg, fluteLength), fluteLength };
}

/** Tool number 1 from a short form such as `ball:6`, `bull:6:1` or `barrel:10:50:16`. docs/tools.md lists them. */
export function parseToolSpec(spec: string): Tool {
  const [shape = '', ...words] = spec.split(':').map((word) => word.trim().toLowerCase().replace(',', '.'));
  const forms = SPECS.has(shape) ? formOf(shape) : `one of ${[...SPECS.keys()].map(formOf).join(', ')}`;
  const refuse = (cause: string): ArcmillError =>
    new ArcmillError({
      code: 'TOOL_INVALID',
      message: `"${spec}" is not a tool: ${cause}`,
      remedy: `Write ${forms}, in mm and degrees.`,
    });
  const [names, least = 0] = SPECS.get(shape) ?? [];
  if (!names) throw refuse('its shape is unknown');
  if (words.length < least || words.length > names.length)
    throw refuse(`it has too ${words.length < least ? 'few' : 'many'} sizes`);
  if (!words.every((word) => /^(\d+\.?\d*|\.\d+)$/.test(word))) throw refuse('its sizes must be plain numbers');
  const sizes = words.map(Number);
  const fields = shape.startsWith('taper')
    ? taperFields(shape === 'taperball', sizes)
    : { shape, ...Object.fromEntries(sizes.map((size, i) => [names[i], size])) };
  if (typeof fields === 'string') throw refuse(fields);
  const result = toolSchema.safeParse({ number: 1, ...fields });
  if (result.success) return result.data;
  const { path, message } = result.error.issues[0]!;
  throw refuse(`${path.join('.')}: ${message}`);
}

/** An outline that is no taper has no short form, so it gets a mark that tells it from others. */
function describeOutline(diameter: number, outline: Outline): (string | number)[] {
  const [tip, top] = outline;
  if (!tip || !top || outline.length > 2 || tip.height > 0 || top.cornerRadius) {
    const text = outline.map(({ radius, height, cornerRadius = 0 }) => [radius, height, cornerRadius]).join();
    const hash = [...text].reduce((sum, letter) => Math.imul(sum ^ letter.charCodeAt(0), 16_777_619), 1);
    return ['profile', diameter, `x${(hash >>> 8).toString(16)}`];
  }
  const rounded = (value: number, places = 4): number => Number(value.toFixed(places));
  const { radius, cornerRadius = 0 } = tip;
  const sideRad = Math.atan2(top.radius - radius, top.height);
  const side = [rounded((sideRad * 180) / Math.PI, 3), rounded(top.height)];
  if (radius - cornerRadius * Math.tan(Math.PI / 4 - sideRad / 2) < OUTLINE_SLACK_MM)
    return ['taperball', rounded(2 * cornerRadius), ...side];
  return ['taper', rounded(2 * radius), ...side, ...(cornerRadius ? [rounded(cornerRadius)] : [])];
}

function wordsOf(tool: Tool): (string | number)[] {
  const { shape, diameter } = tool;
  switch (shape) {
    case 'ball':
    case 'flat':
      return [shape, diameter];
    case 'bull':
      return [shape, diameter, tool.cornerRadius];
    case 'cone':
      return [shape, diameter, tool.angleDeg, ...(tool.tipDiameter ? [tool.tipDiameter] : [])];
    case 'barrel': {
      const { profileRadius, fluteLength, waistHeight = fluteLength / 2, cornerRadius } = tool;
      const more = cornerRadius ? [waistHeight, cornerRadius] : waistHeight === fluteLength / 2 ? [] : [waistHeight];
      return [shape, diameter, profileRadius, fluteLength, ...more];
    }
    case 'profile':
      return describeOutline(diameter, tool.outline);
  }
}

/** The short form, for messages. Cutters of different shapes have different ones. */
export function describeTool(tool: Tool): string {
  return wordsOf(tool).join(':');
}

/** The tool that a short form names: the one of that very shape, or else one that has only more sizes. */
export function findTool(tools: readonly Tool[], spec: string): Tool | undefined {
  const asked = describeTool(parseToolSpec(spec));
  // A size that is given as its default drops out of the short form, but has been said.
  const isOpen = spec.split(':').length === asked.split(':').length;
  return (
    tools.find((tool) => describeTool(tool) === asked) ??
    tools.find((tool) => isOpen && describeTool(tool).startsWith(`${asked}:`))
  );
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
  // Above its waist a barrel draws back, and would leave a ledge for its shank to meet.
  const flutesMm = tool.shape === 'barrel' ? (tool.waistHeight ?? tool.fluteLength / 2) : tool.fluteLength;
  const stepDown = Math.min(tool.stepDown ?? stepDownShare * tool.diameter, flutesMm ?? Infinity);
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
