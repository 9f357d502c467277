import { z } from 'zod';

/** As far out as a part may lie, since a plan keeps the stock that was made to fit it. */
const coordinateSchema = z.number().min(-1e9).max(1e9);
const cornerSchema = z.tuple([coordinateSchema, coordinateSchema, coordinateSchema]);

export const MAX_SOLID_TRIANGLES = 500_000;
export const MAX_CLAMPS = 100;

/** A piece of stock or a clamp, in the plan's coordinates. A cylinder stands upright; a mesh has nine numbers a triangle. */
export const solidSchema = z.discriminatedUnion(
  'shape',
  [
    z
      .strictObject({ shape: z.literal('box'), min: cornerSchema, max: cornerSchema })
      .refine(({ min, max }) => min.every((low, axis) => low <= max[axis]!), {
        path: ['max'],
        message: 'must not be below min on any axis',
      }),
    z
      .strictObject({
        shape: z.literal('cylinder'),
        centre: z.tuple([coordinateSchema, coordinateSchema]),
        diameter: z.number().positive().max(1e5),
        bottom: coordinateSchema,
        top: coordinateSchema,
      })
      .refine(({ bottom, top }) => bottom <= top, { path: ['top'], message: 'must not be below the bottom' }),
    z.strictObject({
      shape: z.literal('mesh'),
      triangles: z
        .array(coordinateSchema)
        .min(9)
        .max(9 * MAX_SOLID_TRIANGLES)
        .refine(({ length }) => length % 9 === 0, 'must have nine numbers for each triangle'),
    }),
  ],
  { error: 'has the shape box, cylinder or mesh' },
);

export type Solid = z.output<typeof solidSchema>;

/** How many numbers each short form takes. The last form of each says where the solid is; the others go by the part. */
const SPEC_COUNTS = { box: [0, 1, 3, 6], cylinder: [0, 1, 2, 5] };

export interface SolidSpec {
  shape: 'box' | 'cylinder';
  sizesMm: number[];
  /** The solid, if the form says where it is. */
  placed?: Solid;
}

/** Reads a short form such as `box:2` or `cylinder:80:30`. There is none if the text is not one, or gives no volume. */
export function solidSpecOf(text: string): SolidSpec | undefined {
  const [shape, ...words] = text.split(':').map((word) => word.trim().toLowerCase().replace(',', '.'));
  if (shape !== 'box' && shape !== 'cylinder') return undefined;
  if (!SPEC_COUNTS[shape].includes(words.length)) return undefined;
  if (!words.every((word) => /^[+-]?(\d{1,5}\.?\d*|\.\d+)$/.test(word) && Math.abs(Number(word)) <= 1e5))
    return undefined;
  const sizesMm = words.map(Number);
  if (words.length < SPEC_COUNTS[shape].at(-1)!) {
    const isMargin = shape === 'box' && words.length === 1;
    return sizesMm.every((mm) => mm > 0 || (isMargin && mm === 0)) ? { shape, sizesMm } : undefined;
  }
  const [x, y, diameter, bottom, top] = sizesMm;
  const { data: placed } = solidSchema.safeParse(
    shape === 'box'
      ? { shape, min: sizesMm.slice(0, 3), max: sizesMm.slice(3) }
      : { shape, centre: [x, y], diameter, bottom, top },
  );
  return placed && { shape, sizesMm, placed };
}

const PLACED_FORMS = 'box:X0:Y0:Z0:X1:Y1:Z1 from the low corner to the high, or cylinder:X:Y:DIAMETER:BOTTOM:TOP';

function solidOr(forms: string, suits: (text: string) => unknown): z.ZodType<string | Solid, string | Solid> {
  const error = `must be ${forms}, in mm, or a solid as in docs/roughing.md`;
  return z.union([z.string().max(200).refine(suits, error), solidSchema], { error });
}

export const stockOptionSchema = solidOr(
  `box, box:MARGIN, box:X:Y:Z, cylinder, cylinder:DIAMETER, cylinder:DIAMETER:HEIGHT, ${PLACED_FORMS}`,
  solidSpecOf,
);
export const clampOptionSchema = solidOr(PLACED_FORMS, (text) => solidSpecOf(text)?.placed);
