import { apart, areaOf, type Point, type Polygon, perimeterOf } from './regions.js';

interface Edge {
  polygon: number;
  index: number;
  from: Point;
  to: Point;
}

/** Where two polygons cross or touch, or one does so with itself. */
export interface Crossing {
  at: Point;
  polygons: [number, number];
}

/** Lines this near to each other were drawn to touch. */
const TOUCH_MM = 1e-6;

function touches(point: Point, { from, to }: Edge): boolean {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const t = Math.max(0, Math.min(1, ((point.x - from.x) * dx + (point.y - from.y) * dy) / (dx * dx + dy * dy || 1)));
  return apart(point, { x: from.x + t * dx, y: from.y + t * dy }) <= TOUCH_MM;
}

function meeting(a: Edge, b: Edge): Point | undefined {
  if (touches(a.from, b)) return a.from;
  if (touches(b.from, a)) return b.from;
  const side = ({ from, to }: Edge, { x, y }: Point): number =>
    (to.x - from.x) * (y - from.y) - (to.y - from.y) * (x - from.x);
  const [before, after] = [side(b, a.from), side(b, a.to)];
  if (before * after >= 0 || side(a, b.from) * side(a, b.to) >= 0) return undefined;
  const t = before / (before - after);
  const at = { x: a.from.x + t * (a.to.x - a.from.x), y: a.from.y + t * (a.to.y - a.from.y) };
  // Edges along one line fall on either side of each other by rounding alone.
  return touches(at, b) ? at : undefined;
}

/** The chords of two curves that meet in a cusp may cross, but only to cut off a sliver. */
function cutsOffSliver(polygon: Polygon, [first, second]: [number, number], at: Point, thinMm: number): boolean {
  const loop =
    second - first < polygon.length / 2
      ? [at, ...polygon.slice(first + 1, second + 1)]
      : [at, ...polygon.slice(second + 1), ...polygon.slice(0, first + 1)];
  return 2 * Math.abs(areaOf(loop)) <= thinMm * perimeterOf(loop);
}

/** The first that is found. A polygon may cross itself to cut off a loop no thicker than `thinMm`. */
export function findCrossing(polygons: Polygon[], thinMm: number): Crossing | undefined {
  const edges = polygons.flatMap((points, polygon) =>
    points.map((from, index): Edge => ({ polygon, index, from, to: points[(index + 1) % points.length]! })),
  );
  const cellMm = (2 * edges.reduce((sum, { from, to }) => sum + apart(from, to), 0)) / edges.length;
  const cells = new Map<string, Edge[]>();
  for (const edge of edges) {
    const { from, to } = edge;
    const steps = Math.ceil(apart(from, to) / cellMm) || 1;
    const range = (axis: 'x' | 'y', step: number): [number, number] => {
      const ends = [step, step + 1].map((k) => from[axis] + (k / steps) * (to[axis] - from[axis]));
      return [Math.floor((Math.min(...ends) - TOUCH_MM) / cellMm), Math.floor((Math.max(...ends) + TOUCH_MM) / cellMm)];
    };
    const keys = new Set<string>();
    for (let step = 0; step < steps; step++) {
      const [[x0, x1], [y0, y1]] = [range('x', step), range('y', step)];
      for (let x = x0; x <= x1; x++) for (let y = y0; y <= y1; y++) keys.add(`${x} ${y}`);
    }
    for (const key of keys) {
      const earlier = cells.get(key) ?? [];
      for (const other of earlier) {
        const at = meeting(other, edge);
        if (!at) continue;
        const own = other.polygon === edge.polygon;
        if (!own || !cutsOffSliver(polygons[edge.polygon]!, [other.index, edge.index], at, thinMm))
          return { at, polygons: [other.polygon, edge.polygon] };
      }
      earlier.push(edge);
      cells.set(key, earlier);
    }
  }
  return undefined;
}
