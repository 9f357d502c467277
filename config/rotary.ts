import { z } from 'zod';

const ABOUT = { a: [1, 0, 0], b: [0, 1, 0], c: [0, 0, 1] } as const;
/** Directions nearer than about 5° count as parallel: such a pair could hardly tilt the tool. */
const MOST_COSINE = 0.996;

const coordinate = z.number().min(-1e5).max(1e5);
const triple = z.tuple([coordinate, coordinate, coordinate]);

const jointSchema = z
  .strictObject({
    name: z.enum(['a', 'b', 'c']).describe('Its letter in G-code.'),
    side: z.enum(['table', 'head']).describe('Whether it turns the part or the tool.'),
    direction: triple
      .refine((vector) => Math.hypot(...vector) > 1e-6, 'must not be zero')
      .optional()
      .describe(
        'Seen from the part, a positive angle turns the tool right-handed about this. X for a, Y for b, Z for c.',
      ),
    pivotMm: triple
      .default([0, 0, 0])
      .describe("A point on its axis. Table: in machine coordinates. Head: from the head's pivot."),
    min: z.number().min(-1e5).max(0).optional().describe('Travel in degrees. Without min and max it is endless.'),
    max: z.number().min(0).max(1e5).optional().describe('Travel in degrees.'),
    maxVelocity: z.number().min(0.1).max(1e4).describe('Degrees a second.'),
    maxAcceleration: z.number().min(1).max(1e6).describe('Degrees/s².'),
    maxJerk: z.number().min(1).max(1e8).describe('Degrees/s³.'),
    stepsPerDegree: z.number().positive().optional(),
    home: z
      .enum(['min', 'max'])
      .optional()
      .describe('The end that has the home switch. For an endless joint, the side of zero that has it.'),
  })
  .refine(({ min, max }) => (min === undefined) === (max === undefined), {
    path: ['max'],
    message: 'give both min and max, or neither for an endless joint',
  })
  .refine(({ min = -1, max = 1 }) => min < max, { path: ['max'], message: 'must be greater than min' });

export type RotaryJoint = z.output<typeof jointSchema>;

/** A unit vector. */
export function directionOf({ name, direction }: RotaryJoint): [number, number, number] {
  const [x, y, z] = direction ?? ABOUT[name];
  const length = Math.hypot(x, y, z);
  return [x / length, y / length, z / length];
}

function parallel(a: readonly number[], b: readonly number[]): boolean {
  return Math.abs(a[0]! * b[0]! + a[1]! * b[1]! + a[2]! * b[2]!) > MOST_COSINE;
}

export const rotarySchema = z
  .strictObject({
    joints: z.tuple([jointSchema, jointSchema]).describe('Of two on the same side, the first carries the second.'),
    pivotLengthMm: z.number().min(0).max(5000).default(0).describe("From the head's pivot down to the gauge line."),
  })
  .refine(({ joints }) => joints[0].name !== joints[1].name, { path: ['joints'], message: 'need different names' })
  .refine(({ joints }) => !parallel(directionOf(joints[0]), directionOf(joints[1])), {
    path: ['joints'],
    message: 'must not be parallel',
  })
  .refine(({ joints }) => !parallel(directionOf(joints[joints[1].side === 'head' ? 1 : 0]), ABOUT.c), {
    path: ['joints'],
    message: 'the joint nearest the tool would only spin it; of two on the same side, list the carrier first',
  });

export type Rotary = z.output<typeof rotarySchema>;
