import type { Strategy } from '../../../config/job.js';
import { secondsFor } from '../route/pace.js';
import { NORMAL, type Patch, STRIDE } from '../surface/patch.js';
import { regionAround } from '../surface/region.js';
import type { Layout, Setting } from './layout.js';
import { raster } from './raster.js';
import { scallopAcross, scallopFromBorder } from './scallop.js';
import { shankRelief, waterline } from './waterline.js';

interface Traits {
  /** It is meant for every slope, so what it leaves is reported. */
  covers: boolean;
  /** Passes along the creases follow it. */
  pencil: boolean;
  /** Whatever is still left is then touched up, which holds the finish everywhere. */
  touchUp: boolean;
}

const THOROUGH: Traits = { covers: true, pencil: true, touchUp: true };

export const STRATEGY_TRAITS: Record<Strategy, Traits> = {
  auto: THOROUGH,
  scallop: THOROUGH,
  'steep-shallow': THOROUGH,
  raster: { covers: true, pencil: false, touchUp: false },
  waterline: { covers: true, pencil: false, touchUp: false },
  pencil: { covers: false, pencil: true, touchUp: false },
};

type Candidate = () => Layout[];

function quickest(setting: Setting, candidates: Candidate[]): Layout[] {
  if (candidates.length === 1) return candidates[0]!();
  let best: { layouts: Layout[]; seconds: number } = { layouts: [], seconds: Infinity };
  for (const candidate of candidates) {
    const layouts = candidate();
    const seconds = secondsFor(layouts, setting.pace, setting.direction);
    if (seconds < best.seconds) best = { layouts, seconds };
  }
  return best.layouts;
}

/** The steep and the shallow pieces of a patch. They overlap a little. */
function bySlope(patch: Patch, setting: Setting, isSteep: (rise: number) => boolean): [Patch[], Patch[]] {
  const { pitchMm, steps } = setting;
  const isWall = (vertex: number): boolean => isSteep(patch.vertices[STRIDE * vertex + NORMAL + 2]!);
  const steep = regionAround(patch, isWall, { pitchMm, fillMm: pitchMm, overlapMm: 0 });
  return [patch.piecesWhere(steep), patch.piecesWhere(steep.map((mm) => 0.2 * steps.typicalMm - mm))];
}

const riseOf = (slopeDeg: number): number => Math.cos((slopeDeg * Math.PI) / 180);

export function layOut(patch: Patch, setting: Setting, strategy: Strategy): Layout[] {
  const relieved = (layout: Layout): Layout[] => [...shankRelief(patch, setting), layout];
  const split = (isSteep: (rise: number) => boolean, shallowestDeg: number): Layout[] => {
    const [steep, shallow] = bySlope(patch, setting, isSteep);
    return [
      ...steep.map((piece) => waterline(piece, setting, shallowestDeg)),
      ...shallow.flatMap((piece) => layOut(piece, setting, 'scallop')),
    ];
  };
  const forced = (globalThis as { FORCE?: string }).FORCE?.split(':');
  if (forced?.[0] === 'border') return [scallopFromBorder(patch, setting)];
  if (forced?.[0] === 'across') return [scallopAcross(patch, setting, Number(forced[1]))];
  switch (strategy) {
    case 'pencil':
      return [];
    case 'raster':
      return quickest(
        setting,
        [0, 90].map((deg) => () => relieved(raster(patch, setting, deg))),
      );
    case 'waterline':
      return bySlope(patch, setting, (rise) => rise < riseOf(30))[0].map((piece) => waterline(piece, setting, 30));
    case 'steep-shallow':
      return split((rise) => rise < riseOf(45), 35);
    case 'scallop':
      return quickest(setting, [
        () => relieved(scallopFromBorder(patch, setting)),
        ...[0, 90].map((deg) => () => relieved(scallopAcross(patch, setting, deg))),
      ]);
    case 'auto':
      return setting.steps.squareOnly
        ? split((rise) => setting.steps.isUpright(rise), 80)
        : quickest(setting, [
            () => layOut(patch, setting, 'scallop'),
            () => split((rise) => setting.steps.isUpright(rise), 80),
          ]);
  }
}
