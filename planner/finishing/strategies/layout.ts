import type { Direction } from '../../../config/job.js';
import type { Cutter } from '../../../geometry/cutter/cutter.js';
import { dot, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { FaceFinder } from '../faces/by-face.js';
import type { Pace } from '../route/pace.js';
import { evened, type Family, lengthOf, outwardAt, type Pass, sizeOf } from '../route/pass.js';
import { levelSets, POINT } from '../surface/level-sets.js';
import type { Patch } from '../surface/patch.js';
import type { Steps } from '../surface/steps.js';

/** What a strategy knows, beside the patch that it is to cover. */
export interface Setting {
  cutter: Cutter;
  steps: Steps;
  /** The spacing of the patch's vertices. */
  pitchMm: number;
  /** How many steps from a pass a point may be, and still count as finished. */
  reachSteps: number;
  /** With a range of scallops, passes are laid closer than they need be by this share of a step, to be smoothed with. */
  spareSteps: number;
  /** The share by which steps may widen, if that saves a whole pass. */
  stretchSteps: number;
  /** Infinite if it is not known. */
  fluteMm: number;
  pace: Pace;
  direction: Direction | undefined;
  /** A mesh or a cloud has none. */
  faces?: FaceFinder | undefined;
  /** From 0 to 1: the weight of a steady contact angle against a short time. */
  steadyContact?: number | undefined;
}

/** Passes over one patch, by one strategy. */
export interface Layout extends Family {
  /** To be cut before the others. */
  first?: boolean;
  /** The length of the ridges that it is known to leave for touching up. */
  ridgesMm?: number;
}

/** Smoothing may move a pass by this share of a step. */
const SLACK_STEPS = 0.1;
const BLUR_ROUNDS = 6;
/** A shorter pass is seldom needed. If it is, touching up makes it. */
const SPECK_STEPS = 0.5;
const SPIRAL_STEPS = 2.5;
/** A normal this nearly square to the plane of a pass gives no direction within it. */
const SQUARE = 0.95;

function keepInPlane(pass: Pass, plane: Vec3): void {
  for (let i = 0; i < sizeOf(pass); i++) {
    const normal = unit(outwardAt(pass, i));
    const across = dot(normal, plane);
    if (Math.abs(across) < SQUARE) pass.points.splice(POINT * i + 3, 3, ...unit(plusScaled(normal, -across, plane)));
  }
}

/** The level sets of a field as passes, cut from the lowest level up. Flat ones name their `plane`, and stay in it. */
export function layoutOf(
  patch: Patch,
  { steps, pitchMm, spareSteps }: Setting,
  { name, field, levels, plane }: { name: string; field: Float64Array; levels: number[]; plane?: Vec3 | undefined },
): Layout {
  const rounds = Math.round(BLUR_ROUNDS * (1 + spareSteps / SLACK_STEPS) ** 2);
  const passes = levelSets(patch, field, levels)
    .filter((contour) => lengthOf(contour) > SPECK_STEPS * steps.typicalMm)
    .map((contour) => evened(contour, pitchMm, (SLACK_STEPS + spareSteps) * steps.typicalMm, rounds));
  if (plane) for (const pass of passes) keepInPlane(pass, plane);
  return { name, passes, spiralMm: SPIRAL_STEPS * Math.max(steps.typicalMm, steps.up(1)) };
}
