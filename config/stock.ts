import { z } from 'zod';

const coordinateSchema = z.number().min(-1e5).max(1e5);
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
