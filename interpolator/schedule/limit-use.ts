import type { Limits } from '../limits.js';
import { FRAME, MOST_JOINTS, SECOND, THIRD } from '../track/piece.js';
import type { Cell } from './cells.js';
import type { SpeedSpline } from './speed-spline.js';
import { AIM, machineSpeedCap } from './stretch.js';

/** A profile may be used only if it stays under this share of every limit, between the solver's points too. */
const ACCEPTED = 0.9998;
/** The solver aims at the feed itself, so rounding may put it this far above. */
const ACCEPTED_FEED = 1.00002;
const STEPS = 8;
/** Speed, then the acceleration and the jerk of each joint. */
const SERIES = 1 + 2 * MOST_JOINTS;

const frame = new Float64Array(FRAME);
const samples = new Float64Array(SERIES * (STEPS + 1));

function record(step: number, cell: Cell, limits: Limits, speed: number, acceleration: number, jerk: number): void {
  const at = SERIES * step;
  const squared = speed * speed;
  for (let c = 0; c < limits.velocityMmPerS.length; c++) {
    const first = frame[c]!;
    const second = frame[SECOND + c]!;
    samples[at + 2 * c + 1] = (second * squared + first * acceleration) / limits.accelerationMmPerS2[c]!;
    const turning = speed * (frame[THIRD + c]! * squared + 3 * second * acceleration);
    samples[at + 2 * c + 2] = (turning + first * jerk) / limits.jerkMmPerS3[c]!;
  }
  samples[at] = speed / machineSpeedCap(cell.stretch, frame, 0, limits);
}

/** The largest size of a recorded series, with each peak between samples found from the parabola through three. */
function peak(series: number): number {
  let before = samples[series]!;
  let here = samples[SERIES + series]!;
  let largest = Math.max(Math.abs(before), Math.abs(here));
  for (let step = 2; step <= STEPS; step++) {
    const after = samples[SERIES * step + series]!;
    const slope = (after - before) / 2;
    const bend = after - 2 * here + before;
    largest = Math.max(largest, Math.abs(after));
    if (Math.abs(slope) < Math.abs(bend)) largest = Math.max(largest, Math.abs(here - (slope * slope) / (2 * bend)));
    before = here;
    here = after;
  }
  return largest;
}

/** The highest squared speed at the moving end of a cell at rest. Every derivative there is a power of that speed. */
export function restCellCap(cell: Cell, starting: boolean, limits: Limits): number {
  const { lengthMm, fromMm, stretch } = cell;
  const seconds = 3 * lengthMm;
  for (let step = 0; step <= STEPS; step++) {
    const share = step / STEPS;
    stretch.piece.derivatives(fromMm + lengthMm * (starting ? share ** 3 : 1 - share ** 3), frame);
    record(step, cell, limits, share * share, ((starting ? 2 : -2) * share) / seconds, 2 / (seconds * seconds));
  }
  let cap = Math.min(stretch.feedMmPerS, AIM / peak(0)) ** 2;
  for (let c = 0; c < limits.velocityMmPerS.length; c++)
    cap = Math.min(cap, AIM / peak(2 * c + 1), (AIM / peak(2 * c + 2)) ** (2 / 3));
  return cap;
}

/** The worst use of any limit in a cell, as a share of what is accepted: above 1, the profile may not be run. */
export function overshootOf(spline: SpeedSpline, j: number, limits: Limits): number {
  const cell = spline.cells[j]!;
  if (spline.atRest(j)) {
    const squared = spline.node(j === 0 ? 1 : j);
    return Math.sqrt(squared / restCellCap(cell, j === 0, limits)) / ACCEPTED_FEED;
  }
  const { lengthMm, fromMm, stretch } = cell;
  const squared = spline.node(j);
  const acceleration = spline.startAcceleration(j);
  const rate = (spline.endAcceleration(j) - acceleration) / lengthMm;
  for (let step = 0; step <= STEPS; step++) {
    const s = (lengthMm * step) / STEPS;
    const speed = Math.sqrt(squared + s * (2 * acceleration + rate * s));
    stretch.piece.derivatives(fromMm + s, frame);
    record(step, cell, limits, speed, acceleration + rate * s, rate * speed);
  }
  let use = 0;
  for (let series = 0; series <= 2 * limits.velocityMmPerS.length; series++) use = Math.max(use, peak(series));
  const crests = acceleration > 0 && acceleration + rate * lengthMm < 0;
  const highest = crests ? squared - (acceleration * acceleration) / rate : Math.max(squared, spline.node(j + 1));
  return Math.max(use / ACCEPTED, Math.sqrt(highest) / stretch.feedMmPerS / ACCEPTED_FEED);
}
