import { apart, type Point } from './layer.js';
import type { Survey } from './survey.js';

/** Nodes whose stock can be cut to the bottom without regard to any other zone's. */
export interface Zone {
  nodes: number[];
  /** A few places that outline its stock. It has none if no stock was seen there. */
  places: Point[];
}

/** Splits nodes into zones whose stock lies more than `gapMm` apart, so that each pocket is finished in one visit. */
export function zonesOf(
  nodes: readonly number[],
  survey: Survey,
  hasStock: (node: number) => boolean,
  gapMm: number,
): Zone[] {
  const { columns } = survey;
  const size = Math.ceil(gapMm / survey.pitchMm);
  const stride = Math.ceil(columns / size) + 2;
  const tileOf = (node: number): number =>
    Math.floor(node / columns / size) * stride + Math.floor((node % columns) / size);
  const around = [-stride - 1, -stride, -stride + 1, -1, 0, 1, stride - 1, stride, stride + 1];
  const stocked = new Map<number, number>();
  for (const node of nodes) if (hasStock(node)) stocked.set(tileOf(node), node);

  const zones: Zone[] = [];
  const owners = new Map<number, Zone>();
  for (const first of stocked.keys()) {
    const zone: Zone = { nodes: [], places: [] };
    const tiles = new Set([first]);
    for (const tile of tiles) {
      zone.places.push(survey.placeOf(stocked.get(tile)!));
      stocked.delete(tile);
      for (const offset of around) {
        if (stocked.has(tile + offset)) tiles.add(tile + offset);
        if (offset === 0 || !owners.has(tile + offset)) owners.set(tile + offset, zone);
      }
    }
    zones.push(zone);
  }
  const rest: Zone = { nodes: [], places: [] };
  for (const node of nodes) (owners.get(tileOf(node)) ?? rest).nodes.push(node);
  return rest.nodes.length > 0 ? [...zones, rest] : zones;
}

/** Removes from a list, which must not be empty, the zone whose stock is nearest. */
export function takeNearest<Kind extends Zone>(zones: Kind[], to: Point = { x: 0, y: 0 }): Kind {
  let [nearest, leastMm] = [0, Infinity];
  for (const [i, { places }] of zones.entries())
    for (const place of places) if (apart(place, to) < leastMm) [nearest, leastMm] = [i, apart(place, to)];
  return zones.splice(nearest, 1)[0]!;
}
