import type { Response } from './requests.js';
import type { Right } from './verbs/verb.js';

export type { Right };

/** Who sent a request, as far as the way it came can tell. */
export interface Caller {
  right: Right;
  /** It came from the page, on the daemon's own computer. Any other start is a remote one. */
  atMachine: boolean;
}

/** What a job leaves in the store for people to fetch. `scene` is what the page draws in 3D. */
export type JobFile = 'plan' | 'report' | 'scene' | 'program' | 'surface';

/** The API apart from its transport, so that the broker and the page carry the same requests and the same news. */
export interface Gateway {
  /** `path` is the topic after `request/`. Never rejects. */
  request(path: string, payload: Buffer, caller: Caller): Promise<Response>;
  /** Tells of the state, the position and each job at once, then of all that is published. Returns how to stop. */
  listen(hear: (topic: string, value: object) => void): () => void;
  /** Where the file lies, once it is made. Rejects if the job cannot have one. */
  fileOf(job: string, kind: JobFile): Promise<string>;
}
