import type { Tool } from '../../config/tools.js';
import { Steps } from '../finishing/surface/steps.js';
import { cutterOf } from './cutter-of.js';

/** The side of a cutter takes no more than this share of its flutes in one pass, nor more diameters than this. */
const WALL_FLUTES = 0.8;
const WALL_DIAMETERS = 2;

/** How far apart a tool's finishing passes lie. */
export function stepsOf(tool: Tool, scallopMm: number, squareOnly: boolean): Steps {
  const wallMm = Math.min(WALL_FLUTES * (tool.fluteLength ?? Infinity), WALL_DIAMETERS * tool.diameter);
  return new Steps(cutterOf(tool), scallopMm, wallMm, squareOnly);
}
