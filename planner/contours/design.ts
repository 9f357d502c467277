/** What should be left of the stock when a drawing has been cut: parts, islands, tabs and offcuts alike. */
import { areaOf, partsOf, type Region, without } from '../../geometry/offset/regions.js';
import type { SetUp } from './set-up.js';
import type { Terrace } from './terraces.js';

/** An area that is cut away from the top of the stock down to a height. */
export interface Cavity {
  region: Region;
  floorZ: number;
}

/** `tabs` stay standing up to their height, whatever the cavities. */
export function terracesOf({ footprint, topZ, bottomZ }: SetUp, cavities: Cavity[], tabs?: Terrace): Terrace[] {
  const heights = [...cavities.map(({ floorZ }) => floorZ), tabs?.topZ ?? topZ].filter((z) => z > bottomZ && z < topZ);
  return [...new Set([topZ, ...heights])]
    .sort((a, b) => b - a)
    .map((z) => {
      const cut = cavities.filter(({ floorZ }) => floorZ < z).flatMap(({ region }) => region);
      const standing = tabs && tabs.topZ >= z ? tabs.region : [];
      return { topZ: z, region: without([footprint], without(cut, standing)) };
    });
}

/** The pieces that nothing joins to the frame of the stock, which is taken to be held down. */
export function loosePieces(terraces: Terrace[]): Region[] {
  return partsOf(terraces.at(-1)!.region)
    .map((piece) => ({ piece, enclosedMm2: areaOf(piece[0]!) }))
    .sort((a, b) => b.enclosedMm2 - a.enclosedMm2)
    .slice(1)
    .map(({ piece }) => piece);
}
