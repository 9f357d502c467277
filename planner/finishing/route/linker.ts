import { distance, minus, pointAt, unit, type Vec3 } from '../../../geometry/vector.js';
import type { PathSection } from '../../fitting/fit-path.js';
import { bridge, type End } from './bridge.js';
import type { Pass } from './pass.js';
import { lapsOver, type StockGuard } from './stock-guard.js';
import type { Place, Tracer } from './tracer.js';

export type Rapid = { kind: 'rapid'; from: Vec3; to: Vec3 };

export interface Linking {
  /** mm/min. */
  feed: number;
  plungeFeed: number;
  /** mm/s, across and upright. */
  rapidMmPerS: [across: number, upright: number];
  /** Above the stock and the clamps. */
  clearZ: number;
  /** Absent if the stock is not known. It is then taken to be roughed, and may be anywhere below the clearance height. */
  stock: StockGuard | undefined;
  /** The stock is known only by what the user says of an earlier job, so no rapid relies on it. */
  stockIsAssumed: boolean;
  /** Whether a link at feed may make a straight move, on which it may cut. */
  allows(from: Vec3, to: Vec3): boolean;
}

/** The last of a descent is at the plunge feed. */
const PLUNGE_MM = 1;
const PECK_LAPS = 3;
/** Rapids keep this far above the stock. */
const OVER_STOCK_MM = 1;
/** What starting and stopping adds to each of the moves of a retract. */
const START_S = 0.1;
/** One fit takes about this many points at most, which bounds its memory and the cost of doing it again. */
const MOST_POINTS = 10_000;

function endOf(place: Place, other: Place | undefined, sign: number): End {
  const [x, y, z] = unit(minus(place.at, other?.at ?? place.at));
  return { ...place, heading: [sign * x, sign * y, sign * z] };
}

const packed = (points: Vec3[]): Float64Array => Float64Array.from(points.flat());

/** Joins passes into one route that starts and ends at the clearance height. */
export class Linker {
  private last: End | undefined;
  private chain: PathSection[] = [];
  private numbers = 0;

  /** `emit` gets each rapid, and each chain of feed moves that runs from rest to rest. */
  constructor(
    private readonly tracer: Tracer,
    private readonly linking: Linking,
    private readonly emit: (leg: Rapid | PathSection[]) => void,
  ) {}

  get at(): Vec3 | undefined {
    return this.last?.at;
  }

  /** `onPoints` hears of each so many points that are done, since a spiral may be most of a job. */
  add(pass: Pass, onPoints: (count: number) => void): void {
    const seats = this.tracer.seatsOf(pass);
    if (seats.length === 0) return;
    this.goTo(endOf(seats[0]!, seats[1], -1));
    for (let first = 0; first < seats.length; first += MOST_POINTS) {
      if (this.numbers > 3 * MOST_POINTS) this.flush();
      this.feed('cut', this.tracer.follow(seats.slice(first, first + MOST_POINTS + 1)));
      onPoints(Math.min(MOST_POINTS, seats.length - first));
    }
    this.last = endOf(seats.at(-1)!, seats.at(-2), 1);
  }

  /** Comes to rest, so that all that was added has been emitted. */
  flush(): void {
    if (this.chain.length > 0) this.emit(this.chain);
    this.chain = [];
    this.numbers = 0;
  }

  leave(): void {
    const { last } = this;
    if (last) this.rapid(last.at, [last.at[0], last.at[1], this.linking.clearZ]);
    this.last = undefined;
  }

  private append(kind: PathSection['kind'], points: Float64Array, feed: number): void {
    if (points.length < 6) return;
    this.chain.push({ kind, feed, points });
    this.numbers += points.length;
  }

  /** Where there is too much stock on a move, laps over that stretch take it down first. */
  private feed(kind: PathSection['kind'], polyline: Float64Array, feed = this.linking.feed): void {
    const { stock, plungeFeed } = this.linking;
    const cut = stock?.cut(polyline);
    if (!stock || !cut?.overloads.length) {
      this.append(kind, polyline, feed);
      return;
    }
    let done = 0;
    for (const { from, to, depthMm, lapMm } of cut.overloads) {
      this.append(kind, packed(cut.points.slice(done, from + 1)), feed);
      const laps = lapsOver(cut.points.slice(from, to + 1), depthMm, lapMm);
      for (let first = 0, i = 1; i < laps.length; i++) {
        const plunges = (k: number): boolean => laps[k - 1]![2] - laps[k]![2] > 0.7 * distance(laps[k - 1]!, laps[k]!);
        if (i < laps.length - 1 && plunges(i) === plunges(i + 1)) continue;
        this.append('cut', packed(laps.slice(first, i + 1)), plunges(i) ? plungeFeed : feed);
        first = i;
      }
      done = from;
    }
    this.append(kind, packed(cut.points.slice(done)), feed);
  }

  private rapid(from: Vec3, to: Vec3): void {
    this.flush();
    if (distance(from, to) > 0) this.emit({ kind: 'rapid', from, to });
  }

  /** Below the stock's top, the only rapid is straight up, through space that the cutter already fills. */
  private goTo(start: End): void {
    const { last, tracer } = this;
    const { feed, plungeFeed, clearZ, rapidMmPerS, stock, allows } = this.linking;
    const [x, y, z] = start.at;
    const plungeZ = Math.min(clearZ, (stock?.meetsAt(start.at) ?? z) + PLUNGE_MM);
    const topZ = stock && !this.linking.stockIsAssumed ? stock.topAt(x, y) : clearZ;
    const feedZ = Math.min(clearZ, Math.max(plungeZ, topZ + OVER_STOCK_MM));
    if (last) {
      const gapMm = distance(last.at, start.at);
      if (gapMm === 0) return;
      const retractS =
        (2 * clearZ - last.at[2] - feedZ) / rapidMmPerS[1] +
        gapMm / rapidMmPerS[0] +
        (60 * (feedZ - plungeZ)) / feed +
        (60 * (plungeZ - z)) / plungeFeed +
        4 * START_S;
      const way = (60 * gapMm) / feed < retractS ? bridge(tracer, last, start) : undefined;
      const stays = (points: Float64Array): boolean =>
        points.every((_, at) => at === 0 || at % 3 > 0 || allows(pointAt(points, at / 3 - 1), pointAt(points, at / 3)));
      if (way && (60 * way.lengthMm) / feed < retractS && stays(way.points)) {
        this.feed('link', way.points);
        return;
      }
      const above: Vec3 = [last.at[0], last.at[1], clearZ];
      this.rapid(last.at, above);
      this.rapid(above, [x, y, clearZ]);
    }
    this.rapid([x, y, clearZ], [x, y, feedZ]);
    if (feedZ > plungeZ) this.append('link', Float64Array.of(x, y, feedZ, x, y, plungeZ), feed);
    this.plunge([x, y, plungeZ], z);
  }

  /** Into solid stock it pecks, and draws back each time so that the chips clear. */
  private plunge(top: Vec3, endZ: number): void {
    const { feed, plungeFeed, stock } = this.linking;
    const at = (z: number): Vec3 => [top[0], top[1], z];
    stock?.cut(packed([top, at(endZ)]));
    for (let z = top[2] - PLUNGE_MM; ; ) {
      const clearedZ = Math.min(top[2], z + PLUNGE_MM);
      z = Math.max(endZ, z - PECK_LAPS * (stock?.lapMm ?? Infinity));
      if (clearedZ < top[2] - 1e-9) this.append('link', packed([top, at(clearedZ)]), feed);
      this.append('link', packed([clearedZ < top[2] - 1e-9 ? at(clearedZ) : top, at(z)]), plungeFeed);
      if (z === endZ) return;
      this.rapid(at(z), top);
    }
  }
}
