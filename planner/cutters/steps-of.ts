import type { Tool } from '../../config/tools.js';
import { type Duty, Steps } from '../finishing/surface/steps.js';
import { cutterOf } from './cutter-of.js';

/** The side of a cutter takes no more than this share of its flutes in one pass, nor more diameters than this. */
export const WALL_FLUTES = 0.8;
const WALL_DIAMETERS = 2;

/** How far apart a tool's finishing passes lie. */
export function stepsOf(tool: Tool, scallopMm: number, duty: Duty): Steps {
  const cutter = cutterOf(tool);
  const shoulderMm = cutter.heightAt(cutter.radiusMm);
  const flutesMm = cutter.crown.length > 0 ? shoulderMm : (tool.fluteLength ?? Infinity);
  const takenOf = (mm: number): number => Math.min(WALL_FLUTES * mm, WALL_DIAMETERS * tool.diameter);
  return new Steps(cutter, scallopMm, takenOf(flutesMm), duty, takenOf(flutesMm - shoulderMm));
}
