import type { Machine } from '../../config/machine.js';
import type { Material } from '../../config/materials.js';
import type { Solid } from '../../config/stock.js';
import { speedsOf } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import { NEEDLE } from '../../geometry/cutter/shapes.js';
import { distance, dot } from '../../geometry/vector.js';
import { paceOf } from '../finishing/route/pace.js';
import { floorOf } from '../finishing/surface/seater.js';
import { cutSizesOf } from '../roughing/cut-sizes.js';
import { roughingRate } from '../roughing/rate.js';
import { boxOf, topsOf } from '../stock/solid-tops.js';
import { type Lot, Lots, setOf } from './job-time.js';
import { type ToolReach, VERDICT } from './map/cutter-map.js';
import { UP } from './map/placer.js';
import { evenPair, neighboursOf, type Spot } from './map/spots.js';

export interface WorkSettings {
  machine: Machine;
  /** mm/min; replaces all feeds. */
  feed?: number | undefined;
  material?: Material | undefined;
}

const FACTORS = { area: 1.1, border: 2, flat: 2, volume: 1, skirtFit: 1, skirtSlope: 1, skirtShape: 0.3 };

/** Starting the spindle, and the way down and up again. */
const OPERATION_S = 4;

function feedsMmPerS(reaches: readonly ToolReach[], { machine, feed, material }: WorkSettings): number[] {
  return reaches.map(
    ({ tool }) => paceOf(machine, speedsOf(tool, machine.spindle.maxRpm, feed, material).feed).feedMmPerS,
  );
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
  lots.add(() => OPERATION_S, 0);
  const neighbours = neighboursOf(spots);
  for (const [i, { point, normal, areaMm2 }] of spots.entries()) {
    const able = ableAt(reaches, i);
    if (able === 0) continue;
    const ifAble = (secondsOf: (index: number) => number) => (index: number) =>
      able & (1 << index) ? secondsOf(index) : 0;
    lots.add(
      ifAble((k) => (FACTORS.area * areaMm2) / (reaches[k]!.steps.up(normal[2]) * feeds[k]!)),
      able,
      needs(i),
    );
    const other = spots[neighbours[i]!]!;
    const beside = dot(normal, other.normal) > 0.7 ? ableAt(reaches, neighbours[i]!) : 0;
    if (beside === able) continue;
    const borderMm = (Math.PI * areaMm2) / Math.max(Math.sqrt(areaMm2) / 2, distance(point, other.point));
    lots.add(
      ifAble((k) => (borderMm * (reaches[k]!.steps.squareOnly ? FACTORS.flat : FACTORS.border)) / feeds[k]!),
      able,
      0,
      beside,
    );
  }
  return lots.all();
}

export function skirtingLots(spots: readonly Spot[], reaches: readonly ToolReach[], settings: WorkSettings): Lot[] {
  const lots = new Lots(reaches.length);
  const feeds = feedsMmPerS(reaches, settings);
  const layersMm = reaches.map(({ tool }) => cutSizesOf(tool, settings.material).layerMm);
  for (const [i, { normal, areaMm2 }] of spots.entries()) {
    const risingMm2 = areaMm2 * Math.hypot(normal[0], normal[1]);
    const share = (verdict: number): number =>
      verdict <= VERDICT.nearly
        ? FACTORS.skirtFit
        : verdict === VERDICT.slope
          ? FACTORS.skirtSlope
          : verdict === VERDICT.shape
            ? FACTORS.skirtShape
            : 0;
    lots.add((k) => (share(reaches[k]!.verdicts[i]!) * risingMm2) / (layersMm[k]! * feeds[k]!), ableAt(reaches, i));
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
