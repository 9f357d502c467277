import type { Strategy } from '../../../config/job.js';
import { secondsFor } from '../route/pace.js';
import { NORMAL, type Patch, STRIDE } from '../surface/patch.js';
import { regionAround } from '../surface/region.js';
import { field } from './field.js';
import { isoparametric } from './isoparametric.js';
import type { Layout, Setting } from './layout.js';
import { morph } from './morph.js';
import { secondsOf } from './quickest.js';
import { raster } from './raster.js';
import { scallopFromBorder, scallopsAcross } from './scallop.js';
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
  field: THOROUGH,
  isoparametric: THOROUGH,
  morph: THOROUGH,
  raster: { covers: true, pencil: false, touchUp: false },
  waterline: { covers: true, pencil: false, touchUp: false },
  pencil: { covers: false, pencil: true, touchUp: false },
};

/** Passes over a whole patch, and how long they take. */
interface Option {
  layouts: Layout[];
  seconds: number;
}

const riseOf = (slopeDeg: number): number => Math.cos((slopeDeg * Math.PI) / 180);

const quickest = (options: Option[]): Option => options.reduce((a, b) => (b.seconds < a.seconds ? b : a));

const together = (options: Option[]): Option => ({
  layouts: options.flatMap(({ layouts }) => layouts),
  seconds: options.reduce((sum, { seconds }) => sum + seconds, 0),
});

function timed(patch: Patch, setting: Setting, layouts: Layout[]): Option[] {
  const relief = layouts.every(({ first }) => first) ? [] : shankRelief(patch, setting);
  const reliefS = secondsFor(relief, setting.pace, setting.direction);
  return layouts.map((layout) => ({
    layouts: [...relief, layout],
    seconds: reliefS + secondsOf([layout], setting),
  }));
}

/** The steep and the shallow pieces of a patch. They overlap a little. */
function bySlope(patch: Patch, setting: Setting, isSteep: (rise: number) => boolean): [Patch[], Patch[]] {
  const { pitchMm, steps } = setting;
  const isWall = (vertex: number): boolean => isSteep(patch.vertices[STRIDE * vertex + NORMAL + 2]!);
  const steep = regionAround(patch, isWall, { pitchMm, fillMm: pitchMm, overlapMm: pitchMm / 2 });
  return [patch.piecesWhere(steep), patch.piecesWhere(steep.map((mm) => pitchMm / 2 + 0.2 * steps.typicalMm - mm))];
}

function scallop(patch: Patch, setting: Setting): Option {
  const across = setting.steps.squareOnly ? [] : [0, 90].flatMap((deg) => scallopsAcross(patch, setting, deg));
  return quickest(timed(patch, setting, [scallopFromBorder(patch, setting), ...across]));
}

function split(patch: Patch, setting: Setting, isSteep: (rise: number) => boolean, shallowestDeg: number): Option {
  const [steep, shallow] = bySlope(patch, setting, isSteep);
  return together([
    ...steep.flatMap((piece) => timed(piece, setting, [waterline(piece, setting, shallowestDeg)])),
    ...shallow.map((piece) => scallop(piece, setting)),
  ]);
}

/** Upright walls by waterline, and the rest by a strategy whose layouts are all to be cut. */
function besideWalls(patch: Patch, setting: Setting, strategy: (patch: Patch, setting: Setting) => Layout[]): Option {
  const [walls, rest] = bySlope(patch, setting, (rise) => setting.steps.isUpright(rise));
  const layouts = [
    ...walls.map((wall) => waterline(wall, setting, 80)),
    ...rest.flatMap((piece) => [...shankRelief(piece, setting), ...strategy(piece, setting)]),
  ];
  return { layouts, seconds: secondsOf(layouts, setting) };
}

function optionFor(patch: Patch, setting: Setting, strategy: Strategy): Option {
  const { steps } = setting;
  switch (strategy) {
    case 'pencil':
      return together([]);
    case 'raster':
      return quickest(
        timed(
          patch,
          setting,
          [0, 90].map((deg) => raster(patch, setting, deg)),
        ),
      );
    case 'waterline':
      return together(
        bySlope(patch, setting, (rise) => rise < riseOf(30))[0].flatMap((piece) =>
          timed(piece, setting, [waterline(piece, setting, 30)]),
        ),
      );
    case 'steep-shallow':
      return split(patch, setting, (rise) => rise < riseOf(45), 35);
    case 'scallop':
      return scallop(patch, setting);
    case 'field':
    case 'isoparametric':
    case 'morph':
      return besideWalls(patch, setting, { field, isoparametric, morph }[strategy]);
    case 'auto':
      return quickest([
        ...(steps.squareOnly ? [] : [scallop(patch, setting)]),
        split(patch, setting, (rise) => steps.isUpright(rise), 80),
      ]);
  }
}

export const layOut = (patch: Patch, setting: Setting, strategy: Strategy): Layout[] =>
  optionFor(patch, setting, strategy).layouts;
