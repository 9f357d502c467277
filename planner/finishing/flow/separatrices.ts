import { distance, dot, minus, plusScaled, type Vec3 } from '../../../geometry/vector.js';
import { borderSeeds } from '../surface/march.js';
import type { Membrane } from '../surface/membrane.js';
import { angleAt, type Flow, tangentAt } from './flow.js';

/** Where a flow has no direction. Once round it, the flow makes 1 half turn at a wedge, and −1 at a trisector. */
export interface Singularity {
  vertex: number;
  halfTurns: number;
}

/** The turn from one direction with no sign to another, from −π/2 to π/2. */
const turnOf = (rad: number): number => rad - Math.PI * Math.round(rad / Math.PI);

/** Singular points within `mergeMm` of each other count as one, and may cancel. */
export function singularitiesOf({ patch }: Membrane, flow: Flow, mergeMm: number): Singularity[] {
  const { triangles } = patch;
  const angles = patch.field((vertex) => angleAt(flow, vertex));
  const found: Singularity[] = [];
  for (let first = 0; first < triangles.length; first += 3) {
    const vertex = triangles[first]!;
    const [a, b, c] = [angles[vertex]!, angles[triangles[first + 1]!]!, angles[triangles[first + 2]!]!];
    const halfTurns = Math.round((turnOf(b - a) + turnOf(c - b) + turnOf(a - c)) / Math.PI);
    if (halfTurns === 0) continue;
    const near = found.find((other) => distance(patch.at(other.vertex), patch.at(vertex)) < mergeMm);
    if (near) near.halfTurns += halfTurns;
    else found.push({ vertex, halfTurns });
  }
  return found.filter(({ halfTurns }) => halfTurns !== 0);
}

/** A chain of neighbouring vertices beside a curve that sets out along `heading`, and follows a flow if there is one. */
function* walk(membrane: Membrane, start: number, heading: Vec3, strideMm: number, flow?: Flow): Generator<number> {
  const { patch } = membrane;
  let [vertex, point, ahead] = [start, patch.at(start), heading];
  for (let stalled = 0; stalled < MOST_STALLS; stalled++) {
    const normal = patch.normal(vertex);
    const way = flow ? tangentAt(patch, vertex, angleAt(flow, vertex)) : plusScaled(ahead, -dot(ahead, normal), normal);
    ahead = plusScaled([0, 0, 0], Math.sign(dot(way, ahead)) / Math.hypot(...way), way);
    point = plusScaled(point, strideMm, ahead);
    point = plusScaled(point, -dot(minus(point, patch.at(vertex)), normal), normal);
    const awayMm = (other: number): number => distance(patch.at(other), point);
    const next = membrane.neighbours(vertex).reduce((a, b) => (awayMm(b) < awayMm(a) ? b : a), vertex);
    if (next === vertex) continue;
    [vertex, stalled] = [next, 0];
    yield vertex;
  }
}

/** A walk that finds no new vertex in this many strides has left the patch. */
const MOST_STALLS = 16;
const SPOKES = 24;

/** The angles at which the flow points straight at a vertex from `radiusMm` away, each with the way out to there. */
function radialsOf(membrane: Membrane, flow: Flow, centre: number, radiusMm: number, strideMm: number): Spoke[] {
  const { patch } = membrane;
  const spokeAt = (angleRad: number): Spoke => {
    const chain = [centre];
    for (const vertex of walk(membrane, centre, tangentAt(patch, centre, angleRad), strideMm))
      if (chain.push(vertex) * strideMm > 4 * radiusMm || distance(patch.at(vertex), patch.at(centre)) > radiusMm)
        break;
    return { angleRad, chain };
  };
  const pitchRad = (2 * Math.PI) / SPOKES;
  const askew = Array.from({ length: SPOKES }, (_, i) =>
    turnOf(angleAt(flow, spokeAt(i * pitchRad).chain.at(-1)!) - i * pitchRad),
  );
  return askew.flatMap((from, i) => {
    const to = askew[(i + 1) % SPOKES]!;
    return from > 0 && to <= 0 && from - to < Math.PI / 2 ? [spokeAt((i + from / (from - to)) * pitchRad)] : [];
  });
}

interface Spoke {
  angleRad: number;
  chain: number[];
}

/**
 * Numbers the regions into which the separatrices cut a patch (Kumazawa 2012). A wedge is also cut across, and a pair of
 * wedges that the flow circles is not cut at all. Vertices on a cut get −1.
 */
export function regionsOf(
  membrane: Membrane,
  flow: Flow,
  singularities: Singularity[],
  { radiusMm, pitchMm }: { radiusMm: number; pitchMm: number },
): Int32Array {
  const { patch } = membrane;
  const border = borderSeeds(patch);
  const cuts = new Int32Array(patch.count);
  const strideMm = pitchMm / 2;
  let [number, longest] = [0, (8 * Math.sqrt(membrane.areaMm2)) / pitchMm];
  /** It ends at the border, at an earlier cut, or where it circles for ever. */
  const cut = (from: number, lead: number[], onward: Iterable<number>): void => {
    const chain = [...lead];
    for (const vertex of onward) {
      const meets = cuts[vertex]! > 0 && distance(patch.at(vertex), patch.at(from)) > radiusMm;
      if (chain.push(vertex) > longest || meets || border[vertex] === 0) break;
    }
    for (const vertex of chain) cuts[vertex] = 1;
  };
  const crossings: [number, number][] = [];
  for (const { vertex, halfTurns } of singularities)
    for (const { angleRad, chain } of halfTurns > 1 ? [] : radialsOf(membrane, flow, vertex, radiusMm, strideMm)) {
      cut(vertex, chain, walk(membrane, chain.at(-1)!, tangentAt(patch, vertex, angleRad), strideMm, flow));
      if (halfTurns === 1) crossings.push([vertex, angleRad + Math.PI / 2], [vertex, angleRad - Math.PI / 2]);
    }
  for (const [vertex, angleRad] of crossings)
    cut(vertex, [vertex], walk(membrane, vertex, tangentAt(patch, vertex, angleRad), strideMm));

  const regions = new Int32Array(patch.count).fill(-1);
  for (let start = 0; start < patch.count; start++) {
    if (cuts[start] || regions[start]! >= 0) continue;
    const members = [start];
    regions[start] = number;
    for (const vertex of members)
      for (const other of membrane.neighbours(vertex))
        if (!cuts[other] && regions[other]! < 0) regions[members[members.push(other) - 1]!] = number;
    number++;
  }
  return regions;
}
