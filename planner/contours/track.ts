import { apart, type Point } from '../../geometry/offset/regions.js';
import { intervalOf } from '../../geometry/solvers/tables.js';

/** From one length along a track to a greater one. */
export type Stretch = [fromMm: number, toMm: number];

/** A level line for the tool to follow, by length along it. On a closed one, lengths go on round and round. */
export class Track {
  readonly points: Point[] = [];
  readonly alongMm = [0];
  readonly lengthMm: number;

  constructor(
    points: Point[],
    readonly closed: boolean,
  ) {
    for (const point of closed ? [...points, points[0]!] : points) {
      const before = this.points.at(-1);
      const nextMm = this.alongMm.at(-1)! + (before ? apart(before, point) : 0);
      if (before && nextMm === this.alongMm.at(-1)) continue;
      if (before) this.alongMm.push(nextMm);
      this.points.push(point);
    }
    this.lengthMm = this.alongMm.at(-1)!;
  }

  private lapAt(mm: number): number {
    return this.closed ? Math.floor(mm / this.lengthMm) : 0;
  }

  at(mm: number): Point {
    const { points, alongMm } = this;
    if (points.length === 1) return points[0]!;
    const intoMm = mm - this.lapAt(mm) * this.lengthMm;
    const i = intervalOf(alongMm, intoMm);
    const [from, to, t] = [points[i]!, points[i + 1]!, (intoMm - alongMm[i]!) / (alongMm[i + 1]! - alongMm[i]!)];
    return { x: from.x + t * (to.x - from.x), y: from.y + t * (to.y - from.y) };
  }

  /** The lengths at which a walk starts, meets a vertex and ends. It may go backwards. */
  stations(fromMm: number, toMm: number): number[] {
    if (toMm < fromMm) return this.stations(toMm, fromMm).reverse();
    const { alongMm, lengthMm } = this;
    const stations = [fromMm];
    for (let lap = this.lapAt(fromMm); lap <= this.lapAt(toMm); lap++)
      for (let i = intervalOf(alongMm, fromMm - lap * lengthMm); i < alongMm.length - 1; i++) {
        const mm = lap * lengthMm + alongMm[i]!;
        if (mm >= toMm) break;
        if (mm > fromMm) stations.push(mm);
      }
    return [...stations, toMm];
  }

  /** Where the vertex nearest to a point lies. */
  nearest(point: Point): number {
    const { points } = this;
    let best = 0;
    for (let i = 1; i < points.length; i++) if (apart(points[i]!, point) < apart(points[best]!, point)) best = i;
    return this.alongMm[best]!;
  }

  /** In order, with those that overlap joined, across the start of a closed track too. */
  merged(stretches: Stretch[]): Stretch[] {
    const touchMm = 1e-9;
    const joined: Stretch[] = [];
    for (const [fromMm, toMm] of stretches.toSorted((a, b) => a[0] - b[0])) {
      const last = joined.at(-1);
      if (last && fromMm <= last[1] + touchMm) last[1] = Math.max(last[1], toMm);
      else joined.push([fromMm, toMm]);
    }
    while (this.closed && joined.length > 1 && joined[0]![0] + this.lengthMm <= joined.at(-1)![1] + touchMm) {
      const first = joined.shift()!;
      joined.at(-1)![1] = Math.max(joined.at(-1)![1], first[1] + this.lengthMm);
    }
    return joined;
  }
}
