import type { ContactQuery } from '../../../geometry/contact/contact.js';
import { NEEDLE } from '../../../geometry/cutter/shapes.js';
import { nextCorner, twinsOf } from '../../../geometry/mesh/twins.js';
import { cross, dot, minus, norm, plusScaled, pointAt, unit, type Vec3 } from '../../../geometry/vector.js';
import { areaVectorOf, type Spot } from '../map/spots.js';
import { type Bend, Jet } from './bend.js';
import { frameOf } from './local-gouging.js';

/** Triangles that meet at more than this have a crease between them, and no curve. */
const CREASE_RAD = (35 * Math.PI) / 180;
/** Probes this many point spacings apart see the surface and not its facets. */
const PROBE_SPACINGS = 3;

/**
 * Each edge bends a mesh across itself by its angle, over its length (Cohen-Steiner and Morvan 2003). Summed over a
 * triangle and its neighbours that is right for a cylinder however long its facets are.
 */
export function meshBends(triangles: Float64Array): (spot: Spot) => Bend {
  const twins = twinsOf(triangles);
  return ({ point, normal, triangle }) => {
    const [uphill, across] = frameOf(normal);
    const form = { uphill: 0, twist: 0, across: 0 };
    let areaMm2 = 0;
    const add = (one: number, withNeighbours: boolean): void => {
      const area = areaVectorOf(triangles, one);
      const facing = plusScaled([0, 0, 0], Math.sign(dot(area, normal)), unit(area));
      areaMm2 += norm(...area) / 2;
      for (let edge = 3 * one; edge < 3 * one + 3; edge++) {
        const twin = twins[edge]!;
        if (twin === edge) continue;
        const start = pointAt(triangles, edge);
        const along = minus(pointAt(triangles, nextCorner(edge)), start);
        const outward = unit(cross(along, area));
        const beyond = minus(pointAt(triangles, nextCorner(nextCorner(twin))), start);
        const rad = Math.atan2(dot(beyond, facing), dot(beyond, outward));
        if (Math.abs(rad) > CREASE_RAD) continue;
        const [share, a, b] = [(rad * norm(...along)) / 2, dot(outward, uphill), dot(outward, across)];
        form.uphill += share * a * a;
        form.twist += share * a * b;
        form.across += share * b * b;
        if (withNeighbours) add(Math.floor(twin / 3), false);
      }
    };
    add(triangle, true);
    for (const key of ['uphill', 'twist', 'across'] as const) form[key] /= areaMm2;
    return { point, normal, form };
  };
}

/** From the heights of nine probes round the spot. Nothing where they fall off the scan or straddle a crease. */
export function cloudBends(contact: ContactQuery, points: number): (spot: Spot) => Bend | undefined {
  const { min, max } = contact.bounds;
  const stepMm = PROBE_SPACINGS * Math.sqrt(((max[0] - min[0]) * (max[1] - min[1])) / points);
  const at = (x: number, y: number): Vec3 => [x, y, contact.drop(NEEDLE, x, y, -Infinity)];
  return ({ point }) => {
    const jet = new Jet(at, point[0], point[1], stepMm, stepMm);
    const normal = jet.normal();
    const form = normal && jet.form(normal);
    const isSmooth = form && Object.values(form).every((curvature) => Math.abs(curvature) * stepMm <= CREASE_RAD);
    return isSmooth ? { point, normal, form } : undefined;
  };
}
