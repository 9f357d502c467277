import { cross, distance, minus, norm, plusScaled, pointAt, unit, type Vec3 } from '../../../geometry/vector.js';
import { contactOffset, type Seater } from '../surface/seater.js';

/** A point of the part that is not finished, and where the tip would have to be to touch it. */
export interface Miss {
  point: Vec3;
  normal: Vec3;
  tip: Vec3;
}

const GOLDEN = (Math.sqrt(5) - 1) / 2;
/** A normal that rises by less than this does not tell which side of its face is the outside. */
const UPRIGHT = 1e-6;

function areaOf(triangles: Float64Array, first: number): Vec3 {
  const a = pointAt(triangles, first);
  return cross(minus(pointAt(triangles, first + 1), a), minus(pointAt(triangles, first + 2), a));
}

export function areaMm2(triangles: Float64Array): number {
  let sum = 0;
  for (let first = 0; 3 * first < triangles.length; first += 3) sum += norm(...areaOf(triangles, first)) / 2;
  return sum;
}

/**
 * Visits points of the triangles, one to each `pitchMm` squared, in rows, each with the normal that does not point
 * down. They are scattered across their row, so that no row can hide in the trough between two ridges.
 */
export function scatter(
  triangles: Float64Array,
  pitchMm: number,
  visit: (x: number, y: number, z: number, normal: Vec3) => void,
): void {
  let [owed, aside] = [0.5, 0];
  for (let first = 0; 3 * first < triangles.length; first += 3) {
    const area = areaOf(triangles, first);
    const twiceMm2 = norm(...area);
    if (owed + twiceMm2 / 2 / pitchMm ** 2 < 1) {
      owed += twiceMm2 / 2 / pitchMm ** 2;
      continue;
    }
    const normal = plusScaled([0, 0, 0], (area[2] < 0 ? -1 : 1) / twiceMm2, area);
    const corners = [0, 1, 2].map((k) => pointAt(triangles, first + k));
    const sidesMm = corners.map((corner, k) => distance(corner, corners[(k + 1) % 3]!));
    const base = sidesMm.indexOf(Math.max(...sidesMm));
    const [a, b, apex] = [corners[base]!, corners[(base + 1) % 3]!, corners[(base + 2) % 3]!];
    const rows = Math.ceil(twiceMm2 / sidesMm[base]! / pitchMm);
    for (let row = 0; row < rows; row++) {
      const due = ((2 * row + 1) * twiceMm2) / 2 / (rows * pitchMm) ** 2;
      const count = Math.floor(owed + due);
      const phase = (aside * rows + owed) % 1;
      owed += due - count;
      for (let i = 0; i < count; i++) {
        aside = (aside + GOLDEN) % 1;
        const down = Math.sqrt(row * row + aside * (2 * row + 1)) / rows;
        const toB = (down * (i + phase)) / count;
        const [toA, toApex] = [down - toB, 1 - down];
        visit(
          toA * a[0] + toB * b[0] + toApex * apex[0],
          toA * a[1] + toB * b[1] + toApex * apex[1],
          toA * a[2] + toB * b[2] + toApex * apex[2],
          normal,
        );
      }
    }
  }
}

/** A flat end is tried on a level point at this many places round its rim, after its middle. */
const RIM_TRIES = 8;

/** How the cutter can touch a point, if it can come within `slackMm` of it. */
export function touching(seater: Seater, point: Vec3, normal: Vec3, slackMm: number): Miss | undefined {
  const { cutter } = seater;
  const sides = normal[2] < UPRIGHT ? [unit([normal[0], normal[1], 0]), unit([-normal[0], -normal[1], 0])] : [normal];
  for (const side of sides) {
    const tip = plusScaled(minus(point, contactOffset(cutter, side)), slackMm, side);
    if (seater.isFree(tip)) return { point, normal: side, tip };
  }
  const flatMm = cutter.planeContactMm(1e-9, 1) - slackMm;
  if (flatMm <= slackMm || Math.hypot(normal[0], normal[1]) * flatMm > slackMm) return undefined;
  // Most such points lie under the part, where even a needle is stopped.
  if (!seater.isOpen(plusScaled(point, slackMm, normal))) return undefined;
  for (let k = 0; k < RIM_TRIES; k++) {
    const rad = (2 * Math.PI * k) / RIM_TRIES;
    const tip: Vec3 = [point[0] + flatMm * Math.cos(rad), point[1] + flatMm * Math.sin(rad), point[2] + 2 * slackMm];
    if (seater.isFree(tip)) return { point, normal, tip };
  }
  return undefined;
}
