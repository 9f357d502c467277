import { ArcmillError } from '../../config/errors.js';
import { AXIS_NAMES } from '../../config/machine.js';
import { plusScaled, type Vec3 } from '../../geometry/vector.js';
import type { ControllerLimits } from '../link.js';
import { mismatch } from './problems.js';
import { type Family, pointOf } from './replies.js';

/** What the firmware says of itself. */
export interface Identity {
  family: Family;
  name: string;
  simulated: boolean;
  /** How many bytes of unanswered lines it can hold. */
  bufferBytes: number;
  longestLine: number;
  homes: boolean;
  hasMist: boolean;
  laserMode: boolean;
  mmPerReportUnit: number;
  limits: ControllerLimits;
}

/** The smallest receive buffer of the three, for firmware that does not state its own. */
export const LEAST_BUFFER_BYTES = 127;
/** A longer queue of lines gains nothing, and is more to run on after an error. */
const MOST_BUFFER_BYTES = 1023;
/** What a line costs an ATmega328P that is also stepping, measured on an emulator. */
const AVR_BLOCK_MS = 3.9;
/** A 32-bit board is held up only by the wire: about this many bytes a line, of ten bits each. */
const LINE_BITS = 240;

/** What FluidNC keeps in its configuration file, and leaves out of `$$`. */
export const FLUIDNC_QUERIES = [
  'junction_deviation_mm',
  'arc_tolerance_mm',
  'planner_blocks',
  ...AXIS_NAMES.map((axis) => `axes/${axis}/homing/mpos_mm`),
].map((path) => `$/${path}`);

function bracketed(lines: string[], name: string): string | undefined {
  return lines.find((line) => line.startsWith(`[${name}:`))?.slice(name.length + 2, -1);
}

function textOf(lines: string[], key: number | string): string | undefined {
  return lines.findLast((line) => line.startsWith(`$${key}=`))?.split('=')[1];
}

/** 0 if it is not listed. */
export function settingOf(lines: string[], key: number | string): number {
  return Number.parseFloat(textOf(lines, key) ?? '') || 0;
}

/** From the answer to `$I`. A banner cannot tell, since the other two may show Grbl's. */
export function familyOf(info: string[]): Family {
  if (bracketed(info, 'FIRMWARE') === 'grblHAL') return 'grblHAL';
  const version = bracketed(info, 'VER');
  if (version?.includes('FluidNC')) return 'FluidNC';
  if (version?.startsWith('1.1')) return 'Grbl';
  throw new ArcmillError(mismatch(`The controller calls itself "${version ?? info[0] ?? 'nothing'}".`));
}

/** From the answers to `$I`, `$$` and, on FluidNC, its queries. */
export function identify(lines: string[], baud: number): Identity {
  const family = familyOf(lines);
  const optional = (key: number | string): number => settingOf(lines, key);
  const positive = (key: number | string): number => {
    if (optional(key) > 0 && optional(key) < Infinity) return optional(key);
    throw new ArcmillError(mismatch(`The controller's setting $${key} is ${textOf(lines, key) ?? 'missing'}.`));
  };
  const version = bracketed(lines, 'VER') ?? '';
  const [options = '', blocks, bytes] = bracketed(lines, 'OPT')?.split(',') ?? [];
  const isFluid = family === 'FluidNC';
  const homes = (optional(22) & 1) === 1;

  // The firmware stops a pull-off short of each switch, and to go nearer would trip it.
  const travelOf = (axis: number): [number, number] | undefined => {
    const lengthMm = optional(130 + axis);
    if (!homes || lengthMm <= 0) return undefined;
    const homesDown = ((optional(23) >> axis) & 1) === 1;
    const pullOffMm = optional(27);
    const [lowMm, highMm] = homesDown ? [0, lengthMm - pullOffMm] : [pullOffMm - lengthMm, 0];
    const unforcedMm = options.includes('Z') ? 0 : homesDown ? pullOffMm - lengthMm : -pullOffMm;
    const homeMm = isFluid ? optional(`/axes/${AXIS_NAMES[axis]}/homing/mpos_mm`) : unforcedMm;
    return [homeMm + lowMm, homeMm + highMm];
  };

  const plannerBlocks = isFluid ? positive('/planner_blocks') - 1 : Number(blocks) || 15;
  return {
    family,
    name: isFluid ? /FluidNC ?[^ :]*/.exec(version)![0] : `${family} ${version.split(':')[0]}`,
    simulated: version.endsWith(':SIMULATED'),
    bufferBytes: Math.min(MOST_BUFFER_BYTES, Number(bytes) - 1 || LEAST_BUFFER_BYTES),
    longestLine: family === 'Grbl' ? 79 : LEAST_BUFFER_BYTES - 1,
    homes,
    hasMist: options.includes('M'),
    laserMode: optional(32) === 1,
    mmPerReportUnit: optional(13) === 1 ? 25.4 : 1,
    limits: {
      axes: AXIS_NAMES.map((_, axis) => ({
        stepsPerMm: positive(100 + axis),
        maxVelocity: positive(110 + axis) / 60,
        maxAcceleration: positive(120 + axis),
        travelMm: travelOf(axis),
      })),
      maxRpm: optional(30),
      junctionDeviationMm: optional(isFluid ? '/junction_deviation_mm' : 11),
      arcToleranceMm: positive(isFluid ? '/arc_tolerance_mm' : 12),
      plannerBlocks,
      blockMs: Math.max(family === 'Grbl' ? AVR_BLOCK_MS : 0, (1000 * LINE_BITS) / baud),
    },
  };
}

/** The sum of the work offset in force, G92 and the tool length, in report units, from the answers to `$G` and `$#`. */
export function originOf(lines: string[]): Vec3 {
  const system = /\bG5[4-9](\.\d)?\b/.exec(bracketed(lines, 'GC') ?? '')?.[0] ?? 'GC';
  const [work, shift] = [system, 'G92'].map((name) => pointOf(bracketed(lines, name)?.split(':')[0]));
  const length = bracketed(lines, 'TLO');
  const tool = pointOf(length) ?? pointOf(`0.0,0.0,${length}`);
  if (!work || !shift || !tool) throw new ArcmillError(mismatch('The controller does not report its work offsets.'));
  return plusScaled(plusScaled(work, 1, shift), 1, tool);
}

/** The value of a word in the answer to `$G`. A feed is in report units. */
export function modalValueOf(lines: string[], letter: string): number | undefined {
  const words = bracketed(lines.toReversed(), 'GC')?.split(' ') ?? [];
  const word = words.find((one) => one[0] === letter && /^.[\d.]+$/.test(one));
  return word === undefined ? undefined : Number(word.slice(1));
}

/** Where the probe closed, in report units. A miss repeats an old position, and marks it with 0. */
export function contactOf(lines: string[]): Vec3 | undefined {
  const [position, closed] = bracketed(lines, 'PRB')?.split(':') ?? [];
  return closed === '1' ? pointOf(position) : undefined;
}
