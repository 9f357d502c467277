import { distance } from '../../../geometry/vector.js';
import { march } from '../surface/march.js';
import type { Membrane } from '../surface/membrane.js';
import type { Cuts } from './cuts.js';
import { angleAt, type Flow } from './flow.js';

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

const SPOKES = 24;

interface Spoke {
  angleRad: number;
  chain: number[];
}

/** The ways out from a vertex at whose ends, `radiusMm` away, the flow points straight at it. */
function radialsOf(cuts: Cuts, flow: Flow, centre: number, radiusMm: number): Spoke[] {
  const spokeAt = (angleRad: number): Spoke => ({ angleRad, chain: cuts.spoke(centre, angleRad, radiusMm) });
  const pitchRad = (2 * Math.PI) / SPOKES;
  const askew = Array.from({ length: SPOKES }, (_, i) =>
    turnOf(angleAt(flow, spokeAt(i * pitchRad).chain.at(-1)!) - i * pitchRad),
  );
  return askew.flatMap((from, i) => {
    const to = askew[(i + 1) % SPOKES]!;
    return from > 0 && to <= 0 && from - to < 0.75 * Math.PI ? [spokeAt((i + from / (from - to)) * pitchRad)] : [];
  });
}

/**
 * Cuts along the separatrices (Kumazawa 2012): three from a trisector and one from a wedge, which is also cut across. A
 * pair of wedges that the flow circles is not cut at all. The flow is not trusted within `radiusMm` of a singular point.
 */
export function cutSeparatrices(cuts: Cuts, flow: Flow, singularities: Singularity[], radiusMm: number): void {
  const crossings: [number, number][] = [];
  for (const { vertex, halfTurns } of singularities)
    for (const { angleRad, chain } of halfTurns > 1 ? [] : radialsOf(cuts, flow, vertex, radiusMm)) {
      cuts.add(chain, angleRad, flow);
      if (halfTurns === 1) crossings.push([vertex, angleRad + Math.PI / 2], [vertex, angleRad - Math.PI / 2]);
    }
  for (const [vertex, angleRad] of crossings) cuts.add(cuts.spoke(vertex, angleRad, radiusMm), angleRad);
}

/** Cuts a flow that radiates into sectors, along its own lines through places as far apart as can be. */
export function cutSectors(cuts: Cuts, flow: Flow, count: number): void {
  const { patch } = cuts.membrane;
  const awayMm = patch.field(() => Infinity);
  for (let sector = 0, seed = 0; sector < count; sector++) {
    for (const turnRad of [0, Math.PI])
      for (const vertex of cuts.add([seed], angleAt(flow, seed) + turnRad, flow)) awayMm[vertex] = 0;
    march(patch, awayMm, { inMm: true });
    seed = awayMm.reduce((best, mm, vertex) => (mm > awayMm[best]! ? vertex : best), 0);
  }
}
