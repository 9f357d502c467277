import { norm, pointAt } from '../../../geometry/vector.js';
import type { FacePiece } from '../faces/by-face.js';
import { gradientsOf } from '../surface/gradients.js';
import type { Patch } from '../surface/patch.js';
import { following } from './following.js';
import type { Layout, Setting } from './layout.js';
import { morph, morphAcross } from './morph.js';
import { cheapest, secondsOf } from './quickest.js';

/** A parameter levels off in the overlap round its face, and at a pole. So much of the face may be flatter than the floor. */
const FLATTEST_SHARE = 0.02;

function alongLines({ piece, core }: FacePiece, field: Float64Array, setting: Setting): Layout {
  const gradients = gradientsOf(piece, field);
  const slopes = piece
    .field((vertex) => norm(...pointAt(gradients, vertex)))
    .filter((_, vertex) => core[vertex]! > 0.5)
    .sort();
  const leastGradient = slopes[Math.floor(FLATTEST_SHARE * slopes.length)] ?? 0;
  return following(piece, setting, { name: 'isoparametric', field, leastGradient });
}

/**
 * Passes along each face's u or v lines, whichever is quicker, with each step as wide as the scallop allows at its
 * worst point (Choi 2004). A part with no faces has no parameters, so its outline gives it some.
 */
export function isoparametric(patch: Patch, setting: Setting): Layout[] {
  if (!setting.faces) return morph(patch, setting);
  return setting.faces.piecesOf(patch).flatMap((face) =>
    face.parameters.length === 0
      ? morphAcross(face.piece, setting)
      : cheapest(
          face.parameters.map((field) => [alongLines(face, field, setting)]),
          (way) => secondsOf(way, setting),
        ),
  );
}
