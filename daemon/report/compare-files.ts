import { ArcmillError } from '../../config/errors.js';
import type { Units } from '../../config/job.js';
import { pointAt } from '../../geometry/vector.js';
import { type ComparedScan, type CompareOptions, type Comparison, compareScan } from '../../hil-sim/scan/compare.js';
import { pointsOfMesh } from '../../hil-sim/scan/mesh-points.js';
import { type InputFile, readInput, type SetUpOptions } from '../../planner/readers/read-input.js';
import type { Part } from '../../planner/target.js';
import { trianglesOfPart } from './part-triangles.js';

interface Source {
  name: string;
  format: string;
  units: Units;
}

export interface ComparisonSummary extends Comparison {
  scan: Source & { points: number };
  /** `errorMm` bounds how far the triangles that were measured against lie from the design's surfaces. */
  part: Source & { errorMm: number };
}

export interface ComparedFiles extends Pick<ComparedScan, 'maps'> {
  summary: ComparisonSummary;
  /** The scan's points as set up, and the design. */
  points: Float64Array;
  triangles: Float64Array;
}

type FileToSetUp = InputFile & { setUp: SetUpOptions };

async function readShape(file: FileToSetUp, warnings: string[]): Promise<{ shape: Part; source: Source }> {
  const { content, format, units, warnings: own } = await readInput(file, { ...file.setUp, as: 'cloud' });
  warnings.push(...own.map((warning) => `${file.name}: ${warning}`));
  if (content.kind === 'mesh' || content.kind === 'cloud' || content.kind === 'faces' || content.kind === 'surfaces')
    return { shape: content, source: { name: file.name, format, units } };
  throw new ArcmillError({
    code: 'SHAPE_MISSING',
    message: `The file holds a path (${format}), which has no surface to compare.`,
    remedy: 'Name a point cloud or mesh of the cut part, and then the part that was planned.',
    place: { file: file.name },
  });
}

export async function compareFiles(
  scanFile: FileToSetUp,
  partFile: FileToSetUp,
  options: CompareOptions,
): Promise<ComparedFiles> {
  options.onProgress?.('reading', 0);
  const warnings: string[] = [];
  const scan = await readShape(scanFile, warnings);
  // The reader knows one set of flags, and the scan has its own.
  for (const [i, warning] of warnings.entries()) warnings[i] = warning.replaceAll('--units', '--scan-units');
  const part = await readShape(partFile, warnings);
  const points =
    scan.shape.kind === 'cloud'
      ? scan.shape.points
      : pointsOfMesh(trianglesOfPart(scan.shape, scanFile.name).triangles);
  const { triangles, errorMm } = trianglesOfPart(part.shape, partFile.name);
  if (part.shape.kind === 'cloud')
    warnings.push(
      'The design is a point cloud. Its points are joined by flat triangles, and its noise counts as deviation.',
    );
  if (errorMm > options.toleranceMm / 5)
    warnings.push(`The design is meshed to ${Number(errorMm.toPrecision(2))} mm, so deviations are good only to that.`);
  const { comparison, maps } = compareScan(points, triangles, options);
  return {
    summary: {
      scan: { ...scan.source, points: points.length / 3 },
      part: { ...part.source, errorMm },
      ...comparison,
      warnings: [...warnings, ...comparison.warnings],
    },
    maps,
    points,
    triangles,
  };
}

/** One row a point, in pieces. A point that was left out has an empty cell. */
export function* deviationsCsv({ points, maps: { asSetUp, bestFit } }: ComparedFiles): Generator<string> {
  const cell = (mm = Number.NaN): string => (Number.isNaN(mm) ? '' : String(Math.round(mm * 1e5) / 1e5));
  let rows = 'x,y,z,asSetUp,bestFit\n';
  for (const [i, mm] of asSetUp.deviationsMm.entries()) {
    rows += `${[...pointAt(points, i), mm, bestFit?.deviationsMm[i]].map((value) => cell(value)).join()}\n`;
    if (rows.length < 1e5) continue;
    yield rows;
    rows = '';
  }
  yield rows;
}
