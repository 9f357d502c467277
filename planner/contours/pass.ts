import { pointAt, type Vec3 } from '../../geometry/vector.js';
import type { PathSection } from '../fitting/fit-path.js';
import type { Stretch, Track } from './track.js';

/** How a pass gets deeper. */
export interface Descent {
  /** The most that one lap or one run may take. */
  stepMm: number;
  /** The steepest ramp, as fall over run. */
  slope: number;
  /** Spread each step over its whole lap. */
  helical: boolean;
  /** On a shorter track a ramp is no gentler than going straight down. */
  shortestRampMm: number;
  /** mm/min. */
  feed: number;
  plungeFeed: number;
}

/** Where a closed track must stay above tabs. */
export interface Bridges {
  stretches: Stretch[];
  topZ: number;
}

/** Heights this near are the same, reached by different sums. */
const SAME_MM = 1e-9;

function levelsOf(fromZ: number, toZ: number, stepMm: number): number[] {
  const count = Math.max(0, Math.ceil((fromZ - toZ - SAME_MM) / stepMm));
  return Array.from({ length: count }, (_, i) => toZ + ((fromZ - toZ) * (count - 1 - i)) / count);
}

/** Unbroken motion at feed along one track, which starts on top of what is left there. */
export class Pass {
  readonly sections: PathSection[] = [];
  /** It had to go straight down into the stock. */
  plunges = false;
  /** The height that the track is cut down to, between any tabs. */
  private floorZ: number;

  constructor(
    private readonly track: Track,
    private atMm: number,
    private z: number,
  ) {
    this.floorZ = z;
  }

  get start(): Vec3 {
    return pointAt(this.sections[0]!.points, 0);
  }

  get end(): Vec3 {
    const { x, y } = this.track.at(this.atMm);
    return [x, y, this.z];
  }

  private go(toMm: number, toZ: number, { feed, plungeFeed }: Descent, kind: PathSection['kind'] = 'cut'): void {
    const { track, atMm, z } = this;
    if (toMm === atMm && toZ === z) return;
    const stations = track.stations(atMm, toMm);
    const points = stations.flatMap((mm, i) => {
      const { x, y } = track.at(mm);
      return [x, y, i === stations.length - 1 ? toZ : i === 0 ? z : z + ((toZ - z) * (mm - atMm)) / (toMm - atMm)];
    });
    const fallShare = (z - toZ) / Math.hypot(z - toZ, toMm - atMm);
    const allowed = kind === 'cut' && fallShare > 0 ? Math.min(feed, plungeFeed / fallShare) : feed;
    this.sections.push({ kind, feed: allowed, points: Float64Array.from(points) });
    [this.atMm, this.z] = [toMm, toZ];
  }

  /** Pecks a step at a time, rising between them to shed the chips. */
  private plunge(toZ: number, descent: Descent): void {
    const { atMm, z: fromZ } = this;
    this.plunges = true;
    for (const z of levelsOf(fromZ, toZ, descent.stepMm)) {
      const cutZ = this.z;
      this.go(atMm, fromZ, descent, 'link');
      this.go(atMm, cutZ, descent, 'link');
      this.go(atMm, z, descent);
    }
  }

  /** Every ramp starts above the one before, so no lap is deeper than its step. The last goes on over its own ramp. */
  private spiral(toZ: number, descent: Descent): void {
    const { lengthMm } = this.track;
    if (lengthMm < descent.shortestRampMm) this.plunge(toZ, descent);
    let rampMm = lengthMm;
    for (const z of levelsOf(this.z, toZ, Math.min(descent.stepMm, lengthMm * descent.slope))) {
      this.go(this.atMm + (lengthMm - rampMm), this.z, descent);
      rampMm = descent.helical ? lengthMm : Math.min(lengthMm, (this.z - z) / descent.slope);
      this.go(this.atMm + rampMm, z, descent);
    }
    this.go(this.atMm + lengthMm, toZ, descent);
  }

  /** Ramps out and back until it is down, so that no wedge is left, and then runs to the other end. */
  private run(toMm: number, toZ: number, descent: Descent): void {
    const { atMm } = this;
    const roomMm = Math.abs(toMm - atMm);
    if (roomMm < descent.shortestRampMm) this.plunge(toZ, descent);
    for (const z of levelsOf(this.z, toZ, 2 * roomMm * descent.slope || Infinity)) {
      const outMm = Math.min(roomMm, (this.z - z) / 2 / descent.slope);
      this.go(atMm + Math.sign(toMm - atMm) * outMm, (this.z + z) / 2, descent);
      this.go(atMm, z, descent);
    }
    this.go(toMm, toZ, descent);
  }

  /** Cuts all round a closed track, down to a height. */
  round(toZ: number, descent: Descent, bridges?: Bridges): this {
    const { stretches = [], topZ = toZ } = bridges?.stretches.length ? bridges : {};
    const openZ = Math.max(toZ, topZ);
    if (this.floorZ > openZ + SAME_MM) {
      this.spiral(openZ, descent);
      this.floorZ = openZ;
    }
    const { lengthMm } = this.track;
    const gaps = stretches
      .map(([, endMm], i): Stretch => [endMm, stretches[i + 1]?.[0] ?? stretches[0]![0] + lengthMm])
      .filter(([fromMm, toMm]) => toMm > fromMm);
    const aheadMm = ([fromMm]: Stretch): number => (((fromMm - this.atMm) % lengthMm) + lengthMm) % lengthMm;
    gaps.sort((a, b) => aheadMm(a) - aheadMm(b));
    for (const z of levelsOf(this.floorZ, toZ, descent.stepMm)) {
      for (const gap of gaps) {
        this.go(this.atMm + aheadMm(gap), topZ, descent);
        this.go(this.atMm, this.floorZ, descent, 'link');
        this.run(this.atMm + gap[1] - gap[0], z, descent);
        this.go(this.atMm, topZ, descent);
      }
      this.floorZ = z;
    }
    return this;
  }

  /** Cuts from here to another place on the track, down to a height. One way, it goes back along each level it has cut. */
  along(toMm: number, toZ: number, descent: Descent, oneWay: boolean): this {
    const fromMm = this.atMm;
    for (const z of levelsOf(this.z, toZ, descent.stepMm)) {
      if (oneWay) this.go(fromMm, this.z, descent, 'link');
      this.run(this.atMm === fromMm ? toMm : fromMm, z, descent);
    }
    return this;
  }

  /** Rises while it moves on, since a cutter that stands still at its full depth marks the wall. */
  leadOut(runMm: number, descent: Descent): this {
    if (this.track.lengthMm >= descent.shortestRampMm)
      this.go(this.atMm + runMm, this.z + runMm * descent.slope, descent, 'link');
    return this;
  }
}
