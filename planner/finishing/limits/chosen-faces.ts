import { ArcmillError } from '../../../config/errors.js';
import { buildHeightTree, HALF_X, HALF_Y, MIDDLE_X, MIDDLE_Y, NODE_SIZE } from '../../../geometry/mesh/height-tree.js';
import { cross, dot, minus, pointAt, unit, type Vec3 } from '../../../geometry/vector.js';
import { areaVectorOf } from '../../cutters/map/spots.js';
import type { Part } from '../../target.js';

/** A cutter that rolls over a face's edge touches it still, and is on the face until it has turned about 15°. */
const SAME_FACING = 0.965;

/** The part with only the faces of these numbers, which count from 1 in the order of the file. */
export function withFaces(part: Part, numbers: number[]): Extract<Part, { kind: 'faces' | 'surfaces' }> {
  const refuse = (message: string, remedy: string): never => {
    throw new ArcmillError({ code: 'OPTION_UNUSABLE', message, remedy, place: { field: '--faces' } });
  };
  const pick = <Item>(all: Item[]): Item[] =>
    [...new Set(numbers)].map(
      (number) =>
        all[number - 1] ??
        refuse(`The part has no face ${number}: its last is ${all.length}.`, '"arcmill inspect" lists the faces.'),
    );
  if (part.kind === 'faces') return { ...part, faces: pick(part.faces) };
  if (part.kind === 'surfaces') return { ...part, surfaces: pick(part.surfaces) };
  return refuse(
    `A ${part.kind === 'mesh' ? 'mesh' : 'point cloud'} has no faces to choose from.`,
    'Give the part as STEP or IGES, or limit the work with --boundary or --slope.',
  );
}

/** A test of whether a contact lies within `slackMm` of one of the triangles, and faces as that one does. */
export function onTriangles(triangles: Float64Array, slackMm: number): (point: Vec3, normal: Vec3) => boolean {
  if (triangles.length === 0) return () => false;
  const { nodes, links } = buildHeightTree(triangles);
  const isOn = (triangle: number, point: Vec3, normal: Vec3): boolean => {
    const facing = unit(areaVectorOf(triangles, triangle));
    if (Math.abs(dot(facing, normal)) < SAME_FACING) return false;
    return [0, 1, 2].every((k) => {
      const from = pointAt(triangles, 3 * triangle + k);
      const inward = unit(cross(facing, minus(pointAt(triangles, 3 * triangle + ((k + 1) % 3)), from)));
      const arm = minus(point, from);
      return Math.abs(dot(arm, facing)) <= slackMm && dot(arm, inward) >= -slackMm;
    });
  };
  const search = (node: number, point: Vec3, normal: Vec3): boolean => {
    const [at, link] = [NODE_SIZE * node, links[node]!];
    if (Math.abs(point[0] - nodes[at + MIDDLE_X]!) > nodes[at + HALF_X]! + slackMm) return false;
    if (Math.abs(point[1] - nodes[at + MIDDLE_Y]!) > nodes[at + HALF_Y]! + slackMm) return false;
    return link < 0 ? isOn(~link, point, normal) : search(node + 1, point, normal) || search(link, point, normal);
  };
  return (point, normal) => search(0, point, normal);
}
