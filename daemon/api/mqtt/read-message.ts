import type { z } from 'zod';

/** Undefined if it is not what the schema describes: anyone may publish on a shared broker. */
export function readMessage<Value>(schema: z.ZodType<Value>, payload: Buffer): Value | undefined {
  try {
    return schema.parse(JSON.parse(payload.toString()));
  } catch {
    return undefined;
  }
}
