import { distance, dot, minus, plusScaled, unit } from '../../../geometry/vector.js';
import type { Membrane } from '../surface/membrane.js';
import { angleAt, type Flow, tangentAt } from './flow.js';

/** A walk that finds no new vertex in this many strides has left the patch. */
const MOST_STALLS = 16;
/** A line that is this many times as long as the patch is wide circles for ever. */
const LONGEST_WIDTHS = 8;
/** A region under this share of the patch goes to its neighbours. */
const LEAST_REGION = 0.02;

/** Lines that divide a patch into regions. Each is a chain of neighbouring vertices. */
export class Cuts {
  private readonly isCut: Uint8Array;

  constructor(
    readonly membrane: Membrane,
    private readonly pitchMm: number,
  ) {
    this.isCut = new Uint8Array(membrane.patch.count);
  }

  /** The chain straight out from a vertex, as far as `radiusMm`. It is not cut. */
  spoke(centre: number, angleRad: number, radiusMm: number): number[] {
    const { patch } = this.membrane;
    const chain = [centre];
    for (const vertex of this.walk(centre, angleRad)) {
      chain.push(vertex);
      if (distance(patch.at(vertex), patch.at(centre)) > radiusMm) break;
    }
    return chain;
  }

  /** Cuts a chain, and on from its end to the border or an earlier cut. Without a flow to follow, it goes straight. */
  add(lead: number[], angleRad: number, flow?: Flow): number[] {
    const chain = [...lead];
    for (const vertex of this.walk(lead.at(-1)!, angleRad, flow)) {
      chain.push(vertex);
      if (this.isCut[vertex]) break;
    }
    for (const vertex of chain) this.isCut[vertex] = 1;
    return chain;
  }

  /** The number of each vertex's region, and how many there are. */
  regions(): { regionOf: Int32Array; count: number } {
    const { membrane } = this;
    const seen = this.isCut.slice();
    const regionOf = new Int32Array(seen.length).fill(-1);
    const claimed: number[] = [];
    let count = 0;
    for (let start = seen.indexOf(0); start >= 0; start = seen.indexOf(0, start)) {
      const members = [start];
      seen[start] = 1;
      for (const vertex of members)
        for (const other of membrane.neighbours(vertex)) {
          if (!seen[other]) members.push(other);
          seen[other] = 1;
        }
      if (members.reduce((mm2, vertex) => mm2 + membrane.areasMm2[vertex]!, 0) < LEAST_REGION * membrane.areaMm2)
        continue;
      for (const vertex of members) {
        regionOf[vertex] = count;
        claimed.push(vertex);
      }
      count++;
    }
    for (const vertex of claimed)
      for (const other of membrane.neighbours(vertex)) {
        if (regionOf[other]! >= 0) continue;
        regionOf[other] = regionOf[vertex]!;
        claimed.push(other);
      }
    return { regionOf, count };
  }

  /** A point moves on in short strides, and the chain keeps to the vertex nearest to it. */
  private *walk(start: number, angleRad: number, flow?: Flow): Generator<number> {
    const { membrane, pitchMm } = this;
    const { patch } = membrane;
    let [vertex, point, ahead] = [start, patch.at(start), tangentAt(patch, start, angleRad)];
    let leftMm = LONGEST_WIDTHS * Math.sqrt(membrane.areaMm2);
    for (let stalled = 0; stalled < MOST_STALLS && leftMm > 0; stalled++, leftMm -= pitchMm / 2) {
      const normal = patch.normal(vertex);
      const way = flow
        ? tangentAt(patch, vertex, angleAt(flow, vertex))
        : plusScaled(ahead, -dot(ahead, normal), normal);
      ahead = unit(plusScaled([0, 0, 0], dot(way, ahead), way));
      point = plusScaled(point, pitchMm / 2, ahead);
      point = plusScaled(point, -dot(minus(point, patch.at(vertex)), normal), normal);
      const awayMm = (other: number): number => distance(patch.at(other), point);
      const next = membrane.neighbours(vertex).reduce((a, b) => (awayMm(b) < awayMm(a) ? b : a), vertex);
      if (next === vertex) continue;
      [vertex, stalled] = [next, 0];
      yield vertex;
    }
  }
}
