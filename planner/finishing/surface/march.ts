import { METRIC, nextCorner, type Patch, STRIDE } from './patch.js';

/** A distance that falls by less than this share of an edge is not passed on, which ends the corrections. */
const SETTLED = 2e-3;
const EUCLIDEAN = Float64Array.of(1, 1, 1, 0, 0, 0);

/** A binary heap that keeps stale entries, for the caller to skip. */
class Queue {
  readonly keys: number[] = [];
  private readonly items: number[] = [];

  push(key: number, item: number): void {
    const { keys, items } = this;
    let at = keys.length;
    for (; at > 0 && keys[(at - 1) >> 1]! > key; at = (at - 1) >> 1) {
      keys[at] = keys[(at - 1) >> 1]!;
      items[at] = items[(at - 1) >> 1]!;
    }
    keys[at] = key;
    items[at] = item;
  }

  pop(): number {
    const { keys, items } = this;
    const first = items[0]!;
    const key = keys.pop()!;
    const item = items.pop()!;
    let at = 0;
    for (let child = 1; child < keys.length; at = child, child = 2 * at + 1) {
      if (child + 1 < keys.length && keys[child + 1]! < keys[child]!) child++;
      if (keys[child]! >= key) break;
      keys[at] = keys[child]!;
      items[at] = items[child]!;
    }
    if (at < keys.length) {
      keys[at] = key;
      items[at] = item;
    }
    return first;
  }
}

export interface MarchOptions {
  /** Measure in mm, not in steps. */
  inMm?: boolean;
  /** Distances above this need not be found. */
  upTo?: number;
}

/**
 * Distances from the vertices whose entries are finite, in place. Each vertex takes the shortest way to any point of
 * an edge opposite it, and is corrected for as long as that improves, so obtuse triangles and a skewed metric do no harm
 * (Bornemann and Rasch 2006).
 */
export function march(patch: Patch, distances: Float64Array, { inMm, upTo = Infinity }: MarchOptions = {}): void {
  const { vertices: p, triangles, starts, corners } = patch;
  const m = inMm ? EUCLIDEAN : p;
  const queue = new Queue();
  const reach = (vertex: number, from: number, beside: number): void => {
    const start = distances[from]!;
    if (distances[vertex]! <= Math.min(start, distances[beside]!)) return;
    const [v, a, b] = [STRIDE * vertex, STRIDE * from, STRIDE * beside];
    const at = inMm ? 0 : v + METRIC;
    const ux = p[a]! - p[v]!;
    const uy = p[a + 1]! - p[v + 1]!;
    const uz = p[a + 2]! - p[v + 2]!;
    const mx = m[at]! * ux + m[at + 3]! * uy + m[at + 4]! * uz;
    const my = m[at + 3]! * ux + m[at + 1]! * uy + m[at + 5]! * uz;
    const mz = m[at + 4]! * ux + m[at + 5]! * uy + m[at + 2]! * uz;
    const uu = mx * ux + my * uy + mz * uz;
    const length = Math.sqrt(uu);
    let best = start + length;
    const rise = distances[beside]! - start;
    if (rise < Infinity) {
      const wx = p[b]! - p[a]!;
      const wy = p[b + 1]! - p[a + 1]!;
      const wz = p[b + 2]! - p[a + 2]!;
      const uw = mx * wx + my * wy + mz * wz;
      const mixed = m[at + 3]! * wx * wy + m[at + 4]! * wx * wz + m[at + 5]! * wy * wz;
      const ww = m[at]! * wx * wx + m[at + 1]! * wy * wy + m[at + 2]! * wz * wz + 2 * mixed;
      if (rise * rise < ww) {
        const t = (-uw - rise * Math.sqrt(Math.max(0, ww * uu - uw * uw) / (ww - rise * rise))) / ww;
        if (t > 0 && t < 1) best = start + t * rise + Math.sqrt(Math.max(0, uu + t * (2 * uw + t * ww)));
      }
    }
    if (!(best < distances[vertex]! - SETTLED * length)) return;
    distances[vertex] = best;
    if (best <= upTo) queue.push(best, vertex);
  };
  const spread = (vertex: number): void => {
    for (let i = starts[vertex]!; i < starts[vertex + 1]!; i++) {
      const second = nextCorner(corners[i]!);
      const [b, c] = [triangles[second]!, triangles[nextCorner(second)]!];
      reach(b, vertex, c);
      reach(c, vertex, b);
    }
  };
  for (let vertex = 0; vertex < patch.count; vertex++)
    if (distances[vertex]! < Infinity) queue.push(distances[vertex]!, vertex);
  while (queue.keys.length > 0) {
    const key = queue.keys[0]!;
    const vertex = queue.pop();
    if (key === distances[vertex]) spread(vertex);
  }
}

/** Zero on the border of a patch, and infinite elsewhere. */
export function borderSeeds({ count, triangles, twins }: Patch): Float64Array {
  const distances = new Float64Array(count).fill(Infinity);
  for (let edge = 0; edge < twins.length; edge++) if (twins[edge]! < 0) distances[triangles[edge]!] = 0;
  return distances;
}
