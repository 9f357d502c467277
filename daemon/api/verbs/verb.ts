import { z } from 'zod';
import type { Problem } from '../../../config/errors.js';

export type Right = 'watch' | 'command';

/** One row of the table of verbs. Rows are data, so that the client and the AsyncAPI file can be made from them. */
export interface VerbSpec {
  description: string;
  /** The least that a caller needs. */
  right: Right;
  /**
   * `once`: its answer is stored, and a repeat gets that answer. `routine`: doing it twice does no harm, so nothing is
   * stored and its arrival is not worth a log line. `halt`: obeyed whatever the payload, ahead of every limit.
   * `ordered`: as `routine`, but it keeps its place among the commands that wait for the disk.
   */
  kind: 'once' | 'ordered' | 'routine' | 'halt';
  /** With its `id`. The deadline, which any JSON request may have, is taken off before this is applied. */
  request: z.ZodType<object>;
  /** Of `data`, when the status is `ok`. */
  answer: z.ZodType<object>;
  /** For a payload that is not JSON: makes the request from it, and from what the topic has after `VERB/`. */
  fromBytes?: (rest: string, bytes: Buffer) => { id: string };
}

export type VerbTable = Record<string, VerbSpec>;

export const NOTHING = z.object({});

export const problemSchema: z.ZodType<Problem> = z.object({
  code: z.string().describe('Stable; docs/errors.md lists every one.'),
  message: z.string(),
  remedy: z.string(),
  place: z.object({ file: z.string().optional(), line: z.int().optional(), field: z.string().optional() }).optional(),
});

/** An object that a page of the manual describes, and that the API passes on as it is. */
export function describedIn<Value extends object>(page: string): z.ZodType<Value> {
  return z.looseObject({}).describe(`See ${page}.`) as unknown as z.ZodType<Value>;
}
