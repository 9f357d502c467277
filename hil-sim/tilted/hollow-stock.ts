import { type Columns, meshColumns } from '../stock/column-mesh.js';
import type { Intrusion } from '../stock/stock.js';
import type { Shape } from '../tool/shape.js';
import type { Swing } from './swing.js';

/** Thinner than this is rounding, not a chip nor what is left. */
const LEAST_MM = 1e-3;
/** A rod is followed until it is this near to the tool's surface. */
const TOUCH_MM = 2e-4;
const MOST_STEPS = 24;
const HALVINGS = 16;
/** The smallest block of the pyramid is 2 to this power rods a side. */
const BLOCK_BITS = 2;

/**
 * Upright rods that a tilted tool may cut in the middle, so that each is a list of solid lengths. Along a rod the distance
 * to a swept convex tool is convex, so Newton's method finds where the rod enters it from either end without overshoot.
 */
export class HollowStock {
  removedMm3 = 0;
  /** For a rod in several lengths: the top of one and the bottom of the next, and so on upwards. */
  private readonly hollows: (number[] | undefined)[];
  /** For square blocks of rods, twice as wide at each level: a height that none of them is above. */
  private readonly pyramid: Float32Array[] = [];
  private shape!: Shape;
  private swing!: Swing;
  /** Of the distance by height, at the last place measured. */
  private slope = 0.5;

  /** It takes the columns over. */
  constructor(
    private readonly columns: Columns,
    readonly resolutionMm: number,
  ) {
    const { across, rows, tops, bounds } = columns;
    this.hollows = new Array(tops.length).fill(undefined);
    for (let bits = BLOCK_BITS; this.pyramid.at(-1)?.length !== 1; bits++)
      this.pyramid.push(
        new Float32Array((((across - 1) >> bits) + 1) * (((rows - 1) >> bits) + 1)).fill(bounds.max[2]),
      );
  }

  cut(cutter: Shape, swing: Swing): void {
    const { xMm, yMm } = this.columns;
    this.eachRodNear(
      cutter,
      swing,
      () => 0,
      (k, x, y) => {
        let ends: number[] | undefined;
        for (let i = (this.hollows[k]?.length ?? 0) + 1; i > 0; i -= 2) {
          const [lowMm, highMm] = [this.endOf(k, i - 1), this.endOf(k, i)];
          const upperMm = this.entry(x, y, highMm, lowMm, 0);
          if (Number.isNaN(upperMm)) continue;
          const lowerMm = this.entry(x, y, lowMm, upperMm, 0);
          if (!(upperMm - lowerMm > LEAST_MM)) continue;
          this.removedMm3 += (upperMm - lowerMm) * xMm * yMm;
          ends ??= this.endsOf(k);
          const below = lowerMm - lowMm > LEAST_MM ? [lowMm, lowerMm] : [];
          ends.splice(i - 1, 2, ...below, ...(highMm - upperMm > LEAST_MM ? [upperMm, highMm] : []));
        }
        if (!ends) return;
        this.columns.tops[k] = ends.at(-1) ?? -Infinity;
        this.columns.bottoms[k] = ends[0] ?? this.columns.bottoms[k]!;
        this.hollows[k] = ends.length > 2 ? ends.slice(1, -1) : undefined;
      },
    );
  }

  /** The material that lies deepest within a swept shape, if that is deeper than `beyondMm`, and when in the step. */
  intrusion(shape: Shape, swing: Swing, beyondMm: number): (Intrusion & { share: number }) | undefined {
    let found: (Intrusion & { share: number }) | undefined;
    const levelMm = (): number => -(found ? found.depthMm + LEAST_MM : beyondMm);
    this.eachRodNear(shape, swing, levelMm, (k, x, y) => {
      for (let i = (this.hollows[k]?.length ?? 0) + 1; i > 0; i -= 2) {
        let lowMm = this.endOf(k, i - 1);
        let highMm = this.entry(x, y, this.endOf(k, i), lowMm, levelMm());
        if (Number.isNaN(highMm)) continue;
        for (let n = 0; n < HALVINGS; n++) {
          const z = (lowMm + highMm) / 2;
          const mm = this.measure(x, y, z);
          if (mm < levelMm()) found = { depthMm: -mm, atMm: [x, y, z], share: shape.nearestShare };
          if (this.slope > 0) highMm = z;
          else lowMm = z;
        }
      }
    });
    return found;
  }

  /** A closed shell for the lowest length of every rod, another for the next, and so on. Each reaches into the one beside it. */
  triangles(): Float32Array {
    const { columns, hollows } = this;
    const { across, rows } = columns;
    const layers = hollows.reduce((most, some) => Math.max(most, (some?.length ?? 0) / 2), 0) + 1;
    const shells = Array.from({ length: layers }, (_, layer) => {
      const tops = new Float32Array(hollows.length).fill(-Infinity);
      const bottoms = new Float32Array(hollows.length);
      const has = (k: number): boolean => (hollows[k]?.length ?? 0) >= 2 * layer && columns.tops[k]! > -Infinity;
      for (let k = 0; k < tops.length; k++) {
        if (!has(k)) continue;
        const [lowMm, highMm] = [this.endOf(k, 2 * layer), this.endOf(k, 2 * layer + 1)];
        [bottoms[k], tops[k]] = [lowMm, highMm];
        for (let n = 0; n < 9 && layer > 0; n++) {
          const [i, j] = [(k % across) + (n % 3) - 1, Math.floor(k / across) + Math.floor(n / 3) - 1];
          const beside = j * across + i;
          if (i < 0 || j < 0 || i >= across || j >= rows || has(beside)) continue;
          const [fromMm, toMm] = this.endsOf(beside).slice(-2) as [number, number];
          if (Math.min(highMm, toMm) - Math.max(lowMm, fromMm) > LEAST_MM)
            [bottoms[beside], tops[beside]] = [Math.max(lowMm, fromMm), Math.min(highMm, toMm)];
        }
      }
      return meshColumns({ ...columns, tops, bottoms });
    });
    const whole = new Float32Array(shells.reduce((sum, { length }) => sum + length, 0));
    let at = 0;
    for (const shell of shells) {
      whole.set(shell, at);
      at += shell.length;
    }
    return whole;
  }

  private endsOf(k: number): number[] {
    return [this.columns.bottoms[k]!, ...(this.hollows[k] ?? []), this.columns.tops[k]!];
  }

  private endOf(k: number, index: number): number {
    return index === 0 ? this.columns.bottoms[k]! : (this.hollows[k]?.[index - 1] ?? this.columns.tops[k]!);
  }

  private measure(x: number, y: number, z: number): number {
    const { swing, shape } = this;
    swing.sweptDistance(shape, x, y, z, Infinity);
    const mm = swing.distanceAt(shape, shape.nearestShare, x, y, z);
    this.slope = swing.normal[2];
    return mm;
  }

  /** The first height, on the way from one to another, at which the distance is no more than `levelMm`. NaN if there is none. */
  private entry(x: number, y: number, fromMm: number, toMm: number, levelMm: number): number {
    const way = Math.sign(toMm - fromMm);
    let z = fromMm;
    for (let i = 0; i < MOST_STEPS; i++) {
      const mm = this.measure(x, y, z) - levelMm;
      if (mm < TOUCH_MM) break;
      if (way * this.slope >= 0) return Number.NaN;
      z -= mm / this.slope;
      if (way * (z - toMm) > 0) return Number.NaN;
    }
    return z;
  }

  /** Visits each rod of the blocks that the shape may come within `levelMm` of. */
  private eachRodNear(
    shape: Shape,
    swing: Swing,
    levelMm: () => number,
    visit: (k: number, x: number, y: number) => void,
  ): void {
    [this.shape, this.swing] = [shape, swing];
    const { across, rows, xMm, yMm, tops, bounds } = this.columns;
    const [x0, y0, z0] = bounds.min;
    const descend = (level: number, i: number, j: number): number => {
      const bits = level + BLOCK_BITS;
      const [left, front] = [i << bits, j << bits];
      if (left >= across || front >= rows) return -Infinity;
      const [right, back] = [Math.min(across, (i + 1) << bits), Math.min(rows, (j + 1) << bits)];
      const [heights, at] = [this.pyramid[level]!, j * (((across - 1) >> bits) + 1) + i];
      const halfMm = Math.sqrt(((right - left - 1) * xMm) ** 2 + ((back - front - 1) * yMm) ** 2) / 2;
      const [x, y] = [x0 + ((left + right) * xMm) / 2, y0 + ((front + back) * yMm) / 2];
      if (heights[at] === -Infinity || Number.isNaN(this.entry(x, y, heights[at]!, z0, levelMm() + halfMm)))
        return heights[at]!;
      let topMm = -Infinity;
      if (level > 0)
        for (let n = 0; n < 4; n++) topMm = Math.max(topMm, descend(level - 1, 2 * i + (n & 1), 2 * j + (n >> 1)));
      else
        for (let row = front; row < back; row++)
          for (let column = left, k = row * across + left; column < right; column++, k++) {
            if (tops[k]! > -Infinity) visit(k, x0 + (column + 0.5) * xMm, y0 + (row + 0.5) * yMm);
            topMm = Math.max(topMm, tops[k]!);
          }
      heights[at] = topMm;
      return topMm;
    };
    descend(this.pyramid.length - 1, 0, 0);
  }
}
