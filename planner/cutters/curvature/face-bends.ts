import type { ContactQuery } from '../../../geometry/contact/contact.js';
import { type Face, type Patch, patchOf, subdivided } from '../../../geometry/faces/face.js';
import { Region } from '../../../geometry/faces/region.js';
import { placePoint } from '../../../geometry/placement.js';
import { dot, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import { openSide } from '../map/spots.js';
import { type Bend, Jet } from './bend.js';
import { frameOf, waveOf } from './local-gouging.js';

/** Shared out among the faces, within the two limits for each direction of one face. */
const SAMPLES = 6000;
const FEWEST_CELLS = 3;
const MOST_CELLS = 48;
/** Derivatives are taken over this share of a cell, which gives curvature to about a part in a million. */
const STEP_SHARE = 0.004;
const CLIMBS = 10;
const SIDES_A_STATION = 4;

/** At most `most` of the items, evenly. */
export function thinned<Item>(items: Item[], most: number): Item[] {
  const count = Math.min(most, items.length);
  return Array.from({ length: count }, (_, k) => items[Math.floor(((k + 0.5) * items.length) / count)]!);
}

/** No cell spans a knot, where curvature may jump. */
function cellsOf({ low, high, stations }: Patch, direction: 0 | 1, most: number): [from: number, to: number][] {
  const ends = [low[direction], ...stations[direction].all, high[direction]];
  const cuts = subdivided(ends, Math.max(1, Math.min(FEWEST_CELLS, Math.floor(most / (ends.length - 1)))));
  return thinned(
    cuts.slice(1).map((to, i) => [cuts[i]!, to]),
    most,
  );
}

const tightness = (bend: Bend | undefined): number => {
  const wave = bend && waveOf(bend.form);
  return wave ? wave.mean + wave.swing : -Infinity;
};

function bendsOfFace(face: Face, contact: ContactQuery, gapMm: number, most: number): Bend[] {
  const patch = patchOf(face);
  const at = (u: number, v: number): Vec3 => placePoint(face.placement, patch.at(u, v));
  const [us, vs] = [cellsOf(patch, 0, most), cellsOf(patch, 1, most)];
  const [du, dv] = [us, vs].map((cells) => STEP_SHARE * Math.min(...cells.map(([from, to]) => to - from))) as Vec3;
  const bendAt = (u: number, v: number, seam?: { along: Vec3; inward: Vec3 }): Bend | undefined => {
    const jet = new Jet(at, u, v, du, dv);
    const either = jet.normal();
    const normal = either && openSide(contact, jet.point, either, gapMm);
    if (!normal) return undefined;
    const bend = { point: jet.point, normal, form: jet.form(normal) };
    if (!seam) return bend;
    const inSpace = (uv: Vec3): Vec3 =>
      plusScaled(plusScaled([0, 0, 0], uv[0] / du, jet.alongU), uv[1] / dv, jet.alongV);
    const [along, slanted] = [unit(inSpace(seam.along)), inSpace(seam.inward)];
    const inward = plusScaled(slanted, -dot(slanted, along), along);
    const [uphill, across] = frameOf(normal);
    return { ...bend, inwardRad: Math.atan2(dot(inward, across), dot(inward, uphill)) };
  };

  const sides = patch.loops.flat().flatMap(({ uvAt, parameters }) => {
    const ts = subdivided(parameters, SIDES_A_STATION);
    return ts.slice(1).map((t, i) => ({ from: uvAt(ts[i]!), to: uvAt(t), middle: uvAt((ts[i]! + t) / 2) }));
  });
  const region = new Region(sides.map(({ from, to }) => [from, to]));
  const inside = (u: number, v: number): Bend | undefined => (region.contains(u, v) ? bendAt(u, v) : undefined);

  const cells = us.flatMap((u) => vs.map((v) => ({ u, v, bend: inside((u[0] + u[1]) / 2, (v[0] + v[1]) / 2) })));
  // The tightest point seldom lies in the middle of its cell.
  const peak = cells.reduce((a, b) => (tightness(b.bend) > tightness(a.bend) ? b : a));
  let [u, v] = [(peak.u[0] + peak.u[1]) / 2, (peak.v[0] + peak.v[1]) / 2];
  for (let climb = 0, share = 0.24; climb < CLIMBS && peak.bend; climb++, share /= 2)
    for (const [i, j] of [-1, 1].flatMap((sign) => [[sign, 0] as const, [0, sign] as const])) {
      const next = [u + i * share * (peak.u[1] - peak.u[0]), v + j * share * (peak.v[1] - peak.v[0])] as const;
      const bend = inside(...next);
      if (tightness(bend) > tightness(peak.bend) * (1 + 1e-6)) [peak.bend, u, v] = [bend, ...next];
    }

  const seams = thinned(sides, 4 * most).map(({ from, to, middle }) => {
    const along: Vec3 = [to[0] - from[0], to[1] - from[1], 0];
    const left = region.contains((from[0] + to[0]) / 2 - 1e-4 * along[1], (from[1] + to[1]) / 2 + 1e-4 * along[0]);
    return bendAt(middle[0], middle[1], {
      along,
      inward: plusScaled([0, 0, 0], left ? 1 : -1, [-along[1], along[0], 0]),
    });
  });
  return [...cells.map(({ bend }) => bend), ...seams].filter((bend) => bend !== undefined);
}

/** The curvature of the exact surfaces, within each face and on its own side of each seam, wherever it is seen from above. */
export function bendsOfFaces(faces: readonly Face[], contact: ContactQuery, gapMm: number): Bend[] {
  const isCurved = (face: Face): boolean => face.surface.kind !== 'plane';
  const cells = Math.round(Math.sqrt(SAMPLES / faces.filter(isCurved).length));
  const most = Math.max(FEWEST_CELLS, Math.min(MOST_CELLS, cells));
  return faces.flatMap((one, face) =>
    isCurved(one) ? bendsOfFace(one, contact, gapMm, most).map((bend) => ({ ...bend, face })) : [],
  );
}
