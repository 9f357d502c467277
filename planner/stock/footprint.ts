import type { Cutter } from '../../geometry/cutter/cutter.js';

const RINGS = 1024;

/** A cutter's underside as a table by squared distance from the axis, which spares the loops over cells their roots. */
export class Footprint {
  readonly heightsMm = new Float64Array(RINGS + 1);
  /** Times a squared distance within `radiusMm`, this is the index of the height there. */
  readonly ringsPerMm2: number;

  /** Each height is that of the cutter `insetMm` further out. Without a cutter, it is a level disc. */
  constructor(
    readonly radiusMm: number,
    cutter?: Cutter,
    insetMm = 0,
  ) {
    this.ringsPerMm2 = RINGS / radiusMm ** 2;
    if (!cutter) return;
    for (let ring = 0; ring <= RINGS; ring++) {
      const outMm = Math.sqrt((ring + (insetMm > 0 ? 1 : 0)) / this.ringsPerMm2) + insetMm;
      this.heightsMm[ring] = cutter.heightAt(Math.max(0, Math.min(cutter.radiusMm, outMm)));
    }
  }
}
