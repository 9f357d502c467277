import { z } from 'zod';
import { idSchema as id, pointSchema, WORK_SYSTEMS } from '../../../config/daemon.js';
import { confirmation } from './confirm.js';
import { NOTHING, type VerbTable } from './verb.js';

const COMMAND = { right: 'command', kind: 'once', answer: NOTHING } as const;
const HALT = { right: 'watch', kind: 'halt', request: z.object({ id: id.optional() }), answer: NOTHING } as const;

const coordinate = z.number().min(-1e5).max(1e5).optional();
const offsetAxes = z.strictObject({
  id,
  system: z.enum(WORK_SYSTEMS).optional(),
  x: coordinate,
  y: coordinate,
  z: coordinate,
});

const angles = z
  .partialRecord(z.enum(['a', 'b', 'c']), z.number().min(-1e6).max(1e6))
  .refine((byLetter) => Object.keys(byLetter).length > 0, 'must name a joint')
  .optional();

function percentUpTo(most: number): z.ZodNumber {
  const error = `must be a percentage from 10 to ${most}`;
  return z.number(error).min(10, error).max(most, error);
}

/** What the motion process carries out as it stands. */
export const MOTION_VERBS = {
  hold: { ...HALT, description: 'Brakes on the path and waits there, with the spindle on.' },
  stop: { ...HALT, description: 'Brakes on the path, then turns the outputs off. It is not an emergency stop.' },
  resume: {
    ...COMMAND,
    description: 'Goes on after a hold, a pause or a tool change.',
    request: z.strictObject({ id, sameLength: z.boolean().optional() }),
    answer: z.object({ confirmation }),
  },
  override: {
    ...COMMAND,
    description: 'Scales feeds and rapids, until changed again.',
    request: z
      .strictObject({ id, feedPercent: percentUpTo(200).optional(), rapidPercent: percentUpTo(100).optional() })
      .refine((body) => body.feedPercent ?? body.rapidPercent, 'give feedPercent, rapidPercent or both'),
  },
  reset: {
    ...COMMAND,
    description: 'Clears a fault, and opens the port again if it was lost.',
    request: z.strictObject({ id }),
  },
  jog: {
    ...COMMAND,
    description:
      'Moves by a distance, to a place or in a direction, or turns the rotary joints, for as long as keep-jogging comes.',
    request: z
      .strictObject({
        id,
        feed: z.number().min(0.1).max(1e6),
        byMm: pointSchema.optional(),
        toMm: pointSchema.optional(),
        direction: pointSchema
          .refine((way) => Math.hypot(...way) > 1e-9 && Math.hypot(...way) < 1e9, 'must have a length')
          .optional(),
        byDeg: angles,
        toDeg: angles,
      })
      .refine(
        ({ byMm, toMm, direction, byDeg, toDeg }) => [byMm, toMm, direction, byDeg, toDeg].filter(Boolean).length === 1,
        'give one of byMm, toMm and direction, or of byDeg and toDeg',
      ),
  },
  'keep-jogging': {
    ...COMMAND,
    kind: 'routine',
    description: 'Keeps the jog with that id going. It cannot start one again.',
    request: z.strictObject({ id, jog: id }),
  },
  home: { ...COMMAND, description: 'Finds the home switches.', request: z.strictObject({ id }) },
  zero: {
    ...COMMAND,
    description: 'Sets a work offset so that the tool now stands at these coordinates.',
    request: offsetAxes.refine((body) => (body.x ?? body.y ?? body.z) !== undefined, 'give x, y, z or several'),
  },
  offset: {
    ...COMMAND,
    description: 'Selects a work offset, and sets the axes given, in machine coordinates.',
    request: offsetAxes,
  },
  probe: {
    ...COMMAND,
    description: 'Probes down to the work, and sets Z there.',
    request: z.strictObject({
      id,
      plateMm: z.number().min(0).max(1000).optional(),
      distanceMm: z.number().min(0.1).max(1000).optional(),
    }),
  },
  tool: {
    ...COMMAND,
    description: 'Changes the tool, says which is in the spindle or how long it is, or measures it.',
    request: z
      .strictObject({
        id,
        action: z.enum(['change', 'set', 'measure', 'length']),
        number: z.int().min(0).optional(),
        lengthMm: z.number().min(1).max(2000).optional(),
      })
      .refine(
        ({ action, number }) => (action === 'measure' || action === 'length') === (number === undefined),
        'change and set take a number, and measure none',
      )
      .refine(
        ({ action, lengthMm }) => (action === 'length') === (lengthMm !== undefined),
        'length, and only that, takes lengthMm',
      ),
  },
  spindle: {
    ...COMMAND,
    description: 'Sets the spindle: 0 is off, and below 0 is anticlockwise.',
    request: z.strictObject({ id, rpm: z.number() }),
  },
  coolant: {
    ...COMMAND,
    description: 'Switches the coolant.',
    request: z
      .strictObject({ id, flood: z.boolean().optional(), mist: z.boolean().optional() })
      .refine(({ flood, mist }) => (flood ?? mist) !== undefined, 'give flood, mist or both'),
  },
  line: {
    ...COMMAND,
    description: "Runs one line of G-code, or of the firmware's own language.",
    request: z.strictObject({ id, text: z.string().min(1).max(256) }),
  },
} satisfies VerbTable;
