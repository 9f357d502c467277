import type { Cutter } from '../../../geometry/cutter/cutter.js';
import { distance, distanceToSegment, dot, minus, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import { type Seat, type Seater, UP } from '../surface/seater.js';
import { outwardAt, type Pass, sizeOf, tipAt } from './pass.js';

/** Where the normal rises by more than this, dropping straight down finds much the same seat, and sooner. */
const NEARLY_LEVEL = 0.97;
const MOST_HALVINGS = 12;

export type Place = Pick<Seat, 'at' | 'normal'>;

const halfway = (a: Vec3, b: Vec3): Vec3 => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2];

/** Lays curves onto the part. Its polylines gouge by less than `samplingMm`. */
export class Tracer {
  private readonly core: Cutter;

  /** A pass may lie up to `reachMm` from the surface. */
  constructor(
    readonly seater: Seater,
    private readonly samplingMm: number,
    private readonly reachMm: number,
  ) {
    this.core = seater.cutter.shrunk(samplingMm);
  }

  seat(near: Vec3, outward: Vec3, reachMm = this.reachMm): Seat | undefined {
    const { seater } = this;
    return (outward[2] > NEARLY_LEVEL && seater.seat(near, UP, reachMm)) || seater.seat(near, outward, reachMm);
  }

  /** The seats of a pass. A point with no seat near it is left out. */
  seatsOf(pass: Pass): Place[] {
    const seats: Place[] = [];
    for (let i = 0; i < sizeOf(pass); i++) {
      const [at, normal] = [tipAt(pass, i), unit(outwardAt(pass, i))];
      const seat = pass.seated ? { at, normal } : this.seat(at, normal);
      if (seat) seats.push(seat);
    }
    return seats;
  }

  /** Follows the part through seats. The result is packed as x, y, z. */
  follow(seats: Place[]): Float64Array {
    return this.through(seats, this.samplingMm);
  }

  /** Goes through places that are clear of the part, straight where it can and round the part where it must. */
  pass(places: Place[]): Float64Array {
    return this.through(places, Infinity);
  }

  private through(places: Place[], strayMm: number): Float64Array {
    const xyz = [...places[0]!.at];
    for (let i = 1; i < places.length; i++) this.refine(places[i - 1]!, places[i]!, strayMm, 0, xyz);
    return Float64Array.from(xyz);
  }

  /** A move no wider than the sampling share cannot gouge by more, however high a cliff it spans (Fisher 2000). */
  private isSafe(from: Vec3, to: Vec3): boolean {
    const narrow = (to[0] - from[0]) ** 2 + (to[1] - from[1]) ** 2 <= this.samplingMm ** 2;
    return narrow || this.seater.contact.clears(this.core, from, to);
  }

  /** Halves a move until it gouges nowhere and its middle is within `strayMm` of the surface. */
  private refine(from: Place, to: Place, strayMm: number, depth: number, xyz: number[]): void {
    const chord = minus(to.at, from.at);
    // How far each end's tangent plane leaves the other end. No hollow between them is deeper than half of that.
    const leanMm = Math.max(Math.abs(dot(chord, from.normal)), Math.abs(dot(chord, to.normal)));
    const isFlat = leanMm <= 2 * strayMm;
    if (!(isFlat && this.isSafe(from.at, to.at))) {
      const lengthMm = distance(from.at, to.at);
      const outward = unit(halfway(from.normal, to.normal));
      const near = halfway(from.at, to.at);
      const middle =
        depth < MOST_HALVINGS &&
        (strayMm === Infinity && this.seater.isFree(near)
          ? { at: near, normal: outward }
          : this.seat(near, outward, lengthMm));
      if (!middle) {
        this.climbOver(from.at, to.at, xyz);
        return;
      }
      if (isFlat || distanceToSegment(middle.at, from.at, to.at) > strayMm || !this.isSafe(from.at, to.at)) {
        this.refine(from, middle, strayMm, depth + 1, xyz);
        this.refine(middle, to, strayMm, depth + 1, xyz);
        return;
      }
    }
    xyz.push(to.at[0], to.at[1], to.at[2]);
  }

  /** The way that always exists: straight as seen from above, and lifted over whatever is in between. */
  private climbOver(from: Vec3, to: Vec3, xyz: number[]): void {
    if (this.isSafe(from, to)) {
      xyz.push(to[0], to[1], to[2]);
      return;
    }
    const { contact, cutter } = this.seater;
    const near = halfway(from, to);
    const middle = plusScaled(near, contact.drop(cutter, near[0], near[1], near[2]) - near[2], UP);
    this.climbOver(from, middle, xyz);
    this.climbOver(middle, to, xyz);
  }
}
