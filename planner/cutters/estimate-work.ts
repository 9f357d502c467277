import type { Machine } from '../../config/machine.js';
import type { Material } from '../../config/materials.js';
import type { Solid } from '../../config/stock.js';
import { speedsOf } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import { NEEDLE } from '../../geometry/cutter/shapes.js';
import { paceOf } from '../finishing/route/pace.js';
import { floorOf } from '../finishing/surface/seater.js';
import { roughingRate } from '../roughing/rate.js';
import { boxOf, topsOf } from '../stock/solid-tops.js';
import { type Lot, Lots, setOf } from './job-time.js';
import { type ToolReach, VERDICT } from './map/cutter-map.js';
import { UP } from './map/placer.js';
import { evenPair, type Spot } from './map/spots.js';

export interface WorkSettings {
  machine: Machine;
  /** mm/min; replaces all feeds. */
  feed?: number | undefined;
  material?: Material | undefined;
}

const FINISHING_FACTOR = 1.1;

function finishingTimer({ tool, steps }: ToolReach, { machine, feed, material }: WorkSettings): (spot: Spot) => number {
  const { feedMmPerS } = paceOf(machine, speedsOf(tool, machine.spindle.maxRpm, feed, material).feed);
  return ({ normal, areaMm2 }) => (FINISHING_FACTOR * areaMm2) / (steps.up(normal[2]) * feedMmPerS);
}

/** `needs` gives the tools of which the job must have one for a spot. */
export function finishingLots(
  spots: readonly Spot[],
  reaches: readonly ToolReach[],
  needs: (spot: number) => number,
  settings: WorkSettings,
): Lot[] {
  const lots = new Lots(reaches.length);
  const timers = reaches.map((reach) => finishingTimer(reach, settings));
  for (const [i, spot] of spots.entries()) {
    const able = setOf(reaches, ({ verdicts }) => verdicts[i] === VERDICT.fits);
    lots.add(able, needs(i), (index) => timers[index]!(spot));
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
    lots.add(able, 0, (index) => (cellMm2 * depthMm) / rates[index]!);
  }
  return lots.all();
}
