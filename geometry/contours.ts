import type { Curve } from './nurbs/curve.js';
import { distance, type Vec3 } from './vector.js';

/** Clamped curves of a drawing, each starting where the one before ends, to within the gap they were chained with. */
export interface Contour {
  curves: Curve[];
  closed: boolean;
  layer: string;
}

/** Curves that were drawn in a row, such as those of one polyline. */
export type Stroke = Omit<Contour, 'closed'>;

/** Ends within this share of the tolerance were meant to meet. Planning bridges a little more. */
export const GAP_SHARE = 0.49;

const startOf = (curves: Curve[]): Vec3 => curves[0]!.controlPoints[0]!;
const endOf = (curves: Curve[]): Vec3 => curves.at(-1)!.controlPoints.at(-1)!;

export function reversed(curves: Curve[]): Curve[] {
  return curves.toReversed().map(({ degree, knots, controlPoints, weights }) => ({
    degree,
    knots: knots.toReversed().map((knot) => knots.at(-1)! - knot),
    controlPoints: controlPoints.toReversed(),
    ...(weights && { weights: weights.toReversed() }),
  }));
}

/** Without any stroke that is drawn over an earlier one of its layer, in either direction. */
export function withoutRepeats(strokes: Stroke[], resolution: number): Stroke[] {
  const seen = new Set<string>();
  return strokes.filter(({ curves, layer }) => {
    const points = curves.flatMap(({ controlPoints, weights }) =>
      controlPoints.map(
        (point, i) => `${point.map((value) => Math.round(value / resolution))},${(weights?.[i] ?? 1).toFixed(6)}`,
      ),
    );
    const key = `${layer}\n${[points.join(' '), points.reverse().join(' ')].sort()[0]}`;
    return !seen.has(key) && seen.add(key);
  });
}

interface End {
  stroke: Stroke;
  point: Vec3;
  isStart: boolean;
}

/** Where a great many strokes meet, only this many are compared. */
const MOST_COMPARED = 64;

/** The ends of the open strokes that no contour has taken yet, in a grid of X and Y. */
class LooseEnds {
  private readonly cells = new Map<string, End[]>();
  readonly taken = new Set<Stroke>();

  constructor(
    strokes: Stroke[],
    private readonly gap: number,
  ) {
    // Cells are searched from their back, so that the first in the drawing wins a tie.
    for (const stroke of strokes.toReversed())
      for (const isStart of [false, true]) {
        const point = isStart ? startOf(stroke.curves) : endOf(stroke.curves);
        const key = this.keyOf(stroke.layer, point[0], point[1]);
        if (!this.cells.get(key)?.push({ stroke, point, isStart })) this.cells.set(key, [{ stroke, point, isStart }]);
      }
  }

  private keyOf(layer: string, x: number, y: number): string {
    return `${Math.floor(x / (2 * this.gap))} ${Math.floor(y / (2 * this.gap))} ${layer}`;
  }

  /** The nearest within the gap, and nearer than `within`. */
  nearest(layer: string, point: Vec3, within: number): End | undefined {
    let best: End | undefined;
    let least = within;
    for (const dx of [-this.gap, this.gap])
      for (const dy of [-this.gap, this.gap]) {
        const cell = this.cells.get(this.keyOf(layer, point[0] + dx, point[1] + dy)) ?? [];
        while (cell.length > 0 && this.taken.has(cell.at(-1)!.stroke)) cell.pop();
        for (const end of cell.slice(-MOST_COMPARED).reverse()) {
          const apart = distance(end.point, point);
          if (apart <= this.gap && apart < least && !this.taken.has(end.stroke)) [best, least] = [end, apart];
        }
      }
    return best;
  }
}

/** Joins the strokes of each layer whose ends lie within `gap`. A contour keeps the direction of its first stroke. */
export function chainContours(strokes: Stroke[], gap: number): Contour[] {
  const opening = (curves: Curve[]): number => distance(startOf(curves), endOf(curves));
  // A stroke shorter than the gap is a link in a chain, not a ring.
  const isRing = (curves: Curve[]): boolean =>
    opening(curves) <= gap &&
    curves.some(({ controlPoints }) => controlPoints.some((point) => distance(point, startOf(curves)) > gap));
  const open = new Set(strokes.filter(({ curves }) => !isRing(curves)));
  const ends = new LooseEnds([...open], gap);
  const extend = (curves: Curve[], layer: string): Curve[] => {
    for (;;) {
      const next = ends.nearest(layer, endOf(curves), isRing(curves) ? opening(curves) : Infinity);
      if (!next) return curves;
      ends.taken.add(next.stroke);
      for (const curve of next.isStart ? next.stroke.curves : reversed(next.stroke.curves)) curves.push(curve);
    }
  };
  const contours: Contour[] = [];
  for (const stroke of strokes) {
    if (ends.taken.has(stroke)) continue;
    ends.taken.add(stroke);
    let curves = open.has(stroke) ? extend([...stroke.curves], stroke.layer) : stroke.curves;
    if (!isRing(curves)) curves = reversed(extend(reversed(curves), stroke.layer));
    contours.push({ curves, closed: isRing(curves), layer: stroke.layer });
  }
  return contours;
}
