import type { TiltedStrategy } from '../../config/job.js';
import type { Tool } from '../../config/tools.js';
import { layOutFlanks } from './flank/flank-faces.js';
import type { TiltedJob, TiltedLayout } from './job.js';
import { barrelStrips, chooseBarrel, endStrips } from './strips/strips.js';
import { layOutSweeps } from './sweeps/flank-auto.js';

export interface Tilting {
  /** The shapes that it cuts with. From a library it takes the earliest of these, and the largest of that shape. */
  shapes: Tool['shape'][];
  /** Takes a better tool of the library than the job's, and says why. */
  choose?(job: Omit<TiltedJob, 'hasWayOut'>): Pick<TiltedJob, 'tool'> & Pick<TiltedLayout, 'notes'>;
  layOut(job: TiltedJob): TiltedLayout;
}

export const TILTINGS: Partial<Record<TiltedStrategy, Tilting>> = {
  barrel: { shapes: ['barrel', 'profile'], choose: chooseBarrel, layOut: barrelStrips },
  'tilted-scallop': { shapes: ['bull', 'flat', 'ball', 'profile'], layOut: endStrips },
  flank: { shapes: ['flat', 'bull', 'cone', 'barrel', 'ball', 'profile'], layOut: layOutFlanks },
  'flank-auto': { shapes: ['cone', 'profile', 'bull', 'flat', 'ball'], layOut: layOutSweeps },
};
