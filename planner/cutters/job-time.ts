import type { Cost } from './tool-set.js';

/** A piece of work that falls to the first tool in the job that can do it. Sets of tools are bits of a number. */
export interface Lot {
  able: number;
  /** The job must finish with one of these, unless there are none. */
  needs: number;
  /** For each tool that is able. */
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

  add(able: number, needs: number, secondsOf: (index: number) => number): void {
    if (able === 0) return;
    const key = `${able} ${needs}`;
    const lot = this.byKey.get(key) ?? { able, needs, seconds: new Array<number>(this.tools).fill(0) };
    this.byKey.set(key, lot);
    for (let index = 0; index < this.tools; index++) if (able & (1 << index)) lot.seconds[index]! += secondsOf(index);
  }

  all(): Lot[] {
    return [...this.byKey.values()];
  }
}

export interface Work {
  roughing: Lot[];
  finishing: Lot[];
  changeSeconds: number;
}

/** What a tool spends on the lots that none of the tools `before` it can do. Searches ask the same again and again. */
export function secondsOn(lots: readonly Lot[]): (index: number, before: number) => number {
  const known = new Map<number, number>();
  return (index, before) => {
    const key = before * MOST_COMPARED + index;
    let seconds = known.get(key);
    if (seconds === undefined) {
      seconds = 0;
      for (const lot of lots) if (!(lot.able & before)) seconds += lot.seconds[index]!;
      known.set(key, seconds);
    }
    return seconds;
  };
}

/** Every tool roughs what those before it left, and then may finish what they left (Balasubramaniam 1999). */
export function costOf({ roughing, finishing, changeSeconds }: Work): Cost {
  const [rough, finish] = [secondsOn(roughing), secondsOn(finishing)];
  const needs = [...new Set(finishing.map((lot) => lot.needs))].filter((tools) => tools !== 0);
  return (turns) => {
    const finishers = turns.reduce((tools, { index, finishes }) => (finishes ? tools | (1 << index) : tools), 0);
    if (finishers === 0 || needs.some((tools) => !(tools & finishers))) return Infinity;
    let [seconds, before] = [(turns.length - 1) * changeSeconds, 0];
    for (const { index, finishes } of turns) {
      seconds += rough(index, before) + (finishes ? finish(index, before & finishers) : 0);
      before |= 1 << index;
    }
    return seconds;
  };
}
