import type { Vec3 } from '../../geometry/vector.js';
import { apart, bearing, between, type Layer, LEVEL_MM, lengthOf, type Point } from './layer.js';
import type { Route } from './route.js';
import type { Survey } from './survey.js';

/** The load is averaged over this many radii of travel, which is stricter than the diameter that defines it. */
const WINDOW_RADII = 1.5;
/** A long path is weighed this many steps at a time. */
const PIECE_STEPS = 400;
/** A ramp needs this many radii to run in. In less it would be a plunge, which an end mill may not bear. */
const SHORTEST_RAMP_RADII = 0.3;

interface Load {
  lengthMm: number;
  volumeMm3: number;
  depthMm: number;
}

/** A path that falls evenly along its length. */
function falling(path: readonly Point[], fromZ: number, toZ: number): Vec3[] {
  const lengthMm = lengthOf(path);
  let alongMm = 0;
  return path.map((point, i) => {
    alongMm += i > 0 ? apart(path[i - 1]!, point) : 0;
    return [point.x, point.y, i === path.length - 1 ? toZ : fromZ + ((toZ - fromZ) * alongMm) / lengthMm];
  });
}

function firstPart(path: readonly Point[], lengthMm: number): Point[] {
  for (let i = 1, leftMm = lengthMm; i < path.length; i++) {
    const stepMm = apart(path[i - 1]!, path[i]!);
    if (stepMm >= leftMm) return [...path.slice(0, i), between(path[i - 1]!, path[i]!, Math.max(0.1, leftMm / stepMm))];
    leftMm -= stepMm;
  }
  return [...path];
}

/**
 * Cuts paths in one layer. Each is first tried on the map of the stock, and any part of it that would be too deep or
 * too wide is taken in shallow laps instead. So the limits hold whatever the path.
 */
export class Cutting {
  volumeMm3 = 0;
  /** The deepest of the last path's cuts. */
  depthMm = 0;
  /** Places that were too tight to ramp in. */
  readonly skipped: Point[] = [];
  private recent: Load[] = [];

  constructor(
    private readonly layer: Layer,
    private readonly route: Route,
    private readonly survey: Survey,
  ) {}

  /** Cuts a path in one go, if that is within the limits. */
  cutIfLight(path: readonly Point[]): boolean {
    const { remaining } = this.layer.space;
    const underWay = this.isAt(path[0]!);
    if (!underWay && this.layer.hasWork(path[0]!)) return false;
    const { overload, loads } = this.weigh(path, true);
    if (underWay && !overload) {
      remaining.keep();
      this.record(path, loads);
      return true;
    }
    // The way there has to be planned on the stock as it stands before the cut.
    remaining.undo();
    if (!overload) this.cutLevel(path, loads);
    return !overload;
  }

  cut(whole: readonly Point[]): void {
    const { layer } = this;
    for (let first = 0; first < whole.length - 1; ) {
      const path = whole.slice(first, first + PIECE_STEPS);
      const buried = !this.isAt(path[0]!) && layer.hasWork(path[0]!);
      const { overload, loads } = this.weigh(path, false, buried);
      layer.space.remaining.undo();
      const [from, to] = overload ?? [path.length - 1, path.length - 1];
      if (from > 0) this.cutLevel(path.slice(0, from + 1), loads.slice(0, from));
      if (buried) this.rampDown(path.slice(0, to + 1));
      else if (overload) this.cutInLaps(path.slice(from, to + 1));
      first += to;
    }
  }

  /** Cuts a path that starts in the air in shallow laps, all in the same direction. */
  private cutInLaps(path: readonly Point[]): void {
    const { layer, route } = this;
    const depthMm = Math.max(LEVEL_MM, ...path.map((point) => layer.depthAt(point)));
    const laps = Math.max(2, Math.ceil(depthMm / layer.space.sizes.lapMm));
    for (let left = laps - 1; left > 0; left--) {
      const z = layer.z + (depthMm * left) / laps;
      route.goTo(layer, { ...path[0]!, rad: bearing(path[0]!, path[1]!) }, z);
      route.cut(falling(path, z, z));
      for (let i = 1; i < path.length; i++) this.volumeMm3 += this.sweep(path[i - 1]!, path[i]!, z);
      layer.space.remaining.keep();
      route.retrace(falling(path, z, z));
    }
    this.cutLevel(path);
    this.depthMm = depthMm;
  }

  /** Works down to the layer along a path, round and round if it is closed and otherwise to and fro, and ends at its end. */
  rampDown(path: readonly Point[]): void {
    const { layer, route } = this;
    const { lapMm, rampSlope, radiusMm } = layer.space.sizes;
    const lengthMm = lengthOf(path);
    if (lengthMm < SHORTEST_RAMP_RADII * radiusMm) {
      this.skipped.push(path[0]!);
      return;
    }
    const depthMm = Math.max(LEVEL_MM, ...path.map((point) => layer.depthAt(point)));
    const heightAfter = (share: number): number => layer.z + depthMm * (1 - share);
    route.goTo(layer, { ...path[0]!, rad: bearing(path[0]!, path[1]!) }, heightAfter(0));
    const descend = (legs: (readonly Point[])[], fromZ: number, toZ: number): void => {
      const zAt = (i: number): number => (i === legs.length ? toZ : fromZ + ((toZ - fromZ) * i) / legs.length);
      route.cut(legs.flatMap((leg, i) => falling(leg, zAt(i), zAt(i + 1)).slice(i > 0 ? 1 : 0)));
    };
    const toAndFro = (leg: readonly Point[], fallMm: number): (readonly Point[])[] => {
      const trips = Math.ceil(fallMm / Math.min(lapMm, 2 * lengthOf(leg) * rampSlope) - 1e-3);
      return Array.from({ length: 2 * Math.max(1, trips) }, (_, i) => (i % 2 ? leg.toReversed() : leg));
    };
    const laps = Math.ceil(depthMm / lapMm) | 1;
    const rampMm = depthMm / laps / rampSlope / 2;
    if (apart(path[0]!, path.at(-1)!) < 1e-9) {
      const turns = Math.ceil(depthMm / Math.min(lapMm, lengthMm * rampSlope));
      descend(Array<readonly Point[]>(turns).fill(path), heightAfter(0), layer.z);
    } else if (laps * (lengthMm + 2 * rampMm) >= (toAndFro(path, depthMm).length + 1) * lengthMm)
      descend(toAndFro(path, depthMm), heightAfter(0), layer.z);
    else
      for (let lap = 1; lap <= laps; lap++) {
        const way = lap % 2 ? path : path.toReversed();
        const z = heightAfter(lap / laps);
        descend(toAndFro(firstPart(way, rampMm), depthMm / laps), heightAfter((lap - 1) / laps), z);
        if (lap < laps) route.cut(falling(way, z, z));
      }
    // A sweep takes only what is ahead, and here there was stock behind the start too.
    this.volumeMm3 += this.sweep(path[1]!, path[0]!);
    this.cutLevel(path);
    this.depthMm = depthMm;
  }

  private isAt(point: Point): boolean {
    const { place } = this.route;
    return place !== undefined && this.route.z === this.layer.z && apart(place, point) < 1e-9;
  }

  private goToStartOf(path: readonly Point[]): void {
    if (this.isAt(path[0]!)) return;
    this.route.goTo(this.layer, { ...path[0]!, rad: bearing(path[0]!, path[1]!) });
    this.recent = [];
  }

  private sweep(from: Point, to: Point, z = this.layer.z): number {
    const { remaining, sweep } = this.layer.space;
    return remaining.cut(sweep, [from.x, from.y, z], [to.x, to.y, z]);
  }

  private cutLevel(path: readonly Point[], loads: Load[] = []): void {
    this.goToStartOf(path);
    let volumeMm3 = 0;
    for (let i = 1; i < path.length; i++) volumeMm3 += this.sweep(path[i - 1]!, path[i]!);
    this.layer.space.remaining.keep();
    this.record(path, loads, volumeMm3);
  }

  private record(
    path: readonly Point[],
    loads: Load[],
    volumeMm3 = loads.reduce((sum, load) => sum + load.volumeMm3, 0),
  ): void {
    this.route.cut(falling(path, this.layer.z, this.layer.z));
    this.survey.noteCut(path);
    this.volumeMm3 += volumeMm3;
    this.depthMm = loads.reduce((most, { depthMm }) => Math.max(most, depthMm), LEVEL_MM);
    this.recent = loads;
  }

  /** Tries a path on the stock, and gives the first and last point of the first part that is too heavy. */
  private weigh(
    path: readonly Point[],
    anyWillDo: boolean,
    buried = false,
  ): { loads: Load[]; overload?: [number, number] } {
    const { layer } = this;
    const { limits, radiusMm } = layer.space.sizes;
    const windowMm = WINDOW_RADII * radiusMm;
    const depthsMm = path.map((point) => layer.depthAt(point));
    const loads = this.isAt(path[0]!) ? this.recent.slice(-PIECE_STEPS / 10) : [];
    const before = loads.length;
    let overload: [number, number] | undefined = buried ? [0, 1] : undefined;
    let lightMm = 0;
    for (let i = 1; i < path.length; i++) {
      const lengthMm = apart(path[i - 1]!, path[i]!);
      loads.push({ lengthMm, volumeMm3: this.sweep(path[i - 1]!, path[i]!), depthMm: depthsMm[i]! });
      let [travelMm, volumeMm3, depthMm, first] = [0, 0, 0, loads.length];
      while (first > 0 && travelMm < windowMm) {
        const load = loads[--first]!;
        travelMm += load.lengthMm;
        volumeMm3 += load.volumeMm3;
        depthMm = Math.max(depthMm, load.depthMm);
      }
      const sectionMm2 = volumeMm3 / Math.max(travelMm, windowMm);
      const heavy =
        depthsMm[i]! > limits.stepDown + LEVEL_MM ||
        sectionMm2 > limits.stepOver * (depthMm > limits.slotDepth ? depthMm : limits.stepDown);
      lightMm = heavy ? 0 : lightMm + lengthMm;
      if (heavy) overload = [overload?.[0] ?? Math.max(0, first - before), i];
      // A ramp that starts in the stock needs a run, however light the rest is.
      else if (overload && buried && lengthOf(path.slice(0, i)) < 2 * radiusMm) overload[1] = i;
      if (overload && (anyWillDo || lightMm > 2 * windowMm)) break;
      if (overload && i === path.length - 1 && apart(path[0]!, path[i]!) < 1e-9 && overload[0] === 0) overload[1] = i;
    }
    return { loads: loads.slice(before), ...(overload && { overload }) };
  }
}
