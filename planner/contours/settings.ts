import { ArcmillError } from '../../config/errors.js';
import type { JobOptions } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import { MATERIALS, UNNAMED_MATERIAL } from '../../config/materials.js';
import { limitsOf, speedsOf, type Tool } from '../../config/tools.js';
import { GRID_MM } from '../../geometry/offset/regions.js';
import type { Descent } from './pass.js';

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
  /** Between the curves and the chords that stand for them in checks. */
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
  const fitting = toleranceMm - chords - offset - bias - checking - mendedMm - 2 * GRID_MM;
  return { chords, offset, bias, fitting, checking };
}

/** A skim takes so little that it may go down much more steeply than a slot. */
const SKIM_SLOPE = Math.tan((15 * Math.PI) / 180);
const SHORTEST_RAMP_DIAMETERS = 0.15;

/** How the tool goes down in a cut of its full width, and beside a wall that is roughed already. */
export function descentsOf(tool: Tool, settings: ContourSettings): { slot: Descent; skim: Descent; rpm: number } {
  const { machine, material, feed: given } = settings;
  const { stepDown, slotDepth } = limitsOf(tool, material);
  const { rpm, feed, plungeFeed } = speedsOf(tool, machine.spindle.maxRpm, given, material);
  const { rampDeg } = material ? MATERIALS[material] : UNNAMED_MATERIAL;
  const slope = Math.tan((rampDeg * Math.PI) / 180);
  const both = { feed, plungeFeed, shortestRampMm: SHORTEST_RAMP_DIAMETERS * tool.diameter };
  return {
    slot: { ...both, stepMm: slotDepth, slope, helical: settings.entry === 'helix' },
    skim: { ...both, stepMm: stepDown, slope: Math.max(slope, SKIM_SLOPE), helical: false },
    rpm,
  };
}

export function refuseOption(flag: string, message: string, remedy: string): never {
  throw new ArcmillError({ code: 'OPTION_UNUSABLE', message, remedy, place: { field: flag } });
}
