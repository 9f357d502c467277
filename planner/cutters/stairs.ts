import type { ContactQuery } from '../../geometry/contact/contact.js';
import type { Cutter } from '../../geometry/cutter/cutter.js';
import { flatCutter } from '../../geometry/cutter/shapes.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { Step } from './tool-body.js';

/** What a stack of steps can run into. It is only ever asked about flat cutters. */
export type Obstacle = Pick<ContactQuery, 'drop' | 'clears'>;

/**
 * Ever wider steps over one obstacle. A run of steps lies within a cylinder as wide as its last and as low as its first,
 * so one query dismisses the whole run, and a run that fails is halved.
 */
export class Stairs {
  private readonly discs: Cutter[];
  private readonly startsMm: number[];
  /** With the tip at or above this, nothing can be hit. */
  readonly freeZ: number;

  /** There is at least one step, and nothing of the obstacle is above `topZ`. */
  constructor(
    private readonly obstacle: Obstacle,
    private readonly topZ: number,
    steps: readonly Step[],
  ) {
    this.discs = steps.map(({ radiusMm }) => flatCutter(2 * radiusMm));
    this.startsMm = steps.map(({ startMm }) => startMm);
    this.freeZ = topZ - steps[0]!.startMm;
  }

  /** The lowest height, not below `tipZ`, at which no step is in the obstacle. */
  lift(x: number, y: number, tipZ: number, first = 0, last = this.discs.length - 1): number {
    const startMm = this.startsMm[first]!;
    const underZ = tipZ + startMm;
    if (underZ >= this.topZ) return tipZ;
    const restZ = this.obstacle.drop(this.discs[last]!, x, y, underZ);
    if (restZ <= underZ) return tipZ;
    if (first === last) return restZ - startMm;
    const middle = (first + last) >> 1;
    return this.lift(x, y, this.lift(x, y, tipZ, first, middle), middle + 1, last);
  }

  clears(from: Vec3, to: Vec3, first = 0, last = this.discs.length - 1): boolean {
    const startMm = this.startsMm[first]!;
    if (Math.min(from[2], to[2]) + startMm >= this.topZ) return true;
    const disc = this.discs[last]!;
    if (this.obstacle.clears(disc, [from[0], from[1], from[2] + startMm], [to[0], to[1], to[2] + startMm])) return true;
    const middle = (first + last) >> 1;
    return first < last && this.clears(from, to, first, middle) && this.clears(from, to, middle + 1, last);
  }
}
