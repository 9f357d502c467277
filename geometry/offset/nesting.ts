import { areaOf, insideTest, type Point, type Polygon } from './regions.js';

/** An item, and those that lie directly inside it. */
export interface Nest<Item> {
  item: Item;
  /** How many lie round it. */
  depth: number;
  holds(point: Point): boolean;
  inner: Nest<Item>[];
}

export function innermostAt<Item>(nests: Nest<Item>[], point: Point): Nest<Item> | undefined {
  let found: Nest<Item> | undefined;
  for (let next = nests.find(({ holds }) => holds(point)); next; next = next.inner.find(({ holds }) => holds(point)))
    found = next;
  return found;
}

/** The outermost items, with the rest inside them. Their polygons must not cross. */
export function nest<Item>(items: Item[], polygonOf: (item: Item) => Polygon): Nest<Item>[] {
  const bySize = items
    .map((item) => ({ item, areaMm2: Math.abs(areaOf(polygonOf(item))) }))
    .sort((a, b) => b.areaMm2 - a.areaMm2);
  const outermost: Nest<Item>[] = [];
  for (const { item } of bySize) {
    const polygon = polygonOf(item);
    // Polygons may touch at a vertex, but not along an edge.
    const [a, b] = polygon as [Point, Point];
    const around = innermostAt(outermost, { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 });
    const depth = around ? around.depth + 1 : 0;
    (around?.inner ?? outermost).push({ item, depth, holds: insideTest(polygon), inner: [] });
  }
  return outermost;
}

/** Every level, from the outside in. */
export function allOf<Item>(nests: Nest<Item>[]): Nest<Item>[] {
  const all = [...nests];
  for (const { inner } of all) for (const one of inner) all.push(one);
  return all;
}
