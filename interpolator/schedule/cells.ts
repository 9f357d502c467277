import type { Limits } from '../limits.js';
import { FRAME, SECOND, THIRD } from '../track/piece.js';
import { brakingDistanceMm, type PathLimits, type PathState, pathLimitsOf, type Stretch, speedCap } from './stretch.js';

/** One interval of the speed profile. It never crosses the end of a piece. */
export interface Cell {
  stretch: Stretch;
  fromMm: number;
  lengthMm: number;
  /** A rough, rather high, guess at the speed in its middle. */
  guessMmPerS: number;
}

/** Cells in one ramp of acceleration, and in one change of speed at full acceleration. */
const CELLS_PER_RAMP = 5;
const CELLS_PER_SPEED_CHANGE = 12;
/** In a cruise, each cell may be longer by this share of its distance from anything that changes the speed. */
const CRUISE_GROWTH = 0.5;

/** What can be told of a stretch without solving. */
interface Survey extends PathLimits {
  stretch: Stretch;
  /** Steady speeds that its start, middle and end allow. */
  caps: [number, number, number];
  /** Whether the feed or a velocity limit sets the speed here, with acceleration and jerk to spare. */
  cruising: boolean;
  longestCellMm: number;
  /** Guessed speed at each end, and the distance from that end outwards to where the speed next changes. */
  startMmPerS: number;
  endMmPerS: number;
  quietBeforeMm: number;
  quietAfterMm: number;
}

const frame = new Float64Array(FRAME);

function survey(stretch: Stretch, limits: Limits): Survey {
  const lengthMm = stretch.toMm - stretch.fromMm;
  const caps: [number, number, number] = [0, 0, 0];
  let accelerationMmPerS2 = Number.POSITIVE_INFINITY;
  let jerkMmPerS3 = Number.POSITIVE_INFINITY;
  let headroom = Number.POSITIVE_INFINITY;
  for (let k = 0; k < 3; k++) {
    stretch.piece.derivatives(stretch.fromMm + (k * lengthMm) / 2, frame);
    let squared = Number.POSITIVE_INFINITY;
    let cubed = Number.POSITIVE_INFINITY;
    for (let c = 0; c < limits.velocityMmPerS.length; c++) {
      squared = Math.min(squared, limits.accelerationMmPerS2[c]! / Math.abs(frame[SECOND + c]!));
      cubed = Math.min(cubed, limits.jerkMmPerS3[c]! / Math.abs(frame[THIRD + c]!));
    }
    const bendCap = Math.min(Math.sqrt(squared), Math.cbrt(cubed));
    const cap = speedCap(stretch, frame, 0, limits);
    caps[k] = Math.min(cap, bendCap);
    headroom = Math.min(headroom, bendCap / cap);
    const along = pathLimitsOf(frame, limits);
    accelerationMmPerS2 = Math.min(accelerationMmPerS2, along.accelerationMmPerS2);
    jerkMmPerS3 = Math.min(jerkMmPerS3, along.jerkMmPerS3);
  }
  const level = Math.max(...caps) <= 1.001 * Math.min(...caps);
  return {
    stretch,
    caps,
    accelerationMmPerS2,
    jerkMmPerS3,
    cruising: headroom >= (level ? 1.02 : 2),
    longestCellMm: level ? lengthMm : lengthMm / 8,
    startMmPerS: caps[0],
    endMmPerS: caps[2],
    quietBeforeMm: 0,
    quietAfterMm: 0,
  };
}

/** At full jerk from rest the speed to the power 1.5 grows evenly with distance; at full acceleration its square does. */
function reachMmPerS(speedMmPerS: number, distanceMm: number, limits: PathLimits): number {
  const byJerk = Math.cbrt(
    (speedMmPerS * Math.sqrt(speedMmPerS) + Math.sqrt(4.5 * limits.jerkMmPerS3) * distanceMm) ** 2,
  );
  return Math.min(byJerk, Math.sqrt(speedMmPerS * speedMmPerS + 2 * limits.accelerationMmPerS2 * distanceMm));
}

function lengthOf({ stretch }: Survey): number {
  return stretch.toMm - stretch.fromMm;
}

function quietJoin(before: Survey, after: Survey): boolean {
  return before.cruising && after.cruising && Math.abs(before.caps[2] / after.caps[0] - 1) < 1e-3;
}

/** Carries the caps, and the distances from the last change of speed, forwards and then backwards. */
function spread(surveys: Survey[], startMmPerS: number): void {
  surveys.forEach((here, i) => {
    const before = surveys[i - 1];
    here.startMmPerS = before ? Math.min(here.caps[0], before.endMmPerS) : startMmPerS;
    here.endMmPerS = Math.min(here.caps[2], reachMmPerS(here.startMmPerS, lengthOf(here), here));
    if (before && quietJoin(before, here)) here.quietBeforeMm = before.quietBeforeMm + lengthOf(before);
  });
  for (let i = surveys.length - 1; i >= 0; i--) {
    const here = surveys[i]!;
    const after = surveys[i + 1];
    here.endMmPerS = after ? Math.min(here.endMmPerS, after.startMmPerS) : 0;
    here.startMmPerS = Math.min(here.startMmPerS, reachMmPerS(here.endMmPerS, lengthOf(here), here));
    if (after && quietJoin(here, after)) here.quietAfterMm = after.quietAfterMm + lengthOf(after);
  }
}

function guessMmPerS(here: Survey, atMm: number): number {
  const lengthMm = lengthOf(here);
  const [first, middle, last] = here.caps;
  const side = (2 * atMm) / lengthMm - 1;
  const cap = middle + Math.abs(side) * ((side < 0 ? first : last) - middle);
  return Math.min(cap, reachMmPerS(here.startMmPerS, atMm, here), reachMmPerS(here.endMmPerS, lengthMm - atMm, here));
}

/** How long acceleration ramps at full jerk on the way from rest to a speed. */
function rampS(speedMmPerS: number, { accelerationMmPerS2, jerkMmPerS3 }: PathLimits): number {
  return Math.min(accelerationMmPerS2 / jerkMmPerS3, Math.sqrt(speedMmPerS / jerkMmPerS3));
}

/** How long a cell should last wherever the speed may be changing. */
export function cellSeconds(speedMmPerS: number, limits: PathLimits): number {
  return Math.max(
    rampS(speedMmPerS, limits) / CELLS_PER_RAMP,
    speedMmPerS / limits.accelerationMmPerS2 / CELLS_PER_SPEED_CHANGE,
  );
}

/** The first ramp of a start or the last of a stop, in a motion that has `roomMm` to gain its speed in. */
function restCellMm(here: Survey, roomMm: number): number {
  const seconds = Math.min(rampS(here.caps[1], here), Math.cbrt(roomMm / here.jerkMmPerS3));
  return Math.min((here.jerkMmPerS3 * seconds ** 3) / 6, 0.3 * lengthOf(here));
}

/**
 * Divides a window that ends at rest into cells of about equal duration, with longer ones in a cruise. The last cell,
 * and the first if the window starts at rest, is sized to hold one whole ramp at constant jerk.
 */
export function layCells(stretches: Stretch[], start: PathState, limits: Limits, fineness: number): Cell[] {
  const surveys = stretches.map((stretch) => survey(stretch, limits));
  spread(surveys, start.speedMmPerS);
  const fromRest = start.speedMmPerS === 0;
  const roomMm = surveys.reduce((sum, here) => sum + lengthOf(here), 0) / (fromRest ? 2 : 1);
  const cells: Cell[] = [];
  surveys.forEach((here, i) => {
    const { stretch } = here;
    const lengthMm = lengthOf(here);
    const settlingMm = here.cruising
      ? 1.2 * brakingDistanceMm({ speedMmPerS: here.caps[1], accelerationMmPerS2: 0 }, 0, here)
      : Number.POSITIVE_INFINITY;
    const sizeMm = (atMm: number): number => {
      const speed = guessMmPerS(here, atMm);
      const busyMm = (speed * cellSeconds(speed, here)) / fineness;
      const quietMm = Math.min(here.quietBeforeMm + atMm, here.quietAfterMm + lengthMm - atMm) - settlingMm;
      return Math.max(busyMm, Math.min(here.longestCellMm, busyMm + CRUISE_GROWTH * quietMm));
    };
    const rising = [0];
    const falling = [lengthMm];
    if (i === 0) {
      // A moving start fixes the first cell's slope, so that cell must be too short to run out of speed.
      const safeMm = (0.2 * start.speedMmPerS ** 2) / Math.abs(start.accelerationMmPerS2);
      rising.push(fromRest ? restCellMm(here, roomMm) : Math.min(sizeMm(0) / 2, safeMm, 0.3 * lengthMm));
    }
    if (i === surveys.length - 1) falling.push(lengthMm - restCellMm(here, roomMm));
    let low = rising.at(-1)!;
    let high = falling.at(-1)!;
    let lowSizeMm = sizeMm(low);
    let highSizeMm = sizeMm(high);
    while (high - low > 1.5 * Math.min(lowSizeMm, highSizeMm)) {
      if (lowSizeMm <= highSizeMm) {
        low += lowSizeMm;
        rising.push(low);
        lowSizeMm = sizeMm(low);
      } else {
        high -= highSizeMm;
        falling.push(high);
        highSizeMm = sizeMm(high);
      }
    }
    const edges = rising.concat(falling.reverse());
    for (let k = 1; k < edges.length; k++) {
      const [from, to] = [edges[k - 1]!, edges[k]!];
      cells.push({
        stretch,
        fromMm: stretch.fromMm + from,
        lengthMm: to - from,
        guessMmPerS: guessMmPerS(here, (from + to) / 2),
      });
    }
  });
  return cells;
}
