import type { Verification } from '../../hil-sim/verify/verification.js';
import { formatCount } from '../cli/output.js';
import type { Tone } from './view-data.js';

export interface Verdict {
  tone: Tone;
  word: string;
  text: string;
}

export function verdictOf({ findings, gouge, unchecked }: Verification): Verdict {
  const failures = findings.filter(({ fails }) => fails);
  if (failures.length > 0)
    return {
      tone: 'bad',
      word: 'Failed',
      text: `${formatCount(failures.length, 'check')} failed. Do not run this job.`,
    };
  if (findings.length > 0)
    return { tone: 'warn', word: 'Passed, with findings', text: 'Nothing fails, but see the findings before you cut.' };
  if (!gouge)
    return {
      tone: 'warn',
      word: 'Passed, partly checked',
      text: 'There is no part to compare with. The other checks that could be made found nothing.',
    };
  const text = unchecked.length > 0 ? 'Every check that could be made found nothing.' : 'Every check found nothing.';
  return { tone: 'good', word: 'Passed', text };
}
