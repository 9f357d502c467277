/**
 * Offsets of closed curves, with their loops trimmed. The B-spline offsets of an outline, joined round its corners,
 * wind anticlockwise round exactly the points of the grown or shrunk area: every local and global loop winds otherwise
 * or lies inside it (Chen and McMains 2005).
 */
import type { Curve } from '../nurbs/curve.js';
import { flatten } from '../nurbs/flatten.js';
import { distanceToSegment, type Vec3 } from '../vector.js';
import { allOf, type Nest } from './nesting.js';
import { type OffsetPiece, offsetCurve } from './offset-curve.js';
import {
  areaOf,
  GRID_MM,
  type Point,
  type Polygon,
  perimeterOf,
  pointsOf,
  type Region,
  turnAt,
  union,
  without,
} from './regions.js';

/** A closed, level contour that runs anticlockwise and does not cross itself. */
export interface Outline {
  curves: Curve[];
  /** Chords of the curves, and how far they may stray from them. */
  polygon: Polygon;
  chordMm: number;
}

/** A turn this near to half a circle is a cusp, which the offset goes round whichever way the rounding fell. */
const CUSP_RAD = 0.01;
/** The loop at a sharper inside corner is led through the corner itself, so that it cannot wind backwards. */
const GENTLE_RAD = 0.2;
/** The tip of a crack turns by half a circle, at one vertex or a few. */
const TIP_RAD = 0.7;

/** The points that lead from the end of one piece to the start of the next. */
function joint(before: OffsetPiece, after: OffsetPiece, distanceMm: number, sagMm: number): Polygon {
  const angleOf = (point: Vec3, centre: Vec3): number => Math.atan2(point[1] - centre[1], point[0] - centre[0]);
  const fromRad = angleOf(before.curve.controlPoints.at(-1)!, before.to);
  const changeRad = angleOf(after.curve.controlPoints[0]!, after.from) - fromRad;
  const sense = Math.sign(distanceMm);
  let outwardRad = sense * Math.atan2(Math.sin(changeRad), Math.cos(changeRad));
  if (outwardRad < CUSP_RAD - Math.PI) outwardRad += 2 * Math.PI;
  const [x, y] = before.to;
  if (outwardRad < -GENTLE_RAD) return [{ x, y }];
  const radiusMm = Math.abs(distanceMm);
  const steps = Math.ceil(Math.abs(outwardRad) / Math.sqrt((8 * sagMm) / radiusMm));
  return Array.from({ length: Math.max(0, steps - 1) }, (_, i) => {
    const rad = fromRad + (sense * outwardRad * (i + 1)) / steps;
    return { x: x + radiusMm * Math.cos(rad), y: y + radiusMm * Math.sin(rad) };
  });
}

function comesWithin({ x, y }: Point, polygon: Polygon, mm: number): boolean {
  return polygon.some((to, i) => {
    const from = polygon[(i || polygon.length) - 1]!;
    const isFar = Math.min(from.x, to.x) > x + mm || Math.max(from.x, to.x) < x - mm;
    return !isFar && distanceToSegment([x, y, 0], [from.x, from.y, 0], [to.x, to.y, 0]) < mm;
  });
}

/**
 * Where the two sides of a trimmed loop all but coincide, their chords may cross, and leave a hairline crack or sliver
 * that is too near the outline. It is taken away from its tip, which is always a sharp turn.
 */
function withoutCracks(loop: Polygon, isTooNear: (point: Point) => boolean): Polygon {
  const isTip = (before: Point, point: Point, after: Point): boolean =>
    Math.abs(turnAt(before, point, after)) > TIP_RAD && isTooNear(point);
  const first = loop.findIndex((point) => !isTooNear(point));
  if (first < 0) return [];
  const kept: Polygon = [];
  for (const point of [...loop.slice(first), ...loop.slice(0, first + 1)]) {
    while (kept.length > 1 && isTip(kept.at(-2)!, kept.at(-1)!, point)) kept.pop();
    kept.push(point);
  }
  return kept.slice(1);
}

function offsetOutline({ curves, polygon, chordMm }: Outline, distanceMm: number, toleranceMm: number): Region {
  // An outline that fits inside the disc would turn inside out twice, and seem to be left.
  if (distanceMm < 0 && areaOf(polygon) + chordMm * perimeterOf(polygon) < Math.PI * distanceMm ** 2) return [];
  const shareMm = toleranceMm / 2;
  const pieces = curves.flatMap((curve) => offsetCurve(curve, distanceMm, shareMm));
  const untrimmed = pieces.flatMap((piece, i) => [
    ...joint(pieces.at(i - 1)!, piece, distanceMm, shareMm),
    ...pointsOf(flatten(piece.curve, shareMm)),
  ]);
  const nearestMm = Math.abs(distanceMm) - toleranceMm - chordMm - 2 * GRID_MM;
  return union([untrimmed])
    .map((loop) => withoutCracks(loop, (point) => comesWithin(point, polygon, nearestMm)))
    .filter(({ length }) => length > 2);
}

/**
 * The area that nested outlines enclose, grown by a positive distance or shrunk by a negative one. An outline inside
 * another is a hole, and one inside a hole is an island. The result errs by the tolerance and the grid at the most,
 * and at the tip of a trimmed loop by twice the error of the chords more.
 */
export function offsetOutlines(nests: Nest<Outline>[], distanceMm: number, toleranceMm: number): Region {
  const areas = allOf(nests)
    .filter(({ depth }) => depth % 2 === 0)
    .flatMap(({ item, inner }) =>
      without(
        offsetOutline(item, distanceMm, toleranceMm),
        inner.flatMap((hole) => offsetOutline(hole.item, -distanceMm, toleranceMm)),
      ),
    );
  return union(areas);
}
