/** Areas of the XY plane, in mm. The one place that touches Clipper, which works on a grid of whole numbers. */
import { Clipper, ClipType, EndType, FillRule, JoinType, type PolyPath64, PolyTree64 } from 'clipper2-ts';

export interface Point {
  x: number;
  y: number;
}

/** Closed: the last point joins the first. */
export type Polygon = Point[];

/** The area lies to the left of each polygon, so outlines run anticlockwise and holes clockwise. */
export type Region = Polygon[];

export const GRID_MM = 1e-5;

function onGrid(region: Region): Region {
  return region.map((polygon) =>
    polygon.map(({ x, y }) => ({ x: Math.round(x / GRID_MM), y: Math.round(y / GRID_MM) })),
  );
}

function offGrid(polygon: Polygon): Polygon {
  return polygon.map(({ x, y }) => ({ x: x * GRID_MM, y: y * GRID_MM }));
}

function combined(kind: ClipType, subject: Region, clip: Region): Region {
  return Clipper.booleanOp(kind, onGrid(subject), onGrid(clip), FillRule.Positive).map(offGrid);
}

/** Everything that the polygons wind round anticlockwise. They may overlap and cross themselves. */
export function union(polygons: Polygon[]): Region {
  return combined(ClipType.Union, polygons, []);
}

export function without(region: Region, other: Region): Region {
  return combined(ClipType.Difference, region, other);
}

export function within(region: Region, other: Region): Region {
  return combined(ClipType.Intersection, region, other);
}

/** With round corners, whose chords fall short by `sagMm` at the most. */
export function grown(region: Region, byMm: number, sagMm: number): Region {
  const [delta, sag] = [byMm / GRID_MM, sagMm / GRID_MM];
  return Clipper.inflatePaths(onGrid(region), delta, JoinType.Round, EndType.Polygon, 2, sag).map(offGrid);
}

/** The connected parts of a region, each as its outline followed by its holes. */
export function partsOf(region: Region): Region[] {
  const tree = new PolyTree64();
  Clipper.booleanOpWithPolyTree(ClipType.Union, onGrid(region), null, tree, FillRule.Positive);
  const childrenOf = (node: PolyPath64): PolyPath64[] => Array.from({ length: node.count }, (_, i) => node.child(i));
  const outlines = childrenOf(tree);
  const parts: Region[] = [];
  for (const outline of outlines) {
    const holes = childrenOf(outline);
    parts.push([outline, ...holes].map(({ polygon }) => offGrid(polygon!)));
    for (const island of holes.flatMap(childrenOf)) outlines.push(island);
  }
  return parts;
}

/** Negative for a polygon that runs clockwise. */
export function areaOf(...polygons: Polygon[]): number {
  let twice = 0;
  for (const polygon of polygons)
    for (let i = 2; i < polygon.length; i++) {
      const [a, b, c] = [polygon[0]!, polygon[i - 1]!, polygon[i]!];
      twice += (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
    }
  return twice / 2;
}

export function apart(a: Point, b: Point): number {
  return Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);
}

/** In radians, positive to the left. */
export function turnAt(before: Point, point: Point, after: Point): number {
  const [ax, ay, bx, by] = [point.x - before.x, point.y - before.y, after.x - point.x, after.y - point.y];
  return Math.atan2(ax * by - ay * bx, ax * bx + ay * by);
}

export function perimeterOf(polygon: Polygon): number {
  return polygon.reduce((sum, point, i) => sum + apart(point, polygon.at(i - 1)!), 0);
}

export interface Extent {
  min: Point;
  max: Point;
}

export function extentOf(points: Point[], marginMm = 0): Extent {
  const [min, max] = [
    { x: Infinity, y: Infinity },
    { x: -Infinity, y: -Infinity },
  ];
  for (const point of points)
    for (const axis of ['x', 'y'] as const) {
      min[axis] = Math.min(min[axis], point[axis] - marginMm);
      max[axis] = Math.max(max[axis], point[axis] + marginMm);
    }
  return { min, max };
}

export function overlap(a: Extent, b: Extent): boolean {
  return a.min.x <= b.max.x && b.min.x <= a.max.x && a.min.y <= b.max.y && b.min.y <= a.max.y;
}

export function rectangleOf({ min, max }: Extent): Polygon {
  return [min, { x: max.x, y: min.y }, max, { x: min.x, y: max.y }];
}

/** Whether a point is inside the polygon, whichever way that runs. */
export function insideTest(polygon: Polygon): (point: Point) => boolean {
  const { min, max } = extentOf(polygon);
  return ({ x, y }) => {
    if (x < min.x || x > max.x || y < min.y || y > max.y) return false;
    let inside = false;
    let a = polygon.at(-1)!;
    for (const b of polygon) {
      if (a.y > y !== b.y > y && x < a.x + ((y - a.y) / (b.y - a.y)) * (b.x - a.x)) inside = !inside;
      a = b;
    }
    return inside;
  };
}

export function pointsOf(xyz: Float64Array): Point[] {
  return Array.from({ length: xyz.length / 3 }, (_, i) => ({ x: xyz[3 * i]!, y: xyz[3 * i + 1]! }));
}
