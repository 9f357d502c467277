import type { Cutter } from '../../../geometry/cutter/cutter.js';
import { planeStepMm } from '../step-over.js';

const GRADES = 90;
/** Passes on a level face overlap enough that a right-angled turn leaves nothing between them. */
const LEVEL_STEP_FLATS = 1.5;

/** How far apart, measured on the face, one cutter's passes may lie on a plane. */
export class Steps {
  /** For a ball, the step on any plane. For another cutter, the narrowest that it takes on a face of its liking. */
  readonly typicalMm: number;
  private readonly upMm: number[] = [];
  private readonly roundMm: number[] = [];

  /**
   * `wallMm` is the most that the side of the cutter may take in one pass. A cutter that is `squareOnly` finishes no
   * slope, so no slope narrows its step.
   */
  constructor(
    private readonly cutter: Cutter,
    readonly scallopMm: number,
    readonly wallMm: number,
    readonly squareOnly = false,
  ) {
    const { radiusMm } = cutter;
    // A ridge any higher would let the passes part altogether.
    const ridgeMm = Math.min(scallopMm, radiusMm / 4);
    const onSideMm = 2 * Math.sqrt(ridgeMm * (2 * radiusMm - ridgeMm));
    const widestMm = Math.max(onSideMm, LEVEL_STEP_FLATS * cutter.planeContactMm(1e-9, 1));
    for (let grade = 0; grade < GRADES; grade++) {
      // Grades crowd towards the level, where a flat end's step changes fastest.
      const rad = (Math.PI / 2) * (grade / GRADES) ** 2;
      const slope = Math.tan(rad);
      this.upMm.push(
        squareOnly ? widestMm : Math.min(widestMm, planeStepMm(cutter, ridgeMm, 0, slope) / Math.cos(rad)),
      );
      this.roundMm.push(squareOnly ? widestMm : Math.min(widestMm, planeStepMm(cutter, ridgeMm, slope, 0)));
    }
    this.upMm.push(this.upMm.at(-1)!);
    this.roundMm.push(squareOnly ? widestMm : onSideMm);
    this.typicalMm = squareOnly ? radiusMm / 4 : Math.max(this.upMm[GRADES / 2]!, onSideMm / 3);
  }

  /** Whether one pass of the cutter's side finishes a face whose normal rises by this much. */
  isUpright(rise: number): boolean {
    return rise * this.wallMm <= this.scallopMm / 2;
  }

  /** Whether a face is level enough for a flat end to finish at its full width. */
  isLevel(rise: number): boolean {
    return Math.sqrt(Math.max(0, 1 - rise * rise)) * this.cutter.radiusMm <= this.scallopMm / 4;
  }

  /** The step straight up the slope, between passes that follow its contours. */
  up(rise: number): number {
    return this.isUpright(rise) ? this.wallMm : lookUp(this.upMm, rise);
  }

  /** The step along the contours, between passes that run up and down. */
  round(rise: number): number {
    return lookUp(this.roundMm, rise);
  }
}

/** Near the level, a bull nose's step differs by a tenth from one grade to the next, so the nearest will not do. */
function lookUp(stepsMm: number[], rise: number): number {
  const grade = Math.min(GRADES, GRADES * Math.sqrt(Math.acos(Math.min(1, rise)) / (Math.PI / 2)));
  const below = Math.min(GRADES - 1, Math.floor(grade));
  return stepsMm[below]! + (grade - below) * (stepsMm[below + 1]! - stepsMm[below]!);
}
