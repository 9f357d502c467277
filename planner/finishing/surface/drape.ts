import type { Touch } from '../../../geometry/contact/contact.js';
import { NumberList } from '../../../geometry/number-list.js';
import { distance, dot, minus, unit } from '../../../geometry/vector.js';
import { METRIC, Patch, STRIDE } from './patch.js';
import type { Seat, Seater } from './seater.js';

/** The surface that the tip moves on, with what the cutter rests on at each vertex. Its metric is not filled in. */
export interface Drape {
  patch: Patch;
  kinds: Touch['kind'][];
}

export function seatAt({ patch, kinds }: Drape, vertex: number): Seat {
  return { at: patch.at(vertex), normal: patch.normal(vertex), kind: kinds[vertex]! };
}

/** An edge is split until its pieces are no longer than this many pitches, or this many where it is straight. */
const LONGEST = 1.6;
const LONGEST_STRAIGHT = 4;
const SHORTEST = 0.4;
/** A step narrower than this share of the pitch is a cliff. */
const CLIFF_WIDTH = 1 / 200;
const STRAIGHT_RAD = 0.02;
const BORDER_HALVINGS = 5;

/** The seats between a low and a high one, in rising order. */
function climb(seater: Seater, low: Seat, high: Seat, pitchMm: number): Seat[] {
  const seats: Seat[] = [];
  const split = (from: Seat, to: Seat): void => {
    const chord = minus(to.at, from.at);
    const lengthMm = distance(from.at, to.at);
    if (lengthMm <= LONGEST * pitchMm) return;
    const straight =
      distance(from.normal, to.normal) < STRAIGHT_RAD && Math.abs(dot(chord, to.normal)) < STRAIGHT_RAD * pitchMm;
    if (straight && lengthMm <= LONGEST_STRAIGHT * pitchMm) return;
    if (Math.hypot(chord[0], chord[1]) < CLIFF_WIDTH * pitchMm) {
      for (const seat of cliff(seater, from, to, pitchMm)) seats.push(seat);
      return;
    }
    const middle = seater.rest(from.at[0] + chord[0] / 2, from.at[1] + chord[1] / 2);
    split(from, middle);
    const before = seats.at(-1) ?? low;
    if (Math.min(distance(before.at, middle.at), distance(middle.at, high.at)) > SHORTEST * pitchMm) seats.push(middle);
    split(middle, to);
  };
  split(low, high);
  return seats;
}

/** Seats on the upright face between two that are side by side, from just over its foot to just under its top. */
function cliff(seater: Seater, from: Seat, to: Seat, pitchMm: number): Seat[] {
  const [foot, top] = from.at[2] < to.at[2] ? [from, to] : [to, from];
  const [x, y, footZ] = foot.at;
  const normal = seater.cliffNormal(top.at[0], top.at[1], unit([x - top.at[0], y - top.at[1], 0]));
  const insetMm = (SHORTEST * pitchMm) / 2;
  const heightMm = top.at[2] - footZ - 2 * insetMm;
  const steps = Math.ceil(heightMm / (LONGEST_STRAIGHT * pitchMm));
  const seats = Array.from(
    { length: steps + 1 },
    (_, step): Seat => ({ at: [x, y, footZ + insetMm + (step * heightMm) / steps], normal, kind: top.kind }),
  );
  return foot === from ? seats : seats.reverse();
}

/** The seat nearest to where the surface ends between two seats, unless that is one of them. */
function lastOnSurface(seater: Seater, first: Seat, second: Seat): Seat[] {
  let [on, off] = first.kind === 'surface' ? [first, second] : [second, first];
  for (let halving = 0; halving < BORDER_HALVINGS; halving++) {
    const middle = seater.rest((on.at[0] + off.at[0]) / 2, (on.at[1] + off.at[1]) / 2);
    if (middle.kind === 'surface') on = middle;
    else off = middle;
  }
  return on === first || on === second ? [] : [on];
}

/** Joins two chains of vertices that rise from one corner to another, the right one anticlockwise. */
function zip(right: number[], left: number[], heightOf: (vertex: number) => number, out: number[]): void {
  if (right.length === 2 || left.length === 2) {
    // A fan from a vertex inside an edge makes no triangle that lies along that edge, or at most one.
    const ring = [...right, ...left.slice(1, -1).reverse()];
    const hub = right.length > 2 ? 1 : ring.length - 1;
    for (let k = 2; k < ring.length; k++)
      out.push(ring[hub]!, ring[(hub + k - 1) % ring.length]!, ring[(hub + k) % ring.length]!);
    return;
  }
  let [r, l] = [1, 1];
  out.push(right[0]!, right[1]!, left[1]!);
  while (r < right.length - 2 || l < left.length - 2) {
    const byRight = l === left.length - 2 || (r < right.length - 2 && heightOf(right[r + 1]!) < heightOf(left[l + 1]!));
    out.push(left[l]!, right[r]!, byRight ? right[++r]! : left[++l]!);
  }
  out.push(left[l]!, right[r]!, right.at(-1)!);
}

interface Node {
  seat: Seat;
  vertex: number;
}

/**
 * Drops the cutter on a lattice of equal triangles, wherever `within` says, and adds vertices up every steep edge, so
 * that walls are meshed as well as floors.
 */
export function drape(
  seater: Seater,
  pitchMm: number,
  within: (x: number, y: number) => boolean,
  onProgress: (fraction: number) => void,
): Drape {
  const vertices = new NumberList();
  const heights: number[] = [];
  const kinds: Drape['kinds'] = [];
  const triangles: number[] = [];
  const add = ({ at, normal, kind }: Seat): number => {
    vertices.push3(...at);
    vertices.push3(...normal);
    for (let k = METRIC; k < STRIDE; k++) vertices.push(0);
    heights.push(at[2]);
    return kinds.push(kind) - 1;
  };
  const climbs = new Map<number, number[]>();
  const between = (from: Node, to: Node): number[] => {
    if (from.seat.kind !== 'surface' && to.seat.kind !== 'surface') return [];
    const isSteep = Math.abs(from.seat.at[2] - to.seat.at[2]) >= pitchMm;
    if (!isSteep && from.seat.kind === to.seat.kind) return [];
    const [low, high] = (from.seat.at[2] - to.seat.at[2] || from.vertex - to.vertex) < 0 ? [from, to] : [to, from];
    const key = low.vertex * 2 ** 26 + high.vertex;
    const rising =
      climbs.get(key) ??
      (isSteep ? climb(seater, low.seat, high.seat, pitchMm) : lastOnSurface(seater, low.seat, high.seat)).map(add);
    // An edge has two sides.
    if (!climbs.delete(key)) climbs.set(key, rising);
    return low === from ? rising : rising.toReversed();
  };
  const join = (a: Node | undefined, b: Node | undefined, c: Node | undefined): void => {
    if (!a || !b || !c) return;
    const nodes = [a, b, c];
    if (!nodes.some(({ seat }) => seat.kind === 'surface' || seat.kind === 'rim')) return;
    // The drop from the rim of a sheet has no vertices, so a region's border could not be placed on it.
    const [az, bz, cz] = [a.seat.at[2], b.seat.at[2], c.seat.at[2]];
    const isDrop = Math.max(az, bz, cz) - Math.min(az, bz, cz) > LONGEST_STRAIGHT * pitchMm;
    if (isDrop && nodes.every(({ seat }) => seat.kind !== 'surface')) return;
    for (const node of nodes) if (node.vertex < 0) node.vertex = add(node.seat);
    const sides = [between(a, b), between(b, c), between(c, a)];
    if (sides.every((side) => side.length === 0)) {
      triangles.push(a.vertex, b.vertex, c.vertex);
      return;
    }
    const ring = nodes.flatMap((node, k) => [node.vertex, ...sides[k]!]);
    const [lowest, , highest] = nodes.sort((p, q) => p.seat.at[2] - q.seat.at[2]);
    const start = ring.indexOf(lowest!.vertex);
    const round = [...ring.slice(start), ...ring.slice(0, start + 1)];
    const top = round.indexOf(highest!.vertex);
    zip(round.slice(0, top + 1), round.slice(top).reverse(), (vertex) => heights[vertex]!, triangles);
  };

  const { min, max } = seater.contact.bounds;
  // An odd share of the pitch keeps the lattice off the round figures where a designed part has its walls.
  const marginMm = seater.cutter.radiusMm + 1.371 * pitchMm;
  const rowMm = (pitchMm * Math.sqrt(3)) / 2;
  const columns = Math.ceil((max[0] - min[0] + 2 * marginMm) / pitchMm) + 1;
  const rows = Math.ceil((max[1] - min[1] + 2 * marginMm) / rowMm) + 1;
  let below: (Node | undefined)[] = [];
  for (let row = 0; row < rows; row++) {
    onProgress(row / rows);
    const y = min[1] - marginMm + row * rowMm;
    const shift = row % 2;
    const nodes = Array.from({ length: columns }, (_, column) => {
      const x = min[0] - marginMm + (column + shift / 2) * pitchMm;
      return within(x, y) ? { seat: seater.rest(x, y), vertex: -1 } : undefined;
    });
    for (let column = 0; column < columns - 1; column++) {
      join(below[column], below[column + 1], nodes[column + 1 - shift]);
      join(nodes[column + 1], nodes[column], below[column + shift]);
    }
    below = nodes;
  }
  return { patch: new Patch(vertices.view(), Int32Array.from(triangles)), kinds };
}
