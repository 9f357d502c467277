import type { Machine } from '../../config/machine.js';
import type { Material } from '../../config/materials.js';
import type { Solid } from '../../config/stock.js';
import { speedsOf } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import { NEEDLE } from '../../geometry/cutter/shapes.js';
import { distance, dot, minus } from '../../geometry/vector.js';
import { paceOf } from '../finishing/route/pace.js';
import { floorOf } from '../finishing/surface/seater.js';
import { cutSizesOf } from '../roughing/cut-sizes.js';
import { roughingRate } from '../roughing/rate.js';
import { boxOf, topsOf } from '../stock/solid-tops.js';
import { type Lot, Lots, setOf } from './job-time.js';
import { isSloped, type ToolReach, VERDICT } from './map/cutter-map.js';
import { UP } from './map/placer.js';
import { evenPair, neighboursOf, type Spot } from './map/spots.js';

export interface WorkSettings {
  machine: Machine;
  /** mm/min; replaces all feeds. */
  feed?: number | undefined;
  material?: Material | undefined;
}

/** Fitted to scheduled plans of moulds, reliefs and prismatic parts. Each multiplies the time of a length at the feed. */
const FACTORS = {
  /** Area over the step on a plane. */
  area: 1,
  /** That, times the cutter's radius over the part's: on a crest the tip has further to go than the contact. */
  crest: 1.1,
  /** The border of a tool's region, for its overlap, its pencil passes, links and touching up. */
  border: 2,
  /** The volume at the tool's roughing rate. */
  volume: 1.25,
  /** A pass in each layer along an upright wall, and along a slope. */
  wall: 0.7,
  slope: 0.3,
  /** One sweep over a slope, for the terraces that the last tool left. */
  terrace: 0.9,
};

/** Starting the spindle, and the way down and up again. */
const OPERATION_S = 4;
/** Neighbours whose normals agree less than this lie on two sides of an edge. */
const SMOOTH_COSINE = 0.7;
/** Two close points across an edge would make any cutter look huge. */
const MOST_CREST = 8;

function feedsMmPerS(reaches: readonly ToolReach[], { machine, feed, material }: WorkSettings): number[] {
  const { maxRpm } = machine.spindle;
  return reaches.map(({ tool }) => paceOf(machine, speedsOf(tool, maxRpm, feed, material).feed).feedMmPerS);
}

const ableAt = (reaches: readonly ToolReach[], spot: number): number =>
  setOf(reaches, ({ verdicts }) => verdicts[spot] === VERDICT.fits);

/** `needs` gives the tools of which the job must have one for a spot. */
export function finishingLots(
  spots: readonly Spot[],
  reaches: readonly ToolReach[],
  needs: (spot: number) => number,
  settings: WorkSettings,
): Lot[] {
  const lots = new Lots(reaches.length);
  const feeds = feedsMmPerS(reaches, settings);
  const neighbours = neighboursOf(spots);
  lots.add(() => OPERATION_S, 0);
  for (const [i, { point, normal, areaMm2 }] of spots.entries()) {
    const able = ableAt(reaches, i);
    if (able === 0) continue;
    const timed = (lengthMm: (reach: ToolReach) => number) => (k: number) =>
      able & (1 << k) ? lengthMm(reaches[k]!) / feeds[k]! : 0;
    const other = spots[neighbours[i]!]!;
    const apartMm = Math.max(Math.sqrt(areaMm2) / 2, distance(point, other.point));
    const crestPerMm = dot(minus(other.normal, normal), minus(other.point, point)) / apartMm ** 2;
    const passesMm = ({ steps, placer: { cutter } }: ToolReach): number => {
      const crest = Math.max(-1, Math.min(MOST_CREST, crestPerMm * cutter.cornerMm));
      return ((FACTORS.area + FACTORS.crest * crest) * areaMm2) / steps.up(normal[2]);
    };
    lots.add(timed(passesMm), able, needs(i));

    const beside = dot(normal, other.normal) > SMOOTH_COSINE ? ableAt(reaches, neighbours[i]!) : 0;
    if (beside === able) continue;
    // A step of length d in any direction leaves a region from d / π of area for each mm of its border (Buffon).
    const borderMm = (Math.PI * areaMm2) / apartMm;
    lots.add(
      // Passes along a wall simply end at its border.
      timed(({ steps }) => (steps.duty === 'flank' ? 0 : FACTORS.border * borderMm)),
      able,
      0,
      beside,
    );
  }
  return lots.all();
}

/** Layers leave terraces on a slope, and every tool that roughs goes over it until one has finished it. */
export function skirtingLots(spots: readonly Spot[], reaches: readonly ToolReach[], settings: WorkSettings): Lot[] {
  const lots = new Lots(reaches.length);
  const feeds = feedsMmPerS(reaches, settings);
  const sizes = reaches.map(({ tool }) => cutSizesOf(tool, settings.material));
  for (const [i, { normal, areaMm2 }] of spots.entries()) {
    const [sine, cosine] = [Math.hypot(normal[0], normal[1]), normal[2]];
    const sloped = isSloped(reaches[0]!.steps, normal);
    const secondsOf = (k: number): number => {
      const { layerMm, widthMm } = sizes[k]!;
      const verdict = reaches[k]!.verdicts[i]!;
      if (verdict === VERDICT.shank || verdict === VERDICT.holder || verdict === VERDICT.clamp) return 0;
      const perMm = sloped
        ? (FACTORS.slope * sine) / layerMm + (FACTORS.terrace * cosine) / widthMm
        : (FACTORS.wall * sine) / layerMm;
      return (perMm * areaMm2) / feeds[k]!;
    };
    lots.add(secondsOf, ableAt(reaches, i));
  }
  return lots.all();
}

/** From `count` columns of the stock, each judged by one point of what has to go. */
export function roughingLots(
  contact: ContactQuery,
  stock: Solid,
  reaches: readonly ToolReach[],
  count: number,
  settings: WorkSettings,
): Lot[] {
  const { min, max } = boxOf(stock);
  const topAt = topsOf(stock, NEEDLE.radiusMm);
  const cellMm2 = ((max[0] - min[0]) * (max[1] - min[1])) / count;
  const floorZ = Math.max(min[2], floorOf(contact));
  const rates = reaches.map(({ tool }) => roughingRate(tool, settings));
  const lots = new Lots(reaches.length);
  for (let i = 0; i < count; i++) {
    const [u, v] = evenPair(i);
    const [x, y] = [min[0] + u * (max[0] - min[0]), min[1] + v * (max[1] - min[1])];
    const lowZ = contact.drop(NEEDLE, x, y, floorZ);
    const depthMm = topAt(x, y) - lowZ;
    if (!(depthMm > 0)) continue;
    const aboveMm = depthMm * (((i + 1) * Math.SQRT2) % 1);
    const able = setOf(reaches, ({ placer }) => {
      const underMm = Math.min(aboveMm, placer.cutter.radiusMm / 2);
      return placer.reaches([x, y, lowZ + aboveMm - underMm], UP, underMm);
    });
    lots.add((k) => (able & (1 << k) ? (FACTORS.volume * cellMm2 * depthMm) / rates[k]! : 0), able);
  }
  return lots.all();
}
