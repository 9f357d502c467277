import { type Flow, guideAlong, lengthwise, mixed, steadySlopes, strengthOf, widestStrips } from '../flow/flow.js';
import { regionsOf, singularitiesOf } from '../flow/separatrices.js';
import { lengthOf, outwardAt, sizeOf } from '../route/pass.js';
import { piecesCarrying } from '../surface/carry.js';
import { Membrane } from '../surface/membrane.js';
import type { Patch } from '../surface/patch.js';
import { regionAround } from '../surface/region.js';
import { following } from './following.js';
import type { Layout, Setting } from './layout.js';
import { cheapest, secondsOf } from './quickest.js';
import { scallopsFromCurve } from './scallop.js';

/** The flow is smoothed over this share of the patch's width, and over no fewer steps than this. */
const SMOOTHING_SHARE = 1 / 24;
const SMOOTHING_STEPS = 1;
/** Where no feed makes strips wider by this share, as on a plane or a sphere, passes run the long way. */
const INDIFFERENT = 0.002;
/** Where strips differ by more than this share on average, the narrow way cannot win by making fewer turns. */
const DECISIVE = 0.25;
/** With more singular points than this, the seams would cost more than a split could gain. */
const MOST_SINGULARITIES = 8;
/** A region under this share of the patch goes to its neighbours. */
const LEAST_REGION = 0.02;
/** The flow's guide rises by 1 per mm where it follows well. Where it is this flat, touching up is cheaper than crowding. */
const LEAST_GRADIENT = 0.5;
/** A slope that changes by less than this in a step along a pass is as good as steady. */
const STEADY_RAD = 1e-3;

/** Time alone at a weight of 0, and at 1 only how fast the contact angle changes along the passes. */
function costOf(layouts: Layout[], setting: Setting): number {
  const { steadyContact = 0, steps } = setting;
  let [swingRad, lengthMm] = [0, 0];
  for (const pass of steadyContact > 0 ? layouts.flatMap(({ passes }) => passes) : []) {
    const slopeAt = (i: number): number => Math.acos(Math.min(1, outwardAt(pass, i)[2]));
    for (let i = 1; i < sizeOf(pass); i++) swingRad += Math.abs(slopeAt(i) - slopeAt(i - 1));
    lengthMm += lengthOf(pass);
  }
  const unsteadiness = STEADY_RAD + ((swingRad * steps.typicalMm) / lengthMm || 0);
  return secondsOf(layouts, setting) ** (1 - steadyContact) * unsteadiness ** steadyContact;
}

/** Passes that all follow the flow, or that grow at a constant scallop from the one that halves the region. */
function along(membrane: Membrane, flow: Flow, setting: Setting): Layout[] {
  const { patch } = membrane;
  const guide = guideAlong(membrane, flow);
  const middle = guide.toSorted()[patch.count >> 1]!;
  const grown = scallopsFromCurve(
    patch,
    setting,
    guide.map((value) => value - middle),
    'field',
  );
  const ways = [
    following(patch, setting, { name: 'field', field: guide, leastGradient: LEAST_GRADIENT }),
    ...grown,
  ].map((layout) => [layout]);
  return cheapest(ways, (way) => costOf(way, setting));
}

/** Passes along the flow in each region between its separatrices. There are none if it has only one region. */
function byRegion(membrane: Membrane, flow: Flow, setting: Setting, radiusMm: number): Layout[] {
  const { patch, areasMm2, areaMm2 } = membrane;
  const { pitchMm } = setting;
  const singularities = singularitiesOf(membrane, flow, 3 * radiusMm);
  if (singularities.length === 0 || singularities.length > MOST_SINGULARITIES) return [];
  const regions = regionsOf(membrane, flow, singularities, { radiusMm: 2 * radiusMm, pitchMm });
  const shares = new Map<number, number>();
  for (const [v, region] of regions.entries()) shares.set(region, (shares.get(region) ?? 0) + areasMm2[v]! / areaMm2);
  const kept = [...shares.keys()].filter((region) => region >= 0 && shares.get(region)! >= LEAST_REGION);
  if (kept.length < 2) return [];
  const claimed = [...regions.keys()].filter((vertex) => kept.includes(regions[vertex]!));
  for (const vertex of claimed)
    for (const other of membrane.neighbours(vertex))
      if (!kept.includes(regions[other]!)) regions[claimed[claimed.push(other) - 1]!] = regions[vertex]!;
  const shaping = { pitchMm, fillMm: pitchMm, overlapMm: pitchMm / 2 };
  return kept
    .flatMap((region) =>
      piecesCarrying(
        patch,
        regionAround(patch, (vertex) => regions[vertex] === region, shaping),
        flow,
      ),
    )
    .flatMap(({ piece, fields }) => along(new Membrane(piece), fields as Flow, setting));
}

/**
 * Passes along the preferred feed direction (Kumazawa 2012), drawn towards the isophotes by `steadyContact`
 * (Szilvási-Nagy, Mátyási and Béla 2013). A ball's strip is widest on the part when fed one way, and its tip steps
 * furthest when fed at right angles to that. The second makes the shorter path, but the first may make fewer turns.
 */
export function field(patch: Patch, setting: Setting): Layout[] {
  const { steps, steadyContact = 0 } = setting;
  const membrane = new Membrane(patch);
  const radiusMm = Math.max(SMOOTHING_SHARE * Math.sqrt(membrane.areaMm2), SMOOTHING_STEPS * steps.typicalMm);
  const strips = membrane.smoothed(widestStrips(patch), radiusMm) as Flow;
  const gain = strengthOf(membrane, strips);
  const others: [number, Flow][] = [[INDIFFERENT, lengthwise(membrane)]];
  if (steadyContact > 0) {
    const slopes = membrane.smoothed(steadySlopes(patch, steps.typicalMm), radiusMm) as Flow;
    // Both are brought to one strength, so that a weight of a half is an even balance on any part.
    const scale = Math.max(gain, DECISIVE) / Math.max(strengthOf(membrane, slopes), STEADY_RAD);
    others.push([steadyContact * scale, slopes]);
  }
  const weight = steadyContact > 0 ? ((1 - steadyContact) * Math.max(gain, DECISIVE)) / Math.max(gain, INDIFFERENT) : 1;
  const signs = gain > INDIFFERENT && gain < DECISIVE && steadyContact < 1 ? [1, -1] : [1];
  const ways = signs.flatMap((sign) => {
    const flow = mixed([[sign * weight, strips], ...others]);
    return [along(membrane, flow, setting), byRegion(membrane, flow, setting, radiusMm)];
  });
  return cheapest(ways, (way) => costOf(way, setting));
}
