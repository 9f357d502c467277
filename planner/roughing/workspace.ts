import type { Tool } from '../../config/tools.js';
import { cutterOf } from '../cutters/cutter-of.js';
import { Footprint } from '../stock/footprint.js';
import type { Remaining } from '../stock/remaining.js';
import type { CutSizes } from './cut-sizes.js';
import { KeepOut, type Obstacles } from './keep-out.js';

/** One tool among the stock, the part and the clamps. */
export interface Workspace {
  remaining: Remaining;
  sizes: CutSizes;
  /** The length of a path's straight steps. */
  stepMm: number;
  /** How far a fitted curve may leave those steps. */
  fitMm: number;
  /** For the ends of steps, and for the steps themselves, which cut across an outside corner by a little. */
  places: KeepOut;
  steps: KeepOut;
  /** As `places`, but blind to the stock, so that its answers never change. */
  fixedPlaces: KeepOut;
  /** For a thinner cutter, which finds a channel from further off its middle. */
  scout: KeepOut;
  /** The cells that the cutter is sure to clear. */
  sweep: Footprint;
  /** The cutter without its rim: what this does not touch is a skim, and not worth a pass. */
  core: Footprint;
  /** The cells that the cutter might touch. */
  hull: Footprint;
}

/** A step of a quarter of the radius cuts a corner by 1/128 of it. */
const STEPS_PER_RADIUS = 4;
/** It is thinner by half the widest pitch of a survey. */
const SCOUT_SHARE = 0.7;
const SKIM_SHARE = 0.14;

export function workspaceOf(remaining: Remaining, obstacles: Obstacles, tool: Tool, sizes: CutSizes): Workspace {
  const cutter = cutterOf(tool);
  const { radiusMm, clearingMm } = sizes;
  const stepMm = Math.min(radiusMm, 1.5 * clearingMm) / STEPS_PER_RADIUS;
  const fitMm = Math.min(0.01 + 0.008 * radiusMm, 0.06, 0.03 * clearingMm);
  const strayMm = 1.25 * fitMm;
  const placeMm = strayMm + stepMm ** 2 / (6 * radiusMm);
  const doubtMm = remaining.cornerMm + fitMm;
  const skimMm = Math.max(SKIM_SHARE * radiusMm, doubtMm + 0.05 * radiusMm);
  const cornerRadius = SCOUT_SHARE * (cutter.toroidal ? cutter.cornerMm : radiusMm);
  const { number, diameter, fluteLength, shankDiameter = 0, stickout, holder } = tool;
  const body = { fluteLength, stickout, holder, ...(shankDiameter > diameter && { shankDiameter }) };
  const scout: Tool = { number, shape: 'bull', diameter: SCOUT_SHARE * diameter, cornerRadius, ...body };
  return {
    remaining,
    sizes,
    stepMm,
    fitMm,
    places: new KeepOut(obstacles, tool, placeMm, remaining),
    steps: new KeepOut(obstacles, tool, strayMm, remaining),
    fixedPlaces: new KeepOut(obstacles, tool, placeMm),
    scout: new KeepOut(obstacles, scout, placeMm),
    sweep: new Footprint(radiusMm - doubtMm, cutter, doubtMm),
    core: new Footprint(radiusMm - skimMm, cutter, doubtMm),
    hull: new Footprint(radiusMm + remaining.cornerMm, cutter, -remaining.cornerMm),
  };
}
