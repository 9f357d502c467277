import type { Cost, Turn } from './tool-set.js';

/** A piece of work that falls to the first tool in the job that can do it. Sets of tools are bits of a number. */
export interface Lot {
  able: number;
  /** The job must finish with one of these, unless there are none. */
  needs: number;
  /** For a piece of border: those that can do what lies next to it. It costs a tool nothing that does that too. */
  beside: number;
  /** For each tool. */
  seconds: number[];
}

/** A set of tools has to fit in the bits of one small integer. */
export const MOST_COMPARED = 30;

export function setOf<Item>(tools: readonly Item[], has: (tool: Item, index: number) => boolean): number {
  return tools.reduce((set, tool, index) => (has(tool, index) ? set | (1 << index) : set), 0);
}

/** Lots that the same tools can do go together, which leaves a few hundred out of many thousands. */
export class Lots {
  private readonly byKey = new Map<string, Lot>();

  constructor(private readonly tools: number) {}

  add(secondsOf: (index: number) => number, able: number, needs = 0, beside = 0): void {
    const key = `${able} ${needs} ${beside}`;
    const lot = this.byKey.get(key) ?? { able, needs, beside, seconds: new Array<number>(this.tools).fill(0) };
    this.byKey.set(key, lot);
    for (let index = 0; index < this.tools; index++) lot.seconds[index]! += secondsOf(index);
  }

  all(): Lot[] {
    return [...this.byKey.values()];
  }
}

export interface Work {
  roughing: Lot[];
  /** The passes along the part in each layer of roughing, which go on until some tool has finished it there. */
  skirting: Lot[];
  finishing: Lot[];
  changeSeconds: number;
}

/** What a tool spends on the lots that none of the tools `before` it can do. Searches ask the same again and again. */
function secondsOn(lots: readonly Lot[]): (index: number, before: number) => number {
  const known = new Map<number, number>();
  return (index, before) => {
    const key = before * MOST_COMPARED + index;
    let seconds = known.get(key);
    if (seconds === undefined) {
      seconds = 0;
      for (const lot of lots)
        if (!(lot.able & before) && (lot.beside & before || !(lot.beside & (1 << index))))
          seconds += lot.seconds[index]!;
      known.set(key, seconds);
    }
    return seconds;
  };
}

export interface TurnTime {
  roughingSeconds: number;
  finishingSeconds: number;
}

/** Every tool roughs what those before it left, and then may finish what they left (Balasubramaniam 1999). */
export function timerOf(work: Work): (turns: readonly Turn[]) => TurnTime[] {
  const [rough, skirt, finish] = [secondsOn(work.roughing), secondsOn(work.skirting), secondsOn(work.finishing)];
  return (turns) => {
    let [roughers, finishers] = [0, 0];
    return turns.map(({ index, finishes }) => {
      const roughingSeconds = rough(index, roughers) + skirt(index, finishers);
      const finishingSeconds = finishes ? finish(index, finishers) : 0;
      roughers |= 1 << index;
      if (finishes) finishers |= 1 << index;
      return { roughingSeconds, finishingSeconds };
    });
  };
}

export function costOf(work: Work): Cost {
  const timesOf = timerOf(work);
  const needs = [...new Set(work.finishing.map((lot) => lot.needs))].filter((tools) => tools !== 0);
  return (turns) => {
    const finishers = turns.reduce((tools, { index, finishes }) => (finishes ? tools | (1 << index) : tools), 0);
    if (finishers === 0 || needs.some((tools) => !(tools & finishers))) return Infinity;
    const changesS = (turns.length - 1) * work.changeSeconds;
    return timesOf(turns).reduce((sum, time) => sum + time.roughingSeconds + time.finishingSeconds, changesS);
  };
}
