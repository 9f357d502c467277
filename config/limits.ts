import { z } from 'zod';

/** So many fit into one request to the daemon. */
export const MAX_BOUNDARY_POINTS = 40_000;
export const MAX_FACES = 100_000;

const coordinateSchema = z.number().min(-1e7).max(1e7);
const loopSchema = z.array(z.tuple([coordinateSchema, coordinateSchema])).min(3);

/** A closed polygon in X and Y, in the plan's coordinates. */
export type Loop = z.output<typeof loopSchema>;

/** The corners of `box:X0:Y0:X1:Y1`, if the text is that and gives an area. */
function boxLoopOf(text: string): Loop | undefined {
  const [shape, ...words] = text.split(':').map((word) => word.trim().toLowerCase().replace(',', '.'));
  if (shape !== 'box' || words.length !== 4 || !words.every((word) => /^[+-]?(\d{1,7}(\.\d*)?|\.\d+)$/.test(word)))
    return undefined;
  const [x0, y0, x1, y1] = words.map(Number) as [number, number, number, number];
  if (x0 === x1 || y0 === y1) return undefined;
  return [
    [x0, y0],
    [x1, y0],
    [x1, y1],
    [x0, y1],
  ];
}

const BOUNDARY_FORMS =
  'must be box:X0:Y0:X1:Y1 between two opposite corners, in mm, or closed contours as in docs/finishing.md';

export const boundarySchema = z.union(
  [
    z.string().max(200).refine(boxLoopOf, BOUNDARY_FORMS),
    z
      .array(loopSchema)
      .min(1)
      .refine(
        (loops) => loops.reduce((sum, loop) => sum + loop.length, 0) <= MAX_BOUNDARY_POINTS,
        `must have at most ${MAX_BOUNDARY_POINTS} points`,
      ),
  ],
  { error: BOUNDARY_FORMS },
);

export type BoundaryOption = z.output<typeof boundarySchema>;

export function loopsOf(boundary: BoundaryOption): Loop[] {
  return typeof boundary === 'string' ? [boxLoopOf(boundary)!] : boundary;
}

const FACE_NUMBERS = 'must be whole numbers from 1 up, as "arcmill inspect" lists them';

export const facesSchema = z.array(z.int(FACE_NUMBERS).min(1, FACE_NUMBERS)).min(1, FACE_NUMBERS).max(MAX_FACES);

const SLOPE_RANGE = 'must be two angles from 0 (level) to 90 (upright), the lower first';
const slopeAngleSchema = z.number(SLOPE_RANGE).min(0, SLOPE_RANGE).max(90, SLOPE_RANGE);

export const slopeSchema = z
  .tuple([slopeAngleSchema, slopeAngleSchema], SLOPE_RANGE)
  .refine(([from, to]) => from <= to, SLOPE_RANGE);
