import { cross, distance, dot, minus } from '../../../geometry/vector.js';
import type { Patch } from './patch.js';

/** One loop of a patch's border, with the patch on its left. */
export interface Loop {
  vertices: number[];
  /** From the first vertex to each. */
  alongMm: number[];
  lengthMm: number;
}

/** The longest comes first. */
export function loopsOf(patch: Patch): Loop[] {
  const loops = patch.borders().map((vertices) => {
    let lengthMm = 0;
    const alongMm = vertices.map((vertex, i) => {
      const before = lengthMm;
      lengthMm += distance(patch.at(vertex), patch.at(vertices[(i + 1) % vertices.length]!));
      return before;
    });
    return { vertices, alongMm, lengthMm };
  });
  return loops.sort((a, b) => b.lengthMm - a.lengthMm);
}

const MOST_CORNERS = 6;
/** A blunter bend counts only to make up four corners. */
const LEAST_TURN_RAD = 0.35;

/** How far a loop turns left at each vertex, between its chords to `windowMm` behind and ahead. */
function turnsOf(patch: Patch, { vertices, alongMm, lengthMm }: Loop, windowMm: number): number[] {
  const size = vertices.length;
  const mmAt = (i: number): number => alongMm[i % size]! + lengthMm * Math.floor(i / size);
  let [behind, ahead] = [0, size];
  return vertices.map((vertex, i) => {
    while (mmAt(behind + 1) < mmAt(size + i) - windowMm) behind++;
    while (mmAt(ahead) < mmAt(size + i) + windowMm) ahead++;
    const [at, normal] = [patch.at(vertex), patch.normal(vertex)];
    const [from, to] = [minus(at, patch.at(vertices[behind % size]!)), minus(patch.at(vertices[ahead % size]!), at)];
    return Math.atan2(dot(cross(from, to), normal), dot(from, to) - dot(from, normal) * dot(to, normal));
  });
}

/** A loop cut at its sharpest outward corners. Bends are judged over `windowMm`, so that a rounded corner is one too. */
export function sidesOf(patch: Patch, loop: Loop, windowMm: number): { arcs: number[][]; sharpCorners: number } {
  const { vertices, alongMm, lengthMm } = loop;
  const turns = turnsOf(patch, loop, windowMm);
  const corners: number[] = [];
  for (const index of [...turns.keys()].sort((a, b) => turns[b]! - turns[a]!)) {
    const isBlunt = turns[index]! < LEAST_TURN_RAD;
    if (corners.length >= (isBlunt ? 4 : MOST_CORNERS)) break;
    const apartMm = isBlunt ? lengthMm / 8 : 1.2 * windowMm;
    const gapsMm = corners.map((corner) => Math.abs(alongMm[corner]! - alongMm[index]!));
    if (gapsMm.every((mm) => Math.min(mm, lengthMm - mm) > apartMm)) corners.push(index);
  }
  const arcs = corners
    .sort((a, b) => a - b)
    .map((from, i) =>
      i + 1 < corners.length
        ? vertices.slice(from, corners[i + 1]! + 1)
        : [...vertices.slice(from), ...vertices.slice(0, corners[0]! + 1)],
    );
  return { arcs, sharpCorners: corners.filter((corner) => turns[corner]! >= LEAST_TURN_RAD).length };
}
