import type { z } from 'zod';
import { FILE_VERBS } from './files.js';
import { JOB_VERBS } from './jobs.js';
import { MOTION_VERBS } from './motion.js';
import { QUERY_VERBS } from './queries.js';

/** Every request. Parsing, rights, the client's types and the AsyncAPI file all follow from this. */
export const VERBS = { ...FILE_VERBS, ...JOB_VERBS, ...MOTION_VERBS, ...QUERY_VERBS };

export type Verb = keyof typeof VERBS;

/** A request as the daemon has it once it is checked. */
export type RequestOf<V extends Verb> = V extends Verb ? { verb: V } & z.output<(typeof VERBS)[V]['request']> : never;

export type AnswerOf<V extends Verb> = z.output<(typeof VERBS)[V]['answer']>;

/** What a client sends, besides the id. */
export type BodyOf<V extends Verb> = Omit<z.input<(typeof VERBS)[V]['request']>, 'id'>;
