import { distance, dot, minus, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { Miss } from '../audit/survey.js';
import type { Pass } from '../route/pass.js';
import type { Place } from '../route/tracer.js';

/** Places by their cell in a cubic grid. */
class Cells<Item extends Place> {
  private readonly cells = new Map<number, Item[]>();

  constructor(private readonly sizeMm: number) {}

  private keyOf([x, y, z]: Vec3): number {
    const cell = (mm: number): number => Math.floor(mm / this.sizeMm);
    return cell(x) + 2 ** 17 * cell(y) + 2 ** 34 * cell(z);
  }

  add(item: Item): void {
    const key = this.keyOf(item.at);
    if (!this.cells.get(key)?.push(item)) this.cells.set(key, [item]);
  }

  /** Those within one cell's size of a point. */
  near(at: Vec3): Item[] {
    const found: Item[] = [];
    const key = this.keyOf(at);
    for (let k = 0; k < 27; k++) {
      const offset = (k % 3) - 1 + 2 ** 17 * ((Math.floor(k / 3) % 3) - 1) + 2 ** 34 * (Math.floor(k / 9) - 1);
      for (const item of this.cells.get(key + offset) ?? []) if (distance(item.at, at) <= this.sizeMm) found.push(item);
    }
    return found;
  }
}

interface Dab extends Place {
  count: number;
  taken: boolean;
}

/** A stroke goes on to a dab up to this many steps away, and prefers one straight ahead by this factor. */
const REACH_STEPS = 4;
const TURN_COST = 3;
/** It ends rather than turn by more than about 70°. */
const LEAST_AHEAD = 0.35;

/** Strokes through the misses. Those within `mergeMm` of each other are served by one place in their middle. */
export function touchUp(misses: Miss[], mergeMm: number, stepMm: number): Pass[] {
  const merged = new Cells<Dab>(mergeMm);
  const dabs: Dab[] = [];
  const members = new Map<Dab, Vec3>();
  for (const { tip, normal } of misses) {
    const dab = merged.near(tip).find((other) => dot(other.normal, normal) > 0.9);
    if (dab) {
      members.set(dab, plusScaled(members.get(dab)!, 1, minus(tip, dab.at)));
      dab.count++;
      continue;
    }
    dabs.push({ at: tip, normal, count: 1, taken: false });
    merged.add(dabs.at(-1)!);
    members.set(dabs.at(-1)!, [0, 0, 0]);
  }
  const nearby = new Cells<Dab>(REACH_STEPS * stepMm);
  for (const dab of dabs) {
    dab.at = plusScaled(dab.at, 1 / dab.count, members.get(dab)!);
    nearby.add(dab);
  }

  const extend = (stroke: Dab[]): Dab[] => {
    for (;;) {
      const last = stroke.at(-1)!;
      const heading = unit(minus(last.at, (stroke.at(-3) ?? stroke[0]!).at));
      let [next, least]: [Dab | undefined, number] = [undefined, Infinity];
      for (const dab of nearby.near(last.at)) {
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
