import { norm, plusScaled, pointAt } from '../../../geometry/vector.js';
import { turnSeconds } from '../route/pace.js';
import { gradientsOf } from '../surface/gradients.js';
import { march } from '../surface/march.js';
import { Membrane } from '../surface/membrane.js';
import { changePerStep } from '../surface/metric.js';
import { loopsOf, sidesOf } from '../surface/outline.js';
import type { Patch } from '../surface/patch.js';
import { following } from './following.js';
import type { Layout, Setting } from './layout.js';
import { cheapest, secondsOf } from './quickest.js';

/** The distance of each vertex from one side of the outline, in steps. */
interface Side {
  steps: Float64Array;
  gradients: Float64Array;
}

/** Two edges to morph between. Each is one or more sides. */
type Rails = [from: Side[], to: Side[]];

/** Pairs of edges are ranked by a rough estimate from so many vertices. The best few are laid out and timed. */
const ESTIMATE_SAMPLES = 500;
const PAIRS_TRIED = 3;
/** No pair is tried whose estimate is this many times the best. */
const OUTCLASSED = 1.3;
/** The field levels off where fronts meet behind a hole. This share of the patch may not set the step of a whole pass. */
const FLATTEST_SHARE = 0.03;

function sideAlong(patch: Patch, vertices: number[]): Side {
  const steps = patch.field(() => Infinity);
  for (const vertex of vertices) steps[vertex] = 0;
  march(patch, steps);
  return { steps, gradients: gradientsOf(patch, steps) };
}

const nearest = (sides: Side[], vertex: number): Side =>
  sides.reduce((a, b) => (b.steps[vertex]! < a.steps[vertex]! ? b : a));

/** Every two runs of sides with at least `gap` sides between them at each end. */
function pairsOf(sides: Side[], gap: number): Rails[] {
  const pairs: Rails[] = [];
  const twice = [...sides, ...sides];
  for (let a = 0; a < sides.length; a++)
    for (let b = a + 1; b < sides.length; b++)
      for (let c = b + gap; c < sides.length; c++)
        for (let d = c + 1; d + gap <= a + sides.length; d++) pairs.push([twice.slice(a, b), twice.slice(c, d)]);
  return pairs;
}

interface Estimate {
  rails: Rails;
  seconds: number;
  leastGradient: number;
}

/** The widest place sets the number of passes, and they crowd together wherever the edges are closer. */
function estimate({ patch, areasMm2 }: Membrane, rails: Rails, { pace, steps }: Setting, isRound = false): Estimate {
  const stride = Math.ceil(patch.count / ESTIMATE_SAMPLES);
  const [slopes, changes]: [number[], number[]] = [[], []];
  let passMm = 0;
  for (let v = 0; v < patch.count; v += stride) {
    const [from, to] = [nearest(rails[0], v), nearest(rails[1], v)];
    const [a, b] = [from.steps[v]!, to.steps[v]!];
    const square = Math.max(1, a + b) ** 2;
    const gradient = plusScaled(
      plusScaled([0, 0, 0], b / square, pointAt(from.gradients, v)),
      -a / square,
      pointAt(to.gradients, v),
    );
    if (a === 0 && b === 0) continue;
    slopes.push(norm(...gradient));
    changes.push(changePerStep(patch, v, ...gradient));
    passMm += stride * areasMm2[v]! * slopes.at(-1)!;
  }
  const least = (values: number[]): number =>
    values.sort((a, b) => a - b)[Math.floor(FLATTEST_SHARE * values.length)] ?? 0;
  const turnS = isRound ? 0 : steps.typicalMm / pace.feedMmPerS + turnSeconds(pace, steps.typicalMm);
  const seconds = (passMm / pace.feedMmPerS + turnS) / least(changes);
  return { rails, seconds: seconds || Infinity, leastGradient: least(slopes) };
}

function between(patch: Patch, { rails: [from, to], leastGradient }: Estimate, setting: Setting): Layout {
  const field = patch.field((vertex) => {
    const steps = nearest(from, vertex).steps[vertex]!;
    return steps / (steps + nearest(to, vertex).steps[vertex]!) || 0;
  });
  return following(patch, setting, { name: 'morph', field, leastGradient: leastGradient });
}

/**
 * Passes that turn from one edge of a patch into another, so that no border chops them (the aim of Sarkar and Dey). Each
 * keeps to one ratio of its distances from the two, counted in steps, so they cannot cross and holes need no special
 * case. The edges are two runs of the outline, or else the largest hole or the middle and the whole outline.
 */
export function morphAcross(patch: Patch, setting: Setting): Layout[] {
  const [outline, hole] = loopsOf(patch);
  if (!outline) return [];
  const membrane = new Membrane(patch);
  const { lengthMm } = outline;
  const windowMm = Math.min(lengthMm / 12, Math.max(2 * setting.pitchMm, membrane.areaMm2 / lengthMm));
  const { arcs, sharpCorners } = sidesOf(patch, outline, windowMm);
  const sides = arcs.map((vertices) => sideAlong(patch, vertices));
  const depths = patch.field((vertex) => nearest(sides, vertex).steps[vertex]!);
  const middle = depths.reduce((best, depth, vertex) => (depth > depths[best]! ? vertex : best), 0);
  const ranked = [
    estimate(membrane, [[sideAlong(patch, hole?.vertices ?? [middle])], sides], setting, true),
    // Edges that meet bring every pass to one point, which only a lens or a triangle calls for.
    ...pairsOf(sides, sharpCorners < 4 ? 0 : 1).map((rails) => estimate(membrane, rails, setting)),
  ].sort((a, b) => a.seconds - b.seconds);
  const tried = ranked.slice(0, PAIRS_TRIED).filter(({ seconds }) => seconds <= OUTCLASSED * ranked[0]!.seconds);
  return cheapest(
    tried.map((pair) => [between(patch, pair, setting)]),
    (way) => secondsOf(way, setting),
  );
}

/** Morphs each face between its own edges. A mesh or a cloud has no faces, so there it is the whole patch. */
export function morph(patch: Patch, setting: Setting): Layout[] {
  const pieces = setting.faces?.piecesOf(patch).map(({ piece }) => piece) ?? [patch];
  return pieces.flatMap((piece) => morphAcross(piece, setting));
}
