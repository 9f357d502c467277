import { ArcmillError } from '../../config/errors.js';
import { domainOf } from '../../geometry/nurbs/curve.js';
import { angleBetweenRad, type Pose, poseBetween, poseEvaluator } from '../../geometry/tilt/pose.js';
import { subdivide } from '../../geometry/tilt/subdivide.js';
import { type CurveMove, tipRests } from '../../geometry/toolpath.js';
import { distance, unit, type Vec3 } from '../../geometry/vector.js';
import { SWING_RATIO } from '../fitting/pose-steps.js';
import { AXIS_DECIMALS, type Feed } from './dialect.js';
import { leansAt, marksOf, TiltedExporter } from './tilted-exporter.js';

const WIDEST_STEP_RAD = Math.PI / 2;

const rounded = (vector: Vec3, decimals: number): Vec3 =>
  vector.map((value) => Number(value.toFixed(decimals))) as Vec3;

/** Writes the tip and the axis on the part, for a control or a post-processor that solves the joints itself. */
export class PoseExporter extends TiltedExporter {
  private stays = false;

  protected override follow(move: CurveMove, feed: Feed): void {
    if (!move.axis) {
      super.follow(move, feed);
      return;
    }
    const [from, to] = domainOf(move.curve);
    const poseOf = poseEvaluator(move);
    const poseAt = (share: number): Pose => poseOf(from + share * (to - from));
    const nodeAt = (share: number): Pose => {
      const { tip, axis } = poseAt(share);
      return { tip: rounded(tip, this.decimals), axis: unit(rounded(axis, AXIS_DECIMALS)) };
    };
    const allows = (a: Pose, b: Pose): boolean => angleBetweenRad(a.axis, b.axis) <= WIDEST_STEP_RAD;
    const course = { marks: marksOf(move, from, to), poseAt, nodeAt, between: poseBetween, allows };
    const { allowed } = this;
    let before = { share: 0, node: nodeAt(0) };
    for (const step of subdivide(course, allowed)) {
      const swingMm = allowed.reachMm * angleBetweenRad(before.node.axis, step.node.axis);
      // APT has no feed in degrees. Where the tip all but rests, the feed is that of the top of the flutes.
      const swings = this.isApt && (tipRests(move) || swingMm > SWING_RATIO * distance(before.node.tip, step.node.tip));
      const own =
        feed && swings ? Number(((feed * swingMm) / ((step.share - before.share) * (to - from))).toPrecision(3)) : feed;
      this.addLine(this.writer.pose!(step.node, own && Math.max(0.001, own)));
      before = step;
    }
  }

  protected override comeTo(move: CurveMove, feed: Feed): void {
    const start = poseEvaluator(move)(move.curve.knots[0]!);
    if (this.stays) this.stays = false;
    else if (!leansAt(move, 0)) super.comeTo(move, feed);
    else if (this.isApt) this.add(this.writer.pose!(start, feed));
    else
      throw new ArcmillError({
        code: 'EXPORT_TILT_UNSUPPORTED',
        message:
          'The job starts, or goes on after a lift, with the tool tilted. Under TRAORI no safe way there is known.',
        remedy: 'Start each tool upright, or write joints with --dialect linuxcnc or fanuc.',
        place: { file: this.settings.name },
      });
  }

  /** Cutter locations know nothing of the machine's Z, so a tilted tool stays on the plan, stand-ins and all. */
  protected override rise(): void {
    this.stays ||= this.isApt && leansAt(this.last, -1);
    if (this.stays) this.last = undefined;
    else super.rise();
  }

  protected override skips(move: CurveMove): boolean {
    return !this.isApt && super.skips(move);
  }

  private get isApt(): boolean {
    return this.settings.dialect === 'apt';
  }
}
