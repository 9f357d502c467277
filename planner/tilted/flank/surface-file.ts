import type { Surface } from '../../../geometry/nurbs/surface.js';

/** A NURBS part, as docs/formats.md lays it out, in the plan's coordinates. */
export function surfaceFileOf(surfaces: Surface[]): string {
  return `${JSON.stringify({ version: 1, units: 'mm', surfaces })}\n`;
}
