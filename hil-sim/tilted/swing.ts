import { norm, pointAt, type Vec3 } from '../../geometry/vector.js';
import type { Shape } from '../tool/shape.js';
import type { Poses } from './poses.js';

/** A frame of the tool: its X, its Y and its axis, then its tip. */
const FRAME = 12;
/** Two frames. */
export const SWING = 2 * FRAME;

/**
 * One step of a tool that tilts, as the tool sees it: the tool stands upright and still, and each point of the work
 * goes along a line. So the upright shapes and their convex queries serve. Both frames have Y along the hinge of the turn.
 */
export class Swing {
  /** Where in `frames` this step's two start. */
  at = 0;
  /** After `see`: the point in the first frame, then in the second. */
  readonly seen = new Float64Array(6);
  /** After `distanceAt`: the shape's outward normal, in the work's coordinates. */
  readonly normal: Vec3 = [0.5, 0.5, 0.5];

  constructor(readonly frames = new Float64Array(SWING)) {}

  /** Takes the part between two shares of the step from one pose to another. */
  set({ xyz, axes }: Poses, from: number, to: number, low = 0, high = 1): this {
    const { frames: f, at } = this;
    for (let end = 0; end < 2; end++) {
      const share = end ? high : low;
      const k = at + FRAME * end;
      for (let c = 0; c < 3; c++) {
        f[k + 6 + c] = (1 - share) * axes[3 * from + c]! + share * axes[3 * to + c]!;
        f[k + 9 + c] = (1 - share) * xyz[3 * from + c]! + share * xyz[3 * to + c]!;
      }
      this.normalise(k + 6);
    }
    if (this.cross(at + 3, at + 6, at + FRAME + 6) < 1e-9) {
      f[at] = Math.abs(f[at + 6]!) < 0.7 ? 1 : 0;
      f[at + 1] = 1 - f[at]!;
      f[at + 2] = 0;
      this.cross(at + 3, at + 6, at);
    }
    this.normalise(at + 3);
    for (let c = 3; c < 6; c++) f[at + FRAME + c] = f[at + c]!;
    this.cross(at, at + 3, at + 6);
    this.cross(at + FRAME, at + 3, at + FRAME + 6);
    return this;
  }

  tip(end: 0 | 1): Vec3 {
    return pointAt(this.frames, (this.at + FRAME * end) / 3 + 3);
  }

  axis(end: 0 | 1): Vec3 {
    return pointAt(this.frames, (this.at + FRAME * end) / 3 + 2);
  }

  /** From the first tip to a point. */
  armMm(x: number, y: number, z: number): number {
    const { frames: f, at } = this;
    return norm(x - f[at + 9]!, y - f[at + 10]!, z - f[at + 11]!);
  }

  see(x: number, y: number, z: number): void {
    const { frames: f, seen } = this;
    for (let end = 0, k = this.at; end < 6; end += 3, k += FRAME) {
      const ex = x - f[k + 9]!;
      const ey = y - f[k + 10]!;
      const ez = z - f[k + 11]!;
      seen[end] = ex * f[k]! + ey * f[k + 1]! + ez * f[k + 2]!;
      seen[end + 1] = ex * f[k + 3]! + ey * f[k + 4]! + ez * f[k + 5]!;
      seen[end + 2] = ex * f[k + 6]! + ey * f[k + 7]! + ez * f[k + 8]!;
    }
  }

  /** Sets `normal` to a direction of one frame, in the work's coordinates. */
  turnOut(end: number, x: number, y: number, z: number): void {
    const { frames: f, normal } = this;
    const k = this.at + FRAME * end;
    for (let c = 0; c < 3; c++) normal[c] = x * f[k + c]! + y * f[k + 3 + c]! + z * f[k + 6 + c]!;
  }

  /** The least distance of a point during the step, as `Shape.sweptDistance` gives it. */
  sweptDistance(shape: Shape, x: number, y: number, z: number, cutoffMm: number): number {
    const { seen: s } = this;
    this.see(x, y, z);
    return shape.sweptDistance(s[0]!, s[1]!, s[2]!, s[0]! - s[3]!, s[1]! - s[4]!, s[2]! - s[5]!, cutoffMm);
  }

  /** The exact distance of a point from the shape a share of the way through the step. */
  distanceAt(shape: Shape, share: number, x: number, y: number, z: number): number {
    const { frames: f, at, normal } = this;
    const next = at + FRAME;
    let ax = f[at + 6]! + share * (f[next + 6]! - f[at + 6]!);
    let ay = f[at + 7]! + share * (f[next + 7]! - f[at + 7]!);
    let az = f[at + 8]! + share * (f[next + 8]! - f[at + 8]!);
    const length = norm(ax, ay, az);
    ax /= length;
    ay /= length;
    az /= length;
    let ex = x - f[at + 9]! - share * (f[next + 9]! - f[at + 9]!);
    let ey = y - f[at + 10]! - share * (f[next + 10]! - f[at + 10]!);
    let ez = z - f[at + 11]! - share * (f[next + 11]! - f[at + 11]!);
    const heightMm = ex * ax + ey * ay + ez * az;
    ex -= heightMm * ax;
    ey -= heightMm * ay;
    ez -= heightMm * az;
    const radiusMm = norm(ex, ey, ez);
    const mm = shape.distance(radiusMm, heightMm);
    const out = shape.normalOut / (radiusMm + 1e-12);
    normal[0] = out * ex + shape.normalUp * ax;
    normal[1] = out * ey + shape.normalUp * ay;
    normal[2] = out * ez + shape.normalUp * az;
    return mm;
  }

  /** Gives the product's length. */
  private cross(to: number, a: number, b: number): number {
    const { frames: f } = this;
    f[to] = f[a + 1]! * f[b + 2]! - f[a + 2]! * f[b + 1]!;
    f[to + 1] = f[a + 2]! * f[b]! - f[a]! * f[b + 2]!;
    f[to + 2] = f[a]! * f[b + 1]! - f[a + 1]! * f[b]!;
    return norm(f[to]!, f[to + 1]!, f[to + 2]!);
  }

  private normalise(at: number): void {
    const { frames: f } = this;
    const length = norm(f[at]!, f[at + 1]!, f[at + 2]!);
    for (let c = 0; c < 3; c++) f[at + c]! /= length;
  }
}
