import type { Vec3 } from '../../geometry/vector.js';
import type { Shape } from '../tool/shape.js';

/** The stock is cut along a coarser trail than the part is gauged with. */
export const THINNING_MM = 0.004;
/** A tool that passes again along a wall that it cut may seem this far into it, on top of the tolerance. */
export const RUB_MM = 3 * THINNING_MM;
export const RODS_ACROSS_CUTTER = 20;

export interface Pose {
  tipMm: Vec3;
  /** A unit vector from the tip towards the spindle. */
  axis: Vec3;
}

export const UPRIGHT: Vec3 = [0, 0, 1];

/** One short, straight move of a tool. */
export interface Sweep {
  from: Pose;
  to: Pose;
}

/**
 * Is told of each rod of material that is cut away: its ends along the tool's axis from the tip, its section, and how
 * far it lies to the left of the tool's way.
 */
export interface Chips {
  add(lowMm: number, highMm: number, sectionMm2: number, asideMm: number): void;
}

export interface Intrusion {
  depthMm: number;
  atMm: Vec3;
}

/** The material that is being cut. */
export interface Stock {
  /** Features smaller than this may be missed. */
  readonly resolutionMm: number;
  /** `goesOn` promises that the same cutter has just been swept to where this sweep starts. */
  cut(cutter: Shape, sweep: Sweep, goesOn: boolean, chips: Chips): void;
  /** The material that lies deepest within a swept shape, if that is deeper than `beyondMm`. Nothing is cut. */
  intrusion(shape: Shape, sweep: Sweep, beyondMm: number): Intrusion | undefined;
  /** A closed mesh of what is left, nine numbers a triangle. */
  triangles(): Float32Array;
}
