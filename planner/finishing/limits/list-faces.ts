import type { ExactSurface } from '../../../geometry/faces/exact-surface.js';
import type { Face } from '../../../geometry/faces/face.js';
import { boundsOfFaces } from '../../../geometry/faces/face-bounds.js';
import { type Box, cross, norm, unit } from '../../../geometry/vector.js';

/** Enough to find a face again in a CAD program. */
export interface ListedFace {
  /** As the `faces` option takes it. */
  number: number;
  shape: string;
  boundsMm: Box;
}

function shapeOf(surface: ExactSurface): string {
  if (surface.kind === 'nurbs') return 'NURBS';
  if (surface.kind !== 'revolved' || surface.profile.kind !== 'line') return surface.kind;
  return norm(...cross(unit(surface.profile.x), surface.axis)) < 1e-9 ? 'cylinder' : 'cone';
}

export function listFaces(faces: readonly Face[]): ListedFace[] {
  return faces.map((face, i) => ({ number: i + 1, shape: shapeOf(face.surface), boundsMm: boundsOfFaces([face]) }));
}
