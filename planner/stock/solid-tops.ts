import type { Solid } from '../../config/stock.js';
import { MeshContact } from '../../geometry/contact/mesh-contact.js';
import { flatCutter } from '../../geometry/cutter/shapes.js';
import type { Box } from '../../geometry/vector.js';
import { emptyBox, growBox } from '../plan-file/plan.js';

export function boxOf(solid: Solid): Box {
  if (solid.shape === 'box') return { min: solid.min, max: solid.max };
  if (solid.shape === 'cylinder') {
    const [[x, y], radiusMm] = [solid.centre, solid.diameter / 2];
    return { min: [x - radiusMm, y - radiusMm, solid.bottom], max: [x + radiusMm, y + radiusMm, solid.top] };
  }
  const box = emptyBox();
  for (let at = 0; at < solid.triangles.length; at += 3) growBox(box, solid.triangles, at);
  return box;
}

/** The highest point of a solid within `radiusMm` of a place in its box, or −∞. What is under an overhang counts as solid. */
export function topsOf(solid: Solid, radiusMm: number): (x: number, y: number) => number {
  if (solid.shape === 'box') return () => solid.max[2];
  if (solid.shape === 'cylinder') {
    const { centre, diameter, top } = solid;
    const reach2 = (diameter / 2 + radiusMm) ** 2;
    return (x, y) => ((x - centre[0]) ** 2 + (y - centre[1]) ** 2 <= reach2 ? top : -Infinity);
  }
  const contact = new MeshContact(Float64Array.from(solid.triangles));
  const disc = flatCutter(2 * radiusMm);
  return (x, y) => contact.drop(disc, x, y, -Infinity);
}
