import type { Machine } from '../../config/machine.js';
import { distance, type Vec3 } from '../../geometry/vector.js';
import type { Leg } from '../finishing/fit-leg.js';
import type { PathSection } from '../fitting/fit-path.js';
import { ahead, apart, between, Layer, LEVEL_MM, lengthOf, type Point, type Pose } from './layer.js';
import type { Workspace } from './workspace.js';

/** In mm/min. `airFeed` is for links that stay down in cleared space. */
export interface Feeds {
  feed: number;
  plungeFeed: number;
  airFeed: number;
}

/** A rapid keeps this far above the stock that it crosses, and stops this far above what it comes down on. */
const OVER_STOCK_MM = 1;
const SHORT_OF_STOCK_MM = 0.3;
/** A link at the air feed may shave ridges up to this share of the depth of a slot. */
const SHAVE_SHARE = 0.25;
const LANDING_TURNS = [0, 1, -1, 2, -2, 3, -3, 4].map((eighths) => Math.PI + (eighths * Math.PI) / 4);
const LANDING_RADII = [0.4, 0.8];

/** A cubic from one pose to another, with handles of the given length, in steps of about `stepMm`. */
function swing(from: Pose, to: Pose, handleMm: number, stepMm: number): Point[] {
  const [out, into] = [ahead(from, from.rad, handleMm), ahead(to, to.rad, -handleMm)];
  const steps = handleMm === 0 ? 1 : Math.min(24, 8 + Math.ceil(apart(from, to) / stepMm));
  return Array.from({ length: steps + 1 }, (_, i) => {
    if (i === 0 || i === steps) return i === 0 ? from : to;
    // Closer together near the ends, where it bends.
    const t = (1 - Math.cos((Math.PI * i) / steps)) / 4 + i / steps / 2;
    const middle = between(out, into, t);
    return between(between(between(from, out, t), middle, t), between(middle, between(into, to, t), t), t);
  });
}

/** The tool's way through the job as polylines, with the links between its cuts. */
export class Route {
  private readonly legs: Leg[] = [];
  private tip: Vec3 | undefined;
  private rad = 0;

  constructor(
    private readonly space: Workspace,
    private readonly feeds: Feeds,
    private readonly machine: Machine,
    private readonly clearanceZ: number,
  ) {}

  get place(): Point | undefined {
    return this.tip && { x: this.tip[0], y: this.tip[1] };
  }

  get z(): number | undefined {
    return this.tip?.[2];
  }

  /** Hands over the legs so far. */
  take(): Leg[] {
    return this.legs.splice(0);
  }

  /** Cuts on from the tip, which is at the first point. */
  cut(points: readonly Vec3[]): void {
    this.feedAlong('cut', this.feeds.feed, points);
  }

  /** Goes back to the start of a path that it has just cut. */
  retrace(points: readonly Vec3[]): void {
    this.feedAlong('link', this.feeds.airFeed, points.toReversed());
  }

  retract(): void {
    if (this.tip) this.rapidTo([this.tip[0], this.tip[1], this.clearanceZ]);
  }

  /** Takes the tip to a place that has no work at height `z`, by the quickest safe way. */
  goTo(layer: Layer, to: Pose, z = layer.z): void {
    const target: Vec3 = [to.x, to.y, z];
    const { tip } = this;
    if (tip && distance(tip, target) < 1e-9) return;
    const linkZ = Math.max(z, tip?.[2] ?? z);
    const link = tip && this.linkTo(linkZ === layer.z ? layer : new Layer(this.space, linkZ), to);
    const { feed, plungeFeed } = this.feeds;
    const linkS = link ? 60 * (lengthOf(link.path) / link.feed + (linkZ - z) / feed) : Infinity;
    const hop = linkS > 3 * this.rapidS([0, 0, 0], [0, 0, OVER_STOCK_MM]) ? this.hopTo(layer, to, z) : undefined;
    const hopS = hop?.reduce(
      (sum, point, i) => sum + this.rapidS(hop[i - 1] ?? tip ?? point, point),
      (60 * distance(hop.at(-1)!, target)) / feed,
    );
    if (link && !(hopS! < linkS)) {
      this.rapidTo([tip[0], tip[1], linkZ]);
      this.feedAlong(
        'link',
        link.feed,
        link.path.map(({ x, y }) => [x, y, linkZ]),
      );
    } else {
      this.tip ??= hop![0]!;
      for (const point of hop!) this.rapidTo(point);
    }
    // On the way down the cutter's side meets a skim at most, and its end a ridge.
    const near = this.tip!;
    const touchZ = Math.min(near[2], this.space.remaining.restOn(this.space.core, to.x, to.y, z));
    const touch: Vec3 = [to.x, to.y, touchZ > z + LEVEL_MM ? touchZ : z];
    this.feedAlong('link', feed, [near, touch]);
    this.feedAlong('link', plungeFeed, [touch, target]);
  }

  private rapidS(from: Vec3, to: Vec3): number {
    const { x, y, z } = this.machine.axes;
    return Math.max(
      ...[x, y, z].map(({ maxVelocity, maxAcceleration, maxJerk }, axis) => {
        const lengthMm = Math.abs(to[axis]! - from[axis]!);
        const speed = Math.min(maxVelocity, Math.sqrt(lengthMm * maxAcceleration));
        return speed > 0 ? lengthMm / speed + speed / maxAcceleration + maxAcceleration / maxJerk : 0;
      }),
    );
  }

  /** The thickest stock that a level path would meet, or ∞ once that is more than a slot may take. */
  private thicknessAlong(layer: Layer, path: readonly Point[]): number {
    const { sizes, stepMm, remaining, core } = this.space;
    let restZ = layer.z + SHAVE_SHARE * sizes.lapMm;
    let sinceMm = 0;
    for (let i = 1; i < path.length; i++) {
      const lengthMm = apart(path[i - 1]!, path[i]!);
      for (sinceMm += lengthMm; sinceMm >= stepMm; sinceMm -= stepMm) {
        const { x, y } = between(path[i]!, path[i - 1]!, (sinceMm - stepMm) / lengthMm);
        restZ = remaining.restOn(core, x, y, restZ);
        if (restZ > layer.z + sizes.lapMm) return Infinity;
      }
    }
    return restZ - layer.z;
  }

  private linkTo(layer: Layer, to: Pose): { path: Point[]; feed: number } | undefined {
    const { sizes, stepMm } = this.space;
    const from = { ...this.place!, rad: this.rad };
    if (apart(from, to) < 1e-9) return { path: [from], feed: this.feeds.feed };
    const handleMm = Math.min(apart(from, to) / 2, 1.5 * sizes.radiusMm);
    for (const share of [1, 0.3, 0]) {
      const path = swing(from, to, share * handleMm, stepMm);
      if (!layer.allowsPath(path)) continue;
      const thicknessMm = this.thicknessAlong(layer, path);
      if (thicknessMm === Infinity) continue;
      return { path, feed: thicknessMm > SHAVE_SHARE * sizes.lapMm + LEVEL_MM ? this.feeds.feed : this.feeds.airFeed };
    }
    return undefined;
  }

  /** Where a rapid may come down to, near a target. A place that stands off the walls and the stock lets it go lower. */
  private landingFor(layer: Layer, to: Pose, z: number): Vec3 {
    const { remaining, hull, sizes } = this.space;
    const over = ({ x, y }: Point): Vec3 => [x, y, remaining.restOn(hull, x, y, z) + SHORT_OF_STOCK_MM];
    const lowZ = z + sizes.ridgeMm + 2 * SHORT_OF_STOCK_MM;
    const straight = over(to);
    if (straight[2] <= lowZ) return straight;
    let best = straight;
    for (const radii of LANDING_RADII)
      for (const turnRad of LANDING_TURNS) {
        const place = ahead(to, to.rad + turnRad, radii * sizes.radiusMm);
        const landing = over(place);
        if (landing[2] >= best[2] - SHORT_OF_STOCK_MM || !layer.allowsStep(place, to)) continue;
        const onTheWay = [0.25, 0.5, 0.75].map((share) => between(place, to, share));
        if (onTheWay.some(({ x, y }) => remaining.holdsUp(this.space.core, x, y, z - layer.z + layer.clearedZ)))
          continue;
        if (landing[2] <= lowZ) return landing;
        best = landing;
      }
    return best;
  }

  /** The corners of a way up, across and down, no higher than it has to be. */
  private hopTo(layer: Layer, to: Pose, z: number): Vec3[] {
    const { remaining, sizes, steps } = this.space;
    const { tip, clearanceZ } = this;
    const landing = this.landingFor(layer, to, z);
    landing[2] = Math.min(landing[2], clearanceZ);
    const [x, y] = landing;
    if (!tip) return [[x, y, clearanceZ], landing];
    const samples = Math.ceil(apart(this.place!, { x, y }) / sizes.radiusMm);
    let overZ = Math.max(tip[2], landing[2]);
    for (let i = 0; i <= samples && overZ < remaining.topZ + OVER_STOCK_MM; i++) {
      const at = between(this.place!, { x, y }, i / Math.max(1, samples));
      overZ = Math.max(overZ, remaining.topUnder(at.x, at.y, 1.15 * sizes.radiusMm) + OVER_STOCK_MM);
    }
    for (let riseMm = 1; overZ < clearanceZ && !steps.clears([tip[0], tip[1], overZ], [x, y, overZ]); riseMm *= 2)
      overZ += riseMm;
    overZ = Math.min(overZ, clearanceZ);
    return [[tip[0], tip[1], overZ], [x, y, overZ], landing];
  }

  private rapidTo(to: Vec3): void {
    if (distance(this.tip!, to) < 1e-9) return;
    this.legs.push({ kind: 'rapid', from: this.tip!, to });
    this.tip = to;
  }

  private feedAlong(kind: PathSection['kind'], feed: number, points: readonly Vec3[]): void {
    const [before, end] = [points.at(-2), points.at(-1)!];
    if (!before || (points.length === 2 && distance(before, end) < 1e-9)) return;
    const leg: PathSection = { kind, feed, points: Float64Array.from(points.flat()) };
    // A curve that blended a descent into the level could dip below it.
    if (points[0]![2] !== end[2]) leg.stop = true;
    this.legs.push(leg);
    this.tip = end;
    this.rad = Math.atan2(end[1] - before[1], end[0] - before[0]);
  }
}
