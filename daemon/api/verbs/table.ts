import type { z } from 'zod';
import { CONFIRM_VERBS } from './confirm.js';
import { FILE_VERBS } from './files.js';
import { JOB_VERBS } from './jobs.js';
import { MOTION_VERBS } from './motion.js';
import { QUERY_VERBS } from './queries.js';
import { STUDY_VERBS, TOOL_VERBS } from './studies.js';

/** Every request. Parsing, rights, the client's types and the AsyncAPI file all follow from this. */
export const VERBS = {
  ...FILE_VERBS,
  ...JOB_VERBS,
  ...MOTION_VERBS,
  ...CONFIRM_VERBS,
  ...QUERY_VERBS,
  ...TOOL_VERBS,
  ...STUDY_VERBS,
};

export type Verb = keyof typeof VERBS;

/** A request as the daemon has it once it is checked. */
export type RequestOf<V extends Verb> = V extends Verb ? { verb: V } & z.output<(typeof VERBS)[V]['request']> : never;

export type AnswerOf<V extends Verb> = z.output<(typeof VERBS)[V]['answer']>;

/** What a client sends, besides the id. */
export type BodyOf<V extends Verb> = Omit<z.input<(typeof VERBS)[V]['request']>, 'id'> & {
  /** An ISO 8601 time, from which the request is refused. */
  expires?: string;
};
