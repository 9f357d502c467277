import { distance, dot, minus, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { Miss } from '../audit/survey.js';
import type { Pass } from '../route/pass.js';
import type { Steps } from '../surface/steps.js';
import { Cells } from './cells.js';

/** One place for the tip that serves some misses. */
interface Dab {
  at: Vec3;
  normal: Vec3;
  /** The sum of its misses' tips. */
  sum: Vec3;
  count: number;
  taken: boolean;
}

/** A stroke goes on to a dab up to this many steps away, and prefers one straight ahead by this factor. */
const REACH_STEPS = 4;
const TURN_COST = 3;
/** It ends rather than turn by more than about 70°. */
const LEAST_AHEAD = 0.35;
const SAME_FACE = 0.9;

function dabsFor(misses: Miss[], cells: Cells<Dab>): Dab[] {
  const dabs: Dab[] = [];
  for (const { tip, normal } of misses) {
    const dab = cells.near(tip).find((other) => dot(other.normal, normal) > SAME_FACE);
    if (dab) [dab.sum, dab.count] = [plusScaled(dab.sum, 1, tip), dab.count + 1];
    else cells.add(dabs[dabs.push({ at: tip, normal, sum: tip, count: 1, taken: false }) - 1]!);
  }
  return dabs;
}

function strokesThrough(dabs: Dab[], cells: Cells<Dab>): Pass[] {
  for (const dab of dabs) cells.add(dab);
  const extend = (stroke: Dab[]): Dab[] => {
    for (;;) {
      const last = stroke.at(-1)!;
      const heading = unit(minus(last.at, (stroke.at(-3) ?? stroke[0]!).at));
      let [next, least]: [Dab | undefined, number] = [undefined, Infinity];
      for (const dab of cells.near(last.at)) {
        const ahead = stroke.length > 1 ? dot(heading, unit(minus(dab.at, last.at))) : 1;
        const cost = distance(dab.at, last.at) * (1 + TURN_COST * (1 - ahead));
        if (!dab.taken && ahead > LEAST_AHEAD && cost < least) [next, least] = [dab, cost];
      }
      if (!next) return stroke;
      next.taken = true;
      stroke.push(next);
    }
  };
  const passes: Pass[] = [];
  for (const dab of dabs) {
    if (dab.taken) continue;
    dab.taken = true;
    const stroke = extend(extend([dab]).reverse());
    passes.push({ points: stroke.flatMap(({ at, normal }) => [...at, ...normal]), closed: false, level: 0 });
  }
  return passes;
}

/** Strokes through the misses. Those within `share` of a step of each other are served from one place. */
export function touchUp(misses: Miss[], steps: Steps, share: number): Pass[] {
  const { typicalMm } = steps;
  const levelMm = Math.max(typicalMm, steps.up(1) / 2);
  const isWide = ({ normal }: Miss): boolean => steps.isLevel(normal[2]) && levelMm > typicalMm;
  const [level, sloping] = [misses.filter(isWide), misses.filter((miss) => !isWide(miss))];
  const onFaces = dabsFor(sloping, new Cells<Dab>(share * typicalMm, share * typicalMm));
  for (const dab of onFaces) dab.at = plusScaled([0, 0, 0], 1 / dab.count, dab.sum);
  const reachMm = REACH_STEPS * typicalMm;
  return [
    ...strokesThrough(onFaces, new Cells<Dab>(reachMm, reachMm)),
    ...strokesThrough(
      dabsFor(level, new Cells<Dab>(2 * share * levelMm, typicalMm)),
      new Cells<Dab>(3 * levelMm, typicalMm),
    ),
  ];
}
