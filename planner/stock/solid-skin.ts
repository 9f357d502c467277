import type { Solid } from '../../config/stock.js';
import { lidOf } from '../cutters/guarded-contact.js';

/** Triangles on all of a solid that a tilted tool can meet: its lid, and walls from the rim of that down. */
export function skinOf(solid: Solid): number[] {
  const lid = lidOf(solid);
  if (solid.shape === 'mesh') return lid;
  const bottom = solid.shape === 'box' ? solid.min[2] : solid.bottom;
  const walls: number[] = [];
  for (let at = 0; at < lid.length; at += 3) {
    const next = at % 9 === 6 ? at - 6 : at + 3;
    const [a, b] = [lid.slice(at, at + 3), lid.slice(next, next + 3)];
    walls.push(...a, ...b, ...b.with(2, bottom), ...a, ...b.with(2, bottom), ...a.with(2, bottom));
  }
  return [...lid, ...walls];
}
