import { march } from '../surface/march.js';
import type { Patch } from '../surface/patch.js';
import { levelsFor } from './guided.js';
import { type Layout, layoutOf, type Setting } from './layout.js';

/** The two sides of an outline that run at an angle to X. Its corners are its furthest points along the diagonals. */
function sidesOf(patch: Patch, angleDeg: number): [number[], number[]] {
  const outline = patch.borders().reduce((a, b) => (b.length > a.length ? b : a));
  const [a, b, c, d] = [-135, -45, 45, 135].map((deg) => {
    const rad = ((angleDeg + deg) * Math.PI) / 180;
    const outMm = outline.map((vertex) => patch.at(vertex)[0] * Math.cos(rad) + patch.at(vertex)[1] * Math.sin(rad));
    return outMm.reduce((best, mm, index) => (mm > outMm[best]! ? index : best), 0);
  }) as [number, number, number, number];
  const arc = (from: number, to: number): number[] =>
    from <= to ? outline.slice(from, to + 1) : [...outline.slice(from), ...outline.slice(0, to + 1)];
  return [arc(a, b), arc(c, d)];
}

/**
 * Passes that turn from one side of a patch into the opposite side, so that no border chops them (the aim of Sarkar and
 * Dey). Each keeps to one ratio of its distances from the two, counted in steps. Holes need no special case.
 */
export function morph(patch: Patch, setting: Setting, angleDeg: number): Layout {
  const [from, to] = sidesOf(patch, angleDeg).map((side) => {
    const steps = patch.field(() => Infinity);
    for (const vertex of side) steps[vertex] = 0;
    march(patch, steps);
    return steps;
  }) as [Float64Array, Float64Array];
  const field = patch.field((vertex) => from[vertex]! / (from[vertex]! + to[vertex]!) || 0);
  return layoutOf(patch, setting, { name: 'morph', field, levels: levelsFor(patch, field, 0) });
}
