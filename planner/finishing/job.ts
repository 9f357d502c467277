import type { Direction, UprightStrategy } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import type { Tool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import type { Face } from '../../geometry/faces/face.js';
import type { Remaining } from '../stock/remaining.js';
import type { Coverage } from './audit/swept.js';
import type { Budget } from './budget.js';
import type { Limits } from './limits/limits.js';
import type { Seater } from './surface/seater.js';
import type { Duty, Steps } from './surface/steps.js';

/** What is the same for every tool. */
export interface FinishJob {
  /** The part alone, and triangles that lie on it. */
  part: ContactQuery;
  skin: Float64Array;
  /** With limits, the skin is of the surface within them. */
  limits: Limits | undefined;
  /** Grows with each pass that is planned. */
  coverage: Coverage;
  scallopMm: number;
  /** The low end of a range of scallops, in mm. Passes are laid for its middle, and smoothed within it. */
  minScallop?: number | undefined;
  toleranceMm: number;
  parameterError: number;
  machine: Machine;
  strategy: UprightStrategy;
  steadyContact?: number | undefined;
  /** The part's exact faces, if it has any. */
  exactFaces: readonly Face[] | undefined;
  direction: Direction | undefined;
  clearZ: number;
  /** The stock, if it is known, and what roughing leaves on the part. Finishing cuts it too. */
  remaining: Remaining | undefined;
  allowanceMm: number;
  onProgress(stage: string, fraction: number): void;
}

export interface FinishTool {
  tool: Tool;
  /** The part as this tool meets it, holder and clamps included. */
  contact: ContactQuery;
  budget: Budget;
  /** mm/min. */
  feed: number;
  plungeFeed: number;
  duty: Duty;
}

/** One tool at work on the job. */
export interface Work {
  job: FinishJob;
  use: FinishTool;
  seater: Seater;
  steps: Steps;
  /** Infinite if it is not known. */
  fluteMm: number;
}

/** A point counts as finished with the scallop and this share of the tolerance on it. */
const FINISHED_SHARE = 0.9;

export function finishedMm({ scallopMm, toleranceMm }: Pick<FinishJob, 'scallopMm' | 'toleranceMm'>): number {
  return scallopMm + FINISHED_SHARE * toleranceMm;
}
