import { type Layer, LEVEL_MM, type Point, type Pose } from './layer.js';
import type { Workspace } from './workspace.js';

/** A place on a wall, between two nodes. */
export interface Crossing extends Pose {
  /** The one that the tool may be at. */
  node: number;
  /** It serves every layer from here up to the one that it was found for. */
  lowestZ: number;
  highestZ: number;
  restZ: number;
}

const WALL_HALVINGS = 4;
/** A channel is looked for at this many places to each side of a node. */
const FINE_STEPS = 3;

/**
 * A square grid of tool positions over the stock. It knows how low the tool may go at each, and how high the stock
 * holds it up. It only says where to look: paths are steered by exact queries.
 */
export class Survey {
  readonly pitchMm: number;
  readonly columns: number;
  private readonly rows: number;
  /** Of the part and the clamps. */
  private readonly lowestZ: Float64Array;
  /** Of the shank and the holder on the stock, when last asked. */
  private readonly bodyZ: Float64Array;
  /** Where the cutter rested on the stock when last asked, and whether stock has been cut near it since. */
  private readonly restZ: Float64Array;
  private readonly stale: Uint8Array;
  private readonly crossings = new Map<number, Crossing>();
  private readonly origin: Point;
  /** Nodes that were moved into a channel or a hole that lies between them. */
  private readonly moved = new Map<number, Point>();

  /** `bodyMm` is the height above the tip at which the tool ceases to cut, or gets wider than its cutter. */
  constructor(
    private readonly space: Workspace,
    private readonly floorZ: number,
    bodyMm: number,
  ) {
    const { remaining, sizes, fixedPlaces } = space;
    const { min, max } = remaining.bounds;
    this.pitchMm = Math.max(0.25 * sizes.radiusMm, Math.min(0.6 * sizes.radiusMm, 0.85 * sizes.widthMm));
    const borderMm = sizes.radiusMm + 2 * this.pitchMm;
    this.origin = { x: min[0] - borderMm, y: min[1] - borderMm };
    this.columns = Math.ceil((max[0] - min[0] + 2 * borderMm) / this.pitchMm) + 1;
    this.rows = Math.ceil((max[1] - min[1] + 2 * borderMm) / this.pitchMm) + 1;
    const size = this.columns * this.rows;
    this.lowestZ = new Float64Array(size);
    this.restZ = new Float64Array(size).fill(-Infinity);
    this.stale = new Uint8Array(size);
    this.bodyZ = new Float64Array(size).fill(remaining.topZ - bodyMm);
    for (let node = 0; node < size; node++) {
      const { x, y } = this.placeOf(node);
      this.lowestZ[node] = fixedPlaces.lowestZ(x, y, floorZ);
    }
    const onGridZ = this.lowestZ.slice();
    for (let node = this.columns; node < size - this.columns; node++) {
      const aroundZ = this.neighboursOf(node).reduce((z, next) => Math.min(z, onGridZ[next]!), onGridZ[node]!);
      this.moveIfLower(node, aroundZ - sizes.layerMm / 2);
      const { x, y } = this.placeOf(node);
      this.restZ[node] = remaining.restOn(space.core, x, y, this.lowestZ[node]!);
    }
  }

  private moveIfLower(node: number, belowZ: number): void {
    const { x, y } = this.placeOf(node);
    if (belowZ <= this.floorZ || this.space.scout.lowestZ(x, y, belowZ) > belowZ) return;
    const spacingMm = this.pitchMm / (2 * FINE_STEPS + 1);
    for (let j = -FINE_STEPS; j <= FINE_STEPS; j++)
      for (let i = -FINE_STEPS; i <= FINE_STEPS; i++) {
        const place = { x: x + i * spacingMm, y: y + j * spacingMm };
        const z = this.space.fixedPlaces.lowestZ(place.x, place.y, this.floorZ);
        if (z >= Math.min(belowZ, this.lowestZ[node]!)) continue;
        this.lowestZ[node] = z;
        this.moved.set(node, place);
      }
  }

  placeOf(node: number): Point {
    const moved = this.moved.get(node);
    if (moved) return moved;
    const row = Math.floor(node / this.columns);
    return { x: this.origin.x + (node - row * this.columns) * this.pitchMm, y: this.origin.y + row * this.pitchMm };
  }

  /** The nodes in the square that reaches `reachMm` each way from a place. */
  nodesAround({ x, y }: Point, reachMm: number): number[] {
    const { origin, pitchMm, columns, rows } = this;
    const nodes: number[] = [];
    const firstColumn = Math.max(0, Math.ceil((x - reachMm - origin.x) / pitchMm));
    const lastColumn = Math.min(columns - 1, Math.floor((x + reachMm - origin.x) / pitchMm));
    const lastRow = Math.min(rows - 1, Math.floor((y + reachMm - origin.y) / pitchMm));
    for (let row = Math.max(0, Math.ceil((y - reachMm - origin.y) / pitchMm)); row <= lastRow; row++)
      for (let column = firstColumn; column <= lastColumn; column++) nodes.push(row * columns + column);
    return nodes;
  }

  /** For nodes with work only: the grid's border lies beyond the stock, so those have all four. */
  neighboursOf(node: number): number[] {
    return [node - 1, node + 1, node - this.columns, node + this.columns];
  }

  allows(node: number, { z }: Layer): boolean {
    if (this.lowestZ[node]! > z) return false;
    if (this.bodyZ[node]! <= z) return true;
    const { x, y } = this.placeOf(node);
    this.bodyZ[node] = this.space.places.lowestZ(x, y, this.lowestZ[node]!);
    // Stock that stops the holder now lies above the layers that are left, so it stays.
    if (this.bodyZ[node]! > z) this.lowestZ[node] = this.bodyZ[node]!;
    return this.bodyZ[node]! <= z;
  }

  hasWork(node: number, layer: Layer): boolean {
    if (this.restZ[node]! <= layer.clearedZ || !this.allows(node, layer)) return false;
    if (this.stale[node]) {
      const { x, y } = this.placeOf(node);
      // Finding the exact height of the ridges would be slow, and is not needed before the next layer.
      this.restZ[node] = this.space.remaining.restOn(this.space.core, x, y, layer.clearedZ);
      this.stale[node] = Number(this.restZ[node] === layer.clearedZ);
    }
    return this.restZ[node]! > layer.clearedZ;
  }

  /** How low the tip may go at each node that has stock under it. */
  depthsOverStock(): Map<number, number> {
    const depths = new Map<number, number>();
    for (const [node, z] of this.lowestZ.entries()) {
      const { x, y } = this.placeOf(node);
      if (this.restZ[node]! > z || this.space.remaining.topAt(x, y) > this.floorZ) depths.set(node, z);
    }
    return depths;
  }

  noteCut(path: readonly Point[]): void {
    const { radiusMm } = this.space.sizes;
    const every = Math.ceil(radiusMm / this.space.stepMm);
    for (let i = 0; i < path.length + every; i += every)
      for (const node of this.nodesAround(path[Math.min(i, path.length - 1)]!, 2.6 * radiusMm)) this.stale[node] = 1;
  }

  /** Every node off the grid's border, or those of `nodes`, at which the tip may go as low as `z`. */
  downTo(z: number, nodes?: readonly number[]): number[] {
    const { lowestZ, columns, rows } = this;
    const all = nodes ?? Array.from({ length: columns * (rows - 2) }, (_, i) => columns + i);
    return all.filter((node) => lowestZ[node]! <= z);
  }

  /** Whether the tool had anything to cut at a node, at any height, when last asked. */
  hasStock(node: number): boolean {
    return this.restZ[node]! > this.lowestZ[node]! + this.space.sizes.ridgeMm + LEVEL_MM;
  }

  /** The places beside some nodes that face a wall with stock on it, in this layer or, if `orBelow`, a lower one. */
  wallsIn(layer: Layer, nodes: readonly number[], orBelow = false): Crossing[] {
    const { lowestZ, bodyZ, columns } = this;
    const { z } = layer;
    for (const node of nodes) if (bodyZ[node]! > z) this.allows(node, layer);
    const walls: Crossing[] = [];
    for (const node of nodes) {
      if (lowestZ[node]! > z) continue;
      for (let side = 0; side < 4; side++) {
        const other = node + (side < 2 ? 1 : columns) * (side % 2 ? -1 : 1);
        if (lowestZ[other]! <= z || this.isBare(node, other)) continue;
        const crossing = this.crossingOf(node, other, side, layer);
        const clearedZ = layer.clearedZ + (orBelow ? crossing.lowestZ - z : 0);
        if (crossing.restZ <= clearedZ) continue;
        if (!orBelow || crossing.restZ === Infinity)
          crossing.restZ = this.space.remaining.restOn(this.space.core, crossing.x, crossing.y, crossing.lowestZ);
        if (crossing.restZ > clearedZ) walls.push(crossing);
      }
    }
    return walls;
  }

  /** On a gentle slope, there is nothing between two nodes if there is nothing at either. */
  private isBare(low: number, high: number): boolean {
    const { lowestZ, restZ } = this;
    const { ridgeMm } = this.space.sizes;
    return (
      lowestZ[high]! - lowestZ[low]! < 2 * this.pitchMm &&
      restZ[low]! <= lowestZ[low]! + ridgeMm &&
      restZ[high]! <= lowestZ[high]! + ridgeMm
    );
  }

  private crossingOf(node: number, other: number, side: number, layer: Layer): Crossing {
    const known = this.crossings.get(4 * node + side);
    if (known && known.lowestZ <= layer.z && layer.z <= known.highestZ) return known;
    const { x, y } = layer.wallBetween(this.placeOf(node), this.placeOf(other), WALL_HALVINGS);
    const lowestZ = this.space.places.lowestZ(x, y, this.floorZ);
    const rad = [0, Math.PI, Math.PI / 2, -Math.PI / 2][side]!;
    const crossing = { x, y, rad, node, lowestZ, highestZ: layer.z, restZ: Infinity };
    this.crossings.set(4 * node + side, crossing);
    return crossing;
  }
}
