import type { UprightStrategy } from '../../../config/job.js';
import { secondsFor } from '../route/pace.js';
import { NORMAL, type Patch, STRIDE } from '../surface/patch.js';
import { regionAndRest } from '../surface/region.js';
import { field } from './field.js';
import { isoparametric } from './isoparametric.js';
import type { Layout, Setting } from './layout.js';
import { morph } from './morph.js';
import { secondsOf } from './quickest.js';
import { bestAngleDeg, raster } from './raster.js';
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

/** Whether a strategy may give walls to the side of a cutter that suits them. */
export const usesFlanks = (strategy = 'auto'): boolean => strategy === 'auto' || strategy === 'rest';

const THOROUGH: Traits = { covers: true, pencil: true, touchUp: true };

export const STRATEGY_TRAITS: Record<UprightStrategy, Traits> = {
  auto: THOROUGH,
  scallop: THOROUGH,
  'steep-shallow': THOROUGH,
  field: THOROUGH,
  isoparametric: THOROUGH,
  morph: THOROUGH,
  rest: THOROUGH,
  raster: { covers: true, pencil: false, touchUp: false },
  waterline: { covers: true, pencil: false, touchUp: false },
  pencil: { covers: false, pencil: true, touchUp: false },
};

/** Passes over a whole patch, and how long they take. */
interface Option {
  layouts: Layout[];
  seconds: number;
}

/** Waterlines take the slopes from the second of these on, and hold the scallop down to the first. */
const SHALLOW_DEG = 30;
const STEEP_DEG = 45;
const UPRIGHT_DEG = 80;
/** So small a share of a patch is left to touching up, or is not worth a strategy of its own. */
const FEW = 0.01;
const SLOPE_BLUR_ROUNDS = 12;
/** A steep region is at least twice this many steps wide. */
const BROAD_STEPS = 5;

/** A flow gains a few percent at most. On a smaller patch that is nothing, and a larger one is too varied and too slow to solve. */
const FIELD_VERTICES = [2000, 60_000] as const;
/** The estimate misses small kinks, which cost other layouts 2% to 5% more than they cost a flow's smooth passes. */
const FIELD_TIME_SHARE = 0.97;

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
  const sharedMm = pitchMm / 2 + 0.2 * steps.typicalMm;
  return regionAndRest(patch, isWall, { pitchMm, fillMm: pitchMm, overlapMm: pitchMm / 2, sharedMm });
}

/** The share of a patch's vertices at which the normal's rise passes a test. */
function shareOf(patch: Patch, test: (rise: number) => boolean): number {
  let count = 0;
  for (let at = NORMAL + 2; at < patch.vertices.length; at += STRIDE) if (test(patch.vertices[at]!)) count++;
  return count / patch.count;
}

function scallop(patch: Patch, setting: Setting): Option {
  const across = [0, 90].flatMap((deg) => scallopsAcross(patch, setting, deg));
  return quickest(timed(patch, setting, [scallopFromBorder(patch, setting), ...across]));
}

function rasters(patch: Patch, setting: Setting, anglesDeg: number[]): Option {
  return quickest(
    timed(
      patch,
      setting,
      [...new Set(anglesDeg)].map((deg) => raster(patch, setting, deg)),
    ),
  );
}

const level = (patch: Patch, setting: Setting, shallowestDeg: number): Option =>
  timed(patch, setting, [waterline(patch, setting, shallowestDeg)])[0]!;

/** The quickest single strategy that suits all the slopes of a patch. */
function whole(patch: Patch, setting: Setting): Option {
  if (setting.steps.squareOnly) return timed(patch, setting, [scallopFromBorder(patch, setting)])[0]!;
  const options = [scallop(patch, setting)];
  if (shareOf(patch, (rise) => rise < riseOf(STEEP_DEG)) < FEW)
    options.push(rasters(patch, setting, [bestAngleDeg(patch, setting)]));
  if (shareOf(patch, (rise) => rise > riseOf(SHALLOW_DEG)) < FEW) options.push(level(patch, setting, SHALLOW_DEG));
  return quickest(options);
}

function split([steep, shallow]: [Patch[], Patch[]], setting: Setting, shallowestDeg: number): Option {
  return together([
    ...steep.map((piece) => level(piece, setting, shallowestDeg)),
    ...shallow.map((piece) => whole(piece, setting)),
  ]);
}

/** Waterlines break into short pieces on a small or ragged slope, so they get only the broad ones. */
function steepShallow(patch: Patch, setting: Setting): Option {
  const { pitchMm, steps } = setting;
  const rises = patch.blurred(
    patch.field((vertex) => patch.vertices[STRIDE * vertex + NORMAL + 2]!),
    SLOPE_BLUR_ROUNDS,
  );
  const overlapMm = steps.typicalMm / 2;
  const shaping = { pitchMm, fillMm: BROAD_STEPS * steps.typicalMm, overlapMm, sharedMm: overlapMm };
  const [shallow, steep] = regionAndRest(patch, (vertex) => rises[vertex]! > riseOf(STEEP_DEG), shaping);
  return split([steep, shallow], setting, SHALLOW_DEG);
}

/** Tries the patch whole, and split wherever that leaves two sorts of slope worth the name. */
function auto(patch: Patch, setting: Setting): Option {
  const { steps } = setting;
  const isUpright = (rise: number): boolean => steps.isUpright(rise);
  const isSteep = (rise: number): boolean => rise < riseOf(STEEP_DEG);
  if (steps.squareOnly) return split(bySlope(patch, setting, isUpright), setting, UPRIGHT_DEG);
  if (steps.duty === 'flank') return level(patch, setting, SHALLOW_DEG);
  const [upright, steep] = [shareOf(patch, isUpright), shareOf(patch, isSteep)];
  const options = [whole(patch, setting)];
  if (upright > FEW) options.push(split(bySlope(patch, setting, isUpright), setting, UPRIGHT_DEG));
  const onArc = (rise: number): boolean => steps.flank?.kind === 'curved' && steps.flank.suits(rise);
  if (steps.flank && shareOf(patch, onArc) > upright + FEW)
    options.push(split(bySlope(patch, setting, onArc), setting, SHALLOW_DEG));
  if (steep > upright + FEW) options.push(steepShallow(patch, setting));
  if (upright <= FEW && patch.count >= FIELD_VERTICES[0] && patch.count <= FIELD_VERTICES[1]) {
    const { layouts, seconds } = besideWalls(patch, setting, field);
    options.push({ layouts, seconds: FIELD_TIME_SHARE * seconds });
  }
  return quickest(options);
}

/** Upright walls by waterline, and the rest by a strategy whose layouts are all to be cut. */
function besideWalls(patch: Patch, setting: Setting, strategy: (patch: Patch, setting: Setting) => Layout[]): Option {
  const [walls, rest] = bySlope(patch, setting, (rise) => setting.steps.isUpright(rise));
  const layouts = [
    ...walls.map((wall) => waterline(wall, setting, UPRIGHT_DEG)),
    ...rest.flatMap((piece) => [...shankRelief(piece, setting), ...strategy(piece, setting)]),
  ];
  return { layouts, seconds: secondsOf(layouts, setting) };
}

function optionFor(patch: Patch, setting: Setting, strategy: UprightStrategy): Option {
  switch (strategy) {
    case 'pencil':
      return together([]);
    case 'raster':
      return rasters(patch, setting, [0, 90, bestAngleDeg(patch, setting)]);
    case 'waterline':
      return together(
        bySlope(patch, setting, (rise) => rise < riseOf(SHALLOW_DEG))[0].map((piece) =>
          level(piece, setting, SHALLOW_DEG),
        ),
      );
    case 'steep-shallow':
      return steepShallow(patch, setting);
    case 'scallop':
      return scallop(patch, setting);
    case 'field':
    case 'isoparametric':
    case 'morph':
      return besideWalls(patch, setting, { field, isoparametric, morph }[strategy]);
    case 'rest':
    case 'auto':
      return auto(patch, setting);
  }
}

export const layOut = (patch: Patch, setting: Setting, strategy: UprightStrategy): Layout[] =>
  optionFor(patch, setting, strategy).layouts;
