import type { Vec3 } from '../../geometry/vector.js';
import type { StripComparison } from './bull-or-ball.js';
import type { LocalGouge } from './curvature/explain-gouging.js';

/** What keeps a tool from a spot. */
export const OBSTACLES = ['shape', 'floor', 'shank', 'holder', 'clamp', 'slope'] as const;

/** Shares are of the area that is seen from above, upright walls included. Times are estimates. */
export interface ToolReport {
  number: number;
  /** As `ball:6`. */
  tool: string;
  name?: string;
  /** Where it can finish. */
  fitShare: number;
  /** Where it is the largest that can. */
  largestShare: number;
  /** Where it cannot, by what is in the way. */
  keptOff: Record<(typeof OBSTACLES)[number], number>;
  gouge?: LocalGouge;
  /** With this much, the holder keeps it from nothing. */
  shortestStickoutMm: number;
  used: boolean;
  finishes: boolean;
  /** It finishes only the walls that its flank suits. */
  wallsOnly?: true;
  /** What it finishes in the chosen job, the stick-out that this takes, and the time. */
  areaShare: number;
  regionStickoutMm?: number;
  roughingSeconds: number;
  finishingSeconds: number;
  /** The quickest job with this tool, and without it. Null where there is no such job that gives the same finish. */
  secondsWith: number | null;
  secondsWithout: number | null;
}

/** What some tools leave more than scallop plus tolerance on. */
export interface Left {
  areaShare: number;
  depthMm: number;
  /** Where it is thickest. */
  atMm?: Vec3;
}

export interface CutterReport {
  /** The size of the sample that all figures come from. */
  points: number;
  areaMm2: number;
  /** The numbers of the chosen tools, in the order in which they cut. */
  order: number[];
  /** The whole job, changes included. */
  seconds: number;
  changeSeconds: number;
  /** Largest first. */
  tools: ToolReport[];
  left: Left;
  /** What no tool of the library can finish. */
  unreachableShare: number;
  strips: StripComparison[];
}
