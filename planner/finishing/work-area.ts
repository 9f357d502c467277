/** More tiles than any row has. */
const ROW = 2 ** 15;

/** The places, seen from above, where a cutter has work: square tiles, each with a tile's margin round it. */
export class WorkArea {
  private readonly tiles = new Set<number>();
  private readonly centres = new Set<number>();

  constructor(private readonly tileMm: number) {}

  get areaMm2(): number {
    return this.tiles.size * this.tileMm ** 2;
  }

  private keyOf(x: number, y: number): number {
    return Math.floor(x / this.tileMm) + ROW * Math.floor(y / this.tileMm);
  }

  add(x: number, y: number): void {
    const key = this.keyOf(x, y);
    if (this.centres.has(key)) return;
    this.centres.add(key);
    for (const row of [key - ROW, key, key + ROW]) for (const tile of [row - 1, row, row + 1]) this.tiles.add(tile);
  }

  has(x: number, y: number): boolean {
    return this.tiles.has(this.keyOf(x, y));
  }
}
