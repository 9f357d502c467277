import { dot, type Vec3 } from '../vector.js';

/** A quantity with its first and second derivative along a path. */
export type Jet<Value> = [Value, Value, Value];

const ZERO: Vec3 = [0, 0, 0];

export const steady = (vector: Vec3): Jet<Vec3> => [vector, ZERO, ZERO];

const mix = (p: number, a: Vec3, q: number, b: Vec3, r: number, c: Vec3): Vec3 => [
  p * a[0] + q * b[0] + r * c[0],
  p * a[1] + q * b[1] + r * c[1],
  p * a[2] + q * b[2] + r * c[2],
];

/** The jet of a vector's direction. */
export function unitJet([v, v1, v2]: Jet<Vec3>): Jet<Vec3> {
  const k = 1 / Math.sqrt(dot(v, v));
  const a = mix(k, v, 0, ZERO, 0, ZERO);
  const growth = dot(a, v1);
  const a1 = mix(k, v1, -k * growth, a, 0, ZERO);
  return [a, a1, mix(k, v2, -2 * k * growth, a1, -k * (dot(a1, v1) + dot(a, v2)), a)];
}

/** Turns a point right-handed about the line through `pivot` along the unit vector `d`. */
export function turned(point: Vec3, d: Vec3, rad: number, pivot: Vec3 = ZERO): Vec3 {
  const x = point[0] - pivot[0];
  const y = point[1] - pivot[1];
  const z = point[2] - pivot[2];
  const cos = Math.cos(rad);
  const sin = Math.sin(rad);
  const along = (1 - cos) * (d[0] * x + d[1] * y + d[2] * z);
  return [
    pivot[0] + cos * x + sin * (d[1] * z - d[2] * y) + along * d[0],
    pivot[1] + cos * y + sin * (d[2] * x - d[0] * z) + along * d[1],
    pivot[2] + cos * z + sin * (d[0] * y - d[1] * x) + along * d[2],
  ];
}

/** `base + d × (p·a + q·b)` */
function plusSwirl(base: Vec3, d: Vec3, p: number, a: Vec3, q: number, b: Vec3): Vec3 {
  const x = p * a[0] + q * b[0];
  const y = p * a[1] + q * b[1];
  const z = p * a[2] + q * b[2];
  return [base[0] + d[1] * z - d[2] * y, base[1] + d[2] * x - d[0] * z, base[2] + d[0] * y - d[1] * x];
}

/** The same for a moving point and a changing angle. */
export function turnedJet(point: Jet<Vec3>, d: Vec3, rad: Jet<number>, pivot: Vec3 = ZERO): Jet<Vec3> {
  const value = turned(point[0], d, rad[0], pivot);
  const arm = mix(1, value, -1, pivot, 0, ZERO);
  const carried = turned(point[1], d, rad[0]);
  const first = plusSwirl(carried, d, rad[1], arm, 0, ZERO);
  const both = mix(1, carried, 1, first, 0, ZERO);
  return [value, first, plusSwirl(turned(point[2], d, rad[0]), d, rad[2], arm, rad[1], both)];
}
