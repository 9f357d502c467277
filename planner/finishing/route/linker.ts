import { distance, minus, pointAt, unit, type Vec3 } from '../../../geometry/vector.js';
import type { PathSection } from '../../fitting/fit-path.js';
import { bridge, type End } from './bridge.js';
import type { Pass } from './pass.js';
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
  /** The highest that stock may stand under the cutter at a place. */
  stockTopAt(x: number, y: number): number;
  /** Whether a link at feed may pass a place, where it may cut. */
  allows(at: Vec3): boolean;
}

/** The last of a descent is at the plunge feed. */
const PLUNGE_MM = 1;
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
    if (this.last) this.rapid(this.last.at, this.last.at.with(2, this.linking.clearZ) as Vec3);
    this.last = undefined;
  }

  private feed(kind: PathSection['kind'], points: Float64Array, feed = this.linking.feed): void {
    if (points.length < 6) return;
    this.chain.push({ kind, feed, points });
    this.numbers += points.length;
  }

  private rapid(from: Vec3, to: Vec3): void {
    this.flush();
    if (distance(from, to) > 0) this.emit({ kind: 'rapid', from, to });
  }

  /** Below the stock's top, the only rapid is straight up, through space that the cutter already fills. */
  private goTo(start: End): void {
    const { last, tracer } = this;
    const { feed, plungeFeed, clearZ, rapidMmPerS, stockTopAt, allows } = this.linking;
    const [x, y, z] = start.at;
    const plungeZ = Math.min(clearZ, z + PLUNGE_MM);
    const feedZ = Math.min(clearZ, Math.max(plungeZ, stockTopAt(x, y) + OVER_STOCK_MM));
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
        points.every((_, at) => at % 3 > 0 || allows(pointAt(points, at / 3)));
      if (way && (60 * way.lengthMm) / feed < retractS && stays(way.points)) {
        this.feed('link', way.points);
        return;
      }
      const above: Vec3 = [last.at[0], last.at[1], clearZ];
      this.rapid(last.at, above);
      this.rapid(above, [x, y, clearZ]);
    }
    this.rapid([x, y, clearZ], [x, y, feedZ]);
    if (feedZ > plungeZ) this.feed('link', Float64Array.of(x, y, feedZ, x, y, plungeZ));
    this.feed('link', Float64Array.of(x, y, plungeZ, x, y, z), plungeFeed);
  }
}
