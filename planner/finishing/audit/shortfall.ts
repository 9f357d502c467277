import type { Vec3 } from '../../../geometry/vector.js';
import type { Miss } from './survey.js';
import type { Coverage } from './swept.js';

/** What the tools could have finished and did not. */
export interface Shortfall {
  areaMm2: number;
  /** The thickest material there, and where it is. */
  depthMm: number;
  atMm?: Vec3;
}

/** The thickness is looked for on about this many points. */
const MEASURED = 2000;

/** Each tool's misses are judged again after all the tools. They overlap, so the largest area stands for all. */
export function shortfallOf(
  finishes: { misses: Miss[]; missMm2: number }[],
  coverage: Coverage,
  limitMm: number,
): Shortfall {
  const shortfall: Shortfall = { areaMm2: 0, depthMm: 0 };
  for (const { misses, missMm2 } of finishes) {
    const left = misses.filter(({ point }) => !coverage.isWithin(...point, limitMm));
    shortfall.areaMm2 = Math.max(shortfall.areaMm2, left.length * missMm2);
    for (let i = 0; i < left.length; i += Math.ceil(left.length / MEASURED)) {
      const depthMm = coverage.leftMm(...left[i]!.point);
      if (depthMm > shortfall.depthMm) Object.assign(shortfall, { depthMm, atMm: left[i]!.point });
    }
  }
  return shortfall;
}
