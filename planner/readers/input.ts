import type { JobOptions, Units } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import type { Contour } from '../../geometry/contours.js';
import type { Face } from '../../geometry/faces/face.js';
import type { Curve } from '../../geometry/nurbs/curve.js';
import type { Surface } from '../../geometry/nurbs/surface.js';
import type { Plan } from '../plan-file/plan.js';
import type { Program } from '../program/program.js';

/** What a file holds, whatever its format. Feeds are in mm/min; points are packed as x, y, z. */
export type Content =
  | { kind: 'mesh'; triangles: Float64Array }
  | { kind: 'cloud'; points: Float64Array }
  | { kind: 'surfaces'; surfaces: Surface[] }
  | { kind: 'faces'; faces: Face[] }
  | { kind: 'curves'; curves: { curve: Curve; feed: number | undefined }[] }
  | { kind: 'contours'; contours: Contour[] }
  /** A polyline's own entry in `feeds` wins over `feed`. */
  | { kind: 'polylines'; polylines: Float64Array[]; feed: number | undefined; feeds?: (number | undefined)[] }
  | { kind: 'program'; program: Program }
  | { kind: 'plan'; plan: Plan };

/** What a reader makes of a file, still in the file's own units and axes. */
export interface Reading {
  /** For people, such as "binary STL". */
  format: string;
  content: Content;
  /** Absent when the file does not say. */
  units?: Units | undefined;
  warnings: string[];
}

/** A program's rotary words mean nothing without the machine that it was posted for. */
export type ReadOptions = JobOptions & { machine?: Machine | undefined };

/** One row of the table of formats in `read-input.ts`. */
export interface Format {
  name: string;
  /** Lower case, without the dot. */
  extensions: string[];
  /** Whether the content shows this format. `head` is the opening text, or undefined if the file is binary. */
  matches(bytes: Uint8Array, head: string | undefined): boolean;
  /** Asynchronous only where something must be loaded first. */
  read(bytes: Uint8Array, file: string, options: ReadOptions): Reading | Promise<Reading>;
}
