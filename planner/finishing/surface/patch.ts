import type { Vec3 } from '../../../geometry/vector.js';

/** A vertex holds the tip's position, the normal, and the metric's xx, yy, zz, xy, xz and yz. */
export const NORMAL = 3;
export const METRIC = 6;
export const STRIDE = 12;

/** A cut keeps this share of an edge away from its ends, so that it makes no triangle of no size. */
const LEAST_SHARE = 0.02;

/** Half-edge `h` runs from corner `h` to the next corner of its triangle. */
export const nextCorner = (corner: number): number => (corner % 3 === 2 ? corner - 2 : corner + 1);

/**
 * A piece of the surface that the tip moves on, as triangles that run anticlockwise seen from outside. Its metric
 * measures length in step-overs: two passes that are 1 apart leave the scallop between them.
 */
export class Patch {
  readonly count: number;
  /** The corners at vertex `v` are `corners[starts[v]]` up to `corners[starts[v + 1]]`. */
  readonly starts: Int32Array;
  readonly corners: Int32Array;
  private twinsFound: Int32Array | undefined;

  constructor(
    readonly vertices: Float64Array,
    readonly triangles: Int32Array,
  ) {
    this.count = vertices.length / STRIDE;
    const starts = new Int32Array(this.count + 1);
    for (let corner = 0; corner < triangles.length; corner++) starts[triangles[corner]!]!++;
    for (let vertex = 0; vertex < this.count; vertex++) starts[vertex + 1]! += starts[vertex]!;
    this.corners = new Int32Array(triangles.length);
    for (let corner = 0; corner < triangles.length; corner++) this.corners[--starts[triangles[corner]!]!] = corner;
    this.starts = starts;
  }

  /** For each half-edge, the one that runs back along it, or −1 on the border. */
  get twins(): Int32Array {
    if (this.twinsFound) return this.twinsFound;
    const { triangles, starts, corners } = this;
    const twins = new Int32Array(triangles.length).fill(-1);
    for (let edge = 0; edge < triangles.length; edge++) {
      const to = triangles[nextCorner(edge)]!;
      for (let at = starts[to]!; twins[edge]! < 0 && at < starts[to + 1]!; at++) {
        const other = corners[at]!;
        if (twins[other]! >= 0 || triangles[nextCorner(other)] !== triangles[edge]) continue;
        twins[edge] = other;
        twins[other] = edge;
      }
    }
    this.twinsFound = twins;
    return twins;
  }

  /** The vertices of each loop of the border, in order, with the patch on their left. */
  borders(): number[][] {
    const { triangles, twins } = this;
    const seen = new Uint8Array(triangles.length);
    const loops: number[][] = [];
    for (let start = 0; start < triangles.length; start++) {
      if (twins[start]! >= 0 || seen[start]) continue;
      const loop: number[] = [];
      for (let edge = start; !seen[edge]; ) {
        seen[edge] = 1;
        loop.push(triangles[edge]!);
        for (edge = nextCorner(edge); twins[edge]! >= 0; ) edge = nextCorner(twins[edge]!);
      }
      loops.push(loop);
    }
    return loops;
  }

  at(vertex: number): Vec3 {
    const { vertices } = this;
    return [vertices[STRIDE * vertex]!, vertices[STRIDE * vertex + 1]!, vertices[STRIDE * vertex + 2]!];
  }

  normal(vertex: number): Vec3 {
    const at = STRIDE * vertex + NORMAL;
    return [this.vertices[at]!, this.vertices[at + 1]!, this.vertices[at + 2]!];
  }

  /** A value for each vertex. */
  field(valueAt: (vertex: number) => number): Float64Array {
    const values = new Float64Array(this.count);
    for (let vertex = 0; vertex < this.count; vertex++) values[vertex] = valueAt(vertex);
    return values;
  }

  /** Writes a triangle's normal, as long as its area, into `out`, and returns that area. */
  areaOf(triangle: number, out: Float64Array): number {
    const { vertices: p, triangles } = this;
    const a = STRIDE * triangles[3 * triangle]!;
    const b = STRIDE * triangles[3 * triangle + 1]!;
    const c = STRIDE * triangles[3 * triangle + 2]!;
    for (let i = 0, j = 1, k = 2; i < 3; i++, j = k, k = (k + 1) % 3)
      out[i] =
        ((p[b + j]! - p[a + j]!) * (p[c + k]! - p[a + k]!) - (p[b + k]! - p[a + k]!) * (p[c + j]! - p[a + j]!)) / 2;
    return Math.sqrt(out[0]! ** 2 + out[1]! ** 2 + out[2]! ** 2);
  }

  areaMm2(): number {
    const scratch = new Float64Array(3);
    let sum = 0;
    for (let triangle = 0; 3 * triangle < this.triangles.length; triangle++) sum += this.areaOf(triangle, scratch);
    return sum;
  }

  /** Each round moves every value halfway to the mean of its neighbours. */
  blurred(values: Float64Array, rounds: number): Float64Array {
    const { triangles, starts } = this;
    let from = values;
    for (let round = 0; round < rounds; round++) {
      const sums = new Float64Array(this.count);
      for (let corner = 0; corner < triangles.length; corner += 3) {
        const [a, b, c] = [triangles[corner]!, triangles[corner + 1]!, triangles[corner + 2]!];
        const sum = from[a]! + from[b]! + from[c]!;
        sums[a]! += sum;
        sums[b]! += sum;
        sums[c]! += sum;
      }
      for (let v = 0; v < this.count; v++) sums[v] = (from[v]! + sums[v]! / (starts[v + 1]! - starts[v]! || 1)) / 4;
      from = sums;
    }
    return from;
  }

  /** The connected pieces of where a field is positive, trimmed to its zeros. */
  piecesWhere(inside: Float64Array): Patch[] {
    const { triangles, vertices, count } = this;
    const added: number[] = [];
    const crossings = new Map<number, number>();
    const crossing = (kept: number, lost: number): number => {
      let vertex = crossings.get(kept * count + lost);
      if (vertex !== undefined) return vertex;
      vertex = count + crossings.size;
      crossings.set(kept * count + lost, vertex);
      const share = Math.max(LEAST_SHARE, Math.min(1 - LEAST_SHARE, inside[kept]! / (inside[kept]! - inside[lost]!)));
      for (let k = 0; k < STRIDE; k++)
        added.push((1 - share) * vertices[STRIDE * kept + k]! + share * vertices[STRIDE * lost + k]!);
      return vertex;
    };
    const all: number[] = [];
    const outline = [0, 0, 0, 0];
    for (let first = 0; first < triangles.length; first += 3) {
      let size = 0;
      for (let corner = first; corner < first + 3; corner++) {
        const from = triangles[corner]!;
        const to = triangles[nextCorner(corner)]!;
        const keeps = inside[from]! > 0;
        if (keeps) outline[size++] = from;
        if (keeps !== inside[to]! > 0) outline[size++] = keeps ? crossing(from, to) : crossing(to, from);
      }
      for (let k = 2; k < size; k++) all.push(outline[0]!, outline[k - 1]!, outline[k]!);
    }
    return piecesOf(all, count + crossings.size, (vertex, k) =>
      vertex < count ? vertices[STRIDE * vertex + k]! : added[STRIDE * (vertex - count) + k]!,
    );
  }
}

function piecesOf(triangles: number[], count: number, numberOf: (vertex: number, k: number) => number): Patch[] {
  const parents = new Int32Array(count).map((_, vertex) => vertex);
  const rootOf = (vertex: number): number => {
    let root = vertex;
    while (parents[root] !== root) root = parents[root] = parents[parents[root]!]!;
    return root;
  };
  for (let corner = 0; corner < triangles.length; corner++)
    parents[rootOf(triangles[corner]!)] = rootOf(triangles[corner - (corner % 3)]!);
  const renumbered = new Int32Array(count).fill(-1);
  const pieces = new Map<number, { members: number[]; corners: number[] }>();
  for (let first = 0; first < triangles.length; first += 3) {
    const root = rootOf(triangles[first]!);
    const piece = pieces.get(root) ?? { members: [], corners: [] };
    if (piece.corners.length === 0) pieces.set(root, piece);
    for (let corner = first; corner < first + 3; corner++) {
      const vertex = triangles[corner]!;
      if (renumbered[vertex]! < 0) renumbered[vertex] = piece.members.push(vertex) - 1;
      piece.corners.push(renumbered[vertex]!);
    }
  }
  return Array.from(pieces.values(), ({ members, corners }) => {
    const vertices = new Float64Array(STRIDE * members.length);
    for (let i = 0; i < members.length; i++)
      for (let k = 0; k < STRIDE; k++) vertices[STRIDE * i + k] = numberOf(members[i]!, k);
    return new Patch(vertices, Int32Array.from(corners));
  });
}
