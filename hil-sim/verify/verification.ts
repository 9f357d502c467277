import type { Vec3 } from '../../geometry/vector.js';

/** A moment of the job. Positions are in the plan's coordinates. */
export interface JobPlace {
  /** Index into the plan's operations. */
  operation: number;
  tool?: number | undefined;
  tipMm: Vec3;
  /** Of the program that the plan was made from. */
  line?: number | undefined;
}

/** The worst value of a measure, and where the job was then. */
export interface Extreme extends JobPlace {
  mm: number;
  /** The point of the part or the stock that it was measured at. */
  atMm?: Vec3 | undefined;
}

export type FindingKind =
  'gouge' | 'allowance' | 'leftover' | 'rapid' | 'shank' | 'holder' | 'clamp' | 'spindle-off' | 'too-deep' | 'too-wide';

/** The worst case of one kind in one operation. */
export interface Finding extends Extreme {
  kind: FindingKind;
  /** False for a warning, which does not fail the job. */
  fails: boolean;
  limitMm: number;
  /** A whole sentence, with the place. */
  message: string;
}

export interface OperationFigures {
  name: string;
  tool?: number | undefined;
  /** Only where the motion was timed. */
  seconds?: number | undefined;
  /** These three need a stock. */
  removedMm3?: number | undefined;
  deepest?: Extreme | undefined;
  widest?: Extreme | undefined;
  /** The least distance from the part, for an operation that is to leave an allowance. */
  allowance?: Extreme | undefined;
}

export interface Leftover {
  /** Over the surface that one of the plan's tools could have touched. */
  medianMm: number;
  p99Mm: number;
  p999Mm: number;
  most: Extreme;
  /** The area there with more left than the scallop and the tolerance allow. */
  unfinishedMm2: number;
  /** The surface in view from above that none of them could touch: its share of that in view, and the most left on it. */
  unreachable: { share: number; mostMm: number };
  /** Only of a tilted job: the share of the wanted area with no more left than the scallop and the tolerance. */
  finishedShare?: number | undefined;
  /** Only of a tilted job: the share that no pass came within `beyondMm` of. The median and percentiles leave it out. */
  untouched?: { share: number; beyondMm: number } | undefined;
}

/** What a job does to the stock and the part. It is plain JSON. */
export interface Verification {
  passed: boolean;
  /** Failures first. */
  findings: Finding[];
  /** A sentence for each check that could not be made, with the reason. */
  unchecked: string[];
  toleranceMm: number;
  /** With a part. Its `mm` is 0 where the tool never enters the part. */
  gouge?: Extreme | undefined;
  leftover?: Leftover | undefined;
  /** How far the axes strayed from the plan at feed. Only where positions were received. */
  contourError?: Extreme | undefined;
  /** One for each operation of the plan. */
  operations: OperationFigures[];
  /** The spacing of the stock's columns, with a stock. */
  stockGridMm?: number | undefined;
}

/** What the job leaves at a point of the part. */
export interface Deviation {
  /** The distance to the nearest place that a tool has been: material left, or a gouge if negative. */
  mm: number;
  /** The operation that came nearest, or -1 if there is none. */
  operation: number;
}

/** A verification, and the cut work that it was read from. */
export interface Inspection {
  verification: Verification;
  /** A few microseconds a call, and quickest when each point lies near the last. */
  deviationAt(pointMm: Vec3): Deviation;
  /** Whether one of the plan's tools could touch the part there. `normal` is a unit vector out of the part. */
  reachable(pointMm: Vec3, normal: Vec3): boolean;
  /** The cut stock as a closed mesh of nine numbers a triangle, if there was a stock. */
  stockTriangles(): Float32Array | undefined;
}
