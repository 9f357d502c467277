import type { Solid } from '../../config/stock.js';
import type { Tool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import { Cutter } from '../../geometry/cutter/cutter.js';
import { bullCutter } from '../../geometry/cutter/shapes.js';
import type { Vec3 } from '../../geometry/vector.js';
import { cutterOf } from '../cutters/cutter-of.js';
import { guardedContact, type StockTops } from '../cutters/guarded-contact.js';

export interface Obstacles {
  part: ContactQuery;
  clamps: readonly Solid[];
  allowanceMm: number;
  floorAllowanceMm: number;
}

/** All within `allowanceMm` of the cutter when it strays sideways by up to `strayMm`. Its tip is that much lower. */
function enlarged(tool: Tool, strayMm: number, allowanceMm: number): Cutter {
  const cutter = cutterOf(tool);
  if (cutter.toroidal) return bullCutter(tool.diameter + 2 * (strayMm + allowanceMm), cutter.cornerMm + allowanceMm);
  const arcs = cutter.wholeArcs().map((arc) => ({
    ...arc,
    centreRadiusMm: arc.centreRadiusMm + strayMm,
    centreHeightMm: arc.centreHeightMm + allowanceMm,
    radiusMm: arc.radiusMm + allowanceMm,
  }));
  return new Cutter(cutter.radiusMm + strayMm + allowanceMm, arcs);
}

/**
 * Where a tool may be, if it is to leave the allowance and hit nothing even when it strays sideways by `strayMm`.
 * Layers are level, so they need no such margin in height, and flats keep just the allowance.
 */
export class KeepOut {
  private readonly contact: ContactQuery;
  private readonly cutter: Cutter;
  /** From the tool's tip down to the enlarged cutter's. */
  private readonly lowerMm: number;

  /** With `stock`, the shank and the holder keep clear of that too. */
  constructor(obstacles: Obstacles, tool: Tool, strayMm: number, stock?: StockTops) {
    const { part, clamps, allowanceMm, floorAllowanceMm } = obstacles;
    this.lowerMm = floorAllowanceMm;
    this.cutter = enlarged(tool, strayMm, allowanceMm);
    // The tool as measured from that lower tip.
    const longer = { ...tool, fluteLength: (tool.fluteLength ?? tool.diameter) + floorAllowanceMm };
    if (tool.stickout !== undefined) longer.stickout = tool.stickout + floorAllowanceMm;
    this.contact = guardedContact(part, longer, {
      clamps,
      stock,
      skims: tool.fluteLength !== undefined,
      toleranceMm: strayMm,
    });
  }

  /** The lowest that the tip may go at a place, or exactly `floorZ`. */
  lowestZ(x: number, y: number, floorZ: number): number {
    const loweredZ = floorZ - this.lowerMm;
    const z = this.contact.drop(this.cutter, x, y, loweredZ);
    return z > loweredZ ? z + this.lowerMm : floorZ;
  }

  clears(from: Vec3, to: Vec3): boolean {
    const { lowerMm } = this;
    return this.contact.clears(this.cutter, [from[0], from[1], from[2] - lowerMm], [to[0], to[1], to[2] - lowerMm]);
  }
}
