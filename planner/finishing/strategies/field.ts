import { norm, pointAt } from '../../../geometry/vector.js';
import { Cuts } from '../flow/cuts.js';
import { type Flow, guideAlong, lengthwise, mixed, steadySlopes, strengthOf, widestStrips } from '../flow/flow.js';
import { cutSectors, cutSeparatrices, singularitiesOf } from '../flow/separatrices.js';
import { lengthOf, outwardAt, sizeOf } from '../route/pass.js';
import { piecesCarrying } from '../surface/carry.js';
import { gradientsOf } from '../surface/gradients.js';
import { Membrane } from '../surface/membrane.js';
import type { Patch } from '../surface/patch.js';
import { regionAround } from '../surface/region.js';
import { following } from './following.js';
import type { Layout, Setting } from './layout.js';
import { cheapest, secondsOf } from './quickest.js';
import { scallopsFromCurve } from './scallop.js';

/** The flow is smoothed over this share of the patch's width, and its trend over the second. */
const SMOOTHING_SHARE = 1 / 24;
const TREND_SHARE = 1 / 2;
/** Where no feed makes strips wider by this share, as on a plane or a sphere, passes run the long way. */
const INDIFFERENT = 0.002;
/** With more singular points than this, the seams would cost more than a split could gain. */
const MOST_SINGULARITIES = 8;
/** A guide whose mean gradient is under this has failed to follow a flow that radiates. That is cut into sectors. */
const RADIATING = 0.5;
const SECTORS = 8;
/** The flow's guide rises by 1 per mm where it follows well. Where it is this flat, touching up is cheaper than crowding. */
const LEAST_GRADIENT = 0.5;
/** A slope that changes by less than this in a step along a pass is as good as steady. */
const STEADY_RAD = 1e-3;

/** Layouts that together cover a patch. */
type Way = Layout[];

const smoothingMm = ({ areaMm2 }: Membrane, { steps }: Setting): number =>
  Math.max(SMOOTHING_SHARE * Math.sqrt(areaMm2), steps.typicalMm);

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

/** Passes that all follow a guide, or that grow at a constant scallop from the one that halves the patch. */
function along(patch: Patch, guide: Float64Array, setting: Setting): Way {
  const middle = guide.toSorted()[patch.count >> 1]!;
  const layouts = [
    following(patch, setting, { name: 'field', field: guide, leastGradient: LEAST_GRADIENT }),
    ...scallopsFromCurve(
      patch,
      setting,
      guide.map((value) => value - middle),
      'field',
    ),
  ];
  return cheapest(
    layouts.map((layout) => [layout]),
    (way) => costOf(way, setting),
  );
}

/** Passes along the flow in each region. There are none if the cuts leave the patch whole. */
function byRegion(cuts: Cuts, flow: Flow, setting: Setting): Way {
  const { patch } = cuts.membrane;
  const { pitchMm } = setting;
  const { regionOf, count } = cuts.regions();
  const shaping = { pitchMm, fillMm: pitchMm, overlapMm: pitchMm / 2 };
  return Array.from({ length: count > 1 ? count : 0 }, (_, region) =>
    regionAround(patch, (vertex) => regionOf[vertex] === region, shaping),
  )
    .flatMap((inside) => piecesCarrying(patch, inside, flow))
    .flatMap(({ piece, fields }) => along(piece, guideAlong(new Membrane(piece), fields as Flow), setting));
}

/** Ways to follow one flow: over the whole patch, and region by region. */
export function waysAlong(membrane: Membrane, flow: Flow, setting: Setting): { whole: Way; split: Way } {
  const { patch, areasMm2, areaMm2 } = membrane;
  const radiusMm = smoothingMm(membrane, setting);
  const guide = guideAlong(membrane, flow);
  const gradients = gradientsOf(patch, guide);
  const followed = areasMm2.reduce((sum, mm2, v) => sum + mm2 * norm(...pointAt(gradients, v)), 0) / areaMm2;
  const singularities = singularitiesOf(membrane, flow, 3 * radiusMm);
  const cuts = new Cuts(membrane, setting.pitchMm);
  if (singularities.length <= MOST_SINGULARITIES) {
    cutSeparatrices(cuts, flow, singularities, 2 * radiusMm);
    if (followed < RADIATING) cutSectors(cuts, flow, SECTORS);
  }
  return { whole: along(patch, guide, setting), split: byRegion(cuts, flow, setting) };
}

/**
 * The feed directions worth trying. A ball's strip is widest on the part when fed one way, and its tip steps furthest
 * when fed at right angles to that. The second makes the shorter path, but the first may make fewer turns.
 */
export function flowsOn(membrane: Membrane, setting: Setting): Flow[] {
  const { patch } = membrane;
  const { steps, steadyContact = 0 } = setting;
  const smoothed = (flow: Flow): Flow => membrane.smoothed(flow, smoothingMm(membrane, setting)) as Flow;
  const strips = smoothed(widestStrips(patch));
  const gain = Math.max(INDIFFERENT, strengthOf(membrane, strips));
  const others: [number, Flow][] = [[INDIFFERENT / gain, lengthwise(membrane)]];
  if (steadyContact > 0) {
    // Both are brought to a strength of 1, so that a weight of a half is an even balance on any part.
    const slopes = smoothed(steadySlopes(patch, steps.typicalMm));
    others.push([steadyContact / Math.max(strengthOf(membrane, slopes), STEADY_RAD), slopes]);
    others[0]![0] *= 1 - steadyContact + INDIFFERENT;
  }
  const signs = gain > INDIFFERENT && steadyContact < 1 ? [1, -1] : [1];
  return signs.map((sign) => mixed([[(sign * (1 - steadyContact)) / gain, strips], ...others]));
}

/**
 * Passes along the preferred feed direction (Kumazawa 2012), drawn towards the isophotes by `steadyContact`
 * (Szilvási-Nagy, Mátyási and Béla 2013). Every bend and seam costs time, so the flow's broad trend is tried as well.
 */
export function field(patch: Patch, setting: Setting): Layout[] {
  const membrane = new Membrane(patch);
  const ways = flowsOn(membrane, setting).flatMap((flow) => {
    const trend = membrane.smoothed(flow, TREND_SHARE * Math.sqrt(membrane.areaMm2)) as Flow;
    return [...Object.values(waysAlong(membrane, flow, setting)), along(patch, guideAlong(membrane, trend), setting)];
  });
  return cheapest(ways, (way) => costOf(way, setting));
}
