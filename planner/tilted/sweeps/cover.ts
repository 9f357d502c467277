import { TriangleTree } from '../../../geometry/mesh/triangle-tree.js';
import { NumberList } from '../../../geometry/number-list.js';
import { angleBetweenRad, type Pose, poseBetween } from '../../../geometry/tilt/pose.js';
import type { Profile } from '../../../geometry/tilt/profile.js';
import { distance, minus, norm, plusScaled, pointAt, type Vec3 } from '../../../geometry/vector.js';
import { areaVectorOf } from '../../cutters/map/spots.js';

/** Poses are tried so close together that the gap at a point is overstated by no more than this share of the excess. */
const SCALLOP_SHARE = 0.05;
/** A bit for each corner of a cell, and one for its middle. */
const ALL_POINTS = 15;

/** Halves a convex polygon until its box is small. Halving triangles instead would make ever more slivers of a sliver. */
function dice(polygon: Vec3[], cellMm: number, into: NumberList): void {
  const ranges = [0, 1, 2].map((k) => {
    const values = polygon.map((point) => point[k]!);
    return { k, lowMm: Math.min(...values), highMm: Math.max(...values) };
  });
  const { k, lowMm, highMm } = ranges.reduce((a, b) => (b.highMm - b.lowMm > a.highMm - a.lowMm ? b : a));
  if (highMm - lowMm <= cellMm) {
    for (let i = 2; i < polygon.length; i++) for (const corner of [0, i - 1, i]) into.push3(...polygon[corner]!);
    return;
  }
  const parts = Math.ceil((highMm - lowMm) / cellMm + 1e-9);
  const cutMm = lowMm + ((highMm - lowMm) * (parts >> 1)) / parts;
  const [below, above]: [Vec3[], Vec3[]] = [[], []];
  for (const [i, from] of polygon.entries()) {
    const to = polygon[(i + 1) % polygon.length]!;
    const [fromMm, toMm] = [from[k]! - cutMm, to[k]! - cutMm];
    if (fromMm <= 0) below.push(from);
    if (fromMm >= 0) above.push(from);
    if (fromMm * toMm >= 0) continue;
    const crossing = plusScaled(from, fromMm / (fromMm - toMm), minus(to, from));
    below.push(crossing);
    above.push(crossing);
  }
  dice(below, cellMm, into);
  dice(above, cellMm, into);
}

/** The surface in small cells, each finished or still open. One pass must finish all of a cell, so no ridge hides in one. */
export class Cover {
  /** Nine numbers each. */
  readonly cells: Float64Array;
  readonly areasMm2: Float64Array;
  /** For each cell, the triangle that it is a part of. */
  readonly parents: number[] = [];
  readonly finished: Uint8Array;
  readonly tree: TriangleTree;

  constructor(
    triangles: Float64Array,
    readonly cellMm: number,
  ) {
    const list = new NumberList();
    for (let triangle = 0; 9 * triangle < triangles.length; triangle++) {
      dice(
        [0, 1, 2].map((k) => pointAt(triangles, 3 * triangle + k)),
        cellMm,
        list,
      );
      while (9 * this.parents.length < list.length) this.parents.push(triangle);
    }
    this.cells = list.view();
    this.areasMm2 = Float64Array.from(this.parents, (_, cell) => norm(...areaVectorOf(this.cells, cell)) / 2);
    this.finished = new Uint8Array(this.parents.length);
    this.tree = new TriangleTree(this.cells);
  }

  /** The point is on the surface. */
  isOpenAt(point: Vec3): boolean {
    return this.finished[this.tree.nearest(point[0], point[1], point[2], this.cellMm)] === 0;
  }

  areaOfMm2(cells: readonly number[]): number {
    return cells.reduce((sum, cell) => sum + this.areasMm2[cell]!, 0);
  }

  /** The open cells that a tool's flutes, up to `topMm`, pass within `excessMm` of. */
  sweptBy(flutes: Profile, topMm: number, poses: readonly Pose[], excessMm: number): number[] {
    const { cells, finished } = this;
    const reached = new Uint8Array(finished.length);
    const swept: number[] = [];
    const sweep = ({ tip, axis }: Pose): void => {
      const gapMm = (x: number, y: number, z: number): number => {
        const dx = x - tip[0];
        const dy = y - tip[1];
        const dz = z - tip[2];
        const heightMm = dx * axis[0] + dy * axis[1] + dz * axis[2];
        const radiusMm = Math.sqrt(Math.max(0, dx * dx + dy * dy + dz * dz - heightMm * heightMm));
        return Math.max(heightMm - topMm, flutes.distanceMm(radiusMm, heightMm));
      };
      this.tree.search(
        (b, at) =>
          gapMm((b[at]! + b[at + 3]!) / 2, (b[at + 1]! + b[at + 4]!) / 2, (b[at + 2]! + b[at + 5]!) / 2) <=
          excessMm + norm(b[at + 3]! - b[at]!, b[at + 4]! - b[at + 1]!, b[at + 5]! - b[at + 2]!) / 2,
        (cell) => {
          if (finished[cell] || reached[cell] === ALL_POINTS) return;
          const at = 9 * cell;
          for (let k = 0; k < 3; k++) {
            const corner = at + 3 * k;
            if (reached[cell]! & (1 << k)) continue;
            if (gapMm(cells[corner]!, cells[corner + 1]!, cells[corner + 2]!) <= excessMm) reached[cell]! |= 1 << k;
          }
          const mean = (k: number): number => (cells[at + k]! + cells[at + 3 + k]! + cells[at + 6 + k]!) / 3;
          if (!(reached[cell]! & 8) && gapMm(mean(0), mean(1), mean(2)) <= excessMm) reached[cell]! |= 8;
          if (reached[cell] === ALL_POINTS) swept.push(cell);
        },
      );
    };
    const stepMm = Math.sqrt(4 * flutes.radiusMm * SCALLOP_SHARE * excessMm);
    for (const [i, to] of poses.entries()) {
      const from = poses[i - 1] ?? to;
      const count = Math.ceil((distance(from.tip, to.tip) + topMm * angleBetweenRad(from.axis, to.axis)) / stepMm) || 1;
      for (let k = 1; k <= count; k++) sweep(poseBetween(from, to, k / count));
    }
    return swept;
  }

  openCells(): Float64Array {
    return this.cells.filter((_, at) => !this.finished[Math.floor(at / 9)]);
  }
}
