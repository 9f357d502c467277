import type { Vec3 } from '../../geometry/vector.js';

export const AXES = [
  { name: 'X', colour: '#d9534f' },
  { name: 'Y', colour: '#3a9d5d' },
  { name: 'Z', colour: '#3f83e0' },
];

export const ROTARY_COLOURS = ['#b065d6', '#d98a1f'];

export function describePlace(pointMm: Vec3): string {
  return AXES.map(({ name }, axis) => `${name} ${(Math.round(100 * pointMm[axis]!) / 100 + 0).toFixed(2)}`).join('  ');
}
