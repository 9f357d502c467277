import { cross, norm } from '../../../geometry/vector.js';
import type { Sheet, St } from './sheet.js';

const CELL_MM = 0.25;
const [FEWEST_ALONG, MOST_ALONG] = [16, 320];
/** The area of a cell is taken from the middle of a block of so many each way. */
const BLOCK = 4;

/** A face cut into small cells, which keeps count of what is still to be finished. */
export class Cells {
  readonly areaMm2: number;
  private readonly counts: [x: number, y: number];
  /** The area of each cell, which is zero once it is finished, or if it lies outside the trims. */
  private readonly due: Float64Array;

  /** The sheet must not be turned. */
  constructor(sheet: Sheet) {
    const countOf = (mm: number): number =>
      BLOCK * Math.ceil(Math.max(FEWEST_ALONG, Math.min(MOST_ALONG, mm / CELL_MM || 0)) / BLOCK);
    const [columns, rows] = [countOf(sheet.lengthsMm[0]), countOf(sheet.lengthsMm[1])];
    this.counts = [columns, rows];
    this.due = new Float64Array(columns * rows);
    for (let i = 0; i < columns; i += BLOCK)
      for (let j = 0; j < rows; j += BLOCK) {
        const { byS, byT } = sheet.placeAt((i + BLOCK / 2) / columns, (j + BLOCK / 2) / rows);
        const areaMm2 = norm(...cross(byS, byT)) / this.due.length;
        for (let k = 0; k < BLOCK * BLOCK; k++) {
          const cell = i + (k % BLOCK) + columns * (j + Math.floor(k / BLOCK));
          if (sheet.has(...this.middleOf(cell))) this.due[cell] = areaMm2;
        }
      }
    this.areaMm2 = this.dueMm2;
  }

  get dueMm2(): number {
    return this.due.reduce((sum, mm2) => sum + mm2, 0);
  }

  /** Points of the ground that each stand for an equal share of the area that is due. */
  samples(count: number): St[] {
    const { dueMm2, due } = this;
    const [columns] = this.counts;
    const points: St[] = [];
    let sumMm2 = 0;
    for (let row = 0; row < due.length; row += columns) {
      const cells = Array.from({ length: columns }, (_, i) => row + i).filter((cell) => due[cell]! > 0);
      for (const cell of cells) sumMm2 += due[cell]!;
      // The golden ratio spreads the points along their rows.
      while (cells.length > 0 && (points.length + 0.5) * dueMm2 < count * sumMm2)
        points.push(this.middleOf(cells[Math.floor(((0.5 + 0.618034 * points.length) % 1) * cells.length)]!));
    }
    return points;
  }

  /** Whether a triangle of the ground holds the middle of a cell that is due. */
  isDueIn(triangle: St[]): boolean {
    return this.within(triangle).some((cell) => this.due[cell]! > 0);
  }

  finish(triangle: St[]): void {
    for (const cell of this.within(triangle)) this.due[cell] = 0;
  }

  private middleOf(cell: number): St {
    const [columns, rows] = this.counts;
    return [((cell % columns) + 0.5) / columns, (Math.floor(cell / columns) + 0.5) / rows];
  }

  private within(triangle: St[]): number[] {
    const [[left, right], [low, high]] = this.counts.map((count, c) => {
      const values = triangle.map((corner) => corner[c]! * count - 0.5);
      return [Math.max(0, Math.ceil(Math.min(...values))), Math.min(count - 1, Math.max(...values))];
    }) as [St, St];
    const cells: number[] = [];
    for (let j = low; j <= high; j++)
      for (let i = left; i <= right; i++) {
        const cell = i + this.counts[0] * j;
        const [x, y] = this.middleOf(cell);
        const sides = triangle.map(([ax, ay], k) => {
          const [bx, by] = triangle[(k + 1) % 3]!;
          return (bx - ax) * (y - ay) - (by - ay) * (x - ax);
        });
        if (Math.min(...sides) >= 0 || Math.max(...sides) <= 0) cells.push(cell);
      }
    return cells;
  }
}
