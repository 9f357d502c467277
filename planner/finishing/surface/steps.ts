import type { Cutter } from '../../../geometry/cutter/cutter.js';
import type { Vec3 } from '../../../geometry/vector.js';
import { planeStepMm } from '../step-over.js';
import { type Flank, flankOf } from './flank.js';

const GRADES = 90;
/** Passes on a level face overlap enough that a right-angled turn leaves nothing between them. */
const LEVEL_STEP_FLATS = 1.5;
/** No flank suits a face whose normal rises by more. */
const STEEP_RISE = 0.9;

/** What a cutter may be kept to: level floors and upright walls, or the walls that its flank suits. */
export type Duty = 'all' | 'square' | 'flank';

/** How far apart, measured on the face, one cutter's passes may lie on a plane. */
export class Steps {
  /** For a ball, the step on any plane. For another cutter, the narrowest that it takes on a face of its liking. */
  readonly typicalMm: number;
  readonly squareOnly: boolean;
  /** A barrel or a taper has one. */
  readonly flank: Flank | undefined;
  /** A pass finishes an upright wall for this far above where it touches. */
  readonly aboveMm: number;
  private readonly uprightMm: number;
  private readonly upMm: number[] = [];
  private readonly roundMm: number[] = [];

  /**
   * `wallMm` is the most that the side of the cutter may take in one pass. No slope outside its `duty` narrows its
   * step. `straightMm` is the same for the cylinder alone, over a taper.
   */
  constructor(
    private readonly cutter: Cutter,
    readonly scallopMm: number,
    readonly wallMm: number,
    readonly duty: Duty = 'all',
    straightMm = wallMm,
  ) {
    const { radiusMm } = cutter;
    const squareOnly = duty === 'square';
    this.squareOnly = squareOnly;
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
    const slopingMm = duty === 'flank' ? onSideMm : Math.max(this.upMm[GRADES / 2]!, onSideMm / 3);
    this.typicalMm = squareOnly ? radiusMm / 4 : slopingMm;
    const flank = flankOf(cutter, ridgeMm, wallMm);
    this.flank = flank;
    const edgeMm = flank?.suits(0) ? flank.stepMm(0) : ridgeMm / Math.tan(Math.PI / 2 - cutter.arcs.at(-1)!.toRad);
    const isStraight = !flank || (cutter.crown.length === 0 && straightMm >= Math.min(edgeMm, wallMm));
    this.uprightMm = isStraight ? (flank ? straightMm : wallMm) : Math.min(edgeMm, wallMm);
    this.aboveMm = isStraight ? this.uprightMm : this.uprightMm / 2;
  }

  /** Whether a face whose normal rises by this much is within the cutter's duty. */
  suits(rise: number): boolean {
    if (this.duty === 'flank') return this.flank!.suits(rise);
    return !this.squareOnly || this.isLevel(rise) || this.isUpright(rise);
  }

  /** The normal by which to set the cutter on a face. A taper is set on a wall of its own draft by its lower end. */
  facing(normal: Vec3): Vec3 {
    const { flank } = this;
    return flank?.kind === 'straight' && flank.suits(normal[2]) ? flank.footNormal(normal) : normal;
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
    const { flank } = this;
    if (flank && (this.duty === 'flank' || flank.suits(rise))) return flank.stepMm(rise);
    if (this.isUpright(rise)) return this.uprightMm;
    // The step leaps at the edge of a flank, so no mean of two grades is safe there.
    return lookUp(this.upMm, rise, flank !== undefined && rise < STEEP_RISE);
  }

  /** The step along the contours, between passes that run up and down. */
  round(rise: number): number {
    return lookUp(this.roundMm, rise);
  }
}

/** Near the level, a bull nose's step differs by a tenth from one grade to the next, so the nearest will not do. */
function lookUp(stepsMm: number[], rise: number, least = false): number {
  const grade = Math.min(GRADES, GRADES * Math.sqrt(Math.acos(Math.min(1, rise)) / (Math.PI / 2)));
  const below = Math.min(GRADES - 1, Math.floor(grade));
  if (least) return Math.min(stepsMm[below]!, stepsMm[below + 1]!);
  return stepsMm[below]! + (grade - below) * (stepsMm[below + 1]! - stepsMm[below]!);
}
