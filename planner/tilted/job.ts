import type { Tool } from '../../config/tools.js';
import type { Face } from '../../geometry/faces/face.js';
import type { Surface } from '../../geometry/nurbs/surface.js';
import type { Pose } from '../../geometry/tilt/pose.js';
import type { PartOptions } from '../plan-part.js';
import type { Guard } from './guard.js';

/** What a strategy that tilts the tool works from. */
export interface TiltedJob {
  /** Those that are to be finished. A mesh has none. */
  faces: Face[] | undefined;
  /** Nine numbers each, on the whole part. */
  triangles: Float64Array;
  /** Those of them that are to be finished. */
  wanted: Float64Array;
  tool: Tool;
  /** The tool's shape, and what it may not touch. */
  guard: Guard;
  /** The strategy's share of the tolerance: how far its poses, and the straight steps between them, may go into the triangles. */
  gougeMm: number;
  scallopMm: number;
  options: PartOptions;
  /** Whether a pass may start or end in a pose, where the part has this normal. */
  hasWayOut(pose: Pose, normal: Pose['axis']): boolean;
  onProgress(stage: string, fraction: number): void;
}

/** One cut. */
export interface TiltedPass {
  /** Close enough that `poseBetween` neighbours stays within a quarter of `gougeMm` of the true pass. */
  poses: Pose[];
  /** The part's unit normals where the pass starts and ends, along which the tool comes and goes. */
  normals: [start: Pose['axis'], end: Pose['axis']];
}

export interface TiltedLayout {
  /** In cutting order, and each in its cutting direction. */
  passes: TiltedPass[];
  /** The area that the passes finish, and that which was asked for. */
  finishedMm2: number;
  areaMm2: number;
  /** Triangles that are left to upright passes. */
  rest?: Float64Array | undefined;
  /** What flank passes really cut, for the designer. */
  surfaces?: Surface[] | undefined;
  /** Findings for the summary, as a label and a sentence each. */
  notes: [label: string, text: string][];
  warnings: string[];
}
