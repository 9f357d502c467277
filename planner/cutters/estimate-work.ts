import type { Machine } from '../../config/machine.js';
import type { Material } from '../../config/materials.js';
import type { Solid } from '../../config/stock.js';
import { limitsOf, speedsOf, type Tool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import { MeshContact } from '../../geometry/contact/mesh-contact.js';
import { NEEDLE } from '../../geometry/cutter/shapes.js';
import { floorOf } from '../finishing/surface/seater.js';
import { lidOf } from './guarded-contact.js';
import { type Lot, Lots } from './job-time.js';
import { type ToolReach, VERDICT } from './map/cutter-map.js';
import { UP } from './map/placer.js';
import { evenPair, isLevel, isUpright, type Spot } from './map/spots.js';
import { stripWidthMm } from './strip-width.js';

export interface WorkSettings {
  scallopMm: number;
  machine: Machine;
  /** mm/min; replaces all feeds. */
  feed?: number | undefined;
  material?: Material | undefined;
}

const FINISHING_FACTOR = 1.1;
const ROUGHING_FACTOR = 1.3;
const GRADES = 45;

function mmPerSecond(tool: Tool, { machine, feed, material }: WorkSettings): number {
  const { x, y } = machine.axes;
  return Math.min(speedsOf(tool, machine.spindle.maxRpm, feed, material).feed / 60, x.maxVelocity, y.maxVelocity);
}

function finishingTimer({ tool, placer: { cutter } }: ToolReach, settings: WorkSettings): (spot: Spot) => number {
  const speed = mmPerSecond(tool, settings);
  const widthsMm: number[] = [];
  return (spot) => {
    const grade = Math.round((GRADES * Math.acos(spot.normal[2])) / (Math.PI / 2));
    widthsMm[grade] ??= stripWidthMm(
      cutter,
      settings.scallopMm,
      (Math.min(GRADES - 3, grade) * Math.PI) / 2 / GRADES,
      Math.PI / 2,
    );
    const stepMm = isUpright(spot)
      ? (tool.fluteLength ?? 2 * tool.diameter)
      : Math.min(widthsMm[grade], isLevel(spot) && cutter.flatMm > 0 ? 1.5 * cutter.flatMm : Infinity);
    return (FINISHING_FACTOR * spot.areaMm2) / (stepMm * speed);
  };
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
    const able = reaches.reduce(
      (tools, { verdicts }, k) => (verdicts[i] === VERDICT.fits ? tools | (1 << k) : tools),
      0,
    );
    lots.add(able, needs(i), (index) => timers[index]!(spot));
  }
  return lots.all();
}

export function roughingLots(
  contact: ContactQuery,
  stock: Solid,
  reaches: readonly ToolReach[],
  count: number,
  settings: WorkSettings,
): Lot[] {
  const top = new MeshContact(Float64Array.from(lidOf(stock)));
  const { min, max } = top.bounds;
  const cellMm2 = ((max[0] - min[0]) * (max[1] - min[1])) / count;
  const floorZ = floorOf(contact);
  const rates = reaches.map(({ tool }) => {
    const { stepDown, stepOver } = limitsOf(tool, settings.material);
    return (stepDown * stepOver * mmPerSecond(tool, settings)) / ROUGHING_FACTOR;
  });
  const lots = new Lots(reaches.length);
  for (let i = 0; i < count; i++) {
    const [u, v] = evenPair(i);
    const [x, y] = [min[0] + u * (max[0] - min[0]), min[1] + v * (max[1] - min[1])];
    const lowZ = contact.drop(NEEDLE, x, y, floorZ);
    const depthMm = top.drop(NEEDLE, x, y, lowZ) - lowZ;
    if (depthMm <= 0) continue;
    const z = lowZ + depthMm * ((i * Math.SQRT2) % 1);
    const able = reaches.reduce(
      (tools, { placer }, k) => (placer.reaches([x, y, z - 0.3], UP, 0.3) ? tools | (1 << k) : tools),
      0,
    );
    lots.add(able, 0, (index) => (cellMm2 * depthMm) / rates[index]!);
  }
  return lots.all();
}
