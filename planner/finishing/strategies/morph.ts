import { turnSeconds } from '../route/pace.js';
import { march } from '../surface/march.js';
import { Membrane } from '../surface/membrane.js';
import { loopsOf, sidesOf } from '../surface/outline.js';
import type { Patch } from '../surface/patch.js';
import { levelsFor } from './guided.js';
import { type Layout, layoutOf, type Setting } from './layout.js';
import { cheapest, secondsOf } from './quickest.js';

/** The distances in steps from two edges. Each edge is one or more sides of the outline. */
type Rails = [from: Float64Array[], to: Float64Array[]];

/** So many pairs of edges, the best by a rough estimate from so many vertices, are laid out and timed. */
const PAIRS_TRIED = 2;
const ESTIMATE_SAMPLES = 1000;

function stepsFrom(patch: Patch, sources: number[]): Float64Array {
  const steps = patch.field(() => Infinity);
  for (const vertex of sources) steps[vertex] = 0;
  march(patch, steps);
  return steps;
}

const nearest = (sides: Float64Array[], vertex: number): number =>
  sides.reduce((least, steps) => Math.min(least, steps[vertex]!), Infinity);

/** Every two runs of sides that do not overlap. */
function pairsOf(sides: Float64Array[]): Rails[] {
  const pairs: Rails[] = [];
  const twice = [...sides, ...sides];
  for (let a = 0; a < sides.length; a++)
    for (let b = a + 1; b < sides.length; b++)
      for (let c = b; c < sides.length; c++)
        for (let d = c + 1; d <= a + sides.length; d++) pairs.push([twice.slice(a, b), twice.slice(c, d)]);
  return pairs;
}

/** The widest place sets the number of passes, and they crowd together wherever the edges are closer. */
function roughSeconds({ patch, areasMm2 }: Membrane, [from, to]: Rails, { steps, pace }: Setting): number {
  const stride = Math.ceil(patch.count / ESTIMATE_SAMPLES);
  let [widest, passMm] = [0, 0];
  for (let vertex = 0; vertex < patch.count; vertex += stride) {
    const width = Math.max(1, nearest(from, vertex) + nearest(to, vertex));
    widest = Math.max(widest, width);
    passMm += (stride * areasMm2[vertex]!) / (width * steps.typicalMm);
  }
  return widest * (passMm / pace.feedMmPerS + turnSeconds(pace));
}

function between(patch: Patch, [from, to]: Rails, setting: Setting): Layout {
  const field = patch.field((vertex) => nearest(from, vertex) / (nearest(from, vertex) + nearest(to, vertex)) || 0);
  const widest = field.reduce((most, _, vertex) => Math.max(most, nearest(from, vertex) + nearest(to, vertex)), 0);
  // The field levels off where fronts meet behind a hole, and that must not set the step of a whole pass.
  const levels = levelsFor(patch, field, 1 / (widest * setting.steps.typicalMm));
  return layoutOf(patch, setting, { name: 'morph', field, levels });
}

/**
 * Passes that turn from one edge of a patch into another, so that no border chops them (the aim of Sarkar and Dey). Each
 * keeps to one ratio of its distances from the two, counted in steps, so they cannot cross and holes need no special
 * case. The edges are opposite sides of the outline, or else the largest hole or the middle and the whole outline.
 */
export function morphAcross(patch: Patch, setting: Setting): Layout[] {
  const [outline, hole] = loopsOf(patch);
  if (!outline) return [];
  const membrane = new Membrane(patch);
  const { lengthMm } = outline;
  const windowMm = Math.min(lengthMm / 12, Math.max(2 * setting.pitchMm, membrane.areaMm2 / lengthMm));
  const sides = sidesOf(patch, outline, windowMm).map((side) => stepsFrom(patch, side));
  const depths = patch.field((vertex) => nearest(sides, vertex));
  const middle = depths.reduce((best, depth, vertex) => (depth > depths[best]! ? vertex : best), 0);
  const round: Rails = [[stepsFrom(patch, hole?.vertices ?? [middle])], sides];
  const across = pairsOf(sides)
    .map((rails) => ({ rails, seconds: roughSeconds(membrane, rails, setting) }))
    .sort((a, b) => a.seconds - b.seconds)
    .slice(0, PAIRS_TRIED);
  return cheapest(
    [...across.map(({ rails }) => rails), round].map((rails) => [between(patch, rails, setting)]),
    (way) => secondsOf(way, setting),
  );
}

/** Morphs each face between its own edges. A mesh or a cloud has no faces, so there it is the whole patch. */
export function morph(patch: Patch, setting: Setting): Layout[] {
  const pieces = setting.faces?.piecesOf(patch).map(({ piece }) => piece) ?? [patch];
  return pieces.flatMap((piece) => morphAcross(piece, setting));
}
