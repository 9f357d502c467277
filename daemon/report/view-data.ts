/** What the browser's modules draw. Lengths are in mm, in the plan's coordinates; `xyz` holds three numbers a point. */
import type { Box, Vec3 } from '../../geometry/vector.js';

export interface MeshData {
  xyz: Float32Array;
  corners: Uint32Array;
}

export interface Swatch {
  colour: string;
  label: string;
  note?: string | undefined;
}

/** One way to colour the surface's vertices, or points of its own that lie on the surface. */
export interface Colouring {
  name: string;
  /** The legend's heading. */
  title: string;
  swatches: Swatch[];
  /** An index into `swatches` for each vertex or point. */
  swatchOf: Uint8Array;
  /** Shown when a place is picked. NaN where there is none. */
  deviationsMm?: Float32Array | undefined;
  /** Normals are 127 long, or zero. */
  points?: { xyz: Float32Array; normals: Int8Array; spacingMm: number } | undefined;
}

/** One operation's tool tip, as an unbroken line. */
export interface PathData extends Swatch {
  xyz: Float32Array;
  /** 1 for each point that is reached by a rapid. */
  rapid: Uint8Array;
  /** Where it tilts the tool: pairs of points, from the tip along the axis. */
  axisMarks?: { xyz: Float32Array } | undefined;
}

/** A tool's two convex parts, each as rings of a radius and a height above the tip. */
export interface CutterData {
  tool: number;
  flutes: [number, number][];
  shank: [number, number][];
}

export type Tone = 'good' | 'warn' | 'bad';

export interface Marker {
  atMm: Vec3;
  /** A letter or two on the pin. */
  tag: string;
  label: string;
  tone: Tone;
}

export interface SceneData {
  bounds: Box;
  /** `creases` has two vertices for each edge that is drawn as a line. */
  surface?: (MeshData & { creases: Uint32Array }) | undefined;
  stock?: MeshData | undefined;
  clamps: MeshData[];
  colourings: Colouring[];
  paths: PathData[];
  markers: Marker[];
  cutters?: CutterData[] | undefined;
}

export type Quantity = 'velocity' | 'acceleration' | 'jerk';

/** A job's motion in equal stretches of time. Each entry is the extreme of its stretch, so no peak is lost. */
export interface MotionData {
  seconds: number;
  stepS: number;
  /** In mm/min, and NaN in a stretch with no move at feed. */
  feed: Record<'slowest' | 'fastest' | 'programmed', Float32Array>;
  /** For X, Y and Z: the peak size as a percentage of the limit, and that limit in mm and seconds. A tilted job's named rotary joints follow, in degrees. */
  axes: Record<Quantity, { percent: Float32Array; limit: number; rotary?: string | undefined }[]>;
  /** Where the tip is as each stretch ends. */
  xyz: Float32Array;
  /** The tool's axis then, for a tilted job. */
  toolAxes?: { xyz: Float32Array } | undefined;
  operations: (Swatch & { fromS: number; tool?: number | undefined })[];
}

export interface ViewData {
  scene: SceneData;
  motion?: MotionData | undefined;
}
