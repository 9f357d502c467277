import type { Cutter } from '../../geometry/cutter/cutter.js';
import { ballCutter } from '../../geometry/cutter/shapes.js';
import { isSloped, type ToolReach, VERDICT } from './map/cutter-map.js';
import type { Spot } from './map/spots.js';
import { stripWidthMm, widerUpToRad } from './strip-width.js';

/** A bull nose against a ball of its own diameter, by the width of the strip that one pass finishes. */
export interface StripComparison {
  number: number;
  ballMm: number;
  slopes: {
    slopeDeg: number;
    /** Feeding up or down the slope, and along its contours. */
    downMm: number;
    alongMm: number;
    /** It beats the ball while the feed is within this angle of the steepest slope, as seen from above. */
    widerWithinDeg: number;
  }[];
  /**
   * On the slopes of this part that it fits: the length of its passes over the ball's, when they follow the contours,
   * and when they are parallel in the best direction, which is in degrees from X towards Y.
   */
  onPart?: { alongRatio: number; bestRatio: number; bestDeg: number };
}

const SHOWN_SLOPES_DEG = [2, 10, 30, 60];
const SLOPE_STEP_DEG = 2;
const FEED_STEP_DEG = 5;
const RAD_PER_DEG = Math.PI / 180;
/** Nearer upright than this, a pass along the contours cuts with the side, which ball and bull share. */
const STEEPEST_DEG = 80;

function onPart(cutter: Cutter, spots: Spot[], scallopMm: number, ballMm: number): StripComparison['onPart'] {
  const sloped = spots.map(({ normal, areaMm2 }) => ({
    areaMm2,
    grade: Math.ceil(Math.min(STEEPEST_DEG, Math.acos(normal[2]) / RAD_PER_DEG) / SLOPE_STEP_DEG),
    downhillDeg: Math.atan2(normal[1], normal[0]) / RAD_PER_DEG,
  }));
  const widthsMm: number[] = [];
  const ratio = (offDeg: (downhillDeg: number) => number): number => {
    let [lengthMm, areaMm2] = [0, 0];
    for (const spot of sloped) {
      const turn = Math.round(((offDeg(spot.downhillDeg) + 360) % 180) / FEED_STEP_DEG);
      const [slopeRad, feedRad] = [spot.grade * SLOPE_STEP_DEG * RAD_PER_DEG, turn * FEED_STEP_DEG * RAD_PER_DEG];
      const at = turn * STEEPEST_DEG + spot.grade;
      widthsMm[at] ??= stripWidthMm(cutter, scallopMm, slopeRad, feedRad);
      lengthMm += spot.areaMm2 / widthsMm[at];
      areaMm2 += spot.areaMm2;
    }
    return lengthMm / (areaMm2 / ballMm);
  };
  const ratios = Array.from({ length: 180 / FEED_STEP_DEG }, (_, k) => ratio((deg) => k * FEED_STEP_DEG - deg));
  const bestRatio = Math.min(...ratios);
  return { alongRatio: ratio(() => 90), bestRatio, bestDeg: ratios.indexOf(bestRatio) * FEED_STEP_DEG };
}

export function compareWithBall(reach: ToolReach, spots: readonly Spot[], scallopMm: number): StripComparison {
  const { tool, verdicts, steps } = reach;
  const { cutter } = reach.placer;
  const ball = ballCutter(tool.diameter);
  const ballMm = stripWidthMm(ball, scallopMm, 0, 0);
  const sloped = spots.filter((spot, i) => verdicts[i] === VERDICT.fits && isSloped(steps, spot.normal));
  return {
    number: tool.number,
    ballMm,
    slopes: SHOWN_SLOPES_DEG.map((slopeDeg) => ({
      slopeDeg,
      downMm: stripWidthMm(cutter, scallopMm, slopeDeg * RAD_PER_DEG, 0),
      alongMm: stripWidthMm(cutter, scallopMm, slopeDeg * RAD_PER_DEG, Math.PI / 2),
      widerWithinDeg: widerUpToRad(cutter, ball, scallopMm, slopeDeg * RAD_PER_DEG) / RAD_PER_DEG,
    })),
    ...(sloped.length > 0 && { onPart: onPart(cutter, sloped, scallopMm, ballMm) }),
  };
}
