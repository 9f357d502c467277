import { cross, distance, dot, minus, norm, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { AptRecord } from './records.js';

/** Direction cosines are written to about seven places. */
const SAME_DIRECTION = 1e-5;

interface Frame {
  origin: Vec3;
  axes: [Vec3, Vec3, Vec3];
}

export function tripleAt(figures: number[], at: number): Vec3 {
  return [figures[at]!, figures[at + 1]!, figures[at + 2]!];
}

/** NX's MSYS gives an origin and the x and y axes; CATIA, the rows of a matrix with the origin as its last column. */
function frameIn(record: AptRecord): Frame {
  const isMatrix = record.word === '$$AXES';
  const figures = record.numbers(isMatrix ? 12 : 9);
  const column = (c: number): Vec3 => [figures[c]!, figures[4 + c]!, figures[8 + c]!];
  const [origin, x, y] = isMatrix ? [3, 0, 1].map(column) : [0, 3, 6].map((at) => tripleAt(figures, at));
  const z = cross(x!, y!);
  if ([x!, y!, z].some((axis) => Math.abs(norm(...axis) - 1) > 1e-3))
    record.refuse('The axes of the coordinate system are not unit vectors at right angles.');
  return { origin: origin!, axes: [unit(x!), unit(cross(z, x!)), unit(z)] };
}

/**
 * Locations are written in the coordinate system last declared. The first one is the work's own, and those in any later
 * one are brought into it, so that a second set-up shows as a tilted tool rather than cutting in the wrong place.
 */
export class Frames {
  private first: Frame | undefined;
  private current: Frame | undefined;

  /** True if it differs from the first. Until something has moved, a new one replaces the first. */
  declare(record: AptRecord, hasMoved: boolean): boolean {
    const frame = frameIn(record);
    if (!hasMoved || !this.first) this.first = frame;
    const { origin, axes } = this.first;
    const isSame =
      distance(origin, frame.origin) < 1e-4 && axes.every((axis, c) => distance(axis, frame.axes[c]!) < SAME_DIRECTION);
    this.current = isSame ? undefined : frame;
    return !isSame;
  }

  direction(written: Vec3): Vec3 {
    if (!this.current) return written;
    const inModel = this.current.axes.reduce((sum, axis, c) => plusScaled(sum, written[c]!, axis), [0, 0, 0]);
    return this.first!.axes.map((axis) => dot(axis, inModel)) as Vec3;
  }

  point(written: Vec3): Vec3 {
    if (!this.current) return written;
    const shift = minus(this.current.origin, this.first!.origin);
    return plusScaled(this.direction(written), 1, this.first!.axes.map((axis) => dot(axis, shift)) as Vec3);
  }
}
