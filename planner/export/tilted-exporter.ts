import { angleBetweenRad, UPRIGHT } from '../../geometry/tilt/pose.js';
import type { CurveMove } from '../../geometry/toolpath.js';
import { reachOf } from '../fitting/fit-poses.js';
import { Exporter } from './exporter.js';

const MARKS_PER_SPAN = 4;
const UPRIGHT_RAD = 1e-7;

/** Shares of a move between two parameters: `parts` even ones, and several in each span of either curve. */
export function marksOf({ curve, axis }: CurveMove, from: number, to: number, parts = 1): number[] {
  const inner = [...curve.knots, ...(axis?.knots ?? [])].filter((knot) => knot > from && knot < to);
  const even = Array.from({ length: Math.max(1, parts) }, (_, k) => k / Math.max(1, parts));
  const breaks = [...new Set([...even, ...inner.map((knot) => (knot - from) / (to - from))])].sort((a, b) => a - b);
  const within = (share: number, i: number): number[] =>
    Array.from({ length: MARKS_PER_SPAN }, (_, k) => share + (k * ((breaks[i + 1] ?? 1) - share)) / MARKS_PER_SPAN);
  return [...breaks.flatMap(within), 1];
}

/** Whether the tool leans at a move's start (0) or end (−1). */
export const leansAt = (move: CurveMove | undefined, end: 0 | -1): boolean =>
  move?.axis !== undefined && angleBetweenRad(move.axis.controlPoints.at(end)!, UPRIGHT) > UPRIGHT_RAD;

/** What the writers of joints and of poses share. */
export abstract class TiltedExporter extends Exporter {
  /** Steps are measured with their rounding in them, so they may take its share too. */
  protected get allowed(): { toleranceMm: number; reachMm: number } {
    const { fitting, rounding } = this.report.budgetMm;
    const reachMm = reachOf(this.plan.tools.find(({ number }) => number === this.tool));
    return { toleranceMm: fitting + rounding, reachMm };
  }

  protected addLine(text: string): void {
    if (text) this.report.counts.lines++;
    this.add(text);
  }

  protected override rise(): void {
    if (leansAt(this.last, -1))
      this.warn("The program lifts along the machine's Z while the tool is tilted: check that way out.");
    super.rise();
  }

  protected override approach(move: CurveMove): void {
    if (leansAt(move, 0)) this.warn('The tool comes to a start already tilted: check that way in.');
    super.approach(move);
  }
}
