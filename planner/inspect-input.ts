import type { Units } from '../config/job.js';
import type { Tool } from '../config/tools.js';
import { untrimmedFace } from '../geometry/faces/face.js';
import { arcLengthOf } from '../geometry/nurbs/arc-length.js';
import { type Box, distance, pointAt, type Vec3 } from '../geometry/vector.js';
import { type ListedFace, listFaces } from './finishing/limits/list-faces.js';
import { measurePlan } from './plan-file/measure-plan.js';
import { measureProgram } from './program/walk-program.js';
import { layersOf } from './readers/dxf/layers.js';
import type { Content } from './readers/input.js';
import { type InputFile, readInput, type SetUpOptions } from './readers/read-input.js';

interface Contents {
  /** What the file holds, by the plural of its name. */
  counts: Record<string, number>;
  /** The length of a path, without the moves that planning adds. */
  lengthMm?: number;
  /** The lowest and the highest, in mm/min. */
  feeds?: [number, number];
  tools?: Tool[];
  /** Every tool that a program loads, whether or not it gives the shape. */
  toolNumbers?: number[];
  /** Those of a drawing that have lines to cut. */
  layers?: string[];
  /** Those of a CAD or NURBS part. */
  faces?: ListedFace[];
}

export interface Inspection extends Contents {
  name: string;
  format: string;
  units: Units;
  boundsMm: Box;
  sizeMm: Vec3;
  warnings: string[];
}

function sum<Item>(items: Item[], value: (item: Item) => number): number {
  return items.reduce((total, item) => total + value(item), 0);
}

function feedRange(all: (number | undefined)[]): Pick<Contents, 'feeds'> {
  const feeds = [...new Set(all)].filter((feed) => feed !== undefined).sort((a, b) => a - b);
  return feeds.length > 0 ? { feeds: [feeds[0]!, feeds.at(-1)!] } : {};
}

function polylineLengthMm(points: Float64Array): number {
  let lengthMm = 0;
  for (let i = 1; i < points.length / 3; i++) lengthMm += distance(pointAt(points, i - 1), pointAt(points, i));
  return lengthMm;
}

function contentsOf(content: Content): Contents {
  switch (content.kind) {
    case 'mesh':
      return { counts: { triangles: content.triangles.length / 9 } };
    case 'cloud':
      return { counts: { points: content.points.length / 3 } };
    case 'faces':
      return { counts: { faces: content.faces.length }, faces: listFaces(content.faces) };
    case 'surfaces': {
      const { surfaces } = content;
      return {
        counts: { surfaces: surfaces.length, controlPoints: sum(surfaces, (one) => one.controlPoints.flat().length) },
        faces: listFaces(surfaces.map(untrimmedFace)),
      };
    }
    case 'curves': {
      const { curves } = content;
      return {
        counts: { curves: curves.length, controlPoints: sum(curves, ({ curve }) => curve.controlPoints.length) },
        lengthMm: sum(curves, ({ curve }) => arcLengthOf(curve)),
        ...feedRange(curves.map(({ feed }) => feed)),
      };
    }
    case 'contours': {
      const curves = content.contours.flatMap((contour) => contour.curves);
      const closedContours = content.contours.filter(({ closed }) => closed).length;
      return {
        counts: { closedContours, openContours: content.contours.length - closedContours, curves: curves.length },
        lengthMm: sum(curves, (curve) => arcLengthOf(curve)),
        layers: layersOf(content.contours),
      };
    }
    case 'polylines': {
      const { polylines, feed, feeds = [] } = content;
      return {
        counts: { polylines: polylines.length, points: sum(polylines, (points) => points.length / 3) },
        lengthMm: sum(polylines, polylineLengthMm),
        ...feedRange([feed, ...feeds]),
      };
    }
    case 'program': {
      const { program } = content;
      const { lengthMm, feeds, operations } = measureProgram(program);
      const events = [...program.events.values()];
      const countOf = (kind: string): number => events.filter((event) => event.kind === kind).length;
      const cutters = new Map(
        operations.flatMap(({ number = 1, cutter }) => (cutter ? [[number, { ...cutter, number }]] : [])),
      );
      return {
        counts: {
          straightMoves: program.count - events.length + countOf('swing'),
          arcs: countOf('arc'),
          splines: countOf('spline'),
        },
        lengthMm,
        ...feedRange([...feeds]),
        tools: [...cutters.values()],
        toolNumbers: [...new Set(operations.flatMap(({ number }) => number ?? []))],
      };
    }
    case 'plan': {
      const { operations } = content.plan;
      const { tools, moves, controlPoints, lengthMm } = measurePlan(content.plan);
      return {
        counts: { operations: operations.length, moves, controlPoints },
        lengthMm: lengthMm.cut + lengthMm.link + lengthMm.rapid,
        ...feedRange(operations.flatMap((one) => one.moves.map((move) => ('feed' in move ? move.feed : undefined)))),
        tools,
      };
    }
  }
}

/** Says what a file is, checking it as planning would. */
export async function inspectInput(file: InputFile, options: SetUpOptions = {}): Promise<Inspection> {
  const { format, units, boundsMm, content, warnings } = await readInput(file, options);
  const sizeMm = boundsMm.max.map((max, axis) => max - boundsMm.min[axis]!) as Vec3;
  return { name: file.name, format, units, boundsMm, sizeMm, ...contentsOf(content), warnings };
}
