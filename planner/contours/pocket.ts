/** Clears the waste by roughing, slots what that leaves along the walls, and then skims them. */
import { limitsOf } from '../../config/tools.js';
import { isCurveMove } from '../../geometry/toolpath.js';
import { rough } from '../roughing/rough.js';
import { Remaining } from '../stock/remaining.js';
import { terracesOf } from './design.js';
import { Pass } from './pass.js';
import type { Stretch, Track } from './track.js';
import { type Cutting, inDirection, roughingTracks, startOn, tracksOf, type Walls } from './walls.js';

/** The stock along a track is probed this often in a diameter. */
const PROBES_IN_DIAMETER = 20;

/** Where the last pass would meet more than it may take: in necks and corners that roughing keeps out of. */
function stretchesLeft(track: Track, remaining: Remaining, walls: Walls): Stretch[] {
  const { settings, setUp, tool, slot, allowanceMm } = walls;
  const radiusMm = tool.diameter / 2;
  const coreMm = Math.max(0, radiusMm - (limitsOf(tool, settings.material).stepOver - allowanceMm) / 2);
  const stretches: Stretch[] = [];
  for (let mm = 0; mm < track.lengthMm; mm += tool.diameter / PROBES_IN_DIAMETER) {
    const { x, y } = track.at(mm);
    if (remaining.topUnder(x, y, coreMm) > setUp.floorZ + slot.stepMm) stretches.push([mm - radiusMm, mm + radiusMm]);
  }
  return track.merged(stretches);
}

export function pocketOf(walls: Walls): Cutting {
  const { settings, setUp, waste, tool, slot, skim, offsetMm, allowanceMm, warnings } = walls;
  const { stock, clamps, topZ, floorZ, clearanceZ } = setUp;
  return {
    terraces: terracesOf(setUp, [{ region: waste.region, floorZ }]),
    tabs: 0,
    rough(route): void {
      const remaining = new Remaining(stock, tool.diameter);
      const { moves, report } = rough(remaining, route.surround.contact, tool, {
        ...settings,
        clamps,
        allowanceMm,
        floorAllowanceMm: 0,
        clearanceZ,
        onProgress: (fraction) => settings.onProgress('roughing', fraction),
      });
      route.take(moves.filter(isCurveMove));
      warnings.push(...report.warnings);
      for (const track of roughingTracks(walls))
        for (const [fromMm, toMm] of stretchesLeft(track, remaining, walls)) {
          const pass = new Pass(track, fromMm, topZ);
          const isWhole = toMm - fromMm >= track.lengthMm;
          route.add(isWhole ? pass.round(floorZ, slot) : pass.along(toMm, floorZ, slot, settings.direction !== 'both'));
        }
    },
    finish(route): void {
      const tracks = tracksOf(walls, waste.beyond(offsetMm)).map((track) => inDirection(walls, track));
      for (const [i, track] of tracks.entries()) {
        settings.onProgress('finishing', i / tracks.length);
        route.add(new Pass(track, startOn(track, route), topZ).round(floorZ, skim).leadOut(tool.diameter / 2, skim));
      }
    },
  };
}
