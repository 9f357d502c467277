import { ArcmillError } from '../../config/errors.js';
import type { Solid } from '../../config/stock.js';
import type { Box, Vec3 } from '../../geometry/vector.js';
import { Footprint } from './footprint.js';
import { boxOf, topsOf } from './solid-tops.js';

/** Cells across the smallest cutter: as many as wanted, and as few as will do once the map has `USUAL_CELLS`. */
const ACROSS_CUTTER = { wanted: 32, least: 12 };
const USUAL_CELLS = 1.5e6;
const MOST_CELLS = 6e7;
/** A block of 2³ × 2³ cells is the smallest that has a bound of its own. */
const BLOCK_BITS = 3;
const LEVEL = new Footprint(1).heightsMm;

/** Upper bounds on the heights in square blocks of cells. */
interface Tier {
  columns: number;
  rows: number;
  tops: Float32Array;
}

/**
 * The stock as cut so far, seen from above. Each square cell holds a height that no material in it exceeds, so the map
 * may show stock that is gone but never hides any. Cuts leave the bounds of the blocks alone, since they stay true;
 * queries tighten the ones they look into.
 */
export class Remaining {
  readonly bounds: Box;
  readonly topZ: number;
  readonly cellMm: number;
  /** From the middle of a cell to its corners. */
  readonly cornerMm: number;
  private readonly columns: number;
  private readonly rows: number;
  /** Heights are measured from `topZ`, so that single precision serves wherever the stock lies. */
  private readonly tops: Float32Array;
  private readonly tiers: Tier[] = [];
  private journal = { cells: new Int32Array(1 << 16), tops: new Float32Array(1 << 16), size: 0 };
  /** The query in hand, in cells. */
  private readonly query = { x: 0.5, y: 0.5, reach2: 0.5, rings: 0.5, best: 0.5, enough: 0.5, heights: LEVEL };

  constructor(stock: Solid, smallestDiameterMm: number) {
    this.bounds = boxOf(stock);
    const { min, max } = this.bounds;
    const [widthMm, lengthMm] = [max[0] - min[0], max[1] - min[1]];
    const usualMm = Math.sqrt((widthMm * lengthMm) / USUAL_CELLS);
    this.topZ = max[2];
    this.cellMm = Math.min(
      smallestDiameterMm / ACROSS_CUTTER.least,
      Math.max(smallestDiameterMm / ACROSS_CUTTER.wanted, usualMm),
    );
    this.cornerMm = this.cellMm * Math.SQRT1_2;
    this.columns = Math.max(1, Math.ceil(widthMm / this.cellMm));
    this.rows = Math.max(1, Math.ceil(lengthMm / this.cellMm));
    if (this.columns * this.rows > MOST_CELLS)
      throw new ArcmillError({
        code: 'STOCK_TOO_LARGE',
        message: `Stock of ${Math.round(widthMm)} by ${Math.round(lengthMm)} mm is too large to rough with a ${smallestDiameterMm} mm cutter: the limit is a square of ${Math.floor(Math.sqrt(MOST_CELLS) / ACROSS_CUTTER.least)} diameters.`,
        remedy: 'Check --units, rough with larger cutters, or give --finish-only.',
      });
    this.tops = new Float32Array(this.columns * this.rows);
    if (stock.shape !== 'box') {
      const topAt = topsOf(stock, this.cornerMm);
      for (let row = 0, cell = 0; row < this.rows; row++)
        for (let column = 0; column < this.columns; column++)
          this.tops[cell++] =
            topAt(min[0] + (column + 0.5) * this.cellMm, min[1] + (row + 0.5) * this.cellMm) - this.topZ;
    }
    for (let bits = BLOCK_BITS; this.tiers.at(-1)?.tops.length !== 1; bits++) {
      const [columns, rows] = [((this.columns - 1) >> bits) + 1, ((this.rows - 1) >> bits) + 1];
      this.tiers.push({ columns, rows, tops: new Float32Array(columns * rows) });
    }
  }

  /** The height of the cell at a place, or −∞. */
  topAt(x: number, y: number): number {
    const column = Math.floor((x - this.bounds.min[0]) / this.cellMm);
    const row = Math.floor((y - this.bounds.min[1]) / this.cellMm);
    if (column < 0 || row < 0 || column >= this.columns || row >= this.rows) return -Infinity;
    return this.tops[row * this.columns + column]! + this.topZ;
  }

  /** No material within the disc is higher than this. It is never below `floorZ`, and a high floor is quicker. */
  topUnder(x: number, y: number, radiusMm: number, floorZ = -Infinity): number {
    return this.search(LEVEL, 0, radiusMm + this.cornerMm, x, y, floorZ, Infinity);
  }

  /** The height of the tip, not below `floorZ`, at which a footprint rests on the middles of the cells. */
  restOn({ heightsMm, ringsPerMm2, radiusMm }: Footprint, x: number, y: number, floorZ: number): number {
    return this.search(heightsMm, ringsPerMm2, radiusMm, x, y, floorZ, Infinity);
  }

  /** Whether it rests above `z`. */
  holdsUp({ heightsMm, ringsPerMm2, radiusMm }: Footprint, x: number, y: number, z: number): boolean {
    return this.search(heightsMm, ringsPerMm2, radiusMm, x, y, z, z) > z;
  }

  private search(
    heights: Float64Array<ArrayBuffer>,
    ringsPerMm2: number,
    radiusMm: number,
    x: number,
    y: number,
    floorZ: number,
    enoughZ: number,
  ): number {
    const { query, cellMm, tiers, topZ } = this;
    const reach = radiusMm / cellMm;
    query.x = (x - this.bounds.min[0]) / cellMm - 0.5;
    query.y = (y - this.bounds.min[1]) / cellMm - 0.5;
    query.reach2 = reach * reach;
    query.rings = ringsPerMm2 * cellMm * cellMm;
    query.heights = heights;
    query.enough = enoughZ - topZ;
    const floor = floorZ - topZ;
    query.best = reach < 1 ? floor : Math.max(floor, this.topAt(x, y) - topZ - heights[Math.floor(query.rings)]!);
    const tier = Math.max(0, Math.min(tiers.length - 1, Math.ceil(Math.log2(reach)) - BLOCK_BITS));
    const size = 2 ** (tier + BLOCK_BITS);
    const { columns, rows } = tiers[tier]!;
    const [firstColumn, firstRow] = [Math.floor((query.x - reach) / size), Math.floor((query.y - reach) / size)];
    const lastColumn = Math.min(columns - 1, Math.floor((query.x + reach) / size));
    const lastRow = Math.min(rows - 1, Math.floor((query.y + reach) / size));
    for (let row = Math.max(0, firstRow); row <= lastRow; row++)
      for (let column = Math.max(0, firstColumn); column <= lastColumn; column++) this.visit(tier, column, row);
    return query.best > floor ? query.best + topZ : floorZ;
  }

  private visit(tier: number, column: number, row: number): void {
    const { query } = this;
    const { columns, tops } = this.tiers[tier]!;
    const block = row * columns + column;
    if (tops[block]! <= query.best || query.best > query.enough) return;
    const size = 1 << (tier + BLOCK_BITS);
    const half = (size - 1) / 2;
    const dx = Math.max(0, Math.abs(column * size + half - query.x) - half);
    const dy = Math.max(0, Math.abs(row * size + half - query.y) - half);
    const away2 = dx * dx + dy * dy;
    if (away2 > query.reach2 || tops[block]! - query.heights[(away2 * query.rings) | 0]! <= query.best) return;
    if (tier === 0) {
      tops[block] = this.scan(column * size, row * size, size);
      return;
    }
    const below = this.tiers[tier - 1]!;
    let top = -Infinity;
    for (let j = 2 * row; j < 2 * row + 2 && j < below.rows; j++)
      for (let i = 2 * column; i < 2 * column + 2 && i < below.columns; i++) {
        this.visit(tier - 1, i, j);
        top = Math.max(top, below.tops[j * below.columns + i]!);
      }
    tops[block] = top;
  }

  /** Answers the query for one block, and gives the block's true top. */
  private scan(firstColumn: number, firstRow: number, size: number): number {
    const { query, tops, columns } = this;
    const { x, y, reach2, rings, heights } = query;
    const endColumn = Math.min(columns, firstColumn + size);
    const endRow = Math.min(this.rows, firstRow + size);
    let best = query.best;
    let highest = -Infinity;
    for (let row = firstRow; row < endRow; row++)
      for (let column = firstColumn; column < endColumn; column++) {
        const top = tops[row * columns + column]!;
        if (top > highest) highest = top;
        if (top <= best) continue;
        const away2 = (column - x) * (column - x) + (row - y) * (row - y);
        if (away2 > reach2) continue;
        const tip = top - heights[(away2 * rings) | 0]!;
        if (tip > best) best = tip;
      }
    query.best = best;
    return highest;
  }

  /**
   * Sweeps the front half of a footprint along a straight move that is level or nearly so, and gives the volume taken
   * in mm³. The cut stands once `keep` is called. Until then it can be undone, and only `topAt` may be asked.
   */
  cut({ heightsMm, ringsPerMm2, radiusMm }: Footprint, from: Vec3, to: Vec3): number {
    const { tops, columns, cellMm } = this;
    const { min } = this.bounds;
    const ax = (from[0] - min[0]) / cellMm - 0.5;
    const ay = (from[1] - min[1]) / cellMm - 0.5;
    const runX = (to[0] - from[0]) / cellMm;
    const runY = (to[1] - from[1]) / cellMm;
    const run = Math.sqrt(runX * runX + runY * runY);
    if (run < 1e-9) return 0;
    const ux = runX / run;
    const uy = runY / run;
    const startTip = from[2] - this.topZ;
    const climb = (to[2] - from[2]) / run;
    const lowest = Math.fround(Math.min(from[2], to[2]) - this.topZ);
    const reach = radiusMm / cellMm;
    const reach2 = reach * reach;
    const rings = ringsPerMm2 * cellMm * cellMm;
    const [lowY, highY] = [ay + Math.min(0, runY), ay + Math.max(0, runY)];
    const lastRow = Math.min(this.rows - 1, Math.floor(highY + reach));
    let takenMm = 0;
    for (let row = Math.max(0, Math.ceil(lowY - reach)); row <= lastRow; row++) {
      const dy = row - ay;
      const half = Math.sqrt(Math.max(0, reach2 - Math.max(0, lowY - row, row - highY) ** 2));
      let left = Math.min(0, runX) - half;
      let right = Math.max(0, runX) + half;
      if (ux > 1e-9) left = Math.max(left, (-dy * uy) / ux);
      else if (ux < -1e-9) right = Math.min(right, (-dy * uy) / ux);
      else if (dy * uy < 0) continue;
      const firstColumn = Math.max(0, Math.ceil(ax + left));
      const lastColumn = Math.min(columns - 1, Math.floor(ax + right));
      const journal = this.journalWithRoom(lastColumn - firstColumn + 1);
      for (let column = firstColumn, cell = row * columns + column; column <= lastColumn; column++, cell++) {
        const top = tops[cell]!;
        if (top <= lowest) continue;
        const dx = column - ax;
        const ahead = dx * ux + dy * uy;
        const along = Math.min(ahead, run);
        const aside = dx * uy - dy * ux;
        const away2 = aside * aside + (ahead - along) * (ahead - along);
        if (away2 > reach2) continue;
        const underside = Math.fround(startTip + climb * along + heightsMm[(away2 * rings) | 0]!);
        if (top <= underside) continue;
        journal.cells[journal.size] = cell;
        journal.tops[journal.size++] = top;
        tops[cell] = underside;
        takenMm += top - underside;
      }
    }
    return takenMm * cellMm * cellMm;
  }

  keep(): void {
    this.journal.size = 0;
  }

  undo(): void {
    const { journal, tops } = this;
    while (journal.size > 0) tops[journal.cells[--journal.size]!] = journal.tops[journal.size]!;
  }

  private journalWithRoom(entries: number): Remaining['journal'] {
    const { cells, tops, size } = this.journal;
    if (size + entries > cells.length) {
      const length = 2 * (size + entries);
      this.journal = { cells: new Int32Array(length), tops: new Float32Array(length), size };
      this.journal.cells.set(cells);
      this.journal.tops.set(tops);
    }
    return this.journal;
  }
}
