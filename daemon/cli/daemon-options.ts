import { type Command, InvalidArgumentError, Option } from 'commander';
import type { z } from 'zod';
import {
  baudSchema,
  brokerUrlSchema,
  DAEMON_DEFAULTS,
  idSchema,
  pointSchema,
  speedSchema,
} from '../../config/daemon.js';

/** A flag's parser, which checks it by the schema of the same setting, so that a bad value is a usage error. */
export function parserOf<Value>(
  schema: z.ZodType<Value>,
  read: (text: string) => unknown = String,
): (text: string) => Value {
  return (text) => {
    const result = schema.safeParse(read(text));
    if (!result.success) throw new InvalidArgumentError(result.error.issues[0]!.message);
    return result.data;
  };
}

export function readNumber(text: string): number {
  if (/^[+-]?(\d+\.?\d*|\.\d+)$/.test(text.trim())) return Number(text);
  throw new InvalidArgumentError('Write a plain number, with a decimal point and no unit.');
}

export const parsePoint = parserOf(pointSchema, (text) => {
  const parts = text.split(',');
  if (parts.length !== 3) throw new InvalidArgumentError('Write three numbers, as 10,0,-2.5.');
  return parts.map(readNumber);
});

export const parseBrokerUrl = parserOf(brokerUrlSchema);

export function idOption(): Option {
  return new Option('--id <name>', `the machine's name in topics (default: ${DAEMON_DEFAULTS.id})`).argParser(
    parserOf(idSchema),
  );
}

export function baudOption(): Option {
  return new Option(
    '--baud <rate>',
    `of the serial line (default: ${DAEMON_DEFAULTS.baud}; 230400 for five axes; 250000 for klipper)`,
  ).argParser(parserOf(baudSchema, readNumber));
}

export function speedOption(): Option {
  return new Option('--speed <factor|max>', "the simulator's clock against real time (default: 1)").argParser(
    parserOf(speedSchema, (text) => (text.toLowerCase() === 'max' ? 'max' : readNumber(text))),
  );
}

export function workOffsetOption(): Option {
  return new Option('--work-offset <x,y,z>', "machine coordinates of the work's origin, in mm").argParser(parsePoint);
}

let signalled: Promise<undefined> | undefined;

/** Resolves at the first request to end. Later ones are ignored, so that they cannot cut a controlled stop short. */
export function untilSignalled(): Promise<undefined> {
  signalled ??= new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve(undefined));
  });
  return signalled;
}

export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((line) => `  arcmill ${line}`).join('\n')}`);
}
