import { ArcmillError } from '../config/errors.js';
import { MeshContact } from '../geometry/contact/mesh-contact.js';
import type { Cutter } from '../geometry/cutter/cutter.js';
import { edgeGapMm, type Face, untrimmedFace } from '../geometry/faces/face.js';
import { meshFaces } from '../geometry/faces/mesh-faces.js';
import type { Surface } from '../geometry/nurbs/surface.js';
import { type Tessellation, tessellate } from '../geometry/nurbs/tessellate.js';
import { prepareScan, type Scan, type ScanOptions } from './clouds/prepare-scan.js';
import type { ScanReport } from './clouds/scan-report.js';

/** In mm, with Z up. A mesh has nine numbers a triangle, and may be open or non-manifold. */
export type Part =
  | { kind: 'cloud'; points: Float64Array }
  | { kind: 'mesh'; triangles: Float64Array }
  | { kind: 'surfaces'; surfaces: Surface[] }
  | { kind: 'faces'; faces: Face[] };

export function facesOf(part: Part): Face[] | undefined {
  return part.kind === 'faces' ? part.faces : part.kind === 'surfaces' ? part.surfaces.map(untrimmedFace) : undefined;
}

/** The part as the plan is judged against it, in the plan's coordinates. */
export type Design = Extract<Part, { kind: 'cloud' | 'mesh' }> & {
  /** Triangles on all that is to be finished, if that is not the whole part. There are none if they cannot show it. */
  wanted?: Float64Array;
};

/** A fine mesh leaves more of the tolerance to the fit, so it is taken where it is cheap. */
const TESSELLATIONS = [
  { share: 0.1, mostTriangles: 200_000 },
  { share: 0.3, mostTriangles: 5_000_000 },
];

export function trianglesOf(part: Exclude<Part, { kind: 'cloud' }>, toleranceMm: number): Tessellation {
  if (part.kind === 'mesh') return { triangles: part.triangles, errorMm: 0 };
  for (const { share, mostTriangles } of TESSELLATIONS) {
    const mesh =
      part.kind === 'faces'
        ? meshFaces(part.faces, share * toleranceMm, mostTriangles)
        : tessellate(part.surfaces, share * toleranceMm, mostTriangles);
    if (mesh) return mesh;
  }
  throw new ArcmillError({
    code: 'SURFACE_TOO_FINE',
    message: `To hold ${toleranceMm} mm, the surfaces need more than the limit of ${TESSELLATIONS.at(-1)!.mostTriangles} triangles.`,
    remedy: 'Give a larger --tolerance, and check --units.',
  });
}

/** The part as strategies see it. `errorMm` is its distance from the true shape, which the tolerance must cover. */
export interface Target extends Pick<Scan, 'contact' | 'tools' | 'skin'> {
  design: Design;
  outcomeWith(cutter: Cutter): { errorMm: number; report?: ScanReport; warnings: string[] };
}

export function targetOf(part: Part, options: ScanOptions): Target {
  if (part.kind === 'cloud') return { ...prepareScan(part.points, options), design: part };
  const { triangles, errorMm } = trianglesOf(part, options.toleranceMm);
  const gapMm = part.kind === 'faces' ? edgeGapMm(part.faces) : 0;
  const warnings =
    gapMm > options.toleranceMm
      ? [
          `The file's faces miss their own edges by up to ${Number(gapMm.toPrecision(2))} mm, which is more than the tolerance. The cut follows the faces.`,
        ]
      : [];
  return {
    contact: new MeshContact(triangles),
    skin: triangles,
    tools: options.tools,
    design: { kind: 'mesh', triangles },
    outcomeWith: () => ({ errorMm, warnings }),
  };
}
