/** A tool, by its index in a list that runs from the largest to the smallest, and whether it finishes as well as roughs. */
export interface Turn {
  index: number;
  finishes: boolean;
}

/** The time of a whole job, or Infinity if those tools would not give the finish. */
export type Cost = (turns: readonly Turn[]) => number;

export interface ToolSet {
  turns: Turn[];
  seconds: number;
}

/** Takes the best of the changes on offer until none saves time. */
function descend(start: Turn[], cost: Cost, changesOf: (turns: Turn[]) => Iterable<Turn[]>): ToolSet {
  let best = { turns: start, seconds: cost(start) };
  for (let from: ToolSet | undefined; from !== best; ) {
    from = best;
    for (const turns of changesOf(from.turns)) {
      const seconds = turns.length > 0 ? cost(turns) : Infinity;
      if (seconds < best.seconds - 1e-9) best = { turns, seconds };
    }
  }
  return best;
}

function removals(turns: Turn[]): Turn[][] {
  return turns.map((_, at) => turns.toSpliced(at, 1));
}

/** Drops the tool whose absence saves the most, again and again (Balabokhin 2016). */
export function pruned(indices: readonly number[], cost: Cost): ToolSet {
  return descend(
    indices.map((index) => ({ index, finishes: true })),
    cost,
    removals,
  );
}

/** Pruning never takes a tool back or reorders. This also adds, swaps and moves one, and turns its finishing on or off. */
function improved(start: Turn[], indices: readonly number[], cost: Cost): ToolSet {
  return descend(start, cost, function* (turns) {
    for (const rest of [turns, ...removals(turns)]) {
      yield rest;
      for (const index of indices.filter((one) => rest.every((turn) => turn.index !== one)))
        for (let at = 0; at <= rest.length; at++)
          for (const finishes of [true, false]) yield rest.toSpliced(at, 0, { index, finishes });
    }
  });
}

/** The quickest job that one search finds with some of the tools. */
export function quickestOf(indices: readonly number[], cost: Cost): ToolSet {
  const start = pruned(indices, cost);
  return indices.length > 0 && start.seconds < Infinity
    ? improved(start.turns, indices, cost)
    : { turns: [], seconds: Infinity };
}

export interface Verdicts {
  best: ToolSet;
  /** For each tool, the quickest job that has it and the quickest that does not. */
  secondsWith: number[];
  secondsWithout: number[];
}

/** The quickest set and order of `count` tools, all of which together give the finish. */
export function quickestSet(count: number, cost: Cost): Verdicts {
  const all = Array.from({ length: count }, (_, index) => index);
  for (let best = quickestOf(all, cost); ; ) {
    const { turns, seconds } = best;
    const has = (some: readonly Turn[], index: number): boolean => some.some((turn) => turn.index === index);
    const others = all.map((index) =>
      has(turns, index)
        ? quickestOf(
            all.filter((one) => one !== index),
            cost,
          )
        : improved([...turns, { index, finishes: true }], all, (some) => (has(some, index) ? cost(some) : Infinity)),
    );
    // Asking why has been a search from other starts, and may have found better.
    const rival = others.reduce((a, b) => (b.seconds < a.seconds ? b : a));
    if (rival.seconds < seconds - 1e-9) best = improved(rival.turns, all, cost);
    else
      return {
        best,
        secondsWith: all.map((index) => (has(turns, index) ? seconds : others[index]!.seconds)),
        secondsWithout: all.map((index) => (has(turns, index) ? others[index]!.seconds : seconds)),
      };
  }
}
