import { type ContactQuery, Touch } from '../../geometry/contact/contact.js';
import { NEEDLE } from '../../geometry/cutter/shapes.js';
import { LEVEL_MM } from './layer.js';

/** A whole layer, and the small flats that it passes, lowest first, each with the nodes over it. */
export interface Level {
  z: number;
  flats: { z: number; nodes: Set<number> }[];
}

/** Flats are looked for on a grid of this many probes a side. */
const PROBES = 200;
const FLAT_SLOPE = 1e-4;
/** Layers run this far above the flats' allowance, so that rounding never puts a flat in their way. */
const LIFT_MM = 1e-4;
/** A flat that is this share of all that the tool reaches at its height gets a whole layer. */
const LARGE_SHARE = 0.3;

/** The bottom of a hollow is a point, so its last layer is where this many nodes give the tool room to ramp. */
const ROOM_NODES = 5;

const knownFlats = new WeakMap<ContactQuery, number[]>();

/** The heights of the level faces that are seen from above. */
function flatsOf(part: ContactQuery): number[] {
  const known = knownFlats.get(part);
  if (known) return known;
  const { min, max } = part.bounds;
  const touch = new Touch();
  const hits = new Map<number, { z: number; count: number }>();
  for (let row = 0.5; row < PROBES; row++)
    for (let column = 0.5; column < PROBES; column++) {
      const [x, y] = [min[0] + ((max[0] - min[0]) * column) / PROBES, min[1] + ((max[1] - min[1]) * row) / PROBES];
      const z = part.drop(NEEDLE, x, y, -Infinity, touch);
      if (touch.kind !== 'surface' || Math.hypot(touch.slopeX, touch.slopeY) > FLAT_SLOPE) continue;
      const hit = hits.get(Math.round(z / LEVEL_MM)) ?? { z, count: 0 };
      hits.set(Math.round(z / LEVEL_MM), { z: Math.max(z, hit.z), count: hit.count + 1 });
    }
  const flats = [...hits.values()].filter(({ count }) => count >= 4).map(({ z }) => z);
  knownFlats.set(part, flats);
  return flats;
}

/**
 * The layers in the order of cutting. Whole ones come down from the top, and land on the large flats and the bottom.
 * After each come the small flats that it passed, lowest first, when nothing is left to cut but what lies on them.
 * `lowestZ` is how low the tip may go at each node over the stock.
 */
export function levelsOf(
  part: ContactQuery,
  lowestZ: Map<number, number>,
  { topZ, layerMm, floorAllowanceMm }: { topZ: number; layerMm: number; floorAllowanceMm: number },
): Level[] {
  const nodes = [...lowestZ].sort((a, b) => a[1] - b[1]);
  const countBelow = (z: number): number => {
    let [low, high] = [0, nodes.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (nodes[middle]![1] < z) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  const bottomZ = (nodes[Math.min(ROOM_NODES, nodes.length) - 1]?.[1] ?? topZ) + LIFT_MM;
  const flats: { z: number; nodes: Set<number>; large: boolean }[] = [];
  for (const faceZ of flatsOf(part).toSorted((a, b) => b - a)) {
    const [first, end] = [-LEVEL_MM, LEVEL_MM].map((mm) => countBelow(faceZ + floorAllowanceMm + mm)) as [
      number,
      number,
    ];
    if (end === first) continue;
    const z = nodes[end - 1]![1] + LIFT_MM;
    if (z > (flats.at(-1)?.z ?? topZ) - LEVEL_MM) continue;
    flats.push({
      z,
      nodes: new Set(nodes.slice(first, end).map(([node]) => node)),
      large: end - first >= LARGE_SHARE * end,
    });
  }
  const landings = flats.filter(({ large }) => large).map(({ z }) => z);
  const deepestZ = (nodes[0]?.[1] ?? topZ) + LIFT_MM;
  // A narrow hole may go on well below that.
  for (const z of deepestZ < bottomZ - layerMm / 4 ? [bottomZ, deepestZ] : [bottomZ])
    if (z < (landings.at(-1) ?? topZ) - LEVEL_MM) landings.push(z);

  const levels: Level[] = [];
  let aboveZ = topZ;
  for (const landingZ of landings)
    for (let left = Math.ceil((aboveZ - landingZ - LIFT_MM) / layerMm) - 1; left >= 0; left--) {
      const z = landingZ + left * layerMm;
      const passed = flats.filter((flat) => !flat.large && flat.z > z - LEVEL_MM && flat.z <= aboveZ - LEVEL_MM);
      levels.push({ z, flats: passed.reverse() });
      aboveZ = z;
    }
  return levels;
}
