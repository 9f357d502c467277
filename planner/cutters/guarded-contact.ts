import type { Solid } from '../../config/stock.js';
import { CLEARANCES, type Clearances, type Tool } from '../../config/tools.js';
import type { ContactQuery, Touch } from '../../geometry/contact/contact.js';
import { MeshContact } from '../../geometry/contact/mesh-contact.js';
import type { Cutter } from '../../geometry/cutter/cutter.js';
import type { Box, Vec3 } from '../../geometry/vector.js';
import { type Obstacle, Stairs } from './stairs.js';
import { bodySteps, grown, outermost, type Step } from './tool-body.js';

/** The stock as cut so far. It may be cut further while it is in use, but never grows. */
export interface StockTops {
  /** The highest material within a disc, or `floorZ` if that is higher. */
  topUnder(x: number, y: number, radiusMm: number, floorZ?: number): number;
}

export interface Surroundings {
  clamps?: readonly Solid[] | undefined;
  stock?: StockTops | undefined;
  /** Passes may leave a skim on a wall that one below then takes, so even a shank as narrow as the cutter can meet stock. */
  skims?: boolean | undefined;
  /** Walls that no pass will finish. The flutes may skim what stays on them, but the shank has to keep off it. */
  roughWalls?: { walls: ContactQuery; thickMm: number } | undefined;
  /** How far a path may stray from where the tool was dropped. It is added to every clearance. */
  toleranceMm?: number | undefined;
  clearances?: Clearances | undefined;
}

/** A round clamp is enclosed in a polygon of this many sides. */
const SIDES = 64;
/** A drop keeps this much further from the stock, so that the moves between drops are cleared in long pieces. */
const STOCK_MARGIN_MM = 0.1;
/** Rounding must not forbid a cut as deep as the flutes are long. */
const FULL_CUT_MM = 0.005;
/** A piece of a move counts as wider by its half length, so that must end well under what a gouge check forgives. */
const FINEST_SHARE = 0.1;

/** As much of a solid as a tool from above can meet. */
export function lidOf(solid: Solid): number[] {
  if (solid.shape === 'mesh') return solid.triangles;
  if (solid.shape === 'box') {
    const [[x0, y0], [x1, y1, z]] = [solid.min, solid.max];
    return [x0, y0, z, x1, y0, z, x1, y1, z, x0, y0, z, x1, y1, z, x0, y1, z];
  }
  const { centre, diameter, top } = solid;
  const radiusMm = diameter / 2 / Math.cos(Math.PI / SIDES);
  const corner = (i: number): number[] => {
    const rad = (2 * Math.PI * i) / SIDES;
    return [centre[0] + radiusMm * Math.cos(rad), centre[1] + radiusMm * Math.sin(rad), top];
  };
  return Array.from({ length: SIDES }, (_, i) => [...centre, top, ...corner(i), ...corner(i + 1)]).flat();
}

function obstacleOf(stock: StockTops, toleranceMm: number): Obstacle {
  const finestMm = FINEST_SHARE * (toleranceMm || STOCK_MARGIN_MM);
  const clears = (disc: Cutter, from: Vec3, to: Vec3): boolean => {
    const halfMm = Math.hypot(to[0] - from[0], to[1] - from[1]) / 2;
    const middle: Vec3 = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2, (from[2] + to[2]) / 2];
    const lowZ = Math.min(from[2], to[2]);
    if (stock.topUnder(middle[0], middle[1], disc.radiusMm + halfMm, lowZ) <= lowZ) return true;
    return halfMm > finestMm && clears(disc, from, middle) && clears(disc, middle, to);
  };
  return {
    clears,
    drop: (disc, x, y, floorZ) => stock.topUnder(x, y, disc.radiusMm + STOCK_MARGIN_MM, floorZ),
  };
}

interface Guard {
  obstacle: Obstacle;
  topZ: number;
  steps: Step[];
}

class GuardedContact implements ContactQuery {
  readonly bounds: Box;
  private readonly whole: Stairs[];
  private readonly freeZ: number;
  private readonly slimmed = new Map<number, Stairs[]>();

  constructor(
    private readonly part: ContactQuery,
    private readonly guards: Guard[],
    private readonly radiusMm: number,
    private readonly slackMm: number,
  ) {
    this.bounds = part.bounds;
    this.whole = this.stairsLess(0);
    this.freeZ = Math.max(...this.whole.map(({ freeZ }) => freeZ));
  }

  drop(cutter: Cutter, x: number, y: number, floorZ: number, touch?: Touch): number {
    const onPartZ = this.part.drop(cutter, x, y, floorZ, touch);
    if (onPartZ >= this.freeZ) return onPartZ;
    let tipZ = onPartZ;
    for (const stairs of this.whole) tipZ = stairs.lift(x, y, tipZ);
    if (touch && tipZ > onPartZ) touch.kind = 'blocked';
    return tipZ;
  }

  /** A gouge check asks with a shrunk cutter, to allow for the tolerance. The body shrinks with it. */
  clears(cutter: Cutter, from: Vec3, to: Vec3): boolean {
    if (!this.part.clears(cutter, from, to)) return false;
    if (from[2] >= this.freeZ && to[2] >= this.freeZ) return true;
    const shrunkMm = Math.max(0, Math.min(this.slackMm, this.radiusMm - cutter.radiusMm));
    return this.stairsLess(shrunkMm).every((stairs) => stairs.clears(from, to));
  }

  private stairsLess(shrunkMm: number): Stairs[] {
    let all = this.slimmed.get(shrunkMm);
    if (!all) {
      const slim = (step: Step): Step => grown(step, -shrunkMm);
      all = this.guards.map(({ obstacle, topZ, steps }) => new Stairs(obstacle, topZ, steps.map(slim)));
      this.slimmed.set(shrunkMm, all);
    }
    return all;
  }
}

/**
 * The part as one tool meets it: the shank and holder keep clear of the part and the stock, and all of the tool keeps
 * clear of the clamps. The cutters it is asked about must be that tool's own, grown or shrunk. Probes go to the part.
 */
export function guardedContact(part: ContactQuery, tool: Tool, surroundings: Surroundings = {}): ContactQuery {
  const { clamps = [], stock, skims, roughWalls, toleranceMm = 0, clearances = CLEARANCES } = surroundings;
  const radiusMm = tool.diameter / 2;
  const body = bodySteps(tool, clearances).map((step) => grown(step, toleranceMm));
  const guards: Guard[] = [];
  if (body.length > 0) guards.push({ obstacle: part, topZ: part.bounds.max[2], steps: body });
  const shank =
    skims && tool.fluteLength ? [{ radiusMm: radiusMm + toleranceMm, startMm: tool.fluteLength + FULL_CUT_MM }] : [];
  const offStock = outermost([...shank, ...body], 0);
  if (offStock.length > 0 && stock) {
    const { min, max } = part.bounds;
    const everywhereMm = 1e5;
    guards.push({
      obstacle: obstacleOf(stock, toleranceMm),
      topZ: stock.topUnder((min[0] + max[0]) / 2, (min[1] + max[1]) / 2, everywhereMm),
      steps: offStock,
    });
  }
  if (roughWalls && tool.fluteLength !== undefined) {
    const { walls, thickMm } = roughWalls;
    const shank = grown({ radiusMm, startMm: tool.fluteLength }, thickMm + toleranceMm);
    guards.push({ obstacle: walls, topZ: walls.bounds.max[2], steps: [shank] });
  }
  if (clamps.length > 0) {
    const obstacle = new MeshContact(Float64Array.from(clamps.flatMap(lidOf)));
    const bare = [{ radiusMm, startMm: 0 }, ...bodySteps(tool, { ...clearances, shankMm: 0, holderMm: 0 })];
    const steps = outermost(bare, 0).map((step) => grown(step, clearances.clampMm + toleranceMm));
    guards.push({ obstacle, topZ: obstacle.bounds.max[2], steps });
  }
  if (guards.length === 0) return part;
  return new GuardedContact(part, guards, radiusMm, toleranceMm + clearances.shankMm / 2);
}
