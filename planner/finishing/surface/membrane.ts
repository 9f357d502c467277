import { type Links, Network } from '../../../geometry/solvers/network.js';
import { nextCorner, type Patch, STRIDE } from './patch.js';

/** Bounds on an edge's cotangent weight. The slivers on walls would give negative and huge ones. */
const LEAST_WEIGHT = 0.01;
const MOST_WEIGHT = 20;

/** A patch as an elastic sheet, for finding smooth fields on it. */
export class Membrane {
  readonly links: Links;
  /** A third of the triangles at each vertex. */
  readonly areasMm2: Float64Array;
  readonly areaMm2: number;

  constructor(readonly patch: Patch) {
    const { vertices: p, triangles, twins, count } = patch;
    const halves = new Float64Array(triangles.length);
    const scratch = new Float64Array(3);
    const starts = new Int32Array(count + 1);
    this.areasMm2 = new Float64Array(count);
    for (let edge = 0, areaMm2 = 0; edge < triangles.length; edge++) {
      if (edge % 3 === 0) areaMm2 = patch.areaOf(edge / 3, scratch);
      const [a, b, c] = [triangles[edge]!, triangles[nextCorner(edge)]!, triangles[nextCorner(nextCorner(edge))]!];
      let product = 0;
      for (let k = 0; k < 3; k++)
        product += (p[STRIDE * a + k]! - p[STRIDE * c + k]!) * (p[STRIDE * b + k]! - p[STRIDE * c + k]!);
      halves[edge] = product / (4 * areaMm2 + 1e-12);
      this.areasMm2[a]! += areaMm2 / 3;
      starts[a]!++;
      if (twins[edge]! < 0) starts[b]!++;
    }
    for (let vertex = 0; vertex < count; vertex++) starts[vertex + 1]! += starts[vertex]!;
    const [others, weights] = [new Int32Array(starts[count]!), new Float64Array(starts[count]!)];
    const link = (from: number, to: number, weight: number): void => {
      others[--starts[from]!] = to;
      weights[starts[from]!] = Math.max(LEAST_WEIGHT, Math.min(MOST_WEIGHT, weight));
    };
    for (let edge = 0; edge < triangles.length; edge++) {
      const [a, b, twin] = [triangles[edge]!, triangles[nextCorner(edge)]!, twins[edge]!];
      link(a, b, halves[edge]! + (twin < 0 ? 0 : halves[twin]!));
      if (twin < 0) link(b, a, halves[edge]!);
    }
    this.links = { starts, others, weights };
    this.areaMm2 = this.areasMm2.reduce((a, b) => a + b, 0);
  }

  neighbours(vertex: number): Int32Array {
    return this.links.others.subarray(this.links.starts[vertex], this.links.starts[vertex + 1]);
  }

  /** Fields without their detail of less than about `radiusMm`. */
  smoothed(fields: Float64Array[], radiusMm: number): Float64Array[] {
    const leaks = this.areasMm2.map((mm2) => mm2 / radiusMm ** 2);
    const network = new Network(this.links, leaks);
    return fields.map((field) =>
      network.solve(
        field.map((value, vertex) => value * leaks[vertex]!),
        3e-3,
      ),
    );
  }

  /** The field whose gradients come nearest to those given, which are packed as x, y, z. */
  integral(gradients: Float64Array): Float64Array {
    const { starts, others, weights } = this.links;
    const { vertices: p } = this.patch;
    const loads = this.patch.field((vertex) => {
      let load = 0;
      for (let at = starts[vertex]!; at < starts[vertex + 1]!; at++)
        for (let k = 0, other = others[at]!; k < 3; k++) {
          const slope = (gradients[3 * vertex + k]! + gradients[3 * other + k]!) / 2;
          load += weights[at]! * slope * (p[STRIDE * vertex + k]! - p[STRIDE * other + k]!);
        }
      return load;
    });
    // A faint leak settles the constant of integration.
    const leaks = this.areasMm2.map((mm2) => (1e-6 * mm2) / this.areaMm2);
    return new Network(this.links, leaks).solve(loads, 1e-4);
  }
}
