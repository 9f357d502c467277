import type { Solid } from '../../config/stock.js';
import { heightOnTriangle } from '../gauge/obstacle.js';
import type { Shape } from '../tool/shape.js';
import { type Columns, meshColumns } from './column-mesh.js';
import { boundsOfSolid } from './solids.js';
import type { Chips, Intrusion, Stock, Sweep } from './stock.js';

/** Columns are grouped in square tiles of 2 to this power a side, each with a bound on its height. */
const TILE_BITS = 4;
const TILE = 1 << TILE_BITS;
/** Thinner than this is rounding, not a chip. */
const LEAST_CHIP_MM = 1e-4;
const HALVINGS = 14;

function checkUpright({ from, to }: Sweep): void {
  if (from.axis[2] !== 1 || to.axis[2] !== 1) throw new Error('Columns of stock can be cut only by an upright tool.');
}

/** Where along a slope, within `low` to `high`, a cutter is lowest over a place `alongMm` ahead and `asideMm` beside it. */
function lowestAlong(
  cutter: Shape,
  slope: number,
  alongMm: number,
  asideMm: number,
  low: number,
  high: number,
): number {
  const rises = (atMm: number): boolean => {
    const radiusMm = Math.sqrt((atMm - alongMm) ** 2 + asideMm * asideMm);
    cutter.heightAt(radiusMm);
    return cutter.normalOut * (atMm - alongMm) > slope * cutter.normalUp * radiusMm;
  };
  if (rises(low)) return low;
  if (!rises(high)) return high;
  for (let i = 0; i < HALVINGS; i++)
    if (rises((low + high) / 2)) high = (low + high) / 2;
    else low = (low + high) / 2;
  return (low + high) / 2;
}

/**
 * Stock as a grid of upright rods, each solid from its bottom to its top, which is all that an upright tool can make of
 * it. A rod's top is exact on its own centre line, so material may be missed between rods but is never invented.
 */
export class ColumnStock implements Stock, Columns {
  readonly resolutionMm: number;
  readonly bounds: Columns['bounds'];
  readonly across: number;
  readonly rows: number;
  readonly xMm: number;
  readonly yMm: number;
  /** Minus infinity where there is no material. */
  readonly tops: Float32Array;
  readonly bottoms: Float32Array;
  private readonly tilesAcross: number;
  private readonly tileTops: Float32Array;
  /** Tiles that have been cut since their bound was taken. */
  private readonly stale: Uint8Array;

  constructor(solid: Solid, spacingMm: number) {
    this.bounds = boundsOfSolid(solid);
    const { min, max } = this.bounds;
    const countAlong = (axis: number): number => Math.max(2, Math.ceil((max[axis]! - min[axis]!) / spacingMm));
    [this.across, this.rows] = [countAlong(0), countAlong(1)];
    this.xMm = (max[0] - min[0]) / this.across || spacingMm;
    this.yMm = (max[1] - min[1]) / this.rows || spacingMm;
    this.resolutionMm = Math.max(this.xMm, this.yMm);
    this.tops = new Float32Array(this.across * this.rows).fill(solid.shape === 'mesh' ? -Infinity : max[2]);
    this.bottoms = new Float32Array(this.tops.length).fill(solid.shape === 'mesh' ? Infinity : min[2]);
    if (solid.shape === 'mesh') this.fill(solid.triangles);
    if (solid.shape === 'cylinder')
      this.eachWithin(min[0], min[1], max[0], max[1], (k, x, y) => {
        if (Math.hypot(x - solid.centre[0], y - solid.centre[1]) > solid.diameter / 2) this.tops[k] = -Infinity;
      });
    this.tilesAcross = Math.ceil(this.across / TILE);
    this.tileTops = new Float32Array(this.tilesAcross * Math.ceil(this.rows / TILE)).fill(Infinity);
    this.stale = new Uint8Array(this.tileTops.length).fill(1);
  }

  cut(cutter: Shape, sweep: Sweep, goesOn: boolean, chips: Chips): void {
    checkUpright(sweep);
    const [ax, ay, az] = sweep.from.tipMm;
    const [bx, by, bz] = sweep.to.tipMm;
    const lowMm = Math.min(az, bz);
    if (lowMm >= this.bounds.max[2]) return;
    const { tops, bottoms, across, xMm, yMm, stale, tilesAcross } = this;
    const { radiusMm, roundingMm, corners } = cutter;
    const lengthMm = Math.hypot(bx - ax, by - ay);
    const plunges = lengthMm < 1e-9;
    const ux = plunges ? 1 : (bx - ax) / lengthMm;
    const uy = plunges ? 0 : (by - ay) / lengthMm;
    const slope = plunges ? 0 : (bz - az) / lengthMm;
    const startMm = plunges ? lowMm : az;
    const isBall = roundingMm > radiusMm - 1e-9;
    const isFlat = corners.length === 1 && roundingMm === 0;
    // For these two the lowest place is this share of the half chord behind the rod.
    const lag = isBall ? slope / Math.hypot(1, slope) : Math.sign(slope);
    const onlyAhead = goesOn && bz >= az;
    if (onlyAhead && plunges) return;
    // Heights are told from the higher end, so that the descent of one sweep never reads as depth of cut.
    const tipMm = Math.max(az, bz);
    const x0 = this.bounds.min[0] + xMm / 2 - ax;
    const y0 = this.bounds.min[1] + yMm / 2 - ay;
    const reachMm = radiusMm + lengthMm / 2;
    const lastRow = Math.min(this.rows - 1, Math.floor(((by - ay) / 2 + reachMm - y0) / yMm));
    for (let row = Math.max(0, Math.ceil(((by - ay) / 2 - reachMm - y0) / yMm)); row <= lastRow; row++) {
      const y = y0 + row * yMm;
      const halfMm = Math.sqrt(Math.max(0, reachMm * reachMm - (y - (by - ay) / 2) ** 2));
      let left = (bx - ax) / 2 - halfMm;
      let right = left + 2 * halfMm;
      if (onlyAhead && ux > 0) left = Math.max(left, (-y * uy) / ux);
      else if (onlyAhead && ux < 0) right = Math.min(right, (-y * uy) / ux);
      else if (onlyAhead && y * uy < 0) continue;
      if (left > right) continue;
      const last = Math.min(across - 1, Math.floor((right - x0) / xMm)) | 0;
      for (let i = Math.max(0, Math.ceil((left - x0) / xMm)) | 0; i <= last; i++) {
        const k = row * across + i;
        const topMm = tops[k]!;
        if (topMm <= lowMm + LEAST_CHIP_MM) continue;
        const x = x0 + i * xMm;
        const alongMm = x * ux + y * uy;
        const asideMm = y * ux - x * uy;
        const chordMm2 = radiusMm * radiusMm - asideMm * asideMm;
        if (chordMm2 <= 0) continue;
        const chordMm = Math.sqrt(chordMm2);
        if (alongMm < -chordMm || alongMm > lengthMm + chordMm) continue;
        let atMm = Math.max(0, Math.min(lengthMm, alongMm - lag * chordMm));
        let heightMm = 0;
        if (isBall) heightMm = radiusMm - Math.sqrt(Math.max(0, chordMm2 - (alongMm - atMm) * (alongMm - atMm)));
        else if (!isFlat) {
          atMm = Math.max(0, Math.min(lengthMm, alongMm));
          heightMm = cutter.heightAt(Math.sqrt((alongMm - atMm) ** 2 + asideMm * asideMm));
          if (slope !== 0 && lowMm + heightMm < topMm) {
            const [low, high] = [Math.max(0, alongMm - chordMm), Math.min(lengthMm, alongMm + chordMm)];
            atMm = lowestAlong(cutter, slope, alongMm, asideMm, low, high);
            heightMm = cutter.heightAt(Math.sqrt((alongMm - atMm) ** 2 + asideMm * asideMm));
          }
        }
        const cutMm = startMm + slope * atMm + heightMm;
        if (cutMm > topMm - LEAST_CHIP_MM) continue;
        const bottomMm = bottoms[k]!;
        tops[k] = cutMm > bottomMm + LEAST_CHIP_MM ? cutMm : -Infinity;
        stale[(row >> TILE_BITS) * tilesAcross + (i >> TILE_BITS)] = 1;
        chips.add(Math.max(cutMm, bottomMm) - tipMm, topMm - tipMm, xMm * yMm, asideMm);
      }
    }
  }

  intrusion(shape: Shape, sweep: Sweep, beyondMm: number): Intrusion | undefined {
    checkUpright(sweep);
    const [ax, ay, az] = sweep.from.tipMm;
    const [bx, by, bz] = sweep.to.tipMm;
    const lowMm = Math.min(az, bz);
    const { min, max } = this.bounds;
    if (lowMm + shape.bottomMm + beyondMm >= max[2]) return undefined;
    const { tops, across, xMm, yMm, tileTops } = this;
    const [middleX, middleY, halfMm] = [(ax + bx) / 2, (ay + by) / 2, Math.hypot(bx - ax, by - ay) / 2];
    const [left, right] = this.rangeOf(0, middleX - halfMm - shape.radiusMm, middleX + halfMm + shape.radiusMm);
    const [front, back] = this.rangeOf(1, middleY - halfMm - shape.radiusMm, middleY + halfMm + shape.radiusMm);
    let found: Intrusion | undefined;
    let bestMm = -beyondMm;
    for (let tileRow = front >> TILE_BITS; tileRow <= back >> TILE_BITS; tileRow++)
      for (let tileColumn = left >> TILE_BITS; tileColumn <= right >> TILE_BITS; tileColumn++) {
        const tile = tileRow * this.tilesAcross + tileColumn;
        const dx = Math.max(0, Math.abs(min[0] + (tileColumn + 0.5) * TILE * xMm - middleX) - (TILE * xMm) / 2);
        const dy = Math.max(0, Math.abs(min[1] + (tileRow + 0.5) * TILE * yMm - middleY) - (TILE * yMm) / 2);
        const nearMm = Math.max(0, Math.sqrt(dx * dx + dy * dy) - halfMm);
        if (nearMm >= shape.radiusMm) continue;
        const undersideMm = lowMm + shape.heightAt(nearMm) - bestMm;
        if (tileTops[tile]! <= undersideMm) continue;
        if (this.stale[tile] && this.measureTile(tileRow, tileColumn) <= undersideMm) continue;
        for (let row = Math.max(front, tileRow * TILE); row <= Math.min(back, (tileRow + 1) * TILE - 1); row++)
          for (let i = Math.max(left, tileColumn * TILE); i <= Math.min(right, (tileColumn + 1) * TILE - 1); i++) {
            const topMm = tops[row * across + i]!;
            if (topMm <= undersideMm) continue;
            const x = min[0] + (i + 0.5) * xMm;
            const y = min[1] + (row + 0.5) * yMm;
            const mm = shape.sweptDistance(x - ax, y - ay, topMm - az, bx - ax, by - ay, bz - az, bestMm);
            if (mm >= bestMm) continue;
            bestMm = mm;
            found = { depthMm: -mm, atMm: [x, y, topMm] };
          }
      }
    return found;
  }

  triangles(): Float32Array {
    return meshColumns(this);
  }

  private measureTile(tileRow: number, tileColumn: number): number {
    const { tops, across } = this;
    const tile = tileRow * this.tilesAcross + tileColumn;
    const end = Math.min(across, (tileColumn + 1) * TILE);
    let topMm = -Infinity;
    for (let row = tileRow * TILE; row < Math.min(this.rows, (tileRow + 1) * TILE); row++)
      for (let k = row * across + tileColumn * TILE; k < row * across + end; k++)
        if (tops[k]! > topMm) topMm = tops[k]!;
    this.stale[tile] = 0;
    this.tileTops[tile] = topMm;
    return topMm;
  }

  /** The first and the last rod between two coordinates. */
  private rangeOf(axis: 0 | 1, lowMm: number, highMm: number): [number, number] {
    const [spacingMm, count] = axis === 0 ? [this.xMm, this.across] : [this.yMm, this.rows];
    const firstMm = this.bounds.min[axis] + spacingMm / 2;
    return [
      Math.max(0, Math.ceil((lowMm - firstMm) / spacingMm)),
      Math.min(count - 1, Math.floor((highMm - firstMm) / spacingMm)),
    ];
  }

  private eachWithin(
    x0: number,
    y0: number,
    x1: number,
    y1: number,
    visit: (k: number, x: number, y: number) => void,
  ): void {
    const { min } = this.bounds;
    const [[left, right], [front, back]] = [this.rangeOf(0, x0, x1), this.rangeOf(1, y0, y1)];
    for (let row = front; row <= back; row++)
      for (let i = left; i <= right; i++)
        visit(row * this.across + i, min[0] + (i + 0.5) * this.xMm, min[1] + (row + 0.5) * this.yMm);
  }

  private fill(triangles: number[]): void {
    const { tops, bottoms } = this;
    for (let at = 0; at < triangles.length; at += 9) {
      const [xs, ys] = [0, 1].map((c) => [triangles[at + c]!, triangles[at + 3 + c]!, triangles[at + 6 + c]!]);
      this.eachWithin(Math.min(...xs!), Math.min(...ys!), Math.max(...xs!), Math.max(...ys!), (k, x, y) => {
        const z = heightOnTriangle(triangles, at, x, y);
        if (z > tops[k]!) tops[k] = z;
        if (z < bottoms[k]!) bottoms[k] = z;
      });
    }
    // An open sheet is the top of what lies under it.
    for (let k = 0; k < tops.length; k++) if (tops[k]! - bottoms[k]! < LEAST_CHIP_MM) bottoms[k] = this.bounds.min[2];
  }
}
