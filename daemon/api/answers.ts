import { createHash } from 'node:crypto';
import { ArcmillError } from '../../config/errors.js';
import type { Answer, Request } from './requests.js';

/** Months of commands at a busy machine, in a few tens of megabytes at most. */
const MAX_REMEMBERED = 100_000;

/** Sees that a repeated command is not carried out twice. */
export class Answers {
  private readonly answers = new Map<string, { digest: string; answer: Promise<Answer> }>();

  /** `attempt` never rejects. Attempts begin in the order of these calls. */
  once(id: string, request: Request, attempt: () => Promise<Answer>): Promise<Answer> {
    const digest = createHash('sha256').update(JSON.stringify(request)).digest('base64');
    const known = this.answers.get(id);
    if (known?.digest === digest) return known.answer;
    if (known)
      throw new ArcmillError({
        code: 'ID_REUSED',
        message: `The id "${id}" has been used for a different request.`,
        remedy: 'Give each request a new id.',
      });
    const answer = attempt();
    this.answers.set(id, { digest, answer });
    if (this.answers.size > MAX_REMEMBERED) this.answers.delete(this.answers.keys().next().value!);
    return answer;
  }
}
