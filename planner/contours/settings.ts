import { ArcmillError } from '../../config/errors.js';
import type { JobOptions } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import type { Tool } from '../../config/tools.js';
import { GRID_MM } from '../../geometry/offset/regions.js';

export interface ContourSettings extends Omit<JobOptions, 'tool' | 'tools'> {
  /** The one that was named. */
  tool: Tool | undefined;
  library: readonly Tool[];
  toleranceMm: number;
  parameterError: number;
  machine: Machine;
  onProgress: (stage: string, fraction: number) => void;
}

/** The tolerance in mm, shared out among everything that may move the cutter off a wall. */
export interface ContourBudget {
  /** Between the curves and the chords that stand for them in checks. Trimming may spend it twice. */
  chords: number;
  /** Between the true offset and the chords of its B-splines. */
  offset: number;
  /** The path is this much nearer to the wall than the radius, so that a slot as wide as the cutter has room for it. */
  bias: number;
  fitting: number;
  checking: number;
}

const SHARES = { chords: 0.05, offset: 0.1, bias: 0.12, checking: 0.02 };

/** `mendedMm` is what closing gaps in the drawing has spent already. */
export function budgetOf(toleranceMm: number, mendedMm: number): ContourBudget {
  const chords = SHARES.chords * toleranceMm;
  const offset = SHARES.offset * toleranceMm;
  const bias = SHARES.bias * toleranceMm;
  const checking = SHARES.checking * toleranceMm;
  const fitting = toleranceMm - 2 * chords - offset - bias - checking - mendedMm - 2 * GRID_MM;
  return { chords, offset, bias, fitting, checking };
}

export function refuseOption(flag: string, message: string, remedy: string): never {
  throw new ArcmillError({ code: 'OPTION_UNUSABLE', message, remedy, place: { field: flag } });
}
