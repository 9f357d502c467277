import { ArcmillError } from '../../config/errors.js';
import { meshFaces } from '../../geometry/faces/mesh-faces.js';
import { tessellate } from '../../geometry/nurbs/tessellate.js';
import { splitByCover } from '../../geometry/points/cover.js';
import { coverReachMm } from '../../geometry/points/grain.js';
import { PointTree } from '../../geometry/points/point-tree.js';
import { Sheet, SPAN } from '../../geometry/points/sheet.js';
import type { Part } from '../../planner/target.js';

/** Finer than any scanner where that is cheap, and else coarser. */
const TESSELLATIONS = [
  { errorMm: 0.001, mostTriangles: 400_000 },
  { errorMm: 0.005, mostTriangles: 1_000_000 },
  { errorMm: 0.025, mostTriangles: 5_000_000 },
];

/**
 * Any part as triangles, nine numbers each, and how far they may lie from its surfaces. A cloud is joined as seen from
 * above, and its holes stay open.
 */
export function trianglesOfPart(part: Part, file: string): { triangles: Float64Array; errorMm: number } {
  if (part.kind === 'mesh') return { triangles: part.triangles, errorMm: 0 };
  if (part.kind === 'cloud') {
    const tree = new PointTree(part.points.slice());
    const triangles = new Sheet(splitByCover(tree, coverReachMm(tree)).seen).triangles([SPAN.surface, SPAN.wall]);
    if (triangles.length > 0) return { triangles, errorMm: 0 };
    throw new ArcmillError({
      code: 'SCAN_TOO_SPARSE',
      message: 'Seen from above, the points lie in one line and cover no area.',
      remedy: 'Check --up, and that the design is named after the scan.',
      place: { file },
    });
  }
  for (const { errorMm, mostTriangles } of TESSELLATIONS) {
    const mesh =
      part.kind === 'faces'
        ? meshFaces(part.faces, errorMm, mostTriangles)
        : tessellate(part.surfaces, errorMm, mostTriangles);
    if (mesh) return mesh;
  }
  const { errorMm, mostTriangles } = TESSELLATIONS.at(-1)!;
  throw new ArcmillError({
    code: 'SURFACE_TOO_FINE',
    message: `To hold ${errorMm} mm, the surfaces need more than the limit of ${mostTriangles} triangles.`,
    remedy: 'Check --units.',
    place: { file },
  });
}
