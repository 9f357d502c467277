import type { Cutter } from '../../../geometry/cutter/cutter.js';
import type { Face } from '../../../geometry/faces/face.js';
import { type Box, dot, plusScaled, type Vec3 } from '../../../geometry/vector.js';
import { emptyBox, growBox } from '../../plan-file/plan.js';
import { piecesCarrying } from '../surface/carry.js';
import { nextCorner, Patch, STRIDE } from '../surface/patch.js';
import { regionAround } from '../surface/region.js';
import { contactOffset } from '../surface/seater.js';
import { Chart, type Uv } from './chart.js';

/** A piece of a patch from which the cutter touches one face. */
export interface FacePiece {
  piece: Patch;
  /** The face's parameters at each vertex, without one that runs right round the piece. */
  parameters: Float64Array[];
  /** Above a half where the cutter is on the face itself, and not in the overlap round it. */
  core: Float64Array;
}

/** Below this sine of the slope, a flat end's contact is taken to slide in to its axis, and not to jump across it. */
const LEVEL_SINE = 0.1;
/** A facet's normal and its face's agree at least this well. */
const SAME_NORMAL = 0.95;
/** The parameters are carried this many vertices past a face, so that its border can be shaped. */
const MARGIN_RINGS = 3;
const SAMPLE_PITCHES = 2;
const ROW = 2 ** 17;

const overlap = (a: Box, b: Box, marginMm: number): boolean =>
  a.min.every((mm, k) => mm - marginMm <= b.max[k]! && b.min[k]! - marginMm <= a.max[k]!);

/** Sorts the surface that a cutter's tip moves on by the face that the cutter touches. */
export class FaceFinder {
  private charts: Chart[] | undefined;

  constructor(
    private readonly faces: readonly Face[],
    private readonly cutter: Cutter,
    private readonly pitchMm: number,
  ) {}

  /** Where the cutter rolls over a sharp edge it touches no face, and that is in no piece. */
  piecesOf(patch: Patch): FacePiece[] {
    const cellMm = SAMPLE_PITCHES * this.pitchMm;
    this.charts ??= this.faces.map((face) => new Chart(face, cellMm));
    const keyOf = ([x, y, z]: Vec3): number =>
      Math.floor(x / cellMm) + ROW * (Math.floor(y / cellMm) + ROW * Math.floor(z / cellMm));
    const [cells, box] = [new Map<number, number[]>(), emptyBox()];
    for (let vertex = 0; vertex < patch.count; vertex++) {
      const contact = plusScaled(patch.at(vertex), -1, this.standOff(patch.normal(vertex)));
      growBox(box, contact);
      if (!cells.get(keyOf(contact))?.push(vertex)) cells.set(keyOf(contact), [vertex]);
    }
    const taken = new Uint8Array(patch.count);
    return this.charts.flatMap((chart) => {
      if (!overlap(chart.box, box, cellMm)) return [];
      const places = new Map<number, Uv>();
      for (const { uv, point } of chart.samples)
        for (const vertex of cells.get(keyOf(point)) ?? [])
          if (!taken[vertex]) this.flood(patch, chart, [vertex, uv], places, taken);
      return places.size > 0 ? this.cutOut(patch, chart, places) : [];
    });
  }

  /** From the contact to the tip. */
  private standOff(normal: Vec3): Vec3 {
    const [x, y, z] = contactOffset(this.cutter, normal);
    const sine = Math.sqrt(normal[0] ** 2 + normal[1] ** 2);
    const inward = sine > 1e-9 && sine < LEVEL_SINE ? this.cutter.flatMm * (1 / LEVEL_SINE - 1 / sine) : 0;
    return [inward * normal[0] - x, inward * normal[1] - y, -z];
  }

  private footOf(patch: Patch, chart: Chart, vertex: number, from: Uv): { uv: Uv; isOn: boolean } {
    const outward = patch.normal(vertex);
    const { uv, offMm, normal } = chart.footOf(patch.at(vertex), from, (either) =>
      this.standOff(plusScaled([0, 0, 0], dot(either, outward) < 0 ? -1 : 1, either)),
    );
    const nearMm = this.pitchMm / 4 + (LEVEL_SINE * this.cutter.flatMm) / 4;
    return { uv, isOn: offMm < nearMm && Math.abs(dot(normal, outward)) > SAME_NORMAL && chart.has(uv) };
  }

  /** Spreads over the face from one vertex. Each vertex starts its search from its neighbour's parameters. */
  private flood(patch: Patch, chart: Chart, start: [number, Uv], places: Map<number, Uv>, taken: Uint8Array): void {
    const waiting = [start];
    for (const [vertex, from] of waiting) {
      if (taken[vertex]) continue;
      const { uv, isOn } = this.footOf(patch, chart, vertex, from);
      if (!isOn) continue;
      taken[vertex] = 1;
      places.set(vertex, uv);
      for (const other of neighboursOf(patch, vertex)) if (!taken[other]) waiting.push([other, uv]);
    }
  }

  private cutOut(patch: Patch, chart: Chart, places: Map<number, Uv>): FacePiece[] {
    const { pitchMm } = this;
    const coreCount = places.size;
    for (let ring = 0, front = [...places.keys()]; ring < MARGIN_RINGS; ring++)
      front = front.flatMap((vertex) =>
        neighboursOf(patch, vertex).filter(
          (other) => !places.has(other) && places.set(other, this.footOf(patch, chart, other, places.get(vertex)!).uv),
        ),
      );
    const around = subPatch(patch, [...places.keys()]);
    const uvs = [...places.values()];
    const parameters = ([0, 1] as const).flatMap((axis) => {
      const values = around.field((vertex) => uvs[vertex]![axis]);
      const jumps = (from: number, edge: number): boolean =>
        Math.abs(values[from]! - values[around.triangles[nextCorner(edge)]!]!) > chart.ranges[axis] / 2;
      return chart.closed[axis] && around.triangles.some(jumps) ? [] : [values];
    });
    const isCore = (vertex: number): boolean => vertex < coreCount;
    const inside = regionAround(around, isCore, { pitchMm, fillMm: pitchMm, overlapMm: pitchMm / 2 });
    const core = around.field((vertex) => Number(isCore(vertex)));
    return piecesCarrying(around, inside, [core, ...parameters]).map(({ piece, fields }) => ({
      piece,
      core: fields[0]!,
      parameters: fields.slice(1),
    }));
  }
}

function neighboursOf({ triangles, starts, corners }: Patch, vertex: number): number[] {
  const others: number[] = [];
  for (let at = starts[vertex]!; at < starts[vertex + 1]!; at++) {
    const second = nextCorner(corners[at]!);
    for (const other of [triangles[second]!, triangles[nextCorner(second)]!])
      if (!others.includes(other)) others.push(other);
  }
  return others;
}

/** Some vertices, in the order given, and the triangles among them. */
function subPatch({ vertices, triangles, starts, corners }: Patch, members: number[]): Patch {
  const numbers = new Map(members.map((vertex, index) => [vertex, index]));
  const kept = new Float64Array(STRIDE * members.length);
  const among: number[] = [];
  for (const [index, vertex] of members.entries()) {
    kept.set(vertices.subarray(STRIDE * vertex, STRIDE * (vertex + 1)), STRIDE * index);
    for (const corner of corners.subarray(starts[vertex], starts[vertex + 1])) {
      if (corner % 3 !== 0) continue;
      const [second, third] = [numbers.get(triangles[corner + 1]!), numbers.get(triangles[corner + 2]!)];
      if (second !== undefined && third !== undefined) among.push(index, second, third);
    }
  }
  return new Patch(kept, Int32Array.from(among));
}
