import { TriangleTree } from '../../../geometry/mesh/triangle-tree.js';
import { nextCorner, twinsOf } from '../../../geometry/mesh/twins.js';
import { dot, minus, norm, plusScaled, pointAt, unit, type Vec3 } from '../../../geometry/vector.js';
import { areaVectorOf } from '../../cutters/map/spots.js';

/** Triangles that meet at more than this have a crease between them, which a pass does not roll over. */
const CREASE_RAD = 0.4;
/** Faces that are meshed apart meet at up to this angle where they are tangent. */
const SEAM_RAD = 0.01;
/** How far from a triangle its two sides are probed, and at how many triangles of a smooth piece. */
const PROBE_MM = 0.01;
const VOTERS = 64;
/** The sky is better evidence of the outside than parity is, since a part need not be closed. */
const PARITY_VOTE = 0.01;

/** The point of a sheet that is nearest to another. */
export interface Foot {
  point: Vec3;
  /** The unit vector from there to the other point. It is continuous over the facets of a convex mesh. */
  normal: Vec3;
  distanceMm: number;
}

export function middleOf(triangles: Float64Array, triangle: number): Vec3 {
  const sum = (k: number): number => triangles[9 * triangle + k]!;
  return [0, 1, 2].map((k) => (sum(k) + sum(k + 3) + sum(k + 6)) / 3) as Vec3;
}

/** The outward unit normal of each triangle, however it is wound, and the angle by which its neighbours lean from it. */
export function facingsOf(triangles: Float64Array, part: TriangleTree): { normals: Vec3[]; leansRad: number[] } {
  const twins = twinsOf(triangles);
  const count = triangles.length / 9;
  const normals = Array.from({ length: count }, (_, i) => unit(areaVectorOf(triangles, i)));
  const leansRad = new Array<number>(count).fill(0);
  const windings = new Int8Array(count);
  const along = (edge: number): Vec3 => minus(pointAt(triangles, nextCorner(edge)), pointAt(triangles, edge));
  const outsideness = (triangle: number, side: number): number => {
    const above = part.countAbove(...plusScaled(middleOf(triangles, triangle), side * PROBE_MM, normals[triangle]!));
    return above === 0 ? 1 : above % 2 === 0 ? PARITY_VOTE : 0;
  };
  for (let first = 0; first < count; first++) {
    if (windings[first]) continue;
    windings[first] = 1;
    const piece = [first];
    for (const triangle of piece)
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
        const other = Math.floor(twins[edge]! / 3);
        if (other === triangle) continue;
        const agrees = dot(along(edge), along(twins[edge]!)) < 0 ? 1 : -1;
        const rad = Math.acos(Math.min(1, agrees * dot(normals[triangle]!, normals[other]!)));
        if (rad > CREASE_RAD) continue;
        leansRad[triangle] = Math.max(leansRad[triangle]!, rad);
        if (windings[other]) continue;
        windings[other] = agrees * windings[triangle]!;
        piece.push(other);
      }
    let vote = 0;
    for (let k = 0; k < piece.length; k += Math.ceil(piece.length / VOTERS)) {
      const voter = piece[k]!;
      vote +=
        windings[voter]! * norm(...areaVectorOf(triangles, voter)) * (outsideness(voter, 1) - outsideness(voter, -1));
    }
    if (vote < 0) for (const triangle of piece) windings[triangle]! *= -1;
  }
  return { normals: normals.map((normal, i) => plusScaled([0, 0, 0], windings[i]!, normal)), leansRad };
}

/** The triangles that a tool's side is to follow, seen from the outside. */
export class Sheet {
  private readonly tree: TriangleTree;
  private readonly leastCosines: number[];

  /** There is at least one triangle, and `facings` is what `facingsOf` gives for them. */
  constructor(
    triangles: Float64Array,
    private readonly facings: ReturnType<typeof facingsOf>,
  ) {
    this.tree = new TriangleTree(triangles);
    this.leastCosines = facings.leansRad.map((rad) => Math.cos(Math.min(CREASE_RAD, 2 * rad) + SEAM_RAD));
  }

  /** Undefined from out of reach, from behind the sheet, and from beyond its rim or a crease. */
  footOf(from: Vec3, reachMm: number): Foot | undefined {
    const triangle = this.tree.nearest(from[0], from[1], from[2], reachMm);
    if (triangle < 0) return undefined;
    const point = pointAt(this.tree.foot, 0);
    const arm = minus(from, point);
    const normal = unit(arm);
    const isOver = dot(normal, this.facings.normals[triangle]!) >= this.leastCosines[triangle]!;
    return isOver ? { point, normal, distanceMm: dot(arm, normal) } : undefined;
  }
}
