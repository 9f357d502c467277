import type { Direction, Entry } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import type { Material } from '../../config/materials.js';
import type { Solid } from '../../config/stock.js';
import { describeTool, speedsOf, type Tool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import type { Move } from '../../geometry/toolpath.js';
import { bodySteps, CLEARANCES } from '../cutters/tool-body.js';
import { formatMm } from '../job-size.js';
import type { Remaining } from '../stock/remaining.js';
import { clearLayer } from './clear-layer.js';
import { cutSizesOf } from './cut-sizes.js';
import { RouteFitter } from './fit-route.js';
import { Layer, type Point } from './layer.js';
import { levelsOf } from './levels.js';
import { type Feeds, Route } from './route.js';
import { Survey } from './survey.js';
import { workspaceOf } from './workspace.js';

export interface RoughSettings {
  machine: Machine;
  clamps?: readonly Solid[] | undefined;
  allowanceMm: number;
  /** On level faces, if not the same as on walls. */
  floorAllowanceMm?: number | undefined;
  /** The moves start and end at this height. */
  clearanceZ: number;
  parameterError: number;
  /** mm/min; replaces all feeds. */
  feed?: number | undefined;
  material?: Material | undefined;
  direction?: Direction | undefined;
  entry?: Entry | undefined;
  onProgress?: ((fraction: number) => void) | undefined;
}

export interface RoughReport {
  /** The heights of the tip at which something was cut, in order. */
  levelsZ: number[];
  volumeMm3: number;
  warnings: string[];
}

const AIR_FEEDS = 4;

function feedsOf(tool: Tool, { machine, feed, material }: RoughSettings): Feeds & { rpm: number } {
  const speeds = speedsOf(tool, machine.spindle.maxRpm, feed, material);
  if (feed !== undefined) return { ...speeds, airFeed: feed };
  const { x, y, z } = machine.axes;
  const mostFeed = 60 * Math.max(x.maxVelocity, y.maxVelocity);
  return {
    rpm: speeds.rpm,
    feed: Math.min(speeds.feed, mostFeed),
    plungeFeed: Math.min(speeds.plungeFeed, 60 * z.maxVelocity),
    airFeed: Math.min(AIR_FEEDS * speeds.feed, mostFeed),
  };
}

/**
 * Takes what one tool can reach of the remaining stock, down to the allowance, and cuts `remaining` to match. There
 * are no moves if it finds nothing. docs/roughing.md describes the method.
 */
export function rough(
  remaining: Remaining,
  part: ContactQuery,
  tool: Tool,
  settings: RoughSettings,
): { moves: Move[]; report: RoughReport } {
  const { machine, clamps = [], allowanceMm, floorAllowanceMm = allowanceMm, parameterError } = settings;
  const { direction = 'climb', entry = 'helix', onProgress = () => {} } = settings;
  const obstacles = { part, clamps, allowanceMm, floorAllowanceMm };
  const sizes = cutSizesOf(tool, settings.material);
  const space = workspaceOf(remaining, obstacles, tool, sizes);
  const floorZ = Math.max(part.bounds.min[2], remaining.bounds.min[2]);
  const bodyMm = (bodySteps(tool, CLEARANCES)[0]?.startMm ?? Infinity) - allowanceMm - 1;
  onProgress(0);
  const survey = new Survey(space, floorZ, bodyMm);
  const levels = levelsOf(part, survey.depthsOverStock(), {
    topZ: remaining.topZ,
    layerMm: sizes.layerMm,
    floorAllowanceMm,
  });
  const { rpm, ...feeds } = feedsOf(tool, settings);
  const route = new Route(space, feeds, machine, settings.clearanceZ);
  const fitter = new RouteFitter(obstacles, tool, floorZ, { toleranceMm: space.fitMm, parameterError });

  const moves: Move[] = [];
  const report: RoughReport = { levelsZ: [], volumeMm3: 0, warnings: [] };
  let tight: Point | undefined;
  for (const [index, { z, only }] of levels.entries()) {
    const { volumeMm3, skipped } = clearLayer(new Layer(space, z), survey, route, { direction, entry }, only);
    if (volumeMm3 > 0) report.levelsZ.push(z);
    report.volumeMm3 += volumeMm3;
    tight ??= skipped[0];
    if (index === levels.length - 1) route.retract();
    for (const move of fitter.fit(route.take())) moves.push(move);
    onProgress((index + 1) / levels.length);
  }
  if (tight)
    report.warnings.push(
      `The ${describeTool(tool)} has no room to ramp down near X ${formatMm(tight.x)}, Y ${formatMm(tight.y)}, and leaves the stock there.`,
    );
  return { moves: moves.length > 0 ? [{ kind: 'spindle', rpm }, ...moves] : [], report };
}
