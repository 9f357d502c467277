/** Checks that the contours of a drawing enclose areas, and finds which lies inside which. */
import { ArcmillError } from '../../config/errors.js';
import { type Contour, reversed } from '../../geometry/contours.js';
import type { Curve } from '../../geometry/nurbs/curve.js';
import { flatten } from '../../geometry/nurbs/flatten.js';
import { findCrossing } from '../../geometry/offset/crossings.js';
import { type Nest, nest } from '../../geometry/offset/nesting.js';
import type { Outline } from '../../geometry/offset/offset-outlines.js';
import { areaOf, type Point, perimeterOf, pointsOf } from '../../geometry/offset/regions.js';
import { distance, plusScaled, type Vec3 } from '../../geometry/vector.js';
import { formatMm } from '../job-size.js';
import { quote } from '../readers/text.js';

export type DrawnOutline = Outline & { layer: string };

const MAX_CONTOURS = 5000;
const MAX_CHORDS = 1_000_000;

export function formatPoint({ x, y }: Point): string {
  return `(${Number(x.toFixed(3))}, ${Number(y.toFixed(3))})`;
}

/** Curves that are not from a drawing have no layer. */
export function onLayer(layer: string): string {
  return layer && ` on layer ${quote(layer)}`;
}

export function andMore(count: number, what: string): string {
  return count > 1 ? ` ${count - 1} more ${count > 2 ? 'are' : 'is'} ${what}.` : '';
}

function checkCount(count: number, most: number, what: string): void {
  if (count > most)
    throw new ArcmillError({
      code: 'FILE_TOO_LARGE',
      message: `The drawing has ${count} ${what}; the limit for cutting to a depth is ${most}.`,
      remedy: 'Split the drawing, or choose fewer layers with --layers.',
    });
}

/** The one height that all contours are drawn at. */
export function heightOf(contours: Contour[], withinMm: number): number {
  checkCount(contours.length, MAX_CONTOURS, 'contours');
  const heightMm = contours[0]!.curves[0]!.controlPoints[0]![2];
  for (const { curves, layer } of contours)
    for (const [x, y, z] of curves.flatMap(({ controlPoints }) => controlPoints))
      if (Math.abs(z - heightMm) > withinMm)
        throw new ArcmillError({
          code: 'CONTOUR_NOT_LEVEL',
          message: `The contour near ${formatPoint({ x, y })}${onLayer(layer)} is at Z = ${formatMm(z)}, but the drawing starts at Z = ${formatMm(heightMm)}.`,
          remedy: 'Flatten the drawing, check --up, or cut one height at a time with --layers.',
        });
  return heightMm;
}

/** Chords of the contour. A closed one does not repeat its first point. */
export function chordsOf({ curves, closed }: Pick<Contour, 'curves' | 'closed'>, toleranceMm: number): Point[] {
  const points = curves.flatMap((curve) => pointsOf(flatten(curve, toleranceMm)).slice(0, -1));
  const [x, y] = curves.at(-1)!.controlPoints.at(-1)!;
  return closed ? points : [...points, { x, y }];
}

/** Brings the ends of neighbouring curves together, halfway, and tells the most that one was moved. */
export function mended({ curves, closed, layer }: Contour): Contour & { movedMm: number } {
  const own = curves.map(
    (curve): Curve => ({ ...curve, controlPoints: curve.controlPoints.map(([x, y]) => [x, y, 0]) }),
  );
  let movedMm = 0;
  for (let i = closed ? 0 : 1; i < own.length; i++) {
    const [before, after] = [own.at(i - 1)!.controlPoints, own[i]!.controlPoints];
    const middle: Vec3 = plusScaled(plusScaled([0, 0, 0], 0.5, before.at(-1)!), 0.5, after[0]!);
    movedMm = Math.max(movedMm, distance(middle, after[0]!));
    before[before.length - 1] = after[0] = middle;
  }
  return { curves: own, closed, layer, movedMm };
}

function refuseOpen(open: Contour[]): never {
  const { curves, layer } = open[0]!;
  const [start, end] = [curves[0]!.controlPoints[0]!, curves.at(-1)!.controlPoints.at(-1)!];
  const [from, to] = [start, end].map(([x, y]) => formatPoint({ x, y }));
  throw new ArcmillError({
    code: 'CONTOUR_OPEN',
    message: `The contour from ${from} to ${to}${onLayer(layer)} is open by ${formatMm(distance(start, end))}, so it has no inside.${andMore(open.length, 'open')}`,
    remedy:
      'Close it, leave its layer out with --layers, or cut it with --cut on. Gaps under half the tolerance close.',
  });
}

/** `thinMm` is the width below which a loop is a flaw of the drawing, not an area. */
export function outlinesOf(contours: Contour[], chordMm: number, thinMm: number): Nest<DrawnOutline>[] {
  const open = contours.filter(({ closed }) => !closed);
  if (open.length > 0) refuseOpen(open);
  const polygons = contours.map((contour) => chordsOf(contour, chordMm));
  checkCount(polygons.flat().length, MAX_CHORDS, 'chords at this tolerance');
  const crossing = findCrossing(polygons, thinMm);
  if (crossing) {
    const [one, other] = crossing.polygons.map((i) => contours[i]!);
    const what = one === other ? 'itself' : `another${onLayer(other!.layer)}`;
    throw new ArcmillError({
      code: 'CONTOUR_CROSSES',
      message: `A contour${onLayer(one!.layer)} crosses or touches ${what} at ${formatPoint(crossing.at)}, so inside and outside are not clear.`,
      remedy: 'Merge or part them in the drawing, or cut them in separate jobs with --layers.',
    });
  }
  const outlines = contours.map(({ curves, layer }, i): DrawnOutline => {
    const polygon = polygons[i]!;
    const areaMm2 = areaOf(polygon);
    if (2 * Math.abs(areaMm2) <= thinMm * perimeterOf(polygon))
      throw new ArcmillError({
        code: 'CONTOUR_TOO_SMALL',
        message: `The contour at ${formatPoint(polygon[0]!)}${onLayer(layer)} encloses no area.`,
        remedy: 'Delete it, or cut it with --cut on.',
      });
    return areaMm2 > 0
      ? { curves, polygon, chordMm, layer }
      : { curves: reversed(curves), polygon: polygon.toReversed(), chordMm, layer };
  });
  return nest(outlines, ({ polygon }) => polygon);
}
