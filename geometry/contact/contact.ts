import type { Cutter } from '../cutter/cutter.js';
import type { Box, Vec3 } from '../vector.js';

/** Where a dropped cutter meets the part. The caller owns it, so that a query allocates nothing. */
export class Touch {
  /**
   * `none`: the cutter reached the floor first, and the other fields mean nothing.
   * `rim`: it hangs on the open border of a sheet, with no surface beyond to finish.
   * `blocked`: its shank or holder, or a clamp, holds it off the part, and the other fields mean nothing.
   */
  kind: 'none' | 'rim' | 'blocked' | 'surface' = 'none';
  x = 0;
  y = 0;
  z = 0;
  /** ∂z/∂x and ∂z/∂y of the plane that parts the cutter from the work. */
  slopeX = 0;
  slopeY = 0;
}

/** All that a strategy may know of a part, whatever it is made of. */
export interface ContactQuery {
  readonly bounds: Box;
  /** The lowest height, not below `floorZ`, to which the tip may come down at (x, y). */
  drop(cutter: Cutter, x: number, y: number, floorZ: number, touch?: Touch): number;
  /** Whether the tip stays at or above that height at every point of a straight move. */
  clears(cutter: Cutter, from: Vec3, to: Vec3): boolean;
}
