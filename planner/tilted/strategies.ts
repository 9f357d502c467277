import type { TiltedStrategy } from '../../config/job.js';
import type { Tool } from '../../config/tools.js';
import type { TiltedJob, TiltedLayout } from './job.js';

export interface Tilting {
  /** The shapes that it cuts with. From a library it takes the earliest of these, and the largest of that shape. */
  shapes: Tool['shape'][];
  layOut(job: TiltedJob): TiltedLayout;
}

export const TILTINGS: Partial<Record<TiltedStrategy, Tilting>> = {};
