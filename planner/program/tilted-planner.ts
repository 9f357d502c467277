import { ArcmillError } from '../../config/errors.js';
import { lineBetween } from '../../geometry/nurbs/curve.js';
import { angleBetweenRad, type Pose, UPRIGHT } from '../../geometry/tilt/pose.js';
import type { RapidMove } from '../../geometry/toolpath.js';
import { distance, plusScaled, type Vec3 } from '../../geometry/vector.js';
import { fitPoses, holdAxis, type PoseSection, reachOf } from '../fitting/fit-poses.js';
import { DEGREES_PER_RAD } from '../fitting/pose-steps.js';
import { Planner } from './planner.js';
import type { Swing } from './program.js';
import type { TiltedVisitor } from './walk-program.js';

/** Nearer to opposed than this, the last digit of an axis would choose the way round. */
const WIDEST_STEP_DEG = 179;
/** Inverse time gives each block a feed of its own. One this near the feed before is that feed, rounded. */
const SAME_FEED_SHARE = 0.02;
/** Rapids are shaped as if they ran at this many mm/min. */
const RAPID_FEED = 10_000;
const SAME_POINT_MM = 1e-9;

type OpenSection = PoseSection & { poses: Pose[]; lines: number[] };

/** Plans a program that turns the tool. Turning rapids are fitted too, as `link` sections, since they need an axis. */
export class TiltedPlanner extends Planner implements TiltedVisitor {
  /** The tool's axis until the program gives one. */
  axis: Vec3 = UPRIGHT;
  private posed: OpenSection[] = [];

  get reachMm(): number {
    return reachOf(this.tools.get(this.operations.at(-1)!.tool!) ?? this.options.onlyTool);
  }

  override arrive(tip: Vec3, feed: number | undefined, line: number): void {
    this.arriveAt({ tip, axis: this.axis }, feed, line);
  }

  arriveAt(to: Pose, feed: number | undefined, line: number): void {
    const from = this.hereMm && { tip: this.hereMm, axis: this.axis };
    if (!from || (this.isUpright && to.axis === UPRIGHT)) {
      this.axis = to.axis;
      super.arrive(to.tip, feed, line);
      return;
    }
    // The machine goes by the top of its travel. This only joins the two poses, by a way that is likely to be clear.
    const outOf = ({ tip, axis }: Pose): Pose => ({ tip: plusScaled(tip, this.reachMm, axis), axis });
    const [out, back] = [outOf(from), outOf(to)];
    const over = ({ tip: [x, y] }: Pose): Pose => ({ tip: [x, y, this.options.topMm + this.reachMm], axis: UPRIGHT });
    this.fit();
    const first = this.moves.length;
    for (const pose of [out, over(out), over(back), back, to]) this.swing([pose], {}, undefined, line);
    this.fit();
    for (const move of this.moves.slice(first)) (move as RapidMove).standIn = true;
  }

  override move(tip: Vec3, feed: number | undefined, line: number): void {
    if (feed === undefined) this.rapid(tip, line);
    else this.swing([{ tip, axis: this.axis }], {}, feed, line);
  }

  swing(poses: Pose[], pace: Pick<Swing, 'minutes' | 'turnFeed'>, own: number | undefined, line: number): void {
    const start = { tip: this.hereMm!, axis: this.axis };
    let [mm, degrees] = [0, 0];
    for (const [i, { tip, axis }] of poses.entries()) {
      const before = poses[i - 1] ?? start;
      const stepDeg = DEGREES_PER_RAD * angleBetweenRad(before.axis, axis);
      if (stepDeg > WIDEST_STEP_DEG)
        throw new ArcmillError({
          code: 'TILT_AMBIGUOUS',
          message: `The tool's axis turns by ${stepDeg.toFixed(1)}° in one move, so the way round is not known.`,
          remedy: 'Put a position between the two.',
          place: { file: this.options.file, line },
        });
      mm += distance(before.tip, tip);
      degrees += stepDeg;
    }
    const kind = own === undefined ? 'link' : 'cut';
    let feed = own === undefined ? RAPID_FEED : this.feedFor(own, line);
    let turnFeed: number | undefined;
    if (own !== undefined && this.options.feed === undefined) {
      if (pace.minutes !== undefined) feed = mm / pace.minutes;
      const minutes = pace.minutes ?? (pace.turnFeed !== undefined && mm > 0 ? mm / feed : undefined);
      turnFeed = minutes === undefined ? pace.turnFeed : degrees / minutes;
    }
    if (this.posed.at(-1)?.kind !== kind) this.fit();
    const last = this.posed.at(-1);
    // Only blocks that were given a time have feeds that are worked out, and so blurred.
    const likeLast = (value: number | undefined, before: number | undefined): number | undefined =>
      pace.minutes !== undefined && Math.abs(value! / before! - 1) < SAME_FEED_SHARE ? before : value;
    [feed, turnFeed] = [likeLast(feed, last?.feed)!, likeLast(turnFeed, last?.turnFeed)];
    if (!last || last.stop || last.feed !== feed || last.turnFeed !== turnFeed)
      this.posed.push({ kind, feed, turnFeed, poses: [start], lines: [line] });
    for (const pose of poses) {
      this.posed.at(-1)!.poses.push(pose);
      this.posed.at(-1)!.lines.push(line);
    }
    ({ tip: this.hereMm, axis: this.axis } = poses.at(-1)!);
  }

  protected override get isUpright(): boolean {
    return this.axis === UPRIGHT;
  }

  protected override fit(): void {
    const { options, toleranceMm, flatteningMm, posed, reachMm } = this;
    if (posed.length === 0) return;
    options.onProgress(Math.min(1, posed[0]!.lines[0]! / this.lastLine));
    const { moves, errorMm } = fitPoses(posed, { ...options, reachMm, toleranceMm: toleranceMm - flatteningMm });
    for (const move of moves)
      if (move.kind !== 'link') this.moves.push(move);
      else {
        const { feed: _, ...travel } = move;
        this.moves.push({ ...travel, kind: 'rapid' });
      }
    this.errorMm = Math.max(this.errorMm, errorMm + flatteningMm);
    this.widestMm = Math.max(this.widestMm, toleranceMm);
    this.posed = [];
  }

  protected override closeSection(stop: boolean): void {
    if (stop && this.posed.length > 0) this.posed.at(-1)!.stop = true;
  }

  protected override rapid(toMm: Vec3, line: number, standIn = false): void {
    if (distance(this.hereMm!, toMm) <= SAME_POINT_MM) return;
    this.fit();
    const source = { atMm: [0], lines: [line] };
    const move: RapidMove = {
      kind: 'rapid',
      curve: lineBetween(this.hereMm!, toMm),
      source,
      ...(standIn && { standIn }),
    };
    if (!this.isUpright) holdAxis(move, this.axis);
    this.moves.push(move);
    this.hereMm = toMm;
  }
}
