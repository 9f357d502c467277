import { intervalOf, lookUp } from '../../geometry/solvers/tables.js';
import type { SourceLines } from '../../geometry/toolpath.js';
import { norm } from '../../geometry/vector.js';
import type { Fitted } from './fit.js';
import type { Reach } from './partition.js';
import { essentialPoints, Polyline } from './polyline.js';

/** A stretch of polyline at one feed. Each section starts on the last point of the one before. */
export interface PathSection {
  kind: 'cut' | 'link';
  /** mm/min. */
  feed: number;
  /** Packed as x, y, z, x, y, z, … */
  points: Float64Array;
  /** For each point, the source line of the move that ends there. */
  lines?: ArrayLike<number> | undefined;
  /** Reach the last point exactly and at rest, with no blend into the next section. */
  stop?: boolean;
}

/** Sections with no stop between them, as one polyline. `boundsMm` holds where each starts, and where the last ends. */
export interface Chain {
  sections: readonly PathSection[];
  path: Polyline;
  boundsMm: number[];
  /** Where each point of each section lies along the polyline. */
  placesMm: Float64Array;
  /** By length along the polyline. Empty if no section has lines. */
  source: SourceLines;
}

/** A source line is placed to this share of a millimetre, which keeps plan files short. */
const PLACES_PER_MM = 1e4;

/** Where each point lies along the polyline through those that were kept. */
function placesOf(xyz: Float64Array, kept: number[], { alongMm }: Polyline): Float64Array {
  const placesMm = new Float64Array(xyz.length / 3);
  for (let segment = 0; segment < kept.length - 1; segment++) {
    const [first, last] = [kept[segment]!, kept[segment + 1]!];
    for (let i = first + 1, k = 3 * first; i < last; i++) {
      const intoMm = norm(xyz[3 * i]! - xyz[k]!, xyz[3 * i + 1]! - xyz[k + 1]!, xyz[3 * i + 2]! - xyz[k + 2]!);
      // A point that only repeats another may come out a hair before it.
      placesMm[i] = Math.max(placesMm[i - 1]!, Math.min(alongMm[segment]! + intoMm, alongMm[segment + 1]!));
    }
    placesMm[last] = alongMm[segment + 1]!;
  }
  return placesMm;
}

export function chainOf(sections: readonly PathSection[], thinningMm: number): Chain {
  const xyz = new Float64Array(sections.reduce((sum, { points }) => sum + points.length, 0));
  const firsts: number[] = [];
  let filled = 0;
  for (const { points } of sections) {
    firsts.push(filled / 3);
    xyz.set(points, filled);
    filled += points.length;
  }
  const kept = essentialPoints(xyz, thinningMm);
  const thinned = new Float64Array(3 * kept.length);
  kept.forEach((index, i) => {
    for (let c = 0; c < 3; c++) thinned[3 * i + c] = xyz[3 * index + c]!;
  });
  const path = new Polyline(thinned);
  const placesMm = placesOf(xyz, kept, path);
  const source: SourceLines = { atMm: [], lines: [] };
  sections.forEach(({ lines = [] }, section) => {
    for (let i = 1, point = firsts[section]!; i < lines.length; i++, point++) {
      if (lines[i] === source.lines.at(-1) || placesMm[point + 1] === placesMm[point]) continue;
      source.atMm.push(placesMm[point]!);
      source.lines.push(lines[i]!);
    }
  });
  source.atMm.push(path.lengthMm);
  return { sections, path, boundsMm: [...firsts.map((point) => placesMm[point]!), path.lengthMm], placesMm, source };
}

export function speedAt({ sections, boundsMm }: Chain, alongMm: number): number {
  return sections[intervalOf(boundsMm, alongMm)]!.feed / 60;
}

/** The source lines of a reach, by the arc length of its curve. */
export function sourceOf({ source }: Chain, { fromMm, toMm }: Reach, fitted: Fitted): SourceLines | undefined {
  if (source.lines.length === 0) return undefined;
  const first = intervalOf(source.atMm, fromMm);
  let end = first + 1;
  while (source.atMm[end]! < toMm) end++;
  const place = (mm: number, i: number): number =>
    i === 0 ? 0 : Math.floor(PLACES_PER_MM * lookUp(fitted.alongMm, fitted.parameters, mm - fromMm)) / PLACES_PER_MM;
  return { atMm: source.atMm.slice(first, end).map(place), lines: source.lines.slice(first, end) };
}
