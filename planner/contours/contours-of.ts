import type { JobOptions } from '../../config/job.js';
import { type Contour, chainContours, GAP_SHARE } from '../../geometry/contours.js';
import { type Curve, domainOf, lineBetween } from '../../geometry/nurbs/curve.js';
import { trim } from '../../geometry/nurbs/trim.js';
import { distance, pointAt } from '../../geometry/vector.js';
import type { Content } from '../readers/input.js';
import { refuseOption } from './settings.js';

export type Lines = Extract<Content, { kind: 'contours' | 'curves' | 'polylines' }>;

/** Whether lines are cut down into stock. Otherwise the tip follows them where they are drawn. */
export function cutsToDepth({ cut = 'on', depth, tabs, tabWidth, tabHeight }: JobOptions): boolean {
  if (tabs && cut !== 'inside' && cut !== 'outside')
    refuseOption('--tabs', 'Only a profile can have tabs.', 'Give --cut outside or --cut inside, or leave --tabs out.');
  if (tabs === undefined && (tabWidth ?? tabHeight) !== undefined)
    refuseOption('--tabs', 'Tabs are given a size, but no number.', 'Give --tabs, with the number for each contour.');
  return cut !== 'on' || depth !== undefined;
}

function linesThrough(xyz: Float64Array): Curve[] {
  const points = Array.from({ length: xyz.length / 3 }, (_, i) => pointAt(xyz, i));
  return points.slice(1).flatMap((to, i) => (distance(points[i]!, to) > 0 ? [lineBetween(points[i]!, to)] : []));
}

/** Curves and polylines are chained as a drawing is. The slowest feed that they state stands for all. */
export function contoursOf(lines: Lines, toleranceMm: number): { contours: Contour[]; feed?: number | undefined } {
  if (lines.kind === 'contours') return lines;
  const [runs, feeds] =
    lines.kind === 'curves'
      ? [lines.curves.map(({ curve }) => [trim(curve, ...domainOf(curve))]), lines.curves.map(({ feed }) => feed)]
      : [lines.polylines.map(linesThrough), [lines.feed, ...(lines.feeds ?? [])]];
  const strokes = runs.filter((curves) => curves.length > 0).map((curves) => ({ curves, layer: '' }));
  if (strokes.length === 0) refuseOption('--depth', 'The path has no length.', 'Give at least two different points.');
  const [feed] = feeds.filter((one) => one !== undefined).sort((a, b) => a - b);
  return { contours: chainContours(strokes, GAP_SHARE * toleranceMm), feed };
}
