// What the daemon publishes, as schemas. The AsyncAPI file is made from them, and a test holds real messages to them.

import { z } from 'zod';
import { pointSchema, WORK_SYSTEMS } from '../../config/daemon.js';
import type { Job } from '../jobs/job.js';
import type { Measurement } from '../motion/reports.js';
import { mtconnectSchema } from './mtconnect.js';
import { confirmationSchema } from './verbs/confirm.js';
import { describedIn, problemSchema as problem } from './verbs/verb.js';
import type { MachineView, PositionView } from './views.js';

const machineState = z.enum([
  'connecting',
  'idle',
  'running',
  'holding',
  'held',
  'paused',
  'jogging',
  'stopping',
  'homing',
  'probing',
  'busy',
  'fault',
]);

export const jobStateSchema = z.enum([
  'queued',
  'planning',
  'refused',
  'cancelled',
  'exported',
  'ready',
  'running',
  'completed',
  'stopped',
  'faulted',
]);

const point = z.array(z.number());
const reached = { fraction: z.number().describe("Of the path's length."), line: z.int().nullable() };

const health = z.object({
  leastBufferMs: z.number().nullable(),
  underruns: z.int(),
  retransmissions: z.int(),
  damagedFrames: z.int(),
});

const task = z.object({
  id: z.string().describe('Of its request.'),
  verb: z.string(),
  outcome: z.enum(['active', 'completed', 'stopped', 'faulted']),
  result: describedIn<object>('docs/api.md').optional(),
  error: problem.optional(),
});

const machineViewSchema = z.object({
  state: machineState,
  job: z.string().nullable().describe('The job under way.'),
  pauseMessage: z.string().nullable(),
  fault: problem.nullable(),
  warnings: z.array(z.string()),
  spindleRpm: z.number(),
  flood: z.boolean(),
  mist: z.boolean(),
  feedPercent: z.number(),
  rapidPercent: z.number(),
  simulated: z.boolean(),
  firmware: z.string().nullable(),
  abilities: z.object({
    timing: z.enum(['host', 'firmware']),
    home: z.boolean(),
    probe: z.boolean(),
    jogInHold: z.boolean(),
    firmwareLines: z.boolean(),
  }),
  homed: z.boolean(),
  inputs: z.object({ limits: z.array(z.boolean()), probe: z.boolean(), door: z.boolean(), emergencyStop: z.boolean() }),
  workSystem: z.enum(WORK_SYSTEMS),
  offsets: z.array(z.object({ system: z.enum(WORK_SYSTEMS), mm: z.array(z.number().nullable()), doubted: z.string() })),
  tool: z.union([z.object({ number: z.int(), description: z.string().optional() }), z.literal('changing')]).nullable(),
  toolLengthMm: z.number(),
  gaugeLengthMm: z.number().optional().describe("From the spindle's gauge line to the tip, if it has been given."),
  modes: z.string().describe('What one-line commands have left in force.'),
  tasks: z.array(task).describe('The latest operator commands that take time.'),
  interrupted: z
    .object({ job: z.string(), name: z.string(), cause: z.enum(['stopped', 'faulted', 'lost']), ...reached })
    .nullable()
    .describe('What restart would go on with.'),
}) satisfies z.ZodType<MachineView>;

export const positionViewSchema = z.object({
  machineMm: point,
  workMm: point.nullable(),
  rotary: z
    .object({ anglesDeg: z.record(z.string(), z.number()), toolAxis: point })
    .optional()
    .describe("Of a five-axis machine: each rotary joint by its letter, and the tool's axis in work coordinates."),
  progress: z.object({ job: z.string(), ...reached, seconds: z.number(), secondsLeft: z.number() }).nullable(),
  link: health,
}) satisfies z.ZodType<PositionView>;

export const jobSchema: z.ZodType<Job> = z.object({
  id: z.string(),
  name: z.string(),
  state: jobStateSchema,
  submittedAt: z.string().optional(),
  planning: z.object({ stage: z.string(), fraction: z.number() }).optional(),
  summary: describedIn<NonNullable<Job['summary']>>('docs/cli.md').optional(),
  estimatedSeconds: z.number().optional(),
  verification: describedIn<NonNullable<Job['verification']>>('docs/simulation.md').optional(),
  abridged: z.literal(true).optional().describe("Lists were cut short. The job's result file has them whole."),
  workOffsetMm: pointSchema.optional(),
  run: z
    .object({
      dryRun: z.boolean(),
      ...reached,
      seconds: z.number(),
      secondsLeft: z.number(),
      health,
      measured: describedIn<Measurement>('docs/api.md').optional(),
    })
    .optional(),
  error: problem.optional(),
  dropped: z.literal(true).optional().describe('The last message of a job that was dropped to make room.'),
});

const boot = z.string().describe('New each time that the daemon starts.');

export const stateViewSchema = machineViewSchema.extend({
  queue: z.array(z.string()).describe('The jobs that wait to be run, in order.'),
  confirmation: confirmationSchema.nullable().describe('The remote request that waits for somebody at the machine.'),
  mtconnect: mtconnectSchema,
  boot,
});

export const stampSchema = z.object({
  boot,
  sequence: z.int().describe('Counts the messages of this topic since the daemon started.'),
  time: z.string().describe("ISO 8601, by the daemon's clock."),
});

export type Stamp = z.output<typeof stampSchema>;

const happeningSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('state'), state: machineState, was: machineState, message: z.string().optional() }),
  z.object({ type: z.literal('fault'), error: problem }),
  z.object({ type: z.literal('warning'), message: z.string() }),
  z.object({
    type: z.literal('job'),
    job: z.string(),
    name: z.string(),
    state: jobStateSchema,
    error: problem.optional(),
  }),
  task.extend({ type: z.literal('task') }),
  confirmationSchema.omit({ expires: true }).extend({
    type: z.literal('confirmation'),
    outcome: z.enum(['waiting', 'accepted', 'failed', 'declined', 'expired', 'withdrawn']),
    error: problem.optional(),
  }),
  z.object({ type: z.literal('tools') }),
]);

/** What the `events` topic carries, besides the stamp. */
export type Happening = z.output<typeof happeningSchema>;

export const STAMPED_TOPICS = {
  state: stateViewSchema.and(stampSchema),
  position: positionViewSchema.and(stampSchema),
  events: happeningSchema.and(stampSchema),
};
