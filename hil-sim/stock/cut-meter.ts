import type { Chips } from './stock.js';

const BANDS = 256;

/** The size of a cut over one stretch of travel. */
export interface CutSize {
  /** From the lowest chip to the greatest height at which the cut is wider than a skim, less what the rounding adds. */
  depthMm: number;
  /** The section over that depth. */
  widthMm: number;
}

/**
 * Measures cuts from their chips. The width at a height above the tip is the section removed there for each millimetre
 * of travel: the diameter in a slot, and the step-over in a side cut.
 */
export class CutMeter implements Chips {
  removedMm3 = 0;
  travelMm = 0;
  /** How the section changes from the floor of each band to the floor of the next. */
  private readonly changes = new Float64Array(BANDS + 2);
  /** The highest chip that ends in each band. */
  private readonly highest = new Float64Array(BANDS + 1);
  private readonly bandsPerMm: number;
  private lastBand = -1;
  /** How far the chips reach to each side. */
  private leftMm = -Infinity;
  private rightMm = Infinity;

  /**
   * Bands are fine up to `rangeMm` above the tip; the last takes in all above that. The cutter is at its widest from
   * `roundingMm` up.
   */
  constructor(
    rangeMm: number,
    private readonly skimMm: number,
    private readonly roundingMm: number,
    private readonly stepDownMm: number,
  ) {
    this.bandsPerMm = BANDS / rangeMm;
  }

  add(lowMm: number, highMm: number, sectionMm2: number, asideMm: number): void {
    if (asideMm < this.rightMm) this.rightMm = asideMm;
    if (asideMm > this.leftMm) this.leftMm = asideMm;
    this.removedMm3 += (highMm - lowMm) * sectionMm2;
    if (highMm <= 0) return;
    const first = lowMm <= 0 ? 0 : Math.min(BANDS, (lowMm * this.bandsPerMm + 1) | 0);
    const last = Math.min(BANDS, (highMm * this.bandsPerMm) | 0);
    if (first > last) return;
    this.changes[first]! += sectionMm2;
    this.changes[last + 1]! -= sectionMm2;
    if (highMm > this.highest[last]!) this.highest[last] = highMm;
    if (last > this.lastBand) this.lastBand = last;
  }

  /** Ends the stretch, which counts as at least `leastMm` long, and starts the next. */
  read(leastMm: number): CutSize {
    const { changes, highest, lastBand } = this;
    let [sectionMm2, widthsMm, widestMm, firstBand] = [0, 0, 0, -1];
    let [heightMm, meanMm] = [0, 0];
    for (let band = 0; band <= lastBand; band++) {
      sectionMm2 += changes[band]!;
      if (firstBand < 0 && sectionMm2 > 0) firstBand = band;
      const widthMm = sectionMm2 / Math.max(leastMm, this.travelMm);
      widthsMm += widthMm;
      widestMm = Math.max(widestMm, widthMm);
      if (widthMm <= this.skimMm) continue;
      heightMm = Math.max(band / this.bandsPerMm, highest[band]!) - Math.max(0, firstBand - 1) / this.bandsPerMm;
      meanMm = widthsMm / (band - firstBand + 1);
    }
    // A rounded end takes a layer of even thickness from all the height of its rounding.
    const layerMm = (heightMm * meanMm) / Math.max(widestMm, this.leftMm - this.rightMm);
    const depthMm = heightMm && Math.max(heightMm - this.roundingMm, layerMm);
    changes.fill(0, 0, lastBand + 2);
    highest.fill(0, 0, lastBand + 1);
    this.lastBand = -1;
    this.travelMm = 0;
    [this.leftMm, this.rightMm] = [-Infinity, Infinity];
    // The layer of a rounded end is thicker in some places than its mean, by as much as a step may be.
    const spreadMm = Math.max(depthMm, Math.min(heightMm, this.stepDownMm));
    return { depthMm, widthMm: depthMm && Math.min(widestMm, (heightMm * meanMm) / spreadMm) };
  }
}
