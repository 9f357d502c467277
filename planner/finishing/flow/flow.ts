import { cross, dot, plusScaled, pointAt, type Vec3 } from '../../../geometry/vector.js';
import { gradientsOf } from '../surface/gradients.js';
import type { Membrane } from '../surface/membrane.js';
import { changePerStep } from '../surface/metric.js';
import type { Patch } from '../surface/patch.js';

/**
 * A feed direction with no sign at each vertex: the cosine and the sine of twice its angle in `frameAt`, times how much
 * it is preferred. Such fields can be added and smoothed. Where both numbers vanish is a singular point.
 */
export type Flow = [cosines: Float64Array, sines: Float64Array];

/** X and Y, tipped into the tangent plane by the least turn. Unlike a view from above, this also serves on walls. */
export function frameAt(patch: Patch, vertex: number): [Vec3, Vec3] {
  const [x, y, z] = patch.normal(vertex);
  const k = 1 / (1 + Math.max(0, z));
  return [
    [1 - k * x * x, -k * x * y, -x],
    [-k * x * y, 1 - k * y * y, -y],
  ];
}

export function tangentAt(patch: Patch, vertex: number, angleRad: number): Vec3 {
  const [x, y] = frameAt(patch, vertex);
  const [cos, sin] = [Math.cos(angleRad), Math.sin(angleRad)];
  return [cos * x[0] + sin * y[0], cos * x[1] + sin * y[1], cos * x[2] + sin * y[2]];
}

export const angleAt = ([cosines, sines]: Flow, vertex: number): number =>
  Math.atan2(sines[vertex]!, cosines[vertex]!) / 2;

function flowOf(patch: Patch, pairAt: (vertex: number, x: Vec3, y: Vec3) => [number, number]): Flow {
  const flow: Flow = [new Float64Array(patch.count), new Float64Array(patch.count)];
  for (let v = 0; v < patch.count; v++) [flow[0][v], flow[1][v]] = pairAt(v, ...frameAt(patch, v));
  return flow;
}

/** The feed that lets the tip step furthest aside. Its strength is about the share by which the other way is narrower. */
export function widestStrips(patch: Patch): Flow {
  return flowOf(patch, (vertex, x, y) => {
    const square = (across: Vec3): number => changePerStep(patch, vertex, ...across) ** 2;
    const [xx, yy] = [square(x), square(y)];
    return [(yy - xx) / (xx + yy) || 0, 1 - square(plusScaled(x, 1, y)) / (xx + yy) || 0];
  });
}

/** The feed along the isophotes, on which the slope does not change. Its strength is the change across them in a step. */
export function steadySlopes(patch: Patch, stepMm: number): Flow {
  const slopesRad = patch.field((vertex) => Math.acos(Math.min(1, patch.normal(vertex)[2])));
  const gradients = gradientsOf(patch, slopesRad);
  return flowOf(patch, (vertex, x, y) => {
    const [u, v] = [dot(pointAt(gradients, vertex), x), dot(pointAt(gradients, vertex), y)];
    const scale = stepMm / (Math.hypot(u, v) || 1);
    return [scale * (v * v - u * u), -2 * scale * u * v];
  });
}

/** The feed along the patch's longest extent seen from above, which makes the fewest turns. Its strength is 1. */
export function lengthwise({ patch, areasMm2, areaMm2 }: Membrane): Flow {
  let [mx, my, xx, xy] = [0, 0, 0, 0];
  for (let vertex = 0; vertex < patch.count; vertex++) {
    const [[x, y], share] = [patch.at(vertex), areasMm2[vertex]! / areaMm2];
    mx += share * x;
    my += share * y;
    xx += share * (x * x - y * y);
    xy += share * 2 * x * y;
  }
  // The nudge sends a square or a disc along X, and not wherever the mesh's grain points.
  const twice = Math.atan2(xy - 2 * mx * my, xx - mx * mx + my * my + areaMm2 / 200);
  return [patch.field(() => Math.cos(twice)), patch.field(() => Math.sin(twice))];
}

export function strengthOf({ areasMm2, areaMm2 }: Membrane, [cosines, sines]: Flow): number {
  return areasMm2.reduce((sum, mm2, v) => sum + mm2 * Math.sqrt(cosines[v]! ** 2 + sines[v]! ** 2), 0) / areaMm2;
}

export function mixed(terms: [weight: number, flow: Flow][]): Flow {
  const part = (k: 0 | 1): Float64Array =>
    terms[0]![1][k].map((_, vertex) => terms.reduce((sum, term) => sum + term[0] * term[1][k][vertex]!, 0));
  return [part(0), part(1)];
}

/** Vertices are given their signs in this many classes of strength, each a factor of √2 wide. */
const CLASSES = 24;

/**
 * A field whose level sets follow a flow as nearly as any can. Signs spread from where the flow is strongest, so those
 * that cannot agree round a singular point meet where it matters least.
 */
export function guideAlong(membrane: Membrane, flow: Flow): Float64Array {
  const { patch } = membrane;
  const strengths = patch.field((vertex) => Math.sqrt(flow[0][vertex]! ** 2 + flow[1][vertex]! ** 2));
  const first = strengths.reduce((best, strength, vertex) => (strength > strengths[best]! ? vertex : best), 0);
  const across = new Float64Array(3 * patch.count);
  const seen = new Uint8Array(patch.count);
  const waiting = Array.from({ length: CLASSES }, (): number[] => []);
  const reach = (vertex: number, beside: Vec3): number => {
    const side = cross(tangentAt(patch, vertex, angleAt(flow, vertex)), patch.normal(vertex));
    across.set(plusScaled([0, 0, 0], dot(side, beside) < 0 ? -1 : 1, side), 3 * vertex);
    seen[vertex] = 1;
    const grade = Math.min(CLASSES - 1, Math.floor(2 * Math.log2(strengths[first]! / strengths[vertex]!)) || 0);
    waiting[grade]!.push(vertex);
    return grade;
  };
  const taken = new Int32Array(CLASSES);
  for (let grade = reach(first, [0, 0, 0]); grade < CLASSES; ) {
    if (taken[grade] === waiting[grade]!.length) {
      grade++;
      continue;
    }
    const vertex = waiting[grade]![taken[grade]!++]!;
    const side = pointAt(across, vertex);
    for (const other of membrane.neighbours(vertex)) if (!seen[other]) grade = Math.min(grade, reach(other, side));
  }
  return membrane.integral(across);
}
