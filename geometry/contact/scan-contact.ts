import type { Cutter } from '../cutter/cutter.js';
import { NEEDLE } from '../cutter/shapes.js';
import type { PointTree } from '../points/point-tree.js';
import { nextEdge, Sheet, SPAN } from '../points/sheet.js';
import type { Box, Vec3 } from '../vector.js';
import { type ContactQuery, Touch } from './contact.js';
import { MeshContact } from './mesh-contact.js';
import { PointContact } from './point-contact.js';

/** The triangles that give slopes, and hold up probes, need no more corners than this. */
const MOST_CORNERS = 200_000;

/** Every so many corners of the sheet, with its whole border. */
function thinned(sheet: Sheet): Sheet {
  const stride = Math.ceil(sheet.xyz.length / 3 / MOST_CORNERS);
  if (stride === 1) return sheet;
  const kept = new Uint8Array(sheet.xyz.length / 3).map((_, point) => Number(point % stride === 0));
  for (let edge = 0; edge < sheet.corners.length; edge++) if (sheet.isBorder(edge)) kept[sheet.corners[edge]!] = 1;
  return new Sheet(sheet.xyz.filter((_, at) => kept[Math.floor(at / 3)] === 1));
}

/**
 * Contact with raw points as a surface that any strategy can work on. A cutter rests on the points, and on triangles
 * across holes and walls. A probe that is narrow enough to slip between the points rests on triangles everywhere.
 */
export class ScanContact implements ContactQuery {
  readonly bounds: Box;
  /** Through the points, or through some of them if there are very many. */
  readonly triangles: Float64Array;
  private readonly points: PointContact;
  private readonly skin: MeshContact;
  private readonly bridges: MeshContact | undefined;
  /** The x of each point on the border, by its y. */
  private readonly border = new Map<number, number[]>();
  private readonly other = new Touch();

  /** `sheet` joins those of the tree's points that are seen from above, and `gapMm` is its widest gap. */
  constructor(
    tree: PointTree,
    sheet: Sheet,
    private readonly gapMm: number,
  ) {
    this.bounds = tree.bounds;
    this.points = new PointContact(tree);
    this.triangles = thinned(sheet).triangles();
    this.skin = new MeshContact(this.triangles);
    const bridges = sheet.triangles([SPAN.hole, SPAN.wall]);
    this.bridges = bridges.length > 0 ? new MeshContact(bridges) : undefined;
    for (let edge = 0; edge < sheet.corners.length; edge++) {
      if (!sheet.isBorder(edge)) continue;
      const [x, y] = sheet.cornerAt(nextEdge(edge));
      if (!this.border.get(y)?.push(x)) this.border.set(y, [x]);
    }
  }

  drop(cutter: Cutter, x: number, y: number, floorZ: number, touch?: Touch): number {
    const { other } = this;
    const onPointsZ = this.points.drop(cutter, x, y, floorZ, touch);
    const tipZ = this.meshFor(cutter)?.drop(cutter, x, y, onPointsZ, touch && other) ?? onPointsZ;
    if (!touch || tipZ === floorZ) return tipZ;
    if (tipZ > onPointsZ) {
      Object.assign(touch, other);
      // The rim of a bridge is mostly where the points take over, so only the whole skin knows the border.
      if (touch.kind === 'rim') this.skin.drop(cutter, x, y, floorZ, other);
      touch.kind = other.kind === 'rim' ? 'rim' : 'surface';
    } else if (this.border.get(touch.y)?.includes(touch.x)) touch.kind = 'rim';
    else if (cutter.cornerMm === 0) {
      // A sharp corner touches every slope alike, so the contact does not tell which it is.
      this.skin.drop(NEEDLE, touch.x, touch.y, -Infinity, other);
      if (other.kind === 'surface') [touch.slopeX, touch.slopeY] = [other.slopeX, other.slopeY];
    }
    return tipZ;
  }

  clears(cutter: Cutter, from: Vec3, to: Vec3): boolean {
    return this.points.clears(cutter, from, to) && (this.meshFor(cutter)?.clears(cutter, from, to) ?? true);
  }

  private meshFor({ radiusMm }: Cutter): MeshContact | undefined {
    return radiusMm <= this.gapMm ? this.skin : this.bridges;
  }
}
