import { ArcmillError } from '../../../config/errors.js';
import type { Station } from '../station.js';

/** A tilted tool's tip is placed by its whole length. An error in that cannot be touched off, so it is never guessed. */
export function requireToolLength({ setup, link }: Station): void {
  if (setup.gaugeMm !== undefined || link.status().simulated) return;
  throw new ArcmillError({
    code: 'TOOL_LENGTH_UNKNOWN',
    message: "The job tilts the tool, and the tool's length from the spindle's gauge line to its tip is not known.",
    remedy: 'Measure it, and give it with "arcmill tool length MM".',
  });
}
