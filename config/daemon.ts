import { z } from 'zod';
import { accessSchema, fileSchema, LOOPBACK, listenHostSchema, pageSchema, portSchema } from './access.js';
import { parseWith } from './errors.js';
import { PROGRAM_SYSTEMS } from './job.js';
import type { Machine } from './machine.js';

/** Ids appear in topics and logs, so they hold nothing that either would interpret. */
export const idSchema = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'must be 1 to 64 letters, digits, "_", "." or "-"');

export const brokerUrlSchema = z
  .string()
  .refine((url) => /^(mqtts?|wss?):\/\/./.test(url) && URL.canParse(url), 'must be a URL such as mqtt://host:1883');

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

export const PROTOCOLS = ['setpoint', 'grbl', 'klipper'] as const;

export const baudSchema = z.int().min(9600).max(12_000_000);

/** How many times faster than real time a simulator runs. */
export const speedSchema = z.union(
  [z.number().min(0.1).max(1000), z.literal('max')],
  'must be from 0.1 to 1000, or "max"',
);

export const pointSchema = z.tuple([z.number(), z.number(), z.number()]);

/** `given` holds the offset that came with a job or with the daemon's settings. */
export const WORK_SYSTEMS = [...PROGRAM_SYSTEMS, 'given'] as const;
export type WorkSystem = (typeof WORK_SYSTEMS)[number];

export const DAEMON_DEFAULTS = { id: 'mill', machine: 'router', brokerPort: 1883, baud: 115_200, leadMs: 200 } as const;

/** Klipper's firmware is built for a faster line than the others, and five joints need one. */
export function usualBaudOf(protocol: string, machine?: Machine): number {
  return protocol === 'klipper' ? 250_000 : machine?.rotary ? 230_400 : DAEMON_DEFAULTS.baud;
}

export const leadSchema = z.number().min(50).max(2000);

export const timeoutSchema = z.int().min(300).max(60_000);

export const daemonSchema = z.strictObject({
  /** For editors. */
  $schema: z.string().optional(),
  version: z.literal(1).default(1),
  id: idSchema.default(DAEMON_DEFAULTS.id),
  /** A preset, or a machine file's path from the folder of this file. */
  machine: z.string().min(1).default(DAEMON_DEFAULTS.machine),
  /** A tool library's path from the folder of this file, for jobs that bring none. */
  tools: z.string().min(1).optional(),
  toolUnits: z.enum(['mm', 'inch']).optional(),
  /** Machine coordinates of the work's origin. */
  workOffsetMm: pointSchema.optional(),
  /** The folder for offsets, plans and the journal, from the folder of this file. */
  store: z.string().min(1).optional(),
  /** How much of its jobs the store keeps. The list of them must fit one message. */
  retention: z
    .strictObject({
      jobs: z.int().min(1).max(200).default(100),
      megabytes: z.number().min(1).max(1e6).default(4000),
    })
    .prefault({}),
  /** A jog brakes once its client has been silent for this long. */
  jogTimeoutMs: z.int().min(200).max(60_000).default(500),
  /** A start, restart or resume from anywhere but the page on this computer waits to be confirmed there. */
  confirmRemote: z.boolean().default(false),
  confirmTimeoutS: z.number().min(1).max(3600).default(120),
  broker: z
    .strictObject({
      /** The shop's broker. Without it the daemon runs its own. */
      url: brokerUrlSchema.optional(),
      /** Of the daemon's own broker; 0 takes any free one. */
      port: portSchema.default(DAEMON_DEFAULTS.brokerPort),
      host: listenHostSchema.default(LOOPBACK),
      /** How the daemon signs in to the shop's broker. The files are found from the folder of this file. */
      user: z.string().min(1).optional(),
      passwordFile: fileSchema.optional(),
      ca: fileSchema.optional(),
      cert: fileSchema.optional(),
      key: fileSchema.optional(),
      /** Of MQTT, with the shop's broker. `auto` tries 5 first. */
      version: z.enum(['auto', '5', '3.1.1']).default('auto'),
      /** Home Assistant's discovery prefix, under which the machine's sensors are then announced. */
      homeAssistantPrefix: z
        .string()
        .regex(/^(?!arcmill(\/|$))[\w-]{1,64}(\/[\w-]{1,64}){0,3}$/, 'must be a topic such as homeassistant')
        .optional(),
      /** What a running job does when nobody can send it a stop any more. */
      onLoss: z.enum(['hold', 'continue']).default('hold'),
    })
    .prefault({}),
  page: pageSchema.prefault({}),
  access: accessSchema.prefault({}),
  link: z
    .strictObject({
      protocol: z.enum(PROTOCOLS).default('setpoint'),
      transport: z.enum(['serial', 'mqtt', 'sim']).default('serial'),
      port: z.string().min(1).optional(),
      baud: baudSchema.optional(),
      leadMs: leadSchema.default(DAEMON_DEFAULTS.leadMs),
      timeoutMs: timeoutSchema.default(1000),
      speed: speedSchema.default(1),
    })
    .prefault({}),
  positionIntervalMs: z.number().min(10).max(60_000).default(100),
  logLevel: z.enum(LOG_LEVELS).default('info'),
});

export type DaemonConfig = z.output<typeof daemonSchema>;

export function baudOf({ link }: DaemonConfig, machine?: Machine): number {
  return link.baud ?? usualBaudOf(link.protocol, machine);
}

export function parseDaemonConfig(data: unknown, file?: string): DaemonConfig {
  const remedy = 'Correct the setting; docs/configuration.md lists them all.';
  return parseWith(daemonSchema, data, { code: 'CONFIG_INVALID', remedy, file });
}
