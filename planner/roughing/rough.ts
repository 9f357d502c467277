import type { Direction, Entry } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import type { Material } from '../../config/materials.js';
import type { Solid } from '../../config/stock.js';
import { CLEARANCES, describeTool, speedsOf, type Tool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import type { Move } from '../../geometry/toolpath.js';
import { bodySteps, grown } from '../cutters/tool-body.js';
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
import { takeNearest, type Zone, zonesOf } from './zones.js';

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
  /** The heights of the tip at which something was cut, from the top. */
  levelsZ: number[];
  volumeMm3: number;
  warnings: string[];
}

/** A zone, and the first of the levels that it has still to be cut at. */
type Visit = Zone & { index: number };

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
  const body = bodySteps(tool, CLEARANCES).map((step) => grown(step, 1));
  onProgress(0);
  const survey = new Survey(space, floorZ, Math.min(body[0]?.startMm ?? Infinity, tool.fluteLength ?? Infinity));
  const levels = levelsOf(part, survey.depthsOverStock(), {
    topZ: remaining.topZ,
    layerMm: sizes.layerMm,
    floorAllowanceMm,
  });
  const { rpm, ...feeds } = feedsOf(tool, settings);
  const route = new Route(space, feeds, machine, settings.clearanceZ);
  const fitter = new RouteFitter(obstacles, tool, floorZ, { toleranceMm: space.fitMm, parameterError });

  const moves: Move[] = [];
  const levelsZ = new Set<number>();
  let volumeMm3 = 0;
  let tight: Point | undefined;
  const fitSoFar = (): void => {
    for (const move of fitter.fit(route.take())) moves.push(move);
  };
  const clear = (z: number, nodes: readonly number[]): void => {
    const cut = clearLayer(new Layer(space, z), survey, route, { direction, entry }, nodes);
    if (cut.volumeMm3 > 0) levelsZ.add(z);
    volumeMm3 += cut.volumeMm3;
    tight ??= cut.skipped[0];
    fitSoFar();
  };
  // Stock in one zone must not be in the way in another, of the cutter or of whatever else gets below the top.
  const depthMm = remaining.topZ - (levels.at(-1)?.z ?? remaining.topZ);
  const bodyRadiiMm = body.filter(({ startMm }) => startMm < depthMm).map(({ radiusMm }) => radiusMm);
  const gapMm = sizes.radiusMm + Math.max(sizes.radiusMm, ...bodyRadiiMm) + survey.pitchMm;
  const zonesAt = (index: number, nodes?: readonly number[]): Visit[] => {
    if (index >= levels.length) return [];
    const open = survey.downTo(levels[index - 1]?.z ?? remaining.topZ, nodes);
    const onWalls = new Set(survey.wallsIn(new Layer(space, levels[index]!.z), open, true).map(({ node }) => node));
    const hasStock = (node: number): boolean => survey.hasStock(node) || onWalls.has(node);
    return zonesOf(open, survey, hasStock, gapMm).map((zone) => ({ ...zone, index }));
  };
  const workOf = ({ nodes, index }: Visit): number => nodes.length * (levels.length - index);
  const pending = [zonesAt(0)];
  const allWork = pending[0]!.reduce((sum, visit) => sum + workOf(visit), 0);
  for (let visits = pending.at(-1); visits; visits = pending.at(-1)) {
    if (visits.length === 0) {
      pending.pop();
      continue;
    }
    const { nodes, index } = takeNearest(visits, route.place);
    const { z, flats } = levels[index]!;
    clear(z, nodes);
    for (const flat of flats)
      clear(
        flat.z,
        nodes.filter((node) => flat.nodes.has(node)),
      );
    pending.push(zonesAt(index + 1, nodes));
    onProgress(1 - pending.flat().reduce((sum, visit) => sum + workOf(visit), 0) / allWork);
  }
  route.retract();
  fitSoFar();

  const report: RoughReport = { levelsZ: [...levelsZ].sort((a, b) => b - a), volumeMm3, warnings: [] };
  if (tight)
    report.warnings.push(
      `The ${describeTool(tool)} has no room to ramp down near X ${formatMm(tight.x)}, Y ${formatMm(tight.y)}, and leaves the stock there.`,
    );
  return { moves: moves.length > 0 ? [{ kind: 'spindle', rpm }, ...moves] : [], report };
}
