import type { SourceLines } from '../../geometry/toolpath.js';
import { norm } from '../../geometry/vector.js';

export const MOST_JOINTS = 5;
/** A frame holds each joint's first derivative from 0, its second and third from these, and then the bend. */
export const SECOND = MOST_JOINTS;
export const THIRD = 2 * MOST_JOINTS;
export const BEND = 3 * MOST_JOINTS;
export const FRAME = BEND + 1;

/** The first two derivatives of each joint along the path. */
interface Heading {
  tangent: readonly number[];
  curvature: readonly number[];
}

/** What a piece takes from the move that it is part of. */
export interface PieceSource {
  moveIndex: number;
  lines: SourceLines | undefined;
  /** Infinite for a rapid. */
  feedMmPerS: number;
  /** The joints move, but the tool keeps its place on the move. */
  inPlace?: boolean;
}

/**
 * A short stretch of path as one quintic for each joint, in the tip's true arc length. The scheduler and the sampler both read this one
 * polynomial, so the derivatives that were limited are those of the motion that is sent.
 */
export class Piece {
  /** Six power coefficients for each joint. */
  private readonly terms: number[] = [];

  /** Matches point, tangent and curvature at both ends, so consecutive pieces join with continuous curvature. */
  constructor(
    readonly source: PieceSource,
    /** The move's own parameter where the piece starts. */
    readonly fromMm: number,
    readonly lengthMm: number,
    {
      startMm,
      shiftMm,
      from,
      to,
    }: { startMm: readonly number[]; shiftMm: readonly number[]; from: Heading; to: Heading },
    /** Joints that go straight for a step d leave the path by bend·d²/8. On three axes it is the curvature. */
    private readonly bendPerMm?: number,
  ) {
    const h = lengthMm;
    for (let c = 0; c < startMm.length; c++) {
      const tangent = from.tangent[c]!;
      const curvature = from.curvature[c]!;
      // What the starting parabola misses at the far end, in point, slope and bend.
      const point = shiftMm[c]! - h * (tangent + (h * curvature) / 2);
      const slope = h * (to.tangent[c]! - tangent - h * curvature);
      const bend = h * h * (to.curvature[c]! - curvature);
      const cube = h * h * h;
      this.terms.push(
        startMm[c]!,
        tangent,
        curvature / 2,
        (10 * point - 4 * slope + bend / 2) / cube,
        (-15 * point + 7 * slope - bend) / (cube * h),
        (6 * point - 3 * slope + bend / 2) / (cube * h * h),
      );
    }
  }

  position(s: number, outMm: Float64Array): void {
    const k = this.terms;
    for (let c = 0, i = 0; i < k.length; c++, i += 6)
      outMm[c] = k[i]! + s * (k[i + 1]! + s * (k[i + 2]! + s * (k[i + 3]! + s * (k[i + 4]! + s * k[i + 5]!))));
  }

  /** Writes a frame from `at`. */
  derivatives(s: number, out: Float64Array, at = 0): void {
    const k = this.terms;
    for (let c = 0, i = 0; i < k.length; c++, i += 6) {
      const third = k[i + 3]!;
      const fourth = s * k[i + 4]!;
      const fifth = s * s * k[i + 5]!;
      out[at + c] = k[i + 1]! + s * (2 * k[i + 2]! + s * (3 * third + 4 * fourth + 5 * fifth));
      out[at + SECOND + c] = 2 * k[i + 2]! + s * (6 * third + 12 * fourth + 20 * fifth);
      out[at + THIRD + c] = 6 * third + 24 * fourth + 60 * fifth;
    }
    out[at + BEND] = this.bendPerMm ?? norm(out[at + SECOND]!, out[at + SECOND + 1]!, out[at + SECOND + 2]!);
  }
}
