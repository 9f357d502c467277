/** What profiles and pockets have in common: one cutter, working along the walls of the waste. */
import type { Tool } from '../../config/tools.js';
import type { Region } from '../../geometry/offset/regions.js';
import type { Descent } from './pass.js';
import { innerFirst, type Route } from './route.js';
import type { SetUp } from './set-up.js';
import type { ContourSettings } from './settings.js';
import type { Terrace } from './terraces.js';
import { Track } from './track.js';
import type { Waste } from './waste.js';

export interface Walls {
  settings: ContourSettings;
  setUp: SetUp;
  waste: Waste;
  tool: Tool;
  slot: Descent;
  skim: Descent;
  /** From the wall to the axis of the last pass. */
  offsetMm: number;
  /** What is left on the walls for the last pass. */
  allowanceMm: number;
  warnings: string[];
}

/** A way to cut the waste: what it leaves, and the two operations that get there. */
export interface Cutting {
  terraces: Terrace[];
  tabs: number;
  rough(route: Route): void;
  finish(route: Route): void;
}

/** The borders of a region, in cutting order, with the walls on the right: the way of a climb cut. */
export function tracksOf({ waste }: Walls, region: Region): Track[] {
  return innerFirst(waste.loopsOf(region).map((loop) => new Track(loop, true)));
}

export function inDirection({ settings }: Walls, track: Track): Track {
  return settings.direction === 'conventional' ? new Track(track.points.toReversed(), true) : track;
}

/** The loops that keep the allowance, where there is room for it. */
export function roughingTracks(walls: Walls): Track[] {
  const { waste, offsetMm, allowanceMm, slot } = walls;
  const region = allowanceMm > 0 ? waste.roughable(offsetMm, allowanceMm, slot.shortestRampMm) : waste.beyond(offsetMm);
  return tracksOf(walls, region).map((track) => inDirection(walls, track));
}

/** Where to start on a closed track, so that the way there is short. */
export function startOn(track: Track, { position }: Route): number {
  return position ? track.nearest(position) : 0;
}
