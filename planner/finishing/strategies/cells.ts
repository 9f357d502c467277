import { minus, type Vec3 } from '../../../geometry/vector.js';

/** Places by their cell in a grid. */
export class Cells<Item extends { at: Vec3 }> {
  private readonly cells = new Map<number, Item[]>();

  constructor(
    private readonly acrossMm: number,
    private readonly upMm: number,
  ) {}

  private keyOf([x, y, z]: Vec3): number {
    return (
      Math.floor(x / this.acrossMm) + 2 ** 17 * Math.floor(y / this.acrossMm) + 2 ** 34 * Math.floor(z / this.upMm)
    );
  }

  add(item: Item): void {
    const key = this.keyOf(item.at);
    if (!this.cells.get(key)?.push(item)) this.cells.set(key, [item]);
  }

  /** Those within one cell's size of a point. */
  near(point: Vec3): Item[] {
    const found: Item[] = [];
    const key = this.keyOf(point);
    for (let k = 0; k < 27; k++) {
      const offset = (k % 3) - 1 + 2 ** 17 * ((Math.floor(k / 3) % 3) - 1) + 2 ** 34 * (Math.floor(k / 9) - 1);
      for (const item of this.cells.get(key + offset) ?? []) {
        const [x, y, z] = minus(item.at, point);
        if ((x * x + y * y) / this.acrossMm ** 2 + (z / this.upMm) ** 2 <= 1) found.push(item);
      }
    }
    return found;
  }
}
