import { type BoundaryOption, loopsOf } from '../../../config/limits.js';
import { Region } from '../../../geometry/faces/region.js';
import { buildHeightTree, HALF_X, HALF_Y, MIDDLE_X, MIDDLE_Y, NODE_SIZE } from '../../../geometry/mesh/height-tree.js';
import { NumberList } from '../../../geometry/number-list.js';
import { minus, plusScaled, pointAt, type Vec3 } from '../../../geometry/vector.js';

type Side = [Vec3, Vec3];

/** A corner nearer than this to a line is on it. */
const ON_LINE_MM = 1e-9;

/** How far a point lies to the left of a side's line, seen from above. */
function leftMm([a, b]: Side, [x, y]: Vec3): number {
  return ((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0])) / Math.hypot(b[0] - a[0], b[1] - a[1]);
}

/** The part of a convex polygon where a linear function of its corners is not negative. */
function halfOf(polygon: Vec3[], heightOf: (corner: Vec3) => number): Vec3[] {
  return polygon.flatMap((from, i) => {
    const to = polygon[(i + 1) % polygon.length]!;
    const [here, there] = [heightOf(from), heightOf(to)];
    const crossing = here * there < 0 ? [plusScaled(from, here / (here - there), minus(to, from))] : [];
    return here >= 0 ? [from, ...crossing] : crossing;
  });
}

function sidesInBox(sides: Side[], x: number, halfX: number, y: number, halfY: number): Side[] {
  const meets = (a: number, b: number, middle: number, half: number): boolean =>
    Math.min(a, b) <= middle + half && Math.max(a, b) >= middle - half;
  return sides.filter(([a, b]) => meets(a[0], b[0], x, halfX) && meets(a[1], b[1], y, halfY));
}

/** Cuts a convex polygon into pieces that none of the sides crosses. */
function* piecesOf(polygon: Vec3[], sides: Side[]): Generator<Vec3[]> {
  const [[x, halfX], [y, halfY]] = [0, 1].map((axis) => {
    const values = polygon.map((corner) => corner[axis]!);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return [(low + high) / 2, (high - low) / 2];
  }) as [[number, number], [number, number]];
  const crossing = sidesInBox(sides, x, halfX, y, halfY).filter((side) =>
    [1, -1].every((sign) => polygon.some((corner) => sign * leftMm(side, corner) > ON_LINE_MM)),
  );
  const [knife] = crossing.splice(crossing.length >> 1, 1);
  if (!knife) return yield polygon;
  for (const sign of [1, -1]) {
    const heightOf = (point: Vec3): number => sign * leftMm(knife, point);
    yield* piecesOf(
      halfOf(polygon, heightOf),
      crossing.filter((side) => side.some((end) => heightOf(end) > 0)),
    );
  }
}

/** What an odd number of closed contours surround, seen from above. */
export class Boundary {
  readonly contours: number;
  private readonly sides: Side[];
  private readonly region: Region;

  /** What lies within `slackMm` of a contour is inside, so that a wall drawn as its own outline is finished. */
  constructor(
    option: BoundaryOption,
    private readonly slackMm: number,
  ) {
    const loops = loopsOf(option).map((loop) => loop.map(([x, y]): Vec3 => [x, y, 0]));
    this.contours = loops.length;
    this.sides = loops
      .flatMap((loop) => loop.map((from, i): Side => [from, loop[(i + 1) % loop.length]!]))
      .filter(([a, b]) => a[0] !== b[0] || a[1] !== b[1]);
    this.region = new Region(this.sides);
  }

  contains([x, y]: Vec3): boolean {
    const { region, slackMm } = this;
    if (region.contains(x, y)) return true;
    return [-slackMm, slackMm].some(
      (dx) => region.contains(x + dx, y - slackMm) || region.contains(x + dx, y + slackMm),
    );
  }

  /** The same surface in triangles that each lie wholly inside it or outside. */
  split(triangles: Float64Array): Float64Array {
    if (triangles.length === 0) return triangles;
    const { nodes, links } = buildHeightTree(triangles);
    const pieces = new NumberList();
    const visit = (node: number, around: Side[]): void => {
      const [at, link] = [NODE_SIZE * node, links[node]!];
      const field = (offset: number): number => nodes[at + offset]!;
      const sides = sidesInBox(around, field(MIDDLE_X), field(HALF_X), field(MIDDLE_Y), field(HALF_Y));
      if (link >= 0) {
        visit(node + 1, sides);
        visit(link, sides);
        return;
      }
      const corners = [0, 1, 2].map((k) => pointAt(triangles, 3 * ~link + k));
      for (const piece of sides.length > 0 ? piecesOf(corners, sides) : [corners]) {
        for (let k = 2; k < piece.length; k++) for (const i of [0, k - 1, k]) pieces.push3(...piece[i]!);
      }
    };
    visit(0, this.sides);
    return pieces.view();
  }
}
