import { z } from 'zod';
import { parseWith } from './errors.js';
import { klipperSchema } from './klipper.js';
import { directionOf, rotarySchema } from './rotary.js';

const axisSchema = z
  .strictObject({
    min: z.number().min(-1e5).describe('Travel in machine coordinates, mm.'),
    max: z.number().max(1e5).describe('Travel in machine coordinates, mm.'),
    maxVelocity: z.number().min(0.1).max(1e4).describe('mm/s, not mm/min.'),
    maxAcceleration: z.number().min(1).max(1e6).describe('mm/s².'),
    maxJerk: z.number().min(1).max(1e8).describe('mm/s³.'),
    stepsPerMm: z.number().positive().optional(),
    backlashMm: z.number().min(0).max(1).default(0),
    /** The time constant with which a servo follows its command. Only the simulator uses it. */
    servoLagMs: z.number().min(0).max(1000).optional(),
    /** The end of the travel that has the home switch. It closes `homing.pullOffMm` beyond that end. */
    home: z.enum(['min', 'max']).optional(),
  })
  .refine((axis) => axis.min < axis.max, { path: ['max'], message: 'must be greater than min' });

export const machineSchema = z.strictObject({
  version: z.literal(1).default(1),
  name: z.string().min(1).max(200).default('machine'),
  /** Time between setpoints. */
  periodMs: z.number().min(0.1).max(20).default(1),
  axes: z.strictObject({ x: axisSchema, y: axisSchema, z: axisSchema }),
  /** The two joints that tilt the tool against the part. */
  rotary: rotarySchema.optional(),
  /** How far the straight step between two setpoints may leave the path. */
  chordErrorMm: z.number().min(1e-6).max(1).default(0.001),
  /** For controllers that the host homes. Feeds are in mm/min. */
  homing: z
    .strictObject({
      seekFeed: z.number().min(1).max(6e4).default(1000),
      latchFeed: z.number().min(1).max(6e4).default(100),
      pullOffMm: z.number().min(0.1).max(50).default(2),
    })
    .prefault({}),
  /** Of touch plates and tool setters. Feeds are in mm/min. */
  probing: z
    .strictObject({
      seekFeed: z.number().min(1).max(6000).default(200),
      latchFeed: z.number().min(1).max(6000).default(25),
      backOffMm: z.number().min(0.1).max(20).default(2),
      distanceMm: z.number().min(0.1).max(1000).default(25),
      plateMm: z.number().min(0).max(1000).default(0),
    })
    .prefault({}),
  /** Its places are in machine coordinates, so of use only once homed. */
  toolChange: z
    .strictObject({
      /** What one change takes. Cutters are chosen with this counted. */
      seconds: z.number().min(0).max(3600).default(30),
      /** Where the spindle waits for the operator. */
      atMm: z.tuple([z.number(), z.number()]).optional(),
      /** X and Y of the tool setter, and the lowest Z at which to look for it. */
      setterMm: z.tuple([z.number(), z.number(), z.number()]).optional(),
    })
    .prefault({}),
  /** The way to and from a path that the plan does not give. */
  approach: z
    .strictObject({
      clearanceMm: z.number().min(0.1).max(500).default(5),
      plungeFeed: z.number().min(1).max(6e4).default(300),
    })
    .prefault({}),
  spindle: z
    .strictObject({
      maxRpm: z.number().positive().max(2e5).default(24_000),
      /** Time from rest to `maxRpm`. A smaller change of speed waits its share of this. */
      spinUpS: z.number().min(0).max(120).default(3),
    })
    .prefault({}),
  /** The pins of a board that runs Klipper's firmware. */
  klipper: klipperSchema.optional(),
});

/** `$schema` is for editors. */
export const machineFileSchema = z.strictObject({ $schema: z.string().optional(), ...machineSchema.shape });

export type Machine = z.output<typeof machineSchema>;
export type Axis = Machine['axes']['x'];

/** The linear joints, in the order that every position and stream carries them. */
export const AXIS_NAMES = ['x', 'y', 'z'] as const;

export function axesOf(machine: Machine): Axis[] {
  return AXIS_NAMES.map((name) => machine.axes[name]);
}

/** For a rotary joint, read degrees wherever an `Axis` says mm. An endless one has infinite travel. */
export interface Joint extends Axis {
  name: 'x' | 'y' | 'z' | 'a' | 'b' | 'c';
  unit: 'mm' | 'degree';
}

/** X, Y and Z, then the rotary joints in the machine file's order. */
export function jointsOf(machine: Machine): Joint[] {
  const linear = AXIS_NAMES.map((name): Joint => ({ ...machine.axes[name], name, unit: 'mm' }));
  const rotary = (machine.rotary?.joints ?? []).map(
    ({ name, min, max, maxVelocity, maxAcceleration, maxJerk, stepsPerDegree, home }): Joint => ({
      name,
      unit: 'degree',
      min: min ?? Number.NEGATIVE_INFINITY,
      max: max ?? Number.POSITIVE_INFINITY,
      maxVelocity,
      maxAcceleration,
      maxJerk,
      stepsPerMm: stepsPerDegree,
      backlashMm: 0,
      home,
    }),
  );
  return [...linear, ...rotary];
}

/** What `geometry/kinematics` needs of a machine, with defaults filled in. The machine must have `rotary`. */
export function linkageOf(machine: Machine): {
  rotaries: { side: 'table' | 'head'; direction: [number, number, number]; pivotMm: [number, number, number] }[];
  pivotLengthMm: number;
  travel: { min: number; max: number }[];
} {
  const { joints, pivotLengthMm } = machine.rotary!;
  return {
    rotaries: joints.map((joint) => ({ side: joint.side, direction: directionOf(joint), pivotMm: joint.pivotMm })),
    pivotLengthMm,
    // Taking up backlash carries the motor past the path.
    travel: jointsOf(machine).map(({ min, max, backlashMm }) => ({ min: min + backlashMm, max: max - backlashMm })),
  };
}

export function parseMachine(data: unknown, file?: string): Machine {
  const remedy = 'Correct the machine file; docs/configuration.md lists its fields.';
  const { $schema: _, ...machine } = parseWith(machineFileSchema, data, { code: 'MACHINE_INVALID', remedy, file });
  return machine;
}

const LINEAR = { maxVelocity: 500, maxAcceleration: 3000, maxJerk: 60_000, stepsPerMm: 10_000 };
const TILTING = {
  min: -120,
  max: 120,
  maxVelocity: 120,
  maxAcceleration: 1000,
  maxJerk: 20_000,
  stepsPerDegree: 10_000,
};
const TURNING = { maxVelocity: 240, maxAcceleration: 1500, maxJerk: 30_000, stepsPerDegree: 10_000 };
const FIVE_AXIS_TRAVEL = {
  x: { min: 0, max: 1200, ...LINEAR },
  y: { min: 0, max: 1200, ...LINEAR },
  z: { min: -800, max: 0, ...LINEAR },
};

export const MACHINE_PRESETS = {
  router: parseMachine({
    name: 'router',
    axes: {
      x: { min: 0, max: 1250, maxVelocity: 150, maxAcceleration: 1000, maxJerk: 40_000, stepsPerMm: 200 },
      y: { min: 0, max: 1250, maxVelocity: 150, maxAcceleration: 800, maxJerk: 30_000, stepsPerMm: 200 },
      z: { min: -300, max: 0, maxVelocity: 60, maxAcceleration: 600, maxJerk: 30_000, stepsPerMm: 400 },
    },
  }),
  highspeed: parseMachine({
    name: 'highspeed',
    axes: {
      x: { min: 0, max: 1250, maxVelocity: 500, maxAcceleration: 5000, maxJerk: 100_000, stepsPerMm: 10_000 },
      y: { min: 0, max: 1250, maxVelocity: 500, maxAcceleration: 5000, maxJerk: 100_000, stepsPerMm: 10_000 },
      z: { min: -500, max: 0, maxVelocity: 400, maxAcceleration: 4000, maxJerk: 80_000, stepsPerMm: 10_000 },
    },
  }),
  'table-table': parseMachine({
    name: 'table-table',
    axes: FIVE_AXIS_TRAVEL,
    rotary: {
      joints: [
        { name: 'a', side: 'table', pivotMm: [600, 600, -550], ...TILTING },
        { name: 'c', side: 'table', pivotMm: [600, 600, -550], ...TURNING },
      ],
    },
  }),
  'head-table': parseMachine({
    name: 'head-table',
    axes: FIVE_AXIS_TRAVEL,
    rotary: {
      joints: [
        { name: 'b', side: 'head', ...TILTING },
        { name: 'c', side: 'table', pivotMm: [600, 600, -550], ...TURNING },
      ],
      pivotLengthMm: 150,
    },
  }),
  'head-head': parseMachine({
    name: 'head-head',
    axes: FIVE_AXIS_TRAVEL,
    rotary: {
      joints: [
        { name: 'c', side: 'head', min: -360, max: 360, ...TURNING },
        { name: 'b', side: 'head', ...TILTING },
      ],
      pivotLengthMm: 150,
    },
  }),
} as const;
