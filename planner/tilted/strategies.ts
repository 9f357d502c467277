import type { TiltedStrategy } from '../../config/job.js';
import type { Tool } from '../../config/tools.js';
import type { TiltedJob, TiltedLayout } from './job.js';
import { barrelStrips, endStrips } from './strips/strips.js';
import { layOutSweeps } from './sweeps/flank-auto.js';

export interface Tilting {
  /** The shapes that it cuts with. From a library it takes the earliest of these, and the largest of that shape. */
  shapes: Tool['shape'][];
  layOut(job: TiltedJob): TiltedLayout;
}

export const TILTINGS: Partial<Record<TiltedStrategy, Tilting>> = {
  barrel: { shapes: ['barrel', 'profile'], layOut: barrelStrips },
  'tilted-scallop': { shapes: ['bull', 'flat', 'ball', 'profile'], layOut: endStrips },
  'flank-auto': { shapes: ['cone', 'profile', 'bull', 'flat', 'ball'], layOut: layOutSweeps },
};
