import { Patch, STRIDE } from './patch.js';

/** A piece of a patch, and the values that some fields on the patch have at the piece's vertices. */
export interface Carried {
  piece: Patch;
  fields: Float64Array[];
}

/** As `piecesWhere`, for up to `STRIDE` fields. They ride through the same cut as the vertices of a twin patch. */
export function piecesCarrying(patch: Patch, inside: Float64Array, fields: Float64Array[]): Carried[] {
  const cargo = new Float64Array(patch.vertices.length);
  for (const [k, field] of fields.entries()) for (let v = 0; v < patch.count; v++) cargo[STRIDE * v + k] = field[v]!;
  const twins = new Patch(cargo, patch.triangles).piecesWhere(inside);
  return patch.piecesWhere(inside).map((piece, index) => ({
    piece,
    fields: fields.map((_, k) => piece.field((vertex) => twins[index]!.vertices[STRIDE * vertex + k]!)),
  }));
}
