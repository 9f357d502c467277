import type { Direction } from '../../../config/job.js';
import { type Box, norm, type Vec3 } from '../../../geometry/vector.js';
import { emptyBox, growBox } from '../../plan-file/plan.js';
import { POINT } from '../surface/level-sets.js';
import { climbs, type Family, gapMm, nearestOn, type Pass, reversed, sizeOf, tipAt } from './pass.js';
import { spiralOn, turnOf } from './spiral.js';

/** An open pass as it is cut, and the name of its family. */
export interface Run {
  run: Pass;
  name: string;
}

export const bothWays = (direction: Direction | undefined): boolean => direction === undefined || direction === 'both';

interface Entry {
  name: string;
  pass: Pass;
  box: Box;
  spiralMm: number;
  /** Those on the next level that wait for this one. */
  after: Entry[];
  waitsFor: number;
}

/** The nearest pass is sought among no more than this many, which keeps the cost in proportion to the job. */
const MOST_AT_ONCE = 1500;

function entriesOf({ name, passes, spiralMm }: Family, direction: Direction | undefined): Entry[] {
  const levels = new Map<number, Entry[]>();
  for (const laid of passes) {
    const box = emptyBox();
    for (let at = 0; at < laid.points.length; at += POINT) growBox(box, laid.points, at);
    const pass = climbs(laid) === (direction === 'conventional') ? reversed(laid) : laid;
    const entry = { name, pass, box, spiralMm, after: [], waitsFor: 0 };
    if (!levels.get(pass.level)?.push(entry)) levels.set(pass.level, [entry]);
  }
  for (const [level, entries] of levels)
    for (const entry of entries)
      for (const next of levels.get(level + 1) ?? []) {
        const apart = (k: number): number =>
          Math.max(entry.box.min[k]! - next.box.max[k]!, next.box.min[k]! - entry.box.max[k]!);
        if (Math.max(apart(0), apart(1)) > spiralMm) continue;
        entry.after.push(next);
        next.waitsFor++;
      }
  return [...levels.values()].flat();
}

/** Splits a crowd into neighbourhoods, halving it across its longer side. */
function neighbourhoods(entries: Entry[]): Entry[][] {
  if (entries.length <= MOST_AT_ONCE) return [entries];
  const whole = emptyBox();
  for (const { box } of entries) growBox(whole, box.min);
  const axis = whole.max[0] - whole.min[0] > whole.max[1] - whole.min[1] ? 0 : 1;
  const sorted = entries.toSorted((a, b) => a.box.min[axis] - b.box.min[axis]);
  const half = sorted.length >> 1;
  return [...neighbourhoods(sorted.slice(0, half)), ...neighbourhoods(sorted.slice(half))];
}

/** Takes the pass that can be started nearest to a place out of the list, with the point to start at. */
function takeNearest(ready: Entry[], at: Vec3, eitherEnd: boolean): { entry: Entry; index: number } {
  let best = { slot: 0, index: 0, mm: Infinity };
  for (let slot = ready.length - 1; slot >= 0; slot--) {
    const { pass, box } = ready[slot]!;
    const outside = (k: 0 | 1 | 2): number => Math.max(0, box.min[k] - at[k], at[k] - box.max[k]);
    if (norm(outside(0), outside(1), outside(2)) >= best.mm) continue;
    const ends = eitherEnd ? [0, sizeOf(pass) - 1] : [0];
    const starts = pass.closed
      ? [nearestOn(pass, at)]
      : ends.map((index) => ({ index, mm: gapMm(pass.points, index, at, 0) }));
    for (const start of starts) if (start.mm < best.mm) best = { slot, ...start };
  }
  return { entry: ready.splice(best.slot, 1)[0]!, index: best.index };
}

/**
 * Open runs in the order and direction of cutting: always the nearest pass that waits for no other. Loops are
 * climb-milled and open passes cut both ways, unless a direction is given.
 */
export function* inOrder(families: Family[], from: Vec3, direction: Direction | undefined): Generator<Run> {
  const entries = families.flatMap((family) => entriesOf(family, direction));
  let at = from;
  for (const ready of neighbourhoods(entries.filter(({ waitsFor }) => waitsFor === 0)))
    while (ready.length > 0) {
      let { entry, index } = takeNearest(ready, at, bothWays(direction));
      const release = (): Entry[] => entry.after.filter((next) => --next.waitsFor === 0);
      let run = index > 0 && !entry.pass.closed ? reversed(entry.pass) : entry.pass;
      let freed = release();
      if (run.closed) {
        const points: number[] = [];
        let turn = turnOf(entry.pass, index);
        for (;;) {
          const next = freed.length === 1 && freed[0]!.pass.closed ? freed[0] : undefined;
          const onward = next && spiralOn(points, turn, next.pass, entry.spiralMm);
          if (!next || !onward) break;
          [entry, turn] = [next, onward];
          freed = release();
        }
        spiralOn(points, turn);
        run = { ...run, points, closed: false };
      }
      for (const next of freed) ready.push(next);
      at = tipAt(run, sizeOf(run) - 1);
      yield { run, name: entry.name };
    }
}
